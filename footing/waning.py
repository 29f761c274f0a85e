"""Protection that fades gradually to a floor, in steps that equations can follow too.

What can be lost is held in equal parts, each of which goes after an exponential time of its own. So
the mean falls exactly exponentially, however many parts there are. Protection against infection
has three. That against severe disease acts once in an illness, so one is enough.
"""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from footing.compiled import inlined
from footing.draws import Bits, uniform
from footing.spec import Share, Spec

PARTS = 3
HalfLife = Annotated[float, Field(ge=1, le=36_500)]


class Steps(NamedTuple):
    """The states of one protection. It starts in state 0."""

    infection: np.ndarray  # [step]: the share of the first protection that is left
    severe: np.ndarray  # [step]
    per_day: np.ndarray  # [from, to]
    rates_an_hour: tuple[float, float]  # of losing one part against infection, and against severity


class Waning(Spec):
    """A floor is the share of the first protection that stays for good."""

    half_life_days: HalfLife | None = None
    floor: Share = 0.0
    severe_half_life_days: HalfLife | None = None
    severe_floor: Share = 0.0

    @property
    def wanes(self) -> bool:
        return len(self.steps().infection) > 1

    def steps(self) -> Steps:
        """In the order that `step_after` numbers them."""
        (left, moves, rate), (severe_left, severe_moves, severe_rate) = (
            _chain(self.half_life_days, self.floor, PARTS),
            _chain(self.severe_half_life_days, self.severe_floor, 1),
        )
        return Steps(
            np.tile(left, len(severe_left)),
            np.repeat(severe_left, len(left)),
            np.kron(np.eye(len(severe_left)), moves) + np.kron(severe_moves, np.eye(len(left))),
            (rate / 24, severe_rate / 24),
        )

    @model_validator(mode="after")
    def _floors_have_half_lives(self) -> Self:
        for prefix in ("", "severe_"):
            if getattr(self, f"{prefix}floor") and not getattr(self, f"{prefix}half_life_days"):
                raise ValueError(f"{prefix}floor is where waning ends; add {prefix}half_life_days")
        return self


def _chain(
    half_life_days: float | None, floor: float, parts: int
) -> tuple[np.ndarray, np.ndarray, float]:
    if half_life_days is None or floor == 1:
        return np.ones(1), np.zeros((1, 1)), 0.0
    rate, held = math.log(2) / half_life_days, np.arange(parts, -1, -1)
    return floor + (1 - floor) * held / parts, np.diag(rate * held[:-1], k=1), rate


@inlined
def step_after(key: Bits, hours: int, rate_an_hour: float, severe_rate_an_hour: float) -> int:
    """The step that one protection has reached, that long after it began."""
    step, steps = 0, 1
    if rate_an_hour > 0:
        kept, steps = math.exp(-rate_an_hour * hours), PARTS + 1
        for part in range(PARTS):
            step += uniform(key, part) > kept
    if severe_rate_an_hour > 0 and uniform(key, PARTS) > math.exp(-severe_rate_an_hour * hours):
        step += steps
    return step
