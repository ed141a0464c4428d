"""The peers. Each is a function from a Job to a Forecast, run in a process of its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The mean and sd of a new observation at every new point, one series after another.
Forecast = tuple[Array, Array]


@dataclass(frozen=True)
class Series:
    """Inputs have a row for each point. Times count steps."""

    x: Array
    y: Array
    x_new: Array

    def standardised(self) -> "Series":
        centre, scale = self.x.mean(axis=0), self.x.std(axis=0)
        return Series((self.x - centre) / scale, (self.y - self.y.mean()) / self.y.std(), (self.x_new - centre) / scale)


@dataclass(frozen=True)
class Job:
    series: list[Series]
    seasons: tuple[int, ...]
    seed: int

    def in_own_units(self, forecasts: list[Forecast]) -> Forecast:
        """Join the forecasts of the standardised series."""
        pairs = list(zip(self.series, forecasts, strict=True))
        means = [series.y.mean() + series.y.std() * mean for series, (mean, _) in pairs]
        return np.concatenate(means), np.concatenate([series.y.std() * sd for series, (_, sd) in pairs])

    def each_standardised(self, forecast: Callable[[Series], Forecast]) -> Forecast:
        return self.in_own_units([forecast(series.standardised()) for series in self.series])
