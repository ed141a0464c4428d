"""make reading: how fast tables are read, and in how much memory."""

import subprocess
from collections.abc import Iterator

from . import synthetic
from .setup import Setup
from .speed import go_benchmarks
from .tables import Row, Section
from .tool import train_file

# The memory that reading takes does not depend on the rounds.
SUMMARISED = "--max-frequency 0.2 --rounds 2 --optim-steps 1 --threads 1"


def speeds(_: Setup) -> Iterator[Row]:
    figures = go_benchmarks("-bench", "Load$/.*/fkl|LoadBinary", "-benchtime", "3x", "./internal/dataset")
    if not figures:
        raise RuntimeError("internal/dataset has no reading benchmark")
    for name, figure in figures.items():
        yield name.split("/")[1], figure["MB/CPU-s"], figure["Mrows/CPU-s"]


def streaming(setup: Setup) -> Iterator[Row]:
    path = setup.folder() / "rows.csv"
    synthetic.write_irregular(path, 10_000_000)
    yield "10,000,000 rows", f"a peak of {train_file(setup, path, SUMMARISED).usage.megabytes:.0f} MB"


def limits(setup: Setup) -> Iterator[Row]:
    folder = setup.folder()
    synthetic.write_irregular(folder / "rows.csv", 100)
    for kilobytes in (120_000, 160_000, 200_000):
        limited = ["sh", "-c", f'ulimit -d {kilobytes} && exec "$@"', "sh", str(setup.bin / "fkl")]
        ended = subprocess.run([*limited, "train", "rows.csv", "--quiet"], cwd=folder, capture_output=True, text=True)
        if ended.returncode != 0 and (not ended.stderr.startswith("fkl: ") or ended.stderr.count("\n") > 1):
            raise RuntimeError(f"{ended.stderr[:200]}\nfkl crashed under ulimit -d {kilobytes}")
        yield f"100 rows under `ulimit -d {kilobytes}`", ended.stderr.strip() if ended.returncode else "fitted"


SECTIONS = [
    Section(
        "speeds",
        "Reading",
        "From a file to sorted tasks, on one core, by CPU time. Parquet and xlsx count their compressed bytes.",
        ("table", "MB/s", "million values a second"),
        {"tables": speeds},
    ),
    Section("memory", "Memory", "For `train`.", ("job", "result"), {"streaming": streaming, "limits": limits}),
]
