"""A scenario made ready to run: its town, contact rates, policies and outbreak."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from contacts.building import build_town
from contacts.demography import Demography
from contacts.geography import Geography
from contacts.mixing import (
    Mixing,
    daily_mixing,
    direct_mixing,
    fitted_mixing,
    visitors_in_survey,
    with_regions,
)
from contacts.people_file import PeopleFile
from contacts.policies.movement import Bubbles, Hours
from contacts.policies.schedule import Schedule, schedule_of
from contacts.policies.vaccination import Vaccination
from contacts.policies.vaccines import check_strains
from contacts.regime import Context
from contacts.settling import Settled, settled
from contacts.timetable import DUTY_OF_ROLE, SETTINGS, Role, Timetable
from contacts.town import Town
from disease.outbreak import Outbreak, outbreak_of
from footing.errors import InputError
from footing.trace import Count, Tally
from scenarios.inputs.data_folder import DataFolder
from scenarios.running import memory
from scenarios.running.demography import demography_of
from scenarios.running.holidays import holidays_of
from scenarios.running.transmissibility import with_transmissibility
from scenarios.spec.own_model import class_and_parameters
from scenarios.spec.population import Matrix, Population
from scenarios.spec.scenario import Scenario

SAMPLE_SIZE = 250_000  # engines without individuals take their rates from a town of at most this
_INITIAL_REGIONS = "disease.initial_regions"
_STAGES_OF_LIFE = 20, 65  # always recorded apart, to judge what would follow the last day


@dataclass(frozen=True)
class Setup:
    """Needs no files, and is small until used: this is what is sent to a worker."""

    scenario: Scenario
    demography: Demography
    individuals: bool  # whether the whole town is built
    fixed: tuple[Town, float] | None = None  # the town and transmissibility of a run under way
    threads: int = 1  # that one run may use in this process

    def __reduce__(self) -> tuple[object, ...]:
        return Setup, (self.scenario, self.demography, self.individuals, self.fixed)

    @property
    def contacts_source(self) -> str:
        is_direct = self.scenario.disease.transmission_per_day is not None
        return "transmission_per_day" if is_direct else self.demography.source

    @cached_property
    def town(self) -> Town:
        if self.fixed:
            return self.fixed[0]
        population = self.scenario.population
        if population.people:
            return self._settled(population.people).town
        size = population.size if self.individuals else min(population.size, SAMPLE_SIZE)
        geography = self.scenario.geography if size == population.size else None
        return _town(self.scenario.plan(size), self.demography, self.scenario.seed, geography)

    @property
    def people_notes(self) -> tuple[str, ...]:
        """What was odd among the user's own people, and what was filled in."""
        file = self.scenario.population.people
        return self._settled(file).notes if file else ()

    def _settled(self, file: PeopleFile) -> Settled:
        scenario = self.scenario
        plan = scenario.plan(file.count)
        return settled(plan, self.demography, scenario.seed, file, scenario.geography)

    @cached_property
    def mixing(self) -> Mixing:
        scenario = self.scenario
        direct = scenario.disease.transmission_per_day
        return _mixing(
            self.town,
            self.demography,
            scenario.population,
            scenario.timetable,
            direct,
            scenario.geography,
        )

    @cached_property
    def schedule(self) -> Schedule:
        return schedule_for(self.scenario)

    @cached_property
    def outbreak(self) -> Outbreak:
        disease = self.scenario.disease.with_defaults(self.scenario.population.size)
        mixing, bands = self.mixing, self.mixing.band_ages
        stages_of_life = [min(bands, key=lambda age: abs(age - cut)) for cut in _STAGES_OF_LIFE]
        outbreak = outbreak_of(
            disease,
            mixing.class_bounds,
            mixing.people.sum(axis=0),
            stages_of_life,
            self.scenario.start_date,
        )
        if mixing.regions and disease.initial_regions:
            chosen = mixing.regions.geography.mask(disease.initial_regions, _INITIAL_REGIONS)
            outbreak = outbreak.begun_in(chosen, mixing.regions.people[chosen].sum(axis=(0, 1)))
        course = outbreak.course
        cells = len(course.cut_at(mixing.class_bounds)) * (len(course.names) + len(Tally))
        cells += len(mixing.regions.people if mixing.regions else ()) * (
            len(course.names) + len(Count)
        )
        memory.require(24 * self.scenario.days * cells * 16, "The hourly record", "lower days")
        if self.fixed:
            return replace(outbreak, transmissibility=self.fixed[1])
        return with_transmissibility(outbreak, disease, self.town, self.mixing, self.schedule)


def prepare(scenario: Scenario, data: DataFolder = None, individuals: bool = True) -> Setup:
    """Read what `scenario` needs from the data folder, and check all that is quick to check."""
    if individuals:
        memory.require_agents(scenario.population.size)
    schedule_for(scenario)
    demography = demography_of(scenario.population, data, scenario.geography)
    return Setup(scenario, demography, individuals)


