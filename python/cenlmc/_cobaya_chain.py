"""Turns a run into Cobaya's chain."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from cobaya.collection import SampleCollection
from cobaya.model import LogPosterior

from ._cobaya_model import Density
from ._result import Result
from ._returns import Array


def collect(run: Result, density: Density, output: Any) -> Any:
    """Returns the chain, and writes it over the old one if there is an output.

    The particles follow one another, so that GetDist sees the correlation along each. A point at which
    a particle stays is one row, whose weight is the length of the stay.
    """
    chain = SampleCollection(density.model, output, name="1", sample_type="mcmc", cache_size=4096)
    points, log_prob = _by_particle(run.draws), run.log_prob.T.ravel()
    if not len(points):
        return chain
    firsts = np.flatnonzero(np.append(True, np.any(points[1:] != points[:-1], axis=1)))
    stored = _by_particle(np.asarray(run.derived)) if run.exact else None
    for i, weight in zip(firsts, np.diff(np.append(firsts, len(points)))):
        if stored is None:
            posterior = _approximate(density, points[i], log_prob[i])
        else:
            posterior = _exact(density, dict(zip(run.derived.names, stored[i])))
        if posterior is not None:
            chain.add(points[i], logpost=posterior, weight=weight)
    # With Cobaya's eight digits, a row whose log posterior is near 0 fails its check of the sums when it is read.
    chain.n_float = 17
    chain._numpy_fmts = [f"%{max(24, len(column))}.17g" for column in chain.columns]
    chain.out_update()
    return chain


def _by_particle(values: Array) -> Array:
    return values.swapaxes(0, 1).reshape(values.shape[0] * values.shape[1], values.shape[2])


def _exact(density: Density, row: dict[str, float]) -> Any:
    return LogPosterior(
        logpriors=[-row[name] for name in density.priors],
        loglikes=[-row[name] / 2 for name in density.likelihoods],
        derived=[row[name] for name in density.derived],
    )


def _approximate(density: Density, point: Array, log_prob: float) -> Any:
    """Fills in what needs no likelihood or theory, and leaves the rest NaN. It gives None outside the prior."""
    parameterization = density.model.parameterization
    logpriors = density.model.prior.logps(point)
    if not math.isfinite(sum(logpriors)):
        return None
    parameterization.to_input(point)
    try:
        derived = parameterization.to_derived(dict.fromkeys(parameterization.output_params(), math.nan))
    except Exception:  # a user's function that cannot take NaN
        derived = {}
    total, count = log_prob - sum(logpriors), len(density.likelihoods)
    posterior = LogPosterior(
        logpriors=logpriors,
        loglikes=[total] if count == 1 else [math.nan] * count,
        derived=[derived.get(name, math.nan) for name in density.derived],
    )
    vars(posterior).update(loglike=total, logpost=log_prob)  # which are known, though their parts are not
    return posterior
