"""Serves the log posterior of a source's position, given noisy distances to it.

Usage: server.py [PORT]
"""

import functools
import sys
from pathlib import Path

import numpy as np
import umbridge
from aiohttp import web

SENSORS = np.loadtxt(Path(__file__).with_name("sensors.csv"), delimiter=",", skiprows=1)


class Source(umbridge.Model):
    def get_input_sizes(self, config: dict) -> list[int]:
        return [2]

    def get_output_sizes(self, config: dict) -> list[int]:
        return [1]

    def supports_evaluate(self) -> bool:
        return True

    def supports_gradient(self) -> bool:
        return True

    def __call__(self, parameters: list[list[float]], config: dict) -> list[list[float]]:
        distances = np.linalg.norm(parameters[0] - SENSORS[:, :2], axis=1)
        return [[-0.5 * np.sum((distances - SENSORS[:, 2]) ** 2) / config["noise"] ** 2]]

    def gradient(
        self, out_wrt: int, in_wrt: int, parameters: list[list[float]], sens: list[float], config: dict
    ) -> list:
        offsets = parameters[0] - SENSORS[:, :2]
        pulls = SENSORS[:, 2] / np.linalg.norm(offsets, axis=1) - 1
        return list(sens[0] * pulls @ offsets / config["noise"] ** 2)


if __name__ == "__main__":
    # serve_models takes no address, and would listen to the whole network.
    web.run_app = functools.partial(web.run_app, host="127.0.0.1")
    umbridge.serve_models([Source("posterior")], port=int(sys.argv[1]) if len(sys.argv) > 1 else 4242, max_workers=4)
