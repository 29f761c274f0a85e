"""Infections and immunity that do not come from a contact in the town."""

import numpy as np

from abm.kernel.calendar import IMPORT, notify
from abm.kernel.illness import add_to_tree, enter, record_infection
from abm.kernel.world import NOBODY, SUSCEPTIBLE, TICKS_A_DAY, TICKS_AN_HOUR, World
from footing.compiled import compiled, compiled_loop, inlined
from footing.draws import Bits, Purpose, poisson, stream, uniform
from footing.trace import Tally

IMPORTED = Tally.IMPORTED.value
SEEDED = IMPORTED + 1  # in the tree only


@compiled
def first_cases(seed: Bits, age: np.ndarray, years: np.ndarray, count: int) -> np.ndarray:
    """`count` different people of the ages in the mask `years`. More of them include the fewer."""
    key = stream(seed, Purpose.SEEDING, len(age))
    taken = np.zeros(len(age), np.bool_)
    chosen = np.empty(count, np.int64)
    found = draws = 0
    while found < count:
        index = int(uniform(key, draws) * len(age))
        draws += 1
        if years[age[index]] and not taken[index]:
            taken[index], chosen[found] = True, index
            found += 1
    return chosen


@compiled_loop
def move(world: World, indices: np.ndarray, compartments: np.ndarray, source: int) -> None:
    """Put people in compartments now. `source` is SEEDED, IMPORTED, or NOBODY for no infection."""
    hour = world.run[0].hour
    for row in range(len(indices)):
        index = indices[row]
        if source == SEEDED:
            add_to_tree(world, index, NOBODY, SEEDED, hour)
        elif source == IMPORTED and world.people[index].compartment == SUSCEPTIBLE:
            record_infection(world, index, NOBODY, IMPORTED, hour)
        enter(world, index, compartments[row], hour * TICKS_AN_HOUR)


@inlined
def plan_imports(world: World, day: int) -> None:
    """Each import lands on anyone at any time of the day, and infects them if they are susceptible."""
    run = world.run[0]
    key = stream(run.seed, Purpose.IMPORTS, day)
    for number in range(poisson(key, run.imports_per_day)):
        time = int((day + uniform(key, -1 - 2 * number)) * TICKS_A_DAY)
        index = int(uniform(key, -2 - 2 * number) * len(world.people))
        notify(world, time // TICKS_AN_HOUR, IMPORT, index).time = time
