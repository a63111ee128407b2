"""Groups columns such as a[0], a[1] into arrays, and gives the derived values by name."""

from __future__ import annotations

import math
import re
from typing import Any, Iterator, Mapping, NamedTuple, Sequence

import numpy as np

from ._returns import Array


class Variable(NamedTuple):
    columns: Any  # an array of their places, in the variable's shape
    labels: list[list[Any]]  # along each of its axes


def variables(names: Sequence[str]) -> dict[str, Variable]:
    elements: dict[str, dict[str, int]] = {}
    taken = set(names)
    for k, name in enumerate(names):
        match = re.fullmatch(r"([^\[]+)\[(.*)\]", name, re.DOTALL)
        if match and match[1] not in taken:
            elements.setdefault(match[1], {})[match[2]] = k
        else:
            elements[name] = {}
    place = {name: k for k, name in enumerate(names)}
    return {name: _arrange(own) if own else Variable(np.array(place[name]), []) for name, own in elements.items()}


def _arrange(elements: dict[str, int]) -> Variable:
    if all(re.fullmatch(r"\d+(,\d+)*", label, re.ASCII) for label in elements):
        places = {tuple(map(int, label.split(","))): k for label, k in elements.items()}
        axes = [sorted(set(axis)) for axis in zip(*places)]
        if len({len(index) for index in places}) == 1 and math.prod(map(len, axes)) == len(elements) == len(places):
            return Variable(np.reshape([places[index] for index in sorted(places)], [len(a) for a in axes]), axes)
    return Variable(np.array(list(elements.values())), [list(elements)])


class Derived(Mapping[str, Array]):
    """The derived values. By name each is (draw, particle, ...); as an array all are (draw, particle, value)."""

    def __init__(self, values: Array, names: list[str]) -> None:
        self._values, self._variables = values, variables(names)
        self.names, self.shape = names, values.shape

    def __getitem__(self, key: Any) -> Array:
        if not isinstance(key, str):
            return np.asarray(self._values[key])
        if key not in self._variables and key in self.names:
            return self._values[..., self.names.index(key)]
        return np.asarray(self._values[..., self._variables[key].columns])

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._values, dtype) if copy else np.asarray(self._values, dtype)

    def __repr__(self) -> str:
        return f"<derived values {', '.join(self) or '(none)'}: {self.shape[0]} draws of {self.shape[1]} particles>"
