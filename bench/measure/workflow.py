"""make workflow: back-tests, components, anomalies, updates, totals and the report, each on one thread."""

import shlex
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import poisson

from . import planted, problems
from .setup import Setup, run
from .tables import Case, Row, Section, listed, ratio
from .tool import Model, train_file

ONE_THREAD = "--threads 1"
WINDOWS, UPDATES = 10, 50


def saved(setup: Setup, table: pd.DataFrame) -> Path:
    path = setup.folder() / "rows.csv"
    table.to_csv(path, index=False)
    return path


def fit(setup: Setup, table: pd.DataFrame, flags: str) -> Model:
    task = "--task series" if "series" in table else ""
    return train_file(setup, saved(setup, table), f"{task} {flags} {ONE_THREAD}")


@dataclass(frozen=True)
class History:
    """Real series, whose last column but one is the time."""

    table: pd.DataFrame
    horizon: int

    @property
    def steps(self) -> int:
        return int(self.table.iloc[:, -2].nunique())

    def rows(self, first: int, end: int) -> pd.DataFrame:
        times = self.table.iloc[:, -2]
        return self.table[times.isin(sorted(times.unique())[first:end])]

    def fit(self, setup: Setup, end: int, seed: int) -> Model:
        return fit(setup, self.rows(0, end), f"--horizon {self.horizon} --seed {seed}")

    def crps(self, setup: Setup, model: Model, origin: int) -> float:
        """Of several tasks it is the geometric mean, which no one large series decides."""
        scores = model.json(f"evaluate --at {saved(setup, self.rows(origin, origin + self.horizon))} {ONE_THREAD}")
        return statistics.geometric_mean(task["crps"] for task in scores.get("tasks") or [scores])

    def backtest(self, setup: Setup, stride: int, seed: int) -> tuple[pd.DataFrame, float, float]:
        """Return the forecasts, their CRPS and the CPU seconds."""
        folder, task = setup.folder(), "--task series" if "series" in self.table else ""
        flags = f"{task} --horizon {self.horizon} --windows {WINDOWS} --stride {stride} --seed {seed}"
        line = f"backtest {saved(setup, self.table)} {flags} {ONE_THREAD} --forecasts forecasts.csv -o scores.json"
        _, usage = run([setup.bin / "fkl", *shlex.split(line)], folder)
        crps = pd.read_json(folder / "scores.json", typ="series")["crps"]
        return pd.read_csv(folder / "forecasts.csv"), float(crps), usage.cpu


def hospital(setup: Setup) -> History:
    table = pd.read_csv(setup.data / "league" / "hospital.csv.gz")
    return History(table[table["series"].isin(table["series"].unique()[:20])], 12)


HISTORIES: dict[str, Callable[[Setup], History]] = {
    "airline": lambda setup: History(problems.series(setup, "airline"), 24),
    "co2": lambda setup: History(problems.series(setup, "co2"), 12),
    "hospital": hospital,
}


