"""Bad arguments, and warnings, in Python's own terms."""

import datetime
import os
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy import stats
from test_sample import normal, sample

import cenlmc
from cenlmc import _engine, _flags


@pytest.mark.parametrize(
    "arguments, error, words",
    [
        ({}, TypeError, "give ndim"),
        ({"ndim": 0}, ValueError, "from 1 to"),
        ({"ndim": 10**12}, ValueError, "from 1 to"),
        ({"ndim": 3, "bounds": [(0, 1)]}, ValueError, "ndim is 3"),
        ({"bounds": [(1, 0)]}, ValueError, "x1 are .* less than"),
        ({"bounds": [(0, np.nan)]}, ValueError, "x1 are"),
        ({"bounds": (0, 1)}, TypeError, r"must be \(low, high\)"),
        ({"bounds": {"a": stats.norm()}}, TypeError, "goes in priors"),
        ({"bounds": {"a": None}, "priors": {"a": (0, 1)}}, ValueError, "not both"),
        ({"priors": {"a": 3}}, TypeError, "prior of a must be a distribution"),
        ({"priors": {"a": (0, None)}}, TypeError, "prior of a"),
        ({"priors": {"a": stats.gamma}}, TypeError, "prior of a"),
        ({"priors": {"a": stats.norm(0, -1)}}, ValueError, "shape and scale"),
        ({"priors": {"a": stats.norm()}, "integer": "a"}, ValueError, "discrete"),
        ({"priors": {"a": [stats.norm()] * 2}, "ordered": "a"}, ValueError, "evidence"),
        ({"priors": {"a": (0, 1)}, "periodic": {"a": (0, 2)}}, ValueError, "another range"),
        ({"names": ["a", "a"]}, ValueError, "name of its own"),
        ({"ndim": 2, "periodic": ["phi"]}, ValueError, "periodic names 'phi'"),
        ({"ndim": 3, "simplex": [0, 2]}, ValueError, "in a row"),
        ({"priors": {"a": stats.norm(3, 1)}, "periodic": "a"}, ValueError, "would cut the prior"),
        ({"priors": {"a": stats.vonmises(2)}, "periodic": {"a": (0, 360)}}, ValueError, "one period"),
        ({"priors": {"a": stats.rv_discrete(values=([1, 2.5], [0.5, 0.5]))}}, ValueError, "not whole"),
        ({"priors": {"a": stats.multinomial(3, [0.5, 0.5])}}, TypeError, "joint law of counts"),
        ({"bounds": [(0, 1)], "init": np.linspace(0.2, 1, 9)[:, None]}, ValueError, "row 9, counting from 1: x1 is 1"),
        ({"ndim": 2, "init": np.zeros((9, 3))}, ValueError, r"shape \(9, 3\)"),
        ({"ndim": 2, "init": np.zeros((9, 2))}, ValueError, "scatter"),
        ({"bounds": [(0, 1)], "init": [2]}, ValueError, "outside its bounds"),
        ({"ndim": 1, "args": np.zeros(3)}, TypeError, "args must be a tuple"),
        ({"ndim": 1, "gradient": True}, TypeError, "gradient must be a function"),
        ({"ndim": 1, "workers": 0}, ValueError, "workers is 0"),
        ({"ndim": 1, "pool": "four"}, TypeError, "map"),
        ({"ndim": 1, "max_eval": 5}, TypeError, "no argument max_eval.*max_evals"),
        ({"ndim": 1, "max_evals": -5}, ValueError, "for max_evals: it must be positive$"),
        ({"ndim": 1, "method": "nuts"}, ValueError, "unknown method"),
        ({"ndim": 1, "resume": True}, ValueError, "needs out"),
        ({"ndim": 1, "resume": "no-such-folder"}, ValueError, "no run to resume"),
        ({"ndim": 1, "engine": "no-such-engine"}, FileNotFoundError, "no-such-engine"),
        ({"ndim": 1, "target": "banana"}, ValueError, "no use for"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        sample(normal, **arguments)


@pytest.mark.parametrize(
    "function, options, error, words",
    [
        (lambda x: None, {}, TypeError, "return statement"),
        (lambda x: "1.5", {}, TypeError, "real numbers"),
        (lambda x: 1j, {}, TypeError, "real numbers"),
        (lambda x: -x * x, {}, TypeError, "one number"),
        (lambda x: x[0] > 0, {}, TypeError, "one number"),
        (lambda x: -np.inf, {}, ValueError, "no finite log density"),
        (lambda x: -np.sum(x * x), {"vectorize": True}, ValueError, "for each of its"),
        (normal, {"gradient": lambda x: 0.0, "method": "mala"}, ValueError, "gradient has the shape"),
    ],
)
def test_bad_results_are_named(function, options, error, words, tmp_path):
    with pytest.raises(error, match=words):
        sample(function, 2, out=tmp_path / "run", **options)
    assert "gradient" in options or not (tmp_path / "run").exists()


def test_warnings_name_arguments_and_point_at_the_call():
    with pytest.warns(cenlmc.SamplingWarning) as caught:
        r = cenlmc.sample(normal, 2, max_evals=1200, eta=0.5, progress=False)
    assert [w.message.kind for w in caught] == ["usage", "not-converged"]
    assert {w.filename for w in caught} == {__file__} and r.warnings == [str(caught[1].message)]
    assert "max_evals" in r.warnings[0] and not r.converged
    assert "--" not in str(r) + r._repr_html_() + str(caught[0].message)


def test_a_warning_of_size_comes_before_the_first_call():
    with warnings.catch_warnings(), pytest.raises(cenlmc.SamplingWarning, match="gradient argument") as caught:
        warnings.simplefilter("error")
        sample(lambda x: pytest.fail("it was called"), 80)
    assert caught.value.kind == "size"


def test_strict_raises_with_the_result():
    with pytest.warns(cenlmc.SamplingWarning), pytest.raises(RuntimeError, match="strict=True") as caught:
        sample(normal, 2, max_time=datetime.timedelta(hours=1), max_evals=100, strict=True)
    assert caught.value.result.evaluations == 100


def test_a_run_is_never_replaced_or_changed_by_accident(tmp_path):
    first = sample(normal, 2, out=tmp_path)
    for function, options, words in [
        (normal, {"ndim": 2}, "resume=True, or replace it with force=True"),
        (normal, {"ndim": 2, "resume": True, "seed": 2}, "began with seed=1"),
        (normal, {"bounds": [(0, 1), None], "resume": True}, "bounds have changed"),
        (lambda x: normal(x - 1), {"ndim": 2, "resume": True}, "model has changed"),
        (None, {"resume": True}, "Python function"),
    ]:
        with pytest.raises(ValueError, match=words):
            sample(function, out=tmp_path, **options)
    np.testing.assert_array_equal(sample(normal, 2, out=tmp_path, resume=True).draws, first.draws)
    assert sample(normal, 3, out=tmp_path, force=True).flat.shape[1] == 3


def test_resume_knows_every_flag():
    start, later = (
        set(re.findall(r"^ +--([\w-]+)", _engine.run(None, c, "--help"), re.M)) for c in ("sample", "resume")
    )
    left = _flags.for_resume({flag.replace("-", "_"): None for flag in start - {"out"}}, {})
    assert len(left) > 10 and {name.replace("_", "-") for name in left} <= later


def test_another_engine_can_be_named(tmp_path):
    wrapper = tmp_path / "engine"
    wrapper.write_text(f'#!/bin/sh\necho "$1" >>"{tmp_path}/used"\nexec "{_engine.find(None)}" "$@"\n')
    wrapper.chmod(0o755)
    assert sample(normal, 1, engine=wrapper).converged and (tmp_path / "used").read_text().startswith("sample")


def test_the_command_points_a_script_to_the_package(tmp_path):
    (tmp_path / "fit.py").write_text("import emcee\n")
    command = [sys.executable, "-m", "cenlmc", "sample", os.fspath(tmp_path / "fit.py")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "cenlmc.sample(" in done.stderr
