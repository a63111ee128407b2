"""Words the engine's warnings for a script written for emcee, and chooses when to give them."""

from __future__ import annotations

import re

from .. import _messages

_PHRASES = [
    (r"Raise steps, or leave it out to run until it converges\.", "Run more steps."),
    (r"\braise ess\b", "run more steps"),
    (r"particles of init", "of the initial walkers"),
    (r"^init: ", "the initial state: "),
    (r"give init particles", "start walkers"),
    (r"Check that its columns", "Check that their columns"),
    (r"\bparticles\b", "walkers"),
    (r"with bounds or ordered", "with bounds"),
    (r"make one of these vectors `ordered`", "return -inf unless they are in order"),
    (r"\b([Gg])ive the gradient argument", r"\1ive the model and its gradient to cenlmc.sample"),
]

# These say little of a run that is still short. The second set does so only beside "not-converged".
_OF_THE_DRAWS = {"not-converged", "heavy-tails"}
_OF_A_FAILURE = {"constraint", "funnel", "unidentified"}


def reword(text: str) -> str:
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text)
    return text


class Notices:
    """A doubt about the model is given at once. One about the draws waits until they are used.

    So a burn-in that is thrown away is not blamed for being short.
    """

    def __init__(self) -> None:
        self._given: set[tuple[str, str]] = set()
        self._waiting: list[tuple[str, str]] = []
        self._released: set[str] = set()  # the kinds, so that a loop which reads the chain hears each once
        self._stale = 0  # the first steps of the chain, which lack a mode that was met later

    def begin_run(self) -> None:
        self._given.clear()

    def once(self, text: str, kind: str = "usage") -> None:
        """Warns, unless it has said the same with other numbers."""
        key = kind, re.sub(r"-?\d[\d.e+-]*", "", text)[:60]
        if key not in self._given:
            self._given.add(key)
            _messages.warn(reword(text), kind)

    def review(self, warnings: list[tuple[str, str]]) -> None:
        """Takes the text and the kind of each warning of the run as it now stands."""
        later = _OF_THE_DRAWS | (_OF_A_FAILURE if any(kind == "not-converged" for _, kind in warnings) else set())
        self._waiting = [(text, kind) for text, kind in warnings if kind in later]
        for text, kind in warnings:
            if kind not in later and kind != "evidence":  # which is no part of emcee's interface
                self.once(text, kind)

    def cut_short(self) -> None:
        """The engine judges a run only at its end, so the latest verdict is of fewer steps than there now are."""
        if self._waiting:
            text = "the run was cut short before it was seen to converge. Go on with run_mcmc(None, nsteps)."
            self._waiting = [(text, "not-converged")]

    def end_call(self) -> None:
        self._released.clear()

    def went_back(self, stored: int) -> None:
        """Says that the steps so far, of which the chain has stored, lack some of the mass."""
        self._stale = stored
        self._warn_of_stale()

    def _warn_of_stale(self) -> None:
        cure = f"Read the chain with discard={self._stale} or more" if self._stale else "Drop them"
        _messages.warn(
            "the walkers met a mode or a heavy tail that the warm-up had missed, and the run went back to learn it. "
            f"The steps made before that lack its mass. {cure}.",
            "missing-modes",
        )

    def release(self, discard: int | None = None) -> None:
        """Gives the warnings that were waiting. discard is that of a getter."""
        for text, kind in self._waiting:
            if kind not in self._released:
                self._released.add(kind)
                _messages.warn(reword(text), kind)
        if discard is not None and 0 <= discard < self._stale:
            self._warn_of_stale()

    def reset(self) -> None:
        self._waiting, self._stale = [], 0
