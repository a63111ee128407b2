"""Finds the true means and sds of the held-out targets, by importance sampling, and writes ours/moments.json.

After `make peers-ours`, run `python -m bench.peers.moments .build/peers-ours`. It uses none of the samplers that are
compared, and not the moments that it replaces.
"""

import argparse
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import targets
from .targets import Target

FILE = Path(__file__).parent / "ours" / "moments.json"

FREEDOM = 4  # of the proposal, whose tails are then heavier than those of any posterior with normal priors
BATCH = 20_000
FITS = 20  # batches that fit the proposal
BATCHES = 200

LEAST_ESS = 250_000
MOST_ERROR = 0.0025  # the standard error of any mean or sd, in sds


class Part(NamedTuple):
    """A multivariate t, whose scale matrix has the Cholesky factor `root`. A proposal is an even mixture of these."""

    centre: np.ndarray
    root: np.ndarray

    @staticmethod
    def fitted(x: np.ndarray, weights: np.ndarray) -> "Part":
        return Part(np.average(x, 0, weights), np.linalg.cholesky(np.cov(x.T, aweights=weights)))

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        z = rng.normal(size=(count, len(self.centre))) / np.sqrt(rng.chisquare(FREEDOM, (count, 1)) / FREEDOM)
        return self.centre + z @ self.root.T

    def density(self, x: np.ndarray) -> np.ndarray:
        """Omits a factor that all the parts share."""
        z = (x - self.centre) @ np.linalg.inv(self.root).T
        return (1 + np.einsum("ik,ik->i", z, z) / FREEDOM) ** (
            -(FREEDOM + len(self.centre)) / 2
        ) / self.root.diagonal().prod()


class Moments(NamedTuple):
    mean: np.ndarray
    sd: np.ndarray
    ess: float  # Kish's
    error: float  # the largest standard error of a mean or sd, in sds


def normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def draw(target: Target, proposal: list[Part], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns a batch of points, and their log weights up to a constant."""
    x = np.concatenate([part.draw(rng, BATCH // len(proposal)) for part in proposal])
    with np.errstate(all="ignore"):
        log_density = np.fmax(target.log_density(x), -np.inf)  # an overflow is outside the support
    return x, log_density - np.log(sum(part.density(x) for part in proposal))


def fit(target: Target, rng: np.random.Generator) -> list[Part]:
    """Starts as wide as the cold start, and moves to the weighted draws. Weights that are too uneven are tempered.

    Half of the proposal fits all the draws. The rest fits the tails of each parameter, which a ridge can make long.
    """
    proposal = [Part(np.zeros(target.dim), target.start_sd * np.eye(target.dim))]
    for done in range(FITS):
        x, log_weights = draw(target, proposal, rng)
        while ((weights := normalised(log_weights)) ** 2).sum() > 50 / BATCH:
            log_weights /= 1.5
        proposal = [Part.fitted(x, weights)]
        if done >= FITS // 2:
            offsets = (x - proposal[0].centre).T
            proposal = proposal * target.dim + [Part.fitted(x, weights * offset**4) for offset in offsets]
    return proposal


def find(target: Target, batches: int = BATCHES, seed: int = 1) -> Moments:
    rng = np.random.default_rng(seed)
    proposal = fit(target, rng)
    x, log_weights = map(np.concatenate, zip(*(draw(target, proposal, rng) for _ in range(batches)), strict=True))
    weights = normalised(log_weights)
    mean = weights @ x
    sd = np.sqrt(weights @ (x - mean) ** 2)
    scores = ((x[:, k] - mean[k]) / sd[k] for k in range(target.dim))
    variance = max(weights**2 @ influence**2 for z in scores for influence in (z, (z**2 - 1) / 2))
    return Moments(mean, sd, 1 / (weights @ weights), np.sqrt(variance))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.peers.moments", description=__doc__)
    parser.add_argument("ours", help="the program built from bench/peers/ours")
    found = {}
    for target in targets.load(parser.parse_args().ours):
        if target.name in targets.HELD_OUT:
            target.check()
            mean, sd, ess, error = find(target)
            print(f"{target.name}: effective size {ess:,.0f}, largest standard error {error:.4f} sd")
            if not (ess >= LEAST_ESS and error <= MOST_ERROR):
                raise SystemExit(f"That is too rough, so {FILE.name} is left as it was.")
            found[target.name] = {"mean": mean.round(6).tolist(), "sd": sd.round(6).tolist()}
    lines = (f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in found.items())
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
