"""Scripts as the users of emcee write them, against analytic posteriors and against emcee itself."""

import concurrent.futures
import gc
import itertools
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import warnings

import emcee as real
import numpy as np
import pytest
from checks import assert_posterior

from cenlmc import SamplingWarning, emcee
from cenlmc.emcee import _model, _stream

MEAN, SD = np.array([1.0, -2.0]), np.array([0.5, 3.0])

# For the tests of shapes, whose runs are too short to converge.
short = pytest.mark.filterwarnings("ignore:the run made its steps|much of the mass:cenlmc.SamplingWarning")


def normal(x, mean=MEAN, sd=SD):
    return -0.5 * np.sum(((x - mean) / sd) ** 2, axis=-1)


def with_blob(x):
    return normal(x), x[0] + x[1]


class Counted:
    """The normal, which calls its action at one evaluation."""

    def __init__(self, at=None, action=None):
        self.calls, self.at, self.action = 0, at, action

    def __call__(self, x):
        self.calls += 1
        if self.calls == self.at:
            self.action()
        return with_blob(x)


@pytest.fixture(autouse=True)
def seed():
    np.random.seed(0)


@pytest.fixture
def starts(monkeypatch):
    """The options of each start of the engine."""
    seen, sample = [], _stream.sample
    monkeypatch.setattr(_stream, "sample", lambda *args, **options: seen.append(options) or sample(*args, **options))
    return seen


def walkers(count=16):
    return MEAN + np.random.default_rng(1).normal(size=(count, 2))


def make(function=normal, count=16, **options):
    return emcee.EnsembleSampler(count, 2, function, search="quick", **options)


def run(function=normal, steps=5, count=16, **options):
    np.random.seed(0)
    sampler = make(function, count, **options)
    sampler.run_mcmc(walkers(count), steps)
    return sampler


def check(sampler, mean=MEAN, sd=SD):
    draws = sampler.get_chain(flat=True)
    assert_posterior(draws, mean, sd, len(draws) / max(1, *sampler.get_autocorr_time(tol=0)))


def assert_blobs(sampler):
    assert np.array_equal(sampler.get_blobs(), sampler.get_chain().sum(axis=2))
    assert np.array_equal(sampler.get_log_prob(), normal(sampler.get_chain()))


def test_the_quick_start_warms_up_once_and_does_not_blame_its_burn_in(starts):
    sampler = emcee.EnsembleSampler(32, 2, normal, args=[MEAN + 1], kwargs={"sd": 2 * SD})
    with pytest.raises(ValueError, match="no step to go on from"):
        sampler.run_mcmc(None, 1)
    state = sampler.run_mcmc(np.random.rand(32, 2), 3)
    sampler.reset()
    with pytest.raises(AttributeError, match="empty"):
        sampler.get_chain()
    pos, log_prob, _ = sampler.run_mcmc(state, 50)
    sampler.run_mcmc(pos, 50)
    last = sampler.run_mcmc(None, 100)
    assert len({options["seed"] for options in starts}) == 1
    assert sampler.iteration == 200 and np.array_equal(sampler.get_chain(), sampler.result.draws[3:])
    assert np.array_equal(last.coords, sampler.get_last_sample().coords)
    assert np.array_equal(log_prob, sampler.get_log_prob()[49])
    moved = np.any(np.diff(sampler.result.draws[2:], axis=0) != 0, axis=2)
    assert np.array_equal(sampler.acceptance_fraction, moved.mean(axis=0))
    check(sampler, MEAN + 1, 2 * SD)


def line():
    x = np.linspace(0, 10, 30)
    y, design = 2 - 0.7 * x + 0.5 * np.random.randn(30), np.stack([x, np.ones(30)], axis=1)
    return x, y, np.linalg.lstsq(design, y, rcond=None)[0], 0.5 * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))


