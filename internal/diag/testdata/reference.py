"""Prints ArviZ's diagnostics for the JSON list of (draw, chain) arrays on stdin, a line for each."""

import json
import sys

import arviz as az
import numpy as np

az.Numba.disable_numba()
for case in json.load(sys.stdin):
    x = np.array(case).T
    ess = {method: az.ess(x, method=method) for method in ("bulk", "tail", "mean", "sd")}
    row = [x.mean(), x.std(ddof=1), *np.quantile(x, [0.05, 0.5, 0.95]), az.mcse(x), az.rhat(x), *ess.values()]
    print(*(repr(float(np.squeeze(value))) for value in row))
