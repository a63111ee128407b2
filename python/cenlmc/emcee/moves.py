"""The names of emcee's moves, so that a script which makes one still runs. None is ever used."""

from __future__ import annotations

from typing import Any


class Move:
    """Takes any arguments. A sampler that is given one warns that it makes its own moves."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        pass


class MHMove(Move): ...


class GaussianMove(MHMove): ...


class RedBlueMove(Move): ...


class StretchMove(RedBlueMove): ...


class WalkMove(RedBlueMove): ...


class KDEMove(RedBlueMove): ...


class DEMove(RedBlueMove): ...


class DESnookerMove(RedBlueMove): ...
