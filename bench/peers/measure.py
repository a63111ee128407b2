"""Measures a sampler: from a cold start, and in its steady state."""

from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from . import estimate
from .targets import Target

COLD_BUDGET = 500_000  # evaluations in which accuracy must be reached

# A steady run goes on until it has all three of these, or has spent its budget.
LEAST_TIMES = 25  # autocorrelation times in each chain
LEAST_ESS = 1500
LEAST_EVALS = 100_000  # so that rare sticking has a chance to show
STEADY_BUDGET = 1_200_000


class OutOfTime(Exception):
    """A run has passed its limit of CPU seconds."""


class Step(NamedTuple):
    """A draw of every chain, and what the run has cost so far, with its warm-up."""

    x: np.ndarray
    evals: float
    seconds: float


Chain = Generator[Step, None, None]


@dataclass
class Cold:
    """The cost of reaching accuracy, which is infinite if it was not reached."""

    evals: float = np.inf
    seconds: float = np.inf
    cut: bool = False  # the CPU limit came first, so the cost is unknown


@dataclass
class Stop:
    """Where a sampler ended by its own rule, and how wrong it then was."""

    CUT: ClassVar[str] = "CPU limit"

    evals: float
    error: float
    reason: str = ""  # why it ended, if its rule was not met

    @property
    def right(self) -> bool:
        return self.reason != Stop.CUT and self.error <= estimate.TOLERANCE


@dataclass
class Steady:
    """The cost of more draws, once the warm-up is over."""

    evals_per_ess: float
    evals_per_second: float
    error: float  # of the whole run
    short: bool = False  # the budget ended it, so evals_per_ess is likely to be too low
    cut: bool = False  # the CPU limit came before any estimate

    @staticmethod
    def cut_short() -> "Steady":
        return Steady(np.inf, 0, np.inf, cut=True)


@dataclass
class Row:
    """All the runs of one sampler on one target."""

    cold: list[Cold] = field(default_factory=list)
    steady: list[Steady] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)  # none, if the sampler has no stop rule
    fastest_walkers: int | None = None
    run: str = ""  # times are compared only within one run of the benchmark

    def add(self, cold: Cold, stop: Stop | None = None, steady: Steady | None = None) -> "Row":
        """Adds the results of one seed."""
        self.cold.append(cold)
        self.stops += [stop] if stop else []
        self.steady += [steady] if steady else []
        return self


def limited(chain: Chain, limit: float) -> Chain:
    """Raises OutOfTime at the first step that is past `limit` CPU seconds."""
    with closing(chain):
        for step in chain:
            if step.seconds > limit:
                raise OutOfTime
            yield step


def growing(target: Target, chain: Chain, first: float) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yields z, evaluations and seconds by step: after `first` evaluations, and as they grow by a quarter."""
    z, costs, fresh, due = None, [], [], first
    for step in chain:
        fresh.append(step.x)
        costs.append((step.evals, step.seconds))
        if step.evals >= due and len(costs) >= 16:
            more = (np.array(fresh) - target.mean) / target.sd
            z, fresh, due = more if z is None else np.concatenate([z, more]), [], step.evals * 1.25
            evals, seconds = np.array(costs).T
            yield z, evals, seconds


def cold(target: Target, chain: Chain, burns: tuple[float, ...] = (0,), budget: int = COLD_BUDGET) -> Cold:
    """Runs until the draws are accurate, with whichever share of them in `burns` is best discarded."""
    with closing(chain), suppress(OutOfTime):
        for z, evals, seconds in growing(target, chain, estimate.HOLD_EVALS):
            errors = [estimate.running_error(z, burn) for burn in burns]
            found = [step for each in errors if (step := estimate.first_accurate(each, evals)) is not None]
            if found:
                step = min(found)
                return Cold(evals[step], seconds[step]) if evals[step] <= budget else Cold()
            since_budget = [each[np.searchsorted(evals, budget) :] for each in errors]
            if not any(np.all(each <= estimate.TOLERANCE) for each in since_budget):
                break
        return Cold()
    return Cold(cut=True)


def cold_of_ended(evals: np.ndarray, seconds: np.ndarray, errors: np.ndarray, cut: bool = False) -> Cold:
    """Judges a run that is over. Accuracy up to its end is enough, unless that end was the CPU limit."""
    step = estimate.first_accurate(errors, evals, ended=not cut)
    return Cold(cut=cut) if step is None else Cold(float(evals[step]), float(seconds[step]))


def steady(target: Target, chain: Chain, burn: float = 0) -> Steady:
    """Runs until τ can be trusted. The first share `burn` of the steps is discarded, and is not charged."""
    result = Steady(np.inf, 0, np.inf, short=True)  # of a sampler that gives up at once
    with closing(chain), suppress(OutOfTime):
        for z, evals, seconds in growing(target, chain, LEAST_EVALS):
            start = int(burn * len(z))
            kept, spent = z[start + 1 :], evals[-1] - evals[start]
            tau = estimate.worst_time(kept)
            ess = len(kept) * kept.shape[1] / tau
            result = Steady(
                evals_per_ess=spent * tau / (len(kept) * kept.shape[1]),
                evals_per_second=spent / (seconds[-1] - seconds[start]),
                error=float(estimate.running_error(kept, 0)[-1]),
                short=bool(len(kept) < LEAST_TIMES * tau),
            )
            if (not result.short and ess >= LEAST_ESS and spent >= LEAST_EVALS) or evals[-1] >= STEADY_BUDGET:
                break
        return result
    return result if result.evals_per_second else Steady.cut_short()
