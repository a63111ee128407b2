"""The half of a sampler that stores its chain and gives it back."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._notices import Notices
from ._state import State
from .backends import Backend, Reader


class Chain(Reader):
    """It has no attribute args, by which ArviZ would take it for a sampler of emcee 2."""

    def __init__(self, nwalkers: int, ndim: int, backend: Any) -> None:
        self.nwalkers, self.ndim = nwalkers, ndim
        self.backend = Backend() if backend is None else backend
        self._notices = Notices()
        self._room = 0  # the steps for which the backend has been grown
        self._handed_out = False  # whether the script has been given steps since the last reset
        if not all(hasattr(self.backend, name) for name in ("initialized", "reset", "grow", "save_step")):
            raise TypeError(f"backend must be one of emcee's, such as HDFBackend(path), and is {backend!r}")
        if not self.backend.initialized:
            self.reset()
        elif tuple(self.backend.shape) != (nwalkers, ndim):
            raise ValueError(
                "the backend has {} walkers of {} parameters, ".format(*self.backend.shape)
                + f"and the sampler {nwalkers} of {ndim}: use another, or empty it with its reset"
            )

    def reset(self) -> None:
        """Empties the chain. The walkers stay where they are, and keep what the warm-up has learnt."""
        self.backend.reset(self.nwalkers, self.ndim)
        self._notices.reset()
        self._room, self._handed_out = 0, False

    def _store(self, state: State, accepted: Any, coming: int) -> None:
        """Adds a step to the chain. So many, with this one, are known to be coming."""
        if self._room == 0:
            # emcee's backend in memory cannot be asked for less room than it has.
            room = max(coming, len(getattr(self.backend, "chain", ())) - self.iteration)
            self.backend.grow(room, state.blobs)
            self._room = room
        self.backend.save_step(state, accepted)
        self._room -= 1

    def get_value(self, name: str, flat: bool = False, thin: int = 1, discard: int = 0) -> Any:
        """Returns the chain, the log_prob or the blobs, and warns of any doubt about them."""
        value = self.backend.get_value(name, flat=flat, thin=thin, discard=discard)
        self._notices.release(discard)
        return value

    def get_last_sample(self) -> Any:
        """Returns the State of the last stored step."""
        return State(self.backend.get_last_sample())

    def get_autocorr_time(self, **options: Any) -> Any:
        """Returns each parameter's autocorrelation time. It takes discard, thin, c, tol and quiet."""
        return self.backend.get_autocorr_time(**options)

    @property
    def iteration(self) -> int:
        """The number of stored steps."""
        return int(self.backend.iteration)

    @property
    def acceptance_fraction(self) -> Any:
        """The share of the stored steps in which each walker moved."""
        return self.backend.accepted / float(self.iteration)

    # The attributes of emcee 2, where the walker comes before the step.
    chain = property(lambda self: np.swapaxes(self.get_chain(), 0, 1))
    lnprobability = property(lambda self: self.get_log_prob().T)
    blobs = property(lambda self: self.get_blobs())
    flatchain = property(lambda self: self.get_chain(flat=True))
    flatlnprobability = property(lambda self: self.get_log_prob(flat=True))
    flatblobs = property(lambda self: self.get_blobs(flat=True))
    acor = property(lambda self: self.get_autocorr_time())
