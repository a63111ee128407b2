"""Chooses the workers of a run, and adapts the pools that users bring."""

from __future__ import annotations

import concurrent.futures
import math
import multiprocessing
import operator
import os
import queue
import signal
import sys
import threading
import time
from typing import Any, Iterator

from ._model import Answer, Array, Job, Model
from ._task import Task
from ._workers import Pace, Parallel, Workers

_MOST_WORKERS = 1 << 14
_USUAL_SIZE = 64  # for a pool that does not tell; it is that of a batch of the default method


def choose(model: Model, pool: Any, workers: int | None) -> Workers:
    if isinstance(pool, int) and workers is None:
        pool, workers = None, pool
    if workers is not None:
        workers = operator.index(workers)
        if not 1 <= workers <= _MOST_WORKERS:
            raise ValueError(f"workers is {workers}, and must be from 1 to {_MOST_WORKERS}")
    if pool is not None:
        return _adapt(model, pool, workers or _size(pool))
    if workers is None or workers == 1:
        return Workers(model)
    if sys.platform == "linux":
        from ._forked import Forked

        return Forked(model, workers)
    return Spawned(model, workers)


def _size(pool: Any) -> int:
    if callable(getattr(pool, "nthreads", None)):  # dask's
        return sum(pool.nthreads().values()) or _USUAL_SIZE
    sizes = (getattr(pool, name, None) for name in ("num_workers", "_max_workers", "_processes", "size"))
    return next((size for size in sizes if isinstance(size, int) and size > 0), _USUAL_SIZE)


def _adapt(model: Model, pool: Any, size: int) -> Workers:
    if hasattr(pool, "get_executor"):  # dask's, whose own map returns futures
        pool = pool.get_executor(pure=False)
    if isinstance(pool, concurrent.futures.Executor):
        return Submitted(model, pool, size)
    if hasattr(pool, "apply_async") and hasattr(pool, "imap_unordered"):
        return Applied(model, pool, size)
    if callable(getattr(pool, "map", None)):
        return Mapped(model, pool, size)
    raise TypeError(f"pool must have a map method, and a {type(pool).__name__} has none")


class _Borrowed(Parallel):
    """A pool that reports each job as it finishes."""

    def __init__(self, model: Model, pool: Any, size: int) -> None:
        super().__init__(model, size, queue=size)
        self._pool, self._task = pool, Task(model)
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._owed = size  # jobs that are still to carry the model

    def _next_task(self) -> Task:
        self._owed -= 1
        return self._task if self._owed >= 0 else self._task.light()

    def _noted(self, answer: Answer) -> Answer:
        if not len(answer.rows):
            self._owed = 2 * self.size  # there is no telling which worker gets the next
        return answer

    def _next(self) -> Any:
        while True:
            try:
                return self._finished.get(timeout=0.2)  # on Windows, Ctrl-C does not end a wait
            except queue.Empty:
                pass


class Submitted(_Borrowed):
    """An Executor: those of concurrent.futures, mpi4py and dask."""

    def __init__(self, model: Model, pool: Any, size: int) -> None:
        super().__init__(model, pool, size)
        self._futures: set[concurrent.futures.Future[Answer]] = set()

    def start(self, job: Job) -> None:
        future = self._pool.submit(self._next_task(), job)
        self._futures.add(future)
        future.add_done_callback(self._finished.put)

    def finish(self) -> Answer:
        future: concurrent.futures.Future[Answer] = self._next()
        self._futures.discard(future)
        return self._noted(future.result())

    def close(self) -> None:
        for future in self._futures:
            future.cancel()


class Applied(_Borrowed):
    """A Pool of multiprocessing."""

    def start(self, job: Job) -> None:
        report = self._finished.put
        self._pool.apply_async(self._next_task(), (job,), callback=report, error_callback=report)

    def finish(self) -> Answer:
        answer: Answer | BaseException = self._next()
        if isinstance(answer, BaseException):
            raise answer
        return self._noted(answer)


class Mapped(Workers):
    """A pool with only map, which gets a whole batch and shares it out by itself."""

    def __init__(self, model: Model, pool: Any, size: int) -> None:
        super().__init__(model)
        self._pool, self._size, self._task, self._pace = pool, size, Task(model), Pace()

    def answers(self, points: Array, gradient: bool, deadline: float) -> Iterator[Answer]:
        share = math.ceil(len(points) / self._size)
        step = share if self.model.vectorize else min(share, self._pace.points())
        jobs = [Job(first, points[first : first + step], gradient, math.inf) for first in range(0, len(points), step)]
        at_once = len(jobs) if math.isinf(deadline) else self._size
        for first in range(0, len(jobs), at_once):
            if time.monotonic() >= deadline:
                return
            left = {job.first: job for job in jobs[first : first + at_once]}
            for task in (self._task.light(), self._task):
                for answer in self._pool.map(task, list(left.values())) if left else ():
                    if len(answer.rows) or answer.failure:
                        del left[answer.first]
                        self._pace.observe(answer)
                        yield answer


class Spawned(Submitted):
    """The workers of workers=K where a fork is not to be had, or not safe."""

    def __init__(self, model: Model, size: int) -> None:
        context = multiprocessing.get_context("spawn")
        super().__init__(model, concurrent.futures.ProcessPoolExecutor(size, context, _follow_parent), size)

    def close(self) -> None:
        for process in list((self._pool._processes or {}).values()):
            process.kill()
        self._pool.shutdown()


def _follow_parent() -> None:
    def wait() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
