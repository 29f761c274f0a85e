"""Tests: of those whose symptoms begin, and in the rounds of screening."""

import numpy as np

from abm.kernel import calendar
from abm.kernel.calendar import notify
from abm.kernel.confinement import is_unhindered, locate, stage_of
from abm.kernel.masks import bit
from abm.kernel.prefetch import prefetch
from abm.kernel.scales import anyone_skips
from abm.kernel.world import World
from contacts.regime import MOST_TRACKS
from contacts.rules import Record, duty_rules, home_zone
from contacts.whereabouts import HOME, SCHOOL, WORK, is_on, track_of
from footing.compiled import compiled_loop, inlined
from footing.draws import Bits, Purpose, branch, stream, uniform
from footing.trace import Tally

TESTS = Tally.TESTS.value
OF_TESTING, OF_TRACING = range(2)  # the rows of `World.first_programmes`


@compiled_loop
def screen(world: World, goes: np.ndarray, candidates: np.ndarray) -> None:
    """Test those `candidates` who are due at school or work today, starting with any one of them.

    The programmes in the mask `goes` go round together, so that a capacity which they share runs out
    for all alike.
    """
    run, general, today = world.run[0], world.rules.general[0], 0
    for track in range(MOST_TRACKS):
        today |= bit(
            is_on(world.rules, general, track, run.hour + general.start_hour[track]), track
        )
    offset = int(
        uniform(stream(run.seed, Purpose.SCREENING, len(world.people)), run.hour) * len(candidates)
    )
    for position in range(offset - len(candidates), offset):
        index, later = candidates[position], candidates[min(position + 16, offset - 1)]
        prefetch(world.people, later)
        prefetch(world.health, later)
        person, (first, end) = world.people[index], programmes_of(world, OF_TESTING, index)
        for number in range(first, end):
            programme = world.testing[number]
            draw = run.hour + (programme.screen_luck << 32)
            key = branch(stream(run.seed, Purpose.SCREENING, index), draw)
            is_called = goes[number] and programme.screen_roles >> person.role & 1
            if not is_called or uniform(key, 0) >= programme.screen_coverage:
                continue
            duty, general = duty_of(world, person.group), duty_rules(world.rules, index, person)
            start_hour = run.hour + general.start_hour[track_of(general, person)]
            if is_unhindered(world, index, start_hour) and not anyone_skips(world):
                is_due = duty == HOME or today >> track_of(general, person) & 1
            else:
                is_due = duty == HOME or locate(world, index, start_hour) == duty
            if is_due and not stage_of(world, index).away:
                take_test(world, programme, index, key, run.hour)


@inlined
def seek_test(world: World, index: int, hour: int) -> None:
    onset = branch(
        stream(world.run[0].seed, Purpose.SYMPTOM_TEST, index), world.people[index].visit
    )
    first, end = programmes_of(world, OF_TESTING, index)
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
def programmes_of(world: World, measure: int, index: int) -> tuple[int, int]:
    """The range of the testing or tracing programmes where someone lives."""
    zone = home_zone(world.rules, index)
    return world.first_programmes[measure, zone], world.first_programmes[measure, zone + 1]


@inlined
def duty_of(world: World, group: int) -> int:
    return HOME if group < 0 else SCHOOL if group < len(world.places.nests) else WORK
