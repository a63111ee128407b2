"""Reads SciPy's distributions, and anything like them, as priors. SciPy is never imported."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

from ._returns import Array

_LEVELS = (np.arange(256) + 0.5) / 256  # of the quantiles that the engine draws its start from
_HUGE = 1e300
_LARGEST_INTEGER = 1e13  # that the engine takes


@dataclass
class Prior:
    """The law of one parameter, or of a vector."""

    log_density: Callable[[Array], Array]  # from (point, column) to (point,)
    lower: Array  # for each column
    upper: Array
    quantiles: Array  # (level, column)
    scalar: bool
    integer: bool = False
    simplex: bool = False
    turns: dict[int, tuple[float, float]] = field(default_factory=dict)  # one period of each column that is an angle

    def gradient(self, points: Array) -> Array:
        """Takes central differences that stay within the support. Only the speed of a run rests on their accuracy."""
        slopes = np.zeros(points.shape)
        spread = (self.quantiles[3 * len(_LEVELS) // 4] - self.quantiles[len(_LEVELS) // 4]).clip(1e-300)
        for k in range(0 if self.integer else points.shape[1]):
            x, left, right = points[:, k], points.copy(), points.copy()
            room = np.minimum(x - self.lower[k], self.upper[k] - x)
            step = np.minimum(np.maximum(1e-5 * np.minimum(room, spread[k]), 1e-12 * abs(x)), room / 2)
            left[:, k], right[:, k] = x - step, x + step
            width = right[:, k] - left[:, k]
            slopes[:, k] = np.where(width > 0, (self.log_density(right) - self.log_density(left)) / width, 0)
        return slopes


def read(name: str, law: Any) -> Prior:
    try:
        with np.errstate(all="ignore"):
            prior = _read(law)
    except (TypeError, ValueError, AttributeError) as error:
        raise TypeError(
            f"the prior of {name} must be a distribution such as scipy.stats.norm(0, 3), a list of them, "
            f"or a finite (low, high) for a uniform one: {error}"
        ) from error
    if np.isnan(prior.quantiles).any() or not (prior.lower <= prior.upper).all():
        raise ValueError(f"the prior of {name} has no valid quantiles: check its shape and scale")
    if prior.integer and (prior.quantiles != np.floor(prior.quantiles)).any():
        raise ValueError(
            f"the prior of {name} is discrete, and has values that are not whole numbers: "
            "give a law of an index, and look the value up in the function"
        )
    margin = 0 if prior.integer else 1
    low = prior.lower.clip(-_HUGE, _HUGE) + margin * np.maximum(1e-15 * abs(prior.lower.clip(-_HUGE, _HUGE)), 1e-200)
    high = prior.upper.clip(-_HUGE, _HUGE) - margin * np.maximum(1e-15 * abs(prior.upper.clip(-_HUGE, _HUGE)), 1e-200)
    prior.quantiles = np.sort(prior.quantiles.clip(low, high), axis=0)
    return prior


def _read(law: Any) -> Prior:
    if isinstance(law, (tuple, list)) and len(law) == 2 and all(np.isscalar(end) for end in law):
        return _uniform(float(law[0]), float(law[1]))
    if isinstance(law, (tuple, list)):
        return _vector([_read(each) for each in law])
    if hasattr(law, "ppf") or hasattr(law, "icdf"):
        return _elementwise(law)
    if hasattr(law, "logpmf"):
        raise ValueError("a joint law of counts is not read, so put it in the function, and give bounds and integer")
    if "dirichlet" in type(law).__name__.lower():
        return _dirichlet(np.asarray(law.alpha, float))
    draws = np.asarray(law.rvs(size=len(_LEVELS), random_state=0), float).reshape(len(_LEVELS), -1)
    everywhere = np.full(draws.shape[1], math.inf)
    return Prior(lambda x: np.reshape(law.logpdf(x), len(x)), -everywhere, everywhere, draws, scalar=False)


def _uniform(low: float, high: float) -> Prior:
    if not 0 < high - low < math.inf:
        raise ValueError(f"it is ({low}, {high})")
    quantiles = (low + (high - low) * _LEVELS)[:, None]
    return Prior(lambda x: np.full(len(x), -math.log(high - low)), np.array([low]), np.array([high]), quantiles, True)


def _elementwise(law: Any) -> Prior:
    integer = not hasattr(law, "logpdf") or any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)
    density = law.logpmf if integer else law.logpdf
    quantiles = _quantiles(law)
    shape = quantiles.shape[1:]
    lower, upper = (np.broadcast_to(np.asarray(end, float), shape or (1,)) for end in law.support())
    turns = _turns(law, len(lower))
    if shape:
        return Prior(lambda x: np.sum(density(x), axis=1), lower, upper, quantiles, False, integer, turns=turns)
    column = quantiles[:, None]
    return Prior(lambda x: np.asarray(density(x[:, 0]), float), lower, upper, column, True, integer, turns=turns)


def _quantiles(law: Any) -> Array:
    """Returns a value, or a row of a vector, for each level."""
    quantile = law.ppf if hasattr(law, "ppf") else law.icdf
    try:
        shape = np.shape(quantile(0.5))
        if len(shape) > 1:
            raise ValueError(f"it has the shape {shape}, and a parameter is a number or a vector")
        return np.asarray(quantile(_LEVELS[:, None] if shape else _LEVELS), float)
    except RuntimeError:  # SciPy gives up its search in a long tail of counts
        draws = law.rvs(size=(len(_LEVELS), *np.shape(law.support()[0])), random_state=0)
        return np.asarray(draws, float).clip(-_LARGEST_INTEGER, _LARGEST_INTEGER)


def _turns(law: Any, size: int) -> dict[int, tuple[float, float]]:
    """SciPy's von Mises density repeats along the whole line, and integrates to 1 over each period."""
    if getattr(getattr(law, "dist", None), "name", None) != "vonmises":
        return {}
    given = {"loc": 0, "scale": 1, **dict(zip(("kappa", "loc", "scale"), law.args)), **law.kwds}
    centres, halves = np.broadcast_to(given["loc"], size), math.pi * np.broadcast_to(given["scale"], size)
    return dict(enumerate(zip(centres - halves, centres + halves)))


def _vector(parts: list[Prior]) -> Prior:
    if not all(part.scalar for part in parts) or len({part.integer for part in parts}) != 1:
        raise ValueError("a list must hold laws of single numbers, all continuous or all discrete")
    return Prior(
        lambda x: np.sum([part.log_density(x[:, k : k + 1]) for k, part in enumerate(parts)], axis=0),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        np.hstack([part.quantiles for part in parts]),
        False,
        parts[0].integer,
        turns={k: part.turns[0] for k, part in enumerate(parts) if part.turns},
    )


def _dirichlet(alpha: Array) -> Prior:
    constant = math.lgamma(alpha.sum()) - sum(map(math.lgamma, alpha))
    # RandomState's stream is frozen. With a smaller concentration every share of a draw may underflow.
    draws = np.random.RandomState(0).dirichlet(np.maximum(alpha, 0.02), len(_LEVELS))
    ones = np.ones(len(alpha))
    return Prior(
        lambda x: constant + np.sum((alpha - 1) * np.log(x), axis=1), 0 * ones, ones, draws, False, False, True
    )
