"""What the Python package adds to a model's own time, and how busy it keeps eight workers."""

from __future__ import annotations

import concurrent.futures
import multiprocessing
import statistics
import time
import warnings
import zlib
from typing import Any, Callable

import emcee
import numpy as np

import cenlmc

DIM, ROUNDS, WORKERS, MODEL_TIME = 10, 5, 8, 0.02


def least_time(work: Callable[[], Any]) -> float:
    times = []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def added(model: Callable[..., Any], argument: Any, particles: int, steps: int, **options: Any) -> tuple[float, float]:
    """Returns the seconds beyond the model's own, for one batch and for one point.

    LMC with no gradient makes one batch a step. The engine's work for the step is included.
    """

    def run(length: int) -> cenlmc.Result:
        return cenlmc.sample(model, method="lmc", particles=particles, steps=length, seed=1, progress=False, **options)

    points = (run(2).evaluations - run(1).evaluations) * steps
    calls = steps if options.get("vectorize") else points
    own = least_time(lambda: [model(argument) for _ in range(calls)])
    extra = least_time(lambda: run(steps + 1)) - least_time(lambda: run(1)) - own
    return extra / steps, extra / points


def emcee_added(model: Callable[..., Any], walkers: int, steps: int) -> float:
    start = np.random.default_rng(1).normal(size=(walkers, DIM))
    own = least_time(lambda: [model(start[0]) for _ in range(walkers * steps)])
    whole = least_time(lambda: emcee.EnsembleSampler(walkers, DIM, model).run_mcmc(start, steps, store=False))
    return (whole - own) / (walkers * steps)


def overheads() -> None:
    def plain(x: Any) -> Any:
        return -0.5 * x[0] * x[0]

    point, names = np.ones(DIM), {f"p{k}": None for k in range(DIM)}
    print("| Added to the model's time | µs |\n|---|--:|")
    print(f"| a batch of 2 points | {1e6 * added(plain, point, 1, 5000, ndim=1)[0]:.0f} |")
    cases: list[tuple[str, Callable[..., Any], Any, dict[str, Any]]] = [
        ("as an array", plain, point, {"ndim": DIM}),
        ("as a dict", lambda p: -0.5 * p["p0"] * p["p0"], dict(zip(names, point)), {"bounds": names}),
        ("with two derived values", lambda x: (plain(x), x[1], x[2]), point, {"ndim": DIM}),
        ("vectorised", lambda x: plain(x.T), np.ones((1000, DIM)), {"ndim": DIM, "vectorize": True}),
    ]
    for title, model, argument, options in cases:
        print(f"| a point in {DIM}-D, {title} | {1e6 * added(model, argument, 50, 200, **options)[1]:.2f} |")
    print(f"| a point in emcee, as an array, with 2,000 walkers | {1e6 * emcee_added(plain, 2000, 50):.2f} |\n")


def even(x: Any) -> float:
    time.sleep(MODEL_TIME)
    return float(-0.5 * x @ x - 0.5 * (x[0] + x[1]) ** 2)


def uneven(x: Any) -> float:
    """Takes from a quarter to seven quarters of MODEL_TIME."""
    time.sleep(MODEL_TIME * (0.25 + 1.5 * zlib.crc32(x.tobytes()) / 2**32))
    return float(-0.5 * x @ x - 0.5 * (x[0] + x[1]) ** 2)


def efficiency(model: Callable[..., Any], **options: Any) -> str:
    shares = []
    for seed in (1, 2, 3):
        began = time.perf_counter()
        evaluations = cenlmc.sample(model, 3, seed=seed, progress=False, **options).evaluations
        shares.append(evaluations * MODEL_TIME / WORKERS / (time.perf_counter() - began))
    return f"{100 * statistics.median(shares):.1f}%"


def workers() -> None:
    print(f"| {WORKERS} workers, a whole default run | Of the ideal speed |\n|---|--:|")
    print(f"| `workers` | {efficiency(even, workers=WORKERS)} |")
    print(f"| `workers`, with uneven times | {efficiency(uneven, workers=WORKERS)} |")
    with multiprocessing.Pool(WORKERS) as pool:
        print(f"| `multiprocessing.Pool` | {efficiency(even, pool=pool)} |")
    with concurrent.futures.ProcessPoolExecutor(WORKERS) as executor:
        print(f"| `ProcessPoolExecutor` | {efficiency(even, pool=executor)} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", cenlmc.SamplingWarning)
    overheads()
    workers()
