"""Answers the engine's requests until it ends."""

from __future__ import annotations

import itertools
import math
import re
import reprlib
import time
from typing import Any, Callable, Iterator

import numpy as np

from . import _messages, _pipe, _returns
from ._model import Answer
from ._parameters import Parameters
from ._pipe import Child
from ._progress import Progress
from ._returns import Array, Layout
from ._workers import Workers

_DONE = _pipe.frame(_pipe.DONE)


class Posterior:
    """The user's function with the priors added. Those are evaluated here, a batch at a time."""

    def __init__(self, parameters: Parameters, workers: Workers, transform: Callable[[Array], Array] | None) -> None:
        self.parameters, self._workers, self._transform = parameters, workers, transform

    def answers(self, kind: int, points: Array, deadline: float) -> Iterator[Answer]:
        if kind == _pipe.TRANSFORM and self._transform:
            return iter([Answer(0, self._transform(points), None, 0)])
        if not self.parameters.priors:
            return self._workers.answers(points, kind == _pipe.GRADIENTS, deadline)
        if kind == _pipe.GRADIENTS:
            return self._with_gradient(points, deadline)
        return self._with_prior(points, deadline)

    def _with_gradient(self, points: Array, deadline: float) -> Iterator[Answer]:
        slopes = self.parameters.prior_gradient(points)
        for answer in self._workers.answers(points, True, deadline):
            if len(answer.rows):
                answer.rows[:] += slopes[answer.first :][: len(answer.rows)]
            yield answer

    def _with_prior(self, points: Array, deadline: float) -> Iterator[Answer]:
        """The function is not called where the prior is zero."""
        log_prior = self.parameters.log_prior(points)
        possible = np.flatnonzero(np.isfinite(log_prior))
        for i in np.flatnonzero(~np.isfinite(log_prior)).tolist():
            yield Answer(i, log_prior[i : i + 1, None], None, 0)
        for answer in self._workers.answers(points[possible], False, deadline) if len(possible) else ():
            count = len(answer.rows)
            places = possible[answer.first :][:count]
            if count:
                answer.rows[:, 0] += log_prior[places]
                edges = (
                    [0, *np.flatnonzero(np.diff(places) > 1) + 1, count] if len(possible) < len(points) else [0, count]
                )
                for lo, hi in zip(edges, edges[1:]):
                    yield Answer(places[lo], answer.rows[lo:hi], answer.layout, answer.seconds * (hi - lo) / count)
            if answer.failure:
                yield Answer(possible[answer.first + count], answer.rows[:0], None, 0, answer.failure)


