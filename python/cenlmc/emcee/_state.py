"""The walkers at one step."""

from __future__ import annotations

from copy import deepcopy
from typing import Any, Iterator

import numpy as np


class State:
    """The walkers' coords, log_prob and blobs, and the sampler's random_state.

    It unpacks as (coords, log_prob, random_state), and then blobs if there are any.
    """

    def __init__(
        self, coords: Any, log_prob: Any = None, blobs: Any = None, random_state: Any = None, copy: bool = False
    ) -> None:
        if hasattr(coords, "coords") and hasattr(coords, "log_prob"):  # a State, ours or emcee's
            coords, log_prob, blobs, random_state = coords.coords, coords.log_prob, coords.blobs, coords.random_state
        parts: tuple[Any, Any, Any, Any] = np.atleast_2d(coords), log_prob, blobs, random_state
        self.coords, self.log_prob, self.blobs, self.random_state = deepcopy(parts) if copy else parts

    def _parts(self) -> tuple[Any, ...]:
        return (self.coords, self.log_prob, self.random_state, *([] if self.blobs is None else [self.blobs]))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._parts())

    def __len__(self) -> int:
        return len(self._parts())

    def __getitem__(self, index: Any) -> Any:
        return self._parts()[index]

    def __repr__(self) -> str:
        return f"State({self.coords}, log_prob={self.log_prob}, blobs={self.blobs})"
