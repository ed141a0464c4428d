"""The real data sets, each split into rows to fit and rows to predict."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from .setup import ROOT, Setup

EXAMPLES = ROOT / "configs" / "data"
HALF_HOURS_A_WEEK = 336
M3_FLAGS = "--latent separate --season 12"


@dataclass(frozen=True)
class Problem:
    """The last column is the target, and the others but the task are inputs."""

    train: pd.DataFrame
    test: pd.DataFrame
    task: str | None = None
    flags: str = ""
    # How many rows at the end of each task the test is, if it is that.
    holdout: int = 0
    # The periods, in steps, that a peer is told of.
    seasons: tuple[int, ...] = ()

    @property
    def target(self) -> str:
        return str(self.train.columns[-1])

    def tasks(self) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
        """Each tested task's training and test rows, in the order of the test."""
        if self.task is None:
            return [(self.train, self.test)]
        train = self.train.groupby(self.task)
        return [(train.get_group(name), test) for name, test in self.test.groupby(self.task, sort=False)]


def last_rows(table: pd.DataFrame, count: int, task: str | None = None, seasons: tuple[int, ...] = ()) -> Problem:
    test = (table.groupby(task) if task else table).tail(count)
    return Problem(table.drop(test.index), test, task, holdout=count, seasons=seasons)


def series(setup: Setup, name: str) -> pd.DataFrame:
    return pd.read_csv(setup.data / "series" / f"{name}.csv")


def airline(setup: Setup) -> Problem:
    return last_rows(series(setup, "airline"), 48, seasons=(12,))


def co2(setup: Setup) -> Problem:
    return last_rows(series(setup, "co2"), 120, seasons=(12,))


def sunspots(setup: Setup) -> Problem:
    return last_rows(series(setup, "sunspots"), 30)


def electricity(setup: Setup, weeks_back: int = 0) -> Problem:
    """Predict one week, which ends this many weeks before the data do."""
    table = series(setup, "vic_elec")
    table = table.head(len(table) - weeks_back * HALF_HOURS_A_WEEK)
    return last_rows(table, HALF_HOURS_A_WEEK, seasons=(48, HALF_HOURS_A_WEEK))


def stations(setup: Setup, name: str = "northeast", first_day: int = 1, every: int = 1) -> Problem:
    """Predict days 301 to 365 at every so many of the stations."""
    table = pd.read_csv(setup.data / "precip" / f"{name}.csv")
    kept = table.station.isin(table.station.unique()[::every]) & (table.day >= first_day)
    return last_rows(table[kept], 65, "station")


def two_files(folder: Path, task: str) -> Problem:
    return Problem(pd.read_csv(folder / "train.csv"), pd.read_csv(folder / "test.csv"), task)


def m3(setup: Setup) -> Problem:
    return replace(two_files(setup.data / "m3", "series"), flags=M3_FLAGS, seasons=(12,))


def league(setup: Setup, name: str, horizon: int, season: int) -> Problem:
    """A panel of the league that has one window and counts its steps."""
    problem = last_rows(pd.read_csv(setup.data / "league" / f"{name}.csv.gz"), horizon, "series", (season,))
    return replace(problem, flags=f"--season {season} --horizon {horizon}")


def exchange_rates(setup: Setup) -> Problem:
    return two_files(setup.data / "fx", "series")


def example(name: str) -> Problem:
    return Problem(pd.read_csv(EXAMPLES / f"{name}.csv"), pd.read_csv(EXAMPLES / f"{name}-test.csv"))


def uci(setup: Setup, name: str, fold: int) -> Problem:
    table = pd.read_csv(setup.data / "uci" / f"{name}.csv")
    folds = table.pop("fold")
    tested = folds == sorted(folds.unique())[fold]
    return Problem(table[~tested], table[tested])


def classes(setup: Setup, name: str, fold: int) -> Problem:
    """One of ten fixed random folds."""
    table = pd.read_csv(setup.data / "classify" / f"{name}.csv")
    tested = np.random.default_rng(0).permutation(len(table)) % 10 == fold
    return Problem(table[~tested], table[tested], flags="--likelihood bernoulli")
