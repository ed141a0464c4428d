"""Generated data, from fixed seeds."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from .peers import Array
from .problems import Problem, last_rows

MIXTURE_PEAKS = (0.2, 0.9)


def mixture_kernel(lag: Array) -> Array:
    """The paper's spectral mixture: weights 1 and 0.5, and peaks of sd 0.05."""
    first, second = (np.cos(2 * np.pi * peak * lag) for peak in MIXTURE_PEAKS)
    return np.asarray(np.exp(-2 * (np.pi * 0.05 * lag) ** 2) * (first + second / 2))


def mixture_draw(index: int) -> Problem:
    random = np.random.default_rng(index)
    x = np.sort(random.uniform(-7, 7, 150))
    covariance = mixture_kernel(x[:, None] - x) + 0.05**2 * np.eye(len(x))
    table = pd.DataFrame({"x": x, "y": np.linalg.cholesky(covariance) @ random.normal(size=len(x))})
    return Problem(table, table.head(0))


def random_walk(random: Generator, t: Array) -> Array:
    return 100 + np.cumsum(random.normal(size=len(t)))


def level_shift(random: Generator, t: Array) -> Array:
    """One jump of 4 to 10 noise sd, before the test."""
    jump = random.choice([-1, 1]) * random.uniform(4, 10) * (t > random.uniform(0.3, 0.75) * len(t))
    return np.asarray(50 + jump + random.normal(size=len(t)))


def short_yearly(random: Generator, t: Array) -> Array:
    """Growth at a rate that wanders."""
    rate = random.normal(0.04, 0.03) + np.cumsum(random.normal(0, 0.01, len(t)))
    return 1000 * np.exp(np.cumsum(rate + random.normal(0, 0.04, len(t))))


def strong_trend(random: Generator, t: Array) -> Array:
    """A line or a curve that dwarfs the noise."""
    return np.asarray(20 + 200 * (t / len(t)) ** random.choice([1, 1.5, 2]) + random.normal(0, 2, len(t)))


# Each family's rows to fit, and rows to predict.
FAMILIES: dict[Callable[[Generator, Array], Array], tuple[int, int]] = {
    random_walk: (120, 24),
    level_shift: (120, 24),
    short_yearly: (18, 6),
    strong_trend: (100, 24),
}


def family(draw: Callable[[Generator, Array], Array]) -> Problem:
    """Twenty series, each fitted alone."""
    fitted, tested = FAMILIES[draw]
    random, t = np.random.default_rng(1), np.arange(fitted + tested, dtype=float)
    parts = [pd.DataFrame({"series": f"s{i:02}", "t": t, "y": draw(random, t)}) for i in range(20)]
    return replace(last_rows(pd.concat(parts, ignore_index=True), tested, "series"), flags="--latent separate")


def write_irregular(path: Path, rows: int) -> None:
    """Noisy cycles of periods 7 and 31, at random times in [0, 1000]."""
    random = np.random.default_rng(1)
    x = np.sort(random.uniform(0, 1000, rows))
    y = np.sin(2 * np.pi * x / 7) + np.cos(2 * np.pi * x / 31) + random.normal(0, 0.5, rows)
    np.savetxt(path, np.column_stack([x, y]), fmt="%.6f", delimiter=",", header="x,y", comments="")


def network(count: int) -> Problem:
    """Stations with 365 days of a noisy yearly cycle each."""
    random, day = np.random.default_rng(1), np.arange(1, 366)
    y = 5 + np.sin(2 * np.pi * day / 365 + random.normal(size=(count, 1))) + random.normal(0, 0.3, (count, 365))
    names = np.repeat([f"s{i}" for i in range(count)], 365)
    table = pd.DataFrame({"station": names, "day": np.tile(day, count), "y": y.ravel().round(4)})
    return Problem(table, table.head(0), "station", "--cycle 365")


def monthly_panel(count: int, months: int = 120) -> Problem:
    """Each series has its own level, growth, season, wandering and noise."""
    rng, t = np.random.default_rng(1), np.arange(months)
    growth, size, phase = rng.normal(0, 0.003, (count, 1)), rng.uniform(0, 0.3, (count, 1)), rng.normal(size=(count, 1))
    wander = np.cumsum(rng.normal(0, 0.015, (count, months)), axis=1)
    noise = rng.uniform(0.02, 0.1, (count, 1)) * rng.normal(size=(count, months))
    y = np.exp(rng.normal(6, 1, (count, 1)) + growth * t + size * np.sin(2 * np.pi * t / 12 + phase) + wander + noise)
    table = pd.DataFrame({"series": np.repeat(np.arange(count), months), "t": np.tile(t, count), "y": y.ravel()})
    return Problem(table, table.head(0), "series", "--season 12 --horizon 12")


def factor_panel(count: int, correlation: float, seed: int) -> Problem:
    """Series that wander, fast and slowly, with a share of that in common."""
    rng = np.random.default_rng(seed)
    t = np.arange(rng.integers(50, 150))
    shocks = rng.normal(size=(2, count + 1, len(t)))
    wander = shocks[0] @ np.triu(0.6 ** np.abs(t - t[:, None])) + np.cumsum(0.3 * shocks[1], axis=1)
    y = 100 + np.sqrt(correlation) * wander[0] + np.sqrt(1 - correlation) * wander[1:]
    table = pd.DataFrame({"series": np.repeat(np.arange(count), len(t)), "t": np.tile(t, count), "y": y.ravel()})
    return last_rows(table, 12, "series")
