import numpy as np
import pytest

from meanfield.stepper import Stepper


def test_pieces_in_a_row_give_every_hour_of_an_exponential():
    stepper, state = Stepper(1), np.array([1000.0])
    for hours, rate in [(1, 2.0), (8, -0.5), (168, 0.8), (3, -30.0), (8, -0.5)]:
        hourly, expected = np.empty((hours, 1)), state * np.exp(rate * np.arange(1, hours + 1) / 24)
        state = stepper.solve(lambda _, now, rate=rate: rate * now, state, hourly)
        assert hourly[:, 0] == pytest.approx(expected, rel=5e-4)
        assert state == pytest.approx(hourly[-1])
