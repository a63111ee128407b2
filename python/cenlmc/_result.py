"""A run that has been read from its folder."""

from __future__ import annotations

import html
import math
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any, Dict

import numpy as np

from . import _convert, _engine
from ._columns import Derived, variables
from ._engine import StrPath
from ._folder import Folder
from ._messages import translate
from ._returns import Array


class Summary(Dict[str, Dict[str, float]]):
    """The statistics of each parameter and derived value, by name. It prints as a table."""

    text = ""

    def __repr__(self) -> str:
        return self.text


def _number(value: float | None) -> float:
    return math.nan if value is None else value


class Result:
    """The draws of a run, and what is known of their quality. `sample` and `load` return one.

    `result["m"]` has all draws of a parameter or a derived value, in a row for each.

    Attributes:
        draws: (draw, particle, parameter).
        names: The names of the parameters.
        log_prob: (draw, particle): the log density, with the priors.
        derived: The derived values by name, each (draw, particle, ...).
        converged: Whether the run met its stop rule with exact draws. Read the warnings too.
        exact: False if the draws are a surrogate's.
        warnings: Each reason to doubt the result.
        evaluations: The evaluations of the log density in the whole run.
        log_evidence, log_evidence_error: log Z and its standard error, or NaN. It needs normalised priors.
        modes: The weight, mean and sd of each separate mode.
        record: All that run.json holds.
    """

    def __init__(self, folder: Folder, engine: StrPath | None) -> None:
        self._folder, self._engine = folder, engine
        self.record: dict[str, Any] = folder.record(engine)
        record, derived_names = self.record, self.record.get("derived_names") or []
        self.names: list[str] = record["names"]
        self.draws: Array = self._read("draws.npy", len(self.names))
        self.log_prob: Array = self._read("logp.npy")
        derived = self._read("derived.npy", len(derived_names)) if derived_names else self.draws[..., :0]
        self._rows = record["summary"] + (record.get("derived_summary") or [])
        own = record["model"].get("python", {}).get("constrained")
        if own:  # of a Stan model, whose parameters the engine knows as derived values
            self.draws, derived = derived[..., :own], derived[..., own:]
            self.names, derived_names, self._rows = derived_names[:own], derived_names[own:], record["derived_summary"]
        self.derived = Derived(derived, derived_names)

        self.converged: bool = record.get("stopped") == "converged"
        self.exact: bool = record["exact"]
        self.warnings: list[str] = [translate(text) for text in record["warnings"]]
        self.evaluations: int = record["density_evals"]
        self.log_evidence: float = _number(record["log_evidence"])
        self.log_evidence_error: float = _number(record["log_evidence_error"])
        self.modes: list[dict[str, Any]] = record.get("modes") or []
        self._text = translate(self._command("summary").rpartition("run folder: ")[0].rstrip())

    def _read(self, name: str, *width: int) -> Array:
        path, shape = self.folder / name, (self.record["draws"], self.record["settings"]["particles"], *width)
        try:
            stored = np.load(path, mmap_mode="r" if shape[0] else None)[: shape[0]]
        except (OSError, ValueError, EOFError) as error:
            raise ValueError(f"{path} is missing or damaged: {error}") from None
        if stored.shape != shape:
            raise ValueError(f"{path} has the shape {stored.shape}, and should have {shape}")
        return np.array(stored)

    def _command(self, name: str, *flags: str) -> str:
        if not self._folder.has_run():
            raise FileNotFoundError(f"the folder of this run, {self.folder}, is gone; give sample an out to keep it")
        return _engine.run(self._engine, name, *flags, "--", str(self.folder))

    @property
    def folder(self) -> Path:
        """Where the run is stored. Without out, that lasts as long as this Result."""
        return self._folder.path

    @property
    def flat(self) -> Array:
        """All draws, as (n, parameter)."""
        return self.draws.reshape(-1, len(self.names))

    def __getitem__(self, name: str) -> Array:
        parameters = variables(self.names)
        if name in self.names:
            values = self.draws[..., self.names.index(name)]
        elif name in parameters:
            values = self.draws[..., parameters[name].columns]
        elif isinstance(name, str) and name in self.derived:
            values = self.derived[name]
        else:
            raise KeyError(f"{name!r} is none of {', '.join([*parameters, *self.derived][:50])}")
        return values.reshape(self.log_prob.size, *values.shape[2:])

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (name in self.names or name in variables(self.names) or name in self.derived)

    def summary(self) -> Summary:
        """Returns the mean, sd, q05, q50, q95, mcse, ess_bulk, ess_tail and r_hat of each name."""
        summary = Summary(
            {row["name"]: {key: _number(value) for key, value in row.items() if key != "name"} for row in self._rows}
        )
        summary.text = repr(self)
        return summary

    def __repr__(self) -> str:
        return "\n".join([self._text, *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        try:
            if self._folder.record(self._engine) == self.record:
                return translate(self._command("summary", "--html"))
        except (OSError, ValueError):
            pass
        return f"<pre>{html.escape(repr(self))}</pre>"  # the folder has gone, or has moved on

    def to_arviz(self) -> Any:
        """Returns an InferenceData for ArviZ 0.x, or a DataTree for 1.x. Each particle is a chain."""
        return _convert.to_arviz(self)

    def to_pandas(self) -> Any:
        """Returns a DataFrame of the parameters and the derived values, indexed by draw and particle."""
        return _convert.to_pandas(self)

    def corner(self, **options: Any) -> Any:
        """Draws a corner plot, and returns its figure. The options are those of corner.corner."""
        return _convert.need("corner").corner(self.flat, **{"labels": self.names, **options})

    def report(self, path: StrPath | None = None) -> Path:
        """Writes a page with the verdict and plots, by default in the run's folder, and returns its path."""
        if path is None and self._folder.temporary:  # the page should outlast it
            path = tempfile.mkdtemp(prefix="cenlmc-report-")
        flags = [] if path is None else [f"--out={os.path.abspath(path)}"]
        return Path(self._command("report", *flags).rstrip("\n"))

    def save(self, folder: StrPath) -> Path:
        """Copies the run to a new folder, from which `load` reads it and `sample` resumes it."""
        path = Folder(folder).path
        if path.exists() and any(path.iterdir()):
            raise FileExistsError(f"{path} is not empty, and a run is never saved over anything")
        self._command("summary")
        return Path(shutil.copytree(self.folder, path, dirs_exist_ok=True))


def load(folder: StrPath, *, engine: StrPath | None = None) -> Result:
    """Reads the run in a folder, whether Python or the command made it, and even while it goes on."""
    return Result(Folder(folder), engine)
