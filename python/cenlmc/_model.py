"""Calls the user's functions on some points, in whichever process that happens."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import Any, Callable, Iterator, Mapping, NamedTuple, Sequence

import numpy as np

from . import _returns
from ._failure import Failure
from ._returns import Array, Layout

__all__ = ["Answer", "Array", "Block", "Job", "Model"]


class Block(NamedTuple):
    """One entry of the dict that a function takes: a number, or a vector."""

    name: str
    columns: int | slice
    integer: bool


class Job(NamedTuple):
    first: int  # the place of the points in their batch
    points: Array
    gradient: bool
    patience: float  # the seconds after which the remaining points are given back


class Answer(NamedTuple):
    """The rows of a job's first points. After a failure, those are the points before it."""

    first: int
    rows: Array  # gradients, or the log density and the derived values
    layout: Layout | None  # of the derived values; None if no log density was finite
    seconds: float
    failure: Failure | None = None


@dataclass
class Model:
    function: Callable[..., Any]
    gradient: Callable[..., Any] | None = None
    args: Sequence[Any] = ()
    kwargs: Mapping[str, Any] = field(default_factory=dict)
    blocks: list[Block] | None = None  # None if the functions take an array
    vectorize: bool = False
    derived: tuple[str, ...] | None = None  # the names of the values returned after the log density

    def __call__(self, job: Job) -> Answer:
        began = time.perf_counter()
        function = self.gradient if job.gradient and self.gradient else self.function
        points = job.points.copy()  # the function may keep or change its argument
        if self.vectorize:
            rows, layout, failure = self._all_at_once(function, points, job.gradient)
        else:
            rows, layout, failure = self._one_by_one(function, points, job.gradient, began + job.patience)
        return Answer(job.first, rows, layout, time.perf_counter() - began, failure)

    def _all_at_once(
        self, function: Callable[..., Any], points: Array, gradient: bool
    ) -> tuple[Array, Layout | None, Failure | None]:
        argument = points if self.blocks is None else {b.name: _typed(points[:, b.columns], b) for b in self.blocks}
        try:
            result = function(argument, *self.args, **self.kwargs)
            if gradient:
                return self._gradient(result, points.shape), None, None
            return (*_returns.batch(result, len(points), self.derived), None)
        except Exception as error:
            return points[:0], None, Failure(error, len(points))

    def _one_by_one(
        self, function: Callable[..., Any], points: Array, gradient: bool, until: float
    ) -> tuple[Array, Layout | None, Failure | None]:
        results: list[Any] = []
        failure, args, kwargs, clock = None, self.args, self.kwargs, time.perf_counter
        try:
            for argument in self._arguments(points):
                result = function(argument, *args, **kwargs)
                if gradient:
                    result = self._gradient(result, points.shape[1:])
                elif not isinstance(result, float):  # taken apart now, as the function may reuse an array
                    result = _returns.single(result, self.derived)
                results.append(result)
                if clock() > until:
                    break
        except Exception as error:
            failure = Failure(error, 1)
        if gradient:
            return np.array(results), None, failure
        rows, layout, mismatch = _returns.table(results)
        return rows, layout, Failure(mismatch, 1) if mismatch else failure

    def _arguments(self, points: Array) -> Iterator[Any]:
        if self.blocks is None:
            return iter(points)
        names = [block.name for block in self.blocks]
        columns = [_typed(points[:, block.columns], block) for block in self.blocks]
        return (dict(zip(names, values)) for values in zip(*columns))

    def _gradient(self, result: Any, shape: tuple[int, ...]) -> Array:
        if isinstance(result, Mapping) and self.blocks is not None:
            rows = np.zeros(shape)
            for block in self.blocks:
                if block.name not in result and not block.integer:
                    raise ValueError(f"the gradient has no entry {block.name!r}")
                rows[..., block.columns] = _returns.numbers(result.get(block.name, 0), "the gradient")
            return rows
        rows = np.array(_returns.numbers(result, "the gradient"))
        if rows.shape != shape and not (shape[-1] == 1 and rows.size == math.prod(shape)):
            raise ValueError(f"the gradient has the shape {rows.shape}, and must have {shape}")
        return rows.reshape(shape)


def _typed(values: Array, block: Block) -> Any:
    return np.ascontiguousarray(values, np.int64 if block.integer else None)
