"""make accuracy: each accuracy target, with default settings."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from . import problems, synthetic
from .contenders import run_peer, score_model
from .peers import Array
from .problems import HALF_HOURS_A_WEEK, Problem
from .recovery import DATA_SETS, TOLERANCE, recover
from .setup import Setup
from .tables import TARGET_COLUMNS, Case, Row, Section, at_least, at_most, beats, between, listed, reported, verdict
from .tool import Model, scores, train, train_each, train_file, train_seeds, train_texture
from .uci import MATERN_RMSE, cross_validate

UCI_LIMITS = {
    "concreteslump": 3.65,
    "servo": 0.275,
    "yacht": 0.14,
    "autompg": 2.65,
    "housing": 2.65,
    "concrete": 3.7,
    "airfoil": 1.3,
}


def settled(models: Sequence[Model]) -> Row:
    return at_most("R-hat of predictions", [model.rhat() for model in models], 1.05)


def colorado(setup: Setup) -> Iterator[Row]:
    table = scores(train_seeds(setup, problems.stations(setup, "colorado"), "--cycle 365"))
    yield at_most("mean RMSE", table.task_rmse, 0.25)
    yield at_least("coverage", table.coverage, 0.85)


def close_and_covered(load: Callable[[Setup], Problem], rmse: float, setup: Setup) -> Iterator[Row]:
    models = train_seeds(setup, load(setup))
    table = scores(models)
    yield at_most("RMSE", table.rmse, rmse)
    yield at_least("coverage", table.coverage, 0.85)
    yield settled(models)


def m3(setup: Setup) -> Iterator[Row]:
    problem = problems.m3(setup)
    models = train_seeds(setup, problem)
    results = [score_model(problem, model) for model in models]
    yield at_most("MASE", [result.mase for result in results], 0.785)
    yield at_most("sMAPE", [result.smape for result in results], 13.9)
    yield between("coverage", [result.coverage for result in results], 0.92, 0.98)
    yield settled(models)


def beats_baselines(load: Callable[[Setup], Problem], setup: Setup) -> Iterator[Row]:
    problem = load(setup)
    models = train_seeds(setup, problem)
    table = scores(models)
    for kernel in ("matern", "sm"):
        rival = scores(train_seeds(setup, problem, f"--kernel {kernel}"))
        yield beats("RMSE", table.rmse, kernel, rival.rmse)
        yield beats("CRPS", table.crps, kernel, rival.crps)
    yield reported("coverage", table.coverage)
    yield settled(models)


def recovery(setup: Setup) -> Iterator[Row]:
    runs = [recover(setup, f"--seed {seed}") for seed in setup.seeds]
    found = f"sets of {DATA_SETS} with both peaks within {TOLERANCE}"
    yield at_least(f"{found}, as `inspect` names them", [run.both_periods for run in runs], 18)
    yield at_least(f"{found}, as maxima of the mean density", [run.both_peaks for run in runs], 18)
    yield at_least("share of lags with the true k(τ) in the band", [run.lags_covered for run in runs], 0.85)
    yield settled([max(run.models, key=Model.rhat) for run in runs])


def network(name: str, flags: str, setup: Setup) -> Iterator[Row]:
    def crps(problem: Problem, more: str) -> Sequence[float]:
        return list(scores(train_seeds(setup, problem, f"{flags} {more}")).crps)

    whole, short = problems.stations(setup, name), problems.stations(setup, name, first_day=261)
    models = train_seeds(setup, whole, flags)
    shared = scores(models)
    yield beats("CRPS", shared.crps, "matern", crps(whole, "--kernel matern"))
    yield beats("CRPS", shared.crps, "separate", crps(whole, "--latent separate"))
    yield beats("CRPS from 40 days", crps(short, ""), "separate", crps(short, "--latent separate"))
    yield reported("coverage", shared.coverage)
    yield settled(models)


def exchange_rates(setup: Setup) -> Iterator[Row]:
    problem = problems.exchange_rates(setup)
    table = scores(train_seeds(setup, problem, "--correlate"))
    yield at_most("SMSE with `--correlate`", table.task_smse, 0.030)
    yield reported("coverage with `--correlate`", table.coverage)
    yield reported("SMSE without", scores(train_seeds(setup, problem)).task_smse)


def texture(setup: Setup) -> Iterator[Row]:
    table = scores([train_texture(setup, f"--seed {seed}") for seed in setup.seeds])
    yield at_most("RMSE in grey levels", table.rmse, 17)
    yield reported("RMSE of `--kernel rbf`", scores([train_texture(setup, "--kernel rbf")]).rmse)


def pima(setup: Setup) -> Iterator[Row]:
    folds, theirs = [problems.classes(setup, "pima", fold) for fold in range(setup.folds)], []
    for fold in folds:
        logistic = make_pipeline(StandardScaler(), LogisticRegression())
        logistic.fit(fold.train.iloc[:, :-1], fold.train[fold.target])
        theirs.append(log_loss(fold.test[fold.target], logistic.predict_proba(fold.test.iloc[:, :-1])))
    ours = scores(train_each(setup, folds)).log_loss.mean()
    yield beats(f"log loss, {setup.folds} folds", [ours], "logistic regression", [float(np.mean(theirs))])


def banknote(setup: Setup) -> Iterator[Row]:
    folds = [problems.classes(setup, "banknote", fold) for fold in range(setup.folds)]
    yield at_least(f"accuracy, {setup.folds} folds", [scores(train_each(setup, folds)).accuracy.mean()], 0.99)


def electricity(setup: Setup) -> Iterator[Row]:
    origins = [problems.electricity(setup, weeks_back) for weeks_back in range(0, 48, 6)]
    models = train_each(setup, origins)
    hours = models[0].periods()
    found = all(np.isclose(hours, period, rtol=0.01).any() for period in (24, 168))
    yield verdict("periods in hours", listed(hours), "24 and 168 among them", found)
    table = scores(models)
    errors = [p.test.demand.to_numpy() - p.train.demand.to_numpy()[-HALF_HOURS_A_WEEK:] for p in origins]
    ours, theirs = np.sqrt(np.mean(table.rmse**2)), np.sqrt(np.mean(np.square(errors)))
    yield beats("week-ahead RMSE, eight origins six weeks apart", [ours], "repeating the last week", [theirs])
    yield reported("coverage", [table.coverage.mean()])


def light_curve(setup: Setup) -> Iterator[Row]:
    path, flags = setup.data / "series" / "lightcurve.csv", "--error magerr --max-frequency 25"
    hours = [24 * train_file(setup, path, f"{flags} --seed {seed}").periods()[0] for seed in setup.seeds]
    found = all(np.isclose([2.58, 1.29], period, rtol=0.002).any() for period in hours)
    yield verdict("top period in hours", listed(hours), "2.58 or 1.29", found)


def awkward(draw: Callable[[Generator, Array], Array], setup: Setup) -> Iterator[Row]:
    problem = synthetic.family(draw)
    results = {"fkl": score_model(problem, train(setup, problem))}
    for label, peer in (("AutoETS", "smoothing.ets"), ("the last value", "smoothing.naive")):
        results[label] = run_peer(setup, problem, peer)[0]
    for label, result in results.items():
        yield label, result.rmse, result.mase, result.crps, result.coverage


def uci_set(name: str, setup: Setup) -> Iterator[Row]:
    limit = min(1.1 * MATERN_RMSE[name], UCI_LIMITS.get(name, np.inf))
    for latent in setup.latents:
        mean = cross_validate(setup, name, latent, "auto")
        _, _, target, close = at_most("", [mean.rmse], limit)
        covered = between("", [mean.coverage], 0.90, 0.98)[-1] if mean.rows > 300 else ""
        yield latent, mean.rmse, MATERN_RMSE[name], target, close, mean.msll, mean.nll, mean.coverage, covered, mean.cpu


def uci_wins(setup: Setup) -> Iterator[Row]:
    for latent in setup.latents:
        wins = sum(cross_validate(setup, name, latent, "auto").rmse < rmse for name, rmse in MATERN_RMSE.items())
        yield at_least(f"sets with RMSE below ARD Matérn's, {latent}", [wins], 9)


TARGETS: dict[str, Case] = {
    "colorado": colorado,
    "airline": partial(close_and_covered, problems.airline, 40),
    "sinc": partial(close_and_covered, lambda _: problems.example("sinc"), 0.02),
    "m3": m3,
    "co2": partial(beats_baselines, problems.co2),
    "sunspots": partial(beats_baselines, problems.sunspots),
    "recovery": recovery,
    "northeast-cycle": partial(network, "northeast", "--cycle 365"),
    "northeast-plain": partial(network, "northeast", ""),
    "unsmoothed-cycle": partial(network, "northeast_unsmoothed", "--cycle 365"),
    "unsmoothed-plain": partial(network, "northeast_unsmoothed", ""),
    "fx": exchange_rates,
    "texture": texture,
    "pima": pima,
    "banknote": banknote,
    "electricity": electricity,
    "lightcurve": light_curve,
}

SECTIONS = [
    Section("Accuracy targets", "Seeds {seeds}. A target is met only if every seed meets it.", TARGET_COLUMNS, TARGETS),
    Section(
        "Awkward series",
        "Means over 20 generated series of each kind.",
        ("forecaster", "RMSE", "MASE", "CRPS", "coverage"),
        {f"synthetic-{draw.__name__.replace('_', '-')}": partial(awkward, draw) for draw in synthetic.FAMILIES},
    ),
    Section(
        "UCI regression",
        "Means over {setup.folds} of the ten folds. The ARD Matérn column and the targets are for all ten.",
        ("latent", "RMSE", "ARD Matérn", "target", "result", "MSLL", "NLL", "coverage", "0.90 to 0.98", "CPU s a fold"),
        {f"uci-{name}": partial(uci_set, name) for name in MATERN_RMSE},
    ),
    Section("UCI regression in all", "From the same fits.", TARGET_COLUMNS, {"uci-wins": uci_wins}),
]
