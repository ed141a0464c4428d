"""Prophet, with its default priors, told the seasons. Its band comes from 1,000 simulations."""

import logging
from statistics import NormalDist

import numpy as np
import pandas as pd
from prophet import Prophet

from . import Array, Forecast, Job, Series

# Prophet's own order for a yearly season.
HARMONICS = 10


def as_days(x: Array) -> pd.DataFrame:
    """A step is taken as a day, which changes nothing once the seasons are given in steps."""
    return pd.DataFrame({"ds": pd.Timestamp("1900-01-01") + pd.to_timedelta(x[:, 0], unit="D")})


def forecast_one(series: Series, seasons: tuple[int, ...]) -> Forecast:
    model = Prophet(yearly_seasonality=False, weekly_seasonality=False, daily_seasonality=False, interval_width=0.95)
    for season in seasons:
        model.add_seasonality(f"season_{season}", season, min(HARMONICS, season // 2))
    table = model.fit(as_days(series.x).assign(y=series.y)).predict(as_days(series.x_new))
    width = table.yhat_upper - table.yhat_lower
    return table.yhat.to_numpy(float), width.to_numpy(float) / (2 * NormalDist().inv_cdf(0.975))


def forecast(job: Job) -> Forecast:
    logging.getLogger("cmdstanpy").disabled = True
    means, sds = zip(*(forecast_one(series, job.seasons) for series in job.series), strict=True)
    return np.concatenate(means), np.concatenate(sds)
