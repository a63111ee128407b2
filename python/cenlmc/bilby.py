"""The sampler behind `bilby.run_sampler(sampler="cenlmc")`. docs/bilby.md describes it."""

from __future__ import annotations

import contextlib
import functools
import os
import signal
import sys
import threading
from typing import Any, Iterator

import numpy as np
from bilby.core.sampler.base_sampler import IllegalSamplingSetError, MCMCSampler, SamplerError
from bilby.core.utils import command_line_args, logger, random

from . import _bilby_run, _plugin
from ._bilby_density import CountedPool, Density, Tally
from ._bilby_space import Space
from ._result import load

__all__ = ["Cenlmc"]

_OPTIONS = "ess search approximate max_evals max_time steps particles warmup thin checkpoint_every engine".split()
_ALIASES = {
    **dict.fromkeys(MCMCSampler.check_point_equiv_kwargs, "checkpoint_every"),
    **dict.fromkeys(["nwalkers", "nwalker"], "particles"),
    **dict.fromkeys(["print_progress", "verbose"], "progress"),
}


class Cenlmc(MCMCSampler):
    """Draws the posterior and gives the evidence, with few calls of the likelihood.

    Parameters
    ==========
    ess: int (2000)
        The effective sample size at which the run stops.
    search: str ("normal")
        How hard to look for modes: "quick", "normal" or "thorough".
    approximate: bool (False)
        Stop as soon as a surrogate of the posterior passes its check, and keep its draws.
    max_evals: int, max_time: float or str
        Budgets, such as 50000 and "11h30m". A run that one of them ends has not converged.
    resume: bool (True)
        Continue the run in outdir/cenlmc_label, if there is one.
    strict: bool (False)
        Raise an error in place of a result that has a warning.
    seed, pool, init, progress, particles, steps, warmup, thin, checkpoint_every, engine:
        As in cenlmc.sample.
    """

    sampler_name = "cenlmc"
    sampling_seed_key = "seed"
    default_kwargs: dict[str, Any] = {
        **dict.fromkeys([*_OPTIONS, "seed", "pool", "init"]),
        **{"resume": True, "progress": True, "strict": False},
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._tally = Tally()
        super().__init__(*args, **kwargs)
        self.result.sampler_kwargs = {name: _storable(value) for name, value in self.kwargs.items()}

    @functools.cached_property
    def _space(self) -> Space:
        if not self.search_parameter_keys:
            raise IllegalSamplingSetError("There is nothing to sample: every parameter is fixed.")
        return Space(self.priors, self.search_parameter_keys)

    def _translate_kwargs(self, kwargs: dict[str, Any]) -> dict[str, Any]:
        for alias in [*self.npool_equiv_kwargs, "workers"]:
            self._npool: int | None = kwargs.pop(alias, None) or self._npool
        for alias in _ALIASES.keys() & kwargs.keys():
            kwargs.setdefault(_ALIASES[alias], kwargs.pop(alias))
        for alias in self.sampling_seed_equiv_kwargs:
            if kwargs.get(alias) is None:
                kwargs.pop(alias, None)
        return dict(super()._translate_kwargs(kwargs))

    def _verify_parameters(self) -> None:
        """Unlike bilby's, this calls no likelihood, and does not hang on constraints that cannot be met."""
        if self.priors.test_has_redundant_keys():
            raise IllegalSamplingSetError("Your sampling set contains redundant parameters.")
        logger.debug("%.3g of the prior meets the constraints", self._space.share)

    def _time_likelihood(self, n_evaluations: int = 100) -> float:
        return np.nan

    def _verify_use_ratio(self) -> None:
        """Settles use_ratio=None as bilby does, but at the same point whenever the run resumes."""
        self.use_ratio: bool | None
        if self.use_ratio is not False:
            ratio = Density(self.likelihood, self._space, True, self._tally)
            if not np.isnan(ratio.log_likelihood(ratio.named(self._space.draws[0]))):
                self.use_ratio = True
            elif self.use_ratio:
                logger.warning("use_ratio is set, and log_likelihood_ratio returns NaN")

    def _check_cached_result(self, result_class: Any = None) -> None:
        """A stored result stands only if it has converged, and at least as far as is asked for now."""
        super()._check_cached_result(result_class)
        self.cached_result: Any
        verdict = self.cached_result.meta_data.get("cenlmc") if self.cached_result else None
        if verdict is None:
            return
        further = (self.kwargs["ess"] or 0) > verdict["ess"] or self.kwargs["steps"] is not None
        if command_line_args.use_cached or (verdict["converged"] and not further):
            if self.kwargs["strict"] and len(verdict["warnings"]):
                raise RuntimeError("strict does not accept the stored result: " + " ".join(verdict["warnings"]))
            for text in verdict["warnings"]:
                logger.warning("%s", text)
        else:
            logger.info("The stored result is not used, since it has not met the stop rule")
            self.cached_result = None

    def run_sampler(self) -> Any:
        options, space, tally = self.kwargs, self._space, self._tally
        folder = os.path.normpath(self.get_expected_outputs(str(self.outdir), self.label)[1][0])
        resume = bool(options["resume"]) and _plugin.has_run(folder)
        pool = None if options["pool"] is None else CountedPool(options["pool"], tally)
        with self._exiting_on_signals(), _bilby_run.ledger(folder, space, tally, resume):
            outcome = _plugin.run(
                Density(self.likelihood, space, bool(self.use_ratio), tally),
                logger,
                **_bilby_run.start(space, options["init"], options["particles"]),
                **{name: options[name] for name in [*_OPTIONS, "progress", "strict"]},
                seed=self._seed(folder, resume),
                workers=None if pool else self.npool,
                pool=pool,
                out=folder,
                resume=resume,
                afresh="resume=False",
            )
        run = outcome.result
        if not run.flat.size:
            raise SamplerError("The run has no draws. " + " ".join(outcome.warnings))
        _bilby_run.fill(self.result, run, space, tally)
        settings = run.record["settings"]
        verdict = {**outcome.verdict(), "ess": settings["ess"], "seed": settings["seed"], "folder": str(run.folder)}
        self.result.meta_data = {**self.result.meta_data, "cenlmc": verdict}
        return self.result

    def _run_test(self) -> Any:
        self.kwargs.update(max_evals=200 + 20 * self.ndim**2, search="quick", resume=False, strict=False)
        return self.run_sampler()

    def _seed(self, folder: str, resume: bool) -> Any:
        """A new run's comes from bilby's stream if none is given. Pipelines give a new one at each restart."""
        seed = self.kwargs["seed"]
        if not resume:
            return int(random.rng.integers(2**32)) if seed is None else seed
        if seed is not None and seed != (own := load(folder, engine=self.kwargs["engine"]).record["settings"]["seed"]):
            logger.warning("The run resumes with its own seed, %s. For a new run with %s, use resume=False", own, seed)
        return None

    def write_current_state(self) -> None:
        """Does nothing: the engine keeps its own checkpoints, and makes one as sample is left."""

    def write_current_state_and_exit(self, signum: int | None = None, frame: Any = None) -> None:
        self._log_interruption(signum)
        sys.exit(self.exit_code)

    @contextlib.contextmanager
    def _exiting_on_signals(self) -> Iterator[None]:
        """Stands for bilby's signal_wrapper, which leaves its handlers in place after an error."""
        with contextlib.ExitStack() as handlers:
            for name in ("SIGTERM", "SIGINT", "SIGALRM"):
                if hasattr(signal, name) and threading.current_thread() is threading.main_thread():
                    before = signal.signal(getattr(signal, name), self.write_current_state_and_exit)
                    handlers.callback(signal.signal, getattr(signal, name), before or signal.SIG_DFL)
            yield


def _storable(value: Any) -> Any:
    """Returns what both JSON and HDF5 can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    return value if value is None or isinstance(value, (int, float, str)) else str(value)
