"""The sampler for Cobaya, against posteriors and evidences that are known."""

import math
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from checks import SIGMAS, assert_evidence, assert_posterior

import cenlmc

pytestmark = pytest.mark.newest
cobaya = pytest.importorskip("cobaya")
getdist = pytest.importorskip("getdist")

calls = []
stop_at = []


def normal(x, mean, sd):
    return -(((x - mean) / sd) ** 2) / 2 - math.log(sd * math.sqrt(2 * math.pi))


class Doubling(cobaya.Theory):
    params = {"x": None, "twice": {"derived": True}}

    def calculate(self, state, want_derived=True, x=None):
        calls.append(x)
        if len(calls) in stop_at:
            raise KeyboardInterrupt
        state["signal"], state["derived"] = 2 * x, {"twice": 2 * x}

    def get_signal(self):
        return self.current_state["signal"]


def of_signal(_self):
    return normal(_self.provider.get_signal(), 2, 1)


def of_y(y):
    return normal(y, 3, 1), {"square": y * y}


def model(output=None, **options):
    return {
        "params": {
            "x": {"prior": {"min": -10, "max": 10}, "ref": 0.5, "proposal": 0.1},
            "y": {"prior": {"dist": "norm", "loc": 0, "scale": 1}},
            "total": {"derived": "lambda x, y: x + y"},
            "square": None,
        },
        "prior": {"pull": "lambda y: -y**2 / 2"},
        "theory": {"doubling": Doubling},
        "likelihood": {
            "first": {"external": of_signal, "requires": ["signal"], "input_params": [], "type": "data"},
            "second": {"external": of_y, "output_params": ["square"], "type": "data"},
        },
        "sampler": {"cenlmc": {"seed": 1, "progress": False, **options}},
        "output": output,
    }


MOMENTS = [1, 1], [0.5, math.sqrt(1 / 3)]
EVIDENCE = -math.log(40) - math.log(2) / 2 + normal(3, 0, math.sqrt(1.5))


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    cobaya.mpi.set_mpi_disabled()  # or the tests' process would become an MPI job, which mpirun cannot be started from
    calls.clear()
    stop_at.clear()


def run(info, **flags):
    return cobaya.run(info, **flags)[1].products()


def draws(chain, names):
    return np.repeat(chain.data[names].to_numpy(), chain["weight"].to_numpy().astype(int), axis=0)


def test_posterior_evidence_and_every_column():
    products = run(model("chains/fit"))
    assert products["converged"] and not products["warnings"]
    assert len(calls) <= products["evaluations"]
    assert_evidence(products["logZ"], products["logZstd"], EVIDENCE)
    assert cobaya.yaml.yaml_load_file("chains/fit.logZ")["logZ"] == products["logZ"]

    for chain in (products["sample"], cobaya.load_samples("chains/fit", combined=True)):
        assert_posterior(draws(chain, ["x", "y"]), *MOMENTS)
        assert chain["weight"].sum() == len(products["result"].flat)
        x, y = chain["x"].to_numpy(), chain["y"].to_numpy()
        first, second = -2 * normal(2 * x, 2, 1), -2 * normal(y, 3, 1)
        expected = dict(total=x + y, twice=2 * x, square=y * y, minuslogprior__pull=y * y / 2)
        expected.update(chi2__first=first, chi2__second=second, chi2__data=first + second, chi2=first + second)
        expected.update(minuslogpost=(first + second + y * y) / 2 - normal(y, 0, 1) + math.log(20))
        for name, values in expected.items():
            np.testing.assert_allclose(chain[name], values, atol=1e-12, err_msg=name)

    samples = getdist.loadMCSamples("chains/fit", no_cache=True)
    assert samples.mean("total") == pytest.approx(products["result"]["total"].mean())


def test_no_output_workers_and_seed():
    alone = run(model(ess=200))["sample"].data
    calls.clear()
    _, sampler = cobaya.run(model(ess=200, workers=2))
    assert sampler.samples().data.equals(alone)
    assert not calls
    assert sampler.products(to_getdist=True)["sample"].mean("x") == pytest.approx(sampler.samples().mean()[0])
    assert not run(model(ess=200, seed=2))["sample"].data.equals(alone)
    assert not os.listdir()


def one_parameter(function, **info):
    return {"params": {"x": info}, "likelihood": {"it": function}, "sampler": model()["sampler"]}


def test_periodic_parameter_has_one_mode_across_its_ends():
    products = run(one_parameter(lambda x: 50 * math.cos(x), prior=[0, 2 * np.pi], periodic=True))
    assert len(products["result"].modes) == 1
    grid, centred = np.linspace(-np.pi, np.pi, 2001), (draws(products["sample"], ["x"]) + np.pi) % (2 * np.pi) - np.pi
    assert_posterior(centred, 0, np.average(grid**2, weights=np.exp(50 * np.cos(grid))) ** 0.5)
    assert_evidence(products["logZ"], products["logZstd"], math.log(np.i0(50)))


