"""The chance that an outbreak dies out early, from the multi-type branching process."""

import numpy as np

from footing.ages import ratio
from meanfield.averaged import Averaged

_MOST_ITERATIONS = 200


def extinction_by_state(model: Averaged) -> np.ndarray:
    """[state]: the chance that the line of infection from one case in that state ends.

    With `moves` and `births` as rates [from, to], the chances p of going on for ever are the largest
    solution of moves p + (1 - p) births p = 0. Newton's method falls to it from p = 1.
    """
    chances = np.ones(len(model.infected))
    if model.growth_rate(model.disease_free) <= 0:
        return chances
    is_person, block = model.system.is_person, np.ix_(model.infected, model.infected)
    shedding = model.linear * np.outer(~is_person, is_person)
    moves = (model.linear - shedding)[block].T
    births = (model.births(model.disease_free) + shedding)[block].T
    lasting = np.ones(len(moves))
    for _ in range(_MOST_ITERATIONS):
        offspring = births @ lasting
        slope = moves + (1 - lasting)[:, None] * births - np.diag(offspring)
        change = np.linalg.solve(slope, moves @ lasting + (1 - lasting) * offspring)
        lasting -= change
        if abs(change).max() < 1e-12:
            break
    chances[model.infected] = np.clip(1 - lasting, 0, 1)
    return chances


def extinction_chances(model: Averaged) -> tuple[float, np.ndarray]:
    """The chance for all the initial infections; and [class], for one such case of each age."""
    system, outbreak = model.system, model.system.outbreak
    starts = (outbreak.initial_compartments @ system.body.entries)[system.band]
    of_one = (starts * extinction_by_state(model).reshape(starts.shape)).sum(axis=1)
    strata = system.strata
    by_class = ratio(strata.class_shares @ (of_one * strata.sizes), system.mixing.class_sizes)
    of_a_seed = ratio(system.seeds()[0] @ of_one, outbreak.initial_infected)
    return min(float(of_a_seed), 1.0) ** outbreak.initial_infected, by_class
