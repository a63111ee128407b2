"""One run of the engine, which is extended as a script asks for its steps."""

from __future__ import annotations

import contextlib
import os
import time
from collections import deque
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import _messages
from .._folder import Folder
from .._result import Result
from .._returns import Array
from .._sample import sample
from ._model import Model
from ._notices import Notices, reword

_NO_LIMIT = 10**15  # of evaluations
_PAUSE = 1.0  # the seconds of the model that are worth a start of the engine
LEAST_AHEAD = 32  # the steps that may be made before they are asked for, unless half of those so far are more


class Step(NamedTuple):
    coords: Array
    log_prob: Array
    blobs: Any
    accepted: Any  # for each walker


class Stream:
    """The steps do not depend on how the run is cut up, unless it goes back to its warm-up."""

    def __init__(
        self, model: Model, start: Array, nwalkers: int, thin: int, options: dict[str, Any], notices: Notices
    ) -> None:
        self.model, self.thin, self._notices = model, thin, notices
        self.ready: deque[Step] = deque()  # made, and not yet taken
        self.last: Step | None = None  # the latest that was taken
        self.result: Result | None = None
        self.warnings: list[tuple[str, str]] = []  # their texts and kinds, after the latest call of the engine
        self.went_back = False  # set when the steps so far prove to lack a mode
        self._nwalkers, self._particles = nwalkers, len(start)
        self._options = {**options, "init": start, "thin": thin, "vectorize": True, "progress": False}
        self._folder, self._process = Folder(None), os.getpid()
        self._made = 0  # the rows of the engine's draws that have been read
        self._is_read = False  # whether those are all that it has made
        self._overhead = 0.0  # the seconds that the latest extension spent outside the model

    def is_usable(self) -> bool:
        return self._is_read and self._process == os.getpid() and self._folder.has_run()

    def take(self) -> Step:
        self.last = self.ready.popleft()
        return self.last

    def ahead(self) -> int:
        """Returns how many steps to make at once, for a script that may stop at any."""
        seconds = self.model.pace() * self._particles * self.thin
        return max(1, int(min(max(_PAUSE, 10 * self._overhead) / seconds, max(LEAST_AHEAD, self._made // 2))))

    def extend(self, steps: int, report: Callable[[float | None, int], None]) -> None:
        """Makes up to so many steps more, and at first only one. After an exception, those made are ready.

        It reports the number of steps that are ready or nearly so, or None during a warm-up, and the evaluations.
        """
        cost = self._particles * self.thin  # of a step, in evaluations
        steps = min(steps, max(1, self.model.capacity() // cost)) if self._made else 1
        # A run that goes back makes all its steps anew. The budget stops it, so that it can be asked for fewer.
        budget = self.result.evaluations + (steps + 1) * cost if self.result and self._made else _NO_LIMIT
        model, warming = self.model, not self._made
        began, busy, counted = time.perf_counter(), model.seconds, model.evaluations

        def log_prob(points: Array) -> Array:
            with _messages.diverted(None):
                values = model.answer(points)
                ready = len(self.ready) + (model.evaluations - counted) / cost
                report(None if warming else ready, model.evaluations)
            return values

        warnings: list[tuple[str, str]] = []

        def hear(text: str, kind: str) -> None:
            warnings.append((text, kind))
            if kind == "size":  # which comes before a long warm-up
                with _messages.diverted(None):
                    self._notices.once(text, kind)

        self._is_read = False
        try:
            with _messages.diverted(hear):
                total = (self._made + steps) * self.thin
                result = sample(
                    log_prob, steps=total, max_evals=budget, out=self._folder.path, resume=True, **self._options
                )
        except BaseException as error:
            if type(error) is ValueError and not hasattr(error, "point"):  # so not the model's own
                error.args = (reword(str(error)),)
            with contextlib.suppress(Exception):  # the first error is the one to tell
                self._read(Result(self._folder, None), broken=True)
            raise
        result._folder = self._folder  # so that the folder lasts as long as either
        self._read(result, broken=False)
        self.warnings = warnings
        self._overhead = 0 if warming else time.perf_counter() - began - (model.seconds - busy)
        if result.record["stopped"] == "diverged":
            raise RuntimeError(f"cenlmc could make no steps: {reword(' '.join(result.warnings))}")

    def _read(self, result: Result, broken: bool) -> None:
        if self._made and self.result and result.record["adapt_updates"] != self.result.record["adapt_updates"]:
            self._made, self.went_back = 0, True
            self.ready.clear()
        rows, walkers = len(result.draws) if result.exact else 0, slice(self._nwalkers)
        steps = [self._step(result, row, walkers) for row in range(self._made, rows)]
        self.ready.extend(steps)
        self.result, self._made, self._is_read = result, rows, True
        if rows and not broken:
            self.model.expect(result.draws[-1], result.log_prob[-1])

    def _step(self, result: Result, row: int, walkers: slice) -> Step:
        coords = result.draws[row, walkers].copy()
        if row and self.thin == 1:
            accepted = np.any(coords != result.draws[row - 1, walkers], axis=1)
        else:  # the step before is not kept, so the run's rate stands in
            accepted = np.full(len(coords), result.record["acceptance"])
        return Step(coords, result.log_prob[row, walkers].copy(), self.model.blobs_at(coords), accepted)
