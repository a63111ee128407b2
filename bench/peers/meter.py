"""Counts what a sampler spends, for those that run to an end of their own."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .measure import OutOfTime
from .targets import Target


class Meter:
    """Stands between a sampler and its target, so that no evaluation escapes the count."""

    def __init__(self, target: Target, limit: float = np.inf) -> None:
        self.target, self.limit = target, limit
        self.evals, self.unpaid = 0, time.process_time()

    @property
    def seconds(self) -> float:
        return time.process_time() - self.unpaid

    def log_density(self, x: np.ndarray) -> np.ndarray:
        """Takes one point or a row for each. Raises OutOfTime once the CPU seconds have passed the limit."""
        if self.seconds > self.limit:
            raise OutOfTime
        self.evals += x.size // self.target.dim
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            return np.fmax(self.target.log_density(x), -np.inf)  # an overflow is outside the support

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stops the clock, for work that is the benchmark's and not the sampler's."""
        began = time.process_time()
        try:
            yield
        finally:
            self.unpaid += time.process_time() - began
