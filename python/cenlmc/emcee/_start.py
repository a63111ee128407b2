"""Makes an ensemble that the engine takes out of the walkers that a script gives."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from .._returns import Array

_SCATTER = 1e-4  # relative to a parameter's size, or to its spread if it has one
_WORST_CONDITION = 1e8


def walkers_independent(coords: Any) -> bool:
    """Returns whether the walkers span the whole space, and not just a line or a plane in it."""
    points = np.asarray(coords, float)
    if len(points) <= points.shape[1] or not np.isfinite(points).all() or not np.ptp(points, axis=0).all():
        return False
    scaled = (points - points.mean(axis=0)) / np.ptp(points, axis=0)
    return bool(np.linalg.cond(scaled / scaled.std(axis=0)) <= _WORST_CONDITION)


def ensemble(coords: Array, log_prob: Array, rng: np.random.RandomState, density: Callable[[Array], Array]) -> Array:
    """Returns the walkers, with more if they are too few, and with scatter if they do not span the space."""
    ndim = coords.shape[1]
    if len(coords) >= ndim + 2 and walkers_independent(coords):
        return coords
    possible = coords[np.isfinite(log_prob)]
    points = possible[np.arange(max(len(coords), ndim + 2)) % len(possible)]
    for k, spread in enumerate(np.ptp(possible, axis=0)):
        size = abs(possible[0, k])
        reach = max(_SCATTER * (spread or size or 1), 1e-12 * size)
        if spread:
            points[:, k] += reach * rng.uniform(-1, 1, len(points))
        else:  # perhaps on the edge of the prior, so it goes to a side that is possible
            trial = possible[:1] + reach * (np.arange(ndim) == k)
            points[:, k] += (reach if np.isfinite(density(trial)[0]) else -reach) * rng.uniform(0, 1, len(points))
    return points
