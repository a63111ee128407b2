"""Gives bilby's priors coordinates with fixed bounds, and draws from them."""

from __future__ import annotations

import contextlib
import math
from typing import Any, Callable, Iterator, Mapping

import numpy as np
from bilby.core.prior import JointPrior, WeightedDiscreteValues
from bilby.core.utils import random

from ._plugin import IntegerStart, RealStart, Start
from ._returns import Array

Values = Mapping[str, Any]


class Axis:
    """A parameter that is sampled as itself. A subclass samples something else in its place."""

    def __init__(self, prior: Any, required: list[str]) -> None:
        self.prior, self.required = prior, required
        self.lower, self.upper = (-math.inf, math.inf) if required else (float(prior.minimum), float(prior.maximum))

    @property
    def periodic(self) -> bool:
        return self.prior.boundary == "periodic" and math.isfinite(self.upper - self.lower)

    def given(self, values: Values) -> dict[str, Any]:
        return {key: values[key] for key in self.required}

    def value(self, x: Any, values: Values) -> Any:
        """Returns the parameter at the coordinate x, given the values of those before it."""
        return x

    def ln_prob(self, value: Any, values: Values) -> float:
        return float(np.squeeze(self.prior.ln_prob(value, **self.given(values))))

    def draw(self, size: int, values: Values) -> tuple[Array, Array]:
        """Returns coordinates drawn from the prior, and their parameters."""
        if not self.required:
            with contextlib.suppress(TypeError, ValueError):  # a user's prior may take only one number at a time
                drawn = np.asarray(self.prior.sample(size), float).reshape(size)
                return drawn, drawn
        drawn = self._rescaled(random.rng.uniform(size=size), values)
        return drawn, drawn

    def _rescaled(self, levels: Array, values: Values) -> Array:
        return columnwise(lambda row: self.prior.rescale(row[""], **self.given(row)), {**values, "": levels})

    def start(self, draws: Array) -> Start:
        return RealStart(self.lower, self.upper, lambda level: np.quantile(draws, level))


class Level(Axis):
    """The level of the prior's quantile, which is uniform in (0, 1) however the prior's bounds move."""

    def __init__(self, prior: Any, required: list[str]) -> None:
        self.prior, self.required, self.lower, self.upper = prior, required, 0.0, 1.0

    def value(self, x: Any, values: Values) -> Any:
        return np.squeeze(self.prior.rescale(x, **self.given(values)))[()]

    def draw(self, size: int, values: Values) -> tuple[Array, Array]:
        levels = random.rng.uniform(size=size)
        return levels, self._rescaled(levels, values)


class Index(Axis):
    """The place of a discrete parameter among its values."""

    periodic = False

    def __init__(self, prior: Any) -> None:
        self.prior, self.required, self._values = prior, [], np.array(prior.values)
        self.lower, self.upper = 0, len(self._values) - 1

    def value(self, x: Any, values: Values) -> Any:
        return self._values[int(x)]

    def draw(self, size: int, values: Values) -> tuple[Array, Array]:
        drawn = self.prior.sample(size)
        return np.searchsorted(self._values, drawn).astype(float), drawn

    def start(self, draws: Array) -> Start:
        return IntegerStart(self.lower, self.upper, lambda level: np.round(np.quantile(draws, level)))


def choose(prior: Any, required: list[str], size: int, values: Values) -> Axis:
    """Returns the plainest axis on which the prior has a density, within bounds that do not move."""
    if isinstance(prior, WeightedDiscreteValues) and len(prior.values) > 1 and not required:
        return Index(prior)
    axis = Axis(prior, required)
    if isinstance(prior, JointPrior):
        return axis
    _, draws = axis.draw(size, values)
    has_atoms = len(np.unique(draws)) < size
    if required:
        within = bool(np.all(np.isneginf(prior.minimum)) and np.all(np.isposinf(prior.maximum)))
    else:
        within = axis.lower <= draws.min() and draws.max() <= axis.upper
    if has_atoms or not within or math.isnan(axis.ln_prob(draws[0], {key: values[key][0] for key in required})):
        return Level(prior, required)
    return axis


def columnwise(function: Callable[[dict[str, Any]], Any], columns: Values) -> Array:
    """Applies a user's function to each row: at once if that gives what single rows do, and else one by one."""
    size = len(next(iter(columns.values())))

    def rows(count: int) -> Array:
        results = [np.squeeze(function({key: column[i] for key, column in columns.items()})) for i in range(count)]
        return np.array(results, float)

    first = rows(min(size, 32))
    with contextlib.suppress(Exception):
        whole = np.asarray(function({key: column.copy() for key, column in columns.items()}), float)
        if whole.shape == (size,) and np.allclose(whole[: len(first)], first, atol=0, equal_nan=True):
            return whole
    return rows(size)


@contextlib.contextmanager
def fixed_stream() -> Iterator[None]:
    """Has bilby draw the same numbers each time, so that a run and its resumption agree. Its own stream is kept."""
    own, random.Generator.rng = random.Generator.rng, np.random.default_rng(0)
    try:
        yield
    finally:
        random.Generator.rng = own
