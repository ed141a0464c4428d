"""The league's tasks, and their test windows."""

import csv
import gzip
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Task:
    """A row of tasks.csv."""

    name: str
    group: str
    horizon: int
    windows: int
    season: int
    regressors: tuple[str, ...]
    loss: str  # WQL or SQL
    naive_mase: float
    rival: str
    rival_mase: float
    rival_loss: float


@dataclass(frozen=True)
class Series:
    """Each row holds t, y and the regressors, as the file spells them. y is NaN where it is empty."""

    name: str
    rows: Sequence[Sequence[str]]
    y: Sequence[float]


@dataclass(frozen=True)
class Split:
    """One series in one window: it is known before origin, and tested from there to end."""

    series: Series
    origin: int
    end: int

    @property
    def past(self) -> Sequence[float]:
        return self.series.y[: self.origin]

    @property
    def actual(self) -> Sequence[float]:
        return self.series.y[self.origin : self.end]


Window = Sequence[Split]


def find_folder(data: Path) -> Path:
    """Accept the league's folder, or the one that holds it."""
    for folder in (data / "league", data):
        if (folder / "tasks.csv").is_file():
            return folder
    raise FileNotFoundError(f"{data} has neither league/tasks.csv nor tasks.csv; see docs/data.md")


def read_tasks(folder: Path) -> list[Task]:
    with (folder / "tasks.csv").open(newline="") as file:
        return [
            Task(
                name=row["task"],
                group=row["group"],
                horizon=int(row["horizon"]),
                windows=int(row["windows"]),
                season=int(row["season"]),
                regressors=tuple(row["regressors"].split()),
                loss=row["loss"],
                naive_mase=float(row["naive_mase"]),
                rival=row["rival"],
                rival_mase=float(row["rival_mase"]),
                rival_loss=float(row["rival_loss"]),
            )
            for row in csv.DictReader(file)
        ]


def read_series(folder: Path, task: Task) -> list[Series]:
    rows: dict[str, list[list[str]]] = {}
    with gzip.open(folder / f"{task.name}.csv.gz", "rt", newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["series"], []).append([row[column] for column in ("t", "y", *task.regressors)])
    return [Series(name, own, [float(row[1] or math.nan) for row in own]) for name, own in rows.items()]


def cut_windows(series: Sequence[Series], horizon: int, count: int) -> list[Window]:
    """Each series' last count blocks of horizon rows, the earliest first."""
    for one in series:
        if len(one.y) <= count * horizon:
            raise ValueError(f"series {one.name} has {len(one.y)} rows, too few for {count} windows of {horizon}")
    return [
        [Split(one, len(one.y) - back * horizon, len(one.y) - (back - 1) * horizon) for one in series]
        for back in range(count, 0, -1)
    ]


def evenly(items: Sequence[Item], count: int) -> list[Item]:
    """The middle item of each of count equal parts, or all the items if there are no more."""
    count = min(count, len(items))
    return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]
