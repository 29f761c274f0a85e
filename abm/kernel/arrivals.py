"""Infections and immunity that do not come from a contact in the town."""

import numpy as np

from abm.kernel.attempts import plan_spells
from abm.kernel.calendar import IMPORT, notify
from abm.kernel.illness import SEEDED, enter, plan_entries, record_infection
from abm.kernel.protection import immunity, is_open
from abm.kernel.world import (
    AGAINST_INFECTION,
    NOBODY,
    NOT_SCOUTED,
    SUSCEPTIBLE,
    TICKS_A_DAY,
    TICKS_AN_HOUR,
    World,
)
from contacts.rules import Atlas, Record, region_of
from footing.compiled import compiled, compiled_loop, inlined, wide
from footing.draws import Bits, Purpose, poisson, stream, uniform


@compiled
def first_cases(
    seed: Bits, age: np.ndarray, atlas: Atlas, years: np.ndarray, regions: np.ndarray, count: int
) -> np.ndarray:
    """`count` different people of the `years` and `regions`, two masks. More include the fewer."""
    key = stream(seed, Purpose.SEEDING, len(age))
    taken = np.zeros(len(age), np.bool_)
    chosen = np.empty(count, np.int64)
    found = draws = 0
    while found < count:
        index = int(uniform(key, draws) * len(age))
        draws += 1
        if years[age[index]] and regions[region_of(atlas, index)] and not taken[index]:
            taken[index], chosen[found] = True, index
            found += 1
    return chosen


@compiled_loop
def move(
    world: World, indices: np.ndarray, compartments: np.ndarray, source: int, strain: int
) -> None:
    """Put people in compartments now. `source` is SEEDED, IMPORTED, or NOBODY for no infection."""
    hour = world.run[0].hour
    for row in range(len(indices)):
        index = indices[row]
        if source == SEEDED or (
            source != NOBODY and world.people[index].compartment == SUSCEPTIBLE
        ):
            record_infection(world, index, NOBODY, source, strain, hour)
        enter(world, index, compartments[row], hour * TICKS_AN_HOUR)
        plan_entries(world)
        plan_spells(world, 0, NOT_SCOUTED)


@inlined
def plan_imports(world: World, day: int) -> None:
    """Each import lands on anyone, at any time of the day."""
    for strain in range(world.imports.shape[1]):
        key = stream(world.run[0].seed, Purpose.IMPORTS, day + (strain << 20))
        for number in range(poisson(key, world.imports[day, strain])):
            time = int((day + uniform(key, -1 - 2 * number)) * TICKS_A_DAY)
            index = int(uniform(key, -2 - 2 * number) * len(world.people))
            notice = notify(world, time // TICKS_AN_HOUR, IMPORT, index)
            notice.time, notice.detail = time, strain


@inlined
def takes_hold(world: World, notice: Record, hour: int) -> bool:
    """Only immunity from an earlier infection can stop an import."""
    index = wide(notice.person)
    if world.people[index].compartment == SUSCEPTIBLE:
        return True
    luck = uniform(stream(world.run[0].seed, Purpose.SPARED, index), -1 - wide(notice.time))
    return is_open(world, world.people[index]) and luck >= immunity(
        world, index, wide(notice.detail), hour, wide(AGAINST_INFECTION)
    )
