"""emcee's interface over cenlmc's sampler: write `from cenlmc import emcee` in place of `import emcee`.

What it cannot honour gives an error or a SamplingWarning. docs/emcee.md lists the differences.
"""

from __future__ import annotations

from . import autocorr, backends, moves, utils
from ._sampler import EnsembleSampler
from ._start import walkers_independent
from ._state import State

__version__ = "3.1.6"  # of the interface, which scripts test; cenlmc.__version__ is the package's
__all__ = ["EnsembleSampler", "State", "autocorr", "backends", "moves", "utils", "walkers_independent"]
