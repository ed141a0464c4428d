"""make cuts: where fkl loses, by kind of series and by step ahead, on random cuts of real series."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd
import torch
from chronos import Chronos2Pipeline

from .league.command import CACHE
from .league.forecaster import Forecaster, open_binary
from .league.scores import LEVELS, Forecast, quantile_loss, scale, score
from .league.tasks import Series, Split, Task
from .peers import Array
from .setup import Setup, side_by_side
from .tables import Row, Section, ratio

RIVAL = "amazon/chronos-2"
FILES = ("league/epf_np.csv.gz", "league/epf_de.csv.gz", "league/gefcom14_load.csv.gz", "series/vic_elec.csv")
FILES_BY_DAY = ("league/us_births_d.csv.gz", "shocks/wp_log_R.csv")


@dataclass(frozen=True)
class Kind:
    """So many cuts of each source's means by a step, with lengths spread evenly on a log scale."""

    step: str
    rows: tuple[int, int]
    horizon: int
    season: int
    cuts: int


KINDS = {
    "hourly-short": Kind("h", (300, 900), 48, 24, 12),
    "hourly-long": Kind("h", (1500, 2500), 48, 24, 6),
    "daily-short": Kind("D", (80, 400), 28, 7, 20),
    "daily-long": Kind("D", (560, 1600), 28, 7, 7),
    "weekly-short": Kind("W", (40, 160), 13, 1, 16),
    "monthly": Kind("MS", (30, 200), 12, 12, 12),
}


def sources(setup: Setup, step: str) -> Iterator[pd.Series]:
    """Every numeric column of the files. The first and last step may be partial, and are left out."""
    for name in FILES if step == "h" else FILES + FILES_BY_DAY:
        table = pd.read_csv(setup.data / name)
        times = pd.to_datetime(table["t" if "t" in table else "time"]).dt.tz_localize(None)
        for _, column in table.select_dtypes("number").items():
            yield column.set_axis(times).resample(step).mean().iloc[1:-1]


def cut(setup: Setup, kind: Kind) -> list[Split]:
    random, splits = np.random.default_rng(1), list[Split]()
    for source in sources(setup, kind.step):
        longest = min(kind.rows[1], int(0.85 * (len(source) - kind.horizon)))
        for _ in range(kind.cuts if longest > kind.rows[0] else 0):
            rows = int(math.exp(random.uniform(math.log(kind.rows[0]), math.log(longest)))) + kind.horizon
            part = source.iloc[random.integers(len(source) - rows + 1) :][:rows]
            if part.iloc[-kind.horizon - 1 :].notna().all():
                times = part.index.strftime("%Y-%m-%dT%H:%M" if kind.step == "h" else "%Y-%m-%d")
                cells = [[t, "" if math.isnan(y) else f"{y:.8g}"] for t, y in zip(times, part, strict=True)]
                splits.append(Split(Series(f"s{len(splits)}", cells, part.to_list()), rows - kind.horizon, rows))
    return splits


def our_forecasts(setup: Setup, kind: Kind, splits: Sequence[Split]) -> list[Sequence[Forecast]]:
    """A negative value lifts the bound at 0 from its whole file, so the cuts that have one get a file of their own."""
    binary = open_binary(setup.bin / "fkl", ["--latent", "separate"], setup.scratch)
    forecaster = Forecaster(binary, setup.scratch, CACHE, fresh=False)
    task = Task("cuts", "cuts", kind.horizon, 1, kind.season, (), "SQL", math.nan, RIVAL, math.nan, math.nan)
    files = [[s for s in splits if (np.nanmin(s.past) < 0) == signed] for signed in (False, True)]
    by_name: dict[str, Sequence[Forecast]] = {}
    for window in filter(None, files):
        outcome = side_by_side(partial(forecaster.forecast, task), [window])[0]
        by_name |= {split.series.name: rows for split, rows in zip(window, outcome.forecasts, strict=True)}
    return [by_name[split.series.name] for split in splits]


@cache
def rival() -> Chronos2Pipeline:
    return Chronos2Pipeline.from_pretrained(RIVAL, device_map="cpu")


def rival_forecasts(kind: Kind, splits: Sequence[Split]) -> list[Sequence[Forecast]]:
    pasts = [torch.tensor(split.past, dtype=torch.float32) for split in splits]
    tables, _ = rival().predict_quantiles(pasts, kind.horizon, quantile_levels=list(LEVELS), batch_size=16)
    median = LEVELS.index(0.5)
    return [[Forecast(row[median], row[median], row) for row in table[0].tolist()] for table in tables]


def loss_by_step(kind: Kind, splits: Sequence[Split], forecasts: Sequence[Sequence[Forecast]]) -> Array:
    total = np.zeros(kind.horizon)
    for split, rows in zip(splits, forecasts, strict=True):
        losses = [quantile_loss(y, row.quantiles) for y, row in zip(split.actual, rows, strict=True)]
        total += np.array(losses) / scale(split.past, kind.season)
    return total


def compare(kind: Kind, setup: Setup) -> Iterator[Row]:
    splits = cut(setup, kind)
    both = our_forecasts(setup, kind, splits), rival_forecasts(kind, splits)
    ours, theirs = (score(zip(splits, forecasts, strict=True), kind.season) for forecasts in both)
    our_steps, their_steps = (loss_by_step(kind, splits, forecasts) for forecasts in both)
    half = kind.horizon // 2
    steps = (ratio(our_steps[s].sum(), their_steps[s].sum()) for s in (slice(1), slice(1, half), slice(half, None)))
    shape = f"{kind.rows[0]:,}-{kind.rows[1]:,}", kind.horizon, len(splits)
    errors = ratio(ours.mase, theirs.mase), ratio(ours.sql, theirs.sql)
    yield *shape, *errors, *steps, f"{ours.coverage:.2f}", f"{theirs.coverage:.2f}"


SECTIONS = [
    Section(
        "cuts",
        "Where it loses",
        "With `--latent separate`. MASE and the losses are over those of Chronos-2 on the same rows.",
        ("rows", "horizon", "cuts", "MASE", "loss", "first step", "first half", "second half", "80% coverage", "its"),
        {name: partial(compare, kind) for name, kind in KINDS.items()},
    )
]
