"""The infections inside a family's places.

A trial step may overshoot on a rung that is all but empty, and that must not enter a ratio, so sums
are taken as at least 0. `most` is the largest potential that any case can have.
"""

import numpy as np

from contacts.rules import Record
from footing.compiled import inlined
from footing.lanes import LANES, blocks, larger, smaller, zeros
from meanfield.pairs.layout import Equations, Sums, Workings
from meanfield.pairs.rows import NOBODY, band_of


@inlined
def weigh_cases(equations: Equations, family: Record, sums: Sums, work: Workings) -> None:
    """Begin `work`, as it is if nobody meets."""
    for at in blocks(family.rungs):
        work.potential[at] = work.inside[at] = work.carried[at] = work.pushed[at] = zeros()
    for member in range(family.members):
        band = band_of(equations, family, member)
        potentials, strengths = equations.potential[band], equations.infectiousness[band]
        for at in blocks(family.rungs):
            potential = load = weighted = zeros()
            for phase in range(family.phases):
                cases = larger(sums.cases[member, phase, at], 0.0)
                potential += potentials[phase] * cases
                load += strengths[phase] * cases
                weighted += strengths[phase] * potentials[phase] * cases
            work.potential[at] += potential
            work.load[member, at], work.weighted_load[member, at] = load, weighted
            work.weighted_force[member, at] = work.reach[member, at] = zeros()
            work.infected[member, at] = zeros()


@inlined
def find_those_at_risk(
    equations: Equations, family: Record, sums: Sums, work: Workings, most: float
) -> None:
    left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
    for at in blocks(family.rungs):
        exposed = zeros()
        for member in range(family.members):
            exposed += larger(sums.exposed[member, at], 0.0)
        each, is_infinite = left[at] / (exposed + NOBODY), 1.0 - smaller(left[at], 1.0)
        # W is at most k times the largest potential. Held to that, a rung never gives up more
        # susceptibles than it has.
        limit = gone[at] * most / (work.potential[at] + NOBODY)
        for member in range(family.members):
            susceptible = sums.susceptible[member, at]
            near = smaller(each * sums.exposed[member, at], limit * susceptible)
            work.at_risk[member, at] = larger(near + is_infinite * susceptible, 0.0)


@inlined
def meet(
    equations: Equations,
    family: Record,
    sums: Sums,
    work: Workings,
    activity: np.ndarray,
    season: float,
    most: float,
) -> None:
    members, pair = family.members, family.first_hazard
    strata, gone = equations.strata[family.first_member :], equations.gone[family.first_rung :]
    for at in blocks(family.rungs):
        per_w, inside = 1.0 / (work.potential[at] + NOBODY), zeros()
        # The potential of a case's fellow cases.
        beside = larger(smaller(sums.products[at] * per_w, (gone[at] - 1.0) * most), 0.0)
        for member in range(members):
            factors, at_risk = activity[strata[member]], season * work.at_risk[member, at]
            force = weighted = zeros()
            for other in range(members):
                factor = factors[strata[other]]
                if factor:
                    for lanes in blocks(LANES):
                        hazard = factor * equations.hazards[pair + other, lanes]
                        force += hazard * work.load[other, at]
                        weighted += hazard * work.weighted_load[other, at]
                        work.reach[other, at] += hazard * at_risk
            pair += members
            work.weighted_force[member, at] = season * (weighted + beside * force)
            work.infected[member, at] = at_risk * force
            inside += at_risk * force
        work.inside[at], work.carried[at] = inside, beside * inside * per_w
