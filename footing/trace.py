"""What an engine writes down as it runs, and what a policy may read of it."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

ROLES = 4
WATCHED_DAYS = 7  # a whole week, so that weekends do not flip a trigger


class Tally(IntEnum):
    """What is counted as it happens. The first five are infections; four follow `Setting`."""

    HOME = 0
    SCHOOL = 1
    WORK = 2
    COMMUNITY = 3
    IMPORTED = 4
    FIRST_INFECTIONS = 5
    TESTS = 6
    REPORTED = 7
    DOSES = 8


SOURCES = Tally.IMPORTED + 1


@dataclass(frozen=True)
class Today:
    """What a policy knows at midnight. Figures are per 100,000 people."""

    day: int
    incidence: float  # infections a day, over the last seven days
    reported: float  # positive tests a day, over the last seven days
    prevalence: float  # infectious now
    hospital: float  # in hospital now


@dataclass(frozen=True)
class Trace:
    """One run, at every step. The arrays are made for the whole run and filled as it goes."""

    people: np.ndarray  # [step + 1, age class, compartment], at the start of each step
    tallies: np.ndarray  # [step, age class, Tally], during each step
    confined: np.ndarray  # [step, role]: people in isolation or quarantine
    seeded: np.ndarray  # [age class]: the initial infections
    infectious: np.ndarray  # [compartment], a mask
    hospital: np.ndarray  # [compartment], a mask
    step_hours: int = 1

    @classmethod
    def blank(
        cls,
        steps: int,
        age_classes: int,
        infectious: np.ndarray,
        hospital: np.ndarray,
        dtype: Any = float,
        step_hours: int = 1,
    ) -> "Trace":
        return cls(
            np.zeros((steps + 1, age_classes, len(infectious)), dtype),
            np.zeros((steps, age_classes, len(Tally)), dtype),
            np.zeros((steps, ROLES), dtype),
            np.zeros(age_classes, dtype),
            infectious,
            hospital,
            step_hours,
        )

    def today(self, day: int) -> Today:
        steps_a_day = 24 // self.step_hours
        now = self.people[day * steps_a_day].sum(axis=0)
        scale = 100_000 / now.sum()
        days = min(day, WATCHED_DAYS)
        week = self.tallies[(day - days) * steps_a_day : day * steps_a_day].sum(axis=(0, 1))
        daily = week * scale / max(days, 1)
        return Today(
            day,
            float(daily[:SOURCES].sum()),
            float(daily[Tally.REPORTED]),
            float(now[self.infectious].sum() * scale),
            float(now[self.hospital].sum() * scale),
        )