def schedule_for(scenario: Scenario) -> Schedule:
    population, start_date = scenario.population, scenario.start_date
    first_weekday = start_date.weekday() if start_date else 0
    context = Context(
        timetable=scenario.timetable,
        class_bounds=population.age_classes,
        adult_age=population.adult_age,
        childcare_age=population.childcare_age,
        levels=population.levels(),
        first_weekday=first_weekday,
        holidays=holidays_of(scenario),
        geography=scenario.geography,
    )
    if scenario.model:
        class_and_parameters(scenario.model)
    if scenario.geography:
        scenario.geography.mask(scenario.disease.initial_regions, _INITIAL_REGIONS)
        if "region" in scenario.disease.stages():
            raise InputError("disease.compartments.region: results have such a column; rename it.")
    _check_hours(scenario)
    _check_observable(scenario)
    for name, policy in scenario.policies.items():
        if isinstance(policy, Vaccination):
            check_strains(name, policy, scenario.disease.strain_names)
    return schedule_of(scenario.policies, context, scenario.days, start_date)


def _check_hours(scenario: Scenario) -> None:
    as_given = scenario.population.contacts.as_given
    untouched = Timetable(), Timetable(community_hours=3)  # the second is a migrated one
    if as_given and scenario.timetable.with_defaults() not in map(
        Timetable.with_defaults, untouched
    ):
        raise InputError("population.contacts.as_given uses no timetable; remove [timetable].")
    normal = scenario.timetable.on_duty()
    for name, policy in scenario.policies.items():
        lacks_schools = as_given or scenario.disease.transmission_per_day is not None
        if isinstance(policy, Bubbles) and lacks_schools:
            raise InputError(
                f"policies.{name} keeps classes apart, but rates given by age alone know no classes; "
                "use a `distancing` policy."
            )
        if not isinstance(policy, Hours):
            continue
        if as_given:
            raise InputError(
                f"policies.{name} changes hours, but population.contacts.as_given uses no "
                "timetable; use a `close` or `distancing` policy."
            )
        for role in (Role.PUPIL, Role.WORKER):
            setting = SETTINGS[DUTY_OF_ROLE[role]]
            opens = getattr(policy, f"{setting}_hours") or getattr(policy, f"{setting}_days")
            if opens and not normal[role].any() and scenario.disease.transmission_per_day is None:
                raise InputError(
                    f"policies.{name} adds {setting} hours, but the normal week has none to take "
                    f"contact rates from; give timetable.{setting}_hours, and use `close` to shut it."
                )


def _check_observable(scenario: Scenario) -> None:
    """Refuse a policy that waits for something which this scenario never has."""
    if not scenario.policies:
        return
    stages, policies = scenario.disease.stages().values(), scenario.policies
    kinds = {policy.kind for policy in policies.values()}
    screens = any(getattr(policy, "screen", ()) for policy in policies.values())
    for name, policy in policies.items():
        measure = policy.trigger and policy.trigger.measure
        if measure in ("hospital", "admissions") and not any(stage.hospital for stage in stages):
            watched = "hospital load" if measure == "hospital" else measure
            raise InputError(
                f"policies.{name} is triggered by {watched}, but the disease sends nobody to "
                'hospital; use measure = "prevalence", or a disease such as covid19.'
            )
        if measure == "reported" and not kinds & {"testing", "tracing"}:
            raise InputError(
                f"policies.{name} is triggered by reported cases, but nobody is tested; add a "
                'testing policy, or use measure = "incidence".'
            )
        finds_cases = screens or any(stage.symptomatic for stage in stages)
        if policy.kind in ("testing", "tracing") and not finds_cases:
            raise InputError(
                f"policies.{name} can find no case, because no compartment has symptoms; mark one "
                "with symptomatic = true, or add a testing policy with `screen`."
            )


_town = lru_cache(maxsize=2)(build_town)


@lru_cache(maxsize=2)
def _mixing(
    town: Town,
    demography: Demography,
    population: Population,
    timetable: Timetable,
    direct: Matrix | None,
    geography: Geography | None,
) -> Mixing:
    if direct is not None:
        mixing = direct_mixing(town, timetable, np.array(direct))
    elif population.contacts.as_given:
        mixing = daily_mixing(town, demography)
    else:
        visitors = population.contacts.visitor_share
        if visitors is None:  # a home matrix of the user's own may be of housemates alone
            visitors = 0.0 if population.contacts.home else visitors_in_survey(town, demography)
        mixing = fitted_mixing(town, demography, timetable, population.mixing == "pooled", visitors)
    if town.size != population.size:
        mixing = mixing.scaled_to(population.size)
    if geography:
        mixing = with_regions(mixing, town, geography)
    return replace(mixing, ageing_per_day=population.ageing_per_day or ())
