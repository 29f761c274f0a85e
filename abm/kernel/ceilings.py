"""Ceilings on the rate of attempts, for those whose small places are busier than the big ones."""

import numpy as np

from abm.kernel.aiming import WHOLE_SCHOOL, YEAR
from abm.kernel.world import World
from contacts.whereabouts import HOME, SCHOOL, WORK
from footing.compiled import compiled_loop, inlined


@compiled_loop
def find_ceilings(world: World, by_kind: np.ndarray) -> None:
    """Raise `world.ceilings` from those of the kinds. `by_kind` is scratch space, a float a kind."""
    if world.run[0].pooled:
        return
    for household in range(len(world.places.household_start) - 1):
        _household_ceilings(world, household)
    for group in range(len(world.places.group_start) - 1):
        _group_ceilings(world, group, by_kind)


@inlined
def _household_ceilings(world: World, household: int) -> None:
    first, end = (
        world.places.household_start[household],
        world.places.household_start[household + 1],
    )
    for index in range(first, end):
        kind = world.people[index].kind
        if world.kinds[kind].reach[HOME] > world.kinds[kind].ceiling:
            total = -world.hazards[HOME, kind, kind]
            for other in range(first, end):
                total += world.hazards[HOME, kind, world.people[other].kind]
            _raise_ceiling(world, index, kind, total / max(end - first - 1, 1))


@inlined
def _group_ceilings(world: World, group: int, by_kind: np.ndarray) -> None:
    places = world.places
    first, end = places.group_start[group], places.group_start[group + 1]
    setting = SCHOOL if group < len(places.nests) else WORK
    for slot in range(first, end):
        by_kind[places.member_kind[slot]] = -1.0
    for slot in range(first, end):
        kind = places.member_kind[slot]
        if by_kind[kind] < 0:
            total = 0.0
            for other in range(first, end):
                total += world.hazards[setting, kind, places.member_kind[other]]
            by_kind[kind] = total / max(end - first - 1, 1)
            if setting == SCHOOL:
                by_kind[kind] += (
                    world.kinds[kind].reach[YEAR] + world.kinds[kind].reach[WHOLE_SCHOOL]
                )
        _raise_ceiling(world, places.roster[slot], kind, by_kind[kind])


@inlined
def _raise_ceiling(world: World, index: int, kind: int, hazard: float) -> None:
    if hazard > world.kinds[kind].ceiling:
        world.ceilings[index] = max(world.ceilings[index], hazard)
