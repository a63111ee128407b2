"""The part of a sampler that takes the engine's steps, stores them and hands them out."""

from __future__ import annotations

import copy
import sys
from typing import Any, Generator, Mapping

import numpy as np

from ._arguments import count, name_unused
from ._bar import Bar
from ._state import State
from ._stream import LEAST_AHEAD, Stream
from ._walkers import Walkers
from .backends import Backend

_BURN_IN = 1000  # the most steps of a call whose doubts wait until the chain is read


class Stepper(Walkers):
    _whole = False  # set by run_mcmc, whose caller cannot stop early and sees no step before the last

    def run_mcmc(self, initial_state: Any, nsteps: int, **options: Any) -> Any:
        """Makes nsteps steps, and returns the last State. None goes on from the latest. The options are sample's."""
        if initial_state is None:
            initial_state = self._previous_state
        if initial_state is None:
            raise ValueError("initial_state is None, and this sampler has made no step to go on from")
        steps = self.sample(initial_state, iterations=count("nsteps", nsteps, 0), **options)
        last, self._whole = None, True
        try:
            for state in steps:
                last = state
        except KeyboardInterrupt as interrupt:  # perhaps between two steps, with more that are made
            steps.throw(interrupt)
        finally:
            self._whole = False
        return last

    def sample(
        self,
        initial_state: Any,
        log_prob0: Any = None,
        rstate0: Any = None,
        blobs0: Any = None,
        iterations: int | None = 1,
        tune: bool = False,
        skip_initial_state_check: bool = False,
        thin_by: int = 1,
        thin: int | None = None,
        store: bool = True,
        progress: bool | str = False,
        progress_kwargs: Mapping[str, Any] | None = None,
    ) -> Generator[State, None, None]:
        """Yields the State after each step. A loop over it may stop at any.

        Args:
            initial_state: A State, or an array (nwalkers, ndim). The latest one continues the run, and
                any other begins a new warm-up.
            log_prob0, blobs0: Known values at initial_state. They are computed again.
            rstate0: A new random_state.
            iterations: The number of steps to yield, or None for no end, which needs store=False.
            tune: Not used.
            skip_initial_state_check: Walkers that do not span the space are scattered in any case, and
                with this it warns of that.
            thin_by: Makes so many steps for each that it yields and stores.
            thin: Yields every step, and stores the last of every so many.
            store: Whether the steps go to the chain.
            progress: True for a progress bar, or the name of one of tqdm's, such as "notebook".
            progress_kwargs: The arguments of that bar.
        """
        if iterations is None and store:
            raise ValueError("iterations=None has no end, so it needs store=False")
        total = sys.maxsize if iterations is None else count("iterations", iterations, 0)
        thin_by, every = count("thin_by", thin_by, 1), count("thin", 1 if thin is None else thin, 1)
        if thin_by > 1 and every > 1:
            raise ValueError("give thin_by or thin, not both")
        name_unused(tune=tune or None)
        start = State(initial_state, log_prob0)
        start.random_state = start.random_state if rstate0 is None else rstate0
        stream = self._stream_from(start, thin_by, skip_initial_state_check)

        in_memory = type(self.backend) is Backend  # any other may be a file, which should keep up with the run
        repeated = total < LEAST_AHEAD and stream.last is not None  # a script that asks for a few steps will again
        whole, done, self._room = self._whole, 0, 0
        at_once = whole and in_memory  # so a run that goes back to its warm-up replaces all the steps of this call
        bar = Bar(progress, None if iterations is None else total, thin_by, progress_kwargs)

        def take() -> State:
            nonlocal done
            coming, step = min(len(stream.ready), total - done), stream.take()
            self._previous_state = State(step.coords, step.log_prob, step.blobs, self._seeded)
            done += 1
            if store and done % every == 0:
                self._store(self._previous_state, step.accepted, 1 + (coming - 1) // every)
            self._handed_out |= store or not whole
            bar.take()
            return State(step.coords.copy(), step.log_prob.copy(), copy.copy(step.blobs), self._seeded)

        self._notices.review(stream.warnings)
        try:
            while done < total:
                if not stream.ready or (at_once and done == 0):
                    ahead = stream.ahead() if repeated else min(stream.ahead(), total - done)
                    self._prepare(stream, total if at_once else 1, ahead, bar)
                state = take()
                yield state
                if not whole and stream.last and not np.array_equal(state.coords, stream.last.coords):
                    self._notices.once(
                        "a change to the coords of a state that sample has yielded does not move the walkers. "
                        "To move them, call sample again with those coords."
                    )
        except GeneratorExit:  # the script has left its loop
            pass
        except BaseException:  # Ctrl-C, or the model's error: the chain gets the steps that were made
            while stream.ready and done < total:
                take()
            self._notices.cut_short()
            raise
        finally:
            bar.close()
            self._notices.end_call()
        if (store and not in_memory) or done * thin_by > _BURN_IN:  # the chain may never be read through this sampler
            self._notices.release()

    def _prepare(self, stream: Stream, needed: int, ahead: int, bar: Bar) -> None:
        """Has the needed steps made. If that takes the engine, it makes at least ahead."""
        goal = max(needed, ahead) if len(stream.ready) < needed else 0
        while len(stream.ready) < goal:
            try:
                stream.extend(goal - len(stream.ready), bar.report)
            finally:
                went_back, stream.went_back = stream.went_back, False
                if went_back and (self._handed_out or self.iteration):
                    self._notices.went_back(self.iteration)
            self._notices.review(stream.warnings)
