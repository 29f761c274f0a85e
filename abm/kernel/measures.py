"""Testing, tracing and vaccines. They act through notices, so unused they cost nothing."""

import math

import numpy as np

from abm.kernel import calendar
from abm.kernel.aiming import WHOLE_SCHOOL, YEAR
from abm.kernel.calendar import notify
from abm.kernel.confinement import confine, locate, stage_of
from abm.kernel.illness import log_change
from abm.kernel.parts import FOUND, count_in_region
from abm.kernel.prefetch import prefetch
from abm.kernel.scales import anyone_skips, turns_up
from abm.kernel.world import CLASS_DEPTH, PROTECTED, SCHOOL_DEPTH, WAS_REPORTED, YEAR_DEPTH, World
from contacts.whereabouts import (
    HOME,
    SCHOOL,
    WORK,
    Record,
    duty_rules,
    home_rules,
    home_zone,
    setting_of,
    track_of,
)
from footing.compiled import compiled_loop, inlined, wide
from footing.draws import Bits, Purpose, branch, stream, uniform
from footing.trace import Tally

TESTS, REPORTED = Tally.TESTS.value, Tally.REPORTED.value
CASE_MEMORY_HOURS = 7 * 24  # the cases that close a class or school are those of one week
LOOK_BACK_DAYS = 7
_TESTING, _TRACING = range(2)
_AT_SCHOOL = 1 << SCHOOL | 1 << YEAR | 1 << WHOLE_SCHOOL


@inlined
def handle(world: World, notice: Record, hour: int) -> None:
    index = wide(notice.person)
    if notice.what == calendar.SYMPTOMS:
        _seek_test(world, index, hour)
    elif notice.what == calendar.POSITIVE:
        _report(world, notice, hour)
    elif notice.what == calendar.TRACE:
        _trace(world, notice, hour)
    elif notice.what in (calendar.CLOSE_CLASS, calendar.CLOSE_YEAR, calendar.CLOSE_SCHOOL):
        _send_home(world, notice, hour)
    elif notice.what == calendar.FORGET_CASE:
        _count_case(world, world.people[index].group, -1)
    elif notice.what == calendar.PROTECT:
        _protect(world, notice, hour)
    elif world.past[index].shot == notice.detail:
        world.people[index].flags &= ~PROTECTED


@inlined
def _protect(world: World, notice: Record, hour: int) -> None:
    index = wide(notice.person)
    world.people[index].flags |= PROTECTED
    world.past[index].shot, world.past[index].protected_hour = notice.detail, hour
    if notice.rate > 0:
        luck = uniform(stream(world.run[0].seed, Purpose.VACCINE_WANING, index), wide(notice.visit))
        end_hour = hour + round(-notice.rate * math.log(luck))
        notify(world, end_hour, calendar.UNPROTECT, index).detail = notice.detail


@inlined
def _programmes(world: World, measure: int, index: int) -> tuple[int, int]:
    """The range of the testing or tracing programmes where someone lives."""
    zone = home_zone(world.rules, index)
    return world.first_programmes[measure, zone], world.first_programmes[measure, zone + 1]


@compiled_loop
def screen(world: World, goes: np.ndarray, candidates: np.ndarray) -> None:
    """Test those `candidates` who are due at school or work today, starting with any one of them.

    The programmes in the mask `goes` go round together, so that a capacity which they share runs out
    for all alike.
    """
    run = world.run[0]
    offset = int(
        uniform(stream(run.seed, Purpose.SCREENING, len(world.people)), run.hour) * len(candidates)
    )
    for position in range(offset - len(candidates), offset):
        index, later = candidates[position], candidates[min(position + 16, offset - 1)]
        prefetch(world.people, later)
        prefetch(world.health, later)
        person, (first, end) = world.people[index], _programmes(world, _TESTING, index)
        for number in range(first, end):
            programme = world.testing[number]
            draw = run.hour + (programme.screen_luck << 32)
            key = branch(stream(run.seed, Purpose.SCREENING, index), draw)
            is_called = goes[number] and programme.screen_roles >> person.role & 1
            if not is_called or uniform(key, 0) >= programme.screen_coverage:
                continue
            duty, general = _duty(world, person.group), duty_rules(world.rules, index, person)
            start_hour = run.hour + general.start_hour[track_of(general, person)]
            is_due = duty == HOME or locate(world, index, start_hour) == duty
            if is_due and not stage_of(world, index).away:
                take_test(world, programme, index, key, run.hour)


