"""Samples an object with BridgeStan's interface, in its unconstrained coordinates."""

from __future__ import annotations

import math
import re
import zlib
from typing import Any

import numpy as np

from ._returns import Array


def is_stan(model: Any) -> bool:
    return hasattr(model, "param_unc_num") and hasattr(model, "log_density")


def _bracketed(name: str) -> str:
    """Writes theta.1.2 as theta[1,2]."""
    return re.sub(r"\.(\d+(?:\.\d+)*)$", lambda index: f"[{index[1].replace('.', ',')}]", name)


class Stan:
    """Stan raises an error to reject a point, so here an error means a density of zero."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self.name = str(model.name()) if hasattr(model, "name") else type(model).__name__
        self.coordinates = [f"unconstrained {_bracketed(name)}" for name in model.param_unc_names()]
        self.constrained = len(model.param_names())
        self.outputs = [_bracketed(name) for name in model.param_names(include_tp=True, include_gq=True)]
        self._generates = len(self.outputs) > len(model.param_names(include_tp=True))
        self.rejection = ""  # the latest
        self.drops_constants = False  # the evidence needs them, and not every library can keep them
        self.log_density(np.zeros(len(self.coordinates)))
        self.drops_constants, self.rejection = "propto" in self.rejection, ""

    def description(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "constrained": self.constrained,
            "transformed": self.outputs,
            "drops_constants": self.drops_constants,
        }

    def log_density(self, point: Array) -> float:
        try:
            return float(self._model.log_density(point, propto=self.drops_constants, jacobian=True))
        except RuntimeError as error:
            self.rejection = str(error).strip()
            return -math.inf

    def gradient(self, point: Array) -> Array:
        try:
            return np.asarray(self._model.log_density_gradient(point, propto=self.drops_constants, jacobian=True)[1])
        except RuntimeError:
            return np.full(len(point), math.nan)

    def unconstrain(self, points: Array) -> Array:
        if points.shape[-1] != self.constrained:
            raise ValueError(f"init must have the model's {self.constrained} constrained values in each row")
        rows = [self._model.param_unconstrain(np.array(point)) for point in points.reshape(-1, self.constrained)]
        return np.reshape(rows, (*points.shape[:-1], -1))

    def transform(self, points: Array) -> Array:
        """Returns the parameters, transformed parameters and generated quantities.

        The points seed the random numbers, so that a resumed run gets the same.
        """
        generated = {}
        if self._generates:
            generated = {"include_gq": True, "rng": self._model.new_rng(zlib.crc32(points.tobytes()))}
        rows = np.full((len(points), len(self.outputs)), math.nan)
        for row, point in zip(rows, points.copy()):
            for blocks in ({"include_tp": True, **generated}, {}):
                try:
                    values = self._model.param_constrain(point, **blocks)
                except RuntimeError:
                    continue
                row[: len(values)] = values
                break
        return rows
