"""pocoMC. Its prior is the cold start, and its likelihood is the target over that."""

import time
from typing import Any, NamedTuple

import numpy as np
import pocomc
import scipy.stats
import torch

from . import estimate
from .measure import Cold, Row, Steady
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

    def __init__(self, target: Target, seed: int, settings: dict[str, Any]) -> None:
        law = scipy.stats.norm(0, target.start_sd)

        def log_likelihood(x: np.ndarray) -> np.ndarray:
            return np.fmax(target.log_density(x), -np.inf) + (x**2).sum(axis=1) / (2 * target.start_sd**2)

        prior = pocomc.Prior([law] * target.dim)
        super().__init__(prior, log_likelihood, vectorize=True, random_state=seed, **settings)
        self.target, self.unpaid = target, time.process_time()
        self.iterations: list[Iteration] = []

    def _not_termination(self, current: dict[str, Any]) -> bool:
        paused = time.process_time()
        weights = np.exp(self.particles.compute_logw_and_logz(1.0)[0])
        z = (self.particles.get("x", flat=True) - self.target.mean) / self.target.sd
        error, ess = float(estimate.error(weights @ z, weights @ z**2)), 1 / (weights @ weights)
        self.iterations.append(Iteration(float(self.calls), paused - self.unpaid, error, ess, current["beta"]))
        self.unpaid += time.process_time() - paused
        return super()._not_termination(current)


def run(target: Target, seed: int, settings: dict[str, Any]) -> tuple[Cold, Steady]:
    sampler = Watched(target, seed, settings)
    with np.errstate(over="ignore", invalid="ignore"):
        sampler.run(n_total=ESS, n_evidence=0, progress=False)
    evals, seconds, errors, ess, beta = np.array(sampler.iterations).T
    step = estimate.first_accurate(errors, evals, ended=True)
    warm = np.flatnonzero(beta < 1 - 1e-4)[-1]  # the end of the tempering
    spent = evals[-1] - evals[warm]
    return (
        Cold() if step is None else Cold(evals[step], seconds[step]),
        Steady(spent / (ess[-1] - ess[warm]), spent / (seconds[-1] - seconds[warm]), errors[-1]),
    )


def measure(target: Target, seeds: range, flow: bool) -> Row:
    """A run that ends inaccurate is made again with four times the MCMC steps, and only that one is charged."""
    if flow:  # the first optimiser loads much of torch, which is not to be timed
        torch.optim.AdamW([torch.zeros(1, requires_grad=True)])
    row, settings = Row(), {"flow": FLOW, "precondition": flow}
    for seed in seeds:
        cold, steady = run(target, seed, settings)
        if np.isinf(cold.evals):
            cold, steady = run(target, seed, settings | {"n_steps": 4 * (target.dim // 2)})
        row.cold.append(cold)
        row.steady.append(steady)
    return row
