"""The sampler for bilby, against posteriors and evidences that are known."""

import concurrent.futures
import logging
import math
import multiprocessing
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from checks import SIGMAS, assert_evidence, assert_posterior

import cenlmc

pytestmark = pytest.mark.newest
bilby = pytest.importorskip("bilby")
prior = bilby.core.prior


class Likelihood(bilby.Likelihood):
    """Counts its calls, in forks too, and can do something at one of them."""

    def __init__(self, function, noise=math.nan, at=None):
        super().__init__()
        self.function, self.noise, self.at, self.calls = function, noise, at or {}, multiprocessing.Value("q")

    def log_likelihood(self, parameters=None):
        with self.calls.get_lock():
            self.calls.value += 1
            action = self.at.get(self.calls.value)
        if action:
            action()
        return self.function(**parameters)

    def noise_log_likelihood(self):
        return self.noise


def normal(x, mean, sd):
    return -(((x - mean) / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * math.pi))


def plain(x, y, width):
    return normal(x, 1, width) + normal(y, 2, 1)


def plain_priors():
    return {"x": prior.Uniform(-10, 10, boundary="reflective"), "width": 0.5, "y": prior.Gaussian(0, 1)}


PLAIN = [1, 1], [0.5, math.sqrt(0.5)]
PLAIN_EVIDENCE = -math.log(20) + normal(2, 0, math.sqrt(2))


def with_gap(parameters):
    return {**parameters, "gap": parameters["x"] - parameters["y"] - parameters["shift"]}


def cut_priors(least=0):
    laws = {"x": prior.Gaussian(0, 1), "y": prior.Gaussian(0, 1), "shift": 0, "gap": prior.Constraint(least, np.inf)}
    return prior.PriorDict(laws, conversion_function=with_gap)


def on_the_sum(x, y, shift):
    assert x > y
    return normal(x + y, 1, 1)


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bilby.core.sampler, "env_package_list", lambda **_: {})  # which runs pip
    monkeypatch.setattr(bilby.core.sampler, "loaded_modules_dict", dict)
    monkeypatch.setattr(bilby.core.utils.command_line_args, "clean", False)  # clean=True stays set there
    monkeypatch.setattr(bilby.core.utils.logger, "handlers", [caplog.handler])
    caplog.set_level(logging.INFO, "bilby")


def run(likelihood, priors=None, **options):
    likelihood = likelihood if isinstance(likelihood, bilby.Likelihood) else Likelihood(likelihood)
    options = {"sampling_seed": 1, "save": False, "progress": False, "search": "quick", **options}
    return bilby.run_sampler(likelihood, priors or plain_priors(), sampler="cenlmc", **options)


def check(result, keys, mean, sd, log_evidence):
    assert result.meta_data["cenlmc"]["converged"]
    assert not result.meta_data["cenlmc"]["warnings"]
    assert_posterior(result.posterior[keys], mean, sd)
    assert_evidence(result.log_evidence, result.log_evidence_err, log_evidence)


def test_importing_the_package_imports_no_host():
    code = "import sys, cenlmc; sys.exit('bilby' in sys.modules or 'cobaya' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("extension, noise", [("json", math.nan), ("hdf5", -7.0)])
def test_posterior_evidence_and_stored_result(extension, noise, tmp_path):
    likelihood = Likelihood(plain, noise)
    result = run(likelihood, save=extension, init={"x": (0, 2)}, outdir=tmp_path)
    check(result, ["x", "y"], *PLAIN, PLAIN_EVIDENCE)
    assert result.log_bayes_factor == pytest.approx(result.log_evidence - noise, nan_ok=True)
    row = result.posterior.iloc[-1]
    assert row.log_likelihood == pytest.approx(plain(row.x, row.y, row.width) - np.nan_to_num(noise))
    assert row.log_prior == pytest.approx(result.priors.ln_prob({"x": row.x, "y": row.y}))

    _, (folder,) = bilby.core.sampler.get_sampler_class("cenlmc").get_expected_outputs(tmp_path, "label")
    assert result.num_likelihood_evaluations == likelihood.calls.value == cenlmc.load(folder).evaluations + 1

    stored = bilby.read_in_result(tmp_path / f"label_result.{extension}")
    assert np.array_equal(stored.posterior[["x", "y"]], result.posterior[["x", "y"]])
    assert (stored.log_evidence, stored.meta_data["cenlmc"]["converged"]) == (result.log_evidence, True)


def test_periodic_prior_has_one_mode_across_its_ends():
    priors = {"phase": prior.Uniform(0, 2 * np.pi, boundary="periodic")}
    result = run(lambda phase: 50 * math.cos(phase), priors)
    assert len(cenlmc.load("outdir/cenlmc_label").modes) == 1
    grid = np.linspace(-np.pi, np.pi, 2001)
    result.posterior["centred"] = (result.posterior.phase + np.pi) % (2 * np.pi) - np.pi
    check(result, ["centred"], 0, np.average(grid**2, weights=np.exp(50 * np.cos(grid))) ** 0.5, math.log(np.i0(50)))


