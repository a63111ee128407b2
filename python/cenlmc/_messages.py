"""Puts the engine's warnings and errors in Python's terms."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import warnings
from contextvars import ContextVar
from typing import Callable, Iterator

_ERROR_PREFIX = re.compile(r"^cenlmc-gpu: ", re.MULTILINE)
_INIT_ROW = re.compile(r"init: row (\d+): ")
BAD_INPUT = 2
OWN_INIT_FILE = "the-init-array.npy"

_FLAG = re.compile(
    r"""(?<![\w/-])(?:flag\ )?--(?P<name>[a-z][a-z0-9]*(?:-[a-z0-9]+)*)
    (?:\ (?P<word>quick|normal|thorough|auto|cpu|gpu|single|double)\b|\ (?P<number>\d+)\b)?""",
    re.VERBOSE,
)
_SWITCHES = {"approximate", "coupled", "force", "strict"}
_PHRASES = [
    (r"; see cenlmc-gpu \w+ --help", ""),
    (r"\nThe last good state, at step .*", ""),
    (r"Resume it with ", "Pass the result to sample as resume, with "),
    (r"Resume the run for ", "Pass the result to sample as resume for "),
    (r"continue it with resume,", "continue it with resume=True,"),
    (r"with lower, upper or ordered", "with bounds or ordered"),
    (r"\b([Uu]se) (cenlmc-mh|cenlmc-fit|mala)\b(?! or)", r'\1 method="\2"'),
    (r"([Gg])ive the model a gradient(, which a formula has by itself)?", r"\1ive the gradient argument"),
]


class SamplingWarning(UserWarning):
    """A reason to doubt a result, and what to do about it.

    `kind` is a stable name for it, such as "not-converged". It is "usage" for a remark on
    the arguments.
    """

    def __init__(self, text: str, kind: str = "usage") -> None:
        super().__init__(text)
        self.kind = kind


def _argument(flag: re.Match[str]) -> str:
    name = flag["name"].replace("-", "_")
    if flag["word"]:
        return f'{name}="{flag["word"]}"'
    if flag["number"]:
        return f"{name}={flag['number']}"
    return f"{name}=True" if name in _SWITCHES else name


def translate(text: str) -> str:
    """Names Python's arguments in place of the command's flags."""
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text)
    return _FLAG.sub(_argument, text)


def failure(status: int, stderr: str) -> Exception:
    """Returns the exception for an engine that has ended with this status."""
    _, *messages = _ERROR_PREFIX.split(stderr, maxsplit=1)
    if not messages:
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return RuntimeError(f"the cenlmc engine {how}\n{stderr[:4000]}".strip())
    text = messages[0].strip()
    if text.startswith("unknown flag --python"):
        return RuntimeError("this engine is older than the Python package: build both from one checkout")
    if text.startswith("unknown flag "):
        return TypeError(translate(text.replace("unknown flag", "sample has no argument")).replace("=True", ""))
    if row := _INIT_ROW.match(text):
        text = f"init: row {row[1]}, counting from 1: {text[row.end() :]}"
    return (ValueError if status == BAD_INPUT else RuntimeError)(translate(text))


_listener: ContextVar[Callable[[str, str], None] | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def diverted(listener: Callable[[str, str], None] | None) -> Iterator[None]:
    """Gives the text and kind of each warning to listener, and leaves notes out. None undoes that.

    It is for an interface that is built on sample, and whose users know other arguments.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(text: str, kind: str = "usage") -> None:
    """Warns at the line that called into this package."""
    if listener := _listener.get():
        return listener(translate(text), kind)
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        level, frame = level + 1, frame.f_back
    warnings.warn(SamplingWarning(translate(text), kind), stacklevel=level)


def print_readings(stderr: str) -> None:
    """Shows what the engine has read from the user's files, so that a misreading is seen."""
    for reading in re.findall(r"^(?:data|init): .*(?:\n  .*)*", stderr, re.MULTILINE):
        if OWN_INIT_FILE not in reading:
            print(reading, file=sys.stderr)


def add_note(error: BaseException, note: str) -> None:
    """Adds a line to an exception's traceback. Before Python 3.11 that shows none, so it is printed."""
    if _listener.get():
        return
    error.__dict__.setdefault("__notes__", []).append(note)
    if sys.version_info < (3, 11):
        print(f"cenlmc: {note}", file=sys.stderr)
