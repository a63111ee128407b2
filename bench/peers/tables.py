"""Writes the results as Markdown."""

import math
from collections.abc import Callable
from statistics import geometric_mean, median_high
from typing import NamedTuple

from .estimate import TOLERANCE
from .measure import Row, Steady
from .results import SAMPLERS

Results = dict[str, dict[str, Row]]  # by target, then by sampler
OURS = "cenlmc"


class Cell(NamedTuple):
    text: str
    cost: float = math.nan  # lower is better: infinite for a failure, and NaN if it cannot be compared


def number(value: float) -> str:
    """Rounds to two digits, which is as much as these runs can tell."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def typical(row: Row) -> Steady:
    return sorted(row.steady, key=lambda run: run.evals_per_ess)[len(row.steady) // 2]


def steady_cell(row: Row, value: float, cost: float, bound: str) -> Cell:
    if typical(row).short:
        return Cell(f"{bound} {number(value)}", cost)
    if not typical(row).error <= 2 * TOLERANCE:
        return Cell("wrong", math.inf)
    return Cell(number(value), cost)


def efficiency(row: Row) -> Cell:
    costs = [run.evals_per_ess for run in row.steady]
    cell = steady_cell(row, typical(row).evals_per_ess, typical(row).evals_per_ess, ">")
    if math.isfinite(cell.cost) and max(costs) > 2 * min(costs):
        return Cell(f"{cell.text} ({number(min(costs))} to {number(max(costs))})", cell.cost)
    return cell


def speed(row: Row) -> Cell:
    rate = typical(row).evals_per_second / typical(row).evals_per_ess
    cell = steady_cell(row, rate, 1 / rate if rate else math.inf, "<")
    return Cell(f"{cell.text} [{row.fastest_walkers}]", cell.cost) if row.fastest_walkers else cell


def cold_cell(costs: list[float]) -> Cell:
    middle, reached = median_high(costs), sum(map(math.isfinite, costs))
    text = number(middle) if math.isfinite(middle) else "never"
    return Cell(f"{text} ({reached} of {len(costs)})" if 0 < reached < len(costs) else text, middle)


def cold_evals(row: Row) -> Cell:
    return cold_cell([run.evals for run in row.cold])


def cold_seconds(row: Row) -> Cell:
    return cold_cell([run.seconds for run in row.cold])


def cells(rows: dict[str, Row], figure: Callable[[Row], Cell], timed: bool) -> dict[str, Cell]:
    """Marks a time that is not from the same run as ours, and keeps it out of every comparison."""
    line = dict.fromkeys(SAMPLERS, Cell("not run"))
    for sampler, row in rows.items():
        line[sampler] = figure(row)
        if timed and (OURS not in rows or row.run != rows[OURS].run):
            line[sampler] = Cell(line[sampler].text + " †")
    return line


def comparison(lines: list[dict[str, Cell]], peer: str) -> tuple[str, str]:
    """Returns our gain over a peer where both have a figure, and the number of targets that we lose."""
    pairs = [(line[OURS].cost, line[peer].cost) for line in lines]
    pairs = [pair for pair in pairs if not any(map(math.isnan, pair))]
    ratios = [theirs / ours for ours, theirs in pairs if math.isfinite(ours + theirs)]
    gain = f"{number(geometric_mean(ratios))}×" if ratios else ""
    if 0 < len(ratios) < len(lines):
        gain += f" (on {len(ratios)})"
    return gain, f"{sum(theirs < ours for ours, theirs in pairs)} of {len(pairs)}" if pairs else ""


def table(results: Results, figure: Callable[[Row], Cell], timed: bool) -> str:
    lines = {target: cells(rows, figure, timed) for target, rows in results.items()}
    out = [["Target", *SAMPLERS.values()], ["---", *["---:"] * len(SAMPLERS)]]
    for target, line in lines.items():
        best = min((cell.cost for cell in line.values() if math.isfinite(cell.cost)), default=None)
        out.append([target, *(f"**{cell.text}**" if cell.cost == best else cell.text for cell in line.values())])
    gains, losses = zip(*(comparison(list(lines.values()), peer) for peer in SAMPLERS if peer != OURS), strict=True)
    out += [["Our gain, geometric mean", "", *gains], ["Targets that we lose", "", *losses]]
    return "\n".join(f"| {' | '.join(line)} |" for line in out)


def markdown(results: Results) -> str:
    sections = [
        ("Evaluations per effective sample", efficiency, False),
        ("Evaluations from a cold start to accuracy", cold_evals, False),
        ("Effective samples a second [walkers]", speed, True),
        ("Seconds from a cold start to accuracy", cold_seconds, True),
    ]
    text = "\n\n".join(f"### {title}\n\n{table(results, figure, timed)}" for title, figure, timed in sections)
    if "†" in text:
        text += "\n\n† Timed in another run than cenlmc-mh, and so left out of the comparisons."
    return text
