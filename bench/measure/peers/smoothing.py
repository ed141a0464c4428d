"""statsforecast's automatic models, told the seasons, on all cores."""

from statistics import NormalDist

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import MSTL, AutoETS, AutoTheta, Naive

from . import Forecast, Job


def forecast(job: Job, model: object) -> Forecast:
    """The models need every step, so missing ones are interpolated."""
    parts = []
    for index, series in enumerate(job.series):
        steps = np.arange(round(series.x[0, 0]), round(series.x[-1, 0]) + 1)
        parts.append(pd.DataFrame({"unique_id": index, "ds": steps, "y": np.interp(steps, series.x[:, 0], series.y)}))
    forecaster = StatsForecast(models=[model], freq=1, n_jobs=-1 if len(parts) > 1 else 1)
    table = forecaster.forecast(df=pd.concat(parts), h=len(job.series[0].x_new), level=[95])
    width = table[f"{model}-hi-95"] - table[f"{model}-lo-95"]
    return table[str(model)].to_numpy(float), width.to_numpy(float) / (2 * NormalDist().inv_cdf(0.975))


def ets(job: Job) -> Forecast:
    return forecast(job, AutoETS(season_length=min(job.seasons, default=1)))


def theta(job: Job) -> Forecast:
    return forecast(job, AutoTheta(season_length=min(job.seasons, default=1)))


def mstl(job: Job) -> Forecast:
    return forecast(job, MSTL(season_length=list(job.seasons)))


def weekly_mstl(job: Job) -> Forecast:
    """Hours that are told only their day."""
    return forecast(job, MSTL(season_length=[*job.seasons, 7 * 24]))


def naive(job: Job) -> Forecast:
    return forecast(job, Naive())
