"""The function that is sampled for bilby, and the count of its likelihood's calls in all processes."""

from __future__ import annotations

import functools
import inspect
import math
import multiprocessing
from typing import Any, Callable, Iterable, Iterator

from . import _pools
from ._bilby_space import Space
from ._returns import Array

_NO_LIKELIHOOD = -1e300  # bilby's likelihoods say -inf with the lowest float


class Tally:
    """Counts points, and the calls of the likelihood among them. Threads and forks share the counts."""

    def __init__(self) -> None:
        self._counts: Any = multiprocessing.Array("q", 2)

    def __reduce__(self) -> tuple[Any, ...]:
        return _tally_of_worker, ()

    def add(self, points: int, calls: int) -> None:
        with self._counts.get_lock():
            counts = self._counts.get_obj()
            counts[0] += points
            counts[1] += calls

    def read(self) -> tuple[int, int]:
        """Takes no lock, which a killed worker may hold."""
        points, calls = self._counts.get_obj()
        return points, calls

    def take(self) -> tuple[int, int]:
        with self._counts.get_lock():
            points, calls = self.read()
            self.add(-points, -calls)
        return points, calls


@functools.lru_cache(maxsize=None)
def _tally_of_worker() -> Tally:
    return Tally()


def _with_counts(task: Callable[[Any], Any], job: Any) -> tuple[Any, tuple[int, int]]:
    return task(job), _tally_of_worker().take()


class CountedPool:
    """A user's pool, whose workers send their counts back with each answer."""

    def __init__(self, pool: Any, tally: Tally) -> None:
        if not callable(getattr(pool, "map", None)):
            raise TypeError(f"pool must have a map method, and a {type(pool).__name__} has none")
        self.size, self._tally = _pools._size(pool), tally
        if hasattr(pool, "get_executor"):  # dask's, whose own map returns futures
            pool = pool.get_executor(pure=False)
        self._map = getattr(pool, "imap", pool.map)  # which hands out one job at a time

    def map(self, task: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        for answer, counts in self._map(functools.partial(_with_counts, task), jobs):
            self._tally.add(*counts)
            yield answer


class Density:
    """The log posterior in the coordinates of a Space. The likelihood is not called where the prior is zero."""

    def __init__(self, likelihood: Any, space: Space, use_ratio: bool, tally: Tally) -> None:
        self.__name__ = type(likelihood).__name__
        self._likelihood, self._space, self._tally = likelihood, space, tally
        self._method = "log_likelihood_ratio" if use_ratio else "log_likelihood"
        self._takes_parameters = _takes_parameters(getattr(likelihood, self._method))
        self._keeps_state = not (self._takes_parameters and _takes_parameters(likelihood.log_likelihood))

    def named(self, point: Array) -> dict[str, Any]:
        return self._space.locate(point)[0]

    def __call__(self, point: Array) -> float:
        values, log_prior = self._space.locate(point)
        self._tally.add(1, 0)
        if not math.isfinite(log_prior):
            return log_prior
        log_likelihood = self.log_likelihood(values)
        return -math.inf if log_likelihood <= _NO_LIKELIHOOD else log_likelihood + log_prior

    def log_likelihood(self, values: dict[str, Any]) -> Any:
        self._tally.add(0, 1)
        if self._keeps_state:  # as older likelihoods do
            self._likelihood.parameters.update(values)
        method = getattr(self._likelihood, self._method)
        return method(parameters=values) if self._takes_parameters else method()


def _takes_parameters(method: Callable[..., Any]) -> bool:
    return "parameters" in inspect.signature(method).parameters
