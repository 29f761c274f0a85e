import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.fits import NOISES, TRIALS, coverage
from meanfield.estimation.bootstrap import ReportingErrors, band


def test_the_size_and_persistence_of_errors_are_learnt_and_redrawn():
    rng, days = np.random.default_rng(3), 4000
    level = np.geomspace(100, 1e5, days)[None]
    wobble = lfilter([0.8], [1, -0.6], rng.normal(size=days))
    errors = ReportingErrors.learn(level + level**0.7 * wobble, level, parameters=0)
    standard_error = np.sqrt((1 - 0.6**2) / days)
    assert errors.power.item() == pytest.approx(0.7)
    assert errors.persistence.item() == pytest.approx(0.6, abs=3 * standard_error)
    drawn = errors.draw(level, 20, rng)[:, 0] / level**0.7
    assert drawn.std() == pytest.approx(wobble.std(), rel=0.03)
    assert np.mean(drawn[:, 1:] * drawn[:, :-1]) == pytest.approx(0.6, abs=0.06)


def test_a_band_leaves_a_fortieth_on_either_side():
    assert list(band(np.arange(1.0, 200))) == [5, 195]
    assert list(band(np.r_[np.arange(38.0), np.inf])) == [0, np.inf]


@pytest.mark.parametrize("model", TRIALS)
def test_with_persistent_errors_the_bootstrap_covers_and_the_papers_intervals_do_not(model):
    trials = 30
    papers, resampled = coverage(model, NOISES["persistent"], trials, draws=39, seed=1)
    standard_error = np.sqrt(0.95 * 0.05 / trials)
    assert resampled.mean() > 0.95 - 3 * standard_error > papers.mean()
