"""Turns keyword arguments into the engine's flags."""

from __future__ import annotations

import datetime
import os
from typing import Any, Mapping

import numpy as np

# What a run keeps from its start, each under its key in the settings of run.json. A script
# may give these again when it resumes, with the same values.
_FIXED = "method particles search seed warmup thin step_size eta r1 r2 mf min_neighbors precision audit coupled".split()
_OF_THE_START = ("init", "force", "target", "dim", "logp", "param")


def flags(options: Mapping[str, Any]) -> list[str]:
    written = []
    for name, value in options.items():
        if name in ("json", "python", "help", "h"):
            raise TypeError(f"sample has no argument {name}; Result.record holds what run.json does")
        for each in value if name == "param" and isinstance(value, (list, tuple)) else [value]:
            if each is not None:
                written.append(f"--{name.replace('_', '-')}={_text(each)}")
    return written


def _text(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def for_resume(options: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options that a resumed run can take, and refuses a change to any other."""
    for name in _FIXED:
        now, was = options.get(name), settings.get(name, "double" if name == "precision" else None)
        if now is not None and now != was and (name, now, was) != ("audit", 0, -1):  # which is how 0 is stored
            raise ValueError(f"the run began with {name}={was!r}, so it cannot resume with {name}={now!r}")
    return {name: value for name, value in options.items() if name not in _FIXED and name not in _OF_THE_START}


def for_restart(options: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options that begin a stored run again, which has made no evaluation."""
    stored = {name: settings.get(name) or None for name in (*_FIXED, "steps", "max_evals", "approximate")}
    stored.update(seed=settings["seed"], warmup=settings["warmup"], max_time=settings["max_time_ns"] / 1e9 or None)
    stored.update(ess=None if settings["steps"] else settings["ess"] or None, audit=None, mf=None)
    return {**stored, **{name: value for name, value in options.items() if value is not None}}
