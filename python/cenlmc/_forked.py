"""The workers of workers=K on Linux. They are forks, so the model is never pickled."""

from __future__ import annotations

import contextlib
import os
import select
import signal
import sys
import warnings
from multiprocessing.connection import Connection, Pipe
from typing import NamedTuple, NoReturn

import numpy as np

from . import _private
from ._failure import Failure
from ._model import Answer, Job, Model
from ._workers import Parallel


class _Worker(NamedTuple):
    pid: int  # and that of its process group, which has whatever the model starts
    connection: Connection
    lifeline: int  # the writing end of a pipe, whose closing kills the group


class Forked(Parallel):
    """Uses os.fork itself, since multiprocessing gives its own workers no children."""

    def __init__(self, model: Model, size: int) -> None:
        super().__init__(model, size)
        self._workers: dict[int, _Worker] = {}  # by the descriptor of the connection
        self._jobs: dict[int, Job] = {}
        self._poll = select.poll()
        try:
            for _ in range(size):
                self._fork()
        except BaseException:
            self.close()
            raise
        self._idle = list(self._workers)

    def _fork(self) -> None:
        ours, theirs = Pipe()
        watched, lifeline = os.pipe()
        _private.descriptors |= {ours.fileno(), lifeline}
        _flush()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of other threads, which every notebook has
            pid = os.fork()
        if pid == 0:
            _serve(self.model, theirs, watched)
        self._workers[ours.fileno()] = _Worker(pid, ours, lifeline)
        self._poll.register(ours, select.POLLIN)
        theirs.close()
        os.close(watched)

    def start(self, job: Job) -> None:
        descriptor = self._idle.pop()
        self._jobs[descriptor] = job
        with contextlib.suppress(OSError):  # it has died, as finish will find
            self._workers[descriptor].connection.send(job)

    def finish(self) -> Answer:
        descriptor, _ = self._poll.poll()[0]
        worker, job = self._workers[descriptor], self._jobs.pop(descriptor, None)
        try:
            answer: Answer = worker.connection.recv()
        except (EOFError, OSError):
            ended = os.waitid(os.P_PID, worker.pid, os.WEXITED | os.WNOWAIT)
            how = "exited with status" if ended and ended.si_code == os.CLD_EXITED else "was killed by signal"
            error = RuntimeError(f"a worker {how} {ended and ended.si_status}")
            if job is None:
                raise error from None
            return Answer(job.first, np.empty(0), None, 0, Failure(error, len(job.points)))
        self._idle.append(descriptor)
        return answer

    def close(self) -> None:
        for worker in self._workers.values():
            _private.descriptors -= {worker.connection.fileno(), worker.lifeline}
            os.close(worker.lifeline)
            with contextlib.suppress(ProcessLookupError):  # in case it has yet to watch that
                os.kill(worker.pid, signal.SIGKILL)
            worker.connection.close()
        while self._workers:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(self._workers.popitem()[1].pid, 0)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()


def _die_with(pipe: int) -> None:
    """Has the kernel kill this process and its children when the pipe closes, even inside compiled code."""
    import fcntl

    os.setsid()
    fcntl.fcntl(pipe, fcntl.F_SETOWN, -os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)


def _serve(model: Model, connection: Connection, lifeline: int) -> NoReturn:
    try:
        _die_with(lifeline)
        _private.descriptors.add(connection.fileno())
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):  # the caller's handlers are not for us
            signal.signal(number, signal.SIG_DFL)
        while True:
            job = connection.recv()
            try:
                answer = model(job)
            except BaseException as error:  # such as SystemExit
                answer = Answer(job.first, np.empty(0), None, 0, Failure(error, len(job.points)))
            _flush()
            connection.send(answer)
    finally:
        os._exit(0)
