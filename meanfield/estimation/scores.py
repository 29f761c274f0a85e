"""How well a model matches data that it has seen, and data that it has not."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scores:
    r_squared: float
    rmse: float
    mae: float


def score(predicted: np.ndarray, observed: np.ndarray) -> Scores:
    errors = predicted - observed
    spread = np.var(observed)
    mean_square = float(np.mean(errors**2))
    r_squared = float(1 - mean_square / spread) if spread > 0 else np.nan
    return Scores(r_squared, mean_square**0.5, float(np.mean(np.abs(errors))))


def rolling_predictions(
    refit: Callable[[int], np.ndarray], targets: Sequence[int], steps: Sequence[int]
) -> dict[int, np.ndarray]:
    """For each k of `steps`, every target day j as predicted from days 0 to j - k alone.

    `refit(last_day)` fits the days up to `last_day`, and returns a curve that covers the targets.
    """
    curves = {last: refit(last) for last in {day - step for day in targets for step in steps}}
    return {step: np.array([curves[day - step][day] for day in targets]) for step in steps}
