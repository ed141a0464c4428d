"""MASE, quantile losses and coverage of a task, and the seasonal naive forecast that checks them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from .tasks import Split, Task, Window

LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
# The published figures have four decimals, and ours for m3_monthly differs by one in the last.
NAIVE_TOLERANCE = 2e-4


@dataclass(frozen=True)
class Forecast:
    """Of one row. The quantiles are at LEVELS."""

    mean: float
    median: float
    quantiles: Sequence[float]


@dataclass(frozen=True)
class Scores:
    mase: float
    mase_of_mean: float
    sql: float
    wql: float
    coverage: float  # of the band from the first quantile to the last: 80%


def scale(past: Sequence[float], season: int) -> float:
    """The mean of |y(t) − y(t − season)|, at lag 1 if the past is too short. It is 0 if no pair is complete."""
    lag = season if len(past) > season else 1
    steps = [abs(later - earlier) for earlier, later in zip(past, past[lag:], strict=False)]
    return fmean([step for step in steps if not math.isnan(step)] or [0])


def quantile_loss(y: float, quantiles: Sequence[float]) -> float:
    """Twice the mean pinball loss, which is |error| when all the quantiles are equal."""
    return 2 * fmean((y - q) * (level - (y < q)) for level, q in zip(LEVELS, quantiles, strict=True))


def score(forecasts: Iterable[tuple[Split, Sequence[Forecast]]], season: int) -> Scores:
    """Empty targets are not scored.

    MASE and SQL weigh each series in each window equally, however many of its targets are empty, and leave out
    those whose scale is 0. WQL and coverage pool all the rows.
    """
    scaled: list[list[float]] = []
    total_loss, total_size, covered = 0.0, 0.0, []
    for split, rows in forecasts:
        tested = [(y, row) for y, row in zip(split.actual, rows, strict=True) if not math.isnan(y)]
        errors = [(abs(y - row.median), abs(y - row.mean), quantile_loss(y, row.quantiles)) for y, row in tested]
        total_loss += sum(loss for _, _, loss in errors)
        total_size += sum(abs(y) for y, _ in tested)
        covered += [row.quantiles[0] <= y <= row.quantiles[-1] for y, row in tested]
        unit = scale(split.past, season)
        if errors and unit > 0:
            scaled.append([fmean(column) / unit for column in zip(*errors, strict=True)])
    if not scaled or total_size == 0:
        raise ValueError("nothing to score: no series has a scale and a test row, or every target is 0")
    mase, mase_of_mean, sql = map(fmean, zip(*scaled, strict=True))
    return Scores(mase, mase_of_mean, sql, total_loss / total_size, fmean(covered))


def seasonal_naive(split: Split, season: int) -> list[Forecast]:
    """Repeat the last season, with its gaps filled forward."""
    filled: list[float] = []
    for y in split.past:
        filled.append(filled[-1] if filled and math.isnan(y) else y)
    last = filled[-season:] if len(filled) >= season else filled[-1:]
    values = (last[step % len(last)] for step in range(len(split.actual)))
    return [Forecast(value, value, [value] * len(LEVELS)) for value in values]


def naive_mase(windows: Iterable[Window], season: int) -> float:
    return score(((split, seasonal_naive(split, season)) for window in windows for split in window), season).mase


def check_naive(task: Task, windows: Iterable[Window]) -> None:
    """Refuse data, or a scorer, that do not reproduce the task's published seasonal naive MASE."""
    ours = naive_mase(windows, task.season)
    if not abs(ours - task.naive_mase) <= NAIVE_TOLERANCE:
        raise ValueError(f"{task.name}: the seasonal naive MASE is {ours:.4f}, but {task.naive_mase} is published")
