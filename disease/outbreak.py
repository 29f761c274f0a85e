"""A disease let loose: its course, how easily it passes, and how it arrives."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from disease.course import Course, course_of
from disease.definition import Disease, Reservoir
from disease.strains import CROSS_KEYS, FIRST, Immunity, in_order, protection_table
from footing.ages import between
from footing.errors import InputError
from footing.waning import Steps

YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Strain:
    """Every strain's course has the same compartments and bands, and the same once recovered."""

    name: str
    course: Course
    transmissibility: float  # a factor on the outbreak's
    from_day: int  # it is imported on the days [from, to)
    to_day: int | None
    imports_per_day: float


@dataclass(frozen=True)
class Outbreak:
    """A mask of strains had has a bit for each strain, and then one for the immune at the start."""

    course: Course  # of the first strain
    transmissibility: float  # the hazard of one contact with a case of infectiousness 1
    initial_infected: int
    initial_years: np.ndarray  # [year of age], a mask
    initial_compartments: np.ndarray  # [band, compartment]: chances
    immune_compartment: int
    imports_per_day: float
    seasonal_amplitude: float
    seasonal_peak_day: float
    dispersion: float | None
    reservoir: Reservoir | None
    later_strains: tuple[Strain, ...]  # as they arrive
    protection: np.ndarray  # [mask of strains had, strain]: against infection, on recovering
    severe_protection: np.ndarray  # likewise: against severe disease, given infection
    immunity_steps: Steps  # from recovery
    initial_regions: np.ndarray | None = None  # [region], a mask

    @property
    def strains(self) -> tuple[Strain, ...]:
        return Strain(FIRST, self.course, 1.0, 0, None, self.imports_per_day), *self.later_strains

    @property
    def reinfects(self) -> bool:
        """Whether the recovered can be infected, without first returning to S."""
        leaks = self.protection[1:].min() * self.immunity_steps.infection.min() < 1
        return bool(leaks and self.course.recovered.any())

    def imports(self, days: int) -> np.ndarray:
        """[day, strain]: the attempts expected from outside, each on a person picked at random."""
        expected = np.zeros((days, len(self.strains)))
        for number, strain in enumerate(self.strains):
            expected[strain.from_day : strain.to_day, number] = strain.imports_per_day
        return expected

    def begun_in(self, regions: np.ndarray, people: np.ndarray) -> "Outbreak":
        """With its first cases in `regions`, a mask, who have `people` by year of age."""
        _check_room(self.initial_infected, people[self.initial_years], "initial_regions have")
        return replace(self, initial_regions=regions)

    def alone(self, strain: Strain | None = None) -> "Outbreak":
        """`strain`, or the first, as if it were the only one and infected nobody twice."""
        strain = strain or self.strains[0]
        return replace(
            self,
            course=strain.course,
            transmissibility=self.transmissibility * strain.transmissibility,
            later_strains=(),
            protection=np.array([[0.0], [1], [1], [1]]),
            severe_protection=np.zeros((4, 1)),
            immunity_steps=Immunity().steps(),
        )

    @property
    def initial_immune(self) -> np.ndarray:
        """[band]: shares of those not infected."""
        return self.course.initial_immune

    @property
    def age_cuts(self) -> tuple[int, ...]:
        """The ages at which anything about the disease, or its start, changes."""
        seeded = np.flatnonzero(np.diff(self.initial_years)) + 1
        return self.course.cut_at(seeded.tolist())

    def seasons(self, days: int) -> np.ndarray:
        """The factor on transmission for each day. Its mean over a year is 1."""
        phase = 2 * np.pi * (np.arange(days) - self.seasonal_peak_day) / YEAR_DAYS
        return 1 + self.seasonal_amplitude * np.cos(phase)

    def infectious_days(self) -> np.ndarray:
        """[band, compartment]: a day in each compartment, as days at infectiousness 1.

        What is shed into the reservoir counts for as long as it lasts there.
        """
        if not self.reservoir:
            return self.course.infectiousness
        lingering = self.reservoir.infectiousness / self.reservoir.decay_per_day
        return self.course.infectiousness + self.course.shedding_per_day * lingering

    def infectious_days_per_case(self) -> np.ndarray:
        """[band]: `infectious_days` over the whole of one infection."""
        return (self.course.visits() * self.course.days * self.infectious_days()).sum(axis=1)

    def infectious_days_at_home(self) -> np.ndarray:
        """[band]: the part of `infectious_days_per_case` that is spent staying home ill."""
        course = self.course
        spent = course.visits() * course.days * course.infectiousness
        return course.stay_home * (spent @ course.keeps_home)

    def cases_a_day(self) -> np.ndarray:
        """[band, compartment]: the part of one case that a day there is.

        A case who can infect nobody is still a case: it is spread over the days on which others are
        infectious, or if it has none of those over its first stage.
        """
        course = self.course
        days = course.visits() * course.days
        parts = np.zeros(days.shape)
        for weights in np.eye(len(days.T))[course.first], course.infectious, self.infectious_days():
            whole = (days * weights).sum(axis=1, keepdims=True)
            np.divide(weights, whole, out=parts, where=whole > 1e-9)
        return parts


