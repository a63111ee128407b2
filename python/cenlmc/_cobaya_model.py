"""A Cobaya model as the function and the parameters that sample takes."""

from __future__ import annotations

import math
import numbers
import reprlib
import weakref
from typing import Any

import numpy as np
from cobaya.conventions import chi2_names, minuslogprior_names

from . import _plugin
from ._returns import Array

_REFERENCE_SHARE = 8  # one starting point in this many is drawn from ref
_SCATTER = 0.01  # about a ref with no proposal, in parts of the prior's interquartile range
_PRIOR_TRIES = 100  # for each starting point, until the external priors allow one

_densities: weakref.WeakValueDictionary[str, Density] = weakref.WeakValueDictionary()


class Density:
    """Returns the log posterior, and from the same evaluation every other column of Cobaya's chain."""

    __name__ = "the model"

    def __init__(self, model: Any) -> None:
        self.model = model
        self.priors: list[str] = minuslogprior_names(model.prior)
        self.likelihoods: list[str] = chi2_names(model.likelihood)
        self.derived: list[str] = list(model.parameterization.derived_params())
        _densities["latest"] = self

    def __reduce__(self) -> tuple[Any, ...]:
        """A model does not pickle. Each MPI rank has built its own, and uses that."""
        return _own_density, ()

    def named(self, point: Array) -> dict[str, Any]:
        return dict(zip(self.model.parameterization.sampled_params(), point))

    def __call__(self, point: Array) -> Any:
        posterior = self.model.logposterior(point)
        if not math.isfinite(posterior.logpost):
            return float(posterior.logpost)
        columns = {name: _number(name, value) for name, value in zip(self.derived, posterior.derived)}
        columns.update((name, -value) for name, value in zip(self.priors, posterior.logpriors))
        columns.update((name, -2 * value) for name, value in zip(self.likelihoods, posterior.loglikes))
        return posterior.logpost, columns


def _number(name: str, value: Any) -> float:
    try:
        return math.nan if value is None else float(value if isinstance(value, float) else np.squeeze(value))
    except (TypeError, ValueError):
        raise TypeError(
            f"the derived parameter {name} is {reprlib.repr(value)}, and a chain holds only numbers: "
            "give it 'derived: False'"
        ) from None


def _own_density() -> Density:
    if "latest" not in _densities:
        raise TypeError("a Cobaya model cannot be sent to another process. Except on Linux, use MPI and not workers")
    return _densities["latest"]


def parameters(model: Any) -> dict[str, Any]:
    """Returns the arguments of sample that describe the parameters."""
    infos, prior = model.parameterization.sampled_params_info(), model.prior
    return dict(
        names=list(infos),
        priors=[_plugin.RealStart(lower, upper, pdf.ppf) for (lower, upper), pdf in zip(prior.bounds(), prior.pdf)],
        periodic=[name for name, info in infos.items() if info.get("periodic")],
    )


def ensemble(model: Any, particles: int | None, stream: Any) -> Array | None:
    """Returns starting points if any parameter has a ref.

    A few are drawn from the refs, and the first descent begins at the best point. The rest are drawn
    from the prior, since the search for modes reaches only as far as the start does on an unbounded axis.
    """
    prior, infos = model.prior, model.parameterization.sampled_params_info()
    if all(isinstance(ref, numbers.Real) and math.isnan(ref) for ref in prior.ref_pdf):
        return None
    size = _plugin.ensemble_size(particles, prior.d())
    wanted = size - math.ceil(size / _REFERENCE_SHARE)
    bounds = prior.bounds()
    points: list[Array] = []
    for point in prior.sample(_PRIOR_TRIES * wanted, ignore_external=True, random_state=stream):
        if len(points) == wanted:
            break
        if np.all((bounds[:, 0] < point) & (point < bounds[:, 1])) and math.isfinite(prior.logp(point)):
            points.append(point)
    scatter = {
        name: info.get("proposal") or _SCATTER * (pdf.ppf(0.75) - pdf.ppf(0.25))
        for (name, info), pdf in zip(infos.items(), prior.pdf)
    }
    options = dict(max_tries=10_000, ignore_fixed=True, override_std=scatter, warn_if_no_ref=False)
    return np.array([prior.reference(random_state=stream, **options) for _ in range(size - len(points))] + points)
