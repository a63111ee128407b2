"""Checks a run's exports against its own arrays. Usage: check.py RUN CSV ZARR..."""

import json
import sys

import arviz as az
import numpy as np

run, table, *stores = sys.argv[1:]
draws, logp = np.load(f"{run}/draws.npy"), np.load(f"{run}/logp.npy")
with open(f"{run}/run.json") as file:
    summary = json.load(file)["summary"]
count, particles, dim = draws.shape

rows = np.loadtxt(table, delimiter=",", skiprows=1).reshape(count, particles, dim + 3)
assert np.array_equal(rows[..., 0], np.tile(np.arange(particles), (count, 1)))
assert np.array_equal(rows[..., 1].T, np.tile(np.arange(count), (particles, 1)))
assert np.array_equal(rows[..., 2:-1], draws) and np.array_equal(rows[..., -1], logp)

columns = {"mu": 0, "z": slice(1, 4), "σ²": 4, "a_b_": 5, "a_b": 6, "chain_": 7, "_.._up": 8, "=1+1": 9, "lp": 10}
for store in stores:
    data = az.from_zarr(store)
    assert set(data.posterior.data_vars) == set(columns), data.posterior
    for name, column in columns.items():
        assert np.array_equal(data.posterior[name], draws[..., column].swapaxes(0, 1)), name
    assert data.posterior["z"].dims == ("chain", "draw", "z_dim_0")
    assert np.array_equal(data.posterior["chain"], np.arange(particles))
    assert np.array_equal(data.posterior["draw"], np.arange(count))
    assert np.array_equal(data.sample_stats["lp"], logp.T)

theirs = az.summary(data, var_names=["mu", "z"], round_to="none")
for ours in summary[:4]:
    for key in ("mean", "sd", "ess_bulk", "r_hat"):
        np.testing.assert_allclose(ours[key], theirs.loc[ours["name"], key], rtol=1e-9, equal_nan=False)
print("checked with ArviZ", az.__version__)
