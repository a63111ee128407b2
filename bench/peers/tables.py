"""Writes the results as Markdown."""

import math
from collections.abc import Callable
from statistics import geometric_mean, median_high
from typing import NamedTuple

from .estimate import TOLERANCE
from .measure import Cold, Row, Steady, Stop
from .results import SAMPLERS
from .targets import HELD_OUT

Results = dict[str, dict[str, Row]]  # by target, then by sampler
OURS = "cenlmc"
GAINS = {OURS: ("Our gain", "Targets that we lose"), "cenlmc-approximate": ("Approximate: gain", "Approximate: lost")}


class Cell(NamedTuple):
    text: str
    cost: float = math.nan  # lower is better: infinite for a failure, and NaN if it cannot be compared


Figure = Callable[[Row], Cell | None]  # None, if the row has no such runs


def number(value: float) -> str:
    """Rounds to two digits, which is as much as these runs can tell."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def typical(row: Row) -> Steady:
    return sorted(row.steady, key=lambda run: run.evals_per_ess)[len(row.steady) // 2]


def steady_cell(row: Row, value: float, cost: float, bound: str) -> Cell:
    if typical(row).cut:
        return Cell(Stop.CUT)
    if typical(row).short:
        return Cell(f"{bound} {number(value)}", cost)
    if not typical(row).error <= 2 * TOLERANCE:
        return Cell("wrong", math.inf)
    return Cell(number(value), cost)


def efficiency(row: Row) -> Cell | None:
    if not row.steady:
        return None
    costs = [run.evals_per_ess for run in row.steady if not run.cut]
    cell = steady_cell(row, typical(row).evals_per_ess, typical(row).evals_per_ess, ">")
    if math.isfinite(cell.cost) and max(costs) > 2 * min(costs):
        return Cell(f"{cell.text} ({number(min(costs))} to {number(max(costs))})", cell.cost)
    return cell


def speed(row: Row) -> Cell | None:
    if not row.steady:
        return None
    rate = typical(row).evals_per_second / typical(row).evals_per_ess
    cell = steady_cell(row, rate, 1 / rate if rate else math.inf, "<")
    return Cell(f"{cell.text} [{row.fastest_walkers}]", cell.cost) if row.fastest_walkers else cell


def cold_cell(runs: list[Cold], costs: list[float]) -> Cell:
    middle, reached = median_high(costs), sum(map(math.isfinite, costs))
    share = f" ({reached} of {len(costs)})" if 0 < reached < len(costs) else ""
    if math.isfinite(middle):
        return Cell(number(middle) + share, middle)
    if math.isfinite(median_high(0 if run.cut else cost for run, cost in zip(runs, costs, strict=True))):
        return Cell(Stop.CUT + share)  # the runs that were cut might have made it finite
    return Cell("never" + share, middle)


def cold_evals(row: Row) -> Cell | None:
    return cold_cell(row.cold, [run.evals for run in row.cold]) if row.cold else None


def cold_seconds(row: Row) -> Cell | None:
    return cold_cell(row.cold, [run.seconds for run in row.cold]) if row.cold else None


def own_stop(row: Row) -> Cell | None:
    """Shows the median run, where the right ones come first by cost, then those that were cut, then the wrong."""
    if not row.stops:
        return None
    wrong = [run for run in row.stops if not run.right and run.reason != Stop.CUT]
    middle = sorted(row.stops, key=lambda run: (run in wrong, not run.right, run.evals))[len(row.stops) // 2]
    text = f"{number(middle.evals)} ({middle.error:.2f}{', ' if middle.reason else ''}{middle.reason})"
    if wrong:
        text += " wrong" if len(wrong) == len(row.stops) else f" wrong in {len(wrong)} of {len(row.stops)}"
    return Cell(text, middle.evals if middle.right else math.inf if middle in wrong else math.nan)


def cells(rows: dict[str, Row], figure: Figure, timed: bool) -> dict[str, Cell]:
    """Marks a time that is not from the same run as ours, and keeps it out of every comparison."""
    line = {}
    for sampler, row in rows.items():
        if cell := figure(row):
            stale = timed and (OURS not in rows or row.run != rows[OURS].run)
            line[sampler] = Cell(cell.text + " †") if stale else cell
    return line


def comparison(lines: list[dict[str, Cell]], ours: str, peer: str) -> tuple[str, str]:
    """Returns our gain over a peer where both have a figure, and the number of targets that we lose."""
    if peer in GAINS:
        return "", ""
    pairs = [(line[ours].cost, line[peer].cost) for line in lines if ours in line and peer in line]
    pairs = [pair for pair in pairs if not any(map(math.isnan, pair))]
    ratios = [theirs / mine for mine, theirs in pairs if math.isfinite(mine + theirs)]
    gain = f"{number(geometric_mean(ratios))}×" if ratios else ""
    if 0 < len(ratios) < len(lines):
        gain += f" (on {len(ratios)})"
    return gain, f"{sum(theirs < mine for mine, theirs in pairs)} of {len(pairs)}" if pairs else ""


def table(results: Results, figure: Figure, timed: bool) -> str:
    """Has a column for each sampler that has this figure on some target."""
    lines = {target: cells(rows, figure, timed) for target, rows in results.items()}
    shown = [sampler for sampler in SAMPLERS if any(sampler in line for line in lines.values())]
    out = [["Target", *(SAMPLERS[sampler] for sampler in shown)], ["---", *["---:"] * len(shown)]]
    for target, line in lines.items():
        best = min((cell.cost for cell in line.values() if math.isfinite(cell.cost)), default=None)
        each = (line.get(sampler, Cell("not run")) for sampler in shown)
        label = f"{target} (held out)" if target in HELD_OUT else target
        out.append([label, *(f"**{cell.text}**" if cell.cost == best else cell.text for cell in each)])
    groups = {"": list(lines.values())}
    if 0 < len(held_out := [line for target, line in lines.items() if target in HELD_OUT]) < len(lines):
        groups[" (held out only)"] = held_out
    for ours, (gain, lost) in GAINS.items():
        for suffix, group in groups.items():
            if any(ours in line for line in group):
                gains, losses = zip(*(comparison(group, ours, peer) for peer in shown), strict=True)
                out += [[f"{gain}, geometric mean{suffix}", *gains], [lost + suffix, *losses]]
    return "\n".join(f"| {' | '.join(line)} |" for line in out)


def markdown(results: Results) -> str:
    sections = [
        ("Evaluations from a cold start to accuracy", cold_evals, False),
        ("Evaluations from a cold start to the sampler's own stop (error then)", own_stop, False),
        ("Evaluations per effective sample", efficiency, False),
        ("Effective samples a second [walkers]", speed, True),
        ("Seconds from a cold start to accuracy", cold_seconds, True),
    ]
    text = "\n\n".join(f"### {title}\n\n{table(results, figure, timed)}" for title, figure, timed in sections)
    if "†" in text:
        text += "\n\n† Timed in another run than cenlmc-mh, and so left out of the comparisons."
    if Stop.CUT in text:
        text += f"\n\n{Stop.CUT}: the run was cut unfinished, and so is left out of the comparisons."
    if absent := [name for sampler, name in SAMPLERS.items() if not any(sampler in rows for rows in results.values())]:
        text += f"\n\nNot run: {'; '.join(absent)}."
    return text
