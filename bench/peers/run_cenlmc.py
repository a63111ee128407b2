"""cenlmc-mh, through the program built from ours/."""

import subprocess

import numpy as np

from .measure import Chain, Row, Step, cold, steady
from .targets import Target


def chain(ours: str, target: Target, seed: int) -> Chain:
    with subprocess.Popen([ours, target.name, str(seed)], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        if header := process.stdout.read(8):
            size = 8 * (2 + int(np.frombuffer(header, "<f8")[0]) * target.dim)
            while data := process.stdout.read(size):
                row = np.frombuffer(data, "<f8")
                yield Step(row[2:].reshape(-1, target.dim), row[0], row[1])
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)


def measure(ours: str, target: Target, seeds: range) -> Row:
    return Row(
        cold=[cold(target, chain(ours, target, seed)) for seed in seeds],
        steady=[steady(target, chain(ours, target, seed)) for seed in seeds],
    )
