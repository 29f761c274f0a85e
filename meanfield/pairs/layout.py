"""How the equations of places are laid out for compiled code.

A family is the places of one layer that draw on the same strata, its members. A rung is those of
its places that have n people, of whom k are no longer susceptible; k + 1 is the next rung. The last
rung stands for places of infinite size, which are the plain mean field. Empty rungs like it
come before it, to fill up the last block of lanes.

A case's potential is the infectiousness that it has still to spend, and W is a place's sum of them.
"""

from typing import NamedTuple

import numpy as np

from contacts.rules import Record
from footing.compiled import compiled

_OFFSETS = ("first_state", "first_member", "first_rung", "first_hazard", "first_scratch")
FAMILY = np.dtype(
    [(name, "i8") for name in ("layer", "members", "rungs", "phases", "first_band", *_OFFSETS)]
)
FLOW = np.dtype([("source", "i8"), ("target", "i8"), ("per_day", "f8")])
SPARE_ROWS = 12  # of rungs, in a family's `Totals`


class Equations(NamedTuple):
    """The state is the infections and admissions so far [row, stratum], then each family's `Sums`.

    The first family is the community, which everyone belongs to.
    """

    families: np.ndarray
    strata: np.ndarray  # [family and member]
    left: np.ndarray  # [family and rung]: n - k, or 0 if n is infinite
    gone: np.ndarray  # [family and rung]: k
    hazards: np.ndarray  # [family and block and member met and member meeting, lane]: a day
    band: np.ndarray  # [stratum]; the tables by band are given twice: at home, and then elsewhere
    onward: np.ndarray  # [band, phase]: a day, from the phase before
    flows: np.ndarray  # [band, flow], between any other two phases, in the order of their sources
    leaving: np.ndarray  # [band, phase]: a day
    infectiousness: np.ndarray  # [band, phase]
    potential: np.ndarray  # [band, phase]
    admitting: np.ndarray  # [band, phase]: the rate a day into hospital
    admitted_at_once: float  # the share of infections that begin there
    entry: np.ndarray  # [phase]: where an infection starts
    imports: float  # the hazard a day from outside the town
    scratch: np.ndarray  # holds each family's `Workings`, as of the latest slopes
    spare: np.ndarray  # room for one family's `Totals`
    by_source: (
        np.ndarray
    )  # room for the hazards [each source, their total, one family's outside; stratum]


class Hours(NamedTuple):
    """The equations under one regime, in each kind of hour."""

    equations: Equations
    activity: np.ndarray  # [kind, layer, stratum, stratum]: it multiplies the hazards
    is_open: np.ndarray  # [kind, layer]: whether it has any
    is_quiet: np.ndarray  # [kind]: whether nobody can be infected; then there are no `Workings`


def hours_of(equations: Equations, activity: np.ndarray) -> Hours:
    is_open = np.ascontiguousarray(activity.any(axis=(2, 3)))
    is_quiet = np.asarray(~is_open.any(axis=1) & (equations.imports == 0))
    return Hours(equations, np.ascontiguousarray(activity), is_open, is_quiet)


class Sums(NamedTuple):
    """One family's part of the state: sums over the places on each rung."""

    susceptible: np.ndarray  # [member, rung]
    exposed: np.ndarray  # [member, rung]: susceptibles, each times their place's W
    products: np.ndarray  # [rung]: of the potentials of every two cases in a place
    cases: np.ndarray  # [member, phase, rung]


class Workings(NamedTuple):
    """What is worked out from a family's `Sums`. The first six are [member, rung], the rest [rung]."""

    at_risk: np.ndarray  # the susceptibles in a case's place
    load: np.ndarray  # the cases' infectiousness
    weighted_load: np.ndarray  # the same, each times their potential
    weighted_force: np.ndarray  # the hazard to a susceptible, summed over places, each times W
    reach: np.ndarray  # the infections a day in its place by a case of infectiousness 1
    infected: np.ndarray  # infections a day: at first from inside the place, and then all
    potential: np.ndarray  # W
    inside: np.ndarray  # infections a day from inside
    carried: np.ndarray  # the rate at which a case's fellow cases move its place up a rung
    pushed: np.ndarray  # the rate at which infections from outside do
    fading: np.ndarray  # the rate at which `exposed` falls, but for a susceptible's own hazard
    parting: np.ndarray  # the rate at which `products` fall


class Totals(NamedTuple):
    """Sums over a family's members, each [rung]. Infections are a day."""

    susceptible: np.ndarray
    load: np.ndarray
    outside: np.ndarray  # infections from outside
    new_inside: np.ndarray  # the potential of the new cases from inside
    new_outside: np.ndarray
    times_w: np.ndarray  # all infections, each times its place's W
    new_times_w: np.ndarray  # the same, each also times its own potential
    times_maker: np.ndarray  # infections from inside, each times its maker's potential
    spare: np.ndarray  # [4, rung]: room to work in


def scratch_rows(members: np.ndarray) -> np.ndarray:
    return 6 * members + 6


@compiled
def sums_of(state: np.ndarray, family: Record) -> Sums:
    members, rungs, start = family.members, family.rungs, family.first_state
    rows = state[start : start + (members * (2 + family.phases) + 1) * rungs].reshape(-1, rungs)
    cases = rows[2 * members + 1 :].reshape(members, family.phases, rungs)
    return Sums(rows[:members], rows[members : 2 * members], rows[2 * members], cases)


@compiled
def workings_of(scratch: np.ndarray, family: Record) -> Workings:
    members, rungs = family.members, family.rungs
    middle = family.first_scratch + 6 * members * rungs
    each = scratch[family.first_scratch : middle].reshape(6, members, rungs)
    own = scratch[middle : middle + 6 * rungs].reshape(6, rungs)
    return Workings(
        each[0],
        each[1],
        each[2],
        each[3],
        each[4],
        each[5],
        own[0],
        own[1],
        own[2],
        own[3],
        own[4],
        own[5],
    )
