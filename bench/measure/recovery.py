"""How well a known spectral mixture is recovered from 20 data sets."""

from dataclasses import dataclass

import numpy as np

from .setup import Setup
from .synthetic import MIXTURE_PEAKS, mixture_draw, mixture_kernel
from .tool import Model, train_each

DATA_SETS = 20
TOLERANCE = 0.05


@dataclass(frozen=True)
class Recovery:
    models: list[Model]
    both_peaks: int
    both_periods: int
    lags_covered: float


def has_both_peaks(model: Model) -> bool:
    """The peaks are the mean density's highest point, and its highest beyond half the true peaks' distance."""
    density = model.table("sample-kernels --domain frequency -n 1000")[0].groupby("frequency").density.mean()
    first = density.idxmax()
    second = density[abs(density.index - first) > np.ptp(MIXTURE_PEAKS) / 2].idxmax()
    return bool(np.allclose(sorted([first, second]), MIXTURE_PEAKS, rtol=0, atol=TOLERANCE))


def has_both_periods(model: Model) -> bool:
    """The peaks are the two strongest periods that `fkl inspect` names."""
    found = sorted(1 / period for period in model.periods()[:2])
    return len(found) == 2 and bool(np.allclose(found, MIXTURE_PEAKS, rtol=0, atol=TOLERANCE))


def lags_covered(model: Model) -> float:
    draws = model.table("sample-kernels -n 1000")[0].groupby("lag").covariance
    lower, upper = draws.quantile(0.025), draws.quantile(0.975)
    truth = mixture_kernel(lower.index.to_numpy())
    return float(np.mean((lower <= truth) & (truth <= upper)))


def recover(setup: Setup, flags: str) -> Recovery:
    models = train_each(setup, [mixture_draw(index) for index in range(DATA_SETS)], flags)
    peaks, periods = sum(map(has_both_peaks, models)), sum(map(has_both_periods, models))
    return Recovery(models, peaks, periods, float(np.mean([lags_covered(m) for m in models])))
