"""Legal settings that rarely do what people expect, and the sentences that say so."""

from collections.abc import Iterable

import numpy as np

from contacts.policies.base import TIMING_KEYS, Policy
from contacts.timetable import Role
from disease.definition import Disease
from scenarios.running.idle import about_policies
from scenarios.running.setup import Setup
from scenarios.spec.options import BASELINE
from scenarios.spec.scenario import POLICY_KINDS, Scenario

_SMALL_TOWN = 300
_CANCELLED_BY_R0 = ("susceptibility", "infectious_days", "asymptomatic_days", "presymptomatic_days")


def about_options(scenario: Scenario) -> list[str]:
    """For every command but `decide`."""
    if not scenario.options and not scenario.uncertain:
        return []
    others = ", ".join(name for name in scenario.options if name != BASELINE)
    choice = f"--option picks another ({others}), and epitown decide compares them"
    advice = choice if others else "epitown decide draws the uncertain keys"
    return [f"This is the baseline, at its stated values; {advice}."]


def about_changed_keys(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    changed = [key for key in keys if key.startswith("timetable.")]
    if not changed or scenario.disease.transmission_per_day is not None:
        return []
    return [
        f"Warning: {changed[0]} only redefines the normal week, whose contacts and r0 stay as they "
        'are. To test the effect of other hours, use a policy with kind = "hours".'
    ]


def about_varied_keys(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    keys = list(keys)
    notes = about_options(scenario) + about_changed_keys(scenario, keys)
    scaled = [key for key in keys if key.removeprefix("disease.") in _CANCELLED_BY_R0]
    if scaled and _solves_transmissibility(scenario.disease):
        notes.append(
            f"Transmissibility is solved again at each value of {scaled[0]}, so R0 stays as it is; "
            "give disease.transmissibility instead to let it move."
        )
    if unseen := unseen_by_r(scenario, keys):
        strain = "the first strain, " * bool(scenario.disease.strains)
        notes.append(
            f"R does not show {unseen}: it is for {strain}policies at full strength, and nobody immune."
        )
    return notes


def unseen_by_r(scenario: Scenario, keys: Iterable[str]) -> str | None:
    """The first key that changes the outcome, but not the reproduction number under the policy."""
    for key in keys:
        table, name, field = [*key.split("."), "", ""][:3]
        policy = scenario.policies.get(name) if table == "policies" else None
        is_own_field = policy and policy.is_custom and field not in _inherited_fields(policy)
        if policy and (field in TIMING_KEYS or policy.kind == "vaccination" or is_own_field):
            return key
        if table == "disease" and name in ("initial_immune", "strains", "immunity"):
            return key
    return None


def about_r(scenario: Scenario) -> list[str]:
    """For a limit on R, when the scenario has something that R leaves out."""
    given = [
        f"policies.{name}.{key}"
        for name, policy in scenario.policies.items()
        for key in sorted(policy.model_fields_set - {"from_day", "from_date"})
    ]
    given += ["disease.initial_immune"] * (scenario.disease.initial_immune != 0)
    unseen = unseen_by_r(scenario, given + ["disease.strains"] * bool(scenario.disease.strains))
    if not unseen:
        return []
    return [
        f"R leaves out {unseen}: it is for policies always at full strength, and nobody immune. A "
        "limit on attack_rate, deaths or peak_hospital takes everything into account."
    ]


def about_setup(setup: Setup) -> list[str]:
    return about_options(setup.scenario) + _about_town(setup) + about_policies(setup)


def _about_town(setup: Setup) -> list[str]:
    notes, population = [*setup.demography.notes, *setup.people_notes], setup.scenario.population
    notes += _about_regions(setup)
    if setup.scenario.disease.transmission_per_day is not None or population.contacts.as_given:
        return notes
    if population.size < _SMALL_TOWN:
        notes.append(
            f"A town of {population.size} has classes and workplaces of a few people each, so its "
            "results depend much on the seed."
        )
    town = setup.town
    staff = np.array([level.staff_per_class for level in town.levels.values()], int)
    teachers = town.people[town.kind_role == Role.TEACHER].sum()
    if teachers < (posts := staff[town.class_level].sum()) and not population.people:
        notes.append(
            f"Only {teachers:,} of {posts:,} teaching posts are filled: too few people work."
        )
    return notes


def _about_regions(setup: Setup) -> list[str]:
    geography, file, notes = setup.scenario.geography, setup.scenario.population.people, []
    if not geography or len(geography) == 1:
        return []
    if (small := (geography.sizes < _SMALL_TOWN).sum()) and not file:
        notes.append(
            f"Regions of under {_SMALL_TOWN} people have classes and workplaces of a few people each, "
            f"and there are {small:,}; raise population.size."
        )
    built = setup.mixing.regions
    if (
        file
        and built
        and "workplace" in file.has
        and abs(built.commuting - geography.commuting).max() > 0.1
    ):
        notes.append(
            "The workplaces of population.people decide who commutes; regions.commuting differs from "
            "them, and directs only the visits."
        )
    return notes


def _solves_transmissibility(disease: Disease) -> bool:
    return disease.transmissibility is None and disease.transmission_per_day is None


def _inherited_fields(policy: Policy) -> set[str]:
    return set(POLICY_KINDS[policy.kind].model_fields)
