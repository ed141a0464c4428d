"""The twelve UCI regression sets, cross-validated."""

from functools import cache

import pandas as pd

from . import problems
from .setup import Setup
from .tool import scores, train_each

# Mean test RMSE on the same folds of an ARD Matérn-5/2 kernel, with x and y standardised.
MATERN_RMSE = {
    "challenger": 0.675,
    "fertility": 0.202,
    "concreteslump": 3.32,
    "servo": 0.278,
    "yacht": 0.141,
    "autompg": 2.67,
    "housing": 2.75,
    "stock": 0.00507,
    "pendulum": 0.991,
    "energy": 0.462,
    "concrete": 4.69,
    "airfoil": 1.46,
}


@cache
def cross_validate(setup: Setup, name: str, latent: str, method: str) -> pd.Series:
    """The mean of each score over the folds. total_nll sums over a fold's rows, as the paper does."""
    folds = [problems.uci(setup, name, fold) for fold in range(setup.folds)]
    models = train_each(setup, folds, f"--latent {latent} --method {method}")
    table = scores(models).assign(
        total_nll=lambda table: table.nll * table.n,
        rows=len(folds[0].train) + len(folds[0].test),
        cpu=[model.usage.cpu for model in models],
    )
    return table.mean(numeric_only=True)
