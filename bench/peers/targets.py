"""The twins of the targets in ours/targets.go, for NumPy and for JAX."""

import json
import subprocess
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from . import estimate


@dataclass(frozen=True)
class Target:
    """A target as the Go side describes it, with its log density there at some points."""

    name: str
    mean: np.ndarray
    sd: np.ndarray
    start_sd: float
    data: dict[str, np.ndarray]
    points: np.ndarray
    values: np.ndarray

    @property
    def dim(self) -> int:
        return len(self.mean)

    def log_density(self, x: Any, xp: ModuleType = np) -> Any:
        """Takes one point or a row for each. xp is numpy or jax.numpy."""
        return DENSITIES[self.name](self, x, xp)

    def check(self, xp: ModuleType = np) -> None:
        """Raises unless the density is that of the Go side."""
        twin = self.log_density(xp.asarray(self.points), xp)
        np.testing.assert_allclose(twin, self.values, rtol=1e-11, atol=1e-11, equal_nan=False, err_msg=self.name)

    def error(self, x: np.ndarray, weights: np.ndarray | None = None) -> float:
        """Returns the worst error of a mean or sd of the draws x, a row for each."""
        z = (x - self.mean) / self.sd
        return float(estimate.error(np.average(z, 0, weights), np.average(z**2, 0, weights)))

    def cold_start(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.normal(0, self.start_sd, (count, self.dim))


def load(ours: str) -> list[Target]:
    """Asks the program built from ours/ for the targets."""
    targets = []
    for entry in json.loads(subprocess.check_output([ours])):
        arrays = {key: np.array(entry[key]) for key in ("mean", "sd", "points", "values")}
        data = {key: np.array(value) for key, value in (entry["data"] or {}).items()}
        targets.append(Target(name=entry["name"], start_sd=entry["start_sd"], data=data, **arrays))
    return targets


def gaussian(t: Target, x: Any, xp: ModuleType) -> Any:
    return -(x[..., 0] ** 2 + x[..., 1] ** 2 / 4) / 2


def banana(t: Target, x: Any, xp: ModuleType) -> Any:
    a = x[..., 0] / 2
    b = 2 * x[..., 1] + 1.6 * a**2 - 2.4 - a / 2
    return -(a**2 + b**2 / 0.75) / 2


def donut(t: Target, x: Any, xp: ModuleType) -> Any:
    return -((xp.sqrt(x[..., 0] ** 2 + x[..., 1] ** 2) - 2.6) ** 2) / 0.033


def two_modes(t: Target, x: Any, xp: ModuleType) -> Any:
    def mode(weight: float, at: float, sd: float) -> Any:
        return np.log(weight / sd**2) - ((x[..., 0] - at) ** 2 + (x[..., 1] - at) ** 2) / (2 * sd**2)

    return xp.logaddexp(mode(0.3, -5, 0.5), mode(0.7, 4, 1.5))


def regression(t: Target, x: Any, xp: ModuleType) -> Any:
    xs, ys, log_sigma = t.data["xs"], t.data["ys"], x[..., -1]
    return -((x[..., :-1] @ xs.T - ys) ** 2).sum(-1) * xp.exp(-2 * log_sigma) / 2 - len(ys) * log_sigma


def student(t: Target, x: Any, xp: ModuleType) -> Any:
    freedom = 7
    return -(freedom + t.dim) / 2 * xp.log1p((x**2).sum(-1) / freedom)


def skewed(t: Target, x: Any, xp: ModuleType) -> Any:
    return 2 * x[..., -1] - xp.exp(x[..., 0]) - xp.exp(x[..., 1:] - x[..., :-1]).sum(-1)


def hierarchy(t: Target, x: Any, xp: ModuleType) -> Any:
    eta, mu, log_tau = x[..., :-2], x[..., -2], x[..., -1]
    tau = xp.exp(log_tau)
    misfit = (mu[..., None] + tau[..., None] * eta - t.data["ys"]) / t.data["sds"]
    return log_tau - xp.log1p((tau / 5) ** 2) - ((mu / 5) ** 2 + (eta**2 + misfit**2).sum(-1)) / 2


def ill_scaled(t: Target, x: Any, xp: ModuleType) -> Any:
    rho, z = 0.8, (x - t.mean) / t.sd
    return -(z[..., 0] ** 2 + ((z[..., 1:] - rho * z[..., :-1]) ** 2).sum(-1) / (1 - rho**2)) / 2


DENSITIES = {
    "gaussian-2": gaussian,
    "banana-2": banana,
    "donut-2": donut,
    "two-modes-2": two_modes,
    "regression-6": regression,
    "student-8": student,
    "skewed-10": skewed,
    "hierarchy-14": hierarchy,
    "ill-scaled-20": ill_scaled,
}
