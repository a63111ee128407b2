"""Prints the oldest or the newest Python on this machine that the package supports. Usage: pythons.py oldest|newest."""

import os
import re
import subprocess
import sys
from pathlib import Path

OLDEST = 8


def minor_version(python: Path) -> int:
    """Returns 0 for one that does not run, such as a shim of pyenv's that is switched off."""
    done = subprocess.run([python, "-c", "import ensurepip, sys; print(sys.version_info[1])"], capture_output=True)
    return int(done.stdout) if done.returncode == 0 else 0


pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
named = [path for folder in folders for path in folder.glob("python3.*") if re.fullmatch(r"python3\.\d+", path.name)]
found = {minor_version(path): path for path in [Path(sys.executable), *named] if path.parent.name != "shims"}
print(found[{"oldest": min, "newest": max}[sys.argv[1]](minor for minor in found if minor >= OLDEST)])
