"""The equations of places, compiled. docs/pairs.md derives them, and `layout` names their parts.

Inner loops run over rungs and write to few rows, so that the compiler can vectorise them.
"""

import numpy as np

from contacts.whereabouts import Record
from footing.compiled import compiled, inlined
from footing.trace import SOURCES, Tally
from meanfield.pairs.layout import Equations, Sums, Workings, sums_of, workings_of

IMPORTED = Tally.IMPORTED.value
_NOBODY = 1e-100  # added to what may be 0, before dividing by it


@compiled
def slopes(
    state: np.ndarray,
    equations: Equations,
    activity: np.ndarray,
    change: np.ndarray,
    scratch: np.ndarray,
) -> float:
    """Write the change a day in `state` into `change`, and return the fastest rate a day in it.

    `activity` [setting, stratum, stratum] multiplies the hazards.
    """
    count = len(equations.age_class)
    infections = change[: SOURCES * count].reshape(SOURCES, count)
    infections.fill(0.0)
    scratch.fill(0.0)
    for family in equations.families:
        sums, work = sums_of(state, family), workings_of(scratch, family)
        _weigh_cases(equations, family, sums, work)
        _find_those_at_risk(equations, family, sums, work)
        _meet(equations, family, sums, work, activity[family.setting], infections[family.setting])
    everyone = sums_of(state, equations.families[0]).susceptible
    hazards = np.zeros((SOURCES + 1, count))  # the last row is their total
    for stratum in range(count):
        infections[IMPORTED, stratum] = equations.imports * everyone[stratum, 0]
        for source in range(SOURCES):
            hazard = infections[source, stratum] / max(everyone[stratum, 0], _NOBODY)
            hazards[source, stratum] = hazard
            hazards[SOURCES, stratum] += hazard
    fastest = 0.0
    for family in equations.families:
        sums, work = sums_of(state, family), workings_of(scratch, family)
        # Someone's places share nobody else, so to each the others are a hazard from outside.
        outside = np.zeros(family.members)
        for member in range(family.members):
            stratum = equations.strata[family.first_member + member]
            outside[member] = hazards[SOURCES, stratum] - hazards[family.setting, stratum]
        changes = sums_of(change, family)
        fastest = max(fastest, _climb(equations, family, sums, work, outside, changes))
        _move_cases(equations, family, sums.cases, work, changes.cases)
    return fastest + _most(hazards) + _most(equations.leaving)


@inlined
def _most(table: np.ndarray) -> float:
    most = 0.0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            most = _larger(most, table[row, column])
    return most


@inlined
def _larger(one: float, other: float) -> float:
    return one if one > other else other


@inlined
def _class_of(equations: Equations, family: Record, member: int) -> int:
    return int(equations.age_class[equations.strata[family.first_member + member]])


@inlined
def _add(total: np.ndarray, factor: float, values: np.ndarray) -> None:
    for rung in range(len(total)):
        total[rung] += factor * values[rung]


@inlined
def _add_product(total: np.ndarray, factor: float, one: np.ndarray, other: np.ndarray) -> None:
    for rung in range(len(total)):
        total[rung] += factor * one[rung] * other[rung]


@inlined
def _add_positive(total: np.ndarray, factor: float, values: np.ndarray) -> None:
    """A step may overshoot on a rung that is all but empty; that must not enter a ratio."""
    for rung in range(len(total) if factor else 0):
        total[rung] += factor * _larger(values[rung], 0.0)


@inlined
def _weigh_cases(equations: Equations, family: Record, sums: Sums, work: Workings) -> None:
    for member in range(family.members):
        age_class = _class_of(equations, family, member)
        for phase in range(family.phases):
            cases, potential = sums.cases[member, phase], equations.potential[age_class, phase]
            infectiousness = equations.infectiousness[age_class, phase]
            _add_positive(work.potential, potential, cases)
            _add_positive(work.load[member], infectiousness, cases)
            _add_positive(work.weighted_load[member], infectiousness * potential, cases)


