"""Stepping the equations of places. They are too many for SciPy's solvers to be quick."""

import math

import numpy as np

from footing.compiled import compiled_loop
from meanfield.pairs.system import PlaceSystem

_STRIDE = 1.0  # a step, times the fastest rate; beyond 1, its trial states can go negative
_NEGLIGIBLE = 1e-60  # people; arithmetic is slow on numbers that underflow


class RungeKutta:
    """The classical method, in steps that follow the fastest rate."""

    def __init__(self, system: PlaceSystem) -> None:
        self._system = system
        self._trial, self._slopes = np.zeros(system.size), np.zeros((4, system.size))

    def advance(self, state: np.ndarray, activity: np.ndarray, hourly: np.ndarray) -> None:
        """Advance `state` an hour for each row of `hourly`, which gets its leading part."""
        hours, now, slopes = len(hourly), 0.0, self._slopes
        while now < hours:
            fastest = self._system.slopes(state, activity, slopes[0])
            steps = math.ceil((hours - now) / 24 * fastest / _STRIDE)
            end = hours if steps <= 1 else now + (hours - now) / steps
            for stage, share in enumerate((0.5, 0.5, 1.0)):
                _look_ahead(state, slopes[stage], share * (end - now) / 24, self._trial)
                self._system.slopes(self._trial, activity, slopes[stage + 1])
            _step(state, slopes, now, float(end), hourly)
            now = end


@compiled_loop
def _look_ahead(state: np.ndarray, slope: np.ndarray, days: float, trial: np.ndarray) -> None:
    for index in range(len(state)):
        trial[index] = state[index] + days * slope[index]


@compiled_loop
def _step(
    state: np.ndarray, slopes: np.ndarray, now: float, end: float, hourly: np.ndarray
) -> None:
    """Step from hour `now` to hour `end`, and fill in the whole hours on the way by a cubic."""
    first, second, third, fourth = slopes[0], slopes[1], slopes[2], slopes[3]
    days = (end - now) / 24
    for hour in range(int(now), int(end)):
        share = (hour + 1 - now) / (end - now)
        cubic = 2 * share**3 / 3
        early, middle, late = share - 1.5 * share**2 + cubic, share**2 - cubic, cubic - share**2 / 2
        for index in range(hourly.shape[1]):
            slope = early * first[index] + middle * (second[index] + third[index])
            hourly[hour, index] = state[index] + days * (slope + late * fourth[index])
    for index in range(len(state)):
        slope = first[index] + 2 * (second[index] + third[index]) + fourth[index]
        value = state[index] + days / 6 * slope
        state[index] = value if abs(value) > _NEGLIGIBLE else 0.0
