"""Finds the engine, and runs its commands that need no model."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path
from typing import Union

from ._messages import failure

StrPath = Union[str, "os.PathLike[str]"]

# With one of these the engine would take itself for a rank of the job that Python is in.
_LAUNCHER_PREFIXES = ("OMPI_", "PMI_", "PMIX_", "MV2_", "MPIRUN_", "PALS_", "ALPS_APP_", "SLURM_STEP_", "SLURM_PROCID")


def find(engine: StrPath | None) -> str:
    """Returns the engine that the caller names, or else CENLMC_ENGINE, or else the package's own."""
    named = engine or os.environ.get("CENLMC_ENGINE")
    if named:
        path = shutil.which(os.fspath(named))
        if path is None:
            raise FileNotFoundError(f"the engine {os.fspath(named)!r} is not a program that can be run")
        return os.path.abspath(path)
    own = Path(__file__).with_name("bin") / ("cenlmc-gpu.exe" if os.name == "nt" else "cenlmc-gpu")
    if not own.is_file():
        raise FileNotFoundError(
            "this copy of the cenlmc package has no engine: install it with pip, "
            "or set CENLMC_ENGINE to a build of cenlmc-gpu"
        )
    return str(own)


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHER_PREFIXES)}


def run(engine: StrPath | None, *arguments: str) -> str:
    """Returns what a command prints, or raises its error."""
    done = subprocess.run(
        [find(engine), *arguments],
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode != 0:
        raise failure(done.returncode, done.stderr)
    return done.stdout
