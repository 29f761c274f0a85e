"""Following a schedule through one run: windows, triggers, lags, and the regime that results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from contacts.holidays import Holiday
from contacts.patchwork import Patchwork
from contacts.policies.base import Policy
from contacts.policies.schedule import NEVER, Schedule, Strengths, Window
from contacts.regime import Regime
from footing.errors import InputError
from footing.trace import Today, Trace


class Period(NamedTuple):
    """From `start_hour` until the next period's, `regime` is in force.

    With regions it is the regime of most people, and `strengths` are means over all people.
    """

    start_hour: int
    strengths: Strengths
    regime: Regime
    patchwork: Patchwork | None = None

    @property
    def local_strengths(self) -> np.ndarray:
        """[region, policy]"""
        return self.patchwork.strengths if self.patchwork else np.array([self.strengths])

    @property
    def zones(self) -> list[Regime]:
        return self.patchwork.zones if self.patchwork else [self.regime]

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for two periods that do the same."""
        return (self.patchwork or self.regime).key


def spans(periods: Sequence[Period], end_hour: int) -> list[tuple[int, int, Period]]:
    """Each period that begins before `end_hour`, after its first hour and the one past its last."""
    starts = [period.start_hour for period in periods if period.start_hour < end_hour]
    return list(zip(starts, [*starts[1:], end_hour], periods, strict=False))


@dataclass
class _Dial:
    """One policy's strength, which approaches its target by a first-order lag."""

    name: str
    policy: Policy
    window: Window
    column: int  # of its policy
    area: int  # where it reads and acts
    triggered_hour: int | None = None
    chosen: float = 1.0  # by a policy of the user's own
    target: float = 0.0
    turned_hour: int = 0
    turned_from: float = 0.0

    def strength(self, hour: int, today: Any) -> float:
        if not self.window.start <= hour < self.window.end:
            return 0.0
        if self.policy.is_custom and (hour % 24 == 0 or hour == self.window.start):
            self._ask(today())
        if self.policy.trigger and hour % 24 == 0:
            self._watch(hour, getattr(today(), self.policy.trigger.measure))
        if self.policy.trigger and self.triggered_hour is None:
            self.target, self.turned_from = 0.0, 0.0
            return 0.0
        relaxed = self.policy.relax_to if hour >= self.window.relax else None
        target = self.chosen * (1.0 if relaxed is None else relaxed)
        if target != self.target:
            self.turned_from, self.turned_hour, self.target = self._level(hour), hour, target
        # One value for the rest of the day: the level half way through it.
        midnight = hour - hour % 24
        return self._level((max(midnight, self.turned_hour) + midnight + 24) / 2)

    def _level(self, hour: float) -> float:
        if not self.policy.lag_days:
            return self.target
        left = math.exp((self.turned_hour - hour) / (24 * self.policy.lag_days))
        return self.target + (self.turned_from - self.target) * left * (left > 1e-4)

    def _ask(self, today: Any) -> None:
        self.chosen = self.policy.strength(today)
        if not (isinstance(self.chosen, int | float | np.generic) and 0 <= self.chosen <= 1):
            raise InputError(
                f"policies.{self.name}: strength() gave {self.chosen} on day {today.day}; it must "
                "be between 0 and 1."
            )

    def _watch(self, hour: int, level: float) -> None:
        trigger = self.policy.trigger
        assert trigger
        if self.triggered_hour is None:
            self.triggered_hour = hour if level >= trigger.on_per_100k else None
        elif level < trigger.off_level and hour - self.triggered_hour >= 24 * trigger.min_days:
            self.triggered_hour = None


