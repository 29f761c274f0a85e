"""Levenberg-Marquardt inside bounds, for many problems in step.

A grid search, a cross-validation and a bootstrap are thousands of small, similar fits. SciPy takes
milliseconds over each; here each iteration is one call of the model for all of them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# (parameter values [row, parameter], the problem that each row belongs to) -> [row, residual]
Residuals = Callable[[np.ndarray, np.ndarray], np.ndarray]

_LEAST_DAMPING = 1e-12
_STALLED_DAMPING = 1e10


@dataclass(frozen=True)
class Search:
    """`step` is the relative finite difference; `tolerance` the relative gain that ends a fit."""

    step: float = 1e-7
    tolerance: float = 1e-8
    most_iterations: int = 400
    first_damping: float = 0.1


@dataclass(frozen=True)
class Solutions:
    """A row for each problem. `cost` is the sum of squares."""

    values: np.ndarray
    cost: np.ndarray
    converged: np.ndarray


def solve_many(
    residuals: Residuals,
    starts: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    free: np.ndarray,
    search: Search,
) -> Solutions:
    """Minimise each problem's sum of squares from its row of `starts`, in the `free` parameters."""
    values = np.clip(np.array(starts, float), low, high)
    count, size = len(values), int(free.sum())
    errors = residuals(values, np.arange(count))
    cost = _sum_of_squares(errors)
    damping, converged = np.full(count, search.first_damping), np.zeros(count, bool)
    curvature, gradient = np.zeros((count, size, size)), np.zeros((count, size))
    scale = np.full((count, size), 1e-150)
    going = moved = np.flatnonzero(np.isfinite(cost))

    for _ in range(search.most_iterations):
        if not len(going):
            break
        if len(moved):
            slopes = jacobian(residuals, values[moved], moved, errors[moved], high, free, search)
            curvature[moved] = slopes @ slopes.transpose(0, 2, 1)
            gradient[moved] = (slopes @ errors[moved, :, None])[..., 0]
            scale[moved] = np.maximum(scale[moved], np.sqrt(np.einsum("kii->ki", curvature[moved])))
        here, slope, bend = values[going][:, free], gradient[going], curvature[going]
        pinned = ((here <= low[free]) & (slope > 0)) | ((here >= high[free]) & (slope < 0))
        step = _damped_step(bend, slope, ~pinned / scale[going], damping[going])
        trial = values[going]
        trial[:, free] = np.clip(here + step, low[free], high[free])
        trial_errors = residuals(trial, going)
        trial_cost = _sum_of_squares(trial_errors)

        gain = cost[going] - trial_cost
        hoped = -np.einsum("ki,ki->k", step, 2 * slope + (bend @ step[..., None])[..., 0])
        settled = np.maximum(np.abs(gain), hoped) <= search.tolerance * cost[going]
        converged[going] = settled | (damping[going] > _STALLED_DAMPING)
        factor = np.select([gain <= 0, gain < hoped / 4, gain > 3 * hoped / 4], [4, 2, 1 / 4], 1)
        damping[going] = np.maximum(damping[going] * factor, _LEAST_DAMPING)
        better = gain > 0
        moved = going[better]
        values[moved], cost[moved] = trial[better], trial_cost[better]
        errors[moved] = trial_errors[better]
        going, moved = going[~converged[going]], moved[~converged[moved]]
    return Solutions(values, cost, converged)


def jacobian(
    residuals: Residuals,
    values: np.ndarray,
    problems: np.ndarray,
    errors: np.ndarray,
    high: np.ndarray,
    free: np.ndarray,
    search: Search,
) -> np.ndarray:
    """Forward differences [problem, free parameter, residual], which stay below `high`."""
    steps = search.step * np.maximum(np.abs(values), 0.01)
    steps = np.where(values + steps > high, -steps, steps)
    nudged = values[:, None, :] + np.eye(len(free))[free] * steps[:, None, :]
    nudged_errors = residuals(nudged.reshape(-1, len(free)), np.repeat(problems, free.sum()))
    slopes = nudged_errors.reshape(len(values), -1, errors.shape[1]) - errors[:, None, :]
    slopes /= steps[:, free, None]
    slopes[~np.isfinite(slopes)] = 0.0
    return slopes


def _damped_step(
    curvature: np.ndarray, gradient: np.ndarray, units: np.ndarray, damping: np.ndarray
) -> np.ndarray:
    """Marquardt's step, solved in `units`; a parameter whose unit is 0 stays where it is."""
    matrix = curvature * units[:, :, None] * units[:, None, :]
    matrix += damping[:, None, None] * np.eye(units.shape[1])
    return -units * np.linalg.solve(matrix, (units * gradient)[..., None])[..., 0]


def _sum_of_squares(errors: np.ndarray) -> np.ndarray:
    total = np.einsum("kn,kn->k", errors, errors)
    return np.where(np.isfinite(total), total, np.inf)
