"""Policies and holidays as bars, and the keys of the scenario that an edit to a bar changes.

A bar's id is "policy:NAME", "school:NUMBER" or "public:NUMBER". It runs from `start` to `end`, in
days, and one with no `end` never stops.
"""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any

from contacts.policies.schedule import NEVER, Schedule
from footing.errors import InputError
from scenarios.running.idle import R_BY_REGION, about_policies
from scenarios.running.setup import Setup
from viz.page.bar_form import changes_of_form, controls_of
from viz.page.limits import MOST_DAYS
from viz.page.policy_words import READY_MADE, free_name, kind_of, on_offer, ready_made, what_it_does

Keys = dict[str, Any]
Span = tuple[int, int]

HOLIDAYS = {"school": "School holiday", "public": "Public holiday"}

_HOLIDAY_DAYS = {"school": 7, "public": 1}
_FIRST_START_DAY = 14


def timeline_data(setup: Setup) -> Keys:
    schedule, days = setup.schedule, setup.scenario.days
    bars = [
        policy_bar(schedule, name) | {"controls": controls_of(setup, name)}
        for name in setup.scenario.policies
    ]
    for kind, label in HOLIDAYS.items():
        bars += [
            {"id": f"{kind}:{n}", "lane": label, "what": label, "start": start, "end": end}
            | {"key": f"timetable.{kind}_holidays", "controls": []}
            for n, (start, end) in enumerate(_holidays(schedule, kind))
            if end > 0 and start < days
        ]
    addable = {name: made.label for name, made in on_offer(schedule.context.geography).items()}
    # The page shows no R under the policies, so needs no note on it.
    return {
        "days": days,
        "bars": bars,
        "notes": [note for note in about_policies(setup) if note != R_BY_REGION],
        "addable": addable | HOLIDAYS,
    }


def policy_bar(schedule: Schedule, name: str) -> Keys:
    policy, window = schedule.policies[name], schedule.windows[name]
    stem = re.fullmatch(r"(.+)_\d+", name)
    return {
        "id": f"policy:{name}",
        "key": f"policies.{name}",
        "name": "" if stem and stem[1] in (policy.kind, *READY_MADE) else name,
        "lane": kind_of(policy).label,
        "what": what_it_does(schedule, name),
        "start": window.start / 24,
        "end": None if window.end >= NEVER else window.end / 24,
        "triggered": bool(policy.trigger),
    }


def adding(setup: Setup, what: str, hour: int, region: str | None = None) -> Keys:
    """A ready-made policy or a holiday, from the next midnight, or else early in the run.

    The policy holds in the region with that id, or everywhere.
    """
    days, start = setup.scenario.days, -(-hour // 24)
    if not 0 < start < days:
        start = min(_FIRST_START_DAY, days // 4)
    if what in HOLIDAYS:
        spans = _holidays(setup.schedule, what)
        while any(first <= start <= end for first, end in spans):
            start += 1
        return _with_holidays(setup, what, [*spans, (start, start + _HOLIDAY_DAYS[what])])
    made = ready_made(what)
    when: Keys = {"from_day": start} | ({"to_day": start + made.days} if made.days else {})
    when |= {"regions": [region]} if region else {}
    return {f"policies.{free_name(what, setup.scenario.policies)}": made.keys | when}


def editing(setup: Setup, bar: str, start: float, end: float | None, keys: Keys) -> Keys:
    """The bar at these days, and with these of its controls changed."""
    kind, name = _found(setup.schedule, bar)
    if not (start >= 0 or kind in HOLIDAYS) or not abs(start) <= MOST_DAYS:
        raise InputError(f"A bar cannot start on day {start:g}; give a day from 0 to {MOST_DAYS}.")
    if end is not None and not start < end <= start + MOST_DAYS:
        raise InputError(f"A bar must last more than 0 days, and at most {MOST_DAYS:,}.")
    if kind in HOLIDAYS:
        spans = _holidays(setup.schedule, kind)
        last = setup.scenario.days if end is None else round(end)
        spans[int(name)] = round(start), max(last, round(start) + 1)
        return _with_holidays(setup, kind, spans)
    changes = _timing(setup.schedule, name, start, end) | changes_of_form(setup, name, keys)
    return {f"policies.{name}.{key}": value for key, value in changes.items()}


def removing(setup: Setup, bar: str) -> Keys:
    kind, name = _found(setup.schedule, bar)
    if kind not in HOLIDAYS:
        return {f"policies.{name}": None}
    spans = _holidays(setup.schedule, kind)
    del spans[int(name)]
    return _with_holidays(setup, kind, spans)


def calendar_of(changes: Mapping[str, Any]) -> Keys:
    """Those of an edit's keys that are about holidays."""
    return {key: value for key, value in changes.items() if key.startswith("timetable.")}


def _found(schedule: Schedule, bar: str) -> tuple[str, str]:
    kind, _, name = bar.partition(":")
    numbers = map(str, range(len(_holidays(schedule, kind))))
    if name not in (numbers if kind in HOLIDAYS else schedule.policies):
        raise InputError("That bar is no longer on the timeline; choose another.")
    return kind, name


def _timing(schedule: Schedule, name: str, start: float, end: float | None) -> Keys:
    """A relaxation keeps its distance from the start, and goes if the bar no longer reaches it."""
    window = schedule.windows[name]
    keys: Keys = dict.fromkeys(["from_date", "to_date", "length_days", "relax_date", "relax_day"])
    if window.relax < NEVER:
        relax = start + (window.relax - window.start) / 24
        keys |= {"relax_day": relax} if end is None or relax <= end else {"relax_to": None}
    return keys | {"from_day": start, "to_day": end}


def _holidays(schedule: Schedule, kind: str) -> list[Span]:
    """Public holidays in a row are one span."""
    holidays = schedule.context.holidays
    if kind == "school":
        return list(holidays.school)
    days = set(holidays.public)
    starts = [day for day in holidays.public if day - 1 not in days]
    ends = [day + 1 for day in holidays.public if day + 1 not in days]
    return list(zip(starts, ends, strict=True))


def _with_holidays(setup: Setup, kind: str, spans: Sequence[Span]) -> Keys:
    first = setup.scenario.start_date

    def written(day: int) -> int | datetime.date:
        return first + datetime.timedelta(day) if first else day

    if kind == "school":
        return {"timetable.school_holidays": [[written(a), written(b)] for a, b in spans]}
    days = sorted({day for span in spans for day in range(*span)})
    return {"timetable.public_holidays": [written(day) for day in days]}
