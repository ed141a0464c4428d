"""Forecasts one window with an fkl binary, or recalls the result from a cache."""

import csv
import hashlib
import io
import json
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from ..setup import run
from .scores import LEVELS, Forecast
from .tasks import Task, Window

MAX_HISTORY = 8192
CACHE_FORMAT = 2
# Without --quantiles, the ends of these bands are the quantiles, and the middle of the narrowest is the median.
BANDS = (80, 60, 40, 20, 1)

Table = list[dict[str, str]]


@dataclass(frozen=True)
class Binary:
    label: str
    path: Path
    digest: str
    flags: tuple[str, ...]  # for train, beyond the protocol's
    has_quantiles: bool
    has_regressors: bool


@dataclass(frozen=True)
class Outcome:
    """Each split's forecasts, the CPU seconds of train and one predict, and whether train warned of its chains."""

    forecasts: Sequence[Sequence[Forecast]]
    cpu: float
    warned: bool


def open_binary(path: Path, flags: Sequence[str], scratch: Path) -> Binary:
    """Use a copy, so that a rebuild during the run cannot mix two versions."""
    copy = Path(shutil.copy(path, Path(tempfile.mkdtemp(dir=scratch)) / "fkl"))

    def offers(command: str, flag: str) -> bool:
        return bool(re.search(rf"^\s+(-\w, )?{flag}\s", run([copy, command, "--help"])[0], re.MULTILINE))

    return Binary(
        label=" ".join([str(path), *flags]),
        path=copy,
        digest=hashlib.sha256(copy.read_bytes()).hexdigest(),
        flags=tuple(flags),
        has_quantiles=offers("predict", "--quantiles"),
        has_regressors=offers("train", "--regressors"),
    )


def as_csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def input_files(window: Window, regressors: Sequence[str]) -> dict[str, str]:
    """train.csv holds only rows before the window, and test.csv has no targets."""
    width = 2 + len(regressors)
    train = [
        [split.series.name, *row[:width]]
        for split in window
        for row in split.series.rows[max(0, split.origin - MAX_HISTORY) : split.origin]
    ]
    test = [
        [split.series.name, row[0], *row[2:width]]
        for split in window
        for row in split.series.rows[split.origin : split.end]
    ]
    return {
        "train.csv": as_csv(["series", "t", "y", *regressors], train),
        "test.csv": as_csv(["series", "t", *regressors], test),
    }


def protocol_flags(task: Task, window: Window) -> list[str]:
    """A season is told only where t is a plain count; dates imply their own."""
    counted = window[0].series.rows[0][0].isdecimal()
    season = ["--season", str(task.season)] if counted and task.season > 1 else []
    return ["--task", "series", "--y", "y", "--horizon", str(task.horizon), *season]


def from_quantiles(table: Table) -> list[Forecast]:
    return [
        Forecast(float(row["mean"]), float(row["median"]), [float(row[f"q{level}"]) for level in LEVELS])
        for row in table
    ]


def from_bands(tables: Sequence[Table]) -> list[Forecast]:
    """There is a table for each of BANDS."""
    forecasts = []
    for rows in zip(*tables, strict=True):
        *lower, just_below = (float(row["lower"]) for row in rows)
        *upper, just_above = (float(row["upper"]) for row in rows)
        median = (just_below + just_above) / 2
        forecasts.append(Forecast(float(rows[0]["mean"]), median, [*lower, median, *reversed(upper)]))
    return forecasts


@dataclass(frozen=True)
class Forecaster:
    binary: Binary
    scratch: Path
    cache: Path
    fresh: bool  # run even what the cache holds

    def forecast(self, task: Task, window: Window, threads: int) -> Outcome:
        files = input_files(window, task.regressors if self.binary.has_regressors else ())
        train = ["train", "train.csv", *protocol_flags(task, window), *self.binary.flags]
        if self.binary.has_quantiles:
            requests = [["--quantiles", ",".join(map(str, LEVELS))]]
        else:
            requests = [["--level", str(level)] for level in BANDS]
        key = json.dumps([CACHE_FORMAT, self.binary.digest, train, requests, files])
        entry = self.cache / f"{hashlib.sha256(key.encode()).hexdigest()}.json"
        if self.fresh or not entry.exists():
            rows, cpu, warned = self.run(files, train, requests, threads)
            write_whole(entry, json.dumps({"rows": [astuple(row) for row in rows], "cpu": cpu, "warned": warned}))
        stored = json.loads(entry.read_text())
        rows = [Forecast(*row) for row in stored["rows"]]
        forecasts = [rows[at : at + task.horizon] for at in range(0, len(rows), task.horizon)]
        return Outcome(forecasts, stored["cpu"], stored["warned"])

    def run(
        self, files: dict[str, str], train: Sequence[str], requests: Sequence[Sequence[str]], threads: int
    ) -> tuple[list[Forecast], float, bool]:
        running = ["--quiet", "--device", "cpu", "--threads", str(threads)]
        with tempfile.TemporaryDirectory(dir=self.scratch) as name:
            folder = Path(name)
            for file, text in files.items():
                (folder / file).write_text(text)
            _, training = run([self.binary.path, *train, *running], folder)
            predict = [self.binary.path, "predict", "--at", "test.csv", *running]
            outputs = [run([*predict, *request], folder) for request in requests]
        tables = [read_table(output) for output, _ in outputs]
        if [row["series"] for row in tables[0]] != [row["series"] for row in read_table(files["test.csv"])]:
            raise RuntimeError("predict did not answer the query row for row")
        rows = from_quantiles(tables[0]) if self.binary.has_quantiles else from_bands(tables)
        if not all(math.isfinite(value) for row in rows for value in (row.median, *row.quantiles)):
            raise RuntimeError("predict gave a quantile that is not finite")
        return rows, training.cpu + outputs[0][1].cpu, bool(re.search(r"Warning: .*chain", training.messages))


def read_table(text: str) -> Table:
    return list(csv.DictReader(io.StringIO(text)))


def write_whole(path: Path, text: str) -> None:
    """An interrupted or concurrent run must not leave half an entry."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as file:
        file.write(text)
    Path(file.name).replace(path)
