"""What the page says of a run, in words and numbers, as plain data."""

import datetime
from typing import Any

import numpy as np

from contacts.holidays import Holiday
from contacts.timetable import SETTINGS, Role, Setting
from contacts.town import NO_GROUP
from footing.ages import class_labels
from footing.trace import WATCHED_DAYS
from scenarios.results.costs import SHOWN_COSTS
from scenarios.results.unfinished import caveat, judged, mark
from scenarios.running.cautions import about_setup
from scenarios.running.idle import about_policies
from viz.page.chart_data import numbers
from viz.page.colours import COLOURS, compartment_colours
from viz.page.fields import disease_label, form_of
from viz.page.lever_moves import lever_notes, lever_values
from viz.page.live_charts import reproduction_by_day
from viz.page.live_run import DOT_CHOICES, Census, LiveRun, residents
from viz.page.paired import OUTCOMES, outcomes_of
from viz.page.playback import SPEEDS, Playback
from viz.page.record import Record
from viz.page.regions import map_data

Data = dict[str, Any]

_DAYLIGHT_HOURS = range(6, 20)
_WHERE = {
    "home": "at home",
    "school": "at school",
    "work": "at work",
    "community": "in the community",
    "asleep": "asleep at home",
    "apart": "isolating apart",
    "away": "out of circulation",
}
_HOLIDAYS = {Holiday.SCHOOL: "School holiday", Holiday.PUBLIC: "Public holiday"}


def headline(run: LiveRun) -> str:
    scenario = run.current_scenario
    people = f"{scenario.population.size:,} people"
    people += f" in {len(run.geography):,} regions" if run.geography else ""
    strains = len(run.setup.outbreak.strains)
    disease = disease_label(scenario) + f", {strains} strains" * (strains > 1)
    return " · ".join([run.setup.demography.name, people, disease, f"R0 {run.r0:.3g}"])


def town_data(playback: Playback) -> Data:
    """What holds for the whole of a run."""
    run = playback.run
    scenario, course = run.current_scenario, run.setup.outbreak.course
    colours = [COLOURS[colour] for colour in compartment_colours(course)]
    on_policies = about_policies(run.setup)  # those are the timeline's
    compartments = zip(course.labels, colours, course.infectious.tolist(), strict=True)
    return {
        "name": scenario.name,
        "headline": headline(run),
        "notes": [note for note in about_setup(run.setup) if note not in on_policies],
        "startDate": scenario.start_date and scenario.start_date.isoformat(),
        "levels": playback.schools.levels(),
        "region": playback.region,
        "people": len(residents(run.setup.town, playback.region)),
        "days": scenario.days,
        "drawn": len(playback.drawn),
        "dotChoices": DOT_CHOICES,
        "adultAge": scenario.population.adult_age,
        "ages": class_labels(scenario.population.age_classes),
        "hasAway": bool(course.away.any()),
        "compartments": [
            {"label": label, "colour": colour, "infectious": infectious}
            for label, colour, infectious in compartments
        ],
        "form": form_of(scenario, playback.data),
    }


def frame_data(playback: Playback, record: Record, census: Census) -> Data:
    """What changes from hour to hour."""
    run, here = playback.run, residents(playback.run.setup.town, playback.region)
    person, school = playback.selected, playback.selected_school
    start_date = run.current_scenario.start_date
    return {
        "hour": run.hour,
        "weekday": run.regime.context.weekday(run.day).capitalize(),
        "date": start_date and (start_date + datetime.timedelta(run.day)).isoformat(),
        "holiday": _HOLIDAYS.get(run.regime.holiday),
        "night": run.hour % 24 not in _DAYLIGHT_HOURS,
        "playing": playback.playing,
        "over": not run.running,
        "speed": SPEEDS.index(playback.speed),
        "levers": lever_values(run),
        "leverNotes": lever_notes(run),
        "map": map_data(run),
        "byPlace": _by_place(census.by_setting),
        "inTown": _by_place(
            census.by_setting.sum(axis=1)
            if playback.region is None
            else np.bincount(census.settings[here.start : here.stop], minlength=len(Setting))
        ),
        "byAge": census.by_age.tolist(),
        "figures": _figures(record, census),
        "caveat": _caveat(record),
        "person": None if person is None else person_data(playback, person),
        "school": None if school is None else playback.schools.data(school, run, census),
    }


def person_data(playback: Playback, index: int) -> Data:
    run = playback.run
    person, town, course = run.person(index), run.setup.town, run.setup.outbreak.course
    first, last = town.household_start[person.household : person.household + 2].tolist()
    others = [str(town.age[other]) for other in range(first, last) if other != index]
    housemates = f"lives with people aged {', '.join(others)}" if others else "lives alone"
    state = course.labels[course.names.index(person.compartment)]
    infection = person.infection
    return {
        "index": index,
        "title": f"Person {index:,}",
        "source": infection and infection["source"],
        "school": playback.schools.of(index),
        "facts": [
            ("Age", str(person.age) + ("" if person.role == "neither" else f", {person.role}")),
            *_regions(run, index),
            ("Household", f"No. {person.household:,}; {housemates}"),
            ("State", state + ", protected by a vaccine" * person.protected),
            *[("Doses", str(person.doses))] * bool(person.doses or run.setup.schedule.campaigns),
            ("Now", _WHERE[person.setting].capitalize()),
            ("Infected", _infection(run, infection)),
            *[("Strain", person.strain)] * bool(infection and run.setup.outbreak.later_strains),
        ],
    }


