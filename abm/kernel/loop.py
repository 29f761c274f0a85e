"""The order of things within an hour."""

import numpy as np

from abm.kernel import measures
from abm.kernel.arrivals import IMPORTED, plan_imports
from abm.kernel.calendar import (
    ATTEMPTS,
    CHUNK,
    IMPORT,
    LANES,
    RENEWALS,
    STAGE_ENDS,
    release,
    take,
)
from abm.kernel.confinement import confine, locate
from abm.kernel.illness import enter, next_compartment, plan_day, record_infection
from abm.kernel.prefetch import prefetch
from abm.kernel.transmission import aim, infects
from abm.kernel.world import NOBODY, SUSCEPTIBLE, TICKS_AN_HOUR, World, wide
from contacts.whereabouts import AWAY
from footing.compiled import compiled_loop, inlined


@compiled_loop
def advance(world: World, until_hour: int, targets: np.ndarray) -> None:
    """Run to `until_hour`, or stop early if the calendar or the tree needs more room.

    `targets` is scratch space for one chunk.
    """
    run, calendar = world.run[0], world.calendar
    while run.hour < until_hour:
        if not has_room(world):
            return
        hour = run.hour
        if hour == run.next_day_hour:
            run.next_day_hour += 24
            plan_imports(world, hour // 24)
            continue
        lane = 0
        while lane < LANES and calendar.ends[hour, lane] == 0:
            lane += 1
        if lane == LANES:
            _end_hour(world)
            continue
        start, end = take(calendar, hour, lane)
        if lane == RENEWALS:
            _renew(world, start, end, hour)
        else:
            for row in range(start, end):
                prefetch(world.people, calendar.events[row].person)
            if lane == ATTEMPTS:
                _aim(world, start, end, hour, targets)
            _resolve(world, lane, start, end, hour, targets)
        release(run, calendar, start)


@inlined
def has_room(world: World) -> bool:
    run = world.run[0]
    chunks = run.chunks_in_use + run.spare_chunks < len(world.calendar.links)
    return bool(chunks and run.infections + CHUNK <= len(world.tree))


@inlined
def _renew(world: World, start: int, end: int, hour: int) -> None:
    for row in range(start, end):
        case = world.calendar.events[row]
        midnight = hour * TICKS_AN_HOUR
        plan_day(
            world, case.person, case.visit, case.detail, case.rate, case.level, midnight, case.time
        )


@inlined
def _aim(world: World, start: int, end: int, hour: int, targets: np.ndarray) -> None:
    """Find all the chunk's targets first, so that their records arrive from memory together."""
    for row in range(start, end):
        targets[row - start] = aim(world, world.calendar.events[row], hour)
    for row in range(start, end):
        prefetch(world.people, max(targets[row - start], 0))


@inlined
def _resolve(world: World, lane: int, start: int, end: int, hour: int, targets: np.ndarray) -> None:
    """Act on each event. Those that change someone's compartment end in `enter`."""
    for row in range(start, end):
        event = world.calendar.events[row]
        index, compartment = wide(event.person), world.run[0].first_compartment
        if lane == ATTEMPTS:
            index = targets[row - start]
            if index == NOBODY or not infects(world, event, index, hour):
                continue
            record_infection(world, index, event.person, event.detail, hour)
        elif lane == STAGE_ENDS:
            if world.people[index].visit != event.visit:
                continue
            compartment = next_compartment(world, index)
        elif event.what != IMPORT:
            measures.handle(world, event, hour)
            continue
        elif world.people[index].compartment == SUSCEPTIBLE:
            record_infection(world, index, NOBODY, IMPORTED, hour)
        else:
            continue
        enter(world, index, compartment, wide(event.time))


@inlined
def _end_hour(world: World) -> None:
    run = world.run[0]
    run.hour += 1
    if run.hour % 24 == 0:
        run.tests_today = 0
    for age_class in range(world.counts.shape[0]):
        for compartment in range(world.counts.shape[1]):
            world.history[run.hour, age_class, compartment] = world.counts[age_class, compartment]


@compiled_loop
def locate_all(world: World, indices: np.ndarray, settings: np.ndarray) -> None:
    """Write where each of `indices` is, in the hour about to start, into `settings`."""
    for row in range(len(indices)):
        person = world.people[indices[row]]
        away = world.stages[world.kinds[person.kind].age_class, person.compartment].away
        settings[row] = AWAY if away else locate(world, indices[row], world.run[0].hour)


@compiled_loop
def confine_now(world: World, index: int, hours: int, apart: bool) -> None:
    confine(world, index, world.run[0].hour, hours, apart)