def test_a_line_from_a_tiny_ball():
    def log_probability(theta, x, y):
        m, b = theta
        return -0.5 * np.sum((y - m * x - b) ** 2) / 0.25 if -5 < m < 5 and -10 < b < 10 else -np.inf

    x, y, best, sd = line()
    sampler = emcee.EnsembleSampler(32, 2, log_probability, args=(x, y))
    sampler.run_mcmc(best + 1e-4 * np.random.randn(32, 2), 300)
    assert np.all(sampler.get_autocorr_time() < 5)
    assert sampler.get_chain(discard=100, thin=15, flat=True).shape == (13 * 32, 2)
    check(sampler, best, sd)


@short
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_getters_and_states_are_emcees():
    ours, theirs = run(with_blob, 23), real.EnsembleSampler(16, 2, with_blob)
    theirs.run_mcmc(walkers(), 23)
    for name in ("chain", "log_prob", "blobs"):
        getattr(theirs.backend, name)[:] = ours.get_value(name)
        for discard, thin, flat in itertools.product((0, 5, 30), (1, 4), (False, True)):
            a, b = (getattr(s, f"get_{name}")(discard=discard, thin=thin, flat=flat) for s in (ours, theirs))
            assert a.dtype == b.dtype and np.array_equal(a, b)
    for name in ("chain", "flatchain", "lnprobability", "flatlnprobability", "blobs", "flatblobs", "iteration"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))
    options = dict(discard=2, thin=2, c=3, tol=0)
    assert np.allclose(ours.get_autocorr_time(**options), theirs.get_autocorr_time(**options))
    with pytest.raises(real.autocorr.AutocorrError, match="Run more steps"):
        _ = ours.acor
    a, b = ours.get_last_sample(), theirs.get_last_sample()
    assert len(a) == len(b) == 4 and all(np.array_equal(a[k], b[k]) for k in (0, 1, 3, -1))
    assert len(list(emcee.State(a.coords))) == 3
    theirs.run_mcmc(a, 1)
    assert ours.run_mcmc(b, 1).coords.shape == (16, 2) and ours.run_mcmc(b, 0) is None


def test_autocorr_has_emcees_values():
    x = np.random.randn(3000, 3, 2)
    for t in range(1, len(x)):
        x[t] += 0.8 * x[t - 1]
    for series, options in ((x, {}), (x[..., 0], {}), (x[:, 0], {"has_walkers": False}), (x[:, 0, 0], {"c": 7})):
        ours, theirs = (module.autocorr.integrated_time(series, **options) for module in (emcee, real))
        assert ours.shape == theirs.shape and np.allclose(ours, theirs)
    assert np.allclose(emcee.autocorr.function_1d(x[:, 0, 0]), real.autocorr.function_1d(x[:, 0, 0]))
    with pytest.warns(SamplingWarning, match="doubtful"):
        tau = emcee.autocorr.integrated_time(x[:99], quiet=True)
    with pytest.raises(emcee.autocorr.AutocorrError) as caught:
        emcee.autocorr.integrated_time(x[:99])
    assert np.array_equal(caught.value.tau, tau)


