"""Generated panels whose parts, wild values or futures are known, from fixed seeds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from .peers import Array

PARTS_HORIZON, TOTALS_HORIZON = 24, 8
TASKS, ROWS, WILD_IN_A_TASK = 20, 300, 3


def long_table(y: Array) -> pd.DataFrame:
    """A series for each row of y."""
    tasks, steps = y.shape
    names = np.repeat([f"s{i}" for i in range(tasks)], steps)
    return pd.DataFrame({"series": names, "t": np.tile(np.arange(steps), tasks), "y": y.ravel().round(4)})


def parts(tasks: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Series of 240 steps, and their true components up to the horizon."""
    rows, random = 240, np.random.default_rng(1)
    t, phase = np.arange(rows + PARTS_HORIZON), random.uniform(0, 2 * np.pi, (3, tasks, 1))
    truth = {
        "trend": 20 + 0.02 * t + np.sin(t / 60 + phase[0]),
        "season_12": 2 * np.sin(np.pi * t / 6 + phase[1]) + 0.7 * np.cos(np.pi * t / 3),
        "cycle": np.sin(2 * np.pi * t / 7.3 + phase[2]),
        "event": 6.0 * (t >= random.integers(60, 180, (tasks, 1))),
    }
    y = np.sum(list(truth.values()), axis=0)[:, :rows] + random.normal(0, 0.5, (tasks, rows))
    known = pd.concat(long_table(part).assign(component=name) for name, part in truth.items())
    return long_table(y), known.rename(columns={"y": "truth"})


def with_wild(clean: Array, wild: Array, random: Generator) -> pd.DataFrame:
    """Each task has a few rows of wild in place of clean, which the column planted marks."""
    marks = np.array([random.permutation(ROWS) < WILD_IN_A_TASK for _ in range(TASKS)])
    return long_table(np.where(marks, wild, clean)).assign(planted=marks.ravel())


def weekly_wave() -> Array:
    return np.asarray(np.sin(2 * np.pi * np.arange(ROWS) / 7 + np.arange(TASKS)[:, None]))


def normal_rows(random: Generator) -> pd.DataFrame:
    truth = 30 + 0.05 * np.arange(ROWS) + 5 * weekly_wave()
    return with_wild(truth + random.normal(size=truth.shape), truth + random.choice([-5, 5], truth.shape), random)


def weekly_rates(lowest: float, highest: float) -> Array:
    return np.asarray(np.geomspace(lowest, highest, TASKS)[:, None] * (1 + 0.3 * weekly_wave()))


def counts(lowest: float, highest: float, sds: float, random: Generator) -> pd.DataFrame:
    rate = weekly_rates(lowest, highest)
    return with_wild(random.poisson(rate).astype(float), np.ceil(rate + sds * np.sqrt(rate)), random)


def overdispersed_counts(random: Generator) -> pd.DataFrame:
    """So slightly that one task's rows hardly show it."""
    rate = weekly_rates(0.3, 5) * random.lognormal(0, 0.4, (TASKS, ROWS))
    return long_table(random.poisson(rate).astype(float)).assign(planted=False)


def heavy_tailed_counts(random: Generator) -> pd.DataFrame:
    rate = np.linspace(1, 12, TASKS)[:, None] * random.lognormal(0, 0.8, (TASKS, ROWS))
    return long_table(random.poisson(rate).astype(float)).assign(planted=False)


@dataclass(frozen=True)
class Shocks:
    """Common to five tasks: normal ones as large as a task's own noise, and at some rate spikes 12 times that."""

    decay: float = 0
    spike_rate: float = 0

    def panel(self, seed: int) -> tuple[pd.DataFrame, Array]:
        """Return 120 steps, and many futures of the tasks' sum, one a row."""
        random, levels, futures = np.random.default_rng(seed), 20.0 + np.arange(5), 4000

        def go_on(state: Array, steps: int) -> tuple[Array, Array]:
            """Return the last states, and y by state, task and step."""
            common = []
            for _ in range(steps):
                state = self.decay * state + np.sqrt(1 - self.decay**2) * random.normal(size=len(state))
                spikes = (random.random(len(state)) < self.spike_rate) * random.choice([-12, 12], len(state))
                common.append(state + spikes)
            own = random.normal(size=(len(state), len(levels), steps))
            return state, levels[:, None] + np.transpose(common)[:, None, :] + own

        last, past = go_on(random.normal(size=1), 120)
        return long_table(past[0]), go_on(np.repeat(last, futures), TOTALS_HORIZON)[1].sum(axis=1)


def weekly_sales(tasks: int) -> pd.DataFrame:
    random, week = np.random.default_rng(1), np.arange(156)
    season = 0.2 * np.sin(2 * np.pi * week / 52.18 + random.normal(size=(tasks, 1)))
    table = long_table(random.lognormal(5, 1, (tasks, 1)) * np.exp(season + random.normal(0, 0.1, season.shape)))
    return table.assign(t=pd.Timestamp("2021-01-04") + pd.to_timedelta(7 * table["t"], unit="D"))
