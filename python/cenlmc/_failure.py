"""Carries a model's exception from a worker, as itself."""

from __future__ import annotations

import pickle
import traceback
from typing import Any, Iterator


class WorkerTraceback(Exception):
    """Stands as the cause of an exception, to show where in the worker it was raised."""


class Failure:
    """An exception, and the number of points in the call that raised it."""

    def __init__(self, error: BaseException, points: int) -> None:
        self.error, self.points = error, points

    def __reduce__(self) -> tuple[Any, ...]:
        error, kind = self.error, type(self.error)
        trace = "".join(traceback.format_exception(kind, error, error.__traceback__))
        parts = _pickled(error), _pickled((error.args, vars(error))), str(error)
        return _revive, (kind.__module__, kind.__qualname__, id(kind), *parts, trace, self.points)


def _pickled(value: Any) -> bytes | None:
    """Returns None for what would not come back."""
    try:
        data = pickle.dumps(value)
        return data if str(pickle.loads(data)) == str(value) else None
    except Exception:
        return None


def _descendants(kind: type[BaseException]) -> Iterator[type[BaseException]]:
    yield kind
    for child in type.__subclasses__(kind):
        yield from _descendants(child)


def _revive(
    module: str, name: str, address: int, whole: bytes | None, state: bytes | None, text: str, trace: str, points: int
) -> Failure:
    """Rebuilds even an exception whose class is local, or whose constructor pickle cannot call."""
    error: BaseException = RuntimeError(f"{name}: {text}")
    kinds = [kind for kind in _descendants(BaseException) if (kind.__module__, kind.__qualname__) == (module, name)]
    try:
        if whole is not None:
            error = pickle.loads(whole)
        elif kinds:
            kind = max(kinds, key=lambda each: id(each) == address)  # a forked worker has the same addresses
            error = kind.__new__(kind)
            error.args, error.__dict__ = pickle.loads(state) if state is not None else ((text,), {})
    except Exception:  # its class cannot be imported here
        pass
    error.__cause__ = WorkerTraceback("\n" + trace.rstrip())
    return Failure(error, points)
