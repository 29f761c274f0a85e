"""The equations of places, compiled. docs/pairs.md derives them.

A family is the places of one setting that draw on the same strata, its members. A rung is those of
its places that have n people, of whom k are no longer susceptible; k + 1 is the next rung. The last
rung is one place of infinite size, which is the plain mean field.

A case's potential is the infectiousness that it has still to spend; W is a place's sum of them.
Each rung holds sums over its places, and every array here has the rungs as its last axis.
"""

from typing import NamedTuple

import numpy as np

from contacts.whereabouts import Record
from footing.compiled import compiled, inlined
from footing.trace import SOURCES, Tally

IMPORTED = Tally.IMPORTED.value
_TINY = 1e-200

# Each `first_` is an offset: into the state, and into the arrays of `Equations` and `Scratch`.
FAMILY = np.dtype(
    [
        (name, "i8")
        for name in (
            *("setting", "members", "rungs", "phases"),
            *("first_state", "first_member", "first_rung", "first_hazard", "first_scratch"),
        )
    ]
)
FLOW = np.dtype([("source", "i8"), ("target", "i8"), ("per_day", "f8")])

# Scratch by member and rung.
EXPOSED = 0  # the susceptibles of that member in a place with cases
LOAD, WEIGHTED_LOAD = 1, 2  # its cases' infectiousness; and each times their potential
FORCE, WEIGHTED_FORCE = 3, 4  # the hazard to it, summed over places; and each times W
REACH = 5  # the infections a day by one of its cases, at infectiousness 1
INFECTED = 6  # its infections a day, from inside and outside
BY_MEMBER = 7
# Scratch by rung, in one more member's room. The rest are sums over the members.
POTENTIAL = 0  # W
BESIDE = 1  # the potential of a case's fellow cases
CARRIED = 2  # the rate at which those fellows infect someone in the place
INSIDE, OUTSIDE, SUSCEPTIBLE, PUSHED = 3, 4, 5, 6


class Equations(NamedTuple):
    """The state is the infections so far [source, stratum], and then each family's `parts`.

    The first family is the community, which everyone belongs to.
    """

    families: np.ndarray
    strata: np.ndarray  # [family and member]
    left: np.ndarray  # [family and rung]: n - k, or 0 if n is infinite
    gone: np.ndarray  # [family and rung]: k
    hazards: np.ndarray  # [family and member and member and rung]: a day, from column to row
    age_class: np.ndarray  # [stratum]
    flows: np.ndarray  # [class, flow], between different phases
    leaving: np.ndarray  # [class, phase]: a day
    infectiousness: np.ndarray  # [class, phase]
    potential: np.ndarray  # [class, phase]
    entry: np.ndarray  # [phase]: where an infection starts
    imports: float  # the hazard a day from outside the town


@compiled
def parts(state: np.ndarray, family: Record) -> tuple[np.ndarray, ...]:
    """Views of a family's sums over places.

    They are susceptibles [member, rung]; the same, each times their place's W; products of two
    cases' potentials [rung]; and cases [member, phase, rung].
    """
    members, rungs, start = family.members, family.rungs, family.first_state
    rows = state[start : start + (members * (2 + family.phases) + 1) * rungs].reshape(-1, rungs)
    cases = rows[2 * members + 1 :].reshape(members, family.phases, rungs)
    return rows[:members], rows[members : 2 * members], rows[2 * members], cases  # type: ignore


@compiled
def workings(scratch: np.ndarray, family: Record) -> np.ndarray:
    """A view of a family's scratch as [member and then the rung's own, what, rung]."""
    start, size = family.first_scratch, (family.members + 1) * BY_MEMBER * family.rungs
    return scratch[start : start + size].reshape(family.members + 1, BY_MEMBER, family.rungs)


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
    strata = len(equations.age_class)
    infections = change[: SOURCES * strata].reshape(SOURCES, strata)
    infections[:] = 0
    scratch[:] = 0
    for family in equations.families:
        _meet(state, equations, family, activity[family.setting], workings(scratch, family))
        work = workings(scratch, family)
        for member in range(family.members):
            stratum = equations.strata[family.first_member + member]
            for rung in range(family.rungs):
                infections[family.setting, stratum] += work[member, INFECTED, rung]
    everyone = parts(state, equations.families[0])[0][:, 0]
    infections[IMPORTED] = equations.imports * everyone
    # Someone's places share nobody else, so each sees the others as a hazard that is the same for all.
    hazards = infections / np.maximum(everyone, 1e-30)
    total = hazards.sum(axis=0)
    fastest = 0.0
    for family in equations.families:
        outside, work = total - hazards[family.setting], workings(scratch, family)
        fastest = max(fastest, _climb(state, equations, family, outside, work, change))
        _fall_ill(state, equations, family, work, change)
    return fastest + total.max() + equations.leaving.max()