def differences_so_far(agents: Record, baseline: Record) -> list[Data]:
    """For each outcome and cost: the baseline with this run's luck, this run, and the difference."""
    old, new = baseline.totals(agents.hour), agents.totals()
    outcomes, rows = outcomes_of(agents.setup), []
    for key, label in (OUTCOMES | SHOWN_COSTS).items():
        cells = np.round([old[key], new[key]])
        if key in outcomes or np.nan_to_num(cells).any():
            rows.append({"label": label, "cells": numbers([*cells, cells[1] - cells[0]])})
    return rows


def _by_place(counts: np.ndarray) -> Data:
    """`counts` are by Setting."""
    at_home = counts[[Setting.HOME, Setting.ASLEEP, Setting.APART]].sum(axis=0)
    out = {name: counts[Setting[name.upper()]].tolist() for name in (*SETTINGS[1:], "away")}
    return {"home": at_home.tolist(), **out}


def _regions(run: LiveRun, person: int) -> list[tuple[str, str]]:
    town = run.setup.town
    if not run.geography:
        return []
    home = town.region_of(person)
    place = town.group_region[town.group[person]] if town.group[person] != NO_GROUP else home
    verb = "at school" if town.role[person] == Role.PUPIL else "works"
    commutes = f"; {verb} in {run.geography.names[place]}" * bool(place != home)
    return [("Region", run.geography.names[home] + commutes)]


def _ending(record: Record) -> Data:
    """Whether a run that has reached its last day is finished, as `mark` and `caveat` take it."""
    if record.hour < 24 * record.setup.scenario.days:
        return {}
    totals = record.totals()
    return judged([record.daily.outlook], totals["infections"], totals["deaths"])


def _caveat(record: Record) -> str:
    ending = _ending(record)
    if ending and record.daily.died_out:
        return "The outbreak died out early in this run; with other luck it may not."
    return caveat(ending)


def _figures(record: Record, census: Census) -> list[Data]:
    """The headline figures; those that do not apply are left out."""
    course, totals = record.setup.outbreak.course, record.totals()
    now = census.by_age.sum(axis=0)
    is_early = record.hour < 24 * WATCHED_DAYS
    r_t = np.nan if is_early else reproduction_by_day(record)[1][-1]

    def of_people(label: str, count: float) -> tuple[str, str, str]:
        return label, f"{count:,.0f}", f"{count / record.people:.1%} of people"

    def total(label: str, key: str, note: str = "so far") -> tuple[str, str, str]:
        return label, "n/a" if np.isnan(totals[key]) else f"{round(totals[key]):,}", note

    def time_lost(label: str, key: str) -> tuple[str, str, str]:
        gained = totals[f"{key}_gross"] - totals[key]
        note = f"and {gained:,.0f} gained" if gained >= 0.5 else "against normal weeks"
        return total(f"{label} lost", f"{key}_gross", note)

    beds = f"{now @ course.hospital:,} in hospital now"
    trend = "too early to tell" if is_early else "too few cases"
    figures = [
        of_people("Infectious now", now @ course.infectious),
        of_people("Ever infected", totals["ever_infected"]),
        ("R(t)", "n/a", trend)
        if np.isnan(r_t)
        else ("R(t)", f"{r_t:.2f}", "growing" if r_t > 1 else "shrinking"),
        *[total("Admissions", "admissions", beds)] * int(course.hospital.any()),
        *[total("Deaths", "deaths")] * int(course.dead.any()),
        time_lost("School days", "school_days_lost"),
        time_lost("Work hours", "work_hours_lost"),
    ]
    if totals["tests"]:
        figures.append(total("Reported cases", "reported", f"from {totals['tests']:,.0f} tests"))
    if totals["doses"]:
        figures.append(total("Vaccine doses", "doses"))
    marks = dict.fromkeys(("Ever infected", "Admissions", "Deaths"), mark(_ending(record)))
    return [
        {"label": label, "value": value, "note": note, "mark": marks.get(label)}
        for label, value, note in figures
    ]


def _infection(run: LiveRun, infection: dict[str, Any] | None) -> str:
    if infection is None:
        return "Never"
    if infection["setting"] == "seeded":
        return "One of the first cases"
    when, source = _moment(infection["hour"]).capitalize(), infection["source"]
    if source is None:
        return f"{when}, outside the town"
    age = run.setup.town.age[source]
    home = f", of {run.geography.names[run.setup.town.region_of(source)]}" if run.geography else ""
    return f"{when}, {_WHERE[infection['setting']]}, by person {source:,} (aged {age}{home})"


def _moment(hour: int) -> str:
    return f"day {hour // 24}" + f" at {hour % 24:02d}:00" * bool(hour % 24)
