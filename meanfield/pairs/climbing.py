"""Each infection, from inside or outside, moves its place up a rung with everyone in it.

`outside` is the hazard to each member from everywhere else, and `spare` is rows of rungs to work in.
"""

from typing import Any

import numpy as np

from contacts.rules import Record
from footing.compiled import inlined
from footing.lanes import blocks, larger, largest_of, shifted, smaller, zeros
from meanfield.pairs.layout import Equations, Sums, Totals, Workings
from meanfield.pairs.rows import NOBODY, band_of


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
        hazard = outside[member]
        fresh, band = 0.0, band_of(equations, family, member)  # a new case's potential
        for phase in range(family.phases):
            fresh += equations.entry[phase] * equations.potential[band, phase]
        for at in blocks(family.rungs):
            at_risk, susceptible = work.at_risk[member, at], larger(susceptibles[member, at], 0.0)
            times_w = at_risk * (work.weighted_force[member, at] + hazard * work.potential[at])
            totals.times_w[at] += times_w
            totals.new_times_w[at] += fresh * times_w
            totals.susceptible[at] += susceptible
            totals.outside[at] += hazard * susceptible
            totals.new_outside[at] += fresh * hazard * susceptible
            totals.load[at] += work.load[member, at]
            totals.new_inside[at] += fresh * work.infected[member, at]
            totals.times_maker[at] += work.reach[member, at] * work.weighted_load[member, at]
            work.pushed[at] += hazard * at_risk
            work.infected[member, at] += hazard * susceptibles[member, at]


@inlined
def move_susceptibles(
    left: np.ndarray,
    sums: Sums,
    work: Workings,
    outside: np.ndarray,
    totals: Totals,
    changes: Sums,
) -> None:
    per_w, near_cases, anywhere = totals.spare[0], totals.spare[1], totals.spare[2]
    for at in blocks(len(per_w)):
        others = larger(left[at] - 1.0, 0.0)
        per_w[at], near_cases[at] = 1.0 / (work.potential[at] + NOBODY), others / (others + 1.0)
        anywhere[at] = others / (totals.susceptible[at] + NOBODY)
        work.fading[at] = (totals.load[at] + near_cases[at] * totals.times_w[at]) * per_w[at]
    for member in range(len(outside)):
        risen = carried = zeros()  # from the block before
        for at in blocks(len(per_w)):
            near = near_cases[at] * work.at_risk[member, at]
            spread = anywhere[at] * sums.susceptible[member, at]
            rising = near * work.inside[at] + spread * totals.outside[at]
            leaving = rising + work.infected[member, at]
            changes.susceptible[member, at] = shifted(risen, rising) - leaving
            rate = work.fading[at] + work.weighted_force[member, at] * per_w[at] + outside[member]
            carrying = near * (totals.times_w[at] + totals.new_inside[at])
            carrying += spread * totals.new_outside[at]
            changes.exposed[member, at] = (
                shifted(carried, carrying) - rate * sums.exposed[member, at]
            )
            risen, carried = rising, carrying