@inlined
def _duty(world: World, group: int) -> int:
    return HOME if group < 0 else SCHOOL if group < len(world.places.nests) else WORK


@inlined
def _seek_test(world: World, index: int, hour: int) -> None:
    onset = branch(
        stream(world.run[0].seed, Purpose.SYMPTOM_TEST, index), world.people[index].visit
    )
    first, end = _programmes(world, _TESTING, index)
    for number in range(first, end):
        key = branch(onset, number - first)
        if uniform(key, 0) < world.testing[number].symptomatic:
            take_test(world, world.testing[number], index, key, hour)


@inlined
def take_test(world: World, programme: Record, index: int, key: Bits, hour: int) -> bool:
    """Whether it is positive. Nobody is tested while they await a positive, or isolate for it."""
    run, health = world.run[0], world.health[index]
    if health.known_until > hour or run.tests_today >= programme.capacity:
        return False
    run.tests_today += 1
    world.tallies[hour, world.years[world.people[index].age].trace_band, TESTS] += 1
    detectable = stage_of(world, index).detectable
    if uniform(key, 1) < (programme.sensitivity if detectable else 1 - programme.specificity):
        isolation_hours = programme.isolation_hours * (uniform(key, 2) < programme.adherence)
        result = notify(world, hour + programme.delay_hours, calendar.POSITIVE, index)
        result.time, result.detail = isolation_hours, programme.apart
        health.known_until = hour + programme.delay_hours + isolation_hours
        return True
    return False


@inlined
def _report(world: World, positive: Record, hour: int) -> None:
    index = wide(positive.person)
    person = world.people[index]
    world.tallies[hour, world.years[person.age].trace_band, REPORTED] += 1
    count_in_region(world, index, hour, FOUND, 1)
    log_change(world, index, wide(WAS_REPORTED))
    confine(world, index, hour, positive.time, positive.detail != 0)
    class_cases = year_cases = school_cases = 0
    first, end = _programmes(world, _TRACING, index)
    if end > first and _duty(world, person.group) == SCHOOL and _attends(world, index, hour):
        class_cases, year_cases, school_cases = _count_case(world, person.group, 1)
        notify(world, hour + CASE_MEMORY_HOURS, calendar.FORGET_CASE, index)
    luck = uniform(stream(world.run[0].seed, Purpose.TRACING, index), hour)
    for number in range(first, end):
        tracing = world.tracing[number]
        when = hour + tracing.delay_hours
        covers = tracing.tracks >> track_of(world.rules.general[0], person) & 1
        closes = covers and luck < tracing.closing_chance
        if closes and 0 < tracing.school_cases <= school_cases:
            notify(world, when, calendar.CLOSE_SCHOOL, index).time = tracing.quarantine_hours
        elif closes and 0 < tracing.year_cases <= year_cases:
            notify(world, when, calendar.CLOSE_YEAR, index).time = tracing.quarantine_hours
        elif closes and 0 < tracing.class_cases <= class_cases:
            notify(world, when, calendar.CLOSE_CLASS, index).time = tracing.quarantine_hours
        trace = notify(world, when, calendar.TRACE, index)
        trace.time, trace.level = tracing.quarantine_hours, tracing.coverage
        trace.detail = tracing.settings if covers else tracing.settings & ~_AT_SCHOOL


@inlined
def _count_case(world: World, school_class: int, change: int) -> tuple[int, int, int]:
    """The recent cases in a class, its year and its school, after `change`."""
    cases, number = world.recent_cases, world.places.nests[school_class].number
    for depth in range(SCHOOL_DEPTH + 1):
        cases[number[depth]] += change
    return cases[number[CLASS_DEPTH]], cases[number[YEAR_DEPTH]], cases[number[SCHOOL_DEPTH]]


