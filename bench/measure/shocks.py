"""Generated series, hourly to yearly, each forecast as it is and again with one event in its past."""

import csv
import json
import math
import random
import resource
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Frequency:
    """A kind of series: its season, its training rows and its horizon, all in steps."""

    name: str
    season: int
    rows: int
    horizon: int


FREQUENCIES = (
    Frequency("hourly", 24, 336, 48),
    Frequency("daily", 7, 210, 28),
    Frequency("weekly", 52, 182, 13),
    Frequency("monthly", 12, 84, 12),
    Frequency("quarterly", 4, 48, 8),
    Frequency("yearly", 1, 36, 6),
)


@dataclass(frozen=True)
class Series:
    """Training rows and then the truth, with the sd of one step's surprise."""

    values: list[float]
    noise: float


def generate(kind: Frequency, rng: random.Random) -> Series:
    """Return a trend, a wandering level, a season and AR(1) noise, added or multiplied."""
    noise, slope = rng.uniform(0.015, 0.05), rng.uniform(-0.2, 0.6) / kind.rows
    walk, memory = noise * rng.choice((0, 0.1, 0.3)), rng.choice((0, 0.3, 0.6))
    waves = [(h, rng.uniform(0.03, 0.2) / h, rng.uniform(0, math.tau)) for h in range(1, min(4, kind.season // 2 + 1))]
    multiplied, level, error, values = rng.random() < 0.5, 0.0, 0.0, []
    for t in range(kind.rows + kind.horizon):
        level, error = level + rng.gauss(0, walk), memory * error + rng.gauss(0, noise)
        season = sum(size * math.sin(math.tau * h * t / kind.season + phase) for h, size, phase in waves)
        deviation = slope * t + level + season + error
        values.append(1000 * (math.exp(deviation) if multiplied else 1.3 + deviation))
    return Series(values, 1000 * noise)


def size_of(series: Series, rng: random.Random) -> float:
    """Return 5 to 40 sds up, or down to no less than a fifth of the lowest value."""
    size = series.noise * 5 * 8 ** rng.random()
    return size if rng.random() < 0.5 else -min(size, 0.8 * min(series.values))


def wild(kind: Frequency, series: Series, rng: random.Random) -> list[float]:
    """One to three rows, anywhere and often last: off by many sds, ten times too large, or 0."""
    values = list(series.values)
    for _ in range(rng.randint(1, 3)):
        t = kind.rows - 1 if rng.random() < 0.1 else rng.randrange(kind.rows)
        values[t] = rng.choice((series.values[t] + size_of(series, rng), 10 * series.values[t], 0))
    return values


def episode(kind: Frequency, series: Series, rng: random.Random) -> list[float]:
    """Up to a sixth of the rows shifted: evenly, fading back, or erratically."""
    length, size, values = rng.randint(3, kind.rows // 6), size_of(series, rng), list(series.values)
    start, shape = rng.randrange(2, kind.rows - length - 1), rng.randrange(3)
    for i in range(length):
        values[start + i] += size * (1, 1 - i / length, rng.uniform(0.2, 1))[shape]
    return values


def step(kind: Frequency, series: Series, rng: random.Random) -> list[float]:
    """A lasting change of level, with at least four rows after it."""
    start, size = rng.randrange(4, kind.rows - 4), size_of(series, rng)
    return [value + size * (t >= start) for t, value in enumerate(series.values)]


EVENTS: dict[str, Callable[[Frequency, Series, random.Random], list[float]]] = {
    "wild values": wild,
    "episode": episode,
    "step": step,
}

SERIES = 40
COLUMNS = (
    *("series", "clean: share with an event named", "error", "CPU time", "coverage"),
    *(f"{event}: {column}" for event in EVENTS for column in ("error", "coverage")),
)


@dataclass(frozen=True)
class Outcome:
    """Each series' MAE of the median, the 95% band's coverage, and the share with an event named."""

    errors: list[float]
    coverage: float
    named: float
    seconds: float

    def ratio(self, other: "Outcome") -> float:
        """Return the summed errors over another run's."""
        return sum(self.errors) / sum(other.errors)


def forecast(fkl: str, kind: Frequency, panel: list[list[float]], flags: list[str]) -> Outcome:
    """Fit each series alone, and score its last rows."""
    with tempfile.TemporaryDirectory() as folder:
        data, model = Path(folder, "data.csv"), str(Path(folder, "model.fkl"))
        with data.open("w", newline="") as file:
            rows = ((f"s{i}", t, round(y, 3)) for i, values in enumerate(panel) for t, y in enumerate(values))
            csv.writer(file).writerows([("series", "t", "y"), *rows])

        def run(*words: str) -> str:
            return subprocess.run([fkl, *words], check=True, capture_output=True, text=True).stdout

        season = ["--season", str(kind.season)] if kind.season > 1 else []
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        layout = ["--task", "series", "--latent", "separate", "--holdout", str(kind.horizon)]
        run("train", str(data), *layout, *season, *flags, "-o", model)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        scores = json.loads(run("evaluate", "-m", model, "--format", "json"))
        events = json.loads(run("inspect", "-m", model, "--format", "json"))["events"]
    named = len({event["task"] for event in events}) / len(panel)
    return Outcome([task["mae"] for task in scores["tasks"]], scores["coverage"], named, seconds)


def table(fkl: str, count: int, seed: int, flags: list[str]) -> Iterator[list[str]]:
    """Yield the COLUMNS for each frequency, and their means."""
    rows = []
    for kind in FREQUENCIES:
        rng = random.Random(f"{kind.name} {seed}")
        panel = [generate(kind, rng) for _ in range(count)]
        clean = forecast(fkl, kind, [series.values for series in panel], flags)
        plain = forecast(fkl, kind, [series.values for series in panel], [*flags, "--events", "none"])
        row = [clean.named, clean.ratio(plain), clean.seconds / plain.seconds, clean.coverage]
        for spoil in EVENTS.values():
            spoilt = forecast(fkl, kind, [spoil(kind, series, rng) for series in panel], flags)
            row += [spoilt.ratio(clean), spoilt.coverage]
        rows.append(row)
        yield [kind.name, *(f"{value:.3f}" for value in row)]
    yield ["mean", *(f"{statistics.mean(column):.3f}" for column in zip(*rows, strict=True))]
