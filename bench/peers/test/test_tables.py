import math
import unittest

from .. import tables
from ..measure import Cold, Row, Steady, Stop


def row(cost: float, run: str = "") -> Row:
    return Row([Cold(cost, cost)], [Steady(cost, 1, 0)], [Stop(cost, 0.05)], run=run)


class Tables(unittest.TestCase):
    def test_counts_of_another_run_are_compared_and_times_are_not(self) -> None:
        results = {"any": {"cenlmc": row(2, "new"), "emcee": row(1, "new"), "zeus": row(8, "old")}}
        for figure in (tables.cold_evals, tables.own_stop, tables.efficiency):
            counted = tables.table(results, figure, False)
            self.assertIn("| 0.50× | 4.0× |", counted)
            self.assertIn("| 1 of 1 | 0 of 1 |", counted)
        timed = tables.table(results, tables.speed, True)
        self.assertIn("†", timed)
        self.assertIn("| 0.50× |  |", timed)

    def test_a_wrong_stop_is_marked_and_does_not_win(self) -> None:
        results = {"any": {"cenlmc": row(4000), "pyvbmc": Row(stops=[Stop(100, 0.27)])}}
        text = tables.table(results, tables.own_stop, False)
        self.assertIn("| any | **4,000 (0.05)** | 100 (0.27) wrong |", text)
        self.assertIn("| Targets that we lose |  | 0 of 1 |", text)

    def test_our_wrong_stop_is_a_loss(self) -> None:
        results = {"any": {"cenlmc": Row(stops=[Stop(100, math.nan)]), "nautilus": row(9000)}}
        self.assertIn("| Targets that we lose |  | 1 of 1 |", tables.table(results, tables.own_stop, False))

    def test_stops_over_seeds(self) -> None:
        right, dear, wrong, cut = Stop(100, 0.01), Stop(300, 0.02, "budget"), Stop(50, 0.5), Stop(70, 0.03, Stop.CUT)
        self.assertEqual(tables.own_stop(Row(stops=[wrong, dear, right])), ("300 (0.02, budget) wrong in 1 of 3", 300))
        self.assertEqual(tables.own_stop(Row(stops=[wrong, wrong, right])), ("50 (0.50) wrong in 2 of 3", math.inf))
        cell = tables.own_stop(Row(stops=[cut]))
        self.assertEqual(cell.text, "70 (0.03, CPU limit)")
        self.assertTrue(math.isnan(cell.cost))

    def test_a_cut_run_is_neither_a_win_nor_a_loss(self) -> None:
        results = {"any": {"cenlmc": row(2), "nautilus": Row([Cold(cut=True)], [Steady.cut_short()])}}
        for figure in (tables.cold_evals, tables.efficiency, tables.speed):
            text = tables.table(results, figure, False)
            self.assertIn("| CPU limit |", text)
            self.assertIn("| Targets that we lose |  |  |", text)
        self.assertEqual(tables.cold_evals(Row([Cold(), Cold(), Cold(cut=True)])), ("never", math.inf))
        self.assertEqual(tables.cold_evals(Row([Cold(10), Cold(20), Cold(cut=True)])), ("20 (2 of 3)", 20))

    def test_both_of_our_rows_are_compared(self) -> None:
        rows = {"cenlmc": row(4000), "cenlmc-approximate": Row([Cold(400, 1)]), "pyvbmc": Row([Cold(200, 1)])}
        headline, _, steady, *_ = tables.markdown({"any": rows}).split("### ")[1:]
        self.assertTrue(headline.startswith("Evaluations from a cold start"))
        self.assertIn("| Our gain, geometric mean |  |  | 0.050× |", headline)
        self.assertIn("| Approximate: gain, geometric mean |  |  | 0.50× |", headline)
        self.assertIn("| Approximate: lost |  |  | 1 of 1 |", headline)
        self.assertIn("| Target | cenlmc-mh |\n", steady)

    def test_held_out_targets_are_marked_and_compared_alone(self) -> None:
        results = {
            "any": {"cenlmc": row(1), "emcee": row(16), "zeus": row(3)},
            "growth-4": {"cenlmc": row(4), "emcee": row(1)},
            "counts-8": {},
        }
        text = tables.table(results, tables.cold_evals, False)
        self.assertIn("| growth-4 (held out) | 4.0 | **1.0** | not run |", text)
        self.assertIn("| counts-8 (held out) | not run | not run | not run |", text)
        self.assertIn("| Our gain, geometric mean |  | 2.0× (on 2) | 3.0× (on 1) |", text)
        self.assertIn("| Our gain, geometric mean (held out only) |  | 0.25× (on 1) |  |", text)
        self.assertIn("| Targets that we lose (held out only) |  | 1 of 1 |  |", text)
