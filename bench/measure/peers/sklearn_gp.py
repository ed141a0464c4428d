"""scikit-learn's Gaussian process, with its default optimiser."""

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ExpSineSquared, Matern, RationalQuadratic, WhiteKernel

from . import Forecast, Job, Series

EXAMPLE_SD = 17


def matern(job: Job) -> Forecast:
    def forecast(series: Series) -> Forecast:
        kernel = 1.0 * Matern(np.ones(series.x.shape[1]), nu=2.5) + WhiteKernel(0.1)
        mean, sd = GaussianProcessRegressor(kernel).fit(series.x, series.y).predict(series.x_new, return_std=True)
        return mean, sd

    return job.each_standardised(forecast)


def seasonal(job: Job) -> Forecast:
    """Its Mauna Loa example's kernel and starting values, with x in years and y scaled to the spread of its data."""
    (series,), (year,) = job.series, job.seasons
    trend, wiggles = 2500 * RBF(50), 0.25 * RationalQuadratic()
    season = 4 * RBF(100) * ExpSineSquared(periodicity_bounds="fixed")
    noise = 0.01 * RBF(0.1) + WhiteKernel(0.01)
    model = GaussianProcessRegressor(trend + season + wiggles + noise)
    model.fit(series.x / year, EXAMPLE_SD * series.standardised().y)
    mean, sd = model.predict(series.x_new / year, return_std=True)
    return job.in_own_units([(mean / EXAMPLE_SD, sd / EXAMPLE_SD)])
