"""Stepping the equations of places. They are too many for SciPy's solvers to be quick."""

import math

import numpy as np

from footing.compiled import compiled
from meanfield.pairs.slopes import Equations, slopes

_STRIDE = 1.5  # a step, times the fastest rate; the method is stable up to 2.78
_NEGLIGIBLE = 1e-120  # people; arithmetic is slow on numbers that underflow


@compiled
def solve(
    state: np.ndarray,
    equations: Equations,
    activity: np.ndarray,
    room: np.ndarray,
    scratch: np.ndarray,
    hourly: np.ndarray,
) -> None:
    """Advance `state` by the classical Runge-Kutta method, for as many hours as `hourly` has rows.

    Each row gets the leading part of the state at that hour's end. `room` is [5, state].
    """
    trial, first, second, third, fourth = room[0], room[1], room[2], room[3], room[4]
    hours, now, written = len(hourly), 0.0, 0
    while written < hours:
        fastest = slopes(state, equations, activity, first, scratch)
        steps = max(math.ceil((hours - now) / 24 * fastest / _STRIDE), 1)
        span = (hours - now) / steps
        days = span / 24
        for before, after, share in (
            (first, second, 0.5),
            (second, third, 0.5),
            (third, fourth, 1.0),
        ):
            for index in range(len(state)):
                trial[index] = state[index] + share * days * before[index]
            slopes(trial, equations, activity, after, scratch)
        while written < hours and (steps == 1 or written + 1 <= now + span):
            early, middle, late = _weights((written + 1 - now) / span)
            for index in range(hourly.shape[1]):
                slope = early * first[index] + middle * (second[index] + third[index])
                hourly[written, index] = state[index] + days * (slope + late * fourth[index])
            written += 1
        for index in range(len(state)):
            slope = first[index] + 2 * (second[index] + third[index]) + fourth[index]
            value = state[index] + days / 6 * slope
            state[index] = value if abs(value) > _NEGLIGIBLE else 0.0
        now += span


@compiled
def _weights(share: float) -> tuple[float, float, float]:
    """The weights of the four slopes, to reach `share` of the way through a step."""
    cubic = 2 * share**3 / 3
    return share - 1.5 * share**2 + cubic, share**2 - cubic, cubic - 0.5 * share**2
