"""Writes the examples' data, which are simulated from known parameters."""

import math
import random
import sys
from pathlib import Path


def seedlings(rng: random.Random) -> list[str]:
    """Heights with a = 4, b = 1.5 and sigma = 2."""
    rows = ["plot,light,height"]
    for i in range(60):
        light = round(rng.uniform(2, 12), 1)
        rows.append(f"{'ABC'[i % 3]}{i // 3 + 1},{light},{rng.gauss(4 + 1.5 * light, 2):.1f}")
    return rows


def outbreak(rng: random.Random) -> list[str]:
    """An SIR epidemic with beta = 0.9 and gamma = 0.3, counted with 15% noise."""
    rows = ["day,infected"]
    susceptible, infected, step = 995.0, 5.0, 1e-4
    for day in range(1, 21):
        for _ in range(10_000):
            new = 0.9 * susceptible * infected / 1000
            susceptible, infected = susceptible - step * new, infected + step * (new - 0.3 * infected)
        rows.append(f"{day},{round(infected * math.exp(rng.gauss(0, 0.15)))}")
    return rows


def sensors(rng: random.Random) -> list[str]:
    """Distances to a source at (1.2, -0.7), with noise of sd 0.1."""
    places = [(-3, -3), (3, -3), (3, 3), (-3, 3), (0, 4)]
    return ["east,north,distance"] + [
        f"{e},{n},{rng.gauss(math.dist((e, n), (1.2, -0.7)), 0.1):.2f}" for e, n in places
    ]


if __name__ == "__main__":
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    files = {"regression/seedlings.csv": seedlings, "ode/outbreak.csv": outbreak, "umbridge/sensors.csv": sensors}
    for name, simulate in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text("\n".join(simulate(random.Random(1))) + "\n")