def outbreak_of(
    disease: Disease,
    class_bounds: Sequence[int],
    people: np.ndarray,
    cuts: Sequence[int] = (),
    start_date: datetime.date | None = None,
) -> Outbreak:
    """The outbreak among `people` by year of age, with a transmissibility of 1 if none is given."""
    variants, immunity = disease.strains or {}, disease.immunity or Immunity()
    names = [FIRST, *in_order(variants, start_date)]
    for name in names[1:]:  # so that all have the same bands
        cuts = course_of(disease, class_bounds, people, cuts, name).band_ages
    courses = [course_of(disease, class_bounds, people, cuts)]
    courses += [
        course_of(disease, class_bounds, people, courses[0].band_ages, n) for n in names[1:]
    ]
    course = courses[0]
    _check_immunity(disease, course)
    later = []
    for name, own in zip(names[1:], courses[1:], strict=True):
        values, window = variants[name].values(), variants[name].window(name, start_date)
        own = own.with_severity(values["severity"], f"disease.strains.{name}.severity")
        later.append(
            Strain(name, own, values["transmissibility"], *window, values["imports_per_day"])
        )
    protection, severe_protection = (
        protection_table(names, variants, key, same_strain)
        for key, same_strain in zip(
            CROSS_KEYS, (immunity.against_infection, immunity.against_severe), strict=True
        )
    )
    starts = course.first_infectious()
    if disease.initial_compartment:
        starts = np.zeros_like(starts)
        starts[:, course.names.index(disease.initial_compartment)] = 1
    years = between(*disease.initial_ages)
    infected = disease.initial_infected or 0
    _check_room(infected, people[years], "town has")
    has_immune = course.initial_immune.any()
    return Outbreak(
        course=course,
        transmissibility=1.0 if disease.transmissibility is None else disease.transmissibility,
        initial_infected=infected,
        initial_years=years,
        initial_compartments=starts,
        immune_compartment=course.names.index(disease.immune_compartment) if has_immune else 0,
        imports_per_day=disease.imports_per_day,
        seasonal_amplitude=disease.seasonal_amplitude,
        seasonal_peak_day=disease.seasonal_peak_day,
        dispersion=disease.dispersion,
        reservoir=disease.reservoir,
        later_strains=tuple(later),
        protection=protection,
        severe_protection=severe_protection,
        immunity_steps=immunity.steps(),
    )


def _check_room(infected: int, people: np.ndarray, place_has: str) -> None:
    if infected > (eligible := round(people.sum())):
        raise InputError(
            f"disease.initial_infected is {infected:,}, but the {place_has} only {eligible:,} people "
            "of the initial ages; lower it."
        )


def _check_immunity(disease: Disease, course: Course) -> None:
    """Refuse keys about immunity that this course gives nothing to act on."""
    given = {"disease.immunity": disease.immunity}
    severe: dict[str, object] = {
        "disease.immunity.against_severe": disease.immunity and disease.immunity.against_severe
    }
    for name, strain in (disease.strains or {}).items():
        where = f"disease.strains.{name}"
        given |= {f"{where}.{key}": getattr(strain, key) for key in CROSS_KEYS}
        severe[f"{where}.cross_protection_severe"] = strain.cross_protection_severe
        for stage in strain.days or ():
            if not course.ill[course.names.index(stage)]:
                raise InputError(
                    f"{where}.days: {stage} comes after the infection, where strains do not differ; "
                    "remove it, and let immunity wane with [disease.immunity]."
                )
    key = next((key for key, value in given.items() if value is not None), None)
    if key and not course.recovered.any():
        raise InputError(
            f"{key} protects the recovered, but this disease has no compartment for them; add one, "
            "such as R, or remove the key."
        )
    key = next((key for key, value in severe.items() if value), None)
    if key and not course.can_end_mildly()[course.first]:
        raise InputError(
            f"{key} has no mild course to offer: every way on from {course.names[course.first]} "
            "leads to hospital or death. Add an exit to recovery, or remove the key."
        )