BLOBS = {
    "number": (lambda x: (x[0],), None),
    "integer": (lambda x: (int(x[0] > 1),), None),
    "two": (lambda x: (x[0], 3), None),
    "tuple": (lambda x: ((x[0], x[1]),), None),
    "matrix": (lambda x: (np.outer(x, x),), None),
    "array of one": (lambda x: (x[:1],), None),
    "two arrays": (lambda x: (x, 2 * x), None),
    "uneven": (lambda x: (x[0], x), object),
    "uneven, inferred": (lambda x: (x[0], x), None),
    "varying length": (lambda x: ([1] * (1 + int(x[0] > 1)),), object),
    "string": (lambda x: (str(x[0]),), None),
    "dict": (lambda x: ({"x": x[0]},), None),
    "structured": (lambda x: (x[0], str(x[1]), x), [("a", float), ("b", "S9"), ("c", float, 2)]),
    "one field": (lambda x: (x[0],), [("a", "f4")]),
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Creating an ndarray")
@pytest.mark.parametrize("kind", BLOBS)
def test_blobs_have_emcees_form(kind):
    blobs, dtype = BLOBS[kind]
    ours, theirs = (
        module.EnsembleSampler(16, 2, lambda x: (normal(x), *blobs(x)), blobs_dtype=dtype).compute_log_prob(walkers())
        for module in (emcee, real)
    )
    assert ours[1].dtype == theirs[1].dtype and ours[1].shape == theirs[1].shape
    assert repr(ours) == repr(theirs)


@short
@pytest.mark.parametrize("kind", ["matrix", "varying length", "dict", "structured"])
def test_blobs_belong_to_their_draws(kind):
    blobs, dtype = BLOBS[kind]
    sampler = run(lambda x: (normal(x), *blobs(x)) if x[1] < 4 else (-np.inf, None), blobs_dtype=dtype)
    stored, (_, again) = sampler.get_blobs(flat=True), sampler.compute_log_prob(sampler.get_chain(flat=True))
    assert stored.dtype == again.dtype and repr(stored.tolist()) == repr(again.tolist())


@short
def test_blobs_cost_no_evaluation_and_a_bounded_memory(monkeypatch, starts):
    function = Counted()
    assert run(function).result.evaluations == function.calls
    monkeypatch.setattr(_model, "_BLOB_MEMORY", 10_000)  # for those of one step
    starts.clear()
    assert_blobs(run(with_blob, 3))
    assert len(starts) == 3
    with pytest.raises(ValueError, match="do not fit"):
        run(lambda x: (normal(x), 1.0) if abs(x[1]) < 7 else (normal(x), 1.0, 2.0))


@short
def test_every_way_to_evaluate_gives_the_same_chain():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        pooled = run(with_blob, pool=pool)
    assert_blobs(pooled)
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        named = run(lambda p: with_blob(np.array([p["a"], p["b"]])), parameter_names=["a", "b"], pool=threads)
    for other in (
        named,
        run(lambda p: with_blob(p["x"]), parameter_names={"x": [0, 1]}),
        run(lambda xs: list(zip(normal(xs), xs.sum(axis=1))), vectorize=True),
    ):
        assert np.array_equal(other.get_chain(), pooled.get_chain())
        assert np.array_equal(other.get_blobs(), pooled.get_blobs())
    squeezed = run(lambda xs: np.squeeze(normal(xs)), vectorize=True)  # as SciPy's densities are
    assert np.array_equal(squeezed.get_chain(), pooled.get_chain()) and squeezed.get_blobs() is None


@short
def test_the_random_state_decides_the_chain():
    sampler, other = make(), make()
    sampler.random_state = np.random.RandomState(5).get_state()
    sampler.run_mcmc(walkers(), 3)
    other.run_mcmc(emcee.State(walkers(), random_state=np.random.RandomState(5).get_state()), 3)
    assert np.array_equal(sampler.get_chain(), other.get_chain())
    assert not np.array_equal(sampler.get_chain(), run(steps=3).get_chain())
    with pytest.raises(TypeError, match="get_state"):
        sampler.random_state = 42


@short
def test_thinning_and_not_storing(capsys):
    whole = run(steps=40).get_chain()
    sampler = make()
    sampler.run_mcmc(walkers(), 10, thin_by=4, progress=True, progress_kwargs={"desc": "mine"})
    assert np.array_equal(sampler.get_chain(), whole[3::4]) and 0.5 < sampler.acceptance_fraction.mean() <= 1
    assert "mine: 100%" in (shown := capsys.readouterr().err) and "40/40" in shown
    sampler = make()
    endless = sampler.sample(walkers(), iterations=None, store=False)
    assert np.array_equal([state.coords for state in itertools.islice(endless, 20)], whole[:20])
    assert sampler.iteration == 0
    assert len(list(sampler.sample(whole[19], iterations=20, thin=5))) == 20
    assert np.array_equal(sampler.get_chain(), whole[24::5])


def test_a_loop_that_watches_for_convergence_makes_few_steps_and_few_starts(starts):
    function = Counted()
    sampler = make(function)
    for state in sampler.sample(walkers(), iterations=100_000):
        if sampler.iteration % 100 == 0 and np.all(200 * sampler.get_autocorr_time(tol=0) < sampler.iteration):
            assert np.array_equal(state.coords, sampler.get_chain()[-1])
            break
    made = sampler.iteration
    assert 100 < made < 1000 and len(starts) < 15
    assert function.calls <= sampler.result.record["warmup_evals"] + 16 * 1.5 * made
    starts.clear()
    for _ in range(100):
        state = sampler.run_mcmc(state, 1)
    assert len(starts) < 4 and np.array_equal(sampler.get_chain(), sampler.result.draws[: made + 100])
    assert_blobs(sampler)
    check(sampler)


def test_a_slow_model_makes_no_step_that_is_not_asked_for(monkeypatch):
    monkeypatch.setattr(_model.Model, "pace", lambda self: 60.0)
    sampler = make()
    for state in itertools.islice(sampler.sample(walkers(), iterations=1000), 2):
        assert np.array_equal(state.coords, sampler.result.draws[-1])


def test_new_data_or_new_walkers_begin_a_new_run(starts):
    mean = MEAN.copy()
    sampler = run(args=[mean], vectorize=True)
    mean += 10
    sampler.reset()
    sampler.run_mcmc(None, 200)
    check(sampler, MEAN + 10)
    with pytest.warns(SamplingWarning, match="does not move the walkers"):
        for state in sampler.sample(walkers(), iterations=2):
            state.coords[0] = 0
    assert len({options["seed"] for options in starts}) == 3


@pytest.mark.parametrize("count, ndim, steps", [(2, 1, 1000), (4, 2, 500), (3000, 2, 10)])
def test_few_walkers_and_many(count, ndim, steps):
    sampler = emcee.EnsembleSampler(count, ndim, normal, args=(MEAN[:ndim], SD[:ndim]), vectorize=True)
    sampler.run_mcmc(np.random.randn(count, ndim), steps)
    assert sampler.get_chain().shape == (steps, count, ndim) and sampler.acceptance_fraction.shape == (count,)
    check(sampler, MEAN[:ndim], SD[:ndim])


def test_a_constant_column_on_the_edge_of_the_prior():
    start = walkers(32) * [0, 1]
    sampler = make(lambda x: np.where(x[:, 0] <= 0, normal(x, 0, 1), -np.inf), 32, vectorize=True)
    sampler.run_mcmc(start, 200)
    check(sampler, [-np.sqrt(2 / np.pi), 0], [np.sqrt(1 - 2 / np.pi), 1])
    with pytest.warns(SamplingWarning, match="To hold a parameter fixed"):
        make().run_mcmc(walkers()[:, [0, 0]], 1, skip_initial_state_check=True)


@short
def test_impossible_walkers_and_nan():
    start = walkers()
    start[3, 0] = 100
    with pytest.warns(SamplingWarning, match="1 of the initial walkers had no finite log density") as caught:
        state = make(lambda x: with_blob(x) if x[0] < 50 else -np.inf).run_mcmc(start, 3)
    assert len(caught) == 1 and caught[0].filename == __file__ and np.isfinite(state.log_prob).all()
    with pytest.raises(ValueError, match="returned NaN, at the walker"):
        make(lambda x: normal(x) if x[0] < 50 else np.nan).run_mcmc(start, 3)
    with pytest.raises(ValueError, match="no walker has a finite log density"):
        make(lambda x: -np.inf).run_mcmc(start, 3)
    with pytest.warns(SamplingWarning, match="NaN or \\+inf at"):  # where emcee's walkers might never go
        run(lambda x: normal(x) if x[1] < 7 else np.nan)


def test_doubts_reach_the_user():
    sampler = run(steps=3)
    with pytest.warns(SamplingWarning, match="too few to tell.*Run more steps") as caught:
        sampler.get_chain(), sampler.get_log_prob()
    assert [(w.message.kind, w.filename) for w in caught] == [("not-converged", __file__)]
    with pytest.warns(SamplingWarning, match="noisy"):
        make(lambda x: normal(x) + 0.1 * np.random.randn(len(x)), vectorize=True).run_mcmc(walkers(), 3)
    with warnings.catch_warnings(), pytest.raises(RuntimeError, match="does not fall off in b"):
        warnings.simplefilter("ignore")
        run(lambda p: -(p["a"] ** 2), parameter_names=["a", "b"])


def interrupt():
    os.kill(os.getpid(), signal.SIGINT)


@short
@pytest.mark.parametrize("action, error", [(interrupt, KeyboardInterrupt), (lambda: 1 / 0, ZeroDivisionError)])
def test_a_broken_run_keeps_its_steps_and_goes_on(action, error):
    whole = run(with_blob, 40)
    sampler = make(Counted(whole.result.record["warmup_evals"] + 16 * 25 + 5, action))
    with pytest.raises(error) as caught:
        sampler.run_mcmc(walkers(), 1000)
    if error is ZeroDivisionError:
        assert caught.value.point.shape == (2,) and len(caught.value.__notes__) == 1
        assert str(caught.value.point[0]) in caught.value.__notes__[0]
    with pytest.warns(SamplingWarning, match="cut short"):
        assert len(sampler.get_chain()) == 25
    sampler.run_mcmc(None, 15)
    assert np.array_equal(sampler.get_chain(), whole.get_chain())
    assert_blobs(sampler)


def test_a_late_mode():
    def log_prob(x):
        """The second mode, of weight 0.3, is too narrow for a quick search."""
        density = np.logaddexp(np.log(0.7) + normal(x, 0, 1), np.log(0.3 / 0.04**2) + normal(x, [2.3, 0], 0.04))
        return np.stack([density, x[:, 0]], axis=1)

    for _ in range(8):  # a lucky warm-up finds it
        sampler = make(log_prob, 200, vectorize=True)
        sampler.run_mcmc(0.1 * np.random.randn(200, 2), 1)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SamplingWarning)
            sampler.run_mcmc(None, 100)
        if any("discard=1 " in str(warning.message) for warning in caught):
            break
    else:
        pytest.fail("no run said that it met the mode late")
    with pytest.warns(SamplingWarning, match="went back"):
        chain = sampler.get_chain()
    assert len(chain) == 101 and np.array_equal(sampler.get_blobs(discard=1), chain[1:, :, 0])
    ess = sampler.result.summary()["x[0]"]["ess_bulk"]
    assert_posterior(chain[1:, :, 0].ravel(), 0.69, np.sqrt(0.7 + 0.3 * 0.04**2 + 0.21 * 2.3**2), ess)


