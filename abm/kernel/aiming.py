"""Whom a contact attempt reaches.

An attempt carries a `level`, uniform up to its maker's ceiling. The hazards to the others in the
place are laid end to end, and the level picks one of them, or falls beyond them all and is lost. At
school the year comes first, then the whole school, and then the class.

Nothing here depends on who is infected, and nothing is written but hits and scratch space.
"""

import numpy as np

from abm.kernel.confinement import is_out_now, locate_now
from abm.kernel.journeys import FROM_HOME, TO_PLACE, other_end
from abm.kernel.masks import bit, pop
from abm.kernel.prefetch import prefetch
from abm.kernel.world import NOBODY, YEAR_DEPTH, World
from contacts.regime import MOST_TRACKS, WORK_TRACK
from contacts.rules import Record, region_of
from contacts.timetable import Layer
from contacts.whereabouts import (
    ASLEEP,
    COMMUNITY,
    HOME,
    PUPIL,
    SCHOOL,
    TEACHER,
    WORK,
    WORKER,
    day_row,
    is_on,
    outing_key,
)
from footing.compiled import inlined, wide
from footing.draws import Bits, Purpose, branch, stream, uniform

YEAR, WHOLE_SCHOOL = Layer.YEAR.value, Layer.WHOLE_SCHOOL.value
MOST_ASKED = 512  # people of one kind, in looking for one who is out
_AT_ONCE = 32  # of them, in the processor's vector lanes


