import numba
import numpy as np
import pytest
from scipy import stats

from footing.draws import Purpose, gamma, poisson, run_seed, small_poisson, stream, tickets

SAMPLES = 20_000
UNLIKELY = 1e-4


@numba.njit
def draws(seed, shape, mean):
    keys = [stream(seed, Purpose.STAGE_LENGTH, person) for person in range(SAMPLES)]
    return [gamma(key, shape) for key in keys], [poisson(key, mean) for key in keys]


@pytest.mark.parametrize("shape", [0.1, 1.0, 2.5, 4.0, 30.0])
def test_gamma_draws_follow_the_gamma_distribution(shape):
    sample = draws(run_seed(1, 0), shape, 0.0)[0]
    assert stats.kstest(sample, stats.gamma(shape, scale=1 / shape).cdf).pvalue > UNLIKELY


@pytest.mark.parametrize("mean", [0.3, 12.0, 1200.0])
def test_poisson_draws_have_the_right_mean_and_variance(mean):
    sample = np.array(draws(run_seed(1, 0), 1.0, mean)[1])
    assert abs(sample.mean() - mean) < 4 * np.sqrt(mean / SAMPLES)
    assert abs(sample.var() - mean) < 4 * np.sqrt((mean + 2 * mean**2) / SAMPLES)


def test_small_poisson_gives_the_same_counts_or_declines():
    @numba.njit
    def both(seed, means):
        keys = [stream(seed, Purpose.ATTEMPTS, person) for person in range(len(means))]
        return [
            (poisson(keys[n], means[n]), small_poisson(keys[n], means[n])) for n in range(len(keys))
        ]

    means = np.linspace(0, 10, SAMPLES)
    usual, small = np.transpose(both(run_seed(1, 0), means))
    np.testing.assert_array_equal(small, np.where((usual < 9) & (means < 8), usual, -1))


def test_tickets_are_uniform_and_unrelated_between_purposes_runs_and_neighbours():
    first = tickets(run_seed(1, 0), Purpose.PERSON, SAMPLES)
    assert stats.kstest(first, "uniform").pvalue > UNLIKELY
    others = (
        tickets(run_seed(1, 0), Purpose.COHORT, SAMPLES),
        tickets(run_seed(1, 1), Purpose.PERSON, SAMPLES),
        np.roll(first, 1),
    )
    assert all(abs(np.corrcoef(first, other)[0, 1]) < 4 / np.sqrt(SAMPLES) for other in others)