@inlined
def move_products(
    left: np.ndarray,
    gone: np.ndarray,
    products: np.ndarray,
    work: Workings,
    totals: Totals,
    change: np.ndarray,
) -> None:
    risen = zeros()
    for at in blocks(len(products)):
        per_w = 2.0 / (work.potential[at] + NOBODY)
        third = larger(gone[at] - 2.0, 0.0) / larger(gone[at] - 1.0, 1.0)  # closes on three cases
        rate = work.pushed[at] + totals.times_maker[at] * per_w + third * work.carried[at]
        rising = (rate * products[at] + 2.0 * totals.new_times_w[at]) * _has_next(left[at])
        work.parting[at] = rate + totals.load[at] * per_w
        change[at] = shifted(risen, rising) - work.parting[at] * products[at]
        risen = rising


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
    moved, reach, goes_on, new = spare[0], spare[1], spare[2], spare[3]
    for at in blocks(rungs):
        moved[at] = (work.pushed[at] + work.carried[at]) * smaller(left[at], 1.0)
        goes_on[at] = _has_next(left[at])
    for member in range(family.members):
        band, risen = band_of(equations, family, member), zeros()
        for at in blocks(rungs):
            is_finite, infected = smaller(left[at], 1.0), work.infected[member, at]
            reach[at], rising = work.reach[member, at] * is_finite, infected * goes_on[at]
            new[at], risen = shifted(risen, rising) + infected * (1.0 - is_finite), rising
        for phase in range(family.phases):
            infectiousness = equations.infectiousness[band, phase]
            leaving, entry = equations.leaving[band, phase], equations.entry[phase]
            onward, before, risen = equations.onward[band, phase], max(phase - 1, 0), zeros()
            for at in blocks(rungs):
                now = cases[member, phase, at]
                climbing = (moved[at] + infectiousness * reach[at]) * now
                rising = climbing * goes_on[at]
                gains = (
                    entry * new[at] + onward * cases[member, before, at] + shifted(risen, rising)
                )
                changes[member, phase, at], risen = gains - climbing - leaving * now, rising
        _branch(equations, family, member, cases, changes)


@inlined
def rest(
    equations: Equations, family: Record, sums: Sums, changes: Sums, spare: np.ndarray
) -> None:
    """All of a family's changes while nobody is being infected, which takes a single pass."""
    potential, load = spare[0], spare[1]
    for member in range(family.members):
        band = band_of(equations, family, member)
        for phase in range(family.phases):
            own, strength = (
                equations.potential[band, phase],
                equations.infectiousness[band, phase],
            )
            leaving, onward = (
                equations.leaving[band, phase],
                equations.onward[band, phase],
            )
            for at in blocks(family.rungs):
                now, before = (
                    sums.cases[member, phase, at],
                    sums.cases[member, max(phase - 1, 0), at],
                )
                changes.cases[member, phase, at] = onward * before - leaving * now
                potential[at] += own * larger(now, 0.0)
                load[at] += strength * larger(now, 0.0)
        _branch(equations, family, member, sums.cases, changes.cases)
    for at in blocks(family.rungs):
        rate = -1.0 * load[at] / (potential[at] + NOBODY)
        changes.products[at] = 2.0 * rate * sums.products[at]
        for member in range(family.members):
            changes.susceptible[member, at] = zeros()
            changes.exposed[member, at] = rate * sums.exposed[member, at]


@inlined
def _branch(
    equations: Equations, family: Record, member: int, cases: np.ndarray, changes: np.ndarray
) -> None:
    """Add the flows that do not lead to the next phase."""
    for flow in equations.flows[band_of(equations, family, member)]:
        source, target, per_day = flow.source, flow.target, flow.per_day
        if max(source, target) < family.phases:
            for at in blocks(family.rungs):
                changes[member, target, at] += per_day * cases[member, source, at]


@inlined
def fastest_climb(left: np.ndarray, work: Workings, totals: Totals, strongest: float) -> float:
    """The highest rate a day at which a case or a susceptible is moved up a rung.

    `strongest` is the highest infectiousness of any case.
    """
    by_others = reach = zeros()
    for at in blocks(len(work.potential)):
        is_finite = smaller(left[at], 1.0)
        anywhere = left[at] * totals.outside[at] / (totals.susceptible[at] + NOBODY)
        rate = larger(work.pushed[at], anywhere) + work.carried[at]
        by_others = larger(by_others, rate * is_finite)
        for member in range(len(work.reach)):
            reach = larger(reach, work.reach[member, at] * is_finite)
    return float(largest_of(by_others) + strongest * largest_of(reach))


@inlined
def _has_next(left: Any) -> Any:
    """1 where a place has someone left after its next infection, and 0 elsewhere."""
    return smaller(larger(left - 1.0, 0.0), 1.0)