@inlined
def _trace(world: World, notice: Record, hour: int) -> None:
    case, places = world.people[notice.person], world.places
    key = branch(stream(world.run[0].seed, Purpose.TRACING, notice.person), -1)
    duty = _duty(world, case.group)
    first = end = attended = 0
    if duty != HOME and notice.detail >> duty & 1:
        attended = _days_attended(world, wide(notice.person), hour, LOOK_BACK_DAYS)
    if attended:
        first, end = places.group_start[case.group], places.group_start[case.group + 1]
    if attended and duty == SCHOOL:
        general, nest = home_rules(world.rules, wide(notice.person)), places.nests[case.group]
        for layer in range(YEAR, WHOLE_SCHOOL + 1):  # no further than bubbles let them meet
            if notice.detail >> layer & 1 and general.closeness[layer, track_of(general, case)]:
                depth = YEAR_DEPTH + layer - YEAR
                first, end = nest.first[depth], nest.end[depth]
    _summon(world, first, end)
    if notice.detail >> HOME & 1:
        starts = places.household_start
        for index in range(starts[case.household], starts[case.household + 1]):
            reached = index != notice.person and uniform(key, index) < notice.level
            if reached and _met_at_home(world, wide(notice.person), wide(index), hour):
                confine(world, index, hour, notice.time, False)
    # Then they keep the same timetable as the case.
    all_alike = not (world.rules.general[0].restricts or anyone_skips(world))
    for slot in range(first, end):
        index = wide(places.roster[slot])
        if index == notice.person or uniform(key, index) >= notice.level:
            continue
        if all_alike or attended & _days_attended(world, index, hour, LOOK_BACK_DAYS):
            confine(world, index, hour, notice.time, False)


@inlined
def _ruled_place(world: World, index: int, hour: int) -> int:
    """Where today's rules would have had someone in `hour`."""
    return setting_of(world.rules, world.run[0].seed, world.people, index, hour)


@inlined
def _days_attended(world: World, index: int, hour: int, days_back: int) -> int:
    """As bits, the recent days on which today's rules would have had someone at school or work.

    Those whom hours, a closure, a lockdown or cohorts keep apart are not each other's contacts.
    """
    general = duty_rules(world.rules, index, world.people[index])
    start_hour = hour - hour % 24 + general.start_hour[track_of(general, world.people[index])]
    days = 0
    for back in range(days_back):
        days |= turns_up(world, index, start_hour - 24 * back) << back
    return days


@inlined
def _attends(world: World, index: int, hour: int) -> bool:
    """Whether today's rules have someone at school at all, in any cohort's turn."""
    general = home_rules(world.rules, index)
    days_back = LOOK_BACK_DAYS * general.cohorts[track_of(general, world.people[index])]
    return _days_attended(world, index, hour, days_back) != 0


@inlined
def _met_at_home(world: World, case: int, housemate: int, hour: int) -> bool:
    """Housemates meet, unless a lockdown holds one of them apart."""
    holds_apart, general = False, home_rules(world.rules, case)
    for number in range(general.orders[0], general.orders[1]):
        holds_apart |= world.rules.orders[number].apart
    if not holds_apart:
        return True
    for then in range(hour, hour - 24 * LOOK_BACK_DAYS, -1):
        if _ruled_place(world, case, then) == HOME == _ruled_place(world, housemate, then):
            return True
    return False


@inlined
def _send_home(world: World, notice: Record, hour: int) -> None:
    places = world.places
    nest, depth = places.nests[world.people[notice.person].group], CLASS_DEPTH
    if notice.what != calendar.CLOSE_CLASS:
        depth = YEAR_DEPTH if notice.what == calendar.CLOSE_YEAR else SCHOOL_DEPTH
    _summon(world, nest.first[depth], nest.end[depth])
    for slot in range(nest.first[depth], nest.end[depth]):
        index = wide(places.roster[slot])
        if _attends(world, index, hour):
            confine(world, index, hour, notice.time, False)


@inlined
def _summon(world: World, first_slot: int, end_slot: int) -> None:
    """Ask memory for the records of a stretch of the roster, ahead of confining them."""
    for slot in range(first_slot, end_slot):
        prefetch(world.people, world.places.roster[slot])
        prefetch(world.health, world.places.roster[slot])
