"""Contact attempts. One infects if it finds someone susceptible who is in the same place now.

An attempt carries a `level`, uniform up to its maker's ceiling. The hazards to the others in the
place are laid end to end, and the level picks one of them, or falls beyond them all and is lost.
"""

import numpy as np

from abm.kernel.confinement import locate
from abm.kernel.prefetch import prefetch
from abm.kernel.world import NOBODY, PROTECTED, SUSCEPTIBLE, World
from contacts.whereabouts import COMMUNITY, HOME, SCHOOL, WORK, Record
from footing.compiled import compiled_loop, inlined
from footing.draws import Bits, Purpose, branch, stream, uniform


@inlined
def aim(world: World, start: int, end: int, hour: int, ahead: int) -> int:
    """Find whom a chunk of attempts reach, and give how many reach anyone.

    Their rows and targets are left in `world.aimed`, and each one's setting in its `detail`. Every
    step is done for the whole chunk and asks for what the next will read, so that the waits for
    memory overlap.
    """
    events, aimed = world.calendar.events, world.aimed
    made = 0
    for row in range(start, end):
        prefetch(world.people, events[row + ahead].person)
        aimed[made].row = row
        made += _is_made(world, events[row], hour)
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


@compiled_loop
def find_ceilings(world: World, by_kind: np.ndarray) -> None:
    """Fill `world.ceilings`. `by_kind` is scratch space, one float for each kind."""
    people, places = world.people, world.places
    for index in range(len(people)):
        kind = world.kinds[people[index].kind]
        world.ceilings[index] = max(kind.reach[0], kind.reach[1], kind.reach[2], kind.reach[3])
    if world.run[0].pooled:
        return
    for household in range(len(places.household_start) - 1):
        first, end = places.household_start[household], places.household_start[household + 1]
        for index in range(first, end):
            total = 0.0
            for other in range(first, end):
                total += world.hazards[HOME, people[index].kind, people[other].kind] * (
                    other != index
                )
            world.ceilings[index] = max(world.ceilings[index], total / max(end - first - 1, 1))
    for group in range(len(places.group_start) - 1):
        _raise_group_ceilings(world, group, by_kind)


@inlined
def _raise_group_ceilings(world: World, group: int, by_kind: np.ndarray) -> None:
    places = world.places
    first, end = places.group_start[group], places.group_start[group + 1]
    setting = SCHOOL if group < len(places.class_school) else WORK
    for slot in range(first, end):
        by_kind[places.member_kind[slot]] = -1.0
    for slot in range(first, end):
        kind = places.member_kind[slot]
        if by_kind[kind] < 0:
            total = 0.0
            for other in range(first, end):
                total += world.hazards[setting, kind, places.member_kind[other]]
            by_kind[kind] = total / max(end - first - 1, 1)
        index = places.roster[slot]
        world.ceilings[index] = max(world.ceilings[index], by_kind[kind])