@compiled
def _find_those_at_risk(equations: Equations, family: Record, sums: Sums, work: Workings) -> None:
    rungs, most = family.rungs, _most(equations.potential)
    left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
    each, limit = np.zeros(rungs), np.zeros(rungs)
    for member in range(family.members):
        _add_positive(each, 1.0, sums.exposed[member])
    for rung in range(rungs):
        each[rung] = left[rung] / (each[rung] + _NOBODY)
        # W is at most k times the largest potential. Without that, a rung could give more
        # susceptibles than it has.
        limit[rung] = gone[rung] * most / (work.potential[rung] + _NOBODY)
    for member in range(family.members):
        at_risk, there, exposed = (
            work.at_risk[member],
            sums.susceptible[member],
            sums.exposed[member],
        )
        for rung in range(rungs):
            share, bound = each[rung] * exposed[rung], limit[rung] * there[rung]
            at_risk[rung] = _larger(share if share < bound else bound, 0.0)
        at_risk[-1] = _larger(there[-1], 0.0)


@compiled
def _meet(
    equations: Equations,
    family: Record,
    sums: Sums,
    work: Workings,
    activity: np.ndarray,
    infections: np.ndarray,
) -> None:
    """Work out the infections inside the places, and add them to `infections` [stratum]."""
    members, rungs, start = family.members, family.rungs, family.first_hazard
    strata, gone = equations.strata[family.first_member :], equations.gone[family.first_rung :]
    hazards = equations.hazards[start : start + members**2 * rungs].reshape(members, members, rungs)
    beside, most = np.zeros(rungs), _most(equations.potential)  # a case's fellow cases' potential
    for rung in range(rungs):
        mean = sums.products[rung] / (work.potential[rung] + _NOBODY)
        beside[rung] = _larger(min(mean, (gone[rung] - 1) * most), 0.0)
    force = np.zeros(rungs)
    for member in range(members):
        force.fill(0.0)
        _add_meetings(hazards[member], activity[strata[member]], strata, member, work, force)
        _add_product(work.weighted_force[member], 1.0, beside, force)
        _add_product(work.infected[member], 1.0, work.at_risk[member], force)
        _add(work.inside, 1.0, work.infected[member])
        for rung in range(rungs):
            infections[strata[member]] += work.infected[member, rung]
    for rung in range(rungs):
        work.carried[rung] = beside[rung] * work.inside[rung] / (work.potential[rung] + _NOBODY)


@inlined
def _add_meetings(
    hazards: np.ndarray,
    activity: np.ndarray,
    strata: np.ndarray,
    member: int,
    work: Workings,
    force: np.ndarray,
) -> None:
    for other in range(len(hazards)):
        factor = activity[strata[other]]
        if factor:
            _add_product(force, factor, hazards[other], work.load[other])
            _add_product(
                work.weighted_force[member], factor, hazards[other], work.weighted_load[other]
            )
            _add_product(work.reach[other], factor, hazards[other], work.at_risk[member])


@compiled
def _climb(
    equations: Equations,
    family: Record,
    sums: Sums,
    work: Workings,
    outside: np.ndarray,
    changes: Sums,
) -> float:
    """Each infection moves its place up a rung. Fill in all but the cases; give the fastest rate."""
    rungs, potential = family.rungs, work.potential
    left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
    totals = np.zeros((10, rungs))
    there, caught, spent = totals[0], totals[1], totals[2]  # susceptibles; from outside; the load
    new_inside, new_outside = totals[3], totals[4]  # the potential of new cases
    times_w, new_times_w = totals[5], totals[6]  # infections, and their potential, each times W
    direct, own_times_w = totals[7], totals[8]  # infections, each times its maker's potential
    for member in range(family.members):
        hazard, susceptible = outside[member], sums.susceptible[member]
        fresh, age_class = 0.0, _class_of(equations, family, member)
        for phase in range(family.phases):
            fresh += equations.entry[phase] * equations.potential[age_class, phase]
        at_risk, weighted_force = work.at_risk[member], work.weighted_force[member]
        for rung in range(rungs):
            own_times_w[rung] = at_risk[rung] * (weighted_force[rung] + hazard * potential[rung])
        _add_positive(there, 1.0, susceptible)
        _add_positive(caught, hazard, susceptible)
        _add(spent, 1.0, work.load[member])
        _add(new_inside, fresh, work.infected[member])
        _add_positive(new_outside, fresh * hazard, susceptible)
        _add(times_w, 1.0, own_times_w)
        _add(new_times_w, fresh, own_times_w)
        _add_product(direct, 1.0, work.reach[member], work.weighted_load[member])
        _add(work.pushed, hazard, at_risk)
        _add(work.infected[member], hazard, susceptible)
    work.pushed[-1] = 0.0
    _move_susceptibles(left, sums, work, outside, totals, changes)
    reach = _most(work.reach) * _most(equations.infectiousness)
    fastest = arriving = 0.0
    for rung in range(rungs - 1):
        per_w = 2 / (potential[rung] + _NOBODY)
        third = max(gone[rung] - 2, 0.0) / max(gone[rung] - 1, 1.0)  # the closure on three cases
        rate = work.pushed[rung] + direct[rung] * per_w + third * work.carried[rung]
        changes.products[rung] = arriving - (rate + spent[rung] * per_w) * sums.products[rung]
        arriving = (rate * sums.products[rung] + 2 * new_times_w[rung]) * (left[rung] > 1)
        anywhere = left[rung] * caught[rung] / (there[rung] + _NOBODY)
        fastest = max(fastest, max(work.pushed[rung], anywhere) + work.carried[rung])
    changes.products[-1] = 0.0
    return fastest + reach


