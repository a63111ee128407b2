"""Keeps this process's ends of its pipes from any process that it forks.

A child learns that this process has gone from the end of a pipe, which never comes
while a fork, such as a worker of the user's pool, holds a copy.
"""

from __future__ import annotations

import os

descriptors: set[int] = set()


def _give_up() -> None:
    for descriptor in descriptors:  # the number stays valid, for the object that will close it
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, descriptor, inheritable=False)
        os.close(nothing)
    descriptors.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_give_up)
