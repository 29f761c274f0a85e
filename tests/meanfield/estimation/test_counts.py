import numpy as np
import pytest
from scipy.stats import nbinom

from meanfield.estimation.counts import (
    deviance_residuals,
    draw_counts,
    lasting_chances,
    likeliest_noise,
)


def test_squared_residuals_are_twice_the_log_likelihood_ratio():
    observed, expected, shape = np.array([0.0, 3, 40, 900]), np.array([2.0, 1, 55, 700]), 16

    def log_likelihood(mean):
        return nbinom.logpmf(observed, shape, shape / (shape + mean))

    residuals = deviance_residuals(expected, observed, noise=0.25)
    assert residuals**2 == pytest.approx(2 * (log_likelihood(observed) - log_likelihood(expected)))
    assert np.array_equal(np.sign(residuals), np.sign(expected - observed))


def test_the_noise_of_gamma_poisson_counts_is_recovered():
    rng, days = np.random.default_rng(1), 2000
    expected = np.linspace(200, 2000, days)
    observed = rng.poisson(expected * rng.gamma(25, 1 / 25, days))
    standard_error = 0.2 / (2 * days) ** 0.5
    assert likeliest_noise(expected, observed, 0) == pytest.approx(0.2, abs=4 * standard_error)


def test_drawn_counts_have_the_right_spread_and_last_as_the_residuals_do():
    rng = np.random.default_rng(2)
    residuals = rng.normal(size=3000)
    for day in range(1, len(residuals)):
        residuals[day] = 0.6 * residuals[day - 1] + 0.8 * residuals[day]
    counts = draw_counts(np.full(3000, 100.0), 0.2, lasting_chances(residuals, 0, 10, rng))
    assert counts.mean() == pytest.approx(100, rel=0.01)
    assert counts.var() == pytest.approx(100 + 20**2, rel=0.02)
    lasting = np.corrcoef(counts[:, 1:].ravel(), counts[:, :-1].ravel())[0, 1]
    assert lasting == pytest.approx(0.6, abs=4 * 0.8 / 3000**0.5)
