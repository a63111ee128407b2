"""Sends a model to the workers of a user's pool."""

from __future__ import annotations

import pickle
import uuid
from typing import Any

import numpy as np

from ._failure import Failure
from ._model import Answer, Job, Model

_CURE = "Use workers=K on Linux, which pickles nothing, or define the function at the top of a module"

_LARGE = 1 << 16  # the bytes of a model that is not worth sending with every job

_unpickled: dict[str, Model] = {}  # in a worker, the model of the latest run


class Task:
    """The function that a pool calls. The model is pickled once, and only if the pool asks."""

    def __init__(self, model: Model | None, key: str = "", pickled: bytes = b"") -> None:
        self._model, self._key, self._pickled = model, key or uuid.uuid4().hex, pickled

    def __reduce__(self) -> tuple[Any, ...]:
        if self._model is not None and not self._pickled:
            self._pickled = _dumps(self._model)
        return Task, (None, self._key, self._pickled)

    def light(self) -> Task:
        """Returns a task without a large model. A worker that has not seen it yet answers with no rows."""
        return Task(None, self._key) if len(self._pickled) > _LARGE else self

    def __call__(self, job: Job) -> Answer:
        if not (self._model or self._pickled or self._key in _unpickled):
            return Answer(job.first, np.empty(0), None, 0)
        try:
            return (self._model or self._load())(job)
        except (Exception, SystemExit) as error:  # a worker that died of it would leave its pool waiting for ever
            return Answer(job.first, np.empty(0), None, 0, Failure(error, len(job.points)))

    def _load(self) -> Model:
        model = _unpickled.get(self._key)
        if model is None:
            try:
                model = pickle.loads(self._pickled)
            except Exception as error:
                raise TypeError(f"the pool's workers cannot load the model ({error}). {_CURE}.") from error
            _unpickled.clear()
            _unpickled[self._key] = model
        return model


def _dumps(model: Model | None) -> bytes:
    """Prefers cloudpickle, which takes closures, and functions that are newer than the pool."""
    cure = _CURE
    try:
        import cloudpickle

        return bytes(cloudpickle.dumps(model))
    except ImportError:
        cure += ", or install cloudpickle"
    except Exception:  # it copies the globals that a script's function uses, and pickle does not
        pass
    try:
        return pickle.dumps(model)
    except Exception as error:
        raise TypeError(f"the model cannot be sent to the pool's workers ({error}). {cure}.") from error
