"""Each infection, from inside or outside, moves its place up a rung with everyone in it.

`outside` is the hazard to each member from everywhere else, and `spare` is rows of rungs to work in.
"""

import numpy as np

from contacts.whereabouts import Record
from footing.compiled import inlined
from meanfield.pairs.layout import Equations, Sums, Totals, Workings
from meanfield.pairs.rows import NOBODY, add, add_positive, add_product, class_of, larger


@inlined
def add_up(
    equations: Equations,
    family: Record,
    susceptibles: np.ndarray,
    work: Workings,
    outside: np.ndarray,
    totals: Totals,
) -> None:
    """Fill in `totals`, and complete `work` with the infections from outside."""
    for member in range(family.members):
        hazard, susceptible, at_risk = outside[member], susceptibles[member], work.at_risk[member]
        fresh, age_class = 0.0, class_of(equations, family, member)  # a new case's potential
        for phase in range(family.phases):
            fresh += equations.entry[phase] * equations.potential[age_class, phase]
        for rung in range(family.rungs):
            force = work.weighted_force[member, rung] + hazard * work.potential[rung]
            totals.times_w[rung] += at_risk[rung] * force
            totals.new_times_w[rung] += fresh * at_risk[rung] * force
        add_positive(totals.susceptible, 1.0, susceptible)
        add_positive(totals.outside, hazard, susceptible)
        add_positive(totals.new_outside, fresh * hazard, susceptible)
        add(totals.load, 1.0, work.load[member])
        add(totals.new_inside, fresh, work.infected[member])
        add_product(totals.times_maker, 1.0, work.reach[member], work.weighted_load[member])
        add(work.pushed, hazard, at_risk)
        add(work.infected[member], hazard, susceptible)


@inlined
def move_susceptibles(
    left: np.ndarray,
    sums: Sums,
    work: Workings,
    outside: np.ndarray,
    totals: Totals,
    changes: Sums,
) -> None:
    for member in range(len(outside)):
        changes.susceptible[member, 0] = changes.exposed[member, 0] = 0.0
    for rung in range(len(work.potential) - 1):
        others, per_w = left[rung] - 1, 1 / (work.potential[rung] + NOBODY)
        near_cases, anywhere = others / left[rung], others / (totals.susceptible[rung] + NOBODY)
        fading = totals.load[rung] + near_cases * totals.times_w[rung]
        for member in range(len(outside)):
            near = near_cases * work.at_risk[member, rung]
            spread = anywhere * sums.susceptible[member, rung]
            rising = near * work.inside[rung] + spread * totals.outside[rung]
            changes.susceptible[member, rung] -= rising + work.infected[member, rung]
            changes.susceptible[member, rung + 1] = rising
            rate = (fading + work.weighted_force[member, rung]) * per_w + outside[member]
            changes.exposed[member, rung] -= rate * sums.exposed[member, rung]
            changes.exposed[member, rung + 1] = (
                near * (totals.times_w[rung] + totals.new_inside[rung])
                + spread * totals.new_outside[rung]
            )
    for member in range(len(outside)):
        changes.susceptible[member, -1] = -work.infected[member, -1]


@inlined
def move_products(
    left: np.ndarray,
    gone: np.ndarray,
    products: np.ndarray,
    work: Workings,
    totals: Totals,
    change: np.ndarray,
) -> None:
    change[0] = 0.0
    for rung in range(len(products) - 1):
        per_w = 2 / (work.potential[rung] + NOBODY)
        third = larger(gone[rung] - 2, 0.0) / larger(gone[rung] - 1, 1.0)  # closes on three cases
        rate = work.pushed[rung] + totals.times_maker[rung] * per_w + third * work.carried[rung]
        change[rung] -= (rate + totals.load[rung] * per_w) * products[rung]
        change[rung + 1] = (rate * products[rung] + 2 * totals.new_times_w[rung]) * (left[rung] > 1)


@inlined
def move_cases(
    equations: Equations,
    family: Record,
    cases: np.ndarray,
    work: Workings,
    changes: np.ndarray,
    spare: np.ndarray,
) -> None:
    """Cases begin, go through their phases, and climb until nobody is left in their place."""
    rungs, left = family.rungs, equations.left[family.first_rung :]
    moved, reach, moved_on, reach_on, new = spare[0], spare[1], spare[2], spare[3], spare[4]
    for rung in range(rungs - 1):
        moved[rung] = work.pushed[rung] + work.carried[rung]
        moved_on[rung] = moved[rung] * (left[rung] > 1)
    for member in range(family.members):
        age_class = class_of(equations, family, member)
        for rung in range(rungs - 1):
            reach[rung] = work.reach[member, rung]
            reach_on[rung] = reach[rung] * (left[rung] > 1)
            new[rung + 1] = work.infected[member, rung] * (left[rung] > 1)
        new[-1] = work.infected[member, -1]
        for phase in range(family.phases):
            now, change = cases[member, phase], changes[member, phase]
            infectiousness = equations.infectiousness[age_class, phase]
            leaving, entry = equations.leaving[age_class, phase], equations.entry[phase]
            change[0] = entry * new[0] - leaving * now[0]
            for below in range(rungs - 1):
                rung = below + 1
                arriving = (moved_on[below] + infectiousness * reach_on[below]) * now[below]
                rate = leaving + moved[rung] + infectiousness * reach[rung]
                change[rung] = entry * new[rung] + arriving - rate * now[rung]
        for number in range(equations.flows.shape[1]):
            flow = equations.flows[age_class, number]
            if max(flow.source, flow.target) < family.phases:
                add(changes[member, flow.target], flow.per_day, cases[member, flow.source])


@inlined
def fastest_climb(left: np.ndarray, work: Workings, totals: Totals) -> float:
    """The highest rate a day at which others move a case or a susceptible up a rung."""
    fastest = 0.0
    for rung in range(len(work.potential) - 1):
        anywhere = left[rung] * totals.outside[rung] / (totals.susceptible[rung] + NOBODY)
        fastest = larger(fastest, larger(work.pushed[rung], anywhere) + work.carried[rung])
    return fastest