@short
def test_a_chain_goes_to_emcees_file_and_on_from_it(tmp_path):
    path = str(tmp_path / "chain.h5")
    first = run(with_blob, backend=emcee.backends.HDFBackend(path))
    second = make(with_blob, backend=real.backends.HDFBackend(path))
    second.run_mcmc(None, 4)
    reader = real.backends.HDFBackend(path, read_only=True)
    assert reader.iteration == 9 and np.array_equal(reader.get_chain()[:5], first.result.draws)
    assert_blobs(reader)
    with pytest.raises(ValueError, match="the backend has 16 walkers"):
        make(count=8, backend=reader)


def test_a_backend_that_may_be_read_elsewhere_is_warned_of_at_once():
    backend = real.backends.Backend()
    for _ in real.EnsembleSampler(16, 2, normal, backend=backend).sample(walkers(), iterations=100):
        break
    with pytest.warns(SamplingWarning, match="too few to tell"):
        make(backend=backend).run_mcmc(None, 2)
    assert backend.get_chain().shape == (3, 16, 2)


@short
def test_a_pickled_sampler_goes_on_and_the_folder_goes_with_the_first():
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        sampler = run(with_blob, pool=pool)
        copy = pickle.loads(pickle.dumps(sampler))
    assert sampler.pool is pool and copy.pool is None
    folder, chain = sampler.result.folder, sampler.get_chain()
    gc.disable()
    del sampler
    gone = not folder.exists()
    gc.enable()
    copy.run_mcmc(None, 3)
    assert gone and copy.iteration == 8 and np.array_equal(copy.get_chain()[:5], chain)
    assert_blobs(copy)