@inlined
def _over(top: float, bottom: float) -> float:
    return top / (bottom + _TINY)


@compiled
def _meet(
    state: np.ndarray, equations: Equations, family: Record, activity: np.ndarray, work: np.ndarray
) -> None:
    """Work out the infections inside the places."""
    susceptible, exposed, products, cases = parts(state, family)
    members, rungs = family.members, family.rungs
    strata = equations.strata[family.first_member :]
    left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
    own, most = work[members], equations.potential.max()
    all_exposed = np.zeros(rungs)
    for member in range(members):
        age_class = equations.age_class[strata[member]]
        for phase in range(family.phases):
            potential = equations.potential[age_class, phase]
            infectiousness = equations.infectiousness[age_class, phase]
            for rung in range(rungs if potential else 0):
                count = max(cases[member, phase, rung], 0.0)
                own[POTENTIAL, rung] += potential * count
                work[member, LOAD, rung] += infectiousness * count
                work[member, WEIGHTED_LOAD, rung] += infectiousness * potential * count
        for rung in range(rungs):
            all_exposed[rung] += max(exposed[member, rung], 0.0)
    # The two upper bounds hold in any real town, and keep rounding from taking what is not there.
    for rung in range(rungs - 1):
        beside = _over(max(products[rung], 0.0), own[POTENTIAL, rung])
        own[BESIDE, rung] = min(beside, max(gone[rung] - 1, 0.0) * most)
    for member in range(members):
        for rung in range(rungs - 1):
            share = _over(max(exposed[member, rung], 0.0), all_exposed[rung])
            there = max(susceptible[member, rung], 0.0) * gone[rung] * most
            work[member, EXPOSED, rung] = min(
                left[rung] * share, _over(there, own[POTENTIAL, rung])
            )
        work[member, EXPOSED, rungs - 1] = max(susceptible[member, rungs - 1], 0.0)
    start = family.first_hazard
    hazards = equations.hazards[start : start + members**2 * rungs].reshape(members, members, rungs)
    for member in range(members):
        for other in range(members):
            factor = activity[strata[member], strata[other]]
            for rung in range(rungs if factor else 0):
                hazard = factor * hazards[member, other, rung]
                work[member, FORCE, rung] += hazard * work[other, LOAD, rung]
                work[member, WEIGHTED_FORCE, rung] += hazard * work[other, WEIGHTED_LOAD, rung]
                work[other, REACH, rung] += hazard * work[member, EXPOSED, rung]
        for rung in range(rungs):
            work[member, WEIGHTED_FORCE, rung] += own[BESIDE, rung] * work[member, FORCE, rung]
            work[member, INFECTED, rung] = work[member, EXPOSED, rung] * work[member, FORCE, rung]
            own[INSIDE, rung] += work[member, INFECTED, rung]
    for rung in range(rungs):
        own[CARRIED, rung] = own[BESIDE, rung] * _over(own[INSIDE, rung], own[POTENTIAL, rung])


