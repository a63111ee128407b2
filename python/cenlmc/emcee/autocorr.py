"""Autocorrelation times by Sokal's window, with the arguments and the values of emcee.autocorr."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _messages
from .._returns import Array

__all__ = ["AutocorrError", "function_1d", "integrated_time"]

try:  # lmfit catches emcee's own class, and emcee's backends raise it
    from emcee.autocorr import AutocorrError
except ImportError:

    class AutocorrError(Exception):  # type: ignore[no-redef]
        """The chain is too short for its autocorrelation times to be trusted. They are in tau."""

        def __init__(self, tau: Array, *args: Any) -> None:
            super().__init__(*args)
            self.tau = tau


def _correlations(series: Array) -> Array:
    """Returns the autocorrelation of each column, at every lag. It is NaN for a constant one."""
    padded = 2 << (len(series) - 1).bit_length()
    power = np.abs(np.fft.rfft(series - series.mean(axis=0), padded, axis=0)) ** 2
    covariances = np.fft.irfft(power, padded, axis=0)[: len(series)]
    with np.errstate(invalid="ignore"):
        return np.asarray(covariances / covariances[0])


def function_1d(x: Any) -> Array:
    """Returns the autocorrelation of a series, at every lag."""
    series = np.atleast_1d(x)
    if series.ndim != 1:
        raise ValueError(f"the series must have one axis, and has the shape {series.shape}")
    return _correlations(series)


def integrated_time(x: Any, c: float = 5, tol: float = 50, quiet: bool = False, has_walkers: bool = True) -> Array:
    """Returns the autocorrelation time of each parameter.

    Args:
        x: (step,), (step, walker) or (step, walker, parameter).
        c: The sum ends at the first lag that is c times the estimate up to there.
        tol: The number of autocorrelation times that the chain must span.
        quiet: Whether a shorter chain gives a warning, and not an AutocorrError.
        has_walkers: If False, two axes are (step, parameter).
    """
    chain = np.atleast_1d(x)
    if chain.ndim > 3 or chain.size == 0:
        raise ValueError(f"the chain must have some steps and at most three axes, and has the shape {chain.shape}")
    if chain.ndim < 3:
        chain = chain.reshape((len(chain), -1, 1) if has_walkers else (len(chain), 1, -1))
    times = np.empty(chain.shape[2])
    for k in range(len(times)):
        estimates = 2 * np.cumsum(_correlations(chain[:, :, k]).mean(axis=1)) - 1
        ends = np.flatnonzero(np.arange(len(chain)) >= c * estimates)
        times[k] = estimates[ends[0] if len(ends) else -1]
    if np.any(tol * times > len(chain)):
        text = (
            f"the chain's {len(chain)} steps span fewer than {tol} autocorrelation times, "
            f"so these estimates of them are doubtful: {times}. Run more steps."
        )
        if not quiet:
            raise AutocorrError(times, text)
        _messages.warn(text, "not-converged")
    return times
