"""Where a sampler stores its chain. Backend is in memory, and HDFBackend is emcee's own."""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np

from . import autocorr
from ._state import State

__all__ = ["Backend"]


def __getattr__(name: str) -> Any:
    if name not in ("HDFBackend", "TempHDFBackend"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(importlib.import_module("emcee.backends"), name)
    except ImportError as error:
        raise ImportError(
            f"{name} writes emcee's file format, and needs emcee for that: pip install emcee h5py. "
            "Or use cenlmc.sample with out, which stores a run that can be resumed."
        ) from error


class Reader:
    """The getters that a sampler and a backend share.

    Each takes discard, the number of steps to drop; thin, to take the last of every so many
    of the rest; and flat, to join the axes of the steps and the walkers.
    """

    def get_value(self, name: str, flat: bool = False, thin: int = 1, discard: int = 0) -> Any:
        raise NotImplementedError

    def get_chain(self, **selection: Any) -> Any:
        """Returns the positions, as (step, walker, parameter)."""
        return self.get_value("chain", **selection)

    def get_log_prob(self, **selection: Any) -> Any:
        """Returns the log densities, as (step, walker)."""
        return self.get_value("log_prob", **selection)

    def get_blobs(self, **selection: Any) -> Any:
        """Returns the blobs, as (step, walker, ...), or None if the function has none."""
        return self.get_value("blobs", **selection)


class Backend(Reader):
    """A chain in memory."""

    def __init__(self, dtype: Any = None) -> None:
        self.dtype = np.float64 if dtype is None else dtype
        self.initialized = False
        self.iteration = 0

    def reset(self, nwalkers: int, ndim: int) -> None:
        """Empties the chain."""
        self.nwalkers, self.ndim = self.shape = int(nwalkers), int(ndim)
        self.chain = np.empty((0, *self.shape), self.dtype)
        self.log_prob = np.empty((0, self.nwalkers), self.dtype)
        self.blobs: Any = None
        self.accepted = np.zeros(self.nwalkers)
        self.random_state: Any = None
        self.iteration, self.initialized = 0, True

    def has_blobs(self) -> bool:
        return self.blobs is not None

    def grow(self, ngrow: int, blobs: Any) -> None:
        """Makes room for ngrow more steps, whose blobs are like these."""
        if self.iteration == 0:
            self.blobs = None if blobs is None else np.empty((0, *blobs.shape), blobs.dtype)
        if self.has_blobs() != (blobs is not None):
            raise ValueError("the function must return blobs for all steps of a chain or for none: call reset first")
        for name in ("chain", "log_prob", "blobs"):
            old = getattr(self, name)
            if old is not None and len(old) < self.iteration + ngrow:
                new = np.empty((self.iteration + ngrow, *old.shape[1:]), old.dtype)
                new[: self.iteration] = old[: self.iteration]
                setattr(self, name, new)

    def save_step(self, state: State, accepted: Any) -> None:
        """Adds a step, for which grow has made room."""
        self.chain[self.iteration], self.log_prob[self.iteration] = state.coords, state.log_prob
        if self.has_blobs():
            self.blobs[self.iteration] = state.blobs
        self.accepted += accepted
        self.random_state = state.random_state
        self.iteration += 1

    def get_value(self, name: str, flat: bool = False, thin: int = 1, discard: int = 0) -> Any:
        if self.iteration == 0:
            raise AttributeError("the chain is empty: run the sampler first, and not with store=False")
        stored = getattr(self, name)
        if stored is None:
            return None
        rows = stored[: self.iteration][discard + thin - 1 :: thin]
        return rows.reshape(len(rows) * self.nwalkers, *rows.shape[2:]) if flat else rows

    def get_last_sample(self) -> State:
        """Returns the last step of the chain."""
        stored = self.get_chain(), self.get_log_prob(), self.get_blobs()
        coords, log_prob, blobs = (None if rows is None else rows[-1].copy() for rows in stored)
        return State(coords, log_prob, blobs, self.random_state)

    def get_autocorr_time(self, discard: int = 0, thin: int = 1, **options: Any) -> Any:
        """Returns each parameter's autocorrelation time, in steps. The options are autocorr.integrated_time's."""
        return thin * autocorr.integrated_time(self.get_chain(discard=discard, thin=thin), **options)

    def __enter__(self) -> Backend:
        return self

    def __exit__(self, *exception: object) -> None:
        pass