@inlined
def bound_reach(world: World) -> None:
    """Set each kind's reach in this hour. Most attempts are above it, and need no lookup."""
    run, rules, general = world.run[0], world.rules, world.rules.general[0]
    hour, row = run.hour, day_row(rules, run.hour // 24)
    run.day_row, run.outing_key = row, outing_key(run.seed, hour // 24)
    is_awake, school_is_on, work_is_on = not general.asleep[hour % 24], False, False
    for zone in range(len(rules.general)):  # with several, nobody reads `usual_settings`
        for track in range(MOST_TRACKS):
            setting = HOME if is_awake else ASLEEP
            if is_on(rules, rules.general[zone], track, hour):
                setting = WORK if track == WORK_TRACK else SCHOOL
            run.usual_settings[track] = setting
            school_is_on |= setting == SCHOOL
            work_is_on |= setting == WORK
    for number in range(len(world.kinds)):
        kind = world.kinds[number]
        kind.reach_now = kind.reach[HOME] if is_awake else 0
        kind.reach_out = world.outings[0, row, hour % 24, number].reach
        kind.out_before = general.hours_out[kind.role, row, hour % 24]
        kind.out_after = general.hours_out[kind.role, row, hour % 24 + 1]
        if work_is_on and kind.role == WORKER:
            kind.reach_now = max(kind.reach_now, kind.reach[WORK])
        elif school_is_on and (kind.role == PUPIL or kind.role == TEACHER):
            at_school = kind.reach[SCHOOL] + kind.reach[YEAR] + kind.reach[WHOLE_SCHOOL]
            kind.reach_now = max(kind.reach_now, at_school)


@inlined
def aim(world: World, start: int, end: int, ahead: int, first_hit: int) -> int:
    """Find whom a chunk of this hour's attempts reach, and give how many reach anyone.

    They are left in `world.hits`, from `first_hit` on. Every step is done for the whole chunk and
    asks for what the next will read, so that the waits for memory overlap.
    """
    events, aimed, hour = world.calendar.events, world.aimed, world.run[0].hour
    hopeful = at_home = on_duty = out = reached = count = 0
    for number in range(end - start):
        hopeful |= bit(_is_hopeful(world, events[start + number]), number)
        later = events[start + number + ahead]
        source = later.person * _is_hopeful(world, later)
        prefetch(world.people, source)
        if world.run[0].has_confined:
            prefetch(world.health, source)
    while hopeful:
        number, hopeful = pop(hopeful)
        setting = aimed[number].layer = _setting_of(world, events[start + number], hour)
        at_home |= bit(setting == HOME, number)
        on_duty |= bit((setting == SCHOOL) | (setting == WORK), number)
        out |= bit(setting == COMMUNITY, number)
    _ask_for_places(world, start, at_home, on_duty)
    # Rows of one sort go together, so that the jumps among their ways are foreseen.
    for made in (out, at_home, on_duty):
        while made:
            number, made = pop(made)
            shot = aimed[number]
            shot.target = _seat(world, events[start + number], shot, hour)
            reached |= bit(shot.target != NOBODY, number)
    out, seated = out & reached, reached & (on_duty | at_home * world.run[0].pooled)
    while out:
        number, out = pop(out)
        aimed[number].target = _first_out(world, aimed[number])
        prefetch(world.people, aimed[number].target)
    while seated:
        number, seated = pop(seated)
        aimed[number].target = world.places.roster[aimed[number].target]
        prefetch(world.people, aimed[number].target)
    while reached:
        number, reached = pop(reached)
        shot, hit = aimed[number], world.hits[first_hit + count]
        hit.target, hit.place, hit.event, hit.layer = shot.target, shot.place, number, shot.layer
        count += 1
    return count


@inlined
def _is_hopeful(world: World, attempt: Record) -> bool:
    kind = world.kinds[attempt.what]
    is_out = is_out_now(world.run[0], kind, wide(attempt.person))
    return bool((attempt.level < kind.reach_now) | ((attempt.level < kind.reach_out) & is_out))


@inlined
def attempt_key(world: World, attempt: Record) -> Bits:
    return branch(stream(world.run[0].seed, Purpose.TARGET, attempt.person), attempt.time)


@inlined
def _setting_of(world: World, attempt: Record, hour: int) -> int:
    """Where its maker is; as good as asleep, if they have left the stage in which they made it."""
    source = world.people[attempt.person]
    setting = locate_now(world, wide(attempt.person), hour)
    prefetch(world.places.group_start, source.group * ((setting == SCHOOL) | (setting == WORK)))
    return setting if source.visit == attempt.visit else ASLEEP


@inlined
def _ask_for_places(world: World, start: int, at_home: int, on_duty: int) -> None:
    events, places = world.calendar.events, world.places
    while at_home and not world.run[0].pooled:
        number, at_home = pop(at_home)
        index = events[start + number].person
        prefetch(places.household_start, world.people[index].household)
        prefetch(world.people, index - 3)
        prefetch(world.people, index + 3)
    while on_duty and not world.run[0].pooled:
        number, on_duty = pop(on_duty)
        group = world.people[events[start + number].person].group
        prefetch(places.nests, group * (group < len(places.nests)))
        prefetch(places.member_kind, places.group_start[group])


@inlined
def _seat(world: World, attempt: Record, shot: Record, hour: int) -> int:
    """Whom the level picks: a housemate's number, or else a place in the roster, or NOBODY."""
    source, shot.level = world.people[attempt.person], attempt.level
    if shot.layer == SCHOOL:
        for layer in range(YEAR, WHOLE_SCHOOL + 1):
            reach = world.kinds[source.kind].reach[layer]
            if shot.level < reach:
                shot.layer = layer
                break
            shot.level -= reach
    if shot.layer == COMMUNITY or world.run[0].pooled:
        seat = _anyone(world, attempt, shot, wide(source.kind), hour)
    elif shot.layer == HOME:
        return _housemate(world, attempt, source)
    elif shot.layer >= YEAR:
        seat = _schoolmate(world, attempt, shot, source)
    else:
        seat = _group_member(world, shot, source)
    prefetch(world.places.roster, seat)
    if shot.layer == COMMUNITY:
        prefetch(world.places.roster, seat + _AT_ONCE // 2)
        prefetch(world.places.roster, seat + _AT_ONCE)
    return seat


@inlined
def _anyone(world: World, attempt: Record, shot: Record, source_kind: int, hour: int) -> int:
    """Someone in one big place. Their kind and pool are left in `shot`."""
    layer, level, is_outing = shot.layer, shot.level, shot.layer == COMMUNITY
    row, own = world.run[0].day_row, world.kinds[source_kind]
    if level >= (own.reach_out if is_outing else own.reach[layer]):
        return NOBODY
    if is_outing:
        level /= world.outings[0, row, hour % 24, source_kind].weight
    region = _region_met(world, attempt, shot)
    for number in range(len(world.kinds)):
        if is_outing:
            pull = world.outings[region, row, hour % 24, number].pull
        else:
            pull = world.places.pool_shares[layer, region, number]
        level -= world.hazards[layer, source_kind, number] * pull
        if level < 0:
            shot.kind, pool = number, world.places.pools[shot.pool, number]
            return int(pool.start + int(uniform(attempt_key(world, attempt), 0) * pool.size))
    return NOBODY


@inlined
def _region_met(world: World, attempt: Record, shot: Record) -> int:
    """Where the person met lives; at work, where they work."""
    atlas = world.rules.atlas
    region = shot.pool = region_of(atlas, wide(attempt.person))
    if len(atlas.zone) > 1 and shot.layer == COMMUNITY:
        key = attempt_key(world, attempt)
        shot.place = other_end(world, TO_PLACE, region, uniform(key, 2))
        region = shot.pool = other_end(world, FROM_HOME, shot.place, uniform(key, 3))
    elif len(atlas.zone) > 1 and shot.layer == WORK:
        region = wide(atlas.group_region[world.people[attempt.person].group])
        shot.pool = len(atlas.zone) + region
    return region


@inlined
def _first_out(world: World, shot: Record) -> int:
    """The first of a kind who would be out, from the seat picked on; or else one who is not."""
    run, kind, pool = world.run[0], world.kinds[shot.kind], world.places.pools[shot.pool, shot.kind]
    seat, left, index = shot.target, min(pool.size, MOST_ASKED), 0
    while left > _AT_ONCE and seat + _AT_ONCE < pool.start + pool.size:
        first = _AT_ONCE
        for step in range(_AT_ONCE):
            index = wide(world.places.roster[np.uint64(seat + step)])
            first = min(first, step if is_out_now(run, kind, index) else _AT_ONCE)
        if first < _AT_ONCE:
            return wide(world.places.roster[seat + first])
        seat, left = seat + _AT_ONCE, left - _AT_ONCE
    for _ in range(left):
        index = wide(world.places.roster[seat])
        if is_out_now(run, kind, index):
            break
        seat = seat + 1 if seat + 1 < pool.start + pool.size else pool.start
    return index


@inlined
def _schoolmate(world: World, attempt: Record, shot: Record, source: Record) -> int:
    """Any of the others in the year or the school, kept by their hazard unless they are nearer."""
    nest, depth = world.places.nests[source.group], YEAR_DEPTH + shot.layer - YEAR
    others = nest.end[depth] - nest.first[depth] - 1
    slot = nest.first[depth] + int(uniform(attempt_key(world, attempt), 0) * others)
    slot += slot >= nest.first[depth - 1]  # one of the nearer seats stands for the case's own
    if not others or nest.first[depth - 1] <= slot < nest.end[depth - 1]:
        return NOBODY
    hazard = world.hazards[shot.layer, source.kind, world.places.member_kind[slot]]
    return wide(slot) if shot.level < hazard else NOBODY


@inlined
def _housemate(world: World, attempt: Record, source: Record) -> int:
    first = world.places.household_start[source.household]
    end = world.places.household_start[source.household + 1]
    level = attempt.level * np.float32(end - first - 1)
    for index in range(first, end):
        level -= world.hazards[HOME, source.kind, world.people[index].kind] * (
            index != attempt.person
        )
        if level < 0:
            return index
    return NOBODY


@inlined
def _group_member(world: World, shot: Record, source: Record) -> int:
    """The case takes up a stretch too, and picking themself does nothing: they are not susceptible."""
    places = world.places
    first, end = places.group_start[source.group], places.group_start[source.group + 1]
    level = shot.level * np.float32(max(end - first - 1, 1))
    for slot in range(first, end):
        level -= world.hazards[shot.layer, source.kind, places.member_kind[slot]]
        if level < 0:
            return slot
    return NOBODY
