"""Runs samplers on targets, several at a time, and saves the results."""

import argparse
import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from . import results, run_cenlmc, run_ensembles, targets
from .measure import Row

# Every sampler gets one thread. The workers are spawned, so their libraries read these as they load.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "JAX_PLATFORMS": "cpu",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


def measure(args: argparse.Namespace, sampler: str, target: targets.Target) -> Row:
    """Imports a peer only to run it, because they are not all in one environment."""
    seeds = range(1, 1 + (args.seeds or (1 if sampler == "pocomc" else 3)))
    if sampler == "cenlmc":
        return run_cenlmc.measure(args.ours, target, seeds)
    if sampler in run_ensembles.MOST_WALKERS:
        return run_ensembles.measure(sampler, target, seeds, args.walkers)
    if sampler == "nuts":
        from . import run_nuts

        return run_nuts.measure(target, seeds)
    from . import run_pocomc

    return run_pocomc.measure(target, seeds, flow=sampler == "pocomc")


def job(args: argparse.Namespace, pair: tuple[str, targets.Target]) -> str:
    sampler, target = pair
    began = time.monotonic()
    target.check()
    row = measure(args, sampler, target)
    row.run = args.run
    results.save(args.results, sampler, target, row)
    each = " ".join(f"{run.evals_per_ess:.1f}" for run in row.steady)
    return f"{sampler} on {target.name}: {each} evaluations per effective sample, in {time.monotonic() - began:.0f} s"


def run(args: argparse.Namespace, chosen: list[targets.Target]) -> None:
    os.environ.update(ONE_THREAD)
    pairs = [(sampler, target) for sampler in args.samplers for target in reversed(chosen)]  # the slowest first
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
        for line in pool.map(partial(job, args), pairs):
            print(line, file=sys.stderr)
