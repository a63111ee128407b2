"""The cold start as a prior, for a sampler that works in the unit cube.

The other samplers are told a centre and a scale, N(0, start_sd²), and may then walk as far as they like. That normal
cannot be the prior here: float64 has no number between 1 − 2⁻⁵³ and 1, so its quantiles end at 8.2 sds, which cuts
into regression-6 and ill-scaled-20. A wide box or a wide normal would charge for a search that the others are spared.
So each coordinate has a Cauchy law with the median and quartiles of the cold start. It tells the same centre and
scale, and nothing about any target, and it rules nothing out.

The likelihood is the target over this prior, so that the posterior is exactly the target.
"""

from statistics import NormalDist

import numpy as np


class Prior:
    def __init__(self, start_sd: float) -> None:
        self.scale = NormalDist(0, start_sd).inv_cdf(0.75)

    def from_cube(self, u: np.ndarray) -> np.ndarray:
        return self.scale * np.tan(np.pi * (u - 0.5))

    def log_density(self, x: np.ndarray) -> np.ndarray:
        return -np.log(np.pi * self.scale * (1 + (x / self.scale) ** 2)).sum(axis=-1)
