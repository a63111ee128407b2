"""The ways to describe a model, each against an analytic posterior."""

import math

import numpy as np
import pytest
from checks import assert_evidence, assert_posterior
from scipy import stats

import cenlmc

X = np.linspace(-1, 2, 12)
Y = 1.5 * X - 0.5 + 0.3 * np.sin(7 * X)
DESIGN = np.column_stack([X, np.ones_like(X)])
NOISE, PRIOR_SD = 0.3, 3
COVARIANCE = np.linalg.inv(DESIGN.T @ DESIGN / NOISE**2 + np.eye(2) / PRIOR_SD**2)
MEAN, SD = COVARIANCE @ DESIGN.T @ Y / NOISE**2, np.sqrt(np.diag(COVARIANCE))
EVIDENCE = stats.multivariate_normal(cov=PRIOR_SD**2 * DESIGN @ DESIGN.T + NOISE**2 * np.eye(len(X))).logpdf(Y)
PRIORS = {"m": stats.norm(0, PRIOR_SD), "b": stats.norm(0, PRIOR_SD)}


def sample(*args, **kwargs):
    return cenlmc.sample(*args, **{"seed": 1, "progress": False, **kwargs})


def normal(x):
    return -0.5 * np.sum(x * x, axis=-1)


def log_like(p, x=X, *, y=Y):
    residuals = (y - np.multiply.outer(p["m"], x) - np.expand_dims(p["b"], -1)) / NOISE
    return normal(residuals) - len(x) * math.log(NOISE * math.sqrt(2 * math.pi))


def like_gradient(p):
    slopes = (Y - np.multiply.outer(p["m"], X) - np.expand_dims(p["b"], -1)) @ DESIGN / NOISE**2
    return {"b": slopes[..., 1], "m": slopes[..., 0]}


def test_an_array_and_every_call_is_counted():
    calls = []
    r = sample(lambda x: calls.append(x) or normal(x - [1, 2, 3]), ndim=3)
    assert_posterior(r.flat, [1, 2, 3], 1)
    assert_evidence(r.log_evidence, r.log_evidence_error, 1.5 * math.log(2 * math.pi))
    assert r.converged and r.exact and r.warnings == [] and r.names == ["x1", "x2", "x3"]
    assert r.evaluations == len(calls) and r.draws.shape == (*r.log_prob.shape, 3)
    np.testing.assert_array_equal(r.log_prob, normal(r.draws - [1, 2, 3]))
    assert {point.tobytes() for point in r.flat} <= {point.tobytes() for point in calls}


def test_bounds():
    r = sample(normal, bounds=[(0, None), (-np.inf, np.inf)], names=["half", "whole"])
    assert_posterior(r.flat, [math.sqrt(2 / math.pi), 0], [math.sqrt(1 - 2 / math.pi), 1])
    by_name = sample(lambda p: normal(np.array([p["half"], p["whole"]])), bounds={"half": (0, None), "whole": None})
    np.testing.assert_array_equal(by_name["half"], r["half"])


def test_priors_give_the_evidence_and_the_start():
    first = []
    r = sample(lambda p, x, y: first.append(p["m"]) or log_like(p, x, y=y), priors=PRIORS, args=(X,), kwargs={"y": Y})
    assert_posterior(r.flat, MEAN, SD)
    assert_evidence(r.log_evidence, r.log_evidence_error, EVIDENCE)
    first.clear()
    far = {"m": stats.norm(1e4, 2)}
    sample(lambda p: first.append(p["m"]) or 0.0, priors=far, method="mala", particles=2000, steps=1)
    assert_posterior(np.array(first[:2000]), 1e4, 2)


def test_a_flat_likelihood_returns_each_kind_of_prior():
    priors = {
        "uniform": (2, 5),
        "pair": [stats.beta(2, 3), stats.gamma(9)],
        "vector": stats.norm([1, 2], [3, 4]),
        "joint": stats.multivariate_normal([5, 6], [[1, 0.5], [0.5, 4]]),
        "shares": stats.dirichlet([2, 4, 2]),
        "count": stats.poisson(3),
    }

    def flat(p):
        assert isinstance(p["count"], np.integer) and p["joint"].shape == (2,) and abs(p["shares"].sum() - 1) < 1e-12
        return 0

    r = sample(flat, priors=priors)
    mean = [3.5, 0.4, 9, 1, 2, 5, 6, 0.25, 0.5, 0.25, 3]
    assert_posterior(r.flat, mean, np.sqrt([0.75, 0.04, 9, 9, 16, 1, 4, 1 / 48, 1 / 36, 1 / 48, 3]))
    assert_evidence(r.log_evidence, r.log_evidence_error, 0)
    assert r["shares"].shape == (len(r.flat), 3) and r.names[1:3] == ["pair[0]", "pair[1]"]


def test_a_von_mises_prior_is_an_angle_with_its_own_period():
    priors = {"radians": [stats.vonmises(2, 3), stats.norm()], "degrees": stats.vonmises(2, loc=90, scale=180 / np.pi)}
    r = sample(lambda p: np.zeros(len(p["degrees"])), priors=priors, vectorize=True)
    sd = stats.vonmises_line(2).std()
    assert_posterior(r.flat, [3, 0, 90], [sd, 1, np.degrees(sd)])
    assert_evidence(r.log_evidence, r.log_evidence_error, 0)


