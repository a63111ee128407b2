"""A Result: how it prints, where it goes, and how it comes back."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from test_sample import normal, sample

import cenlmc
from cenlmc import _engine


@pytest.fixture(scope="module")
def r():
    def model(p):
        return normal(np.r_[p["mu"] - 3, p["z"], p["draw"]]), {"outer": np.outer(p["z"], [1, 2, 3])}

    return sample(model, bounds={"mu": None, "z": [(None, None)] * 2, "draw": None})


def test_it_prints_as_a_table(r):
    header, first = (line.split() for line in str(r).splitlines()[2:4])
    assert header[:3] == ["parameter", "mean", "sd"] and first[0] == "mu"
    assert float(first[1]) == pytest.approx(r["mu"].mean(), abs=0.006)
    assert str(r.summary()) == str(r) and r.summary()["z[1]"]["sd"] == pytest.approx(r["z"][:, 1].std(ddof=1))
    assert "z" in r and "outer" in r and "nothing" not in r
    with pytest.raises(KeyError, match="none of mu, z"):
        r["nothing"]


@pytest.mark.filterwarnings("ignore:More chains", "ignore::FutureWarning")
def test_arviz(r):
    import arviz

    data = r.to_arviz()
    np.testing.assert_array_equal(data.posterior["outer"], r.derived["outer"].swapaxes(0, 1))
    np.testing.assert_array_equal(data.posterior["draw_"], r.draws[..., 3].T)
    np.testing.assert_array_equal(data.sample_stats["lp"], r.log_prob.T)
    theirs = arviz.summary(data, var_names=["mu", "z"], round_to="none")
    for name in ("mu", "z[1]"):
        for key in ("mean", "ess_bulk"):
            assert theirs.loc[name, key] == pytest.approx(r.summary()[name][key], rel=1e-6)


def test_pandas_and_corner(r):
    import matplotlib

    matplotlib.use("agg")
    table = r.to_pandas()
    assert list(table.columns) == r.names + r.derived.names
    assert table.loc[(2, 5), "z[0]"] == r.draws[2, 5, 1]
    assert r.corner(bins=10).axes[-1].get_xlabel() == "draw"


def test_it_is_saved_loaded_reported_and_exported(r, tmp_path):
    for again in (cenlmc.load(r.save(tmp_path / "run")), pickle.loads(pickle.dumps(r))):
        assert str(again) == str(r) and again.log_evidence == r.log_evidence
        assert np.array_equal(again.draws, r.draws) and np.array_equal(again["outer"], r["outer"])
    with pytest.raises(FileExistsError):
        r.save(tmp_path / "run")
    assert "outer[1,2]" in r.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert cenlmc.load(tmp_path / "run").report() == tmp_path / "run" / "report.html"
    lines = _engine.run(None, "export", str(r.folder), "--out", "-").splitlines()
    exported = np.loadtxt(lines[1:], delimiter=",")[:, 2:-1]
    np.testing.assert_array_equal(exported, r.to_pandas())


def test_a_damaged_or_newer_folder_is_refused(r, tmp_path):
    with pytest.raises(ValueError, match="not a run folder"):
        cenlmc.load(tmp_path)
    r.save(tmp_path)
    draws = tmp_path / "draws.npy"
    draws.write_bytes(draws.read_bytes()[:-80])
    with pytest.raises(ValueError, match="draws.npy is missing or damaged"):
        cenlmc.load(tmp_path)
    (tmp_path / "run.json").write_text(json.dumps({**r.record, "format": 99}))
    with pytest.raises(ValueError, match="newer format"):
        cenlmc.load(tmp_path)


def test_the_runs_of_the_last_release_load():
    stored = sorted(Path(__file__).parents[2].glob("test/command/testdata/**/run.json"))
    assert stored
    for path in stored:
        old = cenlmc.load(path.parent)
        np.testing.assert_array_equal(old.draws, np.load(path.with_name("draws.npy"))[: len(old.draws)])
        assert old.names == json.loads(path.read_text())["names"] and len(old.to_pandas()) == len(old.flat)


def test_importing_it_needs_only_numpy():
    script = "import sys, numpy; before = set(sys.modules); import cenlmc; print(*set(sys.modules) - before)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    loaded = {name.partition(".")[0] for name in printed.split()}
    assert "cenlmc" in loaded and not loaded & {"scipy", "pandas", "arviz", "bilby", "cobaya", "emcee", "cloudpickle"}
