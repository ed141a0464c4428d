"""make reproduce: the paper's experiments under both methods, beside what the paper reports."""

import shlex
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from . import problems
from .problems import EXAMPLES, Problem
from .recovery import DATA_SETS, TOLERANCE, recover
from .setup import Setup, side_by_side
from .tables import Row, Section, failure
from .tool import PAPER_STATIONS, Model, scores, train, train_texture
from .uci import MATERN_RMSE, cross_validate

METHODS = ("--method paper", "--method auto")
BASELINES = tuple(f"--kernel {kernel}" for kernel in ("rbf", "matern", "sm", "bnse"))

Fit = Callable[[Setup, str], Model]


@dataclass(frozen=True)
class Experiment:
    fit: Fit
    paper: str
    variants: tuple[str, ...] = METHODS


def fitting(load: Callable[[Setup], Problem]) -> Fit:
    return lambda setup, flags: train(setup, load(setup), flags)


def example(name: str, start: str = "") -> Fit:
    flag = f"--start {shlex.quote(str(EXAMPLES / start))}" if start else ""
    return lambda setup, flags: train(setup, problems.example(name), f"{flag} {flags}")


EXPERIMENTS = {
    "mixture": Experiment(example("spectral-mixture"), "plot: near sm, ahead of the rest", METHODS + BASELINES),
    "quasi-periodic": Experiment(example("quasi-periodic"), "plot: the gap is filled within the band"),
    "start-flat": Experiment(example("quasi-periodic", "start-flat.csv"), "plot: nearly as from the true start"),
    "start-true": Experiment(example("quasi-periodic", "start-true.csv"), "plot: no gain over the flat start"),
    "airline": Experiment(fitting(problems.airline), "plot: on a par with a tuned sm", METHODS + BASELINES),
    "sinc": Experiment(example("sinc"), "plot: the best of the kernels", METHODS + BASELINES),
    "colorado": Experiment(
        fitting(partial(problems.stations, name="colorado")),
        "plot: follows the last 65 days",
        (PAPER_STATIONS, "--method auto --cycle 365"),
    ),
    "northeast": Experiment(
        fitting(problems.stations),
        "plots; 108 stations in about 30 minutes on a GTX 1080 Ti",
        (PAPER_STATIONS, "--method auto --cycle 365"),
    ),
    "fx": Experiment(
        fitting(problems.exchange_rates),
        "SMSE 0.1392 ± 0.01",
        ("--method paper --rounds 5 --optim-steps 10 --ess-steps 50", "--method auto", "--method auto --correlate"),
    ),
    "texture": Experiment(
        train_texture, "picture: the pattern goes on, as with sm, not rbf", (*METHODS, "--kernel rbf", "--kernel sm")
    ),
}


def run_experiment(experiment: Experiment, setup: Setup) -> Iterator[Row]:
    for index, flags in enumerate(experiment.variants):
        try:
            model = experiment.fit(setup, flags)
            row = scores([model]).iloc[0]
        except RuntimeError as error:
            yield f"`{flags}`", failure(error)
            continue
        paper = experiment.paper if index == 0 else ""
        yield f"`{flags}`", row.task_rmse, row.task_smse, row.crps, row.coverage, paper


def over_seeds(experiment: Experiment, setup: Setup) -> Iterator[Row]:
    for flags in (flags for flags in experiment.variants if flags.startswith("--method auto")):
        errors = scores(seeded_fits(experiment, setup, flags)).task_rmse
        yield f"`{flags}`", errors.mean(), errors.min(), errors.max()


def seeded_fits(experiment: Experiment, setup: Setup, flags: str) -> list[Model]:
    return side_by_side(lambda seed, n: experiment.fit(setup, f"{flags} --seed {seed} --threads {n}"), setup.seeds)


def recovery(setup: Setup) -> Iterator[Row]:
    for flags in METHODS:
        found = recover(setup, flags)
        yield f"`{flags}`", found.both_peaks, found.lags_covered


def uci_set(name: str, setup: Setup) -> Iterator[Row]:
    """paper_uci.csv holds the FKL-PB columns of the three UCI tables of Benton et al. (2019)."""
    published = pd.read_csv(Path(__file__).with_name("paper_uci.csv"), index_col=["set", "latent"])
    for latent in setup.latents:
        sources = [published.loc[name, latent]]
        sources += [cross_validate(setup, name, latent, method) for method in ("paper", "auto")]
        yield latent, *(source[score] for score in published.columns for source in sources)


SECTIONS = [
    Section(
        "experiments",
        "The paper's experiments",
        "RMSE and SMSE are means over the tasks, on the held-out rows only. For most the paper gives only a plot.",
        ("flags", "RMSE", "SMSE", "CRPS", "95% coverage", "the paper"),
        {name: partial(run_experiment, experiment) for name, experiment in EXPERIMENTS.items()},
    ),
    Section(
        "seeds",
        "The default over seeds",
        "RMSE under the seeds {seeds}.",
        ("flags", "mean", "lowest", "highest"),
        {f"seeds-{name}": partial(over_seeds, experiment) for name, experiment in EXPERIMENTS.items()},
    ),
    Section(
        "recovery",
        "Recovery of a spectral mixture",
        f"On {DATA_SETS} data sets. The paper plots one, with both peaks found.",
        ("flags", f"sets with both peaks within {TOLERANCE}", "share of lags with the true k(τ) in the band"),
        {"recovery": recovery},
    ),
    Section(
        "uci",
        "UCI regression",
        "Means over {setup.folds} of ten fixed folds; the paper drew its own splits. NLL is a fold's total.",
        ("latent", *(f"{s}: {by}" for s in ("RMSE", "MSLL", "NLL") for by in ("published", "`paper`", "`auto`"))),
        {f"uci-{name}": partial(uci_set, name) for name in MATERN_RMSE},
    ),
]
