"""The paper's Algorithm 2 in plain dense NumPy, on the schedule of its precipitation study.

It is what fkl train --method paper --rounds 10 --optim-steps 20 --ess-steps 10 does, with a dense
Cholesky factorisation for every likelihood. The cosines are computed once, and K once in a round's
gradient steps. The raw hyperparameters are the latent level, width, variance, length and nugget,
and then each task's noise and mean. All but the level and the means pass through softplus.
"""

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular
from scipy.special import expit
from threadpoolctl import threadpool_limits

from . import Array, Forecast, Job, Series

ROUNDS, OPTIM_STEPS, SLICE_STEPS, DRAWS, FREQUENCIES, RATE = 10, 20, 10, 10, 100, 0.01
LATENT_HYPERS = 5


def softplus(raw: Array) -> Array:
    return np.logaddexp(0, raw)


def cholesky(covariance: Array, noise: float) -> Array:
    factor, failed = lapack.dpotrf(covariance + noise * np.eye(len(covariance)), lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("not positive definite")
    return np.asarray(factor)


def log_normal_density(factor: Array, residual: Array) -> float:
    white = solve_triangular(factor, residual, lower=True, check_finite=False)
    return float(-white @ white / 2 - np.log(factor.diagonal()).sum() - len(white) * np.log(2 * np.pi) / 2)


def box_slope(noise: Array) -> Array:
    """The derivative of the penalty of the smoothed box prior on (1e-8, 1e-3)."""
    return np.asarray(2 * (noise - np.clip(noise, 1e-8, 1e-3)) / (np.sqrt(2) * 0.01))


class Task:
    def __init__(self, series: Series, omega: Array) -> None:
        self.y, self.g = series.y, np.zeros(len(omega))
        self.weights = np.full(len(omega), omega[1])
        self.weights[[0, -1]] /= 2
        self.basis, self.new_basis = (
            np.hstack([np.cos(2 * np.pi * x * omega), np.sin(2 * np.pi * x * omega)]) for x in (series.x, series.x_new)
        )

    def features(self, basis: Array, g: Array) -> Array:
        return np.asarray(basis * np.tile(np.sqrt(self.weights * np.exp(g)), 2))

    def covariance(self, g: Array) -> Array:
        features = self.features(self.basis, g)
        return features @ features.T

    def log_likelihood(self, g: Array, noise: float, mean: float) -> float:
        try:
            return log_normal_density(cholesky(self.covariance(g), noise), self.y - mean)
        except np.linalg.LinAlgError:
            return -np.inf

    def slice_steps(self, steps: int, prior: tuple[Array, Array], own: Array, random: np.random.Generator) -> None:
        (centre, factor), noise, mean = prior, softplus(own)[0], own[1]
        current = self.log_likelihood(self.g, noise, mean)
        for _ in range(steps):
            other, threshold = factor @ random.normal(size=len(centre)), current + np.log(random.uniform())
            angle = random.uniform(0, 2 * np.pi)
            low, high = angle - 2 * np.pi, angle
            while True:
                proposal = centre + (self.g - centre) * np.cos(angle) + other * np.sin(angle)
                if (current := self.log_likelihood(proposal, noise, mean)) > threshold:
                    break
                low, high = (angle, high) if angle < 0 else (low, angle)
                angle = random.uniform(low, high)
            self.g = proposal

    def predict(self, own: Array) -> tuple[Array, Array]:
        """The mean and variance of new observations under the present spectrum."""
        noise, mean, new = softplus(own)[0], own[1], self.features(self.new_basis, self.g)
        cross = self.features(self.basis, self.g) @ new.T
        weights = cho_solve((cholesky(self.covariance(self.g), noise), True), cross)
        return mean + (self.y - mean) @ weights, (new**2).sum(axis=1) - (cross * weights).sum(axis=0) + noise


def latent_prior(raw: Array, omega: Array) -> tuple[Array, Array]:
    """The latent mean, and the Cholesky factor of the latent covariance."""
    width, variance, length, nugget = softplus(raw[1:LATENT_HYPERS])
    r = np.sqrt(3) * abs(omega[:, None] - omega) / length
    return raw[0] - omega**2 / (2 * width**2), cholesky(variance * (1 + r) * np.exp(-r), nugget)


def latent_gradient(raw: Array, omega: Array, spectra: Array) -> Array:
    """The gradient of the negative log of the hyperprior and of the spectra's density."""
    positive = softplus(raw[1:LATENT_HYPERS])
    width, variance, length, _ = positive
    centre, factor = latent_prior(raw, omega)
    precision = cho_solve((factor, True), np.eye(len(omega)))
    alphas = (spectra - centre) @ precision
    d_centre, d_covariance = -alphas.sum(axis=0), (len(spectra) * precision - alphas.T @ alphas) / 2
    r = np.sqrt(3) * abs(omega[:, None] - omega) / length
    slopes = np.array(
        [
            d_centre @ omega**2 / width**3,
            np.sum(d_covariance * (1 + r) * np.exp(-r)),
            np.sum(d_covariance * variance * r**2 * np.exp(-r)) / length,
            np.trace(d_covariance),
        ]
    )
    slopes += np.append((1 + np.log(positive[:3])) / positive[:3], box_slope(positive[3:]))
    return np.append(d_centre.sum() + raw[0] / 100, slopes * expit(raw[1:LATENT_HYPERS]))


def task_gradient(own: Array, covariance: Array, y: Array) -> Array:
    """The gradient of the negative log of a task's hyperprior and likelihood."""
    noise = softplus(own)[0]
    factor = cholesky(covariance, noise)
    alpha = cho_solve((factor, True), y - own[1], check_finite=False)
    trace = np.square(lapack.dtrtri(factor, lower=True)[0]).sum()
    return np.array([((trace - alpha @ alpha) / 2 + box_slope(noise)) * expit(own[0]), own[1] / 100 - alpha.sum()])


def forecast(job: Job) -> Forecast:
    threadpool_limits(1)  # At this size the BLAS threads of NumPy and SciPy only contend for the cores.
    random, series = np.random.default_rng(job.seed), [s.standardised() for s in job.series]
    omega = 2 * np.pi * np.arange(FREQUENCIES) / (8 * max(np.ptp(s.x) for s in series))
    tasks = [Task(s, omega) for s in series]
    raw = np.zeros(LATENT_HYPERS + 2 * len(tasks))
    owns = raw[LATENT_HYPERS:].reshape(-1, 2)  # a view
    momentum, square, largest = np.zeros((3, len(raw)))
    for done in range(ROUNDS):
        spectra, covariances = np.array([task.g for task in tasks]), [task.covariance(task.g) for task in tasks]
        for step in range(done * OPTIM_STEPS + 1, (done + 1) * OPTIM_STEPS + 1):  # AMSGrad
            parts = map(task_gradient, owns, covariances, (task.y for task in tasks))
            gradient = np.concatenate([latent_gradient(raw, omega, spectra), *parts])
            momentum, square = 0.9 * momentum + 0.1 * gradient, 0.999 * square + 0.001 * gradient**2
            largest = np.maximum(largest, square)
            raw -= RATE * momentum / (1 - 0.9**step) / (np.sqrt(largest / (1 - 0.999**step)) + 1e-8)
        prior = latent_prior(raw, omega)
        for task, own in zip(tasks, owns, strict=True):
            task.slice_steps(SLICE_STEPS, prior, own, random)

    forecasts = []
    for task, own in zip(tasks, owns, strict=True):
        draws = []
        for _ in range(DRAWS):
            task.slice_steps(SLICE_STEPS // DRAWS, prior, own, random)
            draws.append(task.predict(own))
        means, variances = np.swapaxes(draws, 0, 1)
        forecasts.append((means.mean(axis=0), np.sqrt(variances.mean(axis=0) + means.var(axis=0))))
    return job.in_own_units(forecasts)