@pytest.mark.parametrize(
    "options",
    [
        {"moves": [(emcee.moves.DEMove(), 0.8), (emcee.moves.DESnookerMove(gammas=1.7), 0.2)]},
        {"moves": real.moves.StretchMove()},
        {"a": 2.0},
        {"threads": 4},
        {"postargs": [1]},
        {"runtime_sortingfn": sorted},
        {"pool": object(), "vectorize": True},
    ],
)
def test_what_is_not_used_is_named(options):
    with pytest.warns(SamplingWarning, match=f"^{next(iter(options))} is not used"):
        make(**options)


@pytest.mark.parametrize(
    "call, error, text",
    [
        (lambda: make().run_mcmc(walkers(), 1, tune=True), SamplingWarning, "tune is not used"),
        (lambda: make().run_mcmc(walkers().T, 1), ValueError, "shape \\(2, 16\\)"),
        (lambda: make().run_mcmc(walkers() * np.nan, 1), ValueError, "NaN or infinite"),
        (lambda: make().run_mcmc(walkers(), 1.5), TypeError, "nsteps must be a whole number"),
        (lambda: make().run_mcmc(walkers(), 1, thin_by=0), ValueError, "thin_by is 0"),
        (lambda: next(make().sample(walkers(), iterations=None)), ValueError, "store=False"),
        (lambda: make(parameter_names=["a", "a"]), ValueError, "parameter_names must name all 2"),
        (lambda: make(backend="chain.h5"), TypeError, "HDFBackend"),
        (lambda: run(lambda x: None), TypeError, "return statement"),
        (lambda: run(lambda x: (normal(x), x), vectorize=True), ValueError, "a result for each of its 16 points"),
        (lambda: make(bounds=[(0, 1)]), ValueError, "bounds must be a list"),
        (lambda: run(bounds=[(0, 1), (0, 1)]), ValueError, "^the initial state: row"),
        (lambda: emcee.EnsembleSampler(62, 60, np.sum).run_mcmc(np.eye(62, 60), 1), SamplingWarning, "gradient"),
    ],
)
def test_bad_arguments(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_it_needs_no_emcee():
    script = """
import sys
sys.modules["emcee"] = None
import cenlmc.emcee as emcee
sampler = emcee.EnsembleSampler(8, 1, lambda x: -x @ x)
sampler.run_mcmc(emcee.utils.sample_ball([0], [1], 8), 5)
try:
    sampler.get_autocorr_time(tol=1e9)
except emcee.autocorr.AutocorrError as error:
    print(emcee.__version__[0], error.tau.shape)
emcee.backends.HDFBackend("chain.h5")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "3 (1,)\n" and "pip install emcee h5py" in done.stderr


def test_arviz():
    import arviz

    sampler = run(lambda x, y: (normal(x), x[0] * y), 100, args=[np.arange(3.0)])
    data = arviz.from_emcee(sampler, var_names=["a", "b"], arg_names=["y"], blob_names=["fit"])
    assert np.array_equal(data.posterior["b"].transpose("draw", "chain"), sampler.get_chain()[..., 1])
    assert np.array_equal(data.sample_stats["lp"].transpose("draw", "chain"), sampler.get_log_prob())
    assert np.array_equal(data.log_likelihood["fit"].transpose("draw", "chain", ...), sampler.get_blobs())
    assert np.array_equal(data.observed_data["y"], np.arange(3.0))


@pytest.mark.newest
def test_lmfit(monkeypatch, starts):
    import lmfit

    monkeypatch.setattr(lmfit.minimizer, "emcee", emcee)
    x, y, best, sd = line()
    fitter = lmfit.Minimizer(lambda p: (y - p["m"] * x - p["b"]) / 0.5, lmfit.create_params(m=0, b=1))
    fitter.emcee(steps=20, nwalkers=20, seed=1, progress=False)  # too short for get_autocorr_time
    fit = fitter.emcee(steps=180, burn=20, reuse_sampler=True, progress=False)
    assert fit.chain.shape == (180, 20, 2) and len({options["seed"] for options in starts}) == 1
    assert_posterior(fit.flatchain.values, best, sd, len(fit.flatchain) / max(1, *fit.acor))