@pytest.mark.parametrize("least", [0, 4.5])
def test_constraint_is_normalised_and_spares_the_likelihood(least):
    likelihood = Likelihood(on_the_sum)
    result = run(likelihood, cut_priors(least))
    share = math.erfc(least / 2) / 2  # the gap is normal with variance 2, and independent of the sum
    mean = math.exp(-(least**2) / 4) / math.sqrt(math.pi) / share
    result.posterior = result.posterior.assign(total=lambda p: p.x + p.y, gap=lambda p: p.x - p.y)
    sd = [math.sqrt(2 / 3), math.sqrt(2 + least * mean - mean**2)]
    check(result, ["total", "gap"], [2 / 3, mean], sd, normal(1, 0, math.sqrt(3)))
    assert result.num_likelihood_evaluations == likelihood.calls.value < cenlmc.load("outdir/cenlmc_label").evaluations
    with pytest.raises(ValueError, match="began with the constraints"):
        run(likelihood, cut_priors(1))


def test_conditional_priors():
    laws = {
        "b": prior.ConditionalUniform(lambda _, a: {"maximum": max(a, 0)}, minimum=0, maximum=0.1),  # not for arrays
        "c": prior.ConditionalGaussian(lambda _, a: {"mu": a}, mu=0, sigma=1),
        "twice": prior.ConditionalDeltaFunction(lambda _, a: {"peak": 2 * a}, peak=0),
        "a": prior.Uniform(0, 1),
    }
    result = run(lambda a, b, c, twice: math.log(twice), prior.ConditionalPriorDict(laws))
    check(result, ["a", "b", "c"], [2 / 3, 1 / 3, 2 / 3], np.sqrt([1 / 18, 1 / 18, 19 / 18]), 0)


def test_joint_prior():
    law = prior.MultivariateGaussianDist(["x", "y"], mus=[0, 0], covs=np.array([[1, 0.8], [0.8, 1]]))
    result = run(lambda x, y: normal(x, 2, 1), {key: prior.MultivariateGaussian(law, key) for key in "xy"})
    check(result, ["x", "y"], [1, 0.8], np.sqrt([0.5, 0.68]), normal(2, 0, math.sqrt(2)))


def test_discrete_priors():
    values, weights, odds = np.array([-1.5, 0.25, 2]), np.array([0.5, 0.2, 0.3]), [1, 2, 5]
    priors = {"v": prior.WeightedDiscreteValues(values, weights), "k": prior.Categorical(3), "x": prior.Gaussian(0, 1)}
    result = run(lambda v, k, x: v / 2 + math.log(odds[k]), priors)
    tilted = weights * np.exp(values / 2)
    mean = np.average(values, weights=tilted)
    sd = np.sqrt([np.average((values - mean) ** 2, weights=tilted), 0.5, 1])
    check(result, ["v", "k", "x"], [mean, 1.5, 0], sd, math.log(tilted.sum() * 8 / 3))
    assert set(result.posterior.v) == set(values)


def test_prior_with_a_spike():
    result = run(lambda x: math.log(1 + 2 * x), {"x": prior.SlabSpikePrior(prior.Uniform(0, 1), 0, 0.5)})
    assert abs(np.mean(result.posterior.x == 0) - 1 / 3) < SIGMAS * math.sqrt(2 / 9 / 2000)
    assert_evidence(result.log_evidence, result.log_evidence_err, math.log(1.5))


def test_prior_dict_with_a_density_of_its_own():
    class Tilted(prior.PriorDict):
        def ln_prob(self, sample, **options):
            return super().ln_prob(sample, **options) + np.log(2 * sample["x"])

    check(run(lambda x: 0.0, Tilted({"x": prior.Uniform(0, 1)})), ["x"], 2 / 3, math.sqrt(1 / 18), 0)


def test_priors_that_users_write():
    class OneAtATime(prior.Prior):
        def rescale(self, level):
            return math.sqrt(level)

        def prob(self, x):
            return 2 * x

    class NoDensity(prior.Prior):
        def rescale(self, level):
            return level**2

    result = run(lambda x, y: 0.0, {"x": OneAtATime(minimum=0, maximum=1), "y": NoDensity(minimum=0, maximum=1)})
    check(result, ["x", "y"], [2 / 3, 1 / 3], np.sqrt([1 / 18, 4 / 45]), 0)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_likelihood_that_keeps_its_parameters():
    class Older(bilby.Likelihood):
        def log_likelihood(self):
            return plain(**self.parameters)

        def noise_log_likelihood(self):
            return -7.0

    check(run(Older()), ["x", "y"], *PLAIN, PLAIN_EVIDENCE)


