"""Builds the command for a release archive or a wheel. Usage: engine.py VERSION OS/ARCH FOLDER."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = "./cmd/cenlmc-gpu"


def build(go: list[str], version: str, platform: str, folder: Path) -> None:
    """Writes cenlmc-gpu in folder, with the licences of the modules that are linked in."""
    system, processor = platform.split("/")
    environment = {**os.environ, "CGO_ENABLED": "0", "GOOS": system, "GOARCH": processor, "GOWORK": "off"}

    def run(*arguments: str) -> str:
        return subprocess.check_output([*go, *arguments], cwd=ROOT, env=environment, encoding="utf-8")

    flags = f"-s -w -X github.com/cenlmc/cenlmc/internal/base/version.release={version}"
    run("build", "-trimpath", "-buildvcs=false", "-ldflags", flags, "-o", f"{folder.resolve()}{os.sep}", COMMAND)
    template = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
    with open(folder / "THIRD-PARTY-LICENSES", "wb") as licences:
        for line in sorted(set(run("list", "-buildvcs=false", "-deps", "-f", template, COMMAND).splitlines())):
            module, source = line.split(" ", 1)
            licences.write(f"\n==== {module}\n\n".encode())
            for path in sorted(Path(source).iterdir()):
                if path.is_file() and re.match("licen[cs]e|copying", path.name, re.IGNORECASE):
                    licences.write(path.read_bytes())


if __name__ == "__main__":
    build(["go"], sys.argv[1], sys.argv[2], Path(sys.argv[3]))
