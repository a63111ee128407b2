"""cenlmc-mh, through the program built from ours/."""

import json
import subprocess
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import estimate
from .measure import Chain, Cold, Row, Step, Stop, cold, limited, steady
from .targets import Target

# Why a run ended, in the words of the tables. Any other reason is shown as it is.
REASONS = {"converged": "", "approximate": "", "max-evals": "budget", "max-time": Stop.CUT}


def chain(ours: str, target: Target, seed: int) -> Chain:
    with subprocess.Popen([ours, "chain", target.name, str(seed)], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        if header := process.stdout.read(8):
            size = 8 * (2 + int(np.frombuffer(header, "<f8")[0]) * target.dim)
            while data := process.stdout.read(size):
                row = np.frombuffer(data, "<f8")
                yield Step(row[2:].reshape(-1, target.dim), row[0], row[1])
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)


def whole_run(ours: str, target: Target, seed: int, limit: float, settings: dict[str, Any]) -> tuple[Stop, float]:
    """Returns the end of a run with these JSON fields of cenlmc.Settings, and its CPU seconds.

    The limit is on the wall clock here, which can only be the stricter.
    """
    if np.isfinite(limit):
        settings = settings | {"max_time_ns": max(int(limit * 1e9), 1)}
    end = json.loads(subprocess.check_output([ours, "stop", target.name, str(seed), json.dumps(settings)]))
    error = float(estimate.error(np.array(end["first"]), np.array(end["second"])))
    return Stop(end["evals"], error, REASONS.get(end["stopped"], end["stopped"])), end["seconds"]


def measure(ours: str, target: Target, seeds: range, limit: float) -> Iterator[Row]:
    """Accuracy must outlast a default run, so it is judged on one of the same seed that does not stop."""
    row = Row()
    for seed in seeds:
        yield row.add(
            cold(target, limited(chain(ours, target, seed), limit)),
            whole_run(ours, target, seed, limit, {})[0],
            steady(target, limited(chain(ours, target, seed), limit)),
        )


def measure_ends(ours: str, target: Target, seeds: range, limit: float, settings: dict[str, Any]) -> Iterator[Row]:
    """For settings that give draws only at the end: a run is accurate when it stops, or never."""
    row = Row()
    for seed in seeds:
        stop, seconds = whole_run(ours, target, seed, limit, settings)
        yield row.add(Cold(stop.evals, seconds) if stop.right else Cold(cut=stop.reason == Stop.CUT), stop)
