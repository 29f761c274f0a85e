"""The negative binomial: counts whose variance is mean + (`noise` x mean)^2."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy
from scipy.stats import nbinom, rankdata

from meanfield.estimation.bootstrap import ReportingErrors

_NOISE_RANGE = 0.003, 3.0


def deviance_residuals(expected: np.ndarray, observed: np.ndarray, noise: float) -> np.ndarray:
    """Least squares on these is maximum likelihood."""
    shape, excess = noise**-2, observed - expected
    half = xlogy(observed, observed / expected)
    half -= (observed + shape) * np.log1p(excess / (expected + shape))
    return -np.sign(excess) * np.sqrt(2 * np.maximum(half, 0))


def information(expected: np.ndarray, noise: float) -> np.ndarray:
    """What each count tells of the logarithm of its mean: one over the variance."""
    return expected / (1 + noise**2 * expected)


def likeliest_noise(expected: np.ndarray, observed: np.ndarray, parameters: int) -> float:
    """Maximum likelihood, raised for the degrees of freedom that the fit has used."""

    def unlikeliness(log_noise: float) -> float:
        shape = np.exp(-2 * log_noise)
        terms = gammaln(observed + shape) - gammaln(shape) - observed * np.log(expected + shape)
        return -float(np.sum(terms - shape * np.log1p(expected / shape)))

    noise = np.exp(minimize_scalar(unlikeliness, bounds=np.log(_NOISE_RANGE)).x)
    return float(noise / max(1 - parameters / len(observed), 0.25) ** 0.5)


def draw_counts(expected: np.ndarray, noise: float, chances: np.ndarray) -> np.ndarray:
    """The counts at these quantiles of their distributions."""
    return nbinom.ppf(chances, noise**-2, 1 / (1 + noise**2 * expected))


def lasting_chances(
    residuals: np.ndarray, parameters: int, count: int, rng: np.random.Generator
) -> np.ndarray:
    """[count, day] quantiles for `draw_counts`, which last from day to day as `residuals` do."""
    nothing = np.zeros((1, len(residuals)))
    errors = ReportingErrors.learn(residuals[None], nothing, parameters).draw(nothing, count, rng)
    return (rankdata(errors).reshape(count, -1) - 0.5) / errors.size
