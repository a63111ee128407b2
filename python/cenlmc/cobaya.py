"""The sampler behind Cobaya's `sampler: cenlmc`. docs/cobaya.md describes it."""

from __future__ import annotations

import contextlib
import math
import os
import re
import tempfile
from typing import Any

from cobaya import mpi
from cobaya.log import LoggedError
from cobaya.sampler import Sampler
from cobaya.yaml import yaml_dump

from . import __version__, _cobaya_chain, _cobaya_model, _plugin
from ._cobaya_mpi import Ranks

__all__ = ["Cenlmc"]

# The options that go to sample as they are. The first may change when a run resumes.
_FREE = "ess approximate max_evals max_time steps workers threads checkpoint_every progress strict engine".split()
_FIXED = ["search", "particles", "thin"]


class Cenlmc(Sampler):
    """The cenlmc sampler, which gives exact draws and the evidence from few evaluations of the model."""

    sampler_type: str = "mcmc"
    supports_periodic_params = True
    _at_resume_prefer_new = [*Sampler._at_resume_prefer_new, *_FREE, "seed"]

    # Cobaya reads these as the options. None leaves one to cenlmc.sample.
    ess: Any = None
    search: Any = None
    approximate: bool = False
    max_evals: Any = None
    max_time: Any = None
    steps: Any = None
    particles: Any = None
    thin: Any = None
    seed: Any = None
    workers: Any = None
    threads: Any = None
    checkpoint_every: Any = None
    progress: bool = True
    strict: bool = False
    engine: Any = None

    def initialize(self) -> None:
        if not self.model.prior.d():
            raise LoggedError(self.log, "There is nothing to sample: no parameter has a prior.")
        if mpi.more_than_one_process() and self.workers not in (None, 1):
            raise LoggedError(self.log, "Under MPI the ranks are the workers: leave out 'workers'.")
        self._products: dict[str, Any] | None = None

    def run(self) -> None:
        density, ranks = _cobaya_model.Density(self.model), Ranks() if mpi.more_than_one_process() else None
        if ranks and not mpi.is_main_process():
            ranks.serve()
        self._products = mpi.from_root(self._lead)(density, ranks)

    def _lead(self, density: _cobaya_model.Density, ranks: Ranks | None) -> dict[str, Any]:
        with contextlib.closing(ranks) if ranks else contextlib.nullcontext():
            outcome = self._sample(density, ranks)
        run = outcome.result
        chain = _cobaya_chain.collect(run, density, self.output)
        verdict = {"logZ": run.log_evidence, "logZstd": run.log_evidence_error, **outcome.verdict()}
        verdict["evaluations"] = run.evaluations
        if self.output:
            with open(_path(self.output, "logZ"), "w", encoding="utf-8") as file:
                file.write(yaml_dump(verdict))
        return {"sample": chain, **verdict, "result": run}

    def _sample(self, density: _cobaya_model.Density, ranks: Ranks | None) -> _plugin.Outcome:
        if self.output:
            folder = _path(self.output, "cenlmc")
        else:
            self._scratch = tempfile.TemporaryDirectory(prefix="cenlmc-")  # it goes with this sampler
            folder = self._scratch.name
        resume = bool(self.output.is_resuming()) and _plugin.has_run(folder)
        if self.output.is_resuming() and not resume and self.output.find_collections():
            raise LoggedError(self.log, "The chain cannot be resumed without its run, %s. Use 'force: True'.", folder)
        options = {name: getattr(self, name) for name in _FREE + _FIXED if getattr(self, name) != math.inf}
        seed = int(self.random_state.integers(2**32))
        options["seed"] = None if resume else seed
        options["init"] = _cobaya_model.ensemble(self.model, self.particles, self.random_state)
        if ranks:
            options.update(pool=ranks, workers=None)
        options.update(_cobaya_model.parameters(self.model))
        options.update(out=folder, resume=resume, afresh="'force: True'", own_init=True)
        try:
            return _plugin.run(density, self.log, **options)
        except ValueError as error:
            if hasattr(error, "point"):  # the model's own
                raise
            raise LoggedError(self.log, "%s", str(error).replace("an init range", "a ref")) from None

    def samples(self, combined: bool = False, skip_samples: float = 0, to_getdist: bool = False) -> Any:
        """Returns the chain, which every rank has whole. It has no burn-in to skip."""
        if self._products is None:
            raise LoggedError(self.log, "There are no samples until the sampler has run.")
        chain = self._products["sample"]
        if len(chain):  # Cobaya cannot copy an empty one
            chain = chain.skip_samples(skip_samples, inplace=False)
        return chain.to_getdist() if to_getdist else chain

    def products(self, combined: bool = False, skip_samples: float = 0, to_getdist: bool = False) -> dict[str, Any]:
        """Returns sample, logZ, logZstd, converged, stopped, exact, warnings, evaluations and result."""
        return {**(self._products or {}), "sample": self.samples(combined, skip_samples, to_getdist)}

    @classmethod
    def output_files_regexps(cls, output: Any, info: Any = None, minimal: bool = False) -> list[tuple[Any, None]]:
        names = [os.path.basename(_path(output, suffix)) for suffix in (["cenlmc"] if minimal else ["cenlmc", "logZ"])]
        own = [re.compile(re.escape(name) + "$") for name in names]
        return [(regexp, None) for regexp in [output.collection_regexp(name=None), *own]]

    @classmethod
    def get_version(cls) -> str:
        return __version__


def _path(output: Any, suffix: str) -> str:
    return str(output.add_suffix(suffix, separator="."))
