"""The policy sliders. Each shows what is in force, and moving one rewrites policies from now on.

A move ends the policies that hold the slider's value and starts successors, which keep their other
keys and their planned end. Policies that start later are left alone.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from contacts.policies.base import TIMING_KEYS, Policy
from contacts.policies.health import Testing, Tracing
from contacts.policies.movement import Hours, Lockdown
from contacts.policies.schedule import NEVER, Window
from contacts.policies.vaccination import Vaccination
from contacts.regime import Context, Regime
from footing.ages import AGES, between
from footing.errors import InputError
from scenarios.running.setup import Setup
from viz.page.limits import check_policy_count
from viz.page.live_run import LiveRun
from viz.page.policy_words import free_name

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
    def read(self, regime: Regime, setup: Setup) -> float:
        return getattr(regime.timetable, self.name)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Hours) and getattr(policy, self.name) is not None

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = _effect(old or Hours()) | {self.name: round(value)}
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
        keys = _effect(old or Lockdown(), without=("adults", "children", "by_age"))
        steps = np.flatnonzero(np.diff(shares, prepend=-1)).tolist()
        if set(steps) <= {0, context.adult_age}:
            return keys | {"adults": float(shares[-1]), "children": float(shares[0])}
        return keys | {"by_age": {age: float(shares[age]) for age in steps}}

    def _years(self, context: Context) -> np.ndarray:
        return between(0, context.adult_age) == (self.name == "children")


class _TestingLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        return _strongest((policy.symptomatic, strength) for policy, strength in regime.testing)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Testing) and policy.symptomatic > 0

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = _effect(old or Testing()) | {"symptomatic": value / 100}
        return keys if value or keys.get("screen") else {}


class _ScreeningLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        screens = (pair for pair in regime.testing if "pupil" in pair[0].screen)
        return _strongest((policy.screen_coverage, strength) for policy, strength in screens)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Testing) and "pupil" in policy.screen

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = _effect(old or Testing(symptomatic=0, screen=("pupil",)))
        does_something = value or keys.get("symptomatic") != 0
        return keys | {"screen_coverage": value / 100} if does_something else {}


class _TracingLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        return _strongest((policy.coverage, strength) for policy, strength in regime.tracing)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Tracing)

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        return _effect(old or Tracing()) | {"coverage": value / 100} if value else {}


class _VaccinationLever(Lever):
    def read(self, regime: Regime, setup: Setup) -> float:
        people = setup.town.size
        return _strongest((p.daily_doses(people) / people, s) for p, s in regime.vaccination)

    def is_held_by(self, policy: Policy, context: Context) -> bool:
        return isinstance(policy, Vaccination)

    def keys(self, old: Policy | None, strength: float, value: float, context: Context) -> Keys:
        keys = _effect(old or Vaccination(), without=("doses_per_day",))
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
            hint="Once begun, it can only be stopped.",
        ),
    )
}


def lever_values(run: LiveRun) -> dict[str, float]:
    regime = run.regime
    return {name: round(lever.read(regime, run.setup), 2) for name, lever in LEVERS.items()}


def move_lever(run: LiveRun, name: str, value: float) -> None:
    """Make the slider's value hold from the current hour. A refusal changes nothing."""
    lever = LEVERS[name]
    most = 24 if isinstance(lever, _HoursLever) else 100
    if not 0 <= value <= most:
        raise InputError(f"{lever.label} cannot be {value:g}; give a value from 0 to {most}.")
    if run.hour >= run.end_hour:
        raise InputError("The run is over, so a policy can change nothing; press Reset first.")
    if value == lever_values(run)[name]:
        return
    takes_over = name in ("testing", "screening") and _traces_alone(run)
    if takes_over:
        run.change_policies(_testing_from_now(run, run.regime.testing[0][0]))
    changes = _changes(run, lever, value)
    check_policy_count(len(run.current_scenario.with_values(changes).policies))
    run.change_policies(changes)
    if takes_over and _traces_alone(run):
        run.change_policies(_testing_from_now(run, Testing(symptomatic=0)))
    if name == "tracing" and value and not run.regime.testing:
        move_lever(run, "testing", 100 * Testing().symptomatic)


def _changes(run: LiveRun, lever: Lever, value: float) -> Keys:
    schedule, now = run.setup.schedule, run.hour
    strengths = dict(zip(schedule.policies, run.strengths, strict=True))
    holders = [n for n, p in schedule.policies.items() if lever.is_held_by(p, schedule.context)]
    if isinstance(lever, _VaccinationLever):
        _check_one_campaign([schedule.windows[name] for name in holders], now, value)
    else:
        holders = [name for name in holders if strengths[name]]
    changes: Keys = {}
    is_carried = any(lever.is_carried_by(schedule.policies[name]) for name in holders)
    successors = [] if is_carried else [lever.keys(None, 1.0, value, schedule.context)]
    for position, name in enumerate(holders):
        window = schedule.windows[name]
        changes |= _ending(name, window, now)
        # Shares add up over policies, so one successor takes the value; hours do not.
        own = value if position == 0 or isinstance(lever, _HoursLever) else 0
        keys = lever.keys(schedule.policies[name], strengths[name], own, schedule.context)
        successors.append(
            keys | {"to_day": window.end / 24} if keys and window.end < NEVER else keys
        )
    taken = {name for name in schedule.policies if f"policies.{name}" not in changes}
    for keys in filter(None, successors):
        name = free_name(keys["kind"], taken)
        taken.add(name)
        changes[f"policies.{name}"] = keys | {"from_day": now / 24}
    return changes


def _ending(name: str, window: Window, now: int) -> Keys:
    if window.start >= now:  # it has not run an hour
        return {f"policies.{name}": None}
    unset = ["to_date", "length_days"]
    if window.relax >= now:
        unset += ["relax_day", "relax_date", "relax_to"]
    return {f"policies.{name}.{key}": None for key in unset} | {f"policies.{name}.to_day": now / 24}


def _check_one_campaign(windows: list[Window], now: int, value: float) -> None:
    if value and any(window.start < now for window in windows):
        raise InputError(
            "A run has one vaccination campaign, and this run's has begun; slide to 0 to stop it, "
            "or press Reset to try another pace."
        )


def _traces_alone(run: LiveRun) -> bool:
    """Whether the tests in force are tracing's own, which no policy holds for a slider to change."""
    return bool(run.regime.testing) and not run.setup.schedule.tests(run.strengths)


def _testing_from_now(run: LiveRun, testing: Testing) -> Keys:
    name = free_name("testing", run.setup.schedule.policies)
    return {f"policies.{name}": _effect(testing) | {"from_day": run.hour / 24}}


def _effect(policy: Policy, without: tuple[str, ...] = ()) -> Keys:
    """The keys that say what a policy does, but not when."""
    keys = policy.model_dump(mode="json", exclude=TIMING_KEYS | set(without), exclude_defaults=True)
    return {"kind": policy.kind, **keys}


def _strongest(shares: Iterable[tuple[float, float]]) -> float:
    return 100 * max((share * strength for share, strength in shares), default=0.0)
