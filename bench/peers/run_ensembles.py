"""emcee and zeus, with a vectorised density."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from .measure import Chain, Row, Step, cold, limited, steady
from .targets import Target

Density = Callable[[np.ndarray], np.ndarray]

# These samplers have no warm-up of their own, so each run gets the best of these burn-ins in hindsight.
BURNS = (0.1, 0.25, 0.5)

# The DE move lists every pair of walkers, so its memory is quadratic.
MOST_WALKERS = {"emcee": 16384, "emcee-de": 4096, "zeus": 4096}


def emcee_steps(density: Density, start: np.ndarray, seed: int, differential: bool) -> Iterator[np.ndarray]:
    import emcee

    move = emcee.moves.DEMove() if differential else None
    sampler = emcee.EnsembleSampler(len(start), start.shape[1], density, moves=move, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
    return (each.coords for each in sampler.sample(state, iterations=None, store=False))


def zeus_steps(density: Density, start: np.ndarray, seed: int) -> Iterator[np.ndarray]:
    import zeus

    np.random.seed(seed)
    random.seed(seed)
    # A cold start can need more expansions of a slice than the default maxiter allows.
    settings = {"vectorize": True, "verbose": False, "light_mode": True, "maxiter": 100_000}
    sampler = zeus.EnsembleSampler(len(start), start.shape[1], density, **settings)
    iterations = 4_000_000 // len(start)  # more than any budget allows
    return (each[0] for each in sampler.sample(start, iterations=iterations, progress=False))


def chain(name: str, target: Target, start: np.ndarray, seed: int) -> Chain:
    evals, seconds = 0, 0.0

    def density(x: np.ndarray) -> np.ndarray:
        nonlocal evals
        evals += len(x)
        return np.fmax(target.log_density(x), -np.inf)  # an overflow is outside the support

    steps = zeus_steps(density, start, seed) if name == "zeus" else emcee_steps(density, start, seed, name != "emcee")
    while True:
        began = time.process_time()
        x = next(steps).copy()
        seconds += time.process_time() - began
        yield Step(x, evals, seconds)


def near_start(target: Target, rng: np.random.Generator, count: int) -> np.ndarray:
    """Has the true means and sds, so that the steady state is soon reached."""
    return rng.normal(target.mean, target.sd, (count, target.dim))


def small_ball(target: Target, count: int) -> np.ndarray:
    return np.random.default_rng(0).normal(target.mean, target.sd / 100, (count, target.dim))


def speed(run: Chain) -> float:
    """Returns evaluations a second, leaving out the first step."""
    with closing(run):
        first = next(run)
        last = next(step for step in run if step.seconds > first.seconds + 0.1)
    return (last.evals - first.evals) / (last.seconds - first.seconds)


def fastest(name: str, target: Target, rng: np.random.Generator) -> tuple[float, int]:
    """Returns the most evaluations a second, and the number of walkers that gives them."""
    counts = [count for count in (256, 1024, 4096, 16384) if count <= MOST_WALKERS[name]]
    return max((speed(chain(name, target, near_start(target, rng, count), 0)), count) for count in counts)


def steady_state(name: str, target: Target, walkers: int, limit: float) -> Row:
    rng = np.random.default_rng(0)
    result = steady(target, limited(chain(name, target, near_start(target, rng, walkers), 0), limit), burn=0.2)
    if result.error > 1 and not result.cut:  # a walker was left far behind, so that was no steady state
        result = steady(target, limited(chain(name, target, small_ball(target, walkers), 0), limit), burn=0.2)
    result.evals_per_second, quickest = max((result.evals_per_second, walkers), fastest(name, target, rng))
    return Row(steady=[result], fastest_walkers=quickest)


def measure(name: str, target: Target, seeds: range, limit: float, walkers: int | None = None) -> Iterator[Row]:
    """Few walkers burn in soonest. In the steady state their number matters little, and more are quicker to run."""
    few, many = walkers or max(16, 4 * target.dim), walkers or max(64, 4 * target.dim)
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        row = steady_state(name, target, many, limit)
        yield row
        for seed in seeds:
            start = target.cold_start(np.random.default_rng(seed), few)
            yield row.add(cold(target, limited(chain(name, target, start, seed), limit), BURNS))
