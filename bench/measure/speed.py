"""make speed: time and memory. Nothing else should be running."""

import os
import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from . import problems, synthetic
from .contenders import run_peer
from .setup import Setup, Usage, run
from .tables import Case, Row, Section, code, number, ratio
from .tool import PAPER_STATIONS, Model, train, train_file, train_texture

GO = os.environ.get("GO", "go")
BOUNDED_BAND = "--max-frequency 0.2"
STATIONS = "110 stations × 300 days"
SHORT_SCHEDULE = "--rounds 16 --chains 1 --draws 8"


def timed(job: str, flags: str, usage: Usage, remark: str = "") -> Row:
    return job, code(flags), usage.wall, usage.cpu, usage.megabytes, remark


def go_benchmarks(*arguments: str) -> dict[str, dict[str, float]]:
    """Each benchmark's figures by unit."""
    figures = {}
    output, _ = run([GO, "test", "-run", "^$", "-cpu", "1", *arguments])
    for name, rest in re.findall(r"^Benchmark(\S+)\s+\d+\s+(.*)", output, re.MULTILINE):
        words = rest.split()
        figures[name] = dict(zip(words[1::2], map(float, words[::2]), strict=True))
    return figures


def algebra(_: Setup) -> Iterator[Row]:
    figures = go_benchmarks("-tags", "openblas", "-bench", ".", "-benchtime", "1x", "./bench/yardstick")
    value, gradient = (figures[f"ToeplitzLikelihood/gradient={wanted}"] for wanted in ("false", "true"))
    yield "one likelihood on 300 evenly spaced points, µs", value["µs"]
    yield "the same with its gradient, µs", gradient["µs"]
    yield "for comparison, OpenBLAS's Cholesky factorisation of order 300, µs", value["OpenBLAS-µs"]
    for n in (500, 1400):
        yield f"Cholesky factorisation of order {n}, speed over OpenBLAS's", figures[f"Cholesky/n={n}"]["x-OpenBLAS"]
    yield "dense gradient on 1,400 rows, % of the core's peak multiply-add rate", figures["DenseGradient"]["%-of-peak"]


def airline(setup: Setup) -> Iterator[Row]:
    runs = [train(setup, problems.airline(setup)).usage for _ in range(5)]
    yield timed("96 months, the quickest of five runs", "", min(runs, key=lambda usage: usage.cpu))


@cache
def paper_stations(setup: Setup) -> Usage:
    return train(setup, problems.stations(setup), PAPER_STATIONS).usage


def against_numpy(setup: Setup) -> Iterator[Row]:
    ours, theirs = paper_stations(setup), run_peer(setup, problems.stations(setup), "dense_paper.forecast")[0].usage
    yield timed("the paper's method in dense NumPy, one thread", "", theirs, f"{ratio(theirs.cpu, ours.cpu)} × the CPU")


def speed_up(setup: Setup, what: str, runs: dict[int, tuple[str, list[str]]]) -> Iterator[Row]:
    """runs holds the flags and the launcher for one and for two of what."""
    one, two = (train(setup, problems.stations(setup), *runs[count]) for count in (1, 2))
    if (one.folder / "model.fkl").read_bytes() != (two.folder / "model.fkl").read_bytes():
        raise RuntimeError(f"the model depends on the number of {what}s")
    yield timed(f"{STATIONS}, one {what}", runs[1][0], one.usage)
    yield timed(f"{STATIONS}, two {what}s", runs[2][0], two.usage, f"{ratio(one.usage.wall, two.usage.wall)} × as fast")


def threads(setup: Setup) -> Iterator[Row]:
    yield from speed_up(setup, "thread", {count: (f"--cycle 365 --threads {count}", []) for count in (1, 2)})


def ranks(setup: Setup) -> Iterator[Row]:
    launcher = ["mpirun", "--allow-run-as-root", "-n"]
    yield from speed_up(setup, "MPI rank", {n: ("--cycle 365 --threads 1", [*launcher, str(n)]) for n in (1, 2)})


