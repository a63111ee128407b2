"""Answers the engine with a script's function, and keeps the blobs on the side."""

from __future__ import annotations

import time
from typing import Any, Callable, List, Tuple

import numpy as np

from .._returns import Array
from . import _blobs, _function
from ._blobs import Blob

Evaluate = Callable[[Array], Tuple[Array, List[Blob]]]

_BLOB_MEMORY = 1 << 27  # the bytes for the blobs of points that may never be draws
_ENTRY = 300  # the bytes that each takes besides its own


class Model:
    """Blobs may be any objects, so they never go to the engine.

    Each draw has the bits of a point that was evaluated, and its blobs are found by those.
    """

    def __init__(self, evaluate: Evaluate, coords: Array, blobs_dtype: Any) -> None:
        """Evaluates the walkers, as emcee does before its first step."""
        self._evaluate = evaluate
        self.evaluations, self.seconds = 0, 0.0
        self._blobs: dict[bytes, Any] = {}
        self.initial, blobs = self._timed(coords, searching=False)
        if np.isnan(self.initial).any():
            raise ValueError(f"Probability function returned NaN, at the walker {coords[np.isnan(self.initial)][0]}")
        if not np.isfinite(self.initial).any():
            raise ValueError(
                f"no walker has a finite log density: it is {self.initial[0]} at {coords[0]}. "
                "Start them where the model is possible."
            )
        self._form = _blobs.form_of(blobs, self.initial, blobs_dtype)
        self._remember(coords, self.initial, blobs)
        self._size = _ENTRY + coords[0].nbytes + max((np.asarray(b).nbytes for b in self._blobs.values()), default=0)
        self.expect(coords, self.initial)

    def _timed(self, points: Array, searching: bool = True) -> tuple[Array, list[Blob]]:
        began = time.perf_counter()
        try:
            answer = self._evaluate(points)
        except Exception as error:
            _function.locate(error, searching)
            raise
        self.evaluations += len(points)
        self.seconds += time.perf_counter() - began
        return answer

    def _remember(self, points: Array, log_prob: Array, blobs: list[Blob]) -> None:
        possible = np.isfinite(log_prob)
        if self._form is not None:
            rows = self._form.array(blobs, log_prob)
            for i in np.flatnonzero(possible):
                self._blobs[points[i].tobytes()] = rows[i : i + 1]
        elif any(blobs) and any(blobs[i] for i in np.flatnonzero(possible)):
            raise ValueError("the function must return blobs wherever the log density is finite, or nowhere")

    def log_prob(self, points: Array) -> Array:
        log_prob, blobs = self._timed(points)
        self._remember(points, log_prob, blobs)
        return log_prob

    def expect(self, points: Array, log_prob: Array) -> None:
        """Takes the particles of the next start of the engine, which first asks for some of them again."""
        self._known = dict(zip(map(np.ndarray.tobytes, points), log_prob))
        self._blobs = {key: self._blobs[key] for key in self._known if key in self._blobs}

    def answer(self, points: Array) -> Array:
        known, self._known = self._known, {}
        if known and all(point.tobytes() in known for point in points):
            return np.array([known[point.tobytes()] for point in points])
        kept = self.capacity() + len(self.initial)
        if len(self._blobs) > 2 * kept:  # as in a long warm-up
            self._blobs = dict(list(self._blobs.items())[-kept:])
        return self.log_prob(points)

    def blobs_at(self, points: Array) -> Any:
        if self._form is None:
            return None
        keys = [point.tobytes() for point in points]
        forgotten = [i for i, key in enumerate(keys) if key not in self._blobs]
        if forgotten:  # the walkers may start on any point of a warm-up
            self.log_prob(points[forgotten])
        return np.concatenate([self._blobs[key] for key in keys])

    def is_unchanged(self, points: Array, log_prob: Array) -> bool:
        """Returns whether the function still has these values, as a script may change its data between two calls."""
        return np.allclose(self._timed(points, searching=False)[0], log_prob, rtol=1e-12, atol=1e-9)

    def pace(self) -> float:
        """Returns the seconds that a point takes."""
        return max(self.seconds / self.evaluations, 1e-9)

    def capacity(self) -> int:
        """Returns the number of points whose blobs there is room for."""
        return 1 << 62 if self._form is None else _BLOB_MEMORY // self._size