class Session:
    """One engine, and the model that it asks about.

    The engine needs the names of the derived values at its start, and a function shows them
    only with its first finite result. If they differ, the engine is started again, and is given
    the same answers to the same requests, so the model is not called twice.
    """

    def __init__(
        self,
        launch: Callable[[list[str], bool], Child],
        posterior: Posterior | None,
        derived: list[str],
        progress: Progress,
        *,
        may_relaunch: bool,
    ) -> None:
        self._launch, self._posterior, self._progress = launch, posterior, progress
        self._derived, self._may_relaunch = derived, may_relaunch
        self._layout: Layout | None = None
        self._history: list[tuple[bytes, list[Answer]]] = []  # while the layout is unknown
        self.warned: set[str] = set()
        self._begun = False
        self._child = launch(derived, False)

    def run(self) -> tuple[int, str]:
        """Returns the engine's exit status and its standard error."""
        try:
            while (request := self._receive()) is not None:
                self._serve(*request)
        except Exception as error:
            self._child.send(_pipe.frame(_pipe.FAILURE, f"{type(error).__name__}: {error}".encode(errors="replace")))
            self._child.close()
            raise
        except BaseException:
            self._child.close(interrupt=True)
            raise
        return self._child.close(), self._child.printed()

    def _receive(self) -> tuple[int, bytes] | None:
        while (frame := self._child.receive()) is not None and frame[0] == _pipe.PROGRESS:
            if not self._begun:  # the first comes before any call of a new run
                self._begun = True
                _messages.print_readings(self._child.printed())
                self.relay_warnings()
            self._progress.report(frame[1])
        return frame

    def relay_warnings(self) -> None:
        """Passes on those that the engine has printed, and that are not in warned."""
        for text in re.findall(r"^warning: (.*)", self._child.printed(), re.MULTILINE):
            if text not in self.warned:
                self.warned.add(text)
                _messages.warn(text, "size" if text.startswith("without a gradient") else "usage")

    def _serve(self, kind: int, payload: bytes) -> None:
        assert self._posterior is not None  # an engine with a model of its own asks nothing
        numbers = np.frombuffer(payload, "<f8")
        deadline = time.monotonic() + numbers[0]
        points = numbers[1:].reshape(-1, len(self._posterior.parameters.columns))
        if self._layout is None and kind == _pipe.DENSITIES:
            self._history.append((payload[8:], []))
        left = len(points)
        for answer in self._posterior.answers(kind, points, deadline):
            if len(answer.rows):
                if kind == _pipe.DENSITIES and (self._layout is None or answer.layout != self._layout):
                    answer = self._admit(answer, points)
                left -= len(answer.rows)
                frames = _pipe.answers(answer.first, answer.seconds, answer.rows) + (b"" if left else _DONE)
                if not self._child.send(frames):
                    return
                self._progress.advance(len(answer.rows) * (kind != _pipe.TRANSFORM))
            if answer.failure:
                first = answer.first + len(answer.rows)
                raise self._located(answer.failure.error, points[first : first + answer.failure.points])
        if left:
            self._child.send(_DONE)

    def _located(self, error: BaseException, points: Array) -> BaseException:
        assert self._posterior is not None
        where = "at" if len(points) == 1 else f"in a batch of {len(points)} points, of which the first is"
        _messages.add_note(error, f"The model failed {where} {self._posterior.parameters.describe(points[0])}")
        vars(error).setdefault("point", np.array(points[0] if len(points) == 1 else points))
        return error

    def _admit(self, answer: Answer, points: Array) -> Answer:
        """Takes an answer whose derived values are not the usual ones, or are the first."""
        if answer.layout is None:
            if self._layout is None:
                self._history[-1][1].append(answer)
            return self._padded(answer)
        if self._layout is not None:
            first = answer.first + int(np.argmax(np.isfinite(answer.rows[:, 0])))
            raise self._located(_returns.mismatch(answer.layout, self._layout), points[first : first + 1])
        self._layout, names = answer.layout, _returns.column_names(answer.layout)
        if names != self._derived:
            if not self._may_relaunch:
                raise ValueError(
                    f"the run has the derived values {reprlib.repr(self._derived)}, and the function now returns "
                    f"{reprlib.repr(names)}: put them back as they were, or start a new run"
                )
            self._relaunch(names)
        self._history.clear()
        return answer

    def _padded(self, answer: Answer) -> Answer:
        rows = np.full((len(answer.rows), 1 + len(self._derived)), math.nan)
        rows[:, 0] = answer.rows[:, 0]
        return answer._replace(rows=rows)

    def _relaunch(self, derived: list[str]) -> None:
        self._child.close(interrupt=True)
        self._derived, self._child = derived, self._launch(derived, True)
        for (points, answers), end in zip(self._history, itertools.chain([_DONE] * (len(self._history) - 1), [b""])):
            request: Any = self._receive()
            if request is None:
                raise _messages.failure(self._child.close(), self._child.printed())
            if request[1][8:] != points:
                raise RuntimeError("the engine asked about other points after it was started again")
            padded = map(self._padded, answers)
            self._child.send(b"".join(_pipe.answers(a.first, a.seconds, a.rows) for a in padded) + end)