@compiled
def _move_susceptibles(
    left: np.ndarray,
    sums: Sums,
    work: Workings,
    outside: np.ndarray,
    totals: np.ndarray,
    changes: Sums,
) -> None:
    """When one is infected, the other susceptibles in that place climb."""
    there, caught, spent, new_inside = totals[0], totals[1], totals[2], totals[3]
    new_outside, times_w, rungs = totals[4], totals[5], totals.shape[1]
    rates = np.zeros((7, rungs))
    for rung in range(rungs - 1):
        others, per_w = left[rung] - 1, 1 / (work.potential[rung] + _NOBODY)
        near_cases, anywhere = others / left[rung], others / (there[rung] + _NOBODY)
        rates[0, rung], rates[1, rung] = near_cases * work.inside[rung], anywhere * caught[rung]
        rates[2, rung] = near_cases * (times_w[rung] + new_inside[rung])
        rates[3, rung] = anywhere * new_outside[rung]
        rates[4, rung], rates[5, rung] = (spent[rung] + near_cases * times_w[rung]) * per_w, per_w
    rising = rates[6]
    for member in range(len(outside)):
        at_risk, susceptible = work.at_risk[member], sums.susceptible[member]
        d_susceptible, d_exposed = changes.susceptible[member], changes.exposed[member]
        for rung in range(rungs):
            rising[rung] = rates[0, rung] * at_risk[rung] + rates[1, rung] * susceptible[rung]
            d_susceptible[rung] = -rising[rung] - work.infected[member, rung]
        _add(d_susceptible[1:], 1.0, rising)
        for rung in range(rungs):
            rate = rates[4, rung] + rates[5, rung] * work.weighted_force[member, rung]
            d_exposed[rung] = -(rate + outside[member]) * sums.exposed[member, rung]
        _add_product(d_exposed[1:], 1.0, rates[2], at_risk)
        _add_product(d_exposed[1:], 1.0, rates[3], susceptible)


@compiled
def _move_cases(
    equations: Equations, family: Record, cases: np.ndarray, work: Workings, changes: np.ndarray
) -> None:
    """Cases begin, go through their phases, and climb with their place until nobody is left in it."""
    rungs, left = family.rungs, equations.left[family.first_rung :]
    rows = np.zeros((5, rungs))
    moved, reach, moved_in, reach_in, new = rows[0], rows[1], rows[2], rows[3], rows[4]
    for rung in range(rungs - 1):
        moved[rung] = work.pushed[rung] + work.carried[rung]
        moved_in[rung] = moved[rung] * (left[rung] > 1)
    for member in range(family.members):
        age_class = _class_of(equations, family, member)
        for rung in range(rungs - 1):
            reach[rung] = work.reach[member, rung]
            reach_in[rung] = reach[rung] * (left[rung] > 1)
            new[rung + 1] = work.infected[member, rung] * (left[rung] > 1)
        new[-1] = work.infected[member, -1]
        for phase in range(family.phases):
            now, change = cases[member, phase], changes[member, phase]
            infectiousness = equations.infectiousness[age_class, phase]
            leaving, entry = equations.leaving[age_class, phase], equations.entry[phase]
            change[0] = entry * new[0] - leaving * now[0]
            for below in range(rungs - 1):
                rung = below + 1
                arriving = (moved_in[below] + infectiousness * reach_in[below]) * now[below]
                rate = leaving + moved[rung] + infectiousness * reach[rung]
                change[rung] = entry * new[rung] + arriving - rate * now[rung]
        for number in range(equations.flows.shape[1]):
            flow = equations.flows[age_class, number]
            if max(flow.source, flow.target) < family.phases:
                _add(changes[member, flow.target], flow.per_day, cases[member, flow.source])
