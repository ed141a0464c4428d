"""GPyTorch as its exact-GP tutorials set it up: a constant mean, and Adam at rate 0.1. Float64, as fkl is."""

import torch

# linear_operator 0.6.1 wants this decorator, which torch 2.16 has dropped, for two small steps of its CG solver.
vars(torch.jit).setdefault("script", lambda function: function)

import gpytorch  # noqa: E402

from . import Forecast, Job, Series  # noqa: E402

torch.set_default_dtype(torch.float64)
torch.optim.Adam([torch.zeros(1)])  # The first optimiser imports much of torch, and imports are not timed.


class Regression(gpytorch.models.ExactGP):  # type: ignore[misc]
    def __init__(self, series: Series, kernel: gpytorch.kernels.Kernel) -> None:
        super().__init__(torch.tensor(series.x), torch.tensor(series.y), gpytorch.likelihoods.GaussianLikelihood())
        self.level, self.kernel = gpytorch.means.ConstantMean(), kernel

    def forward(self, x: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(self.level(x), self.kernel(x))


def fit_and_predict(series: Series, kernel: gpytorch.kernels.Kernel, steps: int) -> Forecast:
    model = Regression(series, kernel).train()
    evidence = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    adam = torch.optim.Adam(model.parameters(), lr=0.1)
    for _ in range(steps):
        adam.zero_grad()
        (-evidence(model(*model.train_inputs), model.train_targets)).backward()
        adam.step()
    with torch.no_grad():
        predictive = model.eval().likelihood(model(torch.tensor(series.x_new)))
        return predictive.mean.numpy(), predictive.stddev.numpy()


def spectral_mixture(job: Job) -> Forecast:
    def forecast(series: Series) -> Forecast:
        # The tutorial's four components seldom find the airline's season.
        kernel = gpytorch.kernels.SpectralMixtureKernel(num_mixtures=10)
        kernel.initialize_from_data(torch.tensor(series.x), torch.tensor(series.y))
        return fit_and_predict(series, kernel, steps=300)

    torch.manual_seed(job.seed)
    return job.each_standardised(forecast)


def matern(job: Job) -> Forecast:
    def forecast(series: Series) -> Forecast:
        kernel = gpytorch.kernels.MaternKernel(nu=2.5, ard_num_dims=series.x.shape[1])
        return fit_and_predict(series, gpytorch.kernels.ScaleKernel(kernel), steps=100)

    torch.manual_seed(job.seed)
    return job.each_standardised(forecast)
