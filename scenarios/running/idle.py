"""Policies, and parts of them, that cannot act in their scenario, and the notes that say so.

A share of 0, or the normal hours, may be a baseline, and gets no note.
"""

from collections.abc import Iterator

import numpy as np

from contacts.policies.base import Policy
from contacts.policies.health import Testing, Tracing
from contacts.policies.movement import Close, Distancing, Hours
from contacts.policies.schedule import NEVER, Window
from contacts.policies.vaccination import NOT_ELIGIBLE, Vaccination
from contacts.timetable import DUTY_OF_ROLE, ROLE_NAMES, SETTINGS, WEEKDAYS, Role, Setting
from scenarios.running.setup import Setup
from scenarios.spec.scenario import Scenario

_EVERYONE_PER_100K = 100_000
_NOTHING = "changes nothing: "
_OWN_MODEL = (
    "R under the policies, and the estimate of what would follow the last day, leave out the "
    "model's own behaviour."
)
R_BY_REGION = (
    "R under the policies is what it would be if each held in every region, and leaves out any cut "
    "in travel."
)


def regional_policy(scenario: Scenario) -> str | None:
    """The first policy, if any, that acts in some regions only, or on travel between them."""
    named = scenario.policies.items()
    return next((name for name, p in named if p.regions or p.kind == "travel"), None)


def about_policies(setup: Setup) -> list[str]:
    """One note, at most, for each policy, and others on what R leaves out."""
    notes = [_OWN_MODEL] * bool(setup.scenario.model)
    notes += [R_BY_REGION] * bool(regional_policy(setup.scenario))
    return notes + [
        f"policies.{name} {note}."
        for name in setup.schedule.policies
        if (note := next(_notes(name, setup), None))
    ]


def _notes(name: str, setup: Setup) -> Iterator[str]:
    policy, window = setup.schedule.policies[name], setup.schedule.windows[name]
    last_day = f"the run's last day is {setup.scenario.days - 1}"
    if window.start >= setup.schedule.end_hour:
        yield f"{_NOTHING}it starts on day {window.start / 24:g}, and {last_day}"
    if window.end == window.start and policy.length_days is None:
        yield f"{_NOTHING}it ends when it starts, on day {window.start / 24:g}"
    if window.end == window.start:
        return
    days = _midnights(window, setup)
    yield from _about_trigger(policy, days, setup)
    if isinstance(policy, Hours):
        yield from _about_hours(policy, setup)
    elif isinstance(policy, Close | Distancing):
        yield from _about_places(policy, setup)
    elif isinstance(policy, Testing):
        yield from _about_screening(policy, days, setup)
    elif isinstance(policy, Tracing):
        yield from _about_tracing(window, setup)
    elif isinstance(policy, Vaccination):
        yield from _about_vaccination(policy, days, setup)
    if setup.schedule.end_hour <= window.relax < NEVER:
        yield f"is never relaxed: that is set for day {window.relax / 24:g}, and {last_day}"


def _midnights(window: Window, setup: Setup) -> range:
    """The days that begin inside the window, and in the run."""
    return range(-(-window.start // 24), min(-(-window.end // 24), setup.scenario.days))


def _about_trigger(policy: Policy, days: range, setup: Setup) -> Iterator[str]:
    if not policy.trigger:
        return
    if not days:
        yield f"{_NOTHING}a trigger is read at midnight, and its window spans none; lengthen it"
    if policy.trigger.on_per_100k > _EVERYONE_PER_100K:
        yield f"{_NOTHING}trigger.on_per_100k is more than everyone; lower it"
    finders = [p for p in setup.schedule.policies.values() if isinstance(p, Testing | Tracing)]
    if all(map(_waits_for_reports, [policy, *finders])):
        yield (
            f"{_NOTHING}it waits for reported cases, and nobody is tested until some are reported; "
            'add testing with no trigger, or use measure = "incidence"'
        )


def _waits_for_reports(policy: Policy) -> bool:
    trigger = policy.trigger
    return bool(trigger and trigger.measure == "reported" and trigger.on_per_100k)


def _about_hours(policy: Hours, setup: Setup) -> Iterator[str]:
    if policy.effect() == Hours(alternate=policy.alternate).effect():
        yield f"{_NOTHING}it gives no hours, days or cohorts; add one, such as school_hours = 9"
    if policy.alternate == "weekly" and policy.school_cohorts == policy.work_cohorts == 1:
        yield "has no cohorts to alternate; add school_cohorts or work_cohorts"


def _about_places(policy: Close | Distancing, setup: Setup) -> Iterator[str]:
    mixing = setup.mixing
    there = np.ones(len(mixing.kind_role), bool)
    if mixing.timetabled and not {"home", "community"} & set(policy.settings):
        there = np.isin(np.array(SETTINGS)[DUTY_OF_ROLE[mixing.kind_role]], policy.settings)
        if isinstance(policy, Close):  # a class is closed by its pupils' age
            there &= mixing.kind_role != Role.TEACHER
    if not policy.settings or not (mixing.people[there] @ policy.years).any():
        what = "what it closes" if isinstance(policy, Close) else "its settings"
        yield f"{_NOTHING}nobody of its ages attends {what}; check from_age, to_age and settings"


def _about_screening(policy: Testing, days: range, setup: Setup) -> Iterator[str]:
    if not policy.screen:
        if (policy.screen_days, policy.screen_coverage) != (Testing().screen_days, 1):
            yield 'screens nobody: it names no role; add one, such as screen = "pupil"'
        return
    weekdays = set(policy.screen_days) & set(map(setup.schedule.context.weekday, days[:7]))
    if not weekdays:
        yield "screens nobody: none of its screen_days begins while it is in force"
    timetables = [
        regime.timetable for regime in (setup.schedule.normal, *setup.schedule.foreseen())
    ]
    for name in policy.screen:
        role = Role(ROLE_NAMES.index(name))
        if not setup.mixing.kind_sizes[setup.mixing.kind_role == role].any():
            yield f"screens no {name}: the town has none"
        if role == Role.NEITHER or not setup.mixing.timetabled:
            continue
        duty = Setting(DUTY_OF_ROLE[role]).name.lower()
        if not any(
            each.on_duty()[role, 24 * WEEKDAYS.index(day) + getattr(each, f"{duty}_start_hour")]
            for each in timetables
            for day in weekdays
        ):
            yield f"screens no {name}: none is due at {duty} on its screen_days; choose other days"


def _about_tracing(window: Window, setup: Setup) -> Iterator[str]:
    schedule = setup.schedule
    testing = {n: p for n, p in schedule.policies.items() if isinstance(p, Testing)}
    if not testing or any(policy.trigger for policy in testing.values()):
        return
    ends = max(schedule.windows[name].end for name in testing)
    if ends < min(window.end, schedule.end_hour):
        yield f"finds no new cases from day {ends / 24:g}, when testing ends; test for longer"


def _about_vaccination(policy: Vaccination, days: range, setup: Setup) -> Iterator[str]:
    mixing = setup.mixing
    if not days:
        yield f"{_NOTHING}doses are given at midnight, and its window spans none; lengthen it"
    if not mixing.people[policy.tiers()[mixing.kind_role] != NOT_ELIGIBLE].any():
        yield f"{_NOTHING}nobody is of its ages; check from_age and to_age"
    if (first := days.start + policy.delay_days) >= setup.scenario.days:
        yield f"protects nobody within the run: its first doses take effect on day {first}"
