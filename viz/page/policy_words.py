"""Policies in users' words: the ready-made ones, and the keys that the timeline can edit."""

from collections.abc import Collection
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from contacts.geography import Geography
from contacts.policies.base import Policy
from contacts.policies.schedule import Schedule
from contacts.policies.vaccination import Vaccination
from contacts.schools import LEVELS
from footing.errors import InputError
from scenarios.results.words import listed
from viz.page.vaccine_words import about_vaccination

_MOST_NAMED = 3  # regions; more are counted


class Control(NamedTuple):
    key: str
    label: str
    says: str = ""  # on a bar, with {} for the value
    kind: str = "percent"  # or "number", "one", "many", "flag", "regions" or "deliveries"
    choices: tuple[str, ...] = ()
    blank: str = ""  # what leaving it empty means
    unless: str = ""  # a key that, once given, takes its place
    only_if: str = ""  # a key without which it is not offered


class Kind(NamedTuple):
    label: str
    controls: tuple[Control, ...]


class ReadyMade(NamedTuple):
    label: str
    keys: dict[str, Any]
    days: int | None = None  # how long it lasts at first
    needs_regions: bool = False


_PLACES = ("school", "work", "community")
_LEVELS = Control("levels", "Only at these levels", "{} only", "many", tuple(LEVELS), "all")
_ROLES = ("pupil", "teacher", "worker")

KINDS = {
    "close": Kind(
        "Closure",
        (
            Control("settings", "What closes", "{}", "many", _PLACES),
            _LEVELS,
            Control("share", "Share closed, %", "{} of them"),
        ),
    ),
    "hours": Kind(
        "Hours",
        (
            Control("school_hours", "Hours of school", "{} h of school", "number", blank="usual"),
            Control("work_hours", "Hours of work", "{} h of work", "number", blank="usual"),
            Control("school_cohorts", "Groups of pupils", "pupils in {} groups", "number"),
            Control("alternate", "They take turns", "turns {}", "one", ("daily", "weekly")),
            _LEVELS,
        ),
    ),
    "bubbles": Kind(
        "Bubbles",
        (
            Control("keep_apart", "Keep apart", "{} kept apart", "one", ("classes", "years")),
            Control("leak", "Mixing that is left, %", "{} leak"),
            _LEVELS,
        ),
    ),
    "lockdown": Kind(
        "Lockdown",
        (
            Control("adults", "Adults at home, %", "{} of adults", unless="by_age"),
            Control("children", "Children at home, %", "{} of children", unless="by_age"),
        ),
    ),
    "distancing": Kind(
        "Distancing",
        (
            Control("settings", "Where", "{}", "many", ("home", *_PLACES)),
            Control("factor", "Spread that is left, %", "{} of spread left"),
        ),
    ),
    "travel": Kind(
        "Travel cut",
        (
            Control("share", "Journeys stopped, %", "{} of journeys"),
            Control("settings", "Which journeys", "for {}", "many", _PLACES[1:]),
        ),
    ),
    "testing": Kind(
        "Testing",
        (
            Control("symptomatic", "The ill who test, %", "{} of the ill"),
            Control("screen", "Also screen each", "screen each {}", "many", _ROLES, "nobody"),
            Control("screen_coverage", "Share screened, %", "{} screened"),
            Control("adherence", "Positives who isolate, %", "{} isolate"),
            Control("isolation_days", "Days of isolation", "{} days of isolation", "number"),
        ),
    ),
    "tracing": Kind(
        "Tracing",
        (
            Control("coverage", "Contacts reached, %", "{} of contacts"),
            Control("quarantine_days", "Days of quarantine", "{} days at home", "number"),
            Control(
                "close_class_after",
                "Cases that close a class",
                "a class closes at {}",
                "number",
                blank="never",
            ),
        ),
    ),
    "vaccination": Kind(
        "Vaccination",
        (
            Control("share_per_day", "People a day, %", blank="not set", unless="doses_per_day"),
            Control("doses_per_day", "Doses a day", kind="number", only_if="doses_per_day"),
            Control("supply", "Deliveries, as day: doses", kind="deliveries", blank="unlimited"),
            Control("from_age", "From age", kind="number"),
            Control("uptake", "Willing, %"),
            Control(
                "initial_coverage", "Covered at the start, %", blank="nobody", unless="booster"
            ),
            Control("against_infection", "Protection, %"),
            Control("against_severe", "Against severe disease, %"),
            Control(
                "half_life_days",
                "Half-life, days",
                kind="number",
                blank="lasts",
                unless="waning_days",
            ),
            Control("after_days", "Days since the last dose", kind="number", only_if="booster"),
        ),
    ),
}

