"""nautilus. Its prior is the cold start with heavy tails, and its likelihood is the target over that: see prior.py.

It has a quarter of its default live points, since its cost grows with their number, and one network, which its FAQ
suggests for one core. It discards its exploration, as its documentation asks of published results. Its stop is at the
effective sample size at which ours is, and the run then goes on to its default, for the steady state. Accuracy is
judged with the exploration's points and without them, and the earlier counts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import nautilus
import numpy as np

from .measure import Cold, OutOfTime, Row, Steady, Stop, cold_of_ended
from .meter import Meter
from .prior import Prior
from .targets import Target

LIVE_POINTS = 500
NETWORKS = 1
STOP_ESS = 2000
LAST_ESS = 10_000
GROWTH = 1.02  # of the evaluations, between two looks at the draws


class Look(NamedTuple):
    evals: float
    seconds: float
    ess: float  # Kish's, which takes the draws to be independent
    error: float
    error_with_exploration: float


class Run:
    def __init__(self, target: Target, seed: int, limit: float) -> None:
        self.target, self.meter, prior = target, Meter(target, limit), Prior(target.start_sd)
        self.sampler = nautilus.Sampler(
            prior.from_cube,
            lambda x: self.meter.log_density(x) - prior.log_density(x),
            n_dim=target.dim,
            n_live=LIVE_POINTS,
            n_networks=NETWORKS,
            vectorized=True,
            seed=seed,
        )
        self.looks = [Look(0, 0, 0, np.inf, np.inf)]

    def error(self) -> float:
        if not self.sampler.shell_n.any():  # the exploration has just been discarded
            return np.inf
        x, log_weights, _ = self.sampler.posterior()
        return self.target.error(x, np.exp(log_weights))

    def look(self) -> None:
        seconds = self.meter.seconds
        with self.meter.paused():
            self.sampler.discard_exploration = False
            with_exploration = self.error()
            self.sampler.discard_exploration = bool(self.sampler.explored)
            self.looks.append(Look(self.meter.evals, seconds, self.sampler.n_eff, self.error(), with_exploration))

    def advance(self, ess: int) -> Look:
        """Goes a batch at a time, which gives the draws of an unbroken run, until nautilus says that it has `ess`."""
        done = False
        while not done:
            done = self.sampler.run(n_eff=ess, n_like_max=self.sampler.n_like + 1, discard_exploration=True)
            if done or self.meter.evals >= GROWTH * self.looks[-1].evals:
                self.look()
        return self.looks[-1]


def run(target: Target, seed: int, limit: float) -> tuple[Cold, Stop, Steady]:
    job, stop, steady = Run(target, seed, limit), None, Steady.cut_short()
    try:
        first = job.advance(STOP_ESS)
        stop = Stop(first.evals, first.error)
        last = job.advance(max(LAST_ESS, int(2 * first.ess)))
        spent = last.evals - first.evals
        steady = Steady(spent / (last.ess - first.ess), spent / (last.seconds - first.seconds), last.error)
    except OutOfTime:
        stop = stop or Stop(job.meter.evals, job.looks[-1].error, Stop.CUT)
    evals, seconds, _, *errors = np.array(job.looks).T
    colds = [cold_of_ended(evals, seconds, each, cut=stop.reason == Stop.CUT) for each in errors]
    return min(colds, key=lambda each: each.evals), stop, steady


def measure(target: Target, seeds: range, limit: float) -> Iterator[Row]:
    row = Row()
    for seed in seeds:
        yield row.add(*run(target, seed, limit))
