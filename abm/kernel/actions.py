"""What Python may do to an array of people, between two hours. It has checked the indices."""

import numpy as np

from abm.kernel.confinement import confine, stage_of
from abm.kernel.testing import take_test
from abm.kernel.world import World
from footing.compiled import compiled, compiled_loop
from footing.draws import Bits, Purpose, branch, stream, uniform


@compiled_loop
def confine_all(world: World, indices: np.ndarray, hours: int, apart: bool) -> None:
    for row in range(len(indices)):
        confine(world, indices[row], world.run[0].hour, hours, apart)


@compiled_loop
def give_tests(world: World, testing: np.ndarray, indices: np.ndarray, found: np.ndarray) -> None:
    """Test those in circulation on the terms of one TESTING record, and mark the positives."""
    run, programme = world.run[0], testing[0]
    for row in range(len(indices)):
        index = indices[row]
        if not stage_of(world, index).away:
            key = branch(stream(run.seed, Purpose.SCREENING, index), -2 - run.hour)
            found[row] = take_test(world, programme, index, key, run.hour)


@compiled
def own_draws(seed: Bits, name: Bits, occasion: int, indices: np.ndarray) -> np.ndarray:
    """A uniform draw for each of `indices`, which does not depend on who else is among them."""
    key, drawn = branch(branch(seed, name), occasion), np.empty(len(indices))
    for row in range(len(indices)):
        drawn[row] = uniform(key, indices[row])
    return drawn
