"""The infections inside a family's places. `spare` is rows of rungs to work in."""

import numpy as np

from contacts.whereabouts import Record
from footing.compiled import inlined
from meanfield.pairs.layout import Equations, Sums, Workings
from meanfield.pairs.rows import (
    NOBODY,
    add,
    add_positive,
    add_product,
    class_of,
    clear,
    larger,
    largest,
)


@inlined
def weigh_cases(equations: Equations, family: Record, sums: Sums, work: Workings) -> None:
    for member in range(family.members):
        age_class = class_of(equations, family, member)
        for phase in range(family.phases):
            cases, potential = sums.cases[member, phase], equations.potential[age_class, phase]
            infectiousness = equations.infectiousness[age_class, phase]
            add_positive(work.potential, potential, cases)
            add_positive(work.load[member], infectiousness, cases)
            add_positive(work.weighted_load[member], infectiousness * potential, cases)


@inlined
def find_those_at_risk(
    equations: Equations, family: Record, sums: Sums, work: Workings, spare: np.ndarray
) -> None:
    left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
    each, limit, most = spare[0], spare[1], largest(equations.potential)
    for member in range(family.members):
        add_positive(each, 1.0, sums.exposed[member])
    for rung in range(family.rungs):
        each[rung] = left[rung] / (each[rung] + NOBODY)
        # W is at most k times the largest potential. Held to that, a rung never gives up more
        # susceptibles than it has.
        limit[rung] = gone[rung] * most / (work.potential[rung] + NOBODY)
    for member in range(family.members):
        at_risk, susceptible = work.at_risk[member], sums.susceptible[member]
        for rung in range(family.rungs):
            share, bound = each[rung] * sums.exposed[member, rung], limit[rung] * susceptible[rung]
            at_risk[rung] = larger(share if share < bound else bound, 0.0)
        at_risk[-1] = larger(susceptible[-1], 0.0)


@inlined
def meet(
    equations: Equations,
    family: Record,
    sums: Sums,
    work: Workings,
    activity: np.ndarray,
    spare: np.ndarray,
) -> None:
    members, rungs, start = family.members, family.rungs, family.first_hazard
    strata, gone = equations.strata[family.first_member :], equations.gone[family.first_rung :]
    force, beside = spare[2], spare[3]  # the second is the potential of a case's fellow cases
    most = largest(equations.potential)
    for rung in range(rungs):
        mean = sums.products[rung] / (work.potential[rung] + NOBODY)
        beside[rung] = larger(min(mean, (gone[rung] - 1) * most), 0.0)
    for member in range(members):
        clear(force)
        for other in range(members):
            factor = activity[strata[member], strata[other]]
            if factor:
                hazards = equations.hazards[start + (member * members + other) * rungs :]
                add_product(force, factor, hazards, work.load[other])
                add_product(work.weighted_force[member], factor, hazards, work.weighted_load[other])
                add_product(work.reach[other], factor, hazards, work.at_risk[member])
        add_product(work.weighted_force[member], 1.0, beside, force)
        add_product(work.infected[member], 1.0, work.at_risk[member], force)
        add(work.inside, 1.0, work.infected[member])
    for rung in range(rungs):
        work.carried[rung] = beside[rung] * work.inside[rung] / (work.potential[rung] + NOBODY)
