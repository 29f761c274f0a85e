from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from footing.errors import InputError
from meanfield.estimation.least_squares import Parameter, Problem, least_squares
from meanfield.estimation.scores import rolling_predictions, score
from meanfield.estimation.solver import Search

DAYS = np.arange(30.0)


def line_problem(observed, steepest=100):
    parameters = [Parameter("level", -100, 100), Parameter("slope", -100, steepest)]
    return Problem(parameters, np.zeros((1, 2)), observed, lambda v: v[:, :1] + v[:, 1:] * DAYS)


def decay_problem(rng):
    def predict(values):
        return values[:, [0]] * np.exp(-values[:, [1]] * DAYS) + values[:, [2]]

    truth = rng.uniform([5, 0.05, -1], [20, 0.4, 1])
    parameters = [Parameter("size", 0, 15), Parameter("rate", 0, 0.3), Parameter("floor", 0, 5)]
    observed = predict(truth[None])[0] + rng.normal(0, 0.3, len(DAYS))
    return Problem(parameters, np.array([[1, 0.01, 2]]), observed, predict)


def test_a_line_gets_the_textbook_estimate_and_intervals():
    observed = 3 + 0.5 * DAYS + np.random.default_rng(1).normal(size=len(DAYS))
    estimate, textbook = least_squares(line_problem(observed)), stats.linregress(DAYS, observed)
    t = stats.t.ppf(0.975, len(DAYS) - 2)
    assert estimate.values == pytest.approx([textbook.intercept, textbook.slope], rel=1e-4)
    errors = np.array([textbook.intercept_stderr, textbook.stderr])
    assert estimate.half_widths == pytest.approx(t * errors, rel=1e-5)
    assert score(estimate.fitted, observed).r_squared == pytest.approx(textbook.rvalue**2)
    at_the_mean = estimate.half_width_of(lambda v: v[:, 0] + v[:, 1] * DAYS.mean())
    assert at_the_mean == pytest.approx(t * np.sqrt(estimate.cost / 28 / 30), rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_same_bounded_minimum_as_scipy(seed):
    problem = decay_problem(np.random.default_rng(seed))
    theirs = optimize.least_squares(
        lambda values: problem.predict(values[None])[0] - problem.observed,
        problem.starts[0],
        bounds=problem.bounds,
        ftol=1e-13,
        xtol=1e-13,
    )
    ours = least_squares(problem)
    assert ours.converged
    assert ours.cost == pytest.approx(2 * theirs.cost, rel=1e-6)
    assert ours.values == pytest.approx(theirs.x, abs=1e-3)


def test_it_says_when_it_is_on_a_bound_or_did_not_converge():
    assert least_squares(line_problem(2 * DAYS)).on_bounds() == []
    assert least_squares(line_problem(2 * DAYS, steepest=1)).on_bounds() == ["slope"]
    hurried = replace(decay_problem(np.random.default_rng(1)), search=Search(most_iterations=2))
    assert not least_squares(hurried).converged


def test_parameters_that_only_act_together_are_undetermined():
    parameters = [Parameter(name, -50, 50) for name in ("a", "b", "slope")]
    observed = DAYS + np.random.default_rng(2).normal(size=len(DAYS))

    def predict(values):
        return values[:, [0]] + values[:, [1]] + values[:, [2]] * DAYS

    estimate = least_squares(Problem(parameters, np.ones((1, 3)), observed, predict))
    assert estimate.undetermined() == ["a", "b"]


def test_too_few_values_are_refused():
    with pytest.raises(InputError, match="2 values cannot determine 2 parameters"):
        least_squares(line_problem(np.ones(2)))


def test_a_rolling_prediction_sees_nothing_after_its_cut_off():
    predictions = rolling_predictions(lambda last: np.full(30, last), [28, 29], [5, 10])
    assert {k: list(v) for k, v in predictions.items()} == {5: [23, 24], 10: [18, 19]}
