"""Contact attempts. One infects if it finds someone susceptible who is in the same place now.

An attempt carries a `level`, uniform up to its maker's ceiling. The hazards to the others in the
place are laid end to end, and the level picks one of them, or falls beyond them all and is lost.
"""

import numpy as np

from abm.kernel.confinement import locate
from abm.kernel.prefetch import prefetch
from abm.kernel.world import NOBODY, PROTECTED, SUSCEPTIBLE, World
from contacts.whereabouts import ASLEEP, COMMUNITY, HOME, Record, free_time, timetabled
from footing.compiled import inlined
from footing.draws import Bits, Purpose, branch, stream, uniform


@inlined
def bound_reach(world: World) -> None:
    """Set each kind's `reach_now`. Most attempts are above it, and are dropped without a lookup."""
    general, hour = world.rules.general[0], world.run[0].hour
    for number in range(len(world.kinds)):
        kind = world.kinds[number]
        usual = timetabled(world.rules, kind.role, hour)
        kind.reach_now = 0 if usual == ASLEEP else max(kind.reach[usual], kind.reach[HOME])
        if general.restricts and free_time(world.rules, hour) == COMMUNITY:
            kind.reach_now = max(kind.reach_now, kind.reach[COMMUNITY])


@inlined
def aim(world: World, start: int, end: int, hour: int, ahead: int) -> int:
    """Find whom a chunk of attempts reach, and give how many reach anyone.

    Their rows and targets are left in `world.aimed`, and each one's setting in its `detail`. Every
    step is done for the whole chunk and asks for what the next will read, so that the waits for
    memory overlap.
    """
    events, aimed = world.calendar.events, world.aimed
    hopeful = 0
    for row in range(start, end):
        later = events[row + ahead]
        prefetch(world.people, later.person * (later.level < world.kinds[later.what].reach_now))
        aimed[hopeful].row = row
        hopeful += events[row].level < world.kinds[events[row].what].reach_now
    made = 0
    for number in range(hopeful):
        aimed[made].row = aimed[number].row
        made += _is_made(world, events[aimed[number].row], hour)
    reached = 0
    for number in range(made):
        row = aimed[number].row
        seat = _seat(world, events[row])
        aimed[reached].row, aimed[reached].target = row, seat
        reached += seat != NOBODY
    for number in range(reached):
        shot = aimed[number]
        if events[shot.row].detail != HOME or world.run[0].pooled:
            shot.target = world.places.roster[shot.target]
        prefetch(world.people, shot.target)
    return reached


@inlined
def infects(world: World, attempt: Record, index: int, hour: int) -> bool:
    target = world.people[index]
    if target.compartment != SUSCEPTIBLE or locate(world, index, hour) != attempt.detail:
        return False
    general = world.rules.general[0]
    chance = 1.0
    if general.distances:
        source_factor = general.factors[attempt.detail, world.people[attempt.person].age]
        chance = min(source_factor, general.factors[attempt.detail, target.age])
    if target.flags & PROTECTED:
        chance *= 1 - world.run[0].against_infection
    return chance == 1.0 or uniform(_key(world, attempt), 1) < chance


@inlined
def _key(world: World, attempt: Record) -> Bits:
    return branch(stream(world.run[0].seed, Purpose.TARGET, attempt.person), attempt.time)


@inlined
def _is_made(world: World, attempt: Record, hour: int) -> bool:
    """Whether its maker is still in the same stage, and somewhere that people meet."""
    source, places = world.people[attempt.person], world.places
    setting = attempt.detail = locate(world, attempt.person, hour)
    if setting == HOME:
        prefetch(places.household_start, source.household)
        prefetch(world.people, attempt.person - 3)
        prefetch(world.people, attempt.person + 3)
    elif setting < COMMUNITY:
        prefetch(places.member_kind, places.group_start[source.group])
    return bool(setting <= COMMUNITY and source.visit == attempt.visit)


@inlined
def _seat(world: World, attempt: Record) -> int:
    """Whom the level picks: a housemate's number, or else a place in the roster, or NOBODY."""
    source = world.people[attempt.person]
    if attempt.detail == COMMUNITY or world.run[0].pooled:
        seat = _anyone(world, attempt, attempt.detail, source.kind)
    elif attempt.detail == HOME:
        return _housemate(world, attempt, source)
    else:
        seat = _group_member(world, attempt, attempt.detail, source)
    prefetch(world.places.roster, seat)
    return seat


@inlined
def _anyone(world: World, attempt: Record, setting: int, source_kind: int) -> int:
    level = attempt.level
    if level >= world.kinds[source_kind].reach[setting]:
        return NOBODY
    for number in range(len(world.kinds)):
        level -= world.hazards[setting, source_kind, number]
        if level < 0:
            kind = world.kinds[number]
            rank = int(uniform(_key(world, attempt), 0) * kind.size)
            return int(kind.start + rank)
    return NOBODY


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
def _group_member(world: World, attempt: Record, setting: int, source: Record) -> int:
    """The case takes up a stretch too, and picking themself does nothing: they are not susceptible."""
    places = world.places
    first, end = places.group_start[source.group], places.group_start[source.group + 1]
    level = attempt.level * np.float32(max(end - first - 1, 1))
    for slot in range(first, end):
        level -= world.hazards[setting, source.kind, places.member_kind[slot]]
        if level < 0:
            return slot
    return NOBODY
