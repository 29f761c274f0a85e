"""The curves of the run on the screen, with its twins and its baseline."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from contacts.policies import steering
from footing.trace import SOURCES, STATUSES, WATCHED_DAYS, Count, Tally
from scenarios.results.charts import Lines, Series
from scenarios.results.frames import SOURCE_NAMES, by_source
from viz.page.colours import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    INDIGO,
    ORANGE,
    SETTING_COLOURS,
    VERMILION,
    compartment_colours,
)
from viz.page.policy_words import is_in_force_at_all, kind_label
from viz.page.record import Record

ENGINE_LOOKS: dict[str, tuple[str, Any, int]] = {
    "agents": ("Agents", "line", VERMILION),
    "ode": ("ODE twin", "dashed", BLACK),
    "pairs": ("Pairs twin", "dotted", BLUE),
}
_MOST_POINTS = 400
_FEWEST_CASES_FOR_R = 5  # below this R(t) is noise


def live_charts(
    agents: Record, twins: Mapping[str, Record], baseline: Record | None, region: int | None = None
) -> list[Lines]:
    """The first two stand beside the town. Those of tests and doses come only when used.

    All are of everyone, but the first also has the curves of `region`.
    """
    engines = {"agents": agents, **twins}
    looks = [(record, *ENGINE_LOOKS[name]) for name, record in engines.items()]
    looks += [(baseline, "Baseline", "line", GREY)] if baseline else []
    infectious, hospital, r_t = [], [], []
    for record, label, style, colour in looks:
        days, people = _people(record)
        look: dict[str, Any] = {"style": style, "colour": colour}
        share = 100 * (people @ record.trace.infectious) / record.people
        infectious.append(Series(label, days, share, **look))
        hospital.append(Series(label, days, people @ record.trace.hospital, **look))
        r_t.append(Series(label, *reproduction_by_day(record), **look))

    infectious += [] if region is None else _of_region(engines, region)
    spans = policy_spans(agents)
    marks = [("now", agents.hour / 24), ("end", agents.setup.scenario.days)]

    def chart(title: str, unit: str, series: list[Series], **options: Any) -> Lines:
        return Lines(title, "Day", unit, series, spans, marks, **options)

    charts = [
        chart("Infectious", "% of people", infectious),
        chart("Compartments", "% of people", _compartments(engines)),
        chart("Reproduction number", "R(t), last 7 days", r_t, levels=[("", 1.0)]),
        chart("Infections by setting", "People a day, last 7 days", _by_setting(agents)),
    ]
    if agents.trace.parts.strains:
        shares, infections = _by_strain(engines)
        charts[2:2] = [
            chart("Share of each strain", "% of infections, last 7 days", shares, y_range=(0, 100)),
            chart("Infections by strain", "People a day, last 7 days", infections),
        ]
    days, flows = _flows(agents)
    if agents.trace.hospital.any():
        charts.append(chart("In hospital", "People", hospital))
        admitted = [Series("", days, flows[:, Tally.ADMISSIONS], colour=INDIGO)]
        if agents.setup.schedule.campaigns:
            admitted = _admissions_by_status(agents, flows[:, Tally.ADMISSIONS])
        charts.append(chart("Hospital admissions", "People a day, last 7 days", admitted))
    if flows[:, Tally.TESTS].any():
        cases = [
            Series("Infections", days, flows[:, :SOURCES].sum(axis=1), colour=VERMILION),
            Series("Reported", days, flows[:, Tally.REPORTED], colour=INDIGO),
        ]
        charts.append(chart("Reported cases", "People a day, last 7 days", cases))
    efforts = [
        Series(label, days, flows[:, tally], colour=colour)
        for label, tally, colour in (("Tests", Tally.TESTS, ORANGE), ("Doses", Tally.DOSES, GREEN))
        if flows[:, tally].any()
    ]
    if efforts:
        charts.append(chart("Tests and doses", "A day, last 7 days", efforts))
    return charts


def reproduction_by_day(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """The end of each whole day, and R(t) then; NaN when there were too few cases to tell."""
    daily = record.daily
    cases = daily.people[1:].sum(axis=1) @ record.trace.infectious
    return np.arange(len(cases)) + 1, np.where(cases >= _FEWEST_CASES_FOR_R, daily.r_t, np.nan)


def policy_spans(record: Record) -> list[tuple[str, float, float]]:
    """The days on which each kind of policy was in force, or is planned to be."""
    schedule, end = record.setup.schedule, 24 * record.setup.scenario.days
    active: dict[str, np.ndarray] = {}
    for number, (name, policy) in enumerate(schedule.policies.items()):
        if not is_in_force_at_all(policy):
            continue
        hours = active.setdefault(kind_label(schedule, name), np.zeros(end, bool))
        if policy.trigger or policy.is_custom:
            for first, until, period in steering.spans(record.periods, record.hour):
                hours[first:until] |= period.strengths[number] > 0
        else:
            hours[schedule.windows[name].start : schedule.windows[name].end] = True
    return [
        (kind, start / 24, stop / 24)
        for kind, hours in active.items()
        for start, stop in np.flatnonzero(np.diff(hours, prepend=False, append=False))
        .reshape(-1, 2)
        .tolist()
    ]


def _hours(record: Record) -> np.ndarray:
    """The hours to plot, ending with the latest."""
    days = record.setup.scenario.days
    stride = 6 if 4 * days <= _MOST_POINTS else 24 * -(-days // _MOST_POINTS)
    return np.append(np.arange(0, record.hour, stride), record.hour)


def _people(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """Days, and the people [day, compartment] then."""
    hours = _hours(record)
    return hours / 24, record.trace.people[hours].sum(axis=1)


def _compartments(engines: Mapping[str, Record]) -> list[Series]:
    series = []
    for name, record in engines.items():
        course, (days, people) = record.setup.outbreak.course, _people(record)
        for number, colour in enumerate(compartment_colours(course)):
            label = course.labels[number] if name == "agents" else ""
            share = 100 * people[:, number] / record.people
            series.append(Series(label, days, share, style=ENGINE_LOOKS[name][1], colour=colour))
    return series


def _flows(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """The end of each whole day, and [day, Tally] as a mean over the week before."""
    return _weekly(record.daily.tallies.sum(axis=1))


def _part_flows(record: Record, parts: slice, count: Count) -> tuple[np.ndarray, np.ndarray]:
    """Likewise, [day, part]."""
    days = record.hour // 24
    hourly = record.trace.part_counts[: 24 * days, parts, count]
    return _weekly(hourly.reshape(days, 24, hourly.shape[1]).sum(axis=1))


def _weekly(daily: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    totals, days = daily.cumsum(axis=0), np.arange(len(daily)) + 1
    week_before = np.pad(totals, ((WATCHED_DAYS, 0), (0, 0)))[: len(totals)]
    return days, (totals - week_before) / np.minimum(days, WATCHED_DAYS)[:, None]


def _by_setting(record: Record) -> list[Series]:
    days, flows = _flows(record)
    return [
        Series(name.capitalize(), days, by_source(flows)[:, source], colour=SETTING_COLOURS[source])
        for source, name in enumerate(SOURCE_NAMES)
        if name != "imported" or any(each.imports_per_day for each in record.setup.outbreak.strains)
    ]


def _of_region(engines: Mapping[str, Record], region: int) -> list[Series]:
    series, geography = [], engines["agents"].setup.schedule.context.geography
    assert geography
    for name, record in engines.items():
        hours, trace = _hours(record), record.trace
        share = (
            100 * (trace.part_people[hours, region] @ trace.infectious) / geography.sizes[region]
        )
        label = geography.names[region] if name == "agents" else ""
        series.append(Series(label, hours / 24, share, style=ENGINE_LOOKS[name][1], colour=GREEN))
    return series


def _by_strain(engines: Mapping[str, Record]) -> tuple[list[Series], list[Series]]:
    """Each strain's share of the infections, where there were enough to tell, and its number."""
    shares, infections = [], []
    for name, record in engines.items():
        days, flows = _part_flows(record, record.trace.parts.of_strains, Count.INFECTIONS)
        total = flows.sum(axis=1)
        total[total * np.minimum(days, WATCHED_DAYS) < 1] = np.nan
        for number, strain in enumerate(record.setup.outbreak.strains):
            label = strain.name if name == "agents" else ""
            look: dict[str, Any] = {"style": ENGINE_LOOKS[name][1], "colour": number}
            shares.append(Series(label, days, 100 * flows[:, number] / total, **look))
            infections.append(Series(label, days, flows[:, number], **look))
    return shares, infections


def _admissions_by_status(record: Record, everyone: np.ndarray) -> list[Series]:
    days, flows = _part_flows(record, record.trace.parts.of_statuses, Count.ADMISSIONS)
    flows = np.column_stack([everyone - flows.sum(axis=1), flows])
    return [Series("All", days, everyone, colour=INDIGO)] + [
        Series(status.replace("_", " ").capitalize(), days, own, colour=colour)
        for status, own, colour in zip(
            STATUSES, flows.T, (VERMILION, ORANGE, GREEN, BLUE), strict=True
        )
        if own.any()
    ]
