"""make speed: each time and memory target. Nothing else should be running."""

import os
import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from . import problems, synthetic
from .contenders import run_peer
from .setup import CORES, Setup, Usage, run
from .tables import TARGET_COLUMNS, Case, Row, Section, at_least, at_most, reported
from .tool import PAPER_STATIONS, Model, train, train_file, train_texture

GO = os.environ.get("GO", "go")
BOUNDED_BAND = "--max-frequency 0.2"
SHORT_SCHEDULE = "--rounds 16 --chains 1 --draws 8"


@cache
def c300() -> float:
    return float(run([GO, "run", "-tags", "openblas", "./bench/yardstick/c300"])[0])


def within(usage: Usage, yardsticks: float, megabytes: float | None = None) -> Iterator[Row]:
    yield at_most("CPU time in C300", [usage.cpu / c300()], yardsticks)
    yield reported("seconds: elapsed / CPU", [usage.wall, usage.cpu])
    yield at_most("peak MB", [usage.megabytes], megabytes) if megabytes else reported("peak MB", [usage.megabytes])


def go_benchmarks(*arguments: str) -> dict[str, dict[str, float]]:
    """Each benchmark's figures by unit."""
    figures = {}
    output, _ = run([GO, "test", "-run", "^$", "-cpu", "1", *arguments])
    for name, rest in re.findall(r"^Benchmark(\S+)\s+\d+\s+(.*)", output, re.MULTILINE):
        words = rest.split()
        figures[name] = dict(zip(words[1::2], map(float, words[::2]), strict=True))
    return figures


def algebra(_: Setup) -> Iterator[Row]:
    yield reported("C300 in ms", [1000 * c300()])
    figures = go_benchmarks("-tags", "openblas", "-bench", ".", "-benchtime", "1x", "./bench/yardstick")
    likelihood = figures["ToeplitzLikelihood/gradient=false"]["C300"]
    yield at_most("one likelihood on 300 even points, in C300", [likelihood], 0.1)
    yield reported("the same with its gradient", [figures["ToeplitzLikelihood/gradient=true"]["C300"]])
    for n in (500, 1400):
        yield at_least(f"Cholesky, n = {n}: speed over OpenBLAS's", [figures[f"Cholesky/n={n}"]["x-OpenBLAS"]], 0.85)
    yield at_least("dense gradient, n = 1400: % of the FMA peak", [figures["DenseGradient"]["%-of-peak"]], 60)


def reading(_: Setup) -> Iterator[Row]:
    figures = go_benchmarks("-bench", "Load/.*/fkl", "-benchtime", "3x", "./internal/dataset")
    if not figures:
        raise RuntimeError("internal/dataset has no reading benchmark")
    for name, figure in figures.items():
        yield at_least(f"MB/s on one core, a million rows: {name.split('/')[1]}", [figure["MB/s"]], 50)


def airline(setup: Setup) -> Iterator[Row]:
    runs = [train(setup, problems.airline(setup)).usage for _ in range(5)]
    yield from within(min(runs, key=lambda usage: usage.cpu), 1500)


@cache
def paper_stations(setup: Setup) -> Usage:
    return train(setup, problems.stations(setup), PAPER_STATIONS).usage


def against_numpy(setup: Setup) -> Iterator[Row]:
    ours, theirs = paper_stations(setup), run_peer(setup, problems.stations(setup), "dense_paper.forecast")[0]
    yield reported("dense NumPy on one thread: elapsed / CPU seconds", [theirs.usage.wall, theirs.usage.cpu])
    yield at_least("times as fast: elapsed / CPU", [theirs.usage.wall / ours.wall, theirs.usage.cpu / ours.cpu], 20)


@cache
def stations(setup: Setup, threads: int, ranks: int = 0) -> Model:
    launcher = f"mpirun --allow-run-as-root -n {ranks}".split() if ranks else []
    return train(setup, problems.stations(setup), f"--cycle 365 --threads {threads}", launcher)


def speed_up(what: str, one: Model, two: Model, least: float) -> Iterator[Row]:
    yield reported(f"elapsed seconds on 1 / 2 {what}", [one.usage.wall, two.usage.wall])
    yield at_least("times as fast on two", [one.usage.wall / two.usage.wall], least)
    if (one.folder / "model.fkl").read_bytes() != (two.folder / "model.fkl").read_bytes():
        raise RuntimeError(f"the model depends on the number of {what}")


