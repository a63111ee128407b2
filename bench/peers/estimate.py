"""The yardsticks that all the samplers share. z is always (x − true mean) / true sd."""

import numpy as np

TOLERANCE = 0.1  # of every mean in true sds, and of every sd relative to the true one
MOST_BLOCKS = 65536  # in all the chains together

# So that a lucky moment does not count, accuracy must last to this multiple of
# the evaluations that reached it, and at least to this many evaluations.
HOLD_FACTOR = 2
HOLD_EVALS = 30_000


def autocorrelation_time(series: np.ndarray) -> float:
    """Returns τ in steps, for a series of shape (step, chain).

    This is Geyer's initial monotone sequence. The autocovariance is taken about
    the mean of all the chains, so those that disagree raise it. A long series is
    first averaged in blocks, which keeps the variance of its mean.
    """
    block = -(-series.size // MOST_BLOCKS)
    count = len(series) // block
    centred = series[: count * block] - series[: count * block].mean()
    variance = np.mean(centred**2)
    if not variance > 0:
        return np.inf
    means = centred.reshape(count, block, -1).mean(axis=1)
    size = 1 << (2 * count - 1).bit_length()
    power = np.mean(np.abs(np.fft.rfft(means, size, axis=0)) ** 2, axis=1)
    covariance = np.fft.irfft(power)[: count - count % 2] / count
    pairs = np.minimum.accumulate(covariance.reshape(-1, 2).sum(axis=1))
    return float(block * (2 * pairs[pairs > 0].sum() - covariance[0]) / variance)


def worst_time(z: np.ndarray) -> float:
    """Returns the largest τ of the parameters and their squares, for shape (step, chain, parameter)."""
    columns = (np.ascontiguousarray(z[..., k]) for k in range(z.shape[-1]))
    return max(autocorrelation_time(series) for column in columns for series in (column, column**2))


def error(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Returns the worst error of a mean or sd, from the averages of z and z² along the last axis."""
    sd = np.sqrt(np.maximum(second - first**2, 0))
    return np.maximum(np.abs(first), np.abs(sd - 1)).max(axis=-1)


def running_error(z: np.ndarray, burn: float) -> np.ndarray:
    """Returns the error after each step, of the draws so far less their first share `burn`."""
    ends = np.arange(1, len(z) + 1)
    starts = (burn * ends).astype(int)

    def window_means(by_step: np.ndarray) -> np.ndarray:
        sums = np.cumsum(np.vstack([np.zeros(z.shape[-1]), by_step]), axis=0) / z.shape[1]
        return (sums[ends] - sums[starts]) / (ends - starts)[:, None]

    return error(window_means(np.einsum("sck->sk", z)), window_means(np.einsum("sck,sck->sk", z, z)))


def first_accurate(errors: np.ndarray, evals: np.ndarray, ended: bool = False) -> int | None:
    """Returns the first step from which accuracy holds, or None if none is yet known to.

    If the sampler has ended by its own rule, accuracy up to its end is enough.
    """
    failures = np.cumsum(np.append(0, ~(errors <= TOLERANCE)))
    last = np.searchsorted(evals, np.maximum(HOLD_FACTOR * evals, HOLD_EVALS))
    holds = (failures[np.minimum(last + 1, len(evals))] == failures[:-1]) & (ended | (last < len(evals)))
    return int(holds.argmax()) if holds.any() else None
