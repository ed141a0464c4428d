"""celerite2: a sum of damped oscillators, fitted by L-BFGS-B on the logarithms of their parameters."""

import celerite2
import numpy as np
from celerite2.terms import SHOTerm, TermSum
from scipy.optimize import minimize

from . import Array, Forecast, Job

HARMONICS = 3
# By then a step gains only some 1e-4 of log-likelihood a row.
ITERATIONS = 40


def oscillators(job: Job) -> Forecast:
    """One oscillator at each of the first harmonics of each season, and an overdamped one for the rest."""
    (series,) = job.series
    t, y = series.x[:, 0], series.standardised().y
    periods = [season / harmonic for season in job.seasons for harmonic in range(1, HARMONICS + 1)]

    def process(logs: Array) -> celerite2.GaussianProcess:
        noise, sigma, rho, *rest = np.exp(logs)
        cycles = [SHOTerm(sigma=s, rho=p, tau=tau) for p, s, tau in zip(periods, rest[::2], rest[1::2], strict=True)]
        gp = celerite2.GaussianProcess(TermSum(SHOTerm(sigma=sigma, rho=rho, Q=0.25), *cycles))
        gp.compute(t, diag=noise, quiet=True)
        return gp

    start = np.log([0.01, 0.5, max(periods), *(value for period in periods for value in (0.3, 20 * period))])
    bounds = [(value - 8, value + 8) for value in start]
    best = minimize(
        lambda logs: -process(logs).log_likelihood(y) / len(y),
        start,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": ITERATIONS},
    ).x
    mean, variance = process(best).predict(y, t=series.x_new[:, 0], return_var=True)
    return job.in_own_units([(mean, np.sqrt(variance + np.exp(best[0])))])
