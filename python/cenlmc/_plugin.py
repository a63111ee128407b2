"""What the samplers for bilby and Cobaya share: one run, reported in the host's log."""

from __future__ import annotations

import contextlib
import logging
import os
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

import numpy as np

from . import _messages
from ._result import Result
from ._returns import Array
from ._sample import sample


@dataclass
class Start:
    """A prior that gives a parameter its bounds and its start, and adds nothing: the host has the density."""

    lower: float
    upper: float
    ppf: Callable[[Any], Any]

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper


class RealStart(Start):
    def logpdf(self, x: Array) -> Array:
        return np.zeros(len(x))


class IntegerStart(Start):
    def logpmf(self, x: Array) -> Array:
        return np.zeros(len(x))


class Outcome(NamedTuple):
    result: Result
    warnings: list[str]  # in the host's terms

    def verdict(self) -> dict[str, Any]:
        """Returns what the host stores beside the draws."""
        result = self.result
        return {
            "converged": result.converged,
            "stopped": result.record["stopped"],
            "exact": result.exact,
            "warnings": list(self.warnings),
        }


def has_run(folder: str) -> bool:
    return os.path.isfile(os.path.join(folder, "run.json"))


def ensemble_size(particles: int | None, ndim: int) -> int:
    """Returns the rows that an init needs for the run to have its usual number of particles."""
    return max(64, 2 * ndim) if particles is None else int(particles)


def run(
    function: Any,
    log: logging.Logger,
    *,
    resume: bool,
    afresh: str,
    own_init: bool = False,
    strict: bool = False,
    **arguments: Any,
) -> Outcome:
    """Calls sample, and logs its table and its warnings.

    function has a method named, which gives the host's parameters at a point. afresh is the host's option for
    a new run. own_init says that init is not the user's, who then cannot act on a warning about it.
    """
    arguments = {name: value for name, value in arguments.items() if value is not None}
    texts: list[str] = []

    def report(text: str, kind: str) -> None:
        if not (own_init and kind == "start"):
            texts.append(_reworded(text))
            log.warning("%s", texts[-1])

    try:
        with _messages.diverted(report):
            result = sample(function, resume=resume, force=not resume, **arguments)
    except Exception as error:
        if hasattr(error, "point"):
            with contextlib.suppress(Exception):  # the failure may be a prior's
                where = ", ".join(f"{name} = {value}" for name, value in function.named(error.point).items())
                _messages.add_note(error, f"The model failed at {where}")
        elif resume and type(error) is ValueError:
            raise ValueError(f"cannot resume {arguments['out']}: {error}. For a new run, use {afresh}.") from None
        raise
    log.info("%s", _reworded(repr(result).partition("\nwarning: ")[0]))
    if not result.converged and result.record["stopped"] != "approximate":
        doubt = f"the run has not converged (stopped: {result.record['stopped']})"
        if not texts:
            report(doubt, "not-converged")
        _messages.warn(doubt, "not-converged")  # since a log may be silenced
    if strict and texts:
        raise RuntimeError("strict does not accept this run: " + " ".join(texts))
    return Outcome(result, texts)


def _reworded(text: str) -> str:
    return text.replace("Pass the result to sample as resume", "Resume the run")
