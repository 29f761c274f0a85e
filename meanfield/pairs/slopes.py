"""The equations of places, compiled. docs/pairs.md explains them, and `layout` names their parts."""

import numpy as np

from contacts.rules import Record
from footing.compiled import compiled_loop, inlined
from footing.lanes import blocks, total_of
from footing.trace import SOURCES, Tally
from meanfield.pairs import climbing, meeting
from meanfield.pairs.layout import SPARE_ROWS, Equations, Hours, Totals, sums_of, workings_of
from meanfield.pairs.rows import clear, largest

IMPORTED = Tally.IMPORTED.value
_ROUNDING_PEOPLE = 1e-6  # below this, the town and its places may disagree on who is left


@compiled_loop
def slopes(hours: Hours, kind: int, season: float, state: np.ndarray, change: np.ndarray) -> float:
    """Write the change a day in `state` into `change`, and return the fastest rate a day in it."""
    equations = hours.equations
    count, scratch = len(equations.band), equations.scratch
    most, strongest = largest(equations.potential), largest(equations.infectiousness)
    clear(change[: equations.families[0].first_state])
    admissions = change[SOURCES * count : (SOURCES + 1) * count]
    _admit(equations, sums_of(state, equations.families[0]).cases, admissions)
    if hours.is_quiet[kind]:
        for family in equations.families:
            sums, changes = sums_of(state, family), sums_of(change, family)
            climbing.rest(equations, family, sums, changes, _blank_totals(equations, family).spare)
        return largest(equations.leaving)

    infections = change[: SOURCES * count].reshape(SOURCES, count)
    for family in equations.families:
        sums, work = sums_of(state, family), workings_of(scratch, family)
        meeting.weigh_cases(equations, family, sums, work)
        meeting.find_those_at_risk(equations, family, sums, work, most)
        if hours.is_open[kind, family.layer]:
            activity = hours.activity[kind, family.layer]
            meeting.meet(equations, family, sums, work, activity, season, most)
            for member in range(family.members):
                stratum = equations.strata[family.first_member + member]
                for at in blocks(family.rungs):
                    infections[family.layer, stratum] += total_of(work.infected[member, at])

    everyone = sums_of(state, equations.families[0]).susceptible
    hazards = equations.by_source[: SOURCES + 1]  # the last row is their total
    for stratum in range(count):
        infections[IMPORTED, stratum] = equations.imports * everyone[stratum, -1]
        hazards[SOURCES, stratum] = 0.0
        for source in range(SOURCES):
            hazard = infections[source, stratum] / max(everyone[stratum, -1], _ROUNDING_PEOPLE)
            hazards[source, stratum] = hazard
            admissions[stratum] += equations.admitted_at_once * infections[source, stratum]
            hazards[SOURCES, stratum] += hazard

    fastest = 0.0
    for family in equations.families:
        sums, changes = sums_of(state, family), sums_of(change, family)
        work, totals = workings_of(scratch, family), _blank_totals(equations, family)
        left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
        # Someone's places share nobody else, so to each of them the others are a plain hazard.
        outside = equations.by_source[SOURCES + 1, : family.members]
        for member in range(family.members):
            stratum = equations.strata[family.first_member + member]
            outside[member] = hazards[SOURCES, stratum] - hazards[family.layer, stratum]
        climbing.add_up(equations, family, sums.susceptible, work, outside, totals)
        climbing.move_susceptibles(left, sums, work, outside, totals, changes)
        climbing.move_products(left, gone, sums.products, work, totals, changes.products)
        climbing.move_cases(equations, family, sums.cases, work, changes.cases, totals.spare)
        fastest = max(fastest, climbing.fastest_climb(left, work, totals, strongest))
    return fastest + largest(hazards) + largest(equations.leaving)


@inlined
def _admit(equations: Equations, cases: np.ndarray, admissions: np.ndarray) -> None:
    """`cases` are the community's, which are everyone's."""
    for stratum in range(len(admissions)):
        rates = equations.admitting[equations.band[stratum]]
        for phase in range(len(rates)):
            admissions[stratum] += rates[phase] * cases[stratum, phase, -1]


@inlined
def _blank_totals(equations: Equations, family: Record) -> Totals:
    spare = equations.spare[: SPARE_ROWS * family.rungs]
    clear(spare)
    rows = spare.reshape(SPARE_ROWS, family.rungs)
    return Totals(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8:])
