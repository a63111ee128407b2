"""The engine as a child process, and the frames that pass to and from it.

docs/python-design.md describes them, and internal/model/python is the other side.
"""

from __future__ import annotations

import contextlib
import io
import json
import os
import struct
import subprocess
import tempfile
from typing import Any, cast

import numpy as np

from . import _engine, _private
from ._model import Array

PROTOCOL = 1
DESCRIPTION, ANSWERS, DONE, FAILURE = b"MADF"
DENSITIES, GRADIENTS, TRANSFORM, PROGRESS = b"LGTP"

_HEADER = struct.Struct("<Q")  # the kind in the low byte, and above it the length of the payload
_ANSWERS_HEAD = struct.Struct("<Qdd")  # and then the first point, and the seconds taken


def answers(first: int, seconds: float, rows: Array) -> bytes:
    data = np.asarray(rows, "<f8").tobytes()
    return _ANSWERS_HEAD.pack((16 + len(data)) << 8 | ANSWERS, first, seconds) + data


def frame(kind: int, payload: bytes = b"") -> bytes:
    return _HEADER.pack(len(payload) << 8 | kind) + payload


class Child:
    """A running engine. It is in a process group of its own, so that Ctrl-C reaches only Python."""

    def __init__(self, command: list[str], description: dict[str, Any]) -> None:
        first = frame(DESCRIPTION, json.dumps({"protocol": PROTOCOL, **description}, allow_nan=False).encode())
        handle, self._log = tempfile.mkstemp(prefix="cenlmc-", suffix=".log")
        self._errors = open(self._log, encoding="utf-8", errors="replace")
        try:
            self._process = subprocess.Popen(
                command,
                env=_engine.environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=handle,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        finally:
            os.close(handle)
            self._remove_log()
        self._to = cast(io.BufferedWriter, self._process.stdin)
        self._from = cast(io.BufferedReader, self._process.stdout)
        self._descriptors = {self._to.fileno(), self._from.fileno()}
        _private.descriptors |= self._descriptors
        self._printed = ""
        self.send(first)

    def _remove_log(self) -> None:
        with contextlib.suppress(OSError):  # Windows keeps a file while it is open
            os.remove(self._log)

    def send(self, frames: bytes) -> bool:
        """Returns False if the engine has ended."""
        try:
            self._to.write(frames)
            self._to.flush()
        except (OSError, ValueError):
            return False
        return True

    def receive(self) -> tuple[int, bytes] | None:
        """Returns the kind and the payload of the next frame, or None once the engine has ended."""
        header = self._from.read(_HEADER.size)
        if len(header) < _HEADER.size:
            return None
        (word,) = _HEADER.unpack(header)
        payload = self._from.read(word >> 8)
        return (word & 0xFF, payload) if len(payload) == word >> 8 else None

    def printed(self) -> str:
        """Returns all that the engine has written to its standard error."""
        if not self._errors.closed:
            self._printed += self._errors.read()
        return self._printed

    def close(self, interrupt: bool = False) -> int:
        """Waits for the engine to save its run and end, and returns its status. Ctrl-C kills it."""
        if self._errors.closed:
            return self._process.returncode
        _private.descriptors -= self._descriptors
        try:
            if interrupt and os.name == "posix":  # which it hears even while it computes
                self._process.terminate()
            for end in (self._from, self._to):
                with contextlib.suppress(OSError):
                    end.close()
            self._process.wait()
        finally:
            self._process.kill()
            self._process.wait()
            self.printed()
            self._errors.close()
            self._remove_log()
        return self._process.returncode