@pytest.mark.parametrize("prior", [[-30, 30], {"dist": "norm", "loc": 3, "scale": 10}])
def test_modes_are_sought_beyond_ref(prior):
    def two(x):
        return np.logaddexp(normal(x, -7, 0.3), normal(x, 13, 0.6))

    products = run(one_parameter(two, prior=prior, ref={"dist": "norm", "loc": -7, "scale": 0.01}))
    assert abs(np.mean(draws(products["sample"], ["x"]) > 0) - 0.5) < SIGMAS * 0.5 / math.sqrt(2000)


def test_ref_finds_a_likelihood_that_is_zero_nearly_everywhere():
    def narrow(x):
        return normal(x, 123, 0.001) if abs(x - 123) < 0.01 else -math.inf

    products = run(one_parameter(narrow, prior=[-1e4, 1e4], ref=123, proposal=0.001))
    assert not products["warnings"]
    assert_posterior(draws(products["sample"], ["x"]), 123, 0.001)


def test_resume_and_force():
    whole = run(model())
    cost = len(calls)
    calls.clear()
    stop_at.append(500)
    with pytest.raises(KeyboardInterrupt):
        run(model("fit"))
    with pytest.warns(cenlmc.SamplingWarning, match="has not converged"):
        short = run(model("fit", max_evals=1500), resume=True)
    assert not short["converged"] and "Resume the run" in short["warnings"][0]
    assert cobaya.yaml.yaml_load_file("fit.logZ")["converged"] is False

    resumed = run(model("fit", max_evals=1e5), resume=True)
    assert resumed["sample"].data.equals(whole["sample"].data)
    assert len(cobaya.load_samples("fit", combined=True)) == len(whole["sample"])
    assert len(calls) < cost + 400

    with pytest.raises(cobaya.LoggedError, match="Delete the previous output"):
        run(model("fit", max_evals=1e5))
    with pytest.raises(cobaya.LoggedError, match="not compatible"):
        run(model("fit", search="quick"), resume=True)
    shutil.move("fit.cenlmc", "fit_cenlmc")
    with pytest.raises(cobaya.LoggedError, match="without its run"):
        run(model("fit"), resume=True)
    os.mkdir("fit.cenlmc")
    assert len(run(model("fit", ess=200, search="quick"), force=True)["sample"]) < len(whole["sample"])
    assert os.path.isdir("fit_cenlmc")


def test_approximate_draws_have_what_needs_no_evaluation():
    products = run(model("fit", approximate=True))
    assert not products["exact"] and len(calls) < 1000
    chain = cobaya.load_samples("fit", combined=True, check_logp_sums=False)
    assert_posterior(draws(chain, ["x", "y"]), *MOMENTS, ess=500)
    np.testing.assert_allclose(chain["total"], chain["x"] + chain["y"], atol=1e-12)
    assert chain["square"].isna().all() and chain["chi2"].notna().all()
    assert getdist.loadMCSamples("./fit", no_cache=True).mean("x") == pytest.approx(chain.mean()[0])


def test_run_that_ends_before_any_draw_has_an_empty_chain():
    with pytest.warns(cenlmc.SamplingWarning, match="has not converged"):
        products = run(model("fit", max_time="1us"))
    assert not products["converged"] and not len(products["sample"])


def test_refusals():
    with pytest.raises(cobaya.LoggedError, match="no finite log density.* a ref "):
        run(one_parameter(lambda x: -math.inf, prior=[0, 1], ref=0.5))
    info = model()
    info["params"]["total"]["derived"] = "lambda x, y: [x, y]"
    with pytest.raises(TypeError, match="derived parameter total"):
        run(info)
    assert len(calls) == 1


YAML = """
params:
  x: {prior: {min: -10, max: 10}}
  rank: {derived: "lambda x: import_module('cobaya.mpi').rank()"}
likelihood:
  it: "lambda x: -(x - 1)**2 / 2"
sampler:
  cenlmc: {seed: 1, ess: 300, search: quick, max_evals: 1e5, max_time: 10m}
output: fit
"""

# One job does all three, since a rank takes seconds to import Cobaya.
RANKS = """
import cobaya, pytest
from cobaya.run import run_script  # which is cobaya-run

run_script(["--force", "fit.yaml"])
assert cobaya.run("fit.yaml", resume=True)[1].products()["converged"]

failing = {"likelihood": {"it": "lambda x: 1 / 0"}, "stop_at_error": True}
with pytest.raises(cobaya.mpi.OtherProcessError if cobaya.mpi.rank() else ZeroDivisionError):
    cobaya.run("fit.yaml", override=failing, output=False)
"""


@pytest.mark.skipif(not shutil.which("mpirun"), reason="mpirun is not installed")
def test_command_under_mpi_gives_the_same_chain(tmp_path):
    (tmp_path / "fit.yaml").write_text(YAML)
    alone = run("fit.yaml")["sample"]
    command = ["mpirun", "-n", "2", sys.executable, "-c", RANKS]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    chain = cobaya.load_samples("fit", combined=True)
    np.testing.assert_allclose(chain["x"], alone["x"], rtol=1e-12)
    assert_posterior(draws(chain, ["x"]), 1, 1, ess=300)
    assert set(chain["rank"]) == {1}
