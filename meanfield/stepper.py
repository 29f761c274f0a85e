"""SciPy's RK45, for a thousand short pieces in a row."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.integrate import RK45

from footing.compiled import compiled_loop, inlined

_RELATIVE_TOLERANCE = 1e-4  # on a fourth-order estimate; the fifth-order result is far closer
_TOLERANCE_PEOPLE = 1e-6

Slopes = Callable[[float, np.ndarray], np.ndarray]


class Stepper(RK45):
    """One solver serves every piece, since making one costs as much as the step that it takes."""

    def __init__(self, readout: sparse.csr_array) -> None:
        """`readout` [reading, state] gives what is kept of each hour."""
        self._readout = (
            readout.indptr.astype(np.uint32),
            readout.indices.astype(np.uint32),
            readout.data,
        )
        super().__init__(
            lambda _, state: state,
            0.0,
            np.zeros(readout.shape[1]),
            1.0,
            first_step=1.0,
            rtol=_RELATIVE_TOLERANCE,
            atol=_TOLERANCE_PEOPLE,
        )

    def solve(self, slopes: Slopes, state: np.ndarray, hourly: np.ndarray) -> np.ndarray:
        """The state after as many hours as `hourly` has rows; each row gets that hour's last reading."""
        self.fun, self.y, self.f = slopes, state, slopes(0.0, state)
        self.t, self.t_bound, self.status = 0.0, len(hourly) / 24, "running"
        self.h_abs = self.t_bound
        while self.status == "running":
            if failure := self.step():
                raise ArithmeticError(f"The twin could not be solved: {failure}")
            rows, weights = _interpolation(self.t_old, self.t)
            _read(*self._readout, self.y_old, self.K, weights, hourly[rows])
        return self.y


@compiled_loop
def _read(
    starts: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    state: np.ndarray,
    stages: np.ndarray,
    weights: np.ndarray,
    hourly: np.ndarray,
) -> None:
    """Fill `hourly` with the readout of `state + weights @ stages`, which is never made in full."""
    for reading in range(len(starts) - 1):
        first, end = starts[reading], starts[reading + 1]
        level = _dot(columns[first:end], values[first:end], state)
        for hour in range(len(hourly)):
            hourly[hour, reading] = level
        for stage in range(len(stages)):
            slope = _dot(columns[first:end], values[first:end], stages[stage])
            for hour in range(len(hourly)):
                hourly[hour, reading] += weights[hour, stage] * slope


@inlined
def _dot(columns: np.ndarray, values: np.ndarray, vector: np.ndarray) -> float:
    total = 0.0
    for entry in range(len(columns)):
        total += values[entry] * vector[columns[entry]]
    return total


@lru_cache(maxsize=64)  # most steps are a whole piece
def _interpolation(from_day: float, to_day: float) -> tuple[slice, np.ndarray]:
    """The hours that end in a step, and [hour, stage]: the weights of the solver's dense output."""
    first, last = int(from_day * 24 + 1e-9), int(to_day * 24 + 1e-9)
    shares = (np.arange(first + 1, last + 1) / 24 - from_day) / (to_day - from_day)
    powers = shares[:, None] ** np.arange(1, RK45.P.shape[1] + 1)
    return slice(first, last), (to_day - from_day) * powers @ RK45.P.T
