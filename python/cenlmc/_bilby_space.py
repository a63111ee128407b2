"""A whole PriorDict: its coordinates, its density and the cut that its constraints make."""

from __future__ import annotations

import math
import threading
from typing import Any

import numpy as np
from bilby.core.prior import ConditionalPriorDict, PriorDict

from ._bilby_priors import Axis, Level, Values, choose, columnwise, fixed_stream
from ._returns import Array

_CHUNK = 4096  # draws of the prior at a time
_MOST_CHUNKS = 512
_SHARE_ERROR = 0.003  # the relative error to which the share that meets the constraints is measured

_lock = threading.Lock()  # bilby's conditional and joint priors keep state, and a pool may be of threads


class Space:
    """The coordinates are in the order of keys.

    Attributes:
        draws: Coordinates drawn from the prior, all of which meet the constraints.
        share: The part of the prior that meets them.
        log_factor, log_factor_error: What makes up for that cut. It is left out of the density, and
            added to the evidence, since it is an estimate.
    """

    def __init__(self, priors: Any, keys: list[str]) -> None:
        self.priors, self.keys = priors, keys
        self.constraints = {k: [float(priors[k].minimum), float(priors[k].maximum)] for k in priors.constraint_keys}
        self._own_density = type(priors).ln_prob not in (PriorDict.ln_prob, ConditionalPriorDict.ln_prob)
        self._places = {key: k for k, key in enumerate(keys)}
        self.axes: dict[str, Axis] = {}  # each after those that it depends on, with the fixed parameters
        with fixed_stream(), np.errstate(all="ignore"):
            self._choose_axes()
            self._measure()
            if self._own_density:  # which estimates its factor once, and keeps it
                self.log_factor = 0.0
                self.locate(self.draws[0])

    def _choose_axes(self) -> None:
        priors = self.priors
        columns: dict[str, Array] = {}
        conditional = isinstance(priors, ConditionalPriorDict)
        order = priors.sorted_keys if conditional else list(priors)
        if len(order) < len(priors):
            unresolved = ", ".join(key for key in priors if key not in order)
            raise ValueError(f"the priors of {unresolved} depend on each other, or on a parameter that has none")
        for key in order:
            required = list(getattr(priors[key], "required_variables", [])) if conditional else []
            if key in self._places:
                self.axes[key] = choose(priors[key], required, _CHUNK, columns)
            elif key in priors.fixed_keys:
                self.axes[key] = Level(priors[key], required)
            else:
                continue
            _, columns[key] = self.axes[key].draw(_CHUNK, columns)

    def _measure(self) -> None:
        kept: list[Array] = []
        count, error = 0, math.inf
        while error > _SHARE_ERROR and len(kept) < _MOST_CHUNKS:
            coordinates: dict[str, Array] = {}
            columns: dict[str, Array] = {}
            for key, axis in self.axes.items():
                coordinates[key], columns[key] = axis.draw(_CHUNK, columns)
            allowed = columnwise(self._allows, columns) > 0 if self.constraints else np.full(_CHUNK, True)
            kept.append(np.column_stack([coordinates[key] for key in self.keys])[allowed][: max(_CHUNK - count, 0)])
            count += int(allowed.sum())
            self.share = count / (len(kept) * _CHUNK)
            # One more miss is allowed for, or a first chunk with none would claim no error.
            error = math.sqrt((1 - self.share + bool(self.constraints) / _CHUNK) / count) if count else math.inf
        if not count:
            raise ValueError(
                f"none of {len(kept) * _CHUNK:,} draws from the priors meets the constraints on "
                f"{', '.join(self.constraints)}: check them, or narrow the priors"
            )
        self.draws, self.log_factor, self.log_factor_error = np.concatenate(kept), -math.log(self.share), error

    def _allows(self, values: Values) -> Any:
        converted = self.priors.conversion_function(dict(values))
        allowed = np.full(np.shape(values[self.keys[0]]), True)
        for key in self.constraints:
            if key in converted:
                allowed = allowed & (np.asarray(self.priors[key].prob(converted[key])) > 0)
        return allowed

    def locate(self, point: Array) -> tuple[dict[str, Any], float]:
        """Returns the parameters at a point, with the fixed ones, and the log prior density of its coordinates."""
        values: dict[str, Any] = {}
        with _lock, np.errstate(all="ignore"):
            for key, axis in self.axes.items():
                if key in self._places:
                    values[key] = axis.value(point[self._places[key]], values)
                else:
                    values[key] = axis.value(0.5, values) if axis.required else axis.prior.peak
            if self._own_density:
                density = self.ln_prob(values) - self._sum(values, levels=True)
            else:
                density = self._sum(values, levels=False)
            if math.isfinite(density) and self.constraints and not np.all(self._allows(values)):
                density = -math.inf
        return values, density

    def ln_prob(self, values: Values) -> float:
        """Returns the log prior of parameters that meet the constraints, as bilby has it."""
        if self._own_density:
            return float(self.priors.ln_prob({key: values[key] for key in self.keys}))
        return self._sum(values, levels=False) + self._sum(values, levels=True) + self.log_factor

    def _sum(self, values: Values, levels: bool) -> float:
        chosen = (key for key in self.keys if isinstance(self.axes[key], Level) == levels)
        return sum(self.axes[key].ln_prob(values[key], values) for key in chosen)

    def starts(self) -> list[Any]:
        return [self.axes[key].start(column) for key, column in zip(self.keys, self.draws.T)]
