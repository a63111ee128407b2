"""One run for bilby: its start, what it stores beside the engine's files, and its draws in bilby's terms."""

from __future__ import annotations

import contextlib
import datetime
import json
import math
import os
from pathlib import Path
from typing import Any, Iterator, Mapping

import numpy as np

from . import _plugin
from ._bilby_density import Tally
from ._bilby_priors import Axis
from ._bilby_space import Space
from ._result import Result

# Below this share of the prior, parameters that are drawn one by one seldom meet the constraints.
_TIGHT = 0.1


def start(space: Space, init: Any, particles: int | None) -> dict[str, Any]:
    """Returns the arguments of sample that describe the parameters and their start."""
    own_init = False
    if init is not None:
        named = [key for key in space.keys if not isinstance(init, Mapping) or key in init]
        indirect = [key for key in named if type(space.axes[key]) is not Axis]
        if indirect:
            raise ValueError(
                f"init cannot place {', '.join(indirect)}, whose prior is discrete or is sampled by its quantiles: "
                "give a dict of guesses for the other parameters"
            )
    elif space.share < _TIGHT and len(space.draws) >= (size := _plugin.ensemble_size(particles, len(space.keys))):
        init, own_init = space.draws[:size], True
    periodic = [key for key in space.keys if space.axes[key].periodic]
    return dict(names=space.keys, priors=space.starts(), periodic=periodic, init=init, own_init=own_init)


@contextlib.contextmanager
def ledger(folder: str, space: Space, tally: Tally, resume: bool) -> Iterator[None]:
    """Carries the tally from one sitting of a run to the next, with the constraints, which the engine cannot see."""
    path = Path(folder, "bilby.json")
    before = path.read_text() if path.is_file() else None
    if resume and before:
        stored = json.loads(before)
        if stored["constraints"] != space.constraints:
            raise ValueError(
                f"cannot resume {folder}: it began with the constraints {stored['constraints']}, and they are now "
                f"{space.constraints}. For a new run, use resume=False."
            )
        tally.add(stored["points"], stored["calls"])

    def state() -> str:
        points, calls = tally.read()
        return json.dumps({"constraints": space.constraints, "points": points, "calls": calls})

    _write(path, state())
    try:
        yield
    finally:  # a new run that never began has left the old one in place
        _write(path, before if before and not tally.read()[0] else state())


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".tmp")
    draft.write_text(text)
    os.replace(draft, path)


def fill(result: Any, run: Result, space: Space, tally: Tally) -> None:
    """Puts a run in bilby's Result."""
    points, inverse = np.unique(run.flat, axis=0, return_inverse=True)
    rows = []
    for point in points:
        values, density = space.locate(point)
        with np.errstate(all="ignore"):
            rows.append([density, space.ln_prob(values), *(values[key] for key in space.keys)])
    table = np.array(rows, float)[inverse.ravel()]
    possible = np.isfinite(table[:, 0])  # a surrogate's draw may be just beyond a constraint
    result.samples, result.log_prior_evaluations = table[possible, 2:], table[possible, 1]
    result.log_likelihood_evaluations = run.log_prob.ravel()[possible] - table[possible, 0]

    result.log_evidence = run.log_evidence + space.log_factor
    result.log_evidence_err = math.hypot(run.log_evidence_error, space.log_factor_error)
    result.information_gain = float(np.mean(result.log_likelihood_evaluations)) - result.log_evidence
    result.sampling_time = datetime.timedelta(seconds=run.record["seconds"])
    counted, calls = tally.read()
    result.num_likelihood_evaluations = calls + max(run.evaluations - counted, 0)  # those of a killed sitting
