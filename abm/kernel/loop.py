"""The order of things within an hour."""

import numpy as np

from abm.kernel import measures, tracing
from abm.kernel.aiming import aim, bound_reach
from abm.kernel.arrivals import plan_imports, takes_hold
from abm.kernel.attempts import plan_spells, renew
from abm.kernel.calendar import (
    ATTEMPTS,
    CHUNK,
    IMPORT,
    LANES,
    NOTICES,
    RENEWALS,
    look_ahead,
    release,
    take,
)
from abm.kernel.confinement import locate, stage_of
from abm.kernel.illness import IMPORTED, enter, next_compartment, plan_entries, record_infection
from abm.kernel.masks import bit, pop
from abm.kernel.prefetch import prefetch
from abm.kernel.protection import is_open, strain_of
from abm.kernel.scouting import scouted
from abm.kernel.transmission import infects
from abm.kernel.world import NOBODY, NOT_SCOUTED, World
from contacts.whereabouts import AWAY
from footing.compiled import compiled_loop, inlined, wide


@compiled_loop
def advance(world: World, until_hour: int) -> None:
    """Run to `until_hour`, or stop early if the calendar, the tree or the log needs more room."""
    run, calendar, bounded_hour = world.run[0], world.calendar, -1
    while run.hour < until_hour and _has_room(world):
        hour = run.hour
        if hour != bounded_hour:
            bound_reach(world)
            if hour % 24 == 0 or bounded_hour < 0:
                tracing.note_recent_days(world)
            bounded_hour = hour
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
        ahead = look_ahead(calendar, hour, lane, start)
        first, count = scouted(world, start // CHUNK)
        if lane == NOTICES:
            _read_notices(world, start, end, hour)
        elif lane == RENEWALS:
            renew(world, start, end)
        elif lane == ATTEMPTS:
            _transmit(world, start, end, ahead, first, count)
            first, count = 0, NOT_SCOUTED
        else:
            _end_stages(world, start, end, ahead)
        plan_entries(world)
        plan_spells(world, first, count)
        release(run, calendar, start)


@inlined
def _has_room(world: World) -> bool:
    run = world.run[0]
    chunks = run.chunks_in_use + run.spare_chunks < len(world.calendar.links)
    log = run.changes + CHUNK <= len(world.changes)
    return bool(chunks and log and run.infections + CHUNK <= len(world.tree))


@inlined
def _read_notices(world: World, start: int, end: int, hour: int) -> None:
    for row in range(start, end):
        prefetch(world.people, world.calendar.events[row].person)
        prefetch(world.health, world.calendar.events[row].person)
    if len(world.tracing):
        tracing.ask_for_places(world, start, end)
    for row in range(start, end):
        notice = world.calendar.events[row]
        index = wide(notice.person)
        if notice.what != IMPORT:
            measures.handle(world, notice, hour)
        elif takes_hold(world, notice, hour):
            record_infection(world, index, NOBODY, IMPORTED, wide(notice.detail), hour)
            enter(world, index, world.run[0].first_compartment, wide(notice.time))


@inlined
def _transmit(world: World, start: int, end: int, ahead: int, first: int, count: int) -> None:
    """`first` and `count` are of the hits that the scout has left."""
    hour = world.run[0].hour
    if count == NOT_SCOUTED or world.run[0].has_confined:
        first, count = 0, aim(world, start, end, ahead, 0)
    events, hits = world.calendar.events, world.hits
    for number in range(first, first + count if first else first):
        prefetch(world.people, hits[number].target)
    hopeful = 0
    for number in range(count):
        hit = hits[first + number]
        hopeful |= bit(is_open(world, world.people[hit.target]), number)
        if world.run[0].has_confined:
            prefetch(world.health, hit.target * (hopeful >> number))
        if len(world.past):
            prefetch(world.past, hit.target)
            prefetch(world.past, events[start + hit.event].person)
    waiting = hopeful if first else 0
    while waiting:
        number, waiting = pop(waiting)
        prefetch(world.people, events[start + hits[first + number].event].person)
    while hopeful:
        number, hopeful = pop(hopeful)
        hit = hits[first + number]
        attempt, index = events[start + hit.event], wide(hit.target)
        if infects(world, attempt, hit, hour):
            source = wide(attempt.person)
            record_infection(world, index, source, wide(hit.layer), strain_of(world, source), hour)
            enter(world, index, world.run[0].first_compartment, wide(attempt.time))


@inlined
def _end_stages(world: World, start: int, end: int, ahead: int) -> None:
    events, due = world.calendar.events, 0
    for number in range(end - start):
        later, ending = events[start + number + ahead].person, events[start + number]
        prefetch(world.people, later)
        prefetch(world.ceilings, later)
        if len(world.past):
            prefetch(world.past, later)
        world.entries[number].next = next_compartment(world, wide(ending.person), world.run[0].hour)
        due |= bit(world.people[ending.person].visit == ending.visit, number)
    while due:
        number, due = pop(due)
        ending = events[start + number]
        enter(world, wide(ending.person), wide(world.entries[number].next), wide(ending.time))


@inlined
def _end_hour(world: World) -> None:
    run = world.run[0]
    run.hour += 1
    if run.hour % 24 == 0:
        run.tests_today = 0
    for trace_band in range(world.counts.shape[0]):
        for compartment in range(world.counts.shape[1]):
            world.history[run.hour, trace_band, compartment] = world.counts[trace_band, compartment]
    for part in range(world.part_now.shape[0]):
        for compartment in range(world.part_now.shape[1]):
            world.part_history[run.hour, part, compartment] = world.part_now[part, compartment]


@compiled_loop
def locate_all(world: World, indices: np.ndarray, settings: np.ndarray) -> None:
    """Write where each of `indices` is, in the hour about to start, into `settings`."""
    for row in range(len(indices)):
        away = stage_of(world, indices[row]).away
        settings[row] = AWAY if away else locate(world, indices[row], world.run[0].hour)
