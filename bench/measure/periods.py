"""The period search on real stars, on noise at their dates, and against astropy's clock."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from astropy.timeseries import LombScargle
from scipy.linalg.lapack import dpotrf
from threadpoolctl import threadpool_limits

from .setup import Setup, side_by_side
from .speed import go_benchmarks
from .tables import Row, Section, code
from .tool import Model, scores, train_file

# The search ends before the chains begin, so its answers are those of the default schedule.
SHORT_CHAINS = "--rounds 3 --chains 1"
SURE = 0.95
TIMED_STARS = 12
# The error that marks a failed measurement is 99.999.
FAILED = 99


@dataclass(frozen=True)
class Star:
    name: int
    period: float
    rows: pd.DataFrame


def stars(setup: Setup, view: str) -> list[Star]:
    """Those of FOLDS tenths of the catalogue, in the g band or with one band a night. Failed measurements stay."""
    curves = pd.read_csv(setup.data / "stars" / "curves.csv.gz")
    curves = curves[curves["band"] == "g"] if view == "g" else curves[curves["sparse"] == 1]
    by_star = dict(list(curves.groupby("star")))
    catalogue = pd.read_csv(setup.data / "stars" / "periods.csv")
    return [Star(s.star, s.period, by_star[s.star]) for s in catalogue.itertuples() if s.Index % 10 < setup.folds]


def timed_stars(setup: Setup, view: str) -> list[Star]:
    """About a dozen, for what needs the default schedule."""
    chosen = stars(setup, view)
    return chosen[:: max(1, len(chosen) // TIMED_STARS)]


def fit(setup: Setup, rows: pd.DataFrame, flags: str = "") -> Model:
    path = setup.folder() / "star.csv"
    rows.to_csv(path, index=False)
    task = "--task band" if rows["band"].nunique() > 1 else ""
    return train_file(setup, path, f"--x t --y mag {task} --threads 1 {flags}")


def top_period(model: Model) -> dict[str, Any]:
    """The first that inspect lists. With none, its period is NaN."""
    return dict((model.json("inspect --threads 1")["periods"] or [{"period": math.nan, "probability": 0.0}])[0])


def recovery(view: str, flags: str, setup: Setup) -> Iterator[Row]:
    chosen = stars(setup, view)
    tops = pd.DataFrame(
        side_by_side(lambda star, _: top_period(fit(setup, star.rows, f"{flags} {SHORT_CHAINS}")), chosen)
    )
    truth = np.array([star.period for star in chosen])
    error, sure = (tops["period"] - truth).abs(), tops["probability"] > SURE
    right = error < 0.01
    yield (
        len(chosen),
        right.mean(),
        (error < 1e-4 * truth).mean(),
        tops["period"].isna().mean(),
        sure.mean(),
        right[sure].mean(),
    )


def false_alarms(kind: str, setup: Setup) -> Iterator[Row]:
    def claims(star: Star, _: int) -> bool:
        steps = np.random.default_rng([star.name, setup.seeds[0]]).normal(size=len(star.rows))
        times = star.rows["t"].to_numpy()
        values = steps if kind == "white" else np.cumsum(steps * np.sqrt(np.diff(times, prepend=times[0])))
        return not math.isnan(top_period(fit(setup, star.rows.assign(mag=values)))["period"])

    claimed = side_by_side(claims, stars(setup, "g"))
    yield len(claimed), sum(claimed)


def forecasts(view: str, held: int, setup: Setup) -> Iterator[Row]:
    chosen = timed_stars(setup, view)
    for flags in "", "--periods none":
        results = scores(
            [fit(setup, star.rows[star.rows["magerr"] < FAILED], f"--holdout {held} {flags}") for star in chosen]
        )
        yield code(f"--holdout {held} {flags}"), len(chosen), results["crps"].mean(), results["coverage"].mean()


def light_curve(setup: Setup) -> Iterator[Row]:
    top = top_period(train_file(setup, setup.data / "series" / "lightcurve.csv"))
    yield f"{24 * top['period']:.6f}", top["probability"]


def least_cpu(job: Callable[[], object], rounds: int) -> float:
    seconds = []
    with threadpool_limits(1):
        for _ in range(rounds):
            began = time.thread_time()
            job()
            seconds.append(time.thread_time() - began)
    return min(seconds)


def cholesky_seconds() -> float:
    """Those of OpenBLAS's factorisation of order 300. The factor of the identity is itself, so it needs no copy."""
    matrix = np.eye(300, order="F")
    return least_cpu(lambda: dpotrf(matrix, lower=1, overwrite_a=1, clean=0), 200)


def whole_fit(view: str, setup: Setup) -> Iterator[Row]:
    seconds = [fit(setup, star.rows).usage.cpu for star in timed_stars(setup, view)]
    unit = cholesky_seconds()
    for name, value in ("median", float(np.median(seconds))), ("slowest", max(seconds)):
        yield f"train, {name} of {len(seconds)} stars", 1000 * value, value / unit


def scan(setup: Setup) -> Iterator[Row]:
    own = go_benchmarks("-bench", "Scan", "-benchtime", "20x", "./internal/periods")["Scan"]
    rows, unit = min(stars(setup, "g"), key=lambda star: abs(len(star.rows) - own["rows"])).rows, cholesky_seconds()
    times, count = rows["t"].to_numpy(), int(own["frequencies"])
    grid = np.arange(1, count + 1) / (own["per-cycle"] * np.ptp(times))
    yield f"fkl, {count:,} frequencies", own["least-ms"], own["least-ms"] / 1000 / unit
    periodogram = LombScargle(times, rows["mag"].to_numpy())
    for algorithm in "fasper", "lra":
        options = {"method": "fast", "assume_regular_frequency": True, "method_kwds": {"algorithm": algorithm}}
        seconds = least_cpu(partial(periodogram.power, grid, **options), 3)
        yield f"astropy's fast Lomb-Scargle, `{algorithm}`", 1000 * seconds, seconds / unit


SECTIONS = (
    Section(
        "stars",
        "RR Lyrae stars",
        f"Shares of the stars, by the first period that `inspect` lists. Sure means a probability over {SURE}.",
        ("stars", "within 0.01 day", "within 0.01%", "none listed", "sure", "right if sure"),
        {
            "green": partial(recovery, "g", ""),
            "errors": partial(recovery, "g", "--error magerr"),
            "sparse": partial(recovery, "sparse", ""),
        },
    ),
    Section(
        "noise",
        "Noise at the stars' dates",
        "Fits for which `inspect` lists any period.",
        ("series", "with a period"),
        {"white": partial(false_alarms, "white"), "walk": partial(false_alarms, "walk")},
    ),
    Section(
        "linear", "A LINEAR light curve", "Known to be 2.58.", ("hours", "probability"), {"lightcurve": light_curve}
    ),
    Section(
        "forecasts",
        "Forecasts",
        "Means over the stars, on each band's last rows, without failed measurements.",
        ("flags", "stars", "CRPS", "95% coverage"),
        {"ahead": partial(forecasts, "g", 10), "together": partial(forecasts, "sparse", 2)},
    ),
    Section(
        "time",
        "Time",
        "On one thread, with default settings. The last unit is OpenBLAS's Cholesky factorisation of order 300.",
        ("job", "CPU ms", "factorisations"),
        {"band": partial(whole_fit, "g"), "bands": partial(whole_fit, "sparse"), "scan": scan},
    ),
)
