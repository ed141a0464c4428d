"""make accuracy: scores on real and generated data, beside baselines and published figures."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from . import problems, shocks, synthetic
from .contenders import run_peer, score_model
from .peers import Array
from .problems import HALF_HOURS_A_WEEK, Problem
from .recovery import DATA_SETS, TOLERANCE, recover
from .setup import Setup
from .tables import Case, Row, Section, code, listed, number, ratio
from .tool import Model, scores, train, train_each, train_file, train_seeds, train_texture
from .uci import MATERN_RMSE, cross_validate

# The forecasts of the M3 competition's winner, Theta, scored on the same 100 series.
THETA_MASE, THETA_SMAPE = 0.828, 13.92


def row(
    flags: str,
    measure: str,
    values: Iterable[float],
    beside: str = "",
    coverage: Iterable[float] = (),
    models: Sequence[Model] = (),
) -> Row:
    return code(flags), measure, listed(values), beside, listed(coverage), listed(model.rhat() for model in models)


def beside(others: dict[str, Iterable[float]]) -> str:
    return "; ".join(f"{code(flags)} {listed(values)}" for flags, values in others.items())


def held_out(load: Callable[[Setup], Problem], flags: str, setup: Setup) -> Iterator[Row]:
    models = train_seeds(setup, load(setup), flags)
    table = scores(models)
    yield row(flags, "RMSE", table.task_rmse, "", table.coverage, models)


def m3(flags: str, setup: Setup) -> Iterator[Row]:
    problem = replace(problems.m3(setup), flags=flags)
    models = train_seeds(setup, problem)
    results = [score_model(problem, model) for model in models]
    coverage = [result.coverage for result in results]
    yield row(flags, "MASE", [result.mase for result in results], f"Theta {number(THETA_MASE)}", coverage, models)
    yield row(flags, "sMAPE", [result.smape for result in results], f"Theta {number(THETA_SMAPE)}")


def against_baselines(load: Callable[[Setup], Problem], setup: Setup) -> Iterator[Row]:
    problem = load(setup)
    models = train_seeds(setup, problem)
    ours = scores(models)
    theirs = {flags: scores(train_seeds(setup, problem, flags)) for flags in ("--kernel matern", "--kernel sm")}
    yield row("", "RMSE", ours.rmse, beside({flags: t.rmse for flags, t in theirs.items()}), ours.coverage, models)
    yield row("", "CRPS", ours.crps, beside({flags: t.crps for flags, t in theirs.items()}))


def recovery(setup: Setup) -> Iterator[Row]:
    runs = [recover(setup, f"--seed {seed}") for seed in setup.seeds]
    found, worst = (
        f"sets of {DATA_SETS} with both peaks within {TOLERANCE}",
        [max(r.models, key=Model.rhat) for r in runs],
    )
    yield row("", f"{found}, as `inspect` names them", [run.both_periods for run in runs], models=worst)
    yield row("", f"{found}, as maxima of the mean density", [run.both_peaks for run in runs])
    yield row("", "share of lags with the true k(τ) in the band", [run.lags_covered for run in runs])


def network(name: str, flags: str, setup: Setup) -> Iterator[Row]:
    def crps(problem: Problem, *variants: str) -> dict[str, Iterable[float]]:
        return {more: scores(train_seeds(setup, problem, f"{flags} {more}")).crps for more in variants}

    whole, short = problems.stations(setup, name), problems.stations(setup, name, first_day=261)
    models = train_seeds(setup, whole, flags)
    shared = scores(models)
    others = crps(whole, "--kernel matern", "--latent separate")
    yield row(flags, "CRPS", shared.crps, beside(others), shared.coverage, models)
    yield row(flags, "CRPS from 40 days", crps(short, "")[""], beside(crps(short, "--latent separate")))


def exchange_rates(setup: Setup) -> Iterator[Row]:
    problem = problems.exchange_rates(setup)
    table, alone = scores(train_seeds(setup, problem, "--correlate")), scores(train_seeds(setup, problem))
    yield row("--correlate", "SMSE", table.task_smse, f"without it {listed(alone.task_smse)}", table.coverage)


def texture(setup: Setup) -> Iterator[Row]:
    yield row("", "RMSE in grey levels", scores([train_texture(setup, f"--seed {seed}") for seed in setup.seeds]).rmse)


def pima(setup: Setup) -> Iterator[Row]:
    folds, theirs = [problems.classes(setup, "pima", fold) for fold in range(setup.folds)], []
    for fold in folds:
        logistic = make_pipeline(StandardScaler(), LogisticRegression())
        logistic.fit(fold.train.iloc[:, :-1], fold.train[fold.target])
        theirs.append(log_loss(fold.test[fold.target], logistic.predict_proba(fold.test.iloc[:, :-1])))
    ours, peer = scores(train_each(setup, folds)).log_loss.mean(), float(np.mean(theirs))
    yield row(folds[0].flags, f"log loss, {setup.folds} folds", [ours], f"logistic regression {number(peer)}")


def banknote(setup: Setup) -> Iterator[Row]:
    folds = [problems.classes(setup, "banknote", fold) for fold in range(setup.folds)]
    yield row(folds[0].flags, f"accuracy, {setup.folds} folds", [scores(train_each(setup, folds)).accuracy.mean()])


def electricity(setup: Setup) -> Iterator[Row]:
    origins = [problems.electricity(setup, weeks_back) for weeks_back in range(0, 48, 6)]
    models = train_each(setup, origins)
    table = scores(models)
    errors = [p.test.demand.to_numpy() - p.train.demand.to_numpy()[-HALF_HOURS_A_WEEK:] for p in origins]
    ours, theirs = np.sqrt(np.mean(table.rmse**2)), np.sqrt(np.mean(np.square(errors)))
    measure = "week-ahead RMSE, eight origins six weeks apart"
    yield row("", measure, [ours], f"repeating the last week {number(theirs)}", [table.coverage.mean()])
    yield row("", "periods found, in hours", models[0].periods(), "a day is 24, a week 168")


def light_curve(setup: Setup) -> Iterator[Row]:
    path, flags = setup.data / "series" / "lightcurve.csv", "--error magerr"
    hours = [24 * train_file(setup, path, f"{flags} --seed {seed}").periods()[0] for seed in setup.seeds]
    yield row(flags, "top period in hours", hours, "known to be 2.58")


def awkward(draw: Callable[[Generator, Array], Array], setup: Setup) -> Iterator[Row]:
    problem = synthetic.family(draw)
    results = {"fkl": score_model(problem, train(setup, problem))}
    for label, peer in (("AutoETS", "smoothing.ets"), ("the last value", "smoothing.naive")):
        results[label] = run_peer(setup, problem, peer)[0]
    for label, result in results.items():
        yield label, result.rmse, result.mase, result.crps, result.coverage


def uci_set(name: str, setup: Setup) -> Iterator[Row]:
    for latent in setup.latents:
        mean, matern = cross_validate(setup, name, latent, "auto"), MATERN_RMSE[name]
        yield latent, mean.rmse, matern, ratio(mean.rmse, matern), mean.msll, mean.nll, mean.coverage, mean.cpu


def spoilt(name: str, setup: Setup) -> Iterator[Row]:
    path = setup.data / "shocks" / f"{name}.csv"
    for flags in ("--holdout 90", "--holdout 90 --events none"):
        table = scores([train_file(setup, path, flags)])
        yield code(flags), table.mae.mean(), table.coverage.mean()


def generated(setup: Setup) -> Iterator[Row]:
    yield from shocks.table(str(setup.bin / "fkl"), shocks.SERIES, setup.seeds[0], [])


def correlated(count: int, correlation: float, setup: Setup) -> Iterator[Row]:
    panels = [synthetic.factor_panel(count, correlation, seed) for seed in range(20)]
    for latent in ("auto", "shared"):
        means = scores(train_each(setup, panels, f"--latent {latent}")).mean(numeric_only=True)
        yield count, correlation, f"`{latent}`", means.rmse, means.crps, means.coverage


CASES: dict[str, Case] = {
    "airline": partial(held_out, problems.airline, ""),
    "co2": partial(against_baselines, problems.co2),
    "sunspots": partial(against_baselines, problems.sunspots),
    "m3-default": partial(m3, ""),
    "m3-separate": partial(m3, problems.M3_FLAGS),
    "electricity": electricity,
    "colorado": partial(held_out, partial(problems.stations, name="colorado"), "--cycle 365"),
    "northeast-cycle": partial(network, "northeast", "--cycle 365"),
    "northeast-plain": partial(network, "northeast", ""),
    "unsmoothed-cycle": partial(network, "northeast_unsmoothed", "--cycle 365"),
    "unsmoothed-plain": partial(network, "northeast_unsmoothed", ""),
    "fx": exchange_rates,
    "sinc": partial(held_out, lambda _: problems.example("sinc"), ""),
    "texture": texture,
    "pima": pima,
    "banknote": banknote,
    "lightcurve": light_curve,
    "recovery": recovery,
}

SECTIONS = [
    Section(
        "cases",
        "Series, gaps, images and classes",
        "Seeds {seeds}. R-hat is that of the predictions, the worst over the tasks or data sets.",
        ("flags", "measure", "fkl", "for comparison", "95% coverage", "R-hat"),
        CASES,
    ),
    Section(
        "uci",
        "Regression on tables",
        "Means over {setup.folds} of the ten folds. The ARD Matérn column is for all ten.",
        ("`--latent`", "RMSE", "ARD Matérn", "ratio", "MSLL", "NLL", "95% coverage", "CPU s a fold"),
        {f"uci-{name}": partial(uci_set, name) for name in MATERN_RMSE},
    ),
    Section(
        "generated",
        "Generated series with events",
        "Errors are over those of the same series without the event; a clean one's, over `--events none`.",
        shocks.COLUMNS,
        {"generated": generated},
    ),
    Section(
        "spoilt",
        "Page views with a spoilt year or month",
        "The last 90 days.",
        ("flags", "MAE", "95% coverage"),
        {name: partial(spoilt, name) for name in ("wp_log_R", "wp_log_R_outliers1", "wp_log_R_outliers2")},
    ),
    Section(
        "correlated",
        "Series that move together",
        "Means over 20 generated panels.",
        ("series", "correlation", "`--latent`", "RMSE", "CRPS", "95% coverage"),
        {f"correlated-{100 * share:.0f}": partial(correlated, 60, share) for share in (0.5, 0.8)},
    ),
    Section(
        "synthetic",
        "Awkward series",
        "Means over 20 generated series of each kind, with `--latent separate`.",
        ("forecaster", "RMSE", "MASE", "CRPS", "95% coverage"),
        {f"synthetic-{draw.__name__.replace('_', '-')}": partial(awkward, draw) for draw in synthetic.FAMILIES},
    ),
]
