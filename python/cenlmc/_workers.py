"""Shares a batch among workers, each of which takes more as it falls idle."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Iterator

from ._model import Answer, Array, Job, Model

# A job should last about this many seconds. A model slower than that gets one point at a
# time, so that no answer waits for another.
JOB_TIME = 0.004

# A slow model may answer some points at once, such as those outside its support. It counts
# as slow until it has done so for this many in a row.
_SLOW_STREAK = 256


class Pace:
    """What is known of the model's time for one point."""

    def __init__(self) -> None:
        self._seconds = math.inf
        self._slow_for = 0

    def points(self) -> int:
        """Returns how many make a job."""
        return 1 if self._slow_for > 0 else max(1, int(JOB_TIME / self._seconds))

    def observe(self, answer: Answer) -> None:
        if len(answer.rows):
            self._seconds = max(answer.seconds / len(answer.rows), 1e-9)
            self._slow_for = _SLOW_STREAK if self._seconds > JOB_TIME / 2 else self._slow_for - len(answer.rows)


class Workers:
    """Evaluates the model in this process."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def answers(self, points: Array, gradient: bool, deadline: float) -> Iterator[Answer]:
        """Yields the answers as they finish. No call starts after the deadline, on time.monotonic."""
        first, most = 0, len(points) if self.model.vectorize else 4096
        while first < len(points) and time.monotonic() < deadline:
            answer = self.model(Job(first, points[first : first + most], gradient, JOB_TIME))
            first += len(answer.rows)
            yield answer

    def close(self) -> None:
        """Ends whatever these workers have started."""


class Parallel(Workers):
    """Workers that run at the same time. A subclass starts a job, and waits for the next to finish."""

    def __init__(self, model: Model, size: int, queue: int = 0) -> None:
        super().__init__(model)
        self.size = size
        self._queue = queue  # further jobs to hand over, so that a worker need not wait for us
        self._paces = {False: Pace(), True: Pace()}

    def start(self, job: Job) -> None:
        raise NotImplementedError

    def finish(self) -> Answer:
        raise NotImplementedError

    def answers(self, points: Array, gradient: bool, deadline: float) -> Iterator[Answer]:
        pace, share = self._paces[gradient], math.ceil(len(points) / self.size)
        most = self.size + (self._queue if math.isinf(deadline) else 0)
        waiting = deque([(0, len(points))])
        running: dict[int, int] = {}  # the end of each job, by its first point
        answer = None
        while True:
            while waiting and len(running) < most and time.monotonic() < deadline:
                first, end = waiting.popleft()
                running[first] = min(end, first + (share if self.model.vectorize else min(share, pace.points())))
                self.start(Job(first, points[first : running[first]], gradient, 2 * JOB_TIME))
                if running[first] < end:
                    waiting.appendleft((running[first], end))
            if answer is not None:  # only now, when its worker has more to do
                yield answer
            if not running:
                return
            answer = self.finish()
            pace.observe(answer)
            reached, end = answer.first + len(answer.rows), running.pop(answer.first)
            if answer.failure:
                waiting.clear()
            elif reached < end:
                waiting.append((reached, end))
