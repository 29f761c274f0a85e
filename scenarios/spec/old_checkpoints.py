"""A checkpoint of format 1, brought into today's arrays."""

import json
from typing import Any

import numpy as np

from contacts.policies.vaccination import Vaccination
from disease.outbreak import Outbreak
from footing.ages import ratio
from footing.trace import ROLES, STATUSES, Count, Tally
from scenarios.spec.scenario import Scenario

_TALLIES = (
    *range(4),
    Tally.IMPORTED,
    Tally.FIRST_INFECTIONS,
    Tally.TESTS,
    Tally.REPORTED,
    Tally.DOSES,
)
_SOURCES = np.array([*range(4), Tally.IMPORTED, Tally.IMPORTED + 1], np.uint8)  # the last is a seed
_EVER_INFECTED, _DOSED, _PROTECTED, _NO_END = 1, 4, 8, 2**31 - 1
_IMPORT, _PROTECT, _UNPROTECT = 0, 7, 8


def town_from_format_1(
    header: dict[str, Any], arrays: dict[str, np.ndarray], scenario: Scenario
) -> None:
    """Change `header` and `arrays` in place. Its age classes were its bands of mixing."""
    header["mixing_ages"], header["place"]["source"] = scenario.population.age_classes, "stored"
    arrays["town.kind_band"] = arrays.pop("town.kind_class")
    if any(stage.hospital for stage in scenario.disease.stages().values()):
        header["place"]["notes"].append(
            "This run was first saved in format 1, which did not count admissions. Those before "
            "that day are a lower bound, from the rises in hospital; later ones are exact."
        )
    if (arrays["people.flags"] & _DOSED).any():
        header["place"]["notes"].append(
            "This run was first saved in format 1, which kept no dates of doses. Until that day "
            "everyone counts as unvaccinated, and a booster counts their dose as given on day 0."
        )


def state_from_format_1(
    arrays: dict[str, np.ndarray], outbreak: Outbreak, scenario: Scenario
) -> None:
    """Change `arrays` in place. What format 1 did not record is worked out."""
    arrays["tree.setting"] = _SOURCES[arrays["tree.setting"]]
    arrays["recent_cases"] = arrays["recent_cases"][: len(arrays["town.class_age"])]
    # It tells only who is immune now.
    immune = (arrays["people.flags"] & _EVER_INFECTED == 0) & (arrays["people.compartment"] != 0)
    arrays["immunity.from_hour"], arrays["immunity.to_hour"] = 0 * immune, _NO_END * immune

    course, people, old = outbreak.course, arrays["trace.people"], arrays["trace.tallies"]
    tallies = arrays["trace.tallies"] = np.zeros((*old.shape[:2], len(Tally)), old.dtype)
    tallies[:, :, _TALLIES] = old
    # It has no admissions, but its net rises in hospital are a lower bound on them.
    tallies[:-1, :, Tally.ADMISSIONS] = np.maximum(np.diff(people @ course.hospital, axis=0), 0)

    # It counted those out of circulation by age class, and not by role.
    roles = np.zeros((people.shape[1], ROLES))
    kind = arrays["town.kind"]
    np.add.at(roles, (arrays["town.kind_band"][kind], arrays["town.kind_role"][kind]), 1)
    away = people[1:] @ course.away
    by_role = np.round(away @ ratio(roles, roles.sum(axis=1, keepdims=True)))
    arrays["trace.absent"] = np.hstack([arrays.pop("trace.confined"), by_role])
    _doses_from_format_1(arrays, scenario)


def _doses_from_format_1(arrays: dict[str, np.ndarray], scenario: Scenario) -> None:
    """It had one strain, one region, and at most one campaign of one dose."""
    policies = [policy for policy in scenario.policies.values() if isinstance(policy, Vaccination)]
    flags = arrays["people.flags"] if policies else np.zeros(0, np.uint8)
    what = np.where(arrays["events.lane"] == 0, arrays["events.what"].astype(int), -1)
    arrays["events.detail"][what == _IMPORT] = 0
    arrays["events.detail"][(what == _PROTECT) | (what == _UNPROTECT)] = 1
    arrays["events.visit"][what == _PROTECT] = 0
    dosed = flags & _DOSED > 0
    has_waned = dosed & any(policy.waning_days for policy in policies)
    has_waned[arrays["events.person"][what == _PROTECT]] = False
    arrays["past.shot"] = (flags & _PROTECTED > 0) | has_waned
    arrays["doses.campaigns"] = np.array(json.dumps([(each.effect(), 0) for each in policies]))
    arrays["doses.owed"] = arrays["run.doses_owed"]
    arrays |= dict.fromkeys(("doses.shot", "doses.turns", "doses.doses"), dosed)
    unknown: tuple[str, ...] = (
        "doses.used",
        "doses.day",
        "doses.boosters",
        "tree.strain",
        "past.strain",
        "past.had",
    )
    unknown += "past.ever", "past.recovered_hour", "past.protected_hour"
    arrays |= dict.fromkeys(unknown, np.array(0))
    arrays["trace.part_people"] = np.zeros((1, 0, arrays["trace.people"].shape[2]))
    arrays["trace.part_counts"] = np.zeros((1, len(STATUSES) - 1, len(Count)))
    arrays["trace.part_seeded"] = np.zeros(len(STATUSES) - 1)
