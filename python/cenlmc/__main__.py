"""The command cenlmc-gpu, which is the engine itself."""

from __future__ import annotations

import os
import signal
import subprocess
import sys

from . import _engine


def main() -> None:
    try:
        command = [_engine.find(None), *sys.argv[1:]]
    except FileNotFoundError as error:
        sys.exit(f"cenlmc-gpu: {error}")
    if os.name == "posix":
        for ignored in (signal.SIGPIPE, signal.SIGXFSZ):  # by Python, which a program would inherit
            signal.signal(ignored, signal.SIG_DFL)
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the engine gets it too, and saves the run
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
