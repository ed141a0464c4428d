"""The protocol, on cases small enough to work out by hand."""

import math
import tempfile
import unittest
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from . import report
from .command import select
from .forecaster import MAX_HISTORY, Binary, Forecaster, from_bands, from_quantiles, input_files, protocol_flags
from .scores import LEVELS, Forecast, Scores, check_naive, naive_mase, quantile_loss, scale, score, seasonal_naive
from .tasks import Series, Split, Task, cut_windows, evenly

NAN = math.nan
TASK = Task("toy_daily", "short", 2, 1, 2, ("x",), "WQL", 0.75, "rival", 2.0, 0.5)


def series(values: Sequence[float], name: str = "a") -> Series:
    rows = [[str(t), "" if math.isnan(y) else f"{y:g}", f"x{t}"] for t, y in enumerate(values, 1)]
    return Series(name, rows, values)


def split(past: Sequence[float], actual: Sequence[float]) -> Split:
    return Split(series([*past, *actual]), len(past), len(past) + len(actual))


def point(value: float) -> Forecast:
    return Forecast(value, value, [value] * len(LEVELS))


class ScoreTest(unittest.TestCase):
    def test_scale(self) -> None:
        self.assertEqual(scale([1, 5, 2, 8], 2), 2)  # (1 + 3) / 2
        self.assertEqual(scale([1, 5], 2), 4)  # too short, so lag 1
        self.assertEqual(scale([1, NAN, 2, 8, 5], 2), 2)  # (1 + 3) / 2, without the pair that has a gap
        self.assertEqual(scale([1, NAN], 1), 0)

    def test_quantile_loss(self) -> None:
        deciles = [1, 2, 3, 4, 5, 6, 7, 8, 9]
        self.assertAlmostEqual(quantile_loss(5, deciles), 2 * (0.4 + 0.6 + 0.6 + 0.4) * 2 / 9)
        self.assertAlmostEqual(
            quantile_loss(10, deciles), 2 * (0.9 + 1.6 + 2.1 + 2.4 + 2.5 + 2.4 + 2.1 + 1.6 + 0.9) / 9
        )
        self.assertAlmostEqual(quantile_loss(0, [0] * 8 + [9]), 2 * 0.1 * 9 / 9)
        self.assertAlmostEqual(quantile_loss(-3, [4] * 9), 7)

    def test_median_mean_and_band_are_scored_apart(self) -> None:
        forecast = Forecast(mean=11, median=5, quantiles=[1, 2, 3, 4, 5, 6, 7, 8, 9])
        scores = score([(split([0, 2], [9, 10]), [forecast, forecast])], 1)
        self.assertAlmostEqual(scores.mase, (4 + 5) / 2 / 2)
        self.assertAlmostEqual(scores.mase_of_mean, (2 + 1) / 2 / 2)
        self.assertAlmostEqual(scores.sql, (24 + 33) / 9 / 2 / 2)
        self.assertAlmostEqual(scores.wql, (24 + 33) / 9 / 19)
        self.assertEqual(scores.coverage, 0.5)

    def test_empty_targets_and_constant_pasts(self) -> None:
        scores = score(
            [
                (split([0, 1], [3, -5]), [point(2), point(-2)]),  # errors 1 and 3, scale 1
                (split([0, 2], [NAN, 10]), [point(99), point(2)]),  # error 8, scale 2
                (split([7, 7], [1, 1]), [point(7), point(1)]),  # errors 6 and 0, no scale
                (split([0, 1], [NAN, NAN]), [point(0), point(0)]),
            ],
            1,
        )
        self.assertAlmostEqual(scores.mase, (2 + 4) / 2)
        self.assertAlmostEqual(scores.sql, (2 + 4) / 2)
        self.assertAlmostEqual(scores.wql, (1 + 3 + 8 + 6) / (3 + 5 + 10 + 1 + 1))
        self.assertAlmostEqual(scores.coverage, 1 / 5)

    def test_nothing_to_score_is_an_error(self) -> None:
        with self.assertRaisesRegex(ValueError, "nothing to score"):
            score([(split([7, 7], [1]), [point(7)])], 1)

    def test_seasonal_naive_fills_gaps_forward(self) -> None:
        rows = seasonal_naive(split([1, 2, 3, NAN, 5], [0, 0, 0, 0]), 3)
        self.assertEqual([row.median for row in rows], [3, 3, 5, 3])

    def test_a_wrong_naive_mase_is_refused(self) -> None:
        windows = [[split([1, 5, 2, 8], [3, 6])]]  # errors 1 and 2, scale 2
        self.assertEqual(naive_mase(windows, 2), 0.75)
        check_naive(TASK, windows)
        with self.assertRaisesRegex(ValueError, "toy_daily: .* 0.7500, but 0.7505"):
            check_naive(replace(TASK, naive_mase=0.7505), windows)


