"""Reads init: a whole ensemble, a guess, or a range for each parameter."""

from __future__ import annotations

import math
import os
from typing import Any, Mapping

import numpy as np

from ._parameters import Parameters
from ._returns import Array

_BALL = 1e-4  # the half-width of the start about a guess, relative to its size


def dimension(init: Any) -> int | None:
    """Returns the number of parameters, if init tells it."""
    if init is None or isinstance(init, (str, os.PathLike, Mapping)):
        return None
    return len(init) if _are_ranges(init) else np.atleast_1d(_array(init)).shape[-1]


def apply(parameters: Parameters, init: Any) -> Array | None:
    """Returns the ensemble if init is one, and otherwise gives the parameters their ranges."""
    columns = parameters.columns
    if hasattr(init, "columns") and {column["name"] for column in columns} <= set(init.columns):  # a DataFrame
        init = init[[column["name"] for column in columns]]
    if isinstance(init, Mapping):
        entries = [(parameters.select("init", key), value) for key, value in init.items()]
    elif _are_ranges(init) and len(init) == len(columns):
        entries = [([k], value) for k, value in enumerate(init)]
    else:
        array = np.atleast_1d(_array(init))
        if array.ndim > 2 or array.shape[-1] != len(columns):
            raise ValueError(
                f"init has the shape {array.shape}, and must be one point, ({len(columns)},), "
                f"or a row for each particle, (N, {len(columns)})"
            )
        if array.ndim == 2:
            return array
        entries = [(list(range(len(columns))), array)]
    for places, value in entries:
        if _is_range(value):
            for k in places:
                columns[k]["init"] = _finite(columns[k], value).tolist()
        elif np.shape(value) in ((), (len(places),)):
            for k, guess in zip(places, np.broadcast_to(value, len(places))):
                _place_about(columns[k], float(_finite(columns[k], guess)))
        else:
            raise ValueError(f"the init of {columns[places[0]]['name']} must be a guess, or a tuple (low, high)")
    return None


def quantiles(parameters: Parameters) -> list[list[float]] | None:
    """Returns the starting law of each column: its range if it has one, and else its prior."""
    if not parameters.priors:
        return None
    of_priors = np.hstack([prior.quantiles for prior in parameters.priors.values()]).T
    return [column.get("init", own.tolist()) for column, own in zip(parameters.columns, of_priors)]


def _place_about(column: dict[str, Any], guess: float) -> None:
    lower, upper = column.get("lower", -math.inf), column.get("upper", math.inf)
    if not lower <= guess <= upper:
        raise ValueError(f"the init of {column['name']} is {guess}, which is outside its bounds ({lower}, {upper})")
    width = 1 if column.get("integer") else _BALL * (abs(guess) or min(1, upper - lower))
    if not column.get("simplex"):  # whose parts cannot start one by one
        column["init"] = [max(guess - width, lower), min(guess + width, upper)]


def _is_range(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2


def _are_ranges(init: Any) -> bool:
    return isinstance(init, list) and all(map(_is_range, init))


def _array(init: Any) -> Array:
    try:
        return np.array(init, float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"init must be made of numbers: {error}") from None


def _finite(column: dict[str, Any], value: Any) -> Array:
    array = _array(value)
    if not np.isfinite(array).all():
        raise ValueError(f"the init of {column['name']} is {value}, and must be finite")
    return array
