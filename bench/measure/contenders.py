"""Runs fkl or a peer on a problem, and scores both by the same code."""

import pickle
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import norm

from .peers import Array, Job, Series
from .problems import Problem
from .setup import ROOT, Setup, Usage, run
from .tool import Model

BAND = norm.ppf(0.975)


@dataclass(frozen=True)
class Result:
    """rmse and crps are means over the tasks. crps takes a forecast as normal, with its mean and sd."""

    usage: Usage
    rmse: float
    crps: float
    coverage: float
    mase: float
    smape: float


def score(problem: Problem, forecast: pd.DataFrame, usage: Usage) -> Result:
    forecast, lag, rows = forecast.set_axis(problem.test.index), min(problem.seasons, default=1), []
    for train, test in problem.tasks():
        past, y, own = train[problem.target].to_numpy(), test[problem.target], forecast.loc[test.index]
        error = y - own["mean"]
        z = error / own.sd
        rows.append(
            [
                np.sqrt(np.mean(error**2)),
                np.mean(own.sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))),
                np.mean(y.between(own.lower, own.upper)),
                np.mean(abs(error)) / np.mean(abs(past[lag:] - past[:-lag])),
                np.mean(200 * abs(error) / (abs(y) + abs(own["mean"]))),
            ]
        )
    return Result(usage, *np.mean(rows, axis=0))


def score_model(problem: Problem, model: Model) -> Result:
    forecast, usage = model.predict()
    return score(problem, forecast, model.usage.then(usage))


def numeric_series(problem: Problem, train: pd.DataFrame, test: pd.DataFrame) -> Series:
    """Dates become a count of steps."""
    inputs = pd.concat([train, test]).drop(columns=[problem.target, problem.task], errors="ignore")
    for name in inputs.select_dtypes("object"):
        dates = pd.to_datetime(inputs[name])
        months = 12 * dates.dt.year + dates.dt.month
        times = months if months.is_unique else dates.astype("int64")
        inputs[name] = (times - times.min()) / times.diff().median()
    x: Array = inputs.to_numpy(float)
    return Series(x[: len(train)], train[problem.target].to_numpy(float), x[len(train) :])


def run_peer(setup: Setup, problem: Problem, peer: str, seeds: tuple[int, ...] = (1,)) -> list[Result]:
    """Fit in one new process, once for each seed. Times leave out its imports, and memory counts them."""
    path, tasks = setup.folder() / "exchange.pickle", problem.tasks()
    series = [numeric_series(problem, *task) for task in tasks]
    path.write_bytes(pickle.dumps([Job(series, problem.seasons, seed) for seed in seeds]))
    _, whole = run([sys.executable, "-m", "measure.peers", peer, path], ROOT / "bench")
    results, order = [], np.concatenate([test.index for _, test in tasks])
    for mean, sd, wall, cpu in pickle.loads(path.read_bytes()):
        forecast = pd.DataFrame({"mean": mean, "sd": sd, "lower": mean - BAND * sd, "upper": mean + BAND * sd}, order)
        results.append(score(problem, forecast.loc[problem.test.index], Usage(wall, cpu, whole.megabytes)))
    return results
