"""PyVBMC, with its default options and budget. Its answer is a fitted mixture, so it has no steady state.

It takes the target itself, and needs no prior. Its plausible box is the cold start's mean ± 1 sd, which is what its
documentation advises when no more is known, and it starts at the centre. That documentation also suggests starting at
a mode, with a box where the mass is. So a run that is not right is made again after a BFGS descent, whose evaluations
are charged, from the mode ± 1 sd by the descent's own Hessian. The better of the two runs is the only one that counts.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyvbmc
import scipy.optimize

from .measure import Cold, OutOfTime, Row, Stop, cold_of_ended
from .meter import Meter
from .targets import Target

MOST_DIMENSIONS = 10  # about as many as it is meant for
DRAWS = 100_000  # of a mixture, to find its moments

# These change what it prints, and keep a calibration on this machine from changing its arithmetic.
OPTIONS = {"display": "off", "show_tips": False, "performance_calibration": "off"}


def descend(meter: Meter, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns a point near a mode, and rough sds there."""
    with np.errstate(invalid="ignore"):
        end = scipy.optimize.minimize(lambda x: -meter.log_density(x), start, method="BFGS", tol=0.1)
    return end.x, np.sqrt(np.diag(end.hess_inv))


def run(target: Target, seed: int, limit: float, from_mode: bool) -> tuple[Cold, Stop]:
    meter, side, start = Meter(target, limit), np.full(target.dim, float(target.start_sd)), np.zeros(target.dim)
    clock: list[float] = []  # the seconds at each of PyVBMC's own evaluations
    answers: list[tuple[int, float, Any]] = []  # evaluations, seconds and the mixture

    def log_density(x: np.ndarray) -> float:
        value = meter.log_density(x).item()
        clock.append(meter.seconds)
        return value

    vbmc = None
    try:
        if from_mode:
            start, side = descend(meter, target.cold_start(np.random.default_rng(seed), 1)[0])
        vbmc = pyvbmc.VBMC(log_density, start, None, None, start - side, start + side, options=dict(OPTIONS), seed=seed)
        final, outcome = vbmc.optimize()
        answers.append((meter.evals, meter.seconds, final))
        reason = "" if outcome["success_flag"] else "budget"
    except OutOfTime:
        reason = Stop.CUT
    except np.linalg.LinAlgError:  # from the fit of its Gaussian process
        reason = "failed"

    # Each iteration's mixture is timed at the next evaluation. The last gives way to the answer that was returned.
    if vbmc is not None and vbmc.iteration_history["vp"] is not None:
        history = zip(vbmc.iteration_history["func_count"], vbmc.iteration_history["vp"], strict=True)
        descent = meter.evals - len(clock)
        answers[:0] = [(descent + count, clock[count], mixture) for count, mixture in history if count < len(clock)]
    looks = [(evals, seconds, target.error(mixture.sample(DRAWS)[0])) for evals, seconds, mixture in answers]
    evals, seconds, errors = np.array([(0, 0, np.inf), *looks]).T
    if reason == "failed":  # it returned nothing
        return Cold(), Stop(meter.evals, np.inf, reason)
    return cold_of_ended(evals, seconds, errors, cut=reason == Stop.CUT), Stop(meter.evals, errors[-1], reason)


def measure(target: Target, seeds: range, limit: float) -> Iterator[Row]:
    if target.dim > MOST_DIMENSIONS:
        return
    row = Row()
    for seed in seeds:
        cold, stop = run(target, seed, limit, from_mode=False)
        if not stop.right:
            again = run(target, seed, limit, from_mode=True)
            cold, stop = min((cold, stop), again, key=lambda each: (not each[1].right, each[1].error))
        yield row.add(cold, stop)
