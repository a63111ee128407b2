"""Calls a script's function as emcee does, and reads its results."""

from __future__ import annotations

import reprlib
from typing import Any, Callable, Mapping, Sequence

import numpy as np

from .. import _messages, _returns
from .._returns import Array

_FAR = (
    "If emcee never came here: cenlmc also tries points far from the walkers, "
    "so return -inf wherever the model is not defined."
)


class Function:
    """The function with its further arguments. Pools pickle it, and ArviZ reads its args."""

    def __init__(self, f: Callable[..., Any], args: Any, kwargs: Mapping[str, Any] | None) -> None:
        if not callable(f):
            raise TypeError(f"log_prob_fn must be a function, and is a {type(f).__name__}")
        self.f, self.args, self.kwargs = f, [] if args is None else args, kwargs or {}

    def __call__(self, x: Any) -> Any:
        try:
            return self.f(x, *self.args, **self.kwargs)
        except Exception as error:
            vars(error).setdefault("point", x)
            raise


def locate(error: Exception, searching: bool) -> None:
    """Says where the function failed, if the error is its own."""
    point = vars(error).get("point")
    if point is not None:
        shown = np.array2string(point, separator=", ", floatmode="unique") if isinstance(point, np.ndarray) else point
        _messages.add_note(error, f"The model failed at {shown}" + f"\n{_FAR}" * searching)


def places(names: Sequence[str] | Mapping[str, Any], ndim: int) -> dict[str, Any]:
    """Returns the column, or the list of columns, that each of parameter_names stands for."""
    columns = dict(names) if isinstance(names, Mapping) else {name: k for k, name in enumerate(names)}
    named = {k for place in columns.values() for k in np.ravel(place).tolist()}
    if isinstance(names, str) or len(columns) != len(names) or named != set(range(ndim)):
        raise ValueError(f"parameter_names must name all {ndim} parameters, with no name twice, and is {names!r}")
    return columns


def labels(columns: Mapping[str, Any], ndim: int) -> list[str]:
    """Returns what warnings call each parameter."""
    names = [f"x[{k}]" for k in range(ndim)]
    for name, place in columns.items():
        for i, k in enumerate(np.ravel(place)):
            names[k] = f"{name}[{i}]" if np.ndim(place) else str(name)
    return names


def split(results: Any, count: int) -> tuple[Array, list[tuple[Any, ...]]]:
    """Returns the log density of each point, and whatever came after it."""
    if not isinstance(results, (list, tuple)):
        results = np.atleast_1d(results if hasattr(results, "__array__") or np.isscalar(results) else list(results))
    if len(results) != count:
        raise ValueError(
            f"with vectorize=True the function must return a result for each of its {count} points, and it "
            f"returned {len(results)}. With blobs, return a list with a tuple (log density, blobs...) for each."
        )
    if isinstance(results, np.ndarray) and results.ndim == 1 and results.dtype.kind == "f":
        return results.astype(float), [()] * count
    log_prob, blobs = np.empty(count), []
    for i, result in enumerate(results):
        blob: tuple[Any, ...] = ()
        if not isinstance(result, float):
            if (isinstance(result, (tuple, list)) or np.ndim(result)) and len(result):
                result, blob = result[0], tuple(result[1:])
            array = _returns.numbers(result, "the log density")
            if array.size != 1:
                raise ValueError(f"the log density must be one number, and is {reprlib.repr(result)}: sum its terms")
            result = array.item()
        log_prob[i] = result
        blobs.append(blob)
    return log_prob, blobs
