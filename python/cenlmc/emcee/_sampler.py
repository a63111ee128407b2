"""EnsembleSampler: what a script builds and calls."""

from __future__ import annotations

from typing import Any, Callable, Mapping, Sequence

import numpy as np

from .._result import Result
from .._returns import Array
from . import _blobs, _function
from ._arguments import count, name_unused
from ._stepper import Stepper


class EnsembleSampler(Stepper):
    """emcee's EnsembleSampler, whose steps are those of cenlmc's default method.

    The engine warms up before the first step, so every step is a draw from the posterior.

    Args:
        nwalkers: The number of walkers, which may be any.
        ndim: The number of parameters.
        log_prob_fn: Takes a point, and returns the log density, or a tuple of that and any blobs.
        pool: Anything with a map method, to evaluate the points of a batch.
        args: Further arguments of log_prob_fn.
        kwargs: Further keyword arguments of log_prob_fn.
        backend: Where the chain is stored: one of this module's, or of emcee's.
        vectorize: log_prob_fn takes a row for each of many points, and returns a result for each.
        blobs_dtype: The NumPy type of the blobs, if it is not to be inferred.
        parameter_names: A list of names, or a dict of columns by name. log_prob_fn then takes a dict.
        bounds: Not in emcee: a list of (low, high), as for cenlmc.sample.
        search: Not in emcee: how hard to look for modes, "quick", "normal" or "thorough".

    Warns:
        SamplingWarning: For moves, a, postargs, threads and runtime_sortingfn, which are not used.
    """

    def __init__(
        self,
        nwalkers: int,
        ndim: int,
        log_prob_fn: Callable[..., Any],
        pool: Any = None,
        moves: Any = None,
        args: Sequence[Any] | None = None,
        kwargs: Mapping[str, Any] | None = None,
        backend: Any = None,
        vectorize: bool = False,
        blobs_dtype: Any = None,
        parameter_names: Sequence[str] | Mapping[str, Any] | None = None,
        a: Any = None,
        postargs: Any = None,
        threads: Any = None,
        live_dangerously: Any = None,
        runtime_sortingfn: Any = None,
        *,
        bounds: Sequence[Any] | None = None,
        search: str | None = None,
    ) -> None:
        nwalkers, ndim = count("nwalkers", nwalkers, 1), count("ndim", ndim, 1)
        self.log_prob_fn = _function.Function(log_prob_fn, args, kwargs)
        self.pool, self.vectorize = pool, vectorize
        self.params_are_named = parameter_names is not None
        self.parameter_names = {} if parameter_names is None else _function.places(parameter_names, ndim)
        if self.params_are_named and vectorize:
            raise ValueError("parameter_names cannot be used with vectorize=True")
        if bounds is not None and (isinstance(bounds, Mapping) or len(bounds) != ndim):
            raise ValueError(f"bounds must be a list, with (low, high) for each of the {ndim} parameters")
        name_unused(moves=moves, a=a, postargs=postargs, runtime_sortingfn=runtime_sortingfn)
        name_unused(threads=None if threads == 1 else threads, pool=pool if vectorize else None)
        options = {"names": _function.labels(self.parameter_names, ndim), "bounds": bounds, "search": search}
        super().__init__(nwalkers, ndim, backend, blobs_dtype, options)

    def __getstate__(self) -> dict[str, Any]:
        """Neither a pool nor the engine's run is pickled, so a copy that goes on warms up again."""
        return {**vars(self), "pool": None, "_stream": None}

    @property
    def result(self) -> Result | None:
        """Not in emcee: the engine's latest run, with its summary, modes and evidence. reset leaves it whole."""
        return self._stream.result if self._stream else None

    def _evaluate(self, points: Array) -> tuple[Array, list[_blobs.Blob]]:
        rows: Any = points.copy()  # the function may change its argument
        if self.vectorize:
            return _function.split(self.log_prob_fn(rows), len(points))
        if self.params_are_named:
            rows = [{name: row[place] for name, place in self.parameter_names.items()} for row in rows]
        each = map if self.pool is None else self.pool.map
        return _function.split(list(each(self.log_prob_fn, rows)), len(points))

    def compute_log_prob(self, coords: Any) -> tuple[Array, Any]:
        """Returns the log density of each row of coords, and the blobs or None."""
        points = np.asarray(coords, float)
        if not np.isfinite(points).all():
            raise ValueError("coords must be finite")
        log_prob, blobs = self._evaluate(points)
        if np.isnan(log_prob).any():
            raise ValueError(f"Probability function returned NaN, at {points[np.isnan(log_prob)][0]}")
        form = _blobs.form_of(blobs, log_prob, self.blobs_dtype)
        return log_prob, form.array(blobs, log_prob) if form else None