class Picklable(bilby.Likelihood):
    def log_likelihood(self, parameters=None):
        return normal(parameters["x"], 3, 1) + normal(parameters["y"], -3, 1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_workers_change_neither_draws_nor_counts():
    options = dict(ess=200, resume=False)
    alone = run(Picklable(), cut_priors(), **options)
    assert alone.num_likelihood_evaluations < cenlmc.load("outdir/cenlmc_label").evaluations
    with multiprocessing.get_context("fork").Pool(2) as pool, concurrent.futures.ThreadPoolExecutor(2) as threads:
        for way in ({"npool": 2}, {"pool": pool}, {"pool": threads}):
            result = run(Picklable(), cut_priors(), **options, **way)
            assert result.posterior.equals(alone.posterior)
            assert result.num_likelihood_evaluations == alone.num_likelihood_evaluations
        assert pool.map(abs, [-1]) == [1]


def test_npool_evaluates_in_other_processes():
    parent = os.getpid()
    with pytest.raises(ZeroDivisionError, match="(?s)False.*failed at x = .*, width = 0.5, y = "):
        run(Likelihood(plain, at={5: lambda: fail(os.getpid() == parent)}), npool=2)


def fail(text):
    raise ZeroDivisionError(text)


def test_seeds(caplog):
    def draws(**options):
        return run(plain, **{"sampling_seed": None, "approximate": True, "resume": False, **options}).samples

    first = draws(sampling_seed=5)
    assert np.array_equal(draws(seed=5), first)
    assert np.array_equal(draws(seed=6, resume=True), first)
    assert "resumes with its own seed, 5" in caplog.text
    bilby.core.utils.random.seed(3)
    other = draws()
    bilby.core.utils.random.seed(3)
    assert np.array_equal(draws(), other)
    assert not np.array_equal(other, first)


def test_signals_save_the_run_and_exit_as_bilby_does():
    whole, handler = run(plain, label="whole"), signal.getsignal(signal.SIGTERM)
    signals = {300: signal.SIGTERM, 1200: signal.SIGINT, 2000: signal.SIGALRM}
    likelihood = Likelihood(plain, at={call: lambda s=s: signal.raise_signal(s) for call, s in signals.items()})
    for options, code in (({}, 130), ({"exit_code": 77}, 77), ({}, 130)):
        with pytest.raises(SystemExit) as stop:
            run(likelihood, **options)
        assert stop.value.code == code
        assert signal.getsignal(signal.SIGTERM) == handler
    result = run(likelihood)
    assert result.posterior.equals(whole.posterior)
    assert result.num_likelihood_evaluations == likelihood.calls.value < whole.num_likelihood_evaluations + 1000


def test_unconverged_result_says_so_and_is_not_final(caplog):
    likelihood = Likelihood(plain)
    with pytest.warns(cenlmc.SamplingWarning, match="has not converged"):
        verdict = run(likelihood, max_evals=1200, save="json").meta_data["cenlmc"]
    assert (verdict["converged"], verdict["stopped"]) == (False, "max-evals")
    assert "Resume the run" in verdict["warnings"][0] and verdict["warnings"][0] in caplog.text

    result = run(likelihood, max_evals=1e5, save="json")
    check(result, ["x", "y"], *PLAIN, PLAIN_EVIDENCE)
    assert result.num_likelihood_evaluations == likelihood.calls.value
    assert "Using cached result" not in caplog.text
    run(likelihood, save="json")
    assert "Using cached result" in caplog.text
    assert len(run(likelihood, ess=3000).posterior) > len(result.posterior)

    with pytest.raises(ValueError, match="model has changed.*resume=False"):
        run(lambda x, y, width: plain(y, x, width), ess=4000)
    assert run(lambda x, y, width: plain(y, x, width), ess=200, clean=True).posterior.x.mean() > 1.5


def test_approximate_draws():
    likelihood = Likelihood(plain)
    result = run(likelihood, approximate=True)
    verdict = result.meta_data["cenlmc"]
    assert (verdict["converged"], verdict["exact"]) == (False, False)
    assert likelihood.calls.value < 1000 and math.isnan(result.log_evidence)
    assert_posterior(result.posterior[["x", "y"]], *PLAIN, ess=500)


@pytest.mark.filterwarnings("ignore::cenlmc.SamplingWarning")
@pytest.mark.parametrize(
    "priors, options, error, text",
    [
        (lambda: cut_priors(100), {}, ValueError, "meets the constraints on gap"),
        (lambda: {"x": 1.0}, {}, Exception, "nothing to sample"),
        (lambda: {"k": prior.Categorical(3)}, {"init": {"k": 1}, "use_ratio": False}, ValueError, "cannot place k"),
        (plain_priors, {"search": "hard"}, ValueError, "search"),
        (plain_priors, {"pool": object()}, TypeError, "map method"),
        (plain_priors, {"max_evals": 100, "strict": True}, RuntimeError, "strict does not accept"),
        (plain_priors, {"max_time": "1us"}, Exception, "no draws"),
    ],
)
def test_refusals(priors, options, error, text):
    with pytest.raises(error, match=text):
        run(plain, priors(), **options)
