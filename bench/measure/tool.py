"""The fkl command, driven as a user would."""

import io
import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from .problems import Problem
from .setup import Setup, Usage, run, side_by_side

# The schedule of the authors' code for precipitation.
PAPER_STATIONS = "--method paper --rounds 10 --optim-steps 20 --ess-steps 10"


@dataclass(frozen=True)
class Model:
    """A folder with model.fkl, and what its training used."""

    program: Path
    folder: Path
    usage: Usage
    # The flags that name the test rows, unless the model holds them.
    test: str = ""

    def run(self, line: str) -> tuple[str, Usage]:
        return run([self.program, *shlex.split(line)], self.folder)

    def table(self, line: str) -> tuple[pd.DataFrame, Usage]:
        output, usage = self.run(line)
        return pd.read_csv(io.StringIO(output)), usage

    def json(self, line: str) -> dict[str, Any]:
        return dict(json.loads(self.run(f"{line} --format json")[0]))

    def scores(self) -> dict[str, Any]:
        return self.json(f"evaluate {self.test}")

    def predict(self) -> tuple[pd.DataFrame, Usage]:
        return self.table("predict --at test.csv")

    def periods(self) -> list[float]:
        return [peak["period"] for peak in self.json("inspect")["periods"] or []]

    def rhat(self) -> float:
        """Infinite if the chains are too short to tell."""
        diagnostics = self.json("inspect")["diagnostics"]
        return float(diagnostics["rhat_predictions"] if diagnostics else "inf")


def train_file(setup: Setup, path: Path, flags: str = "", launcher: Sequence[str] = ()) -> Model:
    """Fit a file, with fkl-mpi if there is a launcher."""
    folder, program = setup.folder(), setup.bin / ("fkl-mpi" if launcher else "fkl")
    command = [*launcher, program, "train", path, "--quiet", "--device", "cpu", "--seed", setup.seeds[0]]
    words = shlex.split(flags)
    if "--seed" in words:
        del command[-2:]
    return Model(setup.bin / "fkl", folder, run([*command, *words], folder)[1])


def train(setup: Setup, problem: Problem, flags: str = "", launcher: Sequence[str] = ()) -> Model:
    path, table = setup.folder() / "train.csv", problem.train
    flags = f"{problem.flags} {flags}" + (f" --task {problem.task}" if problem.task else "")
    if problem.holdout:
        table, flags = pd.concat([table, problem.test]).sort_index(), f"{flags} --holdout {problem.holdout}"
    table.to_csv(path, index=False)
    model = train_file(setup, path, flags, launcher)
    problem.test.to_csv(model.folder / "test.csv", index=False)
    return model if problem.holdout else replace(model, test="--at test.csv")


def train_texture(setup: Setup, flags: str = "") -> Model:
    """Fit the left 80 columns of the tread plate, and hold out the other 50."""
    return train_file(setup, setup.data / "texture" / "treadplate.png", f"--holdout 50 {flags}")


def train_seeds(setup: Setup, problem: Problem, flags: str = "") -> list[Model]:
    return side_by_side(
        lambda seed, threads: train(setup, problem, f"{flags} --seed {seed} --threads {threads}"), setup.seeds
    )


def train_each(setup: Setup, problems: Sequence[Problem], flags: str = "") -> list[Model]:
    return side_by_side(lambda problem, threads: train(setup, problem, f"{flags} --threads {threads}"), problems)


def scores(models: Sequence[Model]) -> pd.DataFrame:
    """A row for each model. task_rmse and task_smse are means over its tasks, where the others pool the rows."""
    rows = []
    for model in models:
        overall = model.scores()
        tasks = pd.DataFrame(overall.pop("tasks", None) or [overall])
        rows.append(overall | {f"task_{name}": tasks[name].mean() for name in ("rmse", "smse") if name in tasks})
    return pd.DataFrame(rows)
