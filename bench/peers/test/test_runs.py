import argparse
import math
import os
import tempfile
import time
import unittest
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

from .. import jobs, results, run_cenlmc, targets
from ..measure import Cold, OutOfTime, Row, Steady, Stop
from ..meter import Meter
from ..prior import Prior

OURS = os.environ["PEERS_OURS"]
TARGETS = targets.load(OURS)
GAUSSIAN = TARGETS[0]


def spin(seconds: float) -> None:
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


class Metering(unittest.TestCase):
    def test_points_are_counted_alone_and_in_rows(self) -> None:
        meter = Meter(GAUSSIAN)
        meter.log_density(np.zeros(2))
        values = meter.log_density(np.array([[0, 0], [1, 0], [np.nan, 0]]))
        self.assertEqual(values.tolist(), [0, -0.5, -np.inf])
        self.assertEqual(meter.evals, 4)

    def test_the_limit_is_on_the_samplers_own_time(self) -> None:
        meter = Meter(GAUSSIAN, 0.1)
        with meter.paused():
            spin(0.15)
        meter.log_density(np.zeros(2))
        spin(0.15)
        self.assertRaises(OutOfTime, meter.log_density, np.zeros(2))
        self.assertEqual(meter.evals, 1)


class ColdStartAsPrior(unittest.TestCase):
    prior = Prior(GAUSSIAN.start_sd)

    def test_it_has_the_quartiles_of_the_cold_start(self) -> None:
        shares = np.array([0.25, 0.5, 0.75])
        start = GAUSSIAN.cold_start(np.random.default_rng(1), 100_000)
        np.testing.assert_allclose(self.prior.from_cube(shares), np.quantile(start, shares), atol=0.03)

    def test_the_correction_gives_the_target(self) -> None:
        x = self.prior.from_cube(np.random.default_rng(1).random((200_000, 2)))
        weights = np.exp(GAUSSIAN.log_density(x) - self.prior.log_density(x))
        self.assertLess(GAUSSIAN.error(x, weights), 0.02)
        self.assertAlmostEqual(weights.mean() / (2 * np.pi * GAUSSIAN.sd.prod()), 1, delta=0.02)
        self.assertGreater(GAUSSIAN.error(x, np.exp(GAUSSIAN.log_density(x))), 0.2)

    def test_it_reaches_every_target(self) -> None:
        farthest = max((np.abs(target.mean) + 10 * target.sd).max() for target in TARGETS)
        self.assertGreater(self.prior.from_cube(np.array(1 - 1e-6)), farthest)


class OurStop(unittest.TestCase):
    def test_a_default_run_is_right(self) -> None:
        (row,) = run_cenlmc.measure_ends(OURS, GAUSSIAN, range(1, 2), math.inf, {})
        self.assertEqual((row.stops[0].right, row.stops[0].reason), (True, ""))
        self.assertEqual(row.cold[0].evals, row.stops[0].evals)

    def test_a_wrong_run_is_never_accurate(self) -> None:
        settings = {"method": "lmc", "steps": 1, "step_size": 1e-6}  # it stays at the cold start
        (row,) = run_cenlmc.measure_ends(OURS, GAUSSIAN, range(1, 2), math.inf, settings)
        self.assertEqual((row.cold, row.stops[0].reason), ([Cold()], "steps"))
        self.assertAlmostEqual(row.stops[0].error, GAUSSIAN.start_sd / GAUSSIAN.sd[0] - 1, delta=0.3)

    def test_the_limit_cuts_it(self) -> None:
        (row,) = run_cenlmc.measure_ends(OURS, GAUSSIAN, range(1, 2), 1e-6, {})
        self.assertEqual((row.cold, row.stops[0].reason), ([Cold(cut=True)], Stop.CUT))


class Saving(unittest.TestCase):
    def test_a_finished_seed_outlives_a_failure_and_other_samplers_stay(self) -> None:
        def one_seed(*_: object) -> Iterator[Row]:
            yield Row().add(Cold(cut=True), Stop(7, math.inf, Stop.CUT), Steady.cut_short())
            raise ArithmeticError

        with tempfile.TemporaryDirectory() as name, mock.patch.object(jobs, "measure", one_seed):
            folder, other = Path(name), Row([Cold(1, 2)], run="old")
            results.save(folder, "zeus", GAUSSIAN, other)
            with self.assertRaises(ArithmeticError):
                jobs.job(argparse.Namespace(results=folder, run="new"), "nautilus", GAUSSIAN)
            saved = next(one_seed())
            saved.run = "new"
            self.assertEqual(results.load(folder, "nautilus", GAUSSIAN), saved)
            self.assertEqual(results.load(folder, "zeus", GAUSSIAN), other)
