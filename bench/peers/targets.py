"""The twins of the targets in ours/targets.go and ours/heldout.go, for NumPy and for JAX."""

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
    return normal_noise(x[..., :-1] @ t.data["xs"].T - t.data["ys"], x[..., -1], xp)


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


def log_prior(t: Target, x: Any) -> Any:
    return -(((x - t.data["prior_means"]) / t.data["prior_sds"]) ** 2).sum(-1) / 2


def columns(x: Any) -> list[Any]:
    """Returns each parameter with a last axis of one, which broadcasts against the data."""
    return [x[..., k, None] for k in range(x.shape[-1])]


def normal_noise(residuals: Any, log_sigma: Any, xp: ModuleType) -> Any:
    return -(residuals**2).sum(-1) * xp.exp(-2 * log_sigma) / 2 - residuals.shape[-1] * log_sigma


def spectrum(t: Target, x: Any, xp: ModuleType) -> Any:
    log_a, alpha, log_floor = columns(x)
    mean = xp.exp(log_a - alpha * t.data["log_frequencies"]) + xp.exp(log_floor)
    return log_prior(t, x) - (xp.log(mean) + t.data["powers"] / mean).sum(-1)


def growth(t: Target, x: Any, xp: ModuleType) -> Any:
    limit, rate, first = columns(xp.exp(x[..., :-1]))
    median = first - (limit - first) * xp.expm1(-rate * t.data["ages"])
    return log_prior(t, x) + normal_noise(xp.log(median) - t.data["log_lengths"], x[..., -1], xp)


def enzyme(t: Target, x: Any, xp: ModuleType) -> Any:
    v, km, ks, ki = columns(xp.exp(x[..., :-1]))
    s, i = t.data["substrates"], t.data["inhibitors"]
    rate = v * s / (km * (1 + i / ki) + s + s**2 / ks)
    return log_prior(t, x) + normal_noise(rate - t.data["rates"], x[..., -1], xp)


def survival(t: Target, x: Any, xp: ModuleType) -> Any:
    cure, cure_effect, log_scale, log_shape, effect, age_effect = columns(x)
    treated, ages, log_times = t.data["treated"], t.data["ages"], t.data["log_times"]
    odds = xp.exp(cure + cure_effect * treated)
    log_hazard = xp.exp(log_shape) * (log_times - log_scale) + effect * treated + age_effect * ages
    hazard = xp.exp(log_hazard)
    terms = xp.where(t.data["relapsed"] == 1, log_shape + log_hazard - hazard, xp.log(odds + xp.exp(-hazard)))
    return log_prior(t, x) + (terms - xp.log1p(odds)).sum(-1)


def counts(t: Target, x: Any, xp: ModuleType) -> Any:
    empty, slope, log_phi = columns(x[..., -3:])
    ys, above, phi = t.data["ys"], t.data["above"], xp.exp(log_phi)
    log_mean, odds = x[..., :-3] @ t.data["xs"].T, xp.exp(empty + slope * t.data["covers"])
    occupied = ys * log_mean - (ys + 1 / phi) * xp.log1p(phi * xp.exp(log_mean))
    terms = xp.where(ys == 0, xp.log(odds + xp.exp(occupied)), occupied) - xp.log1p(odds)
    return log_prior(t, x) + terms.sum(-1) + (above * xp.log1p(np.arange(len(above)) * phi)).sum(-1)


# These had no part in the design of cenlmc-mh: see ours/heldout.go.
HELD_OUT = {
    "spectrum-3": spectrum,
    "growth-4": growth,
    "enzyme-5": enzyme,
    "survival-6": survival,
    "counts-8": counts,
}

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
    **HELD_OUT,
}