def test_a_long_tailed_prior_of_counts():
    law = stats.zipf(1.5)
    r = sample(lambda p: np.where(p["n"] <= 5, 0, -np.inf), priors={"n": law}, vectorize=True)
    assert_evidence(r.log_evidence, r.log_evidence_error, law.logcdf(5))


def test_a_sparse_dirichlet_prior_has_a_start():
    r = sample(lambda p: 0.0, priors={"p": stats.dirichlet([0.001] * 3)}, method="mala", particles=10, steps=1)
    np.testing.assert_allclose(r["p"].sum(axis=1), 1)


def test_the_function_is_not_called_where_a_prior_is_zero():
    gapped = stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3]), density=True)

    def checked(x):
        assert not 1 <= x[0] < 2
        return 0.0, {"twice": 2 * x[0]}

    r = sample(checked, priors=[gapped])
    assert_posterior(r.flat, 1.5, math.sqrt(13 / 12))
    np.testing.assert_array_equal(r["twice"], 2 * r["x1"])


def test_periodic_ordered_integer_and_simplex():
    def log_prob(x):
        return 8 * np.cos(x[0]) + normal(x[1:3]) + stats.binom.logpmf(x[3], 10, 0.3) + np.log(x[4])

    bounds = [(0, 2 * np.pi), None, None, (0, 10), None, None]
    r = sample(log_prob, bounds=bounds, periodic=[0], ordered=[1, 2], integer="x4", simplex=["x5", "x6"])
    top, spread = 1 / math.sqrt(math.pi), math.sqrt(1 - 1 / math.pi)
    assert_posterior(r.flat[:, 1:5], [-top, top, 3, 2 / 3], [spread, spread, math.sqrt(2.1), math.sqrt(1 / 18)])
    assert_posterior(r["x1"] > np.pi, 0.5, 0.5)


@pytest.mark.parametrize("init", [[1e6, -3], {"x1": (9e5, 2e6), "x2": -3}, [(9e5, 2e6), (-4, -2)], "ensemble"])
def test_a_start_where_the_model_is_defined(init):
    if init == "ensemble":
        init = [1e6, -3] + 1e-3 * np.random.default_rng(0).standard_normal((32, 2))
    size = {"ndim": 2} if isinstance(init, dict) else {}
    r = sample(lambda x: normal((x - [1e6, -3]) / [10, 1]) if x[0] > 5e5 else -np.inf, init=init, **size)
    assert_posterior(r.flat, [1e6, -3], [10, 1])


@pytest.mark.filterwarnings("ignore::cenlmc.SamplingWarning")
@pytest.mark.parametrize("method", ["lmc", "mala", "enlmc", "cenlmc", "cenlmc-fit"])
def test_every_method_gives_the_bits_of_the_command(method):
    options = dict(method=method, particles=300, steps=4, thin=2, step_size=0.05)
    ours = sample(normal, 2, gradient=lambda x: -x, vectorize=True, **options)
    np.testing.assert_array_equal(ours.draws, sample(target="gaussian", dim=2, **options).draws)
    assert ours.record["gradient_evals"] > 0


@pytest.mark.parametrize("vectorize", [False, True])
def test_the_gradient_includes_that_of_the_priors(vectorize):
    priors = {"m": stats.norm(1, 0.1), "b": stats.gamma(30, loc=-2, scale=0.05)}
    options = dict(priors=priors, vectorize=vectorize, method="lmc", particles=20, steps=3, step_size=1e-4)
    given, differenced = sample(log_like, gradient=like_gradient, **options), sample(log_like, **options)
    np.testing.assert_allclose(given.draws, differenced.draws, atol=1e-7)
    assert given.evaluations < differenced.evaluations
    wrong = sample(log_like, gradient=lambda p: {name: 0 * value for name, value in p.items()}, **options)
    assert np.abs(wrong.draws - given.draws).max() > 1e-3


def test_a_vectorised_function_gives_the_same_bits():
    one, many = (sample(log_like, priors=PRIORS, vectorize=flag) for flag in (False, True))
    np.testing.assert_array_equal(one.draws, many.draws)


def test_the_function_may_change_its_argument():
    def shifting(x):
        x -= 5
        return normal(x)

    assert_posterior(sample(shifting, 2).flat, 5, 1)


def test_a_model_file_shows_what_it_has_read(tmp_path, capsys):
    (tmp_path / "m.toml").write_text('data = "d.csv"\nlogp = "sum(normal(y, a, 2))"\n[parameters]\na = {}\n')
    (tmp_path / "d.csv").write_text("y\n1\n3\n5\n7\n")
    assert_posterior(sample(tmp_path / "m.toml", init=np.arange(20.0)[:, None])["a"], 4, 1)
    printed = capsys.readouterr().err
    assert "4 rows" in printed and "1 to 7" in printed and "init" not in printed


def test_approximate_draws_resume_to_exact_ones():
    calls = []

    def counted(p):
        calls.append(p)
        return log_like(p)

    quick = sample(counted, priors=PRIORS, approximate=True)
    assert not quick.exact and not quick.converged and "approximate" in str(quick) and quick.evaluations < 1000
    exact = sample(counted, priors=PRIORS, resume=quick)
    np.testing.assert_array_equal(exact.draws, sample(log_like, priors=PRIORS).draws)
    assert len(calls) == exact.evaluations + 1  # which checks that the model is the same