class Steering:
    """Decides the regime as a run goes on. Its state follows from the schedule and the trace."""

    def __init__(self, schedule: Schedule, trace: Trace) -> None:
        self.schedule = schedule
        self.periods: list[Period] = []
        self.next_hour = 0  # of the next decision
        self._trace = trace
        geography, policies = schedule.context.geography, schedule.policies
        self._sizes = geography.sizes if geography else np.ones(1)
        self._has_tested = np.zeros(len(self._sizes), bool)
        areas = {(True,) * len(self._sizes): 0}
        self._dials = [
            _Dial(name, policy, schedule.windows[name], column, areas.setdefault(area, len(areas)))
            for column, (name, policy) in enumerate(policies.items())
            for area in _areas_of(policy, schedule.regions[name])
        ]
        self._areas = np.array(list(areas), float)  # [area, region]; the first is everywhere
        self._columns = np.eye(len(policies))[
            [dial.column for dial in self._dials]
        ]  # [dial, policy]
        self._reach = self._areas[[dial.area for dial in self._dials]].T  # [region, dial]
        edges = {hour for window in schedule.windows.values() for hour in window}
        self._edges = sorted(edges | schedule.context.holidays.edge_hours)
        self._daily = schedule.reacts or any(policy.lag_days for policy in policies.values())

    def period_at(self, hour: int) -> Period:
        """The period of `hour`, which holds until `next_hour`. The trace must reach `hour`."""
        while self.next_hour <= hour:
            self._decide(self.next_hour)
        return next(period for period in reversed(self.periods) if period.start_hour <= hour)

    def regime_at(self, hour: int) -> Regime:
        return self.period_at(hour).regime

    def first_difference(self, other: "Steering", before_hour: int) -> int | None:
        """The first hour before `before_hour` in which the two have different regimes."""
        if before_hour == 0:
            return None
        self.regime_at(before_hour - 1)
        other.regime_at(before_hour - 1)
        hours = sorted({period.start_hour for period in self.periods + other.periods})
        past = (hour for hour in hours if hour < before_hour)
        return next((h for h in past if self.period_at(h).key != other.period_at(h).key), None)

    def _decide(self, hour: int) -> None:
        known: dict[int, Today] = {}
        levels = [
            dial.strength(hour, partial(self._today, hour // 24, dial.area, known))
            for dial in self._dials
        ]
        strengths = self._reach * levels @ self._columns
        holiday, last = self.schedule.context.holidays.on(hour // 24), self.periods[-1:]
        if (
            not last
            or holiday != last[0].regime.holiday
            or (strengths != last[0].local_strengths).any()
        ):
            self.periods.append(self._period(hour, strengths, holiday))
        midnight = hour - hour % 24 + 24 if self._daily else NEVER
        self.next_hour = min(midnight, next((edge for edge in self._edges if edge > hour), NEVER))

    def _today(self, day: int, area: int, known: dict[int, Today]) -> Today:
        if area not in known and area:
            known.update(enumerate(self._trace.today_in(day, self._areas[1:]), start=1))
        elif area not in known:
            known[area] = self._trace.today(day)
        return known[area]

    def _period(self, hour: int, strengths: np.ndarray, holiday: Holiday) -> Period:
        schedule, rows = self.schedule, list(map(tuple, strengths.tolist()))
        self._has_tested |= [schedule.tests(row) for row in rows]
        regimes = [
            schedule.regime(row, has_tested, holiday)
            for row, has_tested in zip(rows, self._has_tested.tolist(), strict=True)
        ]
        if not schedule.context.geography:
            return Period(hour, rows[0], regimes[0])
        patchwork = Patchwork(regimes, strengths)
        means = self._sizes @ strengths / self._sizes.sum()
        means = np.where((strengths == strengths[0]).all(axis=0), strengths[0], means)
        return Period(hour, tuple(means.tolist()), patchwork.widest, patchwork)


def _areas_of(policy: Policy, regions: np.ndarray) -> list[tuple[bool, ...]]:
    """Masks of the regions that switch together."""
    by_region = policy.trigger and policy.trigger.by_region
    masks = np.eye(len(regions), dtype=bool)[regions] if by_region else regions[None]
    return list(map(tuple, masks.tolist()))
