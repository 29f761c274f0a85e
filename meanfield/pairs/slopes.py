"""The equations of places, compiled. docs/pairs.md explains them, and `layout` names their parts."""

import numpy as np

from footing.compiled import compiled
from footing.trace import SOURCES, Tally
from meanfield.pairs import climbing, meeting
from meanfield.pairs.layout import Equations, Totals, sums_of, workings_of
from meanfield.pairs.rows import clear, larger, largest

IMPORTED = Tally.IMPORTED.value
_ROUNDING_PEOPLE = 1e-6  # below this, the town and its places may disagree on who is left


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
    clear(scratch)
    clear(change[: SOURCES * count])
    infections = change[: SOURCES * count].reshape(SOURCES, count)
    for family in equations.families:
        sums, work = sums_of(state, family), workings_of(scratch, family)
        spare = np.zeros((4, family.rungs))
        meeting.weigh_cases(equations, family, sums, work)
        meeting.find_those_at_risk(equations, family, sums, work, spare)
        meeting.meet(equations, family, sums, work, activity[family.setting], spare)
        for member in range(family.members):
            stratum = equations.strata[family.first_member + member]
            for rung in range(family.rungs):
                infections[family.setting, stratum] += work.infected[member, rung]

    everyone = sums_of(state, equations.families[0]).susceptible
    hazards = np.zeros((SOURCES + 1, count))  # the last row is their total
    for stratum in range(count):
        infections[IMPORTED, stratum] = equations.imports * everyone[stratum, 0]
        for source in range(SOURCES):
            hazard = infections[source, stratum] / larger(everyone[stratum, 0], _ROUNDING_PEOPLE)
            hazards[source, stratum] = hazard
            hazards[SOURCES, stratum] += hazard

    fastest = 0.0
    for family in equations.families:
        sums, changes = sums_of(state, family), sums_of(change, family)
        work, rows = workings_of(scratch, family), np.zeros((13, family.rungs))
        totals = Totals(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])
        left, gone = equations.left[family.first_rung :], equations.gone[family.first_rung :]
        # Someone's places share nobody else, so to each of them the others are a plain hazard.
        outside = np.zeros(family.members)
        for member in range(family.members):
            stratum = equations.strata[family.first_member + member]
            outside[member] = hazards[SOURCES, stratum] - hazards[family.setting, stratum]
        climbing.add_up(equations, family, sums.susceptible, work, outside, totals)
        climbing.move_susceptibles(left, sums, work, outside, totals, changes)
        climbing.move_products(left, gone, sums.products, work, totals, changes.products)
        climbing.move_cases(equations, family, sums.cases, work, changes.cases, rows[8:])
        own = largest(work.reach) * largest(equations.infectiousness)
        fastest = larger(fastest, own + climbing.fastest_climb(left, work, totals))
    return fastest + largest(hazards) + largest(equations.leaving)