def costs(name: str, setup: Setup) -> Iterator[Row]:
    history = HISTORIES[name](setup)
    before = history.steps * 100 // 105
    new = saved(setup, history.rows(before, history.steps))

    def seconds(seed: int) -> tuple[float, float, float]:
        return (
            history.fit(setup, history.steps, seed).usage.cpu,
            history.fit(setup, before, seed).run(f"update {new} {ONE_THREAD}")[1].cpu,
            history.backtest(setup, history.steps // 40, seed)[2],
        )

    fresh, update, backtest = map(statistics.median, zip(*map(seconds, setup.seeds), strict=True))
    yield fresh, update, ratio(update, fresh), backtest, ratio(backtest, fresh)


def backtest_agreement(setup: Setup) -> Iterator[Row]:
    history, stride = History(problems.series(setup, "airline"), 12), 3
    backtests = [history.backtest(setup, stride, seed) for seed in setup.seeds]
    forecasts, crps = backtests[0][0], [score for _, score, _ in backtests]
    origins = [history.steps - history.horizon - stride * back for back in reversed(range(WINDOWS))]
    apart = [
        statistics.mean(history.crps(setup, history.fit(setup, end, seed), end) for end in origins)
        for seed in setup.seeds
    ]

    spoilt, kept = history.table.copy(), WINDOWS // 2
    spoilt.iloc[origins[kept - 1] :, -1] *= 3
    others = History(spoilt, history.horizon).backtest(setup, stride, setup.seeds[0])[0]
    early, columns = forecasts["window"] <= kept, ["mean", "median", "lower", "upper", "naive"]
    changed = (forecasts.loc[early, columns] != others.loc[early, columns]).any(axis=1)
    yield listed(crps), listed(apart), ratio(sum(crps), sum(apart)), f"{changed.sum()} of {len(changed)}"


def drift(name: str, chains: int, setup: Setup) -> Iterator[Row]:
    """So many seeds are updated. The fresh fits have all the seeds at the last origin, and as many at the others."""
    history = HISTORIES[name](setup)
    end = history.steps - history.horizon
    origins = range(end - UPDATES + 10, end + 1, 10)
    updated: dict[int, list[float]] = {origin: [] for origin in origins}
    for seed in setup.seeds[:chains]:
        model = history.fit(setup, end - UPDATES, seed)
        for step in range(end - UPDATES, end):
            model.run(f"update {saved(setup, history.rows(step, step + 1))} {ONE_THREAD}")
            if step + 1 in origins:
                updated[step + 1].append(history.crps(setup, model, step + 1))
    ratios = []
    for origin in origins:
        seeds = setup.seeds if origin == end else setup.seeds[:chains]
        fresh = [history.crps(setup, history.fit(setup, origin, seed), origin) for seed in seeds]
        ratios.append(statistics.geometric_mean(updated[origin]) / statistics.geometric_mean(fresh))
    yield listed(updated[end]), listed(fresh), f"{ratios[-1]:.3f}", f"{statistics.geometric_mean(ratios):.3f}"


def components(setup: Setup) -> Iterator[Row]:
    table, truth = planted.parts(8)
    model = fit(setup, table, f"--latent separate --season 12 --horizon {planted.PARTS_HORIZON}")
    found, _ = model.table(f"components --horizon {planted.PARTS_HORIZON} {ONE_THREAD}")
    found["component"] = found["component"].str.replace(r"^cycle_7\..*", "cycle", regex=True)
    # A part that was not found has no band, and counts as missed.
    both = truth.merge(found, how="left", on=["series", "t", "component"])
    inside = (both["truth"] - both["mean"]).abs() <= 1.96 * both["sd"] + 1e-9
    yield from inside.groupby(both["component"]).mean().items()


def anomalies(draw: Callable[[np.random.Generator], pd.DataFrame], setup: Setup) -> Iterator[Row]:
    table = draw(np.random.default_rng([setup.seeds[0], 16]))
    found, _ = fit(setup, table.drop(columns="planted"), "").table(f"anomalies {ONE_THREAD}")
    hits = int(found.merge(table, on=["series", "t"])["planted"].sum())
    wild, clean = int(table["planted"].sum()), int((~table["planted"]).sum())
    yield f"{hits} of {wild}" if wild else "", f"{len(found) - hits} in {clean:,}", 1000 * (len(found) - hits) / clean


def poisson_oracle(_: Setup) -> Iterator[Row]:
    """What the mid-p test of the upper tail can expect if it is told every row's mean."""
    rate = planted.weekly_rates(0.3, 5).ravel()
    counts = np.arange(40)[:, None]
    mid_p = poisson.sf(counts, rate) + poisson.pmf(counts, rate) / 2
    for threshold in (0.0005, 0.001):
        least = np.argmax(mid_p <= threshold, axis=0)
        found = np.ceil(rate + 5 * np.sqrt(rate)) >= least
        yield threshold, float(found.mean()), 1000 * float(poisson.sf(least - 1, rate).mean())


def totals(shocks: planted.Shocks, panels: int, setup: Setup) -> Iterator[Row]:
    steps: list[float] = []
    horizons: list[float] = []
    for index in range(panels):
        table, futures = shocks.panel(index)
        model = fit(setup, table, f"--horizon {planted.TOTALS_HORIZON}")
        for by, truth, held in (("tasks", futures, steps), ("all,tasks", futures.sum(1, keepdims=True), horizons)):
            band, _ = model.table(f"predict --horizon {planted.TOTALS_HORIZON} --total {by} {ONE_THREAD}")
            held.append(float(np.mean((band["lower"].to_numpy() <= truth) & (truth <= band["upper"].to_numpy()))))
    yield panels, float(np.mean(steps)), float(np.mean(horizons))


def report_size(setup: Setup) -> Iterator[Row]:
    model = fit(setup, planted.weekly_sales(1000), "--horizon 13 --rounds 6 --chains 1 --draws 4")
    model.run(f"report -o report.html {ONE_THREAD}")
    yield ((model.folder / "report.html").stat().st_size / 1e6,)


ANOMALIES: dict[str, Case] = {
    "normal-5sd": partial(anomalies, planted.normal_rows),
    "counts-from-5-at-5sd": partial(anomalies, partial(planted.counts, 5, 200, 5)),
    "counts-to-5-at-5sd": partial(anomalies, partial(planted.counts, 0.3, 5, 5)),
    "counts-to-12-at-8sd": partial(anomalies, partial(planted.counts, 0.3, 12, 8)),
    "overdispersed-counts": partial(anomalies, planted.overdispersed_counts),
    "heavy-tailed-counts": partial(anomalies, planted.heavy_tailed_counts),
}

SECTIONS = [
    Section(
        "costs",
        "The cost of an update and of a back-test",
        "CPU seconds, the median over the seeds. The update adds 5% more rows. "
        "The ten origins are a fortieth of the series apart.",
        ("`train`", "`update`", "fits", "`backtest`", "fits"),
        {f"{name}-costs": partial(costs, name) for name in HISTORIES},
    ),
    Section(
        "backtest",
        "A back-test beside separate fits",
        "Ten windows of 12 months, by seed. Then the rows after the fifth origin are tripled.",
        ("CRPS", "of separate fits", "ratio", "forecasts up to that origin that change"),
        {"airline-backtest": backtest_agreement},
    ),
    Section(
        "drift",
        "Fifty updates of one step",
        "CRPS by seed after the last, its ratio, and the mean ratio after every tenth.",
        ("updated", "fresh", "ratio", "mean ratio"),
        {"airline-drift": partial(drift, "airline", 3), "hospital-drift": partial(drift, "hospital", 1)},
    ),
    Section(
        "components",
        "Components",
        "Eight generated series, over their past and their horizon.",
        ("part", "points at which it lies in its 95% band"),
        {"parts": components},
    ),
    Section(
        "anomalies",
        "Anomalies",
        "Twenty generated series of 300 rows. Counts are Poisson, and their case names their means.",
        ("planted values found", "false alarms", "in 1,000"),
        ANOMALIES,
    ),
    Section(
        "oracle",
        "Small counts of known means",
        "Exact Poisson sums, for the means and the planted values of counts-to-5-at-5sd.",
        ("threshold", "share found", "false alarms in 1,000"),
        {"known-means": poisson_oracle},
    ),
    Section(
        "totals",
        "Totals",
        "The share of generated futures that the 95% band of the sum of five tasks holds.",
        ("panels", "one step", "eight steps"),
        {
            "passing-shocks": partial(totals, planted.Shocks(), 32),
            "lasting-shocks": partial(totals, planted.Shocks(decay=0.8), 32),
            "common-spikes": partial(totals, planted.Shocks(spike_rate=0.04), 32),
        },
    ),
    Section("report", "The report", "1,000 weekly series of three years.", ("MB",), {"large-report": report_size}),
]
