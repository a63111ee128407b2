"""Reads what a function returns: the log density, and any derived values after it."""

from __future__ import annotations

import functools
import itertools
import math
import reprlib
from typing import TYPE_CHECKING, Any, Mapping, Sequence, Tuple

import numpy as np

if TYPE_CHECKING:
    Array = np.ndarray[Any, np.dtype[np.float64]]
else:
    Array = np.ndarray

# The name and the shape of each derived value.
Layout = Tuple[Tuple[str, Tuple[int, ...]], ...]

_FLOATS = frozenset([float, np.float64])


def numbers(value: Any, what: str) -> Array:
    """Returns value as an array, and refuses what NumPy would turn into a number too readily."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and not any(v is None or isinstance(v, str) for v in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiub":
        hint = " Does it end with a return statement?" if value is None else ""
        raise TypeError(f"{what} must be made of real numbers, and the function returned {reprlib.repr(value)}.{hint}")
    return array.astype(float, copy=False)


def column_names(layout: Layout) -> list[str]:
    return [
        f"{name}[{','.join(map(str, index))}]" if shape else name
        for name, shape in layout
        for index in np.ndindex(*shape)
    ]


def _named(extras: Sequence[Any], names: Sequence[str] | None) -> list[tuple[str, Any]]:
    if len(extras) == 1 and isinstance(extras[0], Mapping):
        return [(str(name), value) for name, value in extras[0].items()]
    if names is None:
        return [(f"derived{k + 1}", value) for k, value in enumerate(extras)]
    if len(extras) == 1 and len(names) > 1 and np.shape(extras[0])[-1:] == (len(names),):
        extras = list(np.moveaxis(np.asarray(extras[0]), -1, 0))
    if len(extras) != len(names):
        raise ValueError(f"derived has {len(names)} names, and the function returned {len(extras)} such values")
    return list(zip(names, extras))


@functools.lru_cache(maxsize=64)
def _layout_of_numbers(count: int, names: tuple[str, ...] | None) -> Layout:
    return tuple((str(name), ()) for name, _ in _named([0.0] * count, names))


def single(result: Any, names: tuple[str, ...] | None) -> float | tuple[Sequence[float], Layout]:
    """Reads the result at one point, as a log density or as a row and its layout.

    It takes a short way where that is all plain numbers, and otherwise is `general`.
    """
    if type(result) is tuple and len(result) > 1:
        row, keys = result, names
        if len(result) == 2 and type(result[1]) is dict:
            row, keys = (result[0], *result[1].values()), tuple(result[1])
        if _FLOATS.issuperset(map(type, row)) and math.isfinite(row[0]):
            return row, _layout_of_numbers(len(row) - 1, keys)
    return general(result, names)


def general(result: Any, names: Sequence[str] | None) -> float | tuple[Sequence[float], Layout]:
    log_prob, *extras = result if isinstance(result, (tuple, list)) and result else (result,)
    if not isinstance(log_prob, float):
        array = numbers(log_prob, "the log density")
        if array.size != 1 or isinstance(log_prob, (bool, np.bool_)):
            raise TypeError(
                f"the log density must be one number, and the function returned {reprlib.repr(log_prob)}. "
                "Sum its terms, or pass vectorize=True if it takes many points at once."
            )
        log_prob = float(array.item())
    if not extras or not math.isfinite(log_prob):
        return float(log_prob)
    row, layout = [log_prob], []
    for name, value in _named(extras, names):
        shape: tuple[int, ...] = ()
        if isinstance(value, float):
            row.append(value)
        else:
            array = numbers(value, f"the derived value {name!r}")
            shape, row = array.shape, row + array.ravel().tolist()
        layout.append((name, shape))
    return row, tuple(layout)


def mismatch(layout: Layout, first: Layout) -> ValueError:
    now, then = (reprlib.repr(column_names(each)) for each in (layout, first))
    return ValueError(
        f"the function returned the derived values {now} here, and {then} before. "
        "It must return the same ones, in the same order, wherever the log density is finite."
    )


def table(results: list[Any]) -> tuple[Array, Layout | None, Exception | None]:
    """Makes rows of what single gave. They end before the first whose layout differs, with an error."""
    kinds = set(map(type, results))
    if kinds == {tuple}:
        full, layouts = zip(*results)
        if layouts.count(layouts[0]) == len(layouts):
            return np.fromiter(itertools.chain.from_iterable(full), float).reshape(len(full), -1), layouts[0], None
    if tuple not in kinds:
        column = np.array(results, float)
        return column[:, None], () if any(map(math.isfinite, results)) else None, None
    layouts = tuple(r[1] if isinstance(r, tuple) else () if math.isfinite(r) else None for r in results)
    layout = next(each for each in layouts if each is not None)
    padding, rows, error = [math.nan] * sum(math.prod(shape) for _, shape in layout), [], None
    for result, own in zip(results, layouts):
        if own is not None and own != layout:
            error = mismatch(own, layout)
            break
        rows.append(result[0] if isinstance(result, tuple) else [result, *padding])
    return np.array(rows), layout, error


def batch(result: Any, count: int, names: tuple[str, ...] | None) -> tuple[Array, Layout | None]:
    """Reads the result of a vectorised function: whole columns, or a list with a result for each point."""
    if isinstance(result, list) and len(result) == count:
        rows, layout, error = table([single(each, names) for each in result])
        if error:
            raise error
        return rows, layout
    log_prob, *extras = result if isinstance(result, tuple) and result else (result,)
    log_prob = numbers(log_prob, "the log density")
    if log_prob.size != count or log_prob.shape[:1] not in ((count,), ()):
        raise ValueError(
            f"with vectorize=True the function must return a log density for each of its {count} points, "
            f"and it returned the shape {log_prob.shape}"
        )
    if not np.isfinite(log_prob).any():
        return log_prob.reshape(count, 1).copy(), None
    columns, shapes = [log_prob.reshape(count, 1)], []
    for name, value in _named(extras, names) if extras else ():
        array = numbers(value, f"the derived value {name!r}")
        if array.shape[:1] != (count,):
            raise ValueError(f"the derived value {name!r} has the shape {array.shape}, and needs {count} rows")
        columns.append(array.reshape(count, -1))
        shapes.append((name, array.shape[1:]))
    return np.concatenate(columns, axis=1), tuple(shapes)
