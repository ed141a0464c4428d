"""Large tables: three real ones on their standard splits, and generated ones of up to a million rows."""

import os
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from .problems import Problem
from .setup import Setup, Usage, run
from .tables import Row, Section, listed
from .tool import train

# Published mean RMSE over all the standard splits: TabPFN's, then CatBoost's.
PUBLISHED = {"kin8nm": (0.0704, 0.104), "power": (3.00, 3.65), "protein": (3.53, 4.15)}
GENERATED_ROWS = (100_000, 1_000_000)
GENERATED_TEST_ROWS = 1000


@cache
def cholesky_seconds() -> float:
    """OpenBLAS's time for a Cholesky factorisation of order 300, which makes times comparable between machines."""
    return float(run([os.environ.get("GO", "go"), "run", "-tags", "openblas", "./bench/yardstick/c300"])[0])


def splits(setup: Setup, name: str) -> list[Problem]:
    table = pd.read_csv(setup.data / "large" / f"{name}.csv.gz")
    tests = pd.read_csv(setup.data / "large" / f"{name}.test_rows.csv").groupby("split").row
    return [Problem(table.drop(rows), table.loc[rows]) for _, rows in list(tests)[: setup.folds]]


def fit_and_score(setup: Setup, problem: Problem) -> tuple[pd.Series, Usage]:
    """The scores, and what training and scoring used together."""
    model = train(setup, problem)
    scores, usage = model.table(f"evaluate {model.test} --device cpu")
    return scores.iloc[0], model.usage.then(usage)


def real(name: str, setup: Setup) -> Iterator[Row]:
    problems = splits(setup, name)
    results = [fit_and_score(setup, problem) for problem in problems]
    scores = pd.DataFrame([score for score, _ in results])
    cpu = max(usage.cpu for _, usage in results)
    yield (
        len(problems[0].train),
        scores.rmse.mean(),
        listed(scores.rmse),
        listed(PUBLISHED[name]),
        listed(scores.coverage),
        cpu,
        round(cpu / cholesky_seconds(), -3),
        max(usage.megabytes for _, usage in results),
    )


def friedman(rows: int, seed: int) -> pd.DataFrame:
    """Friedman's function of five uniform inputs, with noise of sd 1."""
    rng = np.random.default_rng(seed)
    a, b, c, d, e = rng.random((5, rows))
    y = 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e + rng.standard_normal(rows)
    return pd.DataFrame({"a": a, "b": b, "c": c, "d": d, "e": e, "y": y}).round(6)


def generated(setup: Setup) -> Iterator[Row]:
    first = None
    for rows in GENERATED_ROWS:
        scores, usage = fit_and_score(setup, Problem(friedman(rows, 1), friedman(GENERATED_TEST_ROWS, 2)))
        first = first or usage.cpu
        yield rows, scores.rmse, scores.coverage, usage.cpu, usage.cpu / first, usage.megabytes


SECTIONS = [
    Section(
        "real",
        "Large tables",
        "Time and memory are those of train and evaluate together, on the costliest split.",
        ("rows", "RMSE", "by split", "TabPFN / CatBoost", "95% coverage", "CPU s", "in Choleskys of order 300", "MB"),
        {name: partial(real, name) for name in PUBLISHED},
    ),
    Section(
        "generated",
        "Generated tables",
        "Friedman's function of five inputs, with noise of sd 1.",
        ("rows", "RMSE", "95% coverage", "CPU s", "over the first", "MB"),
        {"friedman": generated},
    ),
]