def airfoil(setup: Setup) -> Iterator[Row]:
    usage = train(setup, problems.uci(setup, "airfoil", 0)).usage
    yield from within(usage, 200_000, 500)
    yield reported(f"cores busy, of {CORES}", [usage.cpu / usage.wall])


def electricity(setup: Setup) -> Iterator[Row]:
    yield from within(train_file(setup, setup.data / "series" / "vic_elec.csv").usage, 300_000, 1000)


@cache
def irregular(setup: Setup, rows: int) -> Model:
    path = setup.folder() / "rows.csv"
    synthetic.write_irregular(path, rows)
    model = train_file(setup, path, BOUNDED_BAND)
    path.unlink()
    return model


def many_rows(setup: Setup) -> Iterator[Row]:
    few, many = irregular(setup, 100_000).usage, irregular(setup, 1_000_000).usage
    yield reported(f"CPU seconds for 10⁵ / 10⁶ irregular rows, `{BOUNDED_BAND}`", [few.cpu, many.cpu])
    yield at_most("the second over the first", [many.cpu / few.cpu], 3)
    most = irregular(setup, 10_000_000)
    yield at_most("peak MB for 10⁷ rows", [most.usage.megabytes], 1000)
    yield reported("CPU seconds / model MB", [most.usage.cpu, (most.folder / "model.fkl").stat().st_size / 1e6])


def many_tasks(setup: Setup) -> Iterator[Row]:
    few, many = (train(setup, synthetic.network(count), SHORT_SCHEDULE).usage for count in (1218, 12_180))
    yield reported(f"CPU seconds for 1,218 / 12,180 tasks of 365 days, `{SHORT_SCHEDULE}`", [few.cpu, many.cpu])
    yield reported("peak MB", [few.megabytes, many.megabytes])
    yield at_most("growth of time / memory; linear is 10", [many.cpu / few.cpu, many.megabytes / few.megabytes], 12)


def prediction(setup: Setup) -> Iterator[Row]:
    model = train(setup, problems.example("sinc"))
    np.savetxt(model.folder / "points.csv", np.linspace(-15, 15, 1_000_000), fmt="%.6f", header="x", comments="")
    _, usage = model.run("predict --at points.csv -o predictions.csv")
    yield at_most("peak MB for a million points with bands", [usage.megabytes], 200)
    yield reported("seconds: elapsed / CPU", [usage.wall, usage.cpu])


def refusal(setup: Setup) -> Iterator[Row]:
    folder, table = setup.folder(), np.random.default_rng(1).normal(size=(100_000, 6))
    np.savetxt(folder / "large.csv", table, fmt="%.4f", delimiter=",", header="a,b,c,d,e,y", comments="")
    _, usage = run([setup.bin / "fkl", "train", "large.csv", "--device", "cpu"], folder, status=2)
    yield reported("seconds / peak MB to refuse 100,000 rows of five inputs", [usage.wall, usage.megabytes])


def threads(setup: Setup) -> Iterator[Row]:
    yield from speed_up("threads", stations(setup, 1), stations(setup, 2), 1.8)


def ranks(setup: Setup) -> Iterator[Row]:
    yield from speed_up("single-threaded ranks", stations(setup, 1, 1), stations(setup, 1, 2), 1.7)


CASES: dict[str, Case] = {
    "algebra": algebra,
    "reading": reading,
    "airline": airline,
    "stations-paper": lambda setup: within(paper_stations(setup), 15_000, 200),
    "stations-default": lambda setup: within(stations(setup, 2).usage, 60_000),
    "stations-threads": threads,
    "stations-ranks": ranks,
    "stations-numpy": against_numpy,
    "airfoil": airfoil,
    "texture": lambda setup: within(train_texture(setup).usage, 50_000),
    "electricity": electricity,
    "rows": many_rows,
    "tasks": many_tasks,
    "prediction": prediction,
    "refusal": refusal,
}

SECTIONS = [
    Section(
        "Speed targets",
        "C300 is the CPU time of one OpenBLAS Cholesky factorisation of order 300 on one core, measured in this run. "
        "A training is timed as a whole process, and CPU time adds up its threads.",
        TARGET_COLUMNS,
        CASES,
    )
]