class WindowTest(unittest.TestCase):
    def test_windows_are_each_series_last_blocks(self) -> None:
        windows = cut_windows([series([1, 2, 3, 4, 5, 6]), series([7, 8, 9, 10, 11])], horizon=2, count=2)
        self.assertEqual([[s.actual for s in window] for window in windows], [[[3, 4], [8, 9]], [[5, 6], [10, 11]]])
        self.assertEqual([s.past for s in windows[0]], [[1, 2], [7]])
        with self.assertRaisesRegex(ValueError, "too few"):
            cut_windows([series([1, 2, 3, 4])], horizon=2, count=2)

    def test_subset(self) -> None:
        self.assertEqual(evenly(range(20), 2), [5, 15])
        self.assertEqual(evenly(range(3), 8), [0, 1, 2])

    def test_select(self) -> None:
        tasks = [TASK, replace(TASK, name="toy_weekly", group="long"), replace(TASK, name="other")]
        self.assertEqual(select(tasks, "toy"), tasks[:2])
        self.assertEqual(select(tasks, "other,long"), tasks[1:])
        self.assertEqual(select(tasks, ""), tasks)
        with self.assertRaisesRegex(ValueError, "named to;"):
            select(tasks, "to")

    def test_the_model_sees_no_target_of_the_window_or_later(self) -> None:
        window = cut_windows([series([10, NAN, 30, 40])], horizon=1, count=2)[0]
        self.assertEqual(
            input_files(window, ["x"]),
            {"train.csv": "series,t,y,x\na,1,10,x1\na,2,,x2\n", "test.csv": "series,t,x\na,3,x3\n"},
        )
        self.assertEqual(
            input_files(window, []), {"train.csv": "series,t,y\na,1,10\na,2,\n", "test.csv": "series,t\na,3\n"}
        )

    def test_history_is_cut_to_its_last_rows(self) -> None:
        lines = input_files([split([1] * (MAX_HISTORY + 5), [2])], [])["train.csv"].splitlines()
        self.assertEqual((len(lines), lines[1]), (1 + MAX_HISTORY, "a,6,1"))

    def test_a_season_is_told_only_for_a_count(self) -> None:
        counted, dated = [split([1], [2])], [Split(Series("a", [["2020-01-01", "1"]], [1]), 1, 1)]
        plain = ["--task", "series", "--y", "y", "--horizon", "2"]
        self.assertEqual(protocol_flags(TASK, counted), [*plain, "--season", "2"])
        self.assertEqual(protocol_flags(TASK, dated), plain)
        self.assertEqual(protocol_flags(replace(TASK, season=1), counted), plain)


class ForecasterTest(unittest.TestCase):
    def test_bands_and_quantiles_give_the_same_forecast(self) -> None:
        want = [Forecast(0.5, 5, [1, 2, 3, 4, 5, 6, 7, 8, 9])]
        ends = [("1", "9"), ("2", "8"), ("3", "7"), ("4", "6"), ("4.75", "5.25")]
        self.assertEqual(from_bands([[{"mean": "0.5", "lower": low, "upper": high}] for low, high in ends]), want)
        self.assertEqual(
            from_quantiles([{"mean": "0.5", "median": "5"} | {f"q0.{i}": str(i) for i in range(1, 10)}]), want
        )

    def test_only_a_change_of_binary_flags_or_rows_runs_again(self) -> None:
        binary, window = Binary("fkl", Path("fkl"), "digest", (), True, False), [split([1, 2], [3, 4])]
        with (
            tempfile.TemporaryDirectory() as folder,
            patch.object(Forecaster, "run", return_value=([point(1), point(2)], 3.0, True)) as run,
        ):
            first = Forecaster(binary, Path(folder), Path(folder), fresh=False)
            for forecaster, rows, runs in [
                (first, window, 1),
                (replace(first, binary=replace(binary, path=Path("moved"))), window, 1),
                (replace(first, binary=replace(binary, digest="rebuilt")), window, 2),
                (replace(first, binary=replace(binary, flags=("--seed", "2"))), window, 3),
                (first, [split([1, 9], [3, 4])], 4),
                (replace(first, fresh=True), window, 5),
            ]:
                outcome = forecaster.forecast(TASK, rows, 1)
                self.assertEqual((outcome.forecasts, outcome.cpu, run.call_count), ([[point(1), point(2)]], 3, runs))
                self.assertTrue(outcome.warned)


class ReportTest(unittest.TestCase):
    def setUp(self) -> None:
        self.results = [
            report.Result(TASK, Scores(mase=1, mase_of_mean=2, sql=9, wql=0.5, coverage=0.7), 1, cpu=1),
            report.Result(
                replace(TASK, name="other", group="long", loss="SQL"),
                Scores(mase=16, mase_of_mean=2, sql=4.5, wql=9, coverage=0.9),
                1,
                cpu=2,
            ),
        ]

    def test_groups_take_geometric_means_of_each_task_s_own_loss(self) -> None:
        self.assertEqual(
            list(report.group_rows(self.results)),
            [
                ("short", 1, "0.500", "1.000", "0.70", "1.0"),
                ("long", 1, "8.000", "9.000", "0.90", "2.0"),
                ("all", 2, "2.000", "3.000", "0.80", "3.0"),
            ],
        )

    def test_changes_are_new_over_old(self) -> None:
        old = replace(self.results[0], scores=Scores(mase=2, mase_of_mean=1, sql=1, wql=2, coverage=0.6), cpu=10)
        cells = ("0.500", "0.250", "2.000", "0.100", "0.60 → 0.70")
        self.assertEqual(list(report.change_rows(self.results, [old])), [("toy_daily", *cells), ("**short**", *cells)])
