"""A 2-D standard normal that takes 20 ms, on a UM-Bridge server with 16 threads."""

import functools
import sys
import time

import umbridge
from aiohttp import web


def evaluate(self: umbridge.Model, parameters: list[list[float]], config: dict) -> list[list[float]]:
    time.sleep(0.020)
    return [[-0.5 * sum(x * x for x in parameters[0])]]


methods = {
    "__call__": evaluate,
    "get_input_sizes": lambda self, config: [2],
    "get_output_sizes": lambda self, config: [1],
    "supports_evaluate": lambda self: True,
}
web.run_app = functools.partial(web.run_app, host="127.0.0.1")
umbridge.serve_models([type("Slow", (umbridge.Model,), methods)("slow")], port=int(sys.argv[1]), max_workers=16)
