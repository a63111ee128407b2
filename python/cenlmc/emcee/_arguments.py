"""Checks the arguments of a sampler, and names those that have no effect."""

from __future__ import annotations

import operator
from typing import Any

from .. import _messages

_OWN_MOVES = "cenlmc makes its own moves, and tunes them in a warm-up. Leave it out."
_UNUSED = {
    "moves": _OWN_MOVES,
    "a": _OWN_MOVES,
    "tune": _OWN_MOVES,
    "threads": "give a pool to evaluate in parallel.",
    "postargs": "give args.",
    "runtime_sortingfn": "the pool gets the points in their own order. Leave it out.",
    "pool": "a function with vectorize=True gets each batch whole. Leave one of them out.",
}


def name_unused(**arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            _messages.warn(f"{name} is not used: {_UNUSED[name]}")


def count(name: str, value: Any, least: int) -> int:
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, and is {value!r}") from None
    if number < least:
        raise ValueError(f"{name} is {number}, and must be at least {least}")
    return number
