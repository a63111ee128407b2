"""The entry point: from a function to a Result."""

from __future__ import annotations

import contextlib
import os
import tempfile
from typing import Any, Callable, Mapping, Sequence

import numpy as np

from . import _engine, _messages, _pools, _stan, _start
from ._engine import StrPath
from ._folder import Folder
from ._model import Model
from ._parameters import Parameters
from ._result import Result
from ._run import Run
from ._serve import Posterior


def sample(
    log_prob: Any = None,
    ndim: int | None = None,
    *,
    bounds: Any = None,
    priors: Any = None,
    names: Sequence[str] | None = None,
    init: Any = None,
    periodic: Any = None,
    integer: Any = None,
    ordered: Any = None,
    simplex: Any = None,
    args: Sequence[Any] | None = None,
    kwargs: Mapping[str, Any] | None = None,
    gradient: Callable[..., Any] | None = None,
    derived: Sequence[str] | None = None,
    vectorize: bool = False,
    workers: int | None = None,
    pool: Any = None,
    progress: bool = True,
    out: StrPath | None = None,
    resume: bool | StrPath | Result | None = False,
    engine: StrPath | None = None,
    **options: Any,
) -> Result:
    """Draws from the density whose logarithm is log_prob, until the run has converged.

    >>> r = cenlmc.sample(log_prob, ndim=3)
    >>> r = cenlmc.sample(log_prob, bounds=[(0, None), (None, None)])
    >>> r = cenlmc.sample(log_like, priors={"m": scipy.stats.norm(0, 3)})

    Args:
        log_prob: Takes a point and returns the log density, up to a constant, or -inf. With priors it
            is the log likelihood. The point is a dict if bounds or priors is one, and else an array.
            It may return (log density, {"name": value}) to keep derived values. In place of a
            function, give an object with BridgeStan's interface, or the path of a model file.
        ndim: The number of parameters, if nothing else tells it.
        bounds: A list or a dict of (low, high), with None for no bound. A list of pairs in a dict is a vector.
        priors: A list or a dict of SciPy distributions. They are added to log_prob, and give the start.
        names: The names of the entries of an array. They are x1, x2, ... by default.
        init: A guess, an array with a row for each particle, or a dict of guesses and (low, high) ranges.
        periodic: The parameters, by name or index, whose two bounds are joined.
        integer: The parameters that are whole numbers.
        ordered: Parameters in a row that must increase, or a list of such groups.
        simplex: Parameters in a row that are positive and sum to 1, or a list of such groups.
        args: Further arguments of log_prob and gradient.
        kwargs: Further keyword arguments of both.
        gradient: Takes what log_prob takes, and returns its gradient.
        derived: The names of the values that log_prob returns after the log density, if not in a dict.
        vectorize: Both functions take many points at once, a row for each, and return a row for each.
        workers: The number of processes that evaluate the model.
        pool: Your own workers: anything with a map method.
        progress: Whether to show a progress bar.
        out: The folder that stores the run. Without it the run lasts as long as its Result.
        resume: True continues the run in out, if there is one. A folder or a Result continues that run.
        engine: Another build of cenlmc-gpu, such as one with CUDA.
        **options: Any flag of `cenlmc-gpu sample`, with _ for -. The usual ones are seed, ess,
            approximate, search, max_evals, max_time, method, particles and steps.

    Warns:
        SamplingWarning: For each reason to doubt the result.

    Raises:
        ValueError, TypeError: For bad arguments. An exception of the model is raised as itself, with
            the point in a note and in its attribute point. After that or Ctrl-C, the run can be resumed.
    """
    program, folder = _engine.find(engine), _folder_of(out, resume)
    progress = bool(progress) and not options.pop("quiet", False)
    with contextlib.ExitStack() as cleanup:
        if log_prob is None or isinstance(log_prob, (str, os.PathLike)):
            _refuse_with(
                "a model that is not a Python function",
                **dict(ndim=ndim, bounds=bounds, priors=priors, names=names, periodic=periodic, integer=integer),
                **dict(ordered=ordered, simplex=simplex, args=args, kwargs=kwargs, gradient=gradient, pool=pool),
            )
            run = Run(program, folder, {**options, "workers": workers}, model_file=log_prob)
            run.options["init"] = _init_file(init, cleanup)
            return run.execute(bool(resume), progress)

        run, stan = Run(program, folder, options), None
        if _stan.is_stan(log_prob):
            _refuse_with("a Stan model", ndim=ndim, bounds=bounds, priors=priors, names=names, args=args, kwargs=kwargs)
            stan = _stan.Stan(log_prob)
            log_prob, gradient, names, vectorize = stan.log_density, stan.gradient, stan.coordinates, False
            init = init if init is None else stan.unconstrain(np.array(init, float))
            run.description.update(stan.description())
        for name, function in (("log_prob", log_prob), ("gradient", log_prob if gradient is None else gradient)):
            if not callable(function):
                raise TypeError(f"{name} must be a function, and is a {type(function).__name__}{_hint(function)}")

        if all(each is None for each in (ndim, names, bounds, priors)):
            ndim = _start.dimension(init)
        parameters = Parameters(ndim, names, bounds, priors)
        parameters.mark(periodic, integer, ordered, simplex)
        if init is not None and not isinstance(init, (str, os.PathLike)):
            init = _start.apply(parameters, init)
        run.options["init"] = _init_file(init, cleanup)
        run.description.setdefault("name", getattr(log_prob, "__name__", type(log_prob).__name__))
        run.description.update(
            parameters=parameters.columns, gradient=gradient is not None, quantiles=_start.quantiles(parameters)
        )
        if args is not None and not isinstance(args, (tuple, list)):
            raise TypeError(f"args must be a tuple, such as args=(data,), and is a {type(args).__name__}")
        derived = (derived,) if isinstance(derived, str) else None if derived is None else tuple(derived)
        model = Model(log_prob, gradient, args or (), kwargs or {}, parameters.blocks(), vectorize, derived)
        evaluators = cleanup.enter_context(contextlib.closing(_pools.choose(model, pool, workers)))
        run.posterior = Posterior(parameters, evaluators, stan.transform if stan else None)
        try:
            return run.execute(bool(resume), progress)
        except ValueError as error:
            if stan and stan.rejection:
                _messages.add_note(error, f"Stan's last message was: {stan.rejection}")
            raise


def _hint(model: Any) -> str:
    return ": make it with stanli.bridgestan_model" if type(model).__module__.startswith("stanli") else ""


def _refuse_with(what: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise TypeError(f"{name} has no use with {what}")


def _folder_of(out: StrPath | None, resume: bool | StrPath | Result | None) -> Folder:
    if resume is None or isinstance(resume, (bool, np.bool_)):
        if resume and out is None:
            raise ValueError("resume=True needs out, the folder of the run")
        return Folder(out)
    folder = resume._folder if isinstance(resume, Result) else Folder(resume)
    if out is not None and Folder(out).path != folder.path:
        raise ValueError(f"a run resumes in its own folder, {folder.path}: leave out out, or copy the run first")
    if not folder.has_run():
        raise ValueError(f"there is no run to resume in {folder.path}")
    return folder


def _init_file(init: Any, cleanup: contextlib.ExitStack) -> StrPath | None:
    if init is None or isinstance(init, (str, os.PathLike)):
        return init
    path = os.path.join(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="cenlmc-")), _messages.OWN_INIT_FILE)
    np.save(path, np.ascontiguousarray(init, float))
    return path
