import numpy as np
import pytest
from scipy import sparse

from meanfield.stepper import Stepper


def test_pieces_in_a_row_give_every_hour_of_an_exponential():
    stepper, state = Stepper(sparse.csr_array([[1.0], [-2.0]])), np.array([1000.0])
    for hours, rate in [(1, 2.0), (8, -0.5), (168, 0.8), (3, -30.0), (8, -0.5)]:
        hourly, expected = np.empty((hours, 2)), state * np.exp(rate * np.arange(1, hours + 1) / 24)
        state = stepper.solve(lambda _, now, rate=rate: rate * now, state, hourly)
        assert hourly == pytest.approx(np.outer(expected, [1, -2]), rel=5e-4)
        assert state == pytest.approx(hourly[-1, :1])
