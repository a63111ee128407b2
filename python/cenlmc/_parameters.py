"""Turns ndim, names, bounds and priors into the engine's list of parameters."""

from __future__ import annotations

import math
import operator
from typing import Any, Iterable, Mapping, Sequence

import numpy as np

from . import _priors
from ._model import Block
from ._returns import Array

_MOST = 10_000


class Parameters:
    """The columns of the draws, and how the function's argument is made of them."""

    def __init__(self, ndim: int | None, names: Sequence[str] | None, bounds: Any, priors: Any) -> None:
        self.columns: list[dict[str, Any]] = []  # as the engine reads them
        self.groups: dict[str, int | slice] = {}  # the columns of each number or vector
        self.priors: dict[str, _priors.Prior] = {}
        if bounds is not None and priors is not None:
            raise ValueError(
                "give bounds or priors, not both: a prior has its own bounds, and (low, high) is a uniform prior"
            )
        if hasattr(bounds, "lb"):  # scipy.optimize.Bounds
            bounds = list(zip(*np.broadcast_arrays(bounds.lb, bounds.ub)))
        given = bounds if priors is None else priors
        self.by_name = isinstance(given, Mapping)
        for name, entry in _entries(ndim, names, given):
            if not isinstance(name, str) or not name or name in self.groups:
                raise ValueError(f"each parameter needs a name of its own, and {name!r} is not one")
            if priors is None:
                self._add_bounded(name, entry)
            else:
                self._add_prior(name, _priors.read(name, entry))
        if not self.columns or ndim not in (None, len(self.columns)):
            raise ValueError(f"{len(self.columns)} parameters are described, and ndim is {ndim}")

    def _add(self, name: str, ends: list[tuple[float, float]], scalar: bool) -> list[dict[str, Any]]:
        first = len(self.columns)
        self.groups[name] = first if scalar else slice(first, first + len(ends))
        for k, (lower, upper) in enumerate(ends):
            self.columns.append({"name": name if scalar else f"{name}[{k}]"})
            _bound(self.columns[-1], lower, upper)
        return self.columns[first:]

    def _add_bounded(self, name: str, entry: Any) -> None:
        vector = _is_list(entry) and len(entry) > 0 and (len(entry) != 2 or any(map(_is_list, entry)))
        self._add(name, [_pair(name, each) for each in (entry if vector else [entry])], not vector)

    def _add_prior(self, name: str, prior: _priors.Prior) -> None:
        self.priors[name] = prior
        ends = [(-math.inf, math.inf)] * len(prior.lower) if prior.simplex else list(zip(prior.lower, prior.upper))
        for column in self._add(name, ends, prior.scalar):
            column.update(integer=prior.integer, simplex=len(ends) * prior.simplex)

    def select(self, argument: str, key: Any) -> list[int]:
        """Returns the columns that a name, an index, or a list of them stands for."""
        if _is_list(key) or isinstance(key, (range, set)):
            return [k for each in key for k in self.select(argument, each)]
        everything, names = list(range(len(self.columns))), [column["name"] for column in self.columns]
        place = self.groups.get(key, names.index(key) if key in names else key)
        if isinstance(place, slice):
            return everything[place]
        if isinstance(place, (int, np.integer)) and not isinstance(place, bool) and -len(names) <= place < len(names):
            return [everything[place]]
        raise ValueError(
            f"{argument} names {key!r}, which is none of the parameters {', '.join(list(self.groups)[:20])}"
        )

    def mark(self, periodic: Any, integer: Any, ordered: Any, simplex: Any) -> None:
        for argument, chosen in (("periodic", periodic), ("integer", integer)):
            for key in self._keys(argument, chosen):
                for k in self.select(argument, key):
                    self._mark(argument, k, True)
                    if isinstance(chosen, Mapping):
                        self._set_range(argument, k, chosen[key])
        for name, prior in self.priors.items():
            for j, k in enumerate(self.select("priors", name)):
                _wrap(self.columns[k], prior, j)
        for first, *others in self._runs("ordered", ordered):
            for k in others:
                self.columns[k]["ordered"] = True
            if any(first in self.select("ordered", name) for name in self.priors):
                raise ValueError(
                    "ordered would cut away part of the prior, and the evidence with it: "
                    "give bounds, and put the prior in the function"
                )
        for run in self._runs("simplex", simplex):
            for k in run:
                self._mark("simplex", k, len(run))

    def _mark(self, argument: str, k: int, value: int) -> None:
        column = self.columns[k]
        if self.priors and argument != "periodic" and column[argument] != value:
            law = "scipy.stats.randint or another discrete law" if argument == "integer" else "scipy.stats.dirichlet"
            raise ValueError(f"{argument} does not fit the prior of {column['name']}: give it {law}, which is enough")
        column[argument] = value

    def _set_range(self, argument: str, k: int, ends: Any) -> None:
        column = self.columns[k]
        before = dict(column)
        _bound(column, *_pair(column["name"], ends))
        if any(column[key] != before[key] for key in before):
            raise ValueError(f"{argument} gives {column['name']} another range than its bounds or its prior")

    def _keys(self, argument: str, chosen: Any) -> list[Any]:
        if chosen is None or chosen is False:
            return []
        if chosen is True:
            return [range(len(self.columns))]
        keys = list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
        if keys and all(isinstance(key, (bool, np.bool_)) for key in keys):
            if len(keys) != len(self.columns):
                raise ValueError(f"{argument} has {len(keys)} truth values, for {len(self.columns)} parameters")
            return [k for k, key in enumerate(keys) if key]
        return keys

    def _runs(self, argument: str, chosen: Any) -> list[list[int]]:
        """Reads one group of neighbouring parameters, or a list of groups."""
        runs = [self.select(argument, key) for key in self._keys(argument, chosen)]
        if runs and all(len(run) == 1 for run in runs):
            runs = [[k for (k,) in runs]]
        for run in runs:
            if len(run) < 2 or run != list(range(run[0], run[0] + len(run))):
                raise ValueError(f"each group in {argument} must be two or more parameters in a row")
        return runs

    def blocks(self) -> list[Block] | None:
        if not self.by_name:
            return None
        return [
            Block(name, place, all(self.columns[k].get("integer") for k in self.select("", name)))
            for name, place in self.groups.items()
        ]

    def log_prior(self, points: Array) -> Array:
        total = np.zeros(len(points))
        with np.errstate(all="ignore"):
            for name, prior in self.priors.items():
                total += prior.log_density(points[:, self.groups[name]].reshape(len(points), -1))
        return total

    def prior_gradient(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.hstack(
                [p.gradient(points[:, self.groups[name]].reshape(len(points), -1)) for name, p in self.priors.items()]
            )

    def describe(self, point: Array) -> str:
        shown = [f"{column['name']} = {float(value)!r}" for column, value in zip(self.columns[:100], point)]
        return ", ".join(shown + ["..."] * (len(point) > len(shown)))


def _wrap(column: dict[str, Any], prior: _priors.Prior, j: int) -> None:
    """Makes the parameter of a circular law periodic, and refuses a period that would change a prior's mass."""
    name, lower, upper = column["name"], column.get("lower", -math.pi), column.get("upper", math.pi)
    if j in prior.turns:
        first, last = prior.turns[j]
        if "lower" not in column and "upper" not in column:
            _bound(column, first, last)
        elif not math.isclose(upper - lower, last - first, rel_tol=1e-3):
            raise ValueError(f"the range of {name} in periodic must be one period of its prior, {last - first:.6g}")
        column["periodic"] = True
    elif column.get("periodic") and not lower <= prior.quantiles[0, j] <= prior.quantiles[-1, j] <= upper:
        raise ValueError(
            f"periodic would cut the prior of {name} down to ({lower:.6g}, {upper:.6g}), and the evidence with it: "
            "give it a law with two bounds, or scipy.stats.vonmises"
        )


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or isinstance(value, np.ndarray) and value.ndim > 0


def _entries(ndim: int | None, names: Sequence[str] | None, given: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        if names is not None and list(names) != list(given):
            raise ValueError("names differs from the keys of the dict, which name the parameters: leave it out")
        return given.items()
    if given is None:
        if ndim is None and names is None:
            raise TypeError("say what the parameters are: give ndim, names, bounds, priors or init")
        count = len(names or ()) if ndim is None else operator.index(ndim)
        if not 1 <= count <= _MOST:
            raise ValueError(f"there are {count} parameters, and there must be from 1 to {_MOST}")
        given = [None] * count
    if not _is_list(given):
        raise TypeError("bounds and priors must be a list or a dict, with an entry for each parameter")
    if names is not None and (isinstance(names, str) or len(names) != len(given)):
        raise ValueError(f"names must be a list of {len(given)} names, one for each parameter")
    return zip([f"x{k + 1}" for k in range(len(given))] if names is None else names, given)


def _pair(name: str, ends: Any) -> tuple[float, float]:
    try:
        lower, upper = (None, None) if ends is None else ends
        pair = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    except (TypeError, ValueError):
        hint = " A distribution goes in priors." if hasattr(ends, "logpdf") else ""
        raise TypeError(
            f"the bounds of {name} must be (low, high), with None for no bound, not {ends!r}.{hint}"
        ) from None
    if not pair[0] < pair[1]:
        raise ValueError(f"the bounds of {name} are {pair}, and the first must be less than the second")
    return pair


def _bound(column: dict[str, Any], lower: float, upper: float) -> None:
    column.update({key: float(end) for key, end in (("lower", lower), ("upper", upper)) if math.isfinite(end)})