READY_MADE = {
    "closure": ReadyMade("Close schools", {"kind": "close", "settings": ["school"]}, 21),
    "short_day": ReadyMade("A four-hour school day", {"kind": "hours", "school_hours": 4}, 42),
    "rota": ReadyMade(
        "Half the pupils each week",
        {"kind": "hours", "school_cohorts": 2, "alternate": "weekly"},
        42,
    ),
    "bubbles": ReadyMade("Keep classes apart", {"kind": "bubbles", "keep_apart": "classes"}),
    "screening": ReadyMade(
        "Screen schools twice a week",
        {"kind": "testing", "symptomatic": 0, "screen": ["pupil", "teacher"]},
    ),
    "home_working": ReadyMade(
        "Close half the workplaces", {"kind": "close", "settings": ["work"], "share": 0.5}, 42
    ),
    "lockdown": ReadyMade(
        "Lock down 70% of people", {"kind": "lockdown", "adults": 0.7, "children": 0.7}, 21
    ),
    "distancing": ReadyMade("Masks and distance", {"kind": "distancing", "factor": 0.7}, 42),
    "testing": ReadyMade("Test and isolate", {"kind": "testing", "symptomatic": 0.5}),
    "tracing": ReadyMade("Trace contacts", {"kind": "tracing", "coverage": 0.7}),
    "vaccination": ReadyMade("Vaccinate", {"kind": "vaccination", "share_per_day": 0.01}),
    "course": ReadyMade(
        "Vaccinate with two doses",
        {
            "kind": "vaccination",
            "share_per_day": 0.01,
            "doses": {"1": {"against_infection": 0.5}, "2": {"after_days": 28}},
        },
    ),
    "booster": ReadyMade(
        "Boost those aged 65 and over",
        {"kind": "vaccination", "booster": True, "from_age": 65, "share_per_day": 0.01},
    ),
    "travel": ReadyMade("Stop travel between regions", {"kind": "travel", "share": 0.9}, 42, True),
    "local_lockdown": ReadyMade(
        "Lock down regions with many cases",
        {
            "kind": "lockdown",
            "adults": 0.7,
            "children": 0.7,
            "trigger": {"on_per_100k": 100, "min_days": 21, "by_region": True},
        },
        needs_regions=True,
    ),
}


def on_offer(geography: Geography | None) -> dict[str, ReadyMade]:
    has_regions = len(geography or ()) > 1
    return {
        name: made for name, made in READY_MADE.items() if has_regions or not made.needs_regions
    }


def ready_made(name: str) -> ReadyMade:
    if name not in READY_MADE:
        raise InputError(f"There is no ready-made policy '{name}'; reload the page.")
    return READY_MADE[name]


def kind_of(policy: Policy) -> Kind:
    return KINDS.get(policy.kind) or Kind(policy.kind.capitalize(), ())


def is_local(schedule: Schedule, name: str) -> bool:
    """Whether the policy can hold in some regions and not in others."""
    mask, trigger = schedule.regions[name], schedule.policies[name].trigger
    return not mask.all() or bool(len(mask) > 1 and trigger and trigger.by_region)


def kind_label(schedule: Schedule, name: str) -> str:
    """Such as "Lockdown", or "Lockdown, local"."""
    return kind_of(schedule.policies[name]).label + ", local" * is_local(schedule, name)


def is_in_force_at_all(policy: Policy) -> bool:
    """Not so a vaccination that only says who is covered at the start."""
    return not isinstance(policy, Vaccination) or policy.daily_doses(1) > 0


def where(geography: Geography | None, mask: np.ndarray) -> str:
    """Such as "in North and East", or "in 12 regions"."""
    names = [geography.names[number] for number in np.flatnonzero(mask)] if geography else []
    return f"in {listed(names)}" if len(names) <= _MOST_NAMED else f"in {len(names):,} regions"


def free_name(stem: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem}_{number}") not in taken)


def what_it_does(schedule: Schedule, name: str) -> str:
    """Such as "Lockdown in North: 30% of adults", from the keys that were given."""
    policy, mask = schedule.policies[name], schedule.regions[name]
    parts = about_vaccination(policy) if isinstance(policy, Vaccination) else _given(policy)
    if policy.trigger:
        parts.append("where triggered" if policy.trigger.by_region else "when triggered")
    what = kind_of(policy).label
    what += "" if mask.all() else f" {where(schedule.context.geography, mask)}"
    return ": ".join(filter(None, [what, ", ".join(parts)]))


def _given(policy: Policy) -> list[str]:
    controls = {control.key: control for control in kind_of(policy).controls}
    keys = policy.model_dump(mode="json", exclude=set(Policy.model_fields), exclude_unset=True)
    parts = []
    for key, value in keys.items():
        control = controls.get(key)
        if control and control.kind == "percent" and not isinstance(value, dict | list):
            parts += [control.says.format(f"{100 * value:.3g}%")] if value else []
        elif value not in (None, []):
            parts.append((control.says if control else f"{key} {{}}").format(_plain(value)))
    return [part.replace("_", " ") for part in parts]


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return " / ".join(f"{age}+: {_plain(share)}" for age, share in value.items())
    if isinstance(value, list):
        return listed([_plain(each) for each in value])
    return f"{value:g}" if isinstance(value, float) else str(value)
