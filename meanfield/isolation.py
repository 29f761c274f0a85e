"""How much of a case's infectiousness testing moves into isolation."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from contacts.policies.health import Testing
from contacts.regime import Regime
from contacts.strata import FREE, Strata
from contacts.timetable import DUTY_OF_ROLE, ROLE_NAMES, Role
from disease.outbreak import Outbreak
from meanfield.body import Body
from meanfield.care import Care, confinement_of
from meanfield.distinct import distinct_rows


def screened(strata: Strata, regime: Regime, policy: Testing, day: int) -> np.ndarray:
    """[stratum]: the share whom `policy` screens on `day`. Pupils and staff must be due in."""
    if not policy.screen or regime.context.weekday(day) not in policy.screen_days:
        return np.zeros(len(strata))
    presence, duty = strata.presence(regime), DUTY_OF_ROLE[strata.role]
    start = np.array([each.start_hour for each in regime.duties])[
        strata.tracks(regime).argmax(axis=1)
    ]
    there = presence[(24 * day + start) % len(presence), np.arange(len(strata)), FREE, duty]
    due = np.where(strata.role == Role.NEITHER, 1.0, there)
    return policy.screen_coverage * due * np.isin(ROLE_NAMES, policy.screen)[strata.role]


def screenable(strata: Strata, body: Body) -> np.ndarray:
    """[stratum, state]: whether screening can reach them. Those ill at home do not come in for it."""
    comes_in = ~body.stays_home | (strata.role == Role.NEITHER)[:, None]
    return body.mask(~body.outbreak.course.away) & comes_in


def infectious_days_by_confinement(
    strata: Strata, regime: Regime, outbreak: Outbreak
) -> np.ndarray:
    """[stratum, confinement]: the days at infectiousness 1 that one case spends so.

    Screening counts as a steady rate of tests, and its false positives are left out.
    """
    body, care = Body(outbreak.alone()), Care([policy for policy, _ in regime.testing])
    course = outbreak.course
    unit = np.eye(len(care))
    at_onset = np.vstack([care.after_onset(regime.testing).states, unit[1:]])
    symptomatic = body.mask(course.symptomatic)
    findable = body.mask(course.detectable) * screenable(strata, body).astype(float)
    entry = body.entries[course.first]
    start = np.kron(unit[0], entry * ~symptomatic) + np.kron(at_onset[0], entry * symptomatic)
    ongoing = np.tile(body.mask(course.leads_to_infectious()) | ~body.is_person, len(care))
    found = np.zeros((len(strata), len(care)))  # rates out of being free, for the findable
    days_in_period = range(7 * regime.period_weeks)
    for policy, strength in regime.testing:
        tests = strength * np.mean([screened(strata, regime, policy, d) for d in days_in_period], 0)
        found += np.outer(tests, care.after_test(policy, 1.0, policy.sensitivity).states - unit[0])
    care_rates = care.flows - np.diag(care.flows.sum(axis=1))
    people = np.diag(body.is_person).astype(float)
    bands, confinement = course.band(strata.age), confinement_of(care, body).ravel()
    firsts, sorts = distinct_rows(np.column_stack([bands, found, findable]))
    days, generators = np.zeros((len(firsts), 3)), body.generator()
    for sort, stratum in enumerate(firsts):
        band = bands[stratum]
        rates = generators[band]
        onsets = rates * np.outer(~symptomatic, symptomatic)
        shed = rates * np.outer(body.is_person, ~body.is_person)
        parts = [
            (unit, rates - onsets - shed),
            (at_onset, onsets),
            (np.outer(np.ones(len(care)), unit[0]), shed),
            (care_rates, people),
            (np.outer(unit[0], found[stratum]), np.diag(findable[stratum])),
        ]
        generator = sparse.csr_array(
            sum(sparse.kron(sparse.coo_array(outer), inner, "csr") for outer, inner in parts)
        )
        spent = np.zeros(len(start))
        spent[ongoing] = spsolve(-generator[ongoing][:, ongoing].T, start[ongoing])
        load = spent.reshape(len(care), -1) * body.infectiousness[band]
        days[sort] = np.bincount(confinement, load.ravel(), 3)
    return days[sorts]
