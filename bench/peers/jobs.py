"""Runs samplers on targets, several at a time, and saves the results."""

import argparse
import multiprocessing
import os
import sys
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from . import results, run_cenlmc, run_ensembles, tables, targets
from .measure import Row

# Every sampler gets one thread. The workers are spawned, so their libraries read these as they load.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "JAX_PLATFORMS": "cpu",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}

SLOW = ("pocomc", "nautilus", "pyvbmc")  # these get one seed by default


def measure(args: argparse.Namespace, sampler: str, target: targets.Target) -> Iterator[Row]:
    """Yields the row as it grows. Imports a peer only to run it, because they are not all in one environment."""
    seeds, limit = range(1, 1 + (args.seeds or (1 if sampler in SLOW else 3))), args.cpu_limit
    if sampler == "cenlmc":
        return run_cenlmc.measure(args.ours, target, seeds, limit)
    if sampler == "cenlmc-approximate":
        return run_cenlmc.measure_ends(args.ours, target, seeds, limit, {"approximate": True})
    if sampler in run_ensembles.MOST_WALKERS:
        return run_ensembles.measure(sampler, target, seeds, limit, args.walkers)
    if sampler == "nuts":
        from . import run_nuts

        return run_nuts.measure(target, seeds, limit)
    if sampler == "nautilus":
        from . import run_nautilus

        return run_nautilus.measure(target, seeds, limit)
    if sampler == "pyvbmc":
        from . import run_pyvbmc

        return run_pyvbmc.measure(target, seeds, limit)
    from . import run_pocomc

    return run_pocomc.measure(target, seeds, limit, flow=sampler == "pocomc")


def job(args: argparse.Namespace, sampler: str, target: targets.Target) -> str:
    """Saves after every seed, so that an interruption loses only the one in hand."""
    began, row = time.monotonic(), None
    target.check()
    for row in measure(args, sampler, target):
        row.run = args.run
        results.save(args.results, sampler, target, row)
    if row is None:
        return "left out"
    each = " / ".join(tables.cold_cell([run], [run.evals]).text for run in row.cold)
    return f"evaluations to accuracy: {each}; in {time.monotonic() - began:.0f} s"


def run(args: argparse.Namespace, chosen: list[targets.Target]) -> list[str]:
    """Returns the jobs that failed. They do not stop the others."""
    os.environ.update(ONE_THREAD)
    order = chosen if args.jobs == 1 else chosen[::-1]  # several workers end together if the slowest go first
    failed = []
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
        futures = {
            f"{sampler} on {target.name}": pool.submit(job, args, sampler, target)
            for sampler in args.samplers
            for target in order
        }
        try:
            for name, future in futures.items():
                if error := future.exception():
                    traceback.print_exception(error)
                    failed.append(name)
                print(f"{name}: {'failed' if error else future.result()}", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
    return failed
