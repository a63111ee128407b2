"""Makes arrays of the blobs: whatever a function returns after its log density."""

from __future__ import annotations

import reprlib
import warnings
from typing import Any, Tuple

import numpy as np

from .._returns import Array

Blob = Tuple[Any, ...]


class Form:
    """The type and the shape of a function's blobs, which emcee's rules give to these examples."""

    def __init__(self, examples: list[Blob], dtype: Any) -> None:
        self._dtype = _common_type(examples) if dtype is None else np.dtype(dtype)
        try:
            self._shape = np.array(examples, self._dtype).shape[1:]
        except (TypeError, ValueError) as error:
            if self._dtype.kind != "O":
                raise ValueError(f"the blobs {reprlib.repr(examples[0])} do not fit blobs_dtype: {error}") from None
            self._shape = (len(examples[0]),)

    def array(self, blobs: list[Blob], log_prob: Array) -> Any:
        """Returns a row for each point. An impossible point may have any blobs, or none."""
        rows = np.zeros((len(blobs), *self._shape), self._dtype)
        if self._dtype.kind in "fcO":
            rows[:] = None if self._dtype.kind == "O" else np.nan
        for i, blob in enumerate(blobs):
            try:
                self._put(rows, i, blob)
            except (TypeError, ValueError, OverflowError) as error:
                if np.isfinite(log_prob[i]):
                    raise ValueError(
                        f"the blobs {reprlib.repr(blob)} do not fit the type {self._dtype} and the shape "
                        f"{self._shape} of the first ones: {error}"
                    ) from None
        return rows.reshape(len(rows), *(size for size in self._shape if size != 1))

    def _put(self, rows: Any, i: int, blob: Blob) -> None:
        if self._dtype.names is not None:
            rows[i] = blob
        elif len(blob) != self._shape[0]:
            raise ValueError(f"there are {len(blob)} of them")
        else:
            for k, part in enumerate(blob):
                if len(self._shape) > 1 and np.shape(part)[: len(self._shape) - 1] != self._shape[1:]:
                    raise ValueError(f"one has the shape {np.shape(part)}")
                rows[i, k] = part


def form_of(blobs: list[Blob], log_prob: Array, dtype: Any) -> Form | None:
    """Returns None if the function has no blobs. Only points with a finite log density tell."""
    examples = [blob for blob, value in zip(blobs, log_prob) if np.isfinite(value)] or blobs
    examples = [blob for blob in examples if blob]
    return Form(examples, dtype) if examples else None


def _common_type(examples: list[Blob]) -> np.dtype[Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of uneven shapes, which later versions of NumPy refuse
        try:
            dtype: np.dtype[Any] = np.array(examples).dtype
        except ValueError:
            return np.dtype(object)
    return np.dtype(object) if dtype.kind in "SU" else dtype  # a longer string would be cut
