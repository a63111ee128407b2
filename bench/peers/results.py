"""Keeps the latest result of each sampler on each target, so that the benchmark can be run in parts."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from .measure import Cold, Row, Steady, Stop
from .targets import Target

SAMPLERS = {
    "cenlmc": "cenlmc-mh",
    "cenlmc-approximate": "cenlmc-mh, approximate",
    "pyvbmc": "PyVBMC",
    "nautilus": "nautilus",
    "pocomc": "pocoMC",
    "pocomc-plain": "pocoMC, no flow",
    "emcee": "emcee",
    "emcee-de": "emcee DE",
    "zeus": "zeus",
    "nuts": "NUTS",
}


def path(folder: Path, sampler: str, target: Target) -> Path:
    """Depends on the density, so that the results of a target that has changed are not read."""
    digest = hashlib.sha256(" ".join(f"{value:.6g}" for value in target.values).encode()).hexdigest()
    return folder / f"{sampler}.{target.name}.{digest[:8]}.json"


def save(folder: Path, sampler: str, target: Target, row: Row) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    final = path(folder, sampler, target)
    partial = final.with_suffix(".partial")
    partial.write_text(json.dumps(asdict(row)))
    partial.replace(final)


def load(folder: Path, sampler: str, target: Target) -> Row | None:
    try:
        fields = json.loads(path(folder, sampler, target).read_text())
    except FileNotFoundError:
        return None
    fields["cold"] = [Cold(**run) for run in fields["cold"]]
    fields["steady"] = [Steady(**run) for run in fields["steady"]]
    fields["stops"] = [Stop(**run) for run in fields.get("stops", [])]
    return Row(**fields)
