"""What follows a positive result: isolation, tracing, and sending home a class, year or school."""

from abm.kernel import calendar
from abm.kernel.aiming import WHOLE_SCHOOL, YEAR
from abm.kernel.calendar import notify
from abm.kernel.confinement import confine
from abm.kernel.illness import log_change
from abm.kernel.masks import bit, pop
from abm.kernel.parts import FOUND, count_in_region
from abm.kernel.prefetch import prefetch
from abm.kernel.scales import anyone_skips, turns_up
from abm.kernel.testing import OF_TRACING, duty_of, programmes_of
from abm.kernel.world import BATCH, CLASS_DEPTH, SCHOOL_DEPTH, WAS_REPORTED, YEAR_DEPTH, World
from contacts.regime import MOST_TRACKS
from contacts.rules import Record, duty_rules, home_rules
from contacts.whereabouts import HOME, SCHOOL, is_on, setting_of, track_of
from footing.compiled import inlined, wide
from footing.draws import Purpose, branch, stream, uniform
from footing.trace import Tally

REPORTED = Tally.REPORTED.value
CASE_MEMORY_HOURS = 7 * 24  # the cases that close a class or school are those of one week
LOOK_BACK_DAYS = 7
_AT_SCHOOL = 1 << SCHOOL | 1 << YEAR | 1 << WHOLE_SCHOOL


@inlined
def report(world: World, positive: Record, hour: int) -> None:
    index = wide(positive.person)
    person = world.people[index]
    world.tallies[hour, world.years[person.age].trace_band, REPORTED] += 1
    count_in_region(world, index, hour, FOUND, 1)
    log_change(world, index, wide(WAS_REPORTED))
    confine(world, index, hour, positive.time, positive.detail != 0)
    class_cases = year_cases = school_cases = 0
    first, end = programmes_of(world, OF_TRACING, index)
    if end > first and duty_of(world, person.group) == SCHOOL and _attends(world, index, hour):
        class_cases, year_cases, school_cases = count_case(world, person.group, 1)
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
def count_case(world: World, school_class: int, change: int) -> tuple[int, int, int]:
    """The recent cases in a class, its year and its school, after `change`."""
    cases, number = world.recent_cases, world.places.nests[school_class].number
    for depth in range(SCHOOL_DEPTH + 1):
        cases[number[depth]] += change
    return cases[number[CLASS_DEPTH]], cases[number[YEAR_DEPTH]], cases[number[SCHOOL_DEPTH]]


@inlined
def ask_for_places(world: World, start: int, end: int) -> None:
    """Ask memory for what tracing a chunk's people will read, each step a pass ahead of its use."""
    events, places = world.calendar.events, world.places
    for row in range(start, end):
        person = world.people[events[row].person]
        prefetch(places.household_start, person.household)
        prefetch(places.group_start, person.group)
        prefetch(places.nests, person.group * (person.group < len(places.nests)))
    for row in range(start, end):
        group = world.people[events[row].person].group
        if events[row].what >= calendar.TRACE and group >= 0:
            prefetch(places.roster, places.group_start[group])
            prefetch(places.roster, places.group_start[group + 1] - 1)


@inlined
def trace_contacts(world: World, notice: Record, hour: int) -> None:
    case, places = world.people[notice.person], world.places
    key = branch(stream(world.run[0].seed, Purpose.TRACING, notice.person), -1)
    duty = duty_of(world, case.group)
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
    if notice.detail >> HOME & 1:
        starts = places.household_start
        for index in range(starts[case.household], starts[case.household + 1]):
            reached = index != notice.person and uniform(key, index) < notice.level
            if reached and _met_at_home(world, wide(notice.person), wide(index), hour):
                confine(world, index, hour, notice.time, False)
    for batch in range(first, end, BATCH):
        chosen = 0
        for number in range(min(BATCH, end - batch)):
            index = wide(places.roster[batch + number])
            is_reached = (index != notice.person) & (uniform(key, index) < notice.level)
            chosen |= bit(is_reached, number)
            prefetch(world.people, index * is_reached)
            prefetch(world.health, index * is_reached)
        while chosen:
            number, chosen = pop(chosen)
            index = wide(places.roster[batch + number])
            if attended & _days_attended(world, index, hour, LOOK_BACK_DAYS):
                confine(world, index, hour, notice.time, False)


@inlined
def send_home(world: World, notice: Record, hour: int) -> None:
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


@inlined
def note_recent_days(world: World) -> None:
    """Where nobody is kept away, all of one track have attended on the same days."""
    run, general = world.run[0], world.rules.general[0]
    for track in range(MOST_TRACKS):
        start_hour, days = run.hour - run.hour % 24 + general.start_hour[track], 0
        for back in range(LOOK_BACK_DAYS):
            days |= bit(is_on(world.rules, general, track, start_hour - 24 * back), back)
        run.recent_days[track] = days


@inlined
def _days_attended(world: World, index: int, hour: int, days_back: int) -> int:
    """As bits, the recent days on which today's rules would have had someone at school or work.

    Those whom hours, a closure, a lockdown or cohorts keep apart are not each other's contacts.
    """
    if not (world.rules.general[0].restricts or anyone_skips(world)):
        return wide(world.run[0].recent_days[track_of(world.rules.general[0], world.people[index])])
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
    """Housemates meet, unless today's rules would have held one of them apart all week."""
    holds_apart, general = False, home_rules(world.rules, case)
    for number in range(general.orders[0], general.orders[1]):
        holds_apart |= world.rules.orders[number].apart
    if not holds_apart:
        return True
    for then in range(hour, hour - 24 * LOOK_BACK_DAYS, -1):
        at_home = 0
        for index in (case, housemate):
            at_home += setting_of(world.rules, world.run[0].seed, world.people, index, then) == HOME
        if at_home == 2:
            return True
    return False
