"""The part of a sampler that knows where its walkers are, and whether a call goes on from there."""

from __future__ import annotations

import weakref
from typing import Any

import numpy as np

from .. import _messages
from .._returns import Array
from . import _start
from ._blobs import Blob
from ._chain import Chain
from ._model import Model
from ._state import State
from ._stream import Stream


class Walkers(Chain):
    def __init__(self, nwalkers: int, ndim: int, backend: Any, blobs_dtype: Any, options: dict[str, Any]) -> None:
        super().__init__(nwalkers, ndim, backend)
        self.blobs_dtype, self._options = blobs_dtype, options
        self._previous_state: State | None = self.get_last_sample() if self.iteration else None
        self._stream: Stream | None = None
        self._random = np.random.RandomState()
        self.random_state = np.random.get_state()
        self.random_state = self.backend.random_state

    @property
    def random_state(self) -> Any:
        """The state of the RandomState that seeds the engine. It begins as a copy of NumPy's global one."""
        return self._random.get_state()

    @random_state.setter
    def random_state(self, state: Any) -> None:
        if state is not None:
            try:
                self._random.set_state(state)
            except (TypeError, ValueError, LookupError):
                raise TypeError("random_state must be what numpy.random.RandomState(seed).get_state() gives") from None

    def _evaluate(self, points: Array) -> tuple[Array, list[Blob]]:
        raise NotImplementedError

    def _stream_from(self, state: State, thin: int, unchecked: bool) -> Stream:
        """Returns the run that has brought the walkers to this state, or else a new one."""
        coords = np.array(state.coords, float)
        if coords.shape != (self.nwalkers, self.ndim):
            raise ValueError(
                f"incompatible input dimensions: the initial state has the shape {coords.shape}, "
                f"and must be (nwalkers, ndim), which is {(self.nwalkers, self.ndim)}"
            )
        if not np.isfinite(coords).all():
            raise ValueError("the initial state has a coordinate that is NaN or infinite")
        self.random_state = state.random_state
        # Like emcee, it evaluates all the walkers again only if they come without their densities.
        checked = slice(None if state.log_prob is None else 1)
        if self._stream is not None and self._goes_on(self._stream, coords, thin, checked):
            return self._stream

        sampler = weakref.proxy(self)  # so that the run's folder goes as soon as the sampler does
        model = Model(lambda points: sampler._evaluate(points), coords, self.blobs_dtype)
        if unchecked and not _start.walkers_independent(coords):
            _messages.warn(
                "the initial walkers lie on a line or a plane, which emcee would never leave, and cenlmc does. "
                "To hold a parameter fixed, take it out of the function's parameters."
            )
        start = _start.ensemble(coords, model.initial, self._random, model.log_prob)
        options = {**self._options, "seed": int(self._random.randint(1 << 32, dtype=np.int64))}
        self._stream = Stream(model, start, self.nwalkers, thin, options, self._notices)
        self._seeded = self.random_state
        self._notices.begin_run()
        return self._stream

    def _goes_on(self, stream: Stream, coords: Array, thin: int, checked: slice) -> bool:
        last = stream.last
        return (
            last is not None
            and np.array_equal(coords, last.coords)
            and thin == stream.thin
            and all(map(np.array_equal, self.random_state, self._seeded))
            and stream.is_usable()
            and stream.model.is_unchanged(coords[checked], last.log_prob[checked])
        )
