"""A progress bar that counts steps, as emcee's does."""

from __future__ import annotations

import importlib
from typing import Any, Mapping


class Bar:
    def __init__(self, kind: bool | str, steps: int | None, thin_by: int, options: Mapping[str, Any] | None) -> None:
        self._bar, self._thin_by, self._taken = None, thin_by, 0
        if kind:
            module = importlib.import_module(f"tqdm.{kind}" if isinstance(kind, str) else "tqdm")
            total = None if steps is None else steps * thin_by
            self._bar = module.tqdm(**{"total": total, "miniters": 0, **(options or {})})

    def report(self, ahead: float | None, evaluations: int) -> None:
        """Counts the steps that are made and not yet taken, or shows the warm-up if ahead is None."""
        if self._bar is not None:
            self._bar.set_postfix_str("" if ahead is not None else f"warm-up, {evaluations} evals", refresh=False)
            made = self._taken + int((ahead or 0) * self._thin_by)
            self._bar.update(max(0, min(made, self._bar.total or made) - self._bar.n))

    def take(self) -> None:
        self._taken += self._thin_by
        self.report(0, 0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.n = self._taken
            self._bar.close()