def airfoil(setup: Setup) -> Iterator[Row]:
    yield timed("one fold: 1,353 rows, five inputs", "", train(setup, problems.uci(setup, "airfoil", 0)).usage)


def electricity(setup: Setup) -> Iterator[Row]:
    yield timed("52,608 half-hours", "", train_file(setup, setup.data / "series" / "vic_elec.csv").usage)


def irregular(setup: Setup, rows: int) -> Model:
    path = setup.folder() / "rows.csv"
    synthetic.write_irregular(path, rows)
    model = train_file(setup, path, BOUNDED_BAND)
    path.unlink()
    return model


def many_rows(setup: Setup) -> Iterator[Row]:
    for rows in (100_000, 1_000_000, 10_000_000):
        model = irregular(setup, rows)
        megabytes = (model.folder / "model.fkl").stat().st_size / 1e6
        yield timed(f"{rows:,} irregular rows", BOUNDED_BAND, model.usage, f"a model of {number(megabytes)} MB")


def many_tasks(setup: Setup) -> Iterator[Row]:
    for count in (1218, 12_180):
        problem = synthetic.network(count)
        usage = train(setup, problem, SHORT_SCHEDULE).usage
        yield timed(f"{count:,} tasks of 365 days", f"{problem.flags} {SHORT_SCHEDULE}", usage)


def monthly_panels(setup: Setup) -> Iterator[Row]:
    """The default schedule, on ten years of each series. The jobs take turns, so a slow spell does not fall on one."""
    jobs = ((2500, 2), (5000, 2), (10_000, 2), (10_000, 1))
    turns = [[train(setup, synthetic.monthly_panel(n), f"--threads {t}").usage for n, t in jobs] for _ in range(2)]
    for (count, threads), usages in zip(jobs, zip(*turns, strict=True), strict=True):
        usage, flags = min(usages, key=lambda usage: usage.wall), synthetic.monthly_panel(1).flags
        remark = f"{number(1000 * usage.wall / count)} ms a series"
        yield timed(f"{count:,} monthly series, the quicker of two runs", f"{flags} --threads {threads}", usage, remark)


def prediction(setup: Setup) -> Iterator[Row]:
    model = train(setup, problems.example("sinc"))
    np.savetxt(model.folder / "points.csv", np.linspace(-15, 15, 1_000_000), fmt="%.6f", header="x", comments="")
    _, usage = model.run("predict --at points.csv -o predictions.csv")
    yield timed("`predict` a million points with bands, from the sinc model", "", usage)


def refusal(setup: Setup) -> Iterator[Row]:
    folder, table = setup.folder(), np.random.default_rng(1).normal(size=(100_000, 6))
    np.savetxt(folder / "large.csv", table, fmt="%.4f", delimiter=",", header="a,b,c,d,e,y", comments="")
    _, usage = run([setup.bin / "fkl", "train", "large.csv", "--device", "cpu", "--solver", "dense"], folder, status=2)
    yield timed("refuse 100,000 rows of five inputs", "--solver dense", usage)


CASES: dict[str, Case] = {
    "airline": airline,
    "texture": lambda setup: [timed("130 × 80 pixels", "", train_texture(setup).usage)],
    "airfoil": airfoil,
    "electricity": electricity,
    "stations-paper": lambda setup: [timed(STATIONS, PAPER_STATIONS, paper_stations(setup))],
    "stations-numpy": against_numpy,
    "stations-threads": threads,
    "stations-ranks": ranks,
    "rows": many_rows,
    "tasks": many_tasks,
    "panels": monthly_panels,
    "prediction": prediction,
    "refusal": refusal,
}

SECTIONS = [
    Section(
        "commands",
        "Time and memory",
        "A job is one `train`, timed as a whole process, unless it says otherwise. CPU time adds up the threads.",
        ("job", "flags", "elapsed s", "CPU s", "peak MB", "remark"),
        CASES,
    ),
    Section("parts", "The parts", "On one core.", ("measure", "figure"), {"algebra": algebra}),
]