@compiled
def _climb(
    state: np.ndarray,
    equations: Equations,
    family: Record,
    outside: np.ndarray,
    work: np.ndarray,
    change: np.ndarray,
) -> float:
    """Each infection moves its place up a rung. Fill in all but the cases; give the fastest rate."""
    susceptible, exposed, products, _ = parts(state, family)
    d_susceptible, d_exposed, d_products, _ = parts(change, family)
    members, rungs = family.members, family.rungs
    strata = equations.strata[family.first_member :]
    left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
    own = work[members]
    # Sums over members: load; infections times W; new potential from inside, from outside, and
    # times W; and infections times their maker's potential.
    spent, weighted, new_inside, new_outside, new_weighted, direct, reach = _rows(rungs)
    for member in range(members):
        hazard = outside[strata[member]]
        fresh = equations.potential[equations.age_class[strata[member]]] @ equations.entry
        for rung in range(rungs):
            met, inside = work[member, EXPOSED, rung], work[member, INFECTED, rung]
            caught = hazard * susceptible[member, rung]
            times_w = met * (work[member, WEIGHTED_FORCE, rung] + hazard * own[POTENTIAL, rung])
            own[OUTSIDE, rung] += caught
            own[SUSCEPTIBLE, rung] += abs(susceptible[member, rung])
            own[PUSHED, rung] += hazard * met
            work[member, INFECTED, rung] = inside + caught
            spent[rung] += work[member, LOAD, rung]
            weighted[rung] += times_w
            new_inside[rung] += fresh * inside
            new_outside[rung] += fresh * caught
            new_weighted[rung] += fresh * times_w
            direct[rung] += work[member, REACH, rung] * work[member, WEIGHTED_LOAD, rung]
            reach[rung] = max(reach[rung], work[member, REACH, rung])
    last = rungs - 1
    for member in range(members):
        hazard = outside[strata[member]]
        with_them = with_w = 0.0  # what arrives from the rung below
        for rung in range(last):
            others, potential = left[rung] - 1, own[POTENTIAL, rung]
            near_cases = others * work[member, EXPOSED, rung] / left[rung]
            anywhere = others * _over(susceptible[member, rung], own[SUSCEPTIBLE, rung])
            rising = near_cases * own[INSIDE, rung] + anywhere * own[OUTSIDE, rung]
            d_susceptible[member, rung] = with_them - rising - work[member, INFECTED, rung]
            climbing = weighted[rung] * others / left[rung]
            rate = _over(spent[rung] + work[member, WEIGHTED_FORCE, rung] + climbing, potential)
            d_exposed[member, rung] = with_w - (rate + hazard) * exposed[member, rung]
            with_them = rising
            with_w = near_cases * (weighted[rung] + new_inside[rung]) + anywhere * new_outside[rung]
        d_susceptible[member, last], d_exposed[member, last] = -work[member, INFECTED, last], 0.0
    most = equations.infectiousness.max()
    fastest, arriving = reach[last] * most, 0.0
    for rung in range(last):
        third = max(gone[rung] - 2, 0.0) / max(gone[rung] - 1, 1.0)
        potential, pushed = own[POTENTIAL, rung], own[PUSHED, rung]
        rate = pushed + 2 * _over(direct[rung], potential) + third * own[CARRIED, rung]
        d_products[rung] = arriving - (rate + 2 * _over(spent[rung], potential)) * products[rung]
        arriving = (rate * products[rung] + 2 * new_weighted[rung]) * (left[rung] > 1)
        anywhere = left[rung] * _over(own[OUTSIDE, rung], own[SUSCEPTIBLE, rung])
        fastest = max(fastest, max(pushed, anywhere) + own[CARRIED, rung] + reach[rung] * most)
    d_products[last] = 0.0
    return fastest


@compiled
def _rows(rungs: int) -> tuple[np.ndarray, ...]:
    rows = np.zeros((7, rungs))
    return rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6]


@compiled
def _fall_ill(
    state: np.ndarray, equations: Equations, family: Record, work: np.ndarray, change: np.ndarray
) -> None:
    """Fill in the cases: they begin, go through their phases, and climb with their place."""
    cases, d_cases = parts(state, family)[3], parts(change, family)[3]
    rungs, last, own = family.rungs, family.rungs - 1, work[family.members]
    onward = equations.left[family.first_rung : family.first_rung + rungs] > 1
    rising = np.zeros(rungs + 1)
    for member in range(family.members):
        age_class = equations.age_class[equations.strata[family.first_member + member]]
        for phase in range(family.phases):
            infectiousness = equations.infectiousness[age_class, phase]
            leaving, entry = equations.leaving[age_class, phase], equations.entry[phase]
            for rung in range(last):
                rate = own[PUSHED, rung] + own[CARRIED, rung]
                moving = (rate + infectiousness * work[member, REACH, rung]) * cases[
                    member, phase, rung
                ]
                d_cases[member, phase, rung] = -moving - leaving * cases[member, phase, rung]
                rising[rung + 1] = (moving + entry * work[member, INFECTED, rung]) * onward[rung]
            for rung in range(last):
                d_cases[member, phase, rung] += rising[rung]
            new = entry * work[member, INFECTED, last]
            d_cases[member, phase, last] = new - leaving * cases[member, phase, last]
        for flow in equations.flows[age_class]:
            source, target, per_day = flow.source, flow.target, flow.per_day
            for rung in range(rungs if max(source, target) < family.phases else 0):
                d_cases[member, target, rung] += per_day * cases[member, source, rung]
