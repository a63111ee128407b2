"""pocoMC. Its prior is the cold start, and its likelihood is the target over that."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pocomc
import scipy.stats
import torch

from .measure import Cold, OutOfTime, Row, Steady, Stop, cold_of_ended
from .meter import Meter
from .targets import Target

FLOW = "nsf3"  # half the layers of the default, to keep the benchmark within minutes
ESS = 2048  # at which a run ends


class Iteration(NamedTuple):
    """The cost so far, and the worth of all the draws so far under pocoMC's weights for the target."""

    evals: float
    seconds: float
    error: float
    ess: float  # Kish's, which takes the draws to be independent
    beta: float


class Watched(pocomc.Sampler):
    """Notes each iteration. pocoMC has no callback, so this hooks the test that it makes between them."""

    def __init__(self, target: Target, seed: int, limit: float, settings: dict[str, Any]) -> None:
        law, meter = scipy.stats.norm(0, target.start_sd), Meter(target, limit)

        def log_likelihood(x: np.ndarray) -> np.ndarray:
            return meter.log_density(x) + (x**2).sum(axis=1) / (2 * target.start_sd**2)

        prior = pocomc.Prior([law] * target.dim)
        super().__init__(prior, log_likelihood, vectorize=True, random_state=seed, **settings)
        self.target, self.meter = target, meter
        self.iterations = [Iteration(0, 0, np.inf, 0, 0)]

    def _not_termination(self, current: dict[str, Any]) -> bool:
        seconds = self.meter.seconds
        with self.meter.paused():
            weights = np.exp(self.particles.compute_logw_and_logz(1.0)[0])
            error, ess = self.target.error(self.particles.get("x", flat=True), weights), 1 / (weights @ weights)
            self.iterations.append(Iteration(self.meter.evals, seconds, error, ess, current["beta"]))
        return super()._not_termination(current)


def run(target: Target, seed: int, limit: float, settings: dict[str, Any]) -> tuple[Cold, Stop, Steady]:
    sampler, cut = Watched(target, seed, limit, settings), False
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            sampler.run(n_total=ESS, n_evidence=0, progress=False)
    except OutOfTime:
        cut = True
    evals, seconds, errors, ess, beta = np.array(sampler.iterations).T
    cold = cold_of_ended(evals, seconds, errors, cut)
    if cut:
        return cold, Stop(sampler.meter.evals, errors[-1], Stop.CUT), Steady.cut_short()
    warm = np.flatnonzero(beta < 1 - 1e-4)[-1]  # the end of the tempering
    spent = evals[-1] - evals[warm]
    steady = Steady(spent / (ess[-1] - ess[warm]), spent / (seconds[-1] - seconds[warm]), errors[-1])
    return cold, Stop(sampler.meter.evals, errors[-1]), steady


def measure(target: Target, seeds: range, limit: float, flow: bool) -> Iterator[Row]:
    """A run that ends inaccurate is made again with four times the MCMC steps, and only that one is charged."""
    if flow:  # the first optimiser loads much of torch, which is not to be timed
        torch.optim.AdamW([torch.zeros(1, requires_grad=True)])
    row, settings = Row(), {"flow": FLOW, "precondition": flow}
    for seed in seeds:
        cold, stop, steady = run(target, seed, limit, settings)
        if np.isinf(cold.evals) and not cold.cut:
            cold, stop, steady = run(target, seed, limit, settings | {"n_steps": 4 * (target.dim // 2)})
        yield row.add(cold, stop, steady)
