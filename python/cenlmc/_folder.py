"""The folder of a run: the user's own, or a temporary one."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from . import _engine
from ._engine import StrPath


class Folder:
    """A temporary one is removed with the last object that holds it, unless it is kept."""

    def __init__(self, path: StrPath | None) -> None:
        self._removal: Any = None
        if path is None:
            path = tempfile.mkdtemp(prefix="cenlmc-")
            self._removal = weakref.finalize(self, _remove, path, os.getpid())
        self.path = Path(os.path.abspath(os.path.expanduser(path)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Folder, (self.path,)

    @property
    def temporary(self) -> bool:
        return self._removal is not None and self._removal.alive

    def keep(self) -> None:
        if self._removal is not None:
            self._removal.detach()

    def has_run(self) -> bool:
        return (self.path / "run.json").is_file()

    def record(self, engine: StrPath | None) -> dict[str, Any]:
        """Returns run.json as the engine reads it, which knows every format."""
        return dict(json.loads(_engine.run(engine, "summary", "--json", "--", str(self.path))))

    def has_evaluations(self) -> bool:
        try:
            counted = json.loads((self.path / "run.json").read_bytes())["density_evals"]
        except (OSError, ValueError, KeyError):
            return False
        return counted > 0 or any(self.path.glob("journal*"))


def _remove(path: str, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        shutil.rmtree(path, ignore_errors=True)
