"""The two ways to start the walkers that older scripts take from emcee."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._returns import Array


def sample_ball(p0: Any, std: Any, size: int = 1) -> Array:
    """Returns size normal points about p0, with the sd std along each axis."""
    return np.random.normal(p0, std, (size, len(p0)))


def sample_ellipsoid(p0: Any, covmat: Any, size: int = 1) -> Array:
    """Returns size normal points about p0, with the covariance covmat."""
    return np.random.multivariate_normal(np.ravel(p0), np.atleast_2d(covmat), size)
