"""Values returned beside the log density."""

import numpy as np
import pytest
from test_sample import normal, sample

import cenlmc
from cenlmc import _returns

BUFFER = np.empty(2)


def reusing(x):
    BUFFER[:] = x.sum(), x.prod()
    return normal(x), BUFFER


def as_dict(x):
    return normal(x), {"sum": x.sum(axis=-1), "product": x.prod(axis=-1)}


@pytest.mark.parametrize(
    "function, options",
    [
        (as_dict, {}),
        (as_dict, {"vectorize": True}),
        (as_dict, {"workers": 3}),
        (lambda x: (normal(x), x.sum(), x.prod()), {"derived": ["sum", "product"]}),
        (reusing, {"derived": ["sum", "product"]}),
        (lambda xs: [as_dict(x) for x in xs], {"vectorize": True}),
    ],
)
def test_they_belong_to_their_draws_and_change_none(function, options):
    r, plain = sample(function, 2, **options), sample(normal, 2)
    np.testing.assert_array_equal(r.draws, plain.draws)
    np.testing.assert_array_equal(r.derived["sum"], r.draws.sum(axis=2))
    np.testing.assert_array_equal(r["product"], r.flat.prod(axis=1))
    np.testing.assert_array_equal(r.derived, np.load(r.folder / "derived.npy"))
    assert r.evaluations == plain.evaluations and "product" in r.summary() and "product" in str(r)
    assert len(plain.derived) == 0 and plain.derived.shape[2] == 0


def test_arrays_keep_their_shape():
    r = sample(lambda x: (normal(x), np.outer(x, [1, 2, 3]), 7), 2)
    np.testing.assert_array_equal(r["derived1"], r.flat[:, :, None] * [1, 2, 3])
    assert np.all(r["derived2"] == 7) and r.derived.names[1] == "derived1[0,1]"


def test_the_first_finite_result_may_come_late_and_nothing_is_called_twice():
    calls = []

    def late(x):
        calls.append(x[0])
        return -np.inf if x[0] in calls[:100] else (normal(x), {"twice": 2 * x[0]})

    r = sample(late, 1)
    assert len(calls) == r.evaluations
    np.testing.assert_array_equal(r["twice"], 2 * r["x1"])


def test_they_may_first_appear_in_a_resumed_run(tmp_path):
    with pytest.warns(cenlmc.SamplingWarning):
        assert sample(as_dict, 2, out=tmp_path, seed=5, ess=500, max_time=1e-6).evaluations == 0
    r = sample(as_dict, 2, resume=tmp_path, seed=None, max_time=600)
    np.testing.assert_array_equal(r.derived, sample(as_dict, 2, seed=5, ess=500).derived)


def test_they_survive_a_resume(tmp_path):
    with pytest.warns(cenlmc.SamplingWarning):
        for budget in (100, 1500):
            sample(as_dict, 2, out=tmp_path, resume=True, max_evals=budget)
    with pytest.raises(ValueError, match="the run has the derived values.*sum"):
        sample(normal, 2, out=tmp_path, resume=True)
    r = sample(as_dict, 2, out=tmp_path, resume=True, max_evals=10**6)
    np.testing.assert_array_equal(r.derived, sample(as_dict, 2).derived)


@pytest.mark.parametrize(
    "function, error, words",
    [
        (lambda x: (normal(x), {"a" if x[0] > 0 else "b": 1}), ValueError, "must return the same ones"),
        (lambda x: (normal(x), 1) if x[0] > 0 else normal(x), ValueError, "must return the same ones"),
        (lambda x: (normal(x), {"a": "text"}), TypeError, "'a' must be made of real numbers"),
        (lambda x: (normal(x), None), TypeError, "must be made of real numbers"),
        (lambda x: (normal(x), {"x1": 1}), ValueError, 'named "x1"'),
    ],
)
def test_bad_ones_are_named(function, error, words, tmp_path):
    with pytest.raises(error, match=words):
        sample(function, 2, out=tmp_path)


def test_the_short_way_reads_what_the_general_one_does():
    def outcome(read, *arguments):
        try:
            value = read(*arguments)
        except (TypeError, ValueError) as error:
            return str(error)
        return repr(float(value)) if isinstance(value, float) else (np.array(value[0]).tobytes(), value[1])

    random, pieces = np.random.default_rng(1), [1.5, np.float64(-2), 0.25, -np.inf, np.nan, 3, np.ones(2), None]
    for _ in range(3000):
        first, *rest = (pieces[k] for k in random.integers(len(pieces), size=random.integers(1, 4)))
        result = (first, dict(zip("ab", rest))) if random.random() < 0.5 else (first, *rest)
        names = [None, ("u",), ("u", "v")][random.integers(3)]
        assert outcome(_returns.single, result, names) == outcome(_returns.general, result, names), result
