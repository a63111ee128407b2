"""Cobaya's MPI ranks as a pool: the first leads, and the others evaluate."""

from __future__ import annotations

import pickle
import time
from typing import Any, Callable, Iterable, Iterator

from cobaya import mpi

_SPIN = 0.0005  # the seconds for which a rank waits without sleeping
_NAP = 0.05  # the part of its wait so far for which it then sleeps
_LONGEST_NAP = 0.01


class Ranks:
    """All ranks make one together. The first then calls map and close, and the others call serve."""

    def __init__(self) -> None:
        self._comm = mpi.get_mpi_comm().Dup()  # so that no message is taken for one of Cobaya's or of a model's
        self.size: int = self._comm.Get_size() - 1
        self._busy: dict[int, int] = {}  # the place of each rank's job

    def map(self, task: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        """Gives each rank another job as it falls idle."""
        waiting = list(enumerate(jobs))[::-1]
        idle, answers = list(range(self.size, 0, -1)), {}
        for place in range(len(waiting)):
            while True:
                while waiting and idle:
                    rank, (index, job) = idle.pop(), waiting.pop()
                    self._send((task, job), rank)
                    self._busy[rank] = index
                if place in answers:
                    break
                rank, answer = self._receive()
                answers[self._busy.pop(rank)] = answer
                idle.append(rank)
            yield answers.pop(place)

    def close(self) -> None:
        while self._busy:  # after an error
            del self._busy[self._receive()[0]]
        for rank in range(1, self.size + 1):
            self._send(None, rank)
        self._comm.Free()

    def serve(self) -> None:
        while (request := self._receive()[1]) is not None:
            task, job = request
            self._send(task(job), 0)
        self._comm.Free()

    def _send(self, message: Any, rank: int) -> None:
        self._comm.send(pickle.dumps(message), rank)  # Cobaya has MPI use dill, which is slow

    def _receive(self) -> tuple[int, Any]:
        """Polls, since a blocking receive would hold a core that the engine can use, and miss a rank's failure."""
        status, began = mpi.get_mpi().Status(), time.monotonic()
        while not self._comm.iprobe(status=status):
            if (waited := time.monotonic() - began) > _SPIN:
                mpi.check_errors()
                time.sleep(min(_NAP * waited, _LONGEST_NAP))
        return status.source, pickle.loads(self._comm.recv(source=status.source))
