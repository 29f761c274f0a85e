import numpy as np
import pytest
from numba import njit
from scipy import stats

from meanfield.chain.counts import binomial, dealt, poisson

LUCK = (np.arange(50_000) + 0.5) / 50_000


@njit
def quantiles(luck, trials, chance, mean):
    return np.array([binomial(u, trials, chance) if trials else poisson(u, mean) for u in luck])


def worst_gap(counts, exact):
    values = np.unique(counts)
    return abs(
        np.searchsorted(counts, values, side="right") / len(counts) - exact.cdf(values)
    ).max()


@pytest.mark.parametrize(
    ("trials", "chance"),
    [(1, 0.3), (5, 0.9), (25, 0.5), (40, 0.31), (121, 0.1), (119, 0.1), (1000, 0.98), (10**9, 2e-8),
     (10**9, 0.2)],
)  # fmt: skip
def test_binomial_counts_follow_the_exact_distribution_and_rise_with_luck(trials, chance):
    counts = quantiles(LUCK, trials, chance, 0.0)
    assert (np.diff(counts) >= 0).all()
    assert worst_gap(counts, stats.binom(trials, chance)) < 3e-4


@pytest.mark.parametrize("mean", [0.01, 3.0, 11.9, 12.1, 1e6])
def test_poisson_counts_follow_the_exact_distribution(mean):
    assert worst_gap(quantiles(LUCK, 0, 0.0, mean), stats.poisson(mean)) < 3e-4


def test_dealing_is_multinomial():
    rows, weights = 20_000, np.array([2.0, 0.0, 5.0, 3.0])
    shares = dealt(np.uint64(1), np.full(rows, 50), np.tile(weights, (rows, 1)))
    exact = stats.multinomial(50, weights / 10)
    assert (shares.sum(axis=1) == 50).all()
    assert not shares[:, 1].any()
    assert shares.mean(axis=0) == pytest.approx(exact.mean(), abs=4 * np.sqrt(12.5 / rows))
    assert np.cov(shares.T) == pytest.approx(exact.cov(), abs=4 * 12.5 * np.sqrt(2 / rows))
