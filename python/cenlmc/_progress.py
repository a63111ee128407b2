"""Shows how a run is going, in a terminal, a notebook or a log."""

from __future__ import annotations

import json
import sys
import threading
import warnings
from typing import Any

_LOG_INTERVAL = 30  # the seconds between two lines that go to a file


class Progress:
    """Counts the evaluations against the engine's estimate of how many the run needs."""

    def __init__(self, shown: bool) -> None:
        self._bar = _new_bar() if shown else None

    def advance(self, evaluations: int) -> None:
        if self._bar is not None:
            if self._bar.total is not None:
                self._bar.total = max(self._bar.total, self._bar.n + evaluations + 1)
            self._bar.update(evaluations)

    def report(self, payload: bytes) -> None:
        if self._bar is not None:
            status = json.loads(payload)
            made = max(status["evals"], self._bar.n)
            self._bar.total = made + round(status["left"]) if status["left"] >= 1 else None
            self._bar.set_description(status["place"], refresh=False)
            self._size_widget()
            self._bar.update(made - self._bar.n)

    def close(self, finished: bool) -> None:
        if self._bar is not None:
            if finished:
                self._bar.total = self._bar.n
                self._bar.set_description("done", refresh=False)
                self._size_widget()
            self._bar.close()

    def _size_widget(self) -> None:
        """A notebook's bar does not follow the total by itself."""
        if self._bar is not None and hasattr(self._bar, "container") and self._bar.total:
            widget = self._bar.container.children[1]
            widget.max, widget.bar_style, widget.layout.width = self._bar.total, "", None


def _new_bar() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a notebook has no widgets; it then gets text
        from tqdm.auto import tqdm

    # With its own lock and no monitor, tqdm starts no process and no thread.
    bar = type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
    live = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", lambda: False)()
    return bar(unit=" evals", miniters=0, mininterval=0.1 if live else _LOG_INTERVAL, smoothing=0, dynamic_ncols=True)
