"""Draws from a posterior with few evaluations of the model, and gives the evidence.

`sample` takes a function and returns a `Result`, and `load` opens a stored run. The
sampling is done by the cenlmc engine, in a child process; the function stays in yours.
"""

from __future__ import annotations

from ._messages import SamplingWarning
from ._result import Result, load
from ._sample import sample

__version__ = "0.1.0"
__all__ = ["Result", "SamplingWarning", "load", "sample"]


def get_cobaya_class() -> type:
    """Cobaya calls this to find the sampler for `sampler: cenlmc`."""
    from .cobaya import Cenlmc

    return Cenlmc
