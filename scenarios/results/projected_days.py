"""The compiled steps of a projection. A cell is a band of age in an area.

Those who have been infected are also held in `pools` [people or protection left, mask], by the
strains that they have had.
"""

from typing import NamedTuple

import numpy as np

from footing.compiled import compiled, inlined

INFECTIONS, DEATHS, CASES, R, BY_STRAIN = range(5)


class Stages(NamedTuple):
    leaving: np.ndarray  # [strain, cell, compartment]: the share that moves on in a day
    worth: np.ndarray  # likewise: the part of a case that a stay there is
    branches: np.ndarray  # [strain, cell, from, to]
    first: int
    marks: np.ndarray  # [dead, a case, or recovered; compartment]


class Immunity(NamedTuple):
    protection: np.ndarray  # [mask, strain]; no masks if the recovered are safe
    kept: float  # of what can wane, in a day
    floor: float


class Spread(NamedTuple):
    matrices: np.ndarray  # [plan, strain, cell, a case's cell]
    plan_of_day: np.ndarray
    seasons: np.ndarray
    reach: np.ndarray  # [day, strain, cell]: the hazard from one infection expected in the cell
    imports: np.ndarray  # [day, strain]: a person's
    sizes: np.ndarray  # [cell]


@compiled
def days_ahead(
    state: np.ndarray,  # [strain, cell, compartment], with all of S in strain 0; it is overwritten
    spent: np.ndarray,  # [strain, cell]: cases' worth of infectiousness; likewise
    pools: np.ndarray,  # [cell, ...]; likewise
    stages: Stages,
    immunity: Immunity,
    spread: Spread,
) -> np.ndarray:
    """[INFECTIONS, DEATHS, CASES at its start, R, and then each strain's infections; day]."""
    strains, cells, compartments = state.shape
    out, moved = np.zeros((BY_STRAIN + strains, len(spread.seasons))), np.zeros(compartments)
    for day in range(len(spread.seasons)):
        for strain in range(strains):
            for cell in range(cells):
                for stage in range(compartments):
                    moved[stage] = state[strain, cell, stage] * stages.leaving[strain, cell, stage]
                    out[CASES, day] += state[strain, cell, stage] * stages.marks[1, stage]
                    spent[strain, cell] += moved[stage] * stages.worth[strain, cell, stage]
                for stage in range(compartments):
                    if moved[stage] > 1e-100:
                        state[strain, cell, stage] -= moved[stage]
                        for target in range(compartments):
                            flow = moved[stage] * stages.branches[strain, cell, stage, target]
                            state[strain if target else 0, cell, target] += flow
                            out[DEATHS, day] += flow * stages.marks[0, target]
        cases, plan = 0.0, spread.plan_of_day[day]
        for cell in range(cells):
            for strain in range(strains):
                expected = spread.imports[day, strain] * spread.sizes[cell]
                for source in range(cells):
                    met = spread.seasons[day] * spread.matrices[plan, strain, cell, source]
                    expected += met * spent[strain, source]
                chance = -np.expm1(-expected * spread.reach[day, strain, cell])
                caught = fresh = state[0, cell, 0] * chance
                if len(immunity.protection):
                    caught += _again(state, cell, pools[cell], stages, immunity, strain, chance)
                    _join(pools[cell], 1 << strain, fresh)
                state[0, cell, 0] -= fresh
                state[strain, cell, stages.first] += caught
                out[INFECTIONS, day] += caught
                out[BY_STRAIN + strain, day] += caught
                cases += spent[strain, cell]
            _wane(pools[cell], immunity)
        out[R, day] = out[INFECTIONS, day] / cases if cases > 0 else 0.0
        for strain in range(strains):
            for cell in range(cells):
                spent[strain, cell] = 0.0
    return out


@compiled
def replay(
    pools: np.ndarray, people: np.ndarray, infections: np.ndarray, immunity: Immunity
) -> np.ndarray:
    """Bring `pools` through a run's `infections` [day, strain].

    `people` is [day + 1; susceptible, recovered, or ill]. Returns [day + 1, strain]: the share of the
    recovered who are open to each.
    """
    open_to = np.zeros((len(people), infections.shape[1]))
    for day in range(len(people)):
        susceptible, recovered, living = (
            people[day, 0],
            people[day, 1],
            people[day, 1] + people[day, 2],
        )
        _scale(pools, living)
        for strain in range(infections.shape[1]):
            open_to[day, strain] = _open_share(pools, immunity, strain)
            at_risk = susceptible + recovered * open_to[day, strain]
            if day < len(infections) and at_risk > 0:
                chance = min(infections[day, strain] / at_risk, 1.0)
                _reinfect(pools, immunity, strain, chance * recovered / max(living, 1e-300))
                _join(pools, 1 << strain, chance * susceptible)
        _wane(pools, immunity)
    return open_to


@inlined
def _again(
    state: np.ndarray,
    cell: int,
    pools: np.ndarray,
    stages: Stages,
    immunity: Immunity,
    strain: int,
    chance: float,
) -> float:
    """Take from a cell's recovered those whom `strain` infects, and say how many."""
    share = chance * _open_share(pools, immunity, strain)
    recovered = living = 0.0
    for had in range(len(state)):
        for stage in range(1, state.shape[2]):
            living += state[had, cell, stage] * (1 - stages.marks[0, stage])
            recovered += state[had, cell, stage] * stages.marks[2, stage]
            state[had, cell, stage] *= 1 - share * stages.marks[2, stage]
    _scale(pools, living)
    _reinfect(pools, immunity, strain, chance * recovered / max(living, 1e-300))
    return share * recovered


@inlined
def _open_share(pools: np.ndarray, immunity: Immunity, strain: int) -> float:
    people = protected = 0.0
    for mask in range(pools.shape[1]):
        people += pools[0, mask]
        protected += pools[1, mask] * immunity.protection[mask, strain]
    return max(1 - protected / people, 0.0) if people > 0 else 0.0


@inlined
def _reinfect(pools: np.ndarray, immunity: Immunity, strain: int, chance: float) -> None:
    for mask in range(pools.shape[1] - 1, 0, -1):  # so that nobody moves twice
        if pools[0, mask] > 1e-100:
            moved = chance * (pools[0, mask] - pools[1, mask] * immunity.protection[mask, strain])
            pools[1, mask] *= 1 - moved / pools[0, mask]
            pools[0, mask] -= moved
            _join(pools, mask | 1 << strain, moved)


@inlined
def _join(pools: np.ndarray, mask: int, people: float) -> None:
    pools[0, mask] += people
    pools[1, mask] += people


@inlined
def _scale(pools: np.ndarray, living: float) -> None:
    """For those who have died, or gone back to S."""
    people = 0.0
    for mask in range(pools.shape[1]):
        people += pools[0, mask]
    for mask in range(pools.shape[1] if people > 1e-100 else 0):
        pools[0, mask] *= living / people
        pools[1, mask] *= living / people


@inlined
def _wane(pools: np.ndarray, immunity: Immunity) -> None:
    for mask in range(pools.shape[1]):
        lasting = immunity.floor * pools[0, mask]
        pools[1, mask] = lasting + (pools[1, mask] - lasting) * immunity.kept
