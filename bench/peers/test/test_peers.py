import dataclasses
import os
import unittest

import numpy as np

from .. import estimate, measure, moments, run_cenlmc, targets

OURS = os.environ["PEERS_OURS"]


def autoregression(rng, rho, steps, chains):
    """A stationary AR(1) series of unit variance, whose τ is (1 + ρ) / (1 − ρ)."""
    series = rng.normal(size=(steps, chains))
    for step in range(1, steps):
        series[step] = rho * series[step - 1] + np.sqrt(1 - rho**2) * series[step]
    return series


class Estimator(unittest.TestCase):
    def test_autoregression(self):
        # The cases have the least length that the benchmark accepts; τ = 100 is averaged in blocks.
        repeats = 50
        for tau, chains in ((1, 64), (20, 64), (100, 64), (5, 1)):
            steps = max(measure.LEAST_TIMES * tau, measure.LEAST_ESS * tau // chains)
            series = autoregression(np.random.default_rng(tau), (tau - 1) / (tau + 1), steps, chains * repeats)
            ratios = [estimate.autocorrelation_time(each) / tau for each in np.split(series, repeats, axis=1)]
            # A sum over a window of M lags has a relative variance of 2(2M + 1)/n, and M is about 3τ.
            noise = np.sqrt(2 * (6 * tau + 1) / (steps * chains))
            self.assertLess(np.sqrt(np.mean((np.array(ratios) - 1) ** 2)), noise * (1 + 4 / np.sqrt(2 * repeats)))

    def test_squares_count(self):
        rng = np.random.default_rng(1)
        slow = autoregression(rng, 0.98, 2000, 64)
        flipped = slow * rng.choice([-1, 1], slow.shape)
        self.assertLess(estimate.autocorrelation_time(flipped), 2)
        self.assertGreater(estimate.worst_time(flipped[..., None]), 25)  # it is 49.5

    def test_chains_that_disagree(self):
        series = np.random.default_rng(1).normal(size=(1000, 2)) + [-1, 1]
        self.assertGreater(measure.LEAST_TIMES * estimate.autocorrelation_time(series), len(series))

    def test_accuracy_must_last(self):
        evals = 10_000 * np.arange(1, 13)
        errors = np.array([1, 0, 0, np.nan, 0, 0, 0, 0, 0, 0, 1, 1])
        self.assertEqual(estimate.first_accurate(errors, evals), 4)
        self.assertIsNone(estimate.first_accurate(errors[:9], evals[:9]))
        self.assertEqual(estimate.first_accurate(errors[:9], evals[:9], ended=True), 4)


class Measures(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.targets = targets.load(OURS)

    def independent(self, inflation):
        """Draws of the first target at three evaluations each, after a warm-up of 1,000."""
        target, rng = self.targets[0], np.random.default_rng(1)
        for step in range(1, 10_000):
            yield measure.Step(rng.normal(target.mean, inflation * target.sd, (100, 2)), 1000 + 300 * step, step)

    def test_densities_agree(self):
        self.assertEqual([target.name for target in self.targets], list(targets.DENSITIES))
        for target in self.targets:
            target.check()
            with self.assertRaises(AssertionError):
                dataclasses.replace(target, points=target.points * (1 + 1e-8)).check()

    def test_importance_sampling_finds_the_moments(self) -> None:
        # Those of the regression are exact. The others were saved from a longer run with another seed.
        for target in self.targets:
            if target.name in ("regression-6", *targets.HELD_OUT):
                with self.subTest(target.name):
                    found = moments.find(target, batches=10, seed=2)
                    self.assertLess(found.error, 0.015)
                    errors = np.array([found.mean - target.mean, found.sd - target.sd]) / target.sd
                    self.assertLess(np.abs(errors).max(), 4 * found.error)

    def test_known_costs(self):
        target = self.targets[0]
        result = measure.steady(target, self.independent(1))
        noise = np.sqrt(2 * 7 / (measure.LEAST_EVALS / 3))  # as in test_autoregression
        self.assertAlmostEqual(result.evals_per_ess / 3, 1, delta=4 * noise)
        # The tolerance is five standard errors of 2,500 draws.
        self.assertLess(measure.cold(target, self.independent(1)).evals, 1000 + 3 * 2500)
        self.assertEqual(measure.cold(target, self.independent(1.15)).evals, np.inf)

    def test_our_sampler_is_read(self):
        target = self.targets[0]
        self.assertLess(measure.cold(target, run_cenlmc.chain(OURS, target, 1)).evals, np.inf)

    def test_a_cut_chain_is_not_a_failure(self) -> None:
        def chain(inflation: float, limit: float) -> measure.Chain:
            return measure.limited(self.independent(inflation), limit)  # a step takes a second

        target = self.targets[0]
        self.assertEqual(measure.cold(target, chain(1, 50)), measure.Cold(cut=True))
        self.assertTrue(measure.steady(target, chain(1, 50)).cut)
        self.assertEqual(measure.cold(target, chain(1, 500)), measure.cold(target, self.independent(1)))
        self.assertEqual(measure.cold(target, chain(1.15, 5000)), measure.Cold())

    def test_only_a_run_that_ended_may_be_accurate_briefly(self) -> None:
        evals, errors = np.array([10, 20, 30, 40]), np.array([0, 1, 0, 0])
        self.assertEqual(measure.cold_of_ended(evals, evals / 10, errors), measure.Cold(30, 3))
        self.assertEqual(measure.cold_of_ended(evals, evals / 10, errors, cut=True), measure.Cold(cut=True))
        self.assertEqual(measure.cold_of_ended(evals, evals / 10, 1 - errors), measure.Cold())
