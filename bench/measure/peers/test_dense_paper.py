"""Holds the NumPy version of the paper's algorithm to the paper's formulas."""

import unittest

import numpy as np
from scipy.optimize import approx_fprime
from scipy.stats import lognorm, multivariate_normal, norm

from . import Array, Series
from .dense_paper import Task, latent_gradient, latent_prior, softplus, task_gradient


def box_penalty(noise: float) -> float:
    return float(max(0, noise - 1e-3) ** 2 / np.sqrt(2 * 0.01**2))


class DensePaperTest(unittest.TestCase):
    def setUp(self) -> None:
        self.random = np.random.default_rng(1)
        self.omega, self.x = 0.2 * np.arange(12, dtype=float), self.random.uniform(-2, 2, (20, 1))
        self.task = Task(Series(self.x, self.random.normal(size=20), self.x), self.omega)
        self.task.g = self.random.normal(size=12)

    def test_likelihood_is_that_of_the_trapezoid_kernel(self) -> None:
        integrand = np.exp(self.task.g) * np.cos(2 * np.pi * (self.x - self.x.T)[..., None] * self.omega)
        covariance = np.trapezoid(integrand, self.omega) + 0.1 * np.eye(20)
        expected = multivariate_normal(np.full(20, 0.3), covariance).logpdf(self.task.y)
        self.assertAlmostEqual(self.task.log_likelihood(self.task.g, 0.1, 0.3), expected, places=9)

    def test_task_gradient(self) -> None:
        def loss(own: Array) -> float:
            noise = softplus(own)[0]
            prior = norm(0, 10).logpdf(own[1]) - box_penalty(noise)
            return float(-self.task.log_likelihood(self.task.g, noise, own[1]) - prior)

        own = np.array([-1, 0.4])
        gradient = task_gradient(own, self.task.covariance(self.task.g), self.task.y)
        np.testing.assert_allclose(gradient, approx_fprime(own, loss), rtol=1e-4)

    def test_latent_gradient(self) -> None:
        def loss(raw: Array) -> float:
            (centre, factor), positive = latent_prior(raw, self.omega), softplus(raw)
            prior = norm(0, 10).logpdf(raw[0]) + lognorm(1).logpdf(positive[1:4]).sum() - box_penalty(positive[4])
            return float(-multivariate_normal(centre, factor @ factor.T).logpdf(spectra).sum() - prior)

        spectra, raw = self.random.normal(size=(3, 12)), self.random.normal(size=5)
        np.testing.assert_allclose(latent_gradient(raw, self.omega, spectra), approx_fprime(raw, loss), rtol=1e-4)
