"""The rules in force in one hour, all policies combined. Every engine obeys the same regime.

Each way of combining is commutative, so the order of policies in a file cannot matter.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from contacts.timetable import SETTINGS, WEEKDAYS, Timetable
from footing.ages import AGES
from footing.draws import Purpose


class Context(NamedTuple):
    """What a policy needs to know of its town."""

    timetable: Timetable
    class_bounds: tuple[int, ...]
    adult_age: int
    first_weekday: int  # of day 0; Monday is 0

    def weekday(self, day: int) -> str:
        return WEEKDAYS[(self.first_weekday + day) % 7]


class Order(NamedTuple):
    """Stay at home, for those whose ticket in `lottery` is under their age's share."""

    lottery: Purpose
    apart: bool
    leak: float
    shares: tuple[float, ...]


class Cohorts(NamedTuple):
    """One of `number` cohorts attends at a time, each for `turn_hours`."""

    number: int = 1
    turn_hours: int = 24


@dataclass(eq=False)
class Regime:
    """Policies fill this in; after that it is only read."""

    context: Context
    hours: dict[str, Any] = field(default_factory=dict)  # changes to the timetable
    cohorts: list[Cohorts] = field(default_factory=lambda: [Cohorts()] * len(SETTINGS))
    orders: list[Order] = field(default_factory=list)
    closed: np.ndarray = field(default_factory=lambda: np.zeros((len(SETTINGS), AGES)))
    factors: np.ndarray = field(default_factory=lambda: np.ones((len(SETTINGS), AGES)))
    # Each of these holds (policy, strength).
    testing: list[tuple[Any, float]] = field(default_factory=list)
    tracing: list[tuple[Any, float]] = field(default_factory=list)
    vaccination: list[tuple[Any, float]] = field(default_factory=list)

    def change_hours(self, key: str, value: Any) -> None:
        """Where two policies set one key: the shorter day, the later start, the common weekdays."""
        earlier = self.hours.get(key, value)
        if key.endswith("_days"):
            self.hours[key] = tuple(day for day in value if day in earlier)
        else:
            self.hours[key] = (max if key.endswith("_start_hour") else min)(earlier, value)

    @cached_property
    def timetable(self) -> Timetable:
        return self.context.timetable.model_copy(update=self.hours)

    @property
    def period_weeks(self) -> int:
        """After this many weeks everyone's movements repeat."""
        return int(np.lcm.reduce([cohorts.number for cohorts in self.cohorts]))

    @cached_property
    def movement_key(self) -> tuple[Any, ...]:
        """Equal for two regimes that put people in the same places."""
        timetable = self.timetable.week().tobytes()
        return timetable, tuple(self.cohorts), tuple(sorted(self.orders)), self.closed.tobytes()

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for two regimes that do the same."""
        measures = [*self.testing, *self.tracing, *self.vaccination]
        effects = sorted((policy.effect(), strength) for policy, strength in measures)
        return self.movement_key, self.factors.tobytes(), tuple(effects)
