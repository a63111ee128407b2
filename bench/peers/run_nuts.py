"""BlackJAX's NUTS. A gradient is charged as d + 1 evaluations, and compiling is free."""

import time
from collections.abc import Iterator
from statistics import median_high
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np

from .measure import COLD_BUDGET, Chain, Row, Step, cold, limited, steady
from .targets import Target

# Whether the mass matrix is diagonal, and the steps of warm-up. Each figure comes from the setting that suits it.
SETTINGS = ((True, 200), (False, 700))
BLOCK = 500  # steps in one call of compiled code

jax.config.update("jax_enable_x64", True)


class Nuts:
    """One chain, which is the cheapest to warm up, with a step size and a mass matrix from window adaptation."""

    def __init__(self, target: Target, diagonal: bool, warmup: int) -> None:
        self.target, self.diagonal, self.warmup = target, diagonal, warmup
        key, x = jax.random.key(0), jnp.zeros(target.dim)
        self.warm_up = jax.jit(self._warm_up).lower(key, x).compile()
        state, tuning, _ = self.warm_up(key, x + 1)
        self.advance = jax.jit(self._advance).lower(key, state, tuning).compile()

    def _density(self, x: Any) -> Any:
        return self.target.log_density(x, jnp)

    def _warm_up(self, key: Any, x: Any) -> Any:
        adaptation = blackjax.window_adaptation(blackjax.nuts, self._density, is_mass_matrix_diagonal=self.diagonal)
        (state, tuning), history = adaptation.run(key, x, self.warmup)
        return state, tuning, 1 + history.info.num_integration_steps.sum()

    def _advance(self, key: Any, state: Any, tuning: Any) -> Any:
        def step(state: Any, key: Any) -> Any:
            state, info = blackjax.nuts(self._density, **tuning).step(key, state)
            return state, (state.position, info.num_integration_steps)

        key, block_key = jax.random.split(key)
        return key, *jax.lax.scan(step, state, jax.random.split(block_key, BLOCK))

    def chain(self, seed: int) -> Chain:
        start, price = self.target.cold_start(np.random.default_rng(seed), 1)[0], self.target.dim + 1
        key, warmup_key = jax.random.split(jax.random.key(seed))
        began = time.process_time()
        state, tuning, gradients = jax.block_until_ready(self.warm_up(warmup_key, start))
        evals, seconds = price * int(gradients), time.process_time() - began
        while True:
            began = time.process_time()
            key, state, (xs, gradients) = jax.block_until_ready(self.advance(key, state, tuning))
            each = (time.process_time() - began) / BLOCK
            for x, count in zip(np.asarray(xs), gradients.tolist(), strict=True):
                evals, seconds = evals + price * count, seconds + each
                yield Step(x[None], evals, seconds)


def measure(target: Target, seeds: range, limit: float) -> Iterator[Row]:
    target.check(jnp)
    budget = COLD_BUDGET * (target.dim + 1)  # as many gradients as the others have evaluations
    samplers = [Nuts(target, *setting) for setting in SETTINGS]
    rows = [Row() for _ in samplers]
    for seed in seeds:
        for nuts, row in zip(samplers, rows, strict=True):
            reached = cold(target, limited(nuts.chain(seed), limit), budget=budget)
            row.add(reached, steady=steady(target, limited(nuts.chain(seed), limit)))
        yield Row(
            cold=min((row.cold for row in rows), key=lambda runs: median_high(run.evals for run in runs)),
            steady=min((row.steady for row in rows), key=lambda runs: median_high(run.evals_per_ess for run in runs)),
        )
