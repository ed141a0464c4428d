"""Scores fkl on the league's tasks beside the published rival, or beside another binary."""

import argparse
import os
import shlex
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..setup import ROOT, side_by_side
from ..tables import describe_machine, failure, print_header, print_row
from . import report
from .forecaster import Forecaster, open_binary
from .scores import check_naive, naive_mase, score
from .tasks import Task, Window, cut_windows, evenly, find_folder, read_series, read_tasks

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fkl" / "league"
# The series and windows of each task in the quick subset, by group. Long series cost most, so fewer are taken.
QUICK = {"short": (32, 2), "counts": (64, 1), "long": (6, 3), "regressors": (4, 2)}


@dataclass(frozen=True)
class Trial:
    """A task, with the part of it that is to be forecast."""

    task: Task
    windows: Sequence[Window]


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError("it must be a positive number")
    return float(text)


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m measure league", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="the league's folder, or the one that holds it")
    add("--fkl", type=Path, default=ROOT / "bin" / "fkl", help="the binary to score")
    add("--flags", type=shlex.split, default=[], help="more flags for its train, as --flags='--rounds 40'")
    add("--against", type=Path, metavar="FKL", help="a second binary, which the first is compared with")
    add("--against-flags", type=shlex.split, default=[], help="more flags for the second binary's train")
    add("--only", default="", help="tasks or groups, with commas between, or 'list'")
    add(
        "--quick",
        type=positive,
        nargs="?",
        const=1,
        metavar="SIZE",
        help="a fixed subset; size 2 has twice the series and windows",
    )
    add("--cache", type=Path, default=CACHE, help="where forecasts are kept, by binary, flags and rows")
    add("--fresh", action="store_true", help="run again what the cache holds")
    return parser.parse_args(arguments)


def select(tasks: Sequence[Task], only: str) -> list[Task]:
    """A word names a group, a task, or the tasks that have it as a part of their name, as m3 does."""

    def matches(task: Task, word: str) -> bool:
        return word == task.group or f"_{word}_" in f"_{task.name}_"

    words = only.replace(",", " ").split()
    for word in words:
        if not any(matches(task, word) for task in tasks):
            raise ValueError(f"no task or group is named {word}; the tasks are {', '.join(t.name for t in tasks)}")
    return [task for task in tasks if not words or any(matches(task, word) for word in words)]


def prepare(folder: Path, task: Task, size: float | None) -> Trial:
    """The scorer is checked on the whole task, even if only a subset is to be forecast."""
    windows = cut_windows(read_series(folder, task), task.horizon, task.windows)
    check_naive(task, windows)
    if size is None:
        return Trial(task, windows)
    series, count = (max(1, round(size * number)) for number in QUICK[task.group])
    return Trial(task, [evenly(window, series) for window in evenly(windows, count)])


def run_trial(forecaster: Forecaster, trial: Trial) -> report.Result:
    task, windows = trial.task, trial.windows
    outcomes = side_by_side(lambda window, threads: forecaster.forecast(task, window, threads), windows)
    splits = [split for window in windows for split in window]
    forecasts = [rows for outcome in outcomes for rows in outcome.forecasts]
    scores = score(zip(splits, forecasts, strict=True), task.season)
    cpu, warnings = sum(outcome.cpu for outcome in outcomes), sum(outcome.warned for outcome in outcomes)
    return report.Result(task, scores, naive_mase(windows, task.season), cpu, warnings)


def print_league(forecaster: Forecaster, trials: Sequence[Trial]) -> list[report.Result]:
    """Return the results of the tasks that did not fail."""
    binary, results = forecaster.binary, []
    print(f"\n### `{binary.label}`\n")
    if not binary.has_quantiles:
        print("This binary has no `predict --quantiles`, so the quantiles and the median come from its bands.")
    if any(trial.task.regressors for trial in trials):
        given = "given" if binary.has_regressors else "left out, since this binary has no `train --regressors`"
        print(f"The regressors are {given}.")
    print_header(report.TASK_COLUMNS)
    for trial in trials:
        try:
            results.append(run_trial(forecaster, trial))
            print_row(report.task_row(results[-1]))
        except (RuntimeError, ValueError) as error:
            print_row([trial.task.name, failure(error)])
    print_header(report.GROUP_COLUMNS)
    for row in report.group_rows(results):
        print_row(row)
    return results


def run_league(args: argparse.Namespace, scratch: Path) -> bool:
    folder = find_folder(args.data)
    tasks = read_tasks(folder)
    if args.only == "list":
        print("\n".join(f"{task.name} ({task.group})" for task in tasks))
        return True
    binaries = [open_binary(args.fkl, args.flags, scratch)]
    if args.against or args.against_flags:
        binaries.append(open_binary(args.against or args.fkl, args.against_flags, scratch))
    trials = [prepare(folder, task, args.quick) for task in select(tasks, args.only)]

    print(describe_machine(), "The scorer reproduces the published seasonal naive MASE of every task below.")
    print("A group's ratio is the geometric mean of its tasks'. CPU seconds are those of `train` and one `predict`.")
    if args.quick:
        print(f"**A subset, of size {args.quick:g}.** The rival's figures are for whole tasks, so compare binaries.")
    results = [print_league(Forecaster(binary, scratch, args.cache, args.fresh), trials) for binary in binaries]
    if len(binaries) > 1:
        print(f"\n### `{binaries[0].label}` over `{binaries[1].label}`\n\nBelow 1, the first is better.")
        print_header(report.CHANGE_COLUMNS)
        for row in report.change_rows(*results):
            print_row(row)
    return all(len(own) == len(trials) for own in results)


def main(arguments: Sequence[str]) -> int:
    args = parse(arguments)
    with tempfile.TemporaryDirectory(prefix="fkl-league-") as scratch:
        try:
            return 0 if run_league(args, Path(scratch)) else 1
        except (OSError, RuntimeError, ValueError) as error:
            print(f"league: {error}", file=sys.stderr)
            return 1
