"""The policy sliders: what each reads from a regime, and the policy that holds a value."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from contacts.policies.base import TIMING_KEYS, Policy
from contacts.policies.health import Testing, Tracing
from contacts.policies.movement import Hours, Lockdown, Travel
from contacts.policies.vaccination import Vaccination
from contacts.regime import Context, Regime
from footing.ages import AGES, between
from scenarios.running.setup import Setup

Keys = dict[str, Any]


@dataclass(frozen=True)
class Lever:
    """Values are as on the slider: hours, or percentages."""

    name: str
    label: str
    group: str
    key: str  # of the scenario, for the tooltip
    unit: str = "%"
    most: float = 100
    step: float = 5
    hint: str = ""
    adds_up: ClassVar[bool] = True  # over policies; else the strictest decides

    def read(self, regime: Regime, setup: Setup) -> float:
        raise NotImplementedError

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        raise NotImplementedError

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        """The policy that takes over from `old` with this value; empty if it would do nothing."""
        raise NotImplementedError

    def is_carried_by(self, old: Policy | None) -> bool:
        """Whether the successor of `old` reaches everyone that the slider speaks of."""
        return True


class _HoursLever(Lever):
    adds_up = False

    def read(self, regime: Regime, setup: Setup) -> float:
        return getattr(regime.timetable, self.name)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Hours) and getattr(policy, self.name) is not None

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = effect_of(old or Hours()) | {self.name: round(value)}
        if keys[self.name] == getattr(context.timetable, self.name) or not self.is_carried_by(old):
            del keys[self.name]
        return keys if keys.keys() - {"kind", "levels"} else {}

    def is_carried_by(self, old: Policy | None) -> bool:
        return self.name == "work_hours" or not getattr(old, "levels", None)


class _LockdownLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        # Orders in one lottery are nested, and those in different lotteries independent.
        held: dict[int, np.ndarray] = {}
        for order in regime.orders:
            held[order.lottery] = np.maximum(held.get(order.lottery, 0), order.shares)
        free = np.prod([np.ones(AGES), *(1 - shares for shares in held.values())], axis=0)
        people = setup.town.people.sum(axis=0) * self._years(regime.context)
        return 100 * float((1 - free) @ people) / max(people.sum(), 1)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Lockdown)

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        alone = Regime(context)
        if old:
            old.apply(alone, strength)
        before = alone.orders[0].shares if alone.orders else 0.0
        shares = np.where(self._years(context), value / 100, before).round(6)
        if not shares.any():
            return {}
        keys = effect_of(old or Lockdown(), without=("adults", "children", "by_age"))
        steps = np.flatnonzero(np.diff(shares, prepend=-1)).tolist()
        if set(steps) <= {0, context.adult_age}:
            return keys | {"adults": float(shares[-1]), "children": float(shares[0])}
        return keys | {"by_age": {age: float(shares[age]) for age in steps}}

    def _years(self, context: Context) -> np.ndarray:
        return between(0, context.adult_age) == (self.name == "children")


class _TravelLever(Lever):
    adds_up = False

    def read(self, regime: Regime, setup: Setup) -> float:
        return 100 * float(regime.travel_cut.max())

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Travel)

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        return effect_of(old or Travel()) | {"share": value / 100} if value else {}


class _TestingLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        return _strongest((policy.symptomatic, strength) for policy, strength in regime.testing)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Testing) and policy.symptomatic > 0

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = effect_of(old or Testing()) | {"symptomatic": value / 100}
        return keys if value or keys.get("screen") else {}


class _ScreeningLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        screens = (pair for pair in regime.testing if "pupil" in pair[0].screen)
        return _strongest((policy.screen_coverage, strength) for policy, strength in screens)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Testing) and "pupil" in policy.screen

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = effect_of(old or Testing(symptomatic=0, screen=("pupil",)))
        does_something = value or keys.get("symptomatic") != 0
        return keys | {"screen_coverage": value / 100} if does_something else {}


class _TracingLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        return _strongest((policy.coverage, strength) for policy, strength in regime.tracing)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Tracing)

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        return effect_of(old or Tracing()) | {"coverage": value / 100} if value else {}


class _VaccinationLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        people = setup.town.size
        paces = (strength * policy.daily_doses(people) for policy, strength in regime.vaccination)
        return 100 * sum(filter(math.isfinite, paces)) / people

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Vaccination) and policy.daily_doses(1) > 0

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = effect_of(
            old or Vaccination(), without=("doses_per_day", "initial_coverage", "initial_days_ago")
        )
        return keys | {"share_per_day": value / 100} if value else {}


LEVERS = {
    lever.name: lever
    for lever in (
        _HoursLever(
            "school_hours", "School hours", "movement", "hours: school_hours", " h a day", 12, 1
        ),
        _HoursLever("work_hours", "Work hours", "movement", "hours: work_hours", " h a day", 12, 1),
        _LockdownLever("adults", "Adults in lockdown", "movement", "lockdown: adults"),
        _LockdownLever("children", "Children in lockdown", "movement", "lockdown: children"),
        _TravelLever(
            "travel", "Travel stopped", "movement", "travel: share", hint="Between regions."
        ),
        _TestingLever(
            "testing",
            "Test the ill",
            "health",
            "testing: symptomatic",
            hint="Positives isolate at home.",
        ),
        _ScreeningLever(
            "screening",
            "Screen pupils",
            "health",
            "testing: screen_coverage",
            hint="Twice a week by default.",
        ),
        _TracingLever(
            "tracing",
            "Trace contacts",
            "health",
            "tracing: coverage",
            hint="Needs tests to find cases.",
        ),
        _VaccinationLever(
            "vaccination",
            "Vaccinate",
            "health",
            "vaccination: share_per_day",
            "% a day",
            most=5,
            step=0.25,
        ),
    )
}


def effect_of(policy: Policy, without: tuple[str, ...] = ()) -> Keys:
    """The keys that say what a policy does, but not when."""
    keys = policy.model_dump(mode="json", exclude=TIMING_KEYS | set(without), exclude_defaults=True)
    return {"kind": policy.kind, **keys}


def _strongest(shares: Iterable[tuple[float, float]]) -> float:
    return 100 * max((share * strength for share, strength in shares), default=0.0)
