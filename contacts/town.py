"""A synthetic town: people in households, school classes and workplaces."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from contacts.demography import Demography
from contacts.households import apportion, deal_households
from contacts.timetable import Role
from footing.ages import AGES, Age, AgeBounds, ShareByAge, between, class_of_year, per_year
from footing.errors import InputError
from footing.spec import Spec

NO_GROUP = -1
MOST_KINDS = 255
_YOUNGEST_TEACHER = 20
_MOST_TEACHING = 0.25  # of those who work; else in a tiny town a few would carry all work contacts
_WORKPLACE_SPREAD = 0.8  # the standard deviation of the logarithm of a workplace's size


class TownPlan(Spec):
    """How a town is laid out. Every default is an assumption."""

    size: Annotated[int, Field(ge=2)] = 100_000
    age_classes: AgeBounds = (0, 20, 65)
    adult_age: Age = 18
    pupil_ages: tuple[Age, Age] = (3, 18)
    employment: ShareByAge = Field({0: 0.0, 18: 0.5, 20: 0.7, 65: 0.1, 75: 0.0})
    class_size: Annotated[int, Field(ge=1)] = 25
    teachers_per_class: Annotated[int, Field(ge=0)] = 1
    classes_per_school: Annotated[int, Field(ge=1)] = 15
    workplace_size: Annotated[float, Field(ge=1, le=1e6)] = 20.0


@dataclass(frozen=True, eq=False)
class Town:
    """People are numbered household by household.

    A group is a school class or a workplace; classes come first. A kind is an age class and a role.
    """

    class_bounds: tuple[int, ...]
    age: np.ndarray  # [person]
    kind: np.ndarray  # [person]
    household: np.ndarray  # [person]
    group: np.ndarray  # [person], or NO_GROUP
    household_start: np.ndarray  # [household + 1]: its first person
    group_start: np.ndarray  # [group + 1]: its first entry in `group_members`
    group_members: np.ndarray
    class_age: np.ndarray  # [school class]: its pupils' age
    class_school: np.ndarray  # [school class], ascending
    kind_class: np.ndarray  # [kind]
    kind_role: np.ndarray  # [kind]

    @property
    def size(self) -> int:
        return len(self.age)

    @cached_property
    def role(self) -> np.ndarray:
        return self.kind_role[self.kind]

    @cached_property
    def people(self) -> np.ndarray:
        """[kind, year of age]: how many."""
        cells = self.kind.astype(np.uint16) * np.uint16(AGES) + self.age
        return np.bincount(cells, minlength=len(self.kind_role) * AGES).reshape(-1, AGES)

    @cached_property
    def member_kind(self) -> np.ndarray:
        """The kind of each of `group_members`."""
        return self.kind[self.group_members]

    @cached_property
    def roster(self) -> np.ndarray:
        """`group_members`, followed by everyone sorted by kind."""
        by_kind = np.argsort(self.kind, kind="stable")
        return np.concatenate([self.group_members, by_kind], dtype=np.int32)


def build_town(plan: TownPlan, demography: Demography, seed: int) -> Town:
    rng = np.random.default_rng(seed)
    people = apportion(demography.people, plan.size)
    age, household_sizes = deal_households(demography, people, plan.adult_age, rng)
    employment = per_year(plan.employment, plan.age_classes, "population.employment")
    at_school = between(*plan.pupil_ages)
    employment = np.where(at_school, 0, employment).astype(np.float32)

    pupils = rng.permutation(np.flatnonzero(at_school[age]))
    pupils = pupils[np.argsort(age[pupils], kind="stable")]
    workers = rng.permutation(np.flatnonzero(rng.random(plan.size, np.float32) < employment[age]))
    class_age, class_school, pupil_class = _school_classes(people * at_school, plan)
    posts = len(class_age) * plan.teachers_per_class
    hired = np.flatnonzero(age[workers] >= max(_YOUNGEST_TEACHER, plan.adult_age))
    hired = hired[: min(posts, int(len(hired) * _MOST_TEACHING))]
    teachers, workers = workers[hired], np.delete(workers, hired)

    role = np.zeros(plan.size, np.uint8)
    role[pupils], role[workers], role[teachers] = Role.PUPIL, Role.WORKER, Role.TEACHER
    in_school = np.concatenate([pupils, teachers])
    school_class = np.concatenate([pupil_class, np.arange(len(teachers)) % max(len(class_age), 1)])
    members = np.concatenate([in_school[np.argsort(school_class, kind="stable")], workers])
    workplaces = _workplace_sizes(len(workers), plan.workplace_size, rng)
    group_sizes = np.concatenate([np.bincount(school_class), workplaces])
    group = np.full(plan.size, NO_GROUP, np.int32)
    group[members] = _numbered(group_sizes)
    kind, kind_class, kind_role = _kinds(age, role, plan.age_classes)
    return Town(
        class_bounds=plan.age_classes,
        age=age,
        kind=kind,
        household=_numbered(household_sizes),
        group=group,
        household_start=_starts(household_sizes),
        group_start=_starts(group_sizes),
        group_members=members.astype(np.int32),
        class_age=class_age,
        class_school=class_school,
        kind_class=kind_class,
        kind_role=kind_role,
    )


def _school_classes(pupils: np.ndarray, plan: TownPlan) -> tuple[np.ndarray, ...]:
    """Each class's age and school, and the class of each pupil when they are sorted by age.

    A class holds one year of age, and every school has classes of every age.
    """
    classes = np.where(pupils > 0, np.maximum(np.round(pupils / plan.class_size), 1), 0).astype(int)
    age = np.repeat(np.arange(AGES, dtype=np.uint8), classes)
    rank = np.arange(len(age)) - (np.cumsum(classes) - classes)[age]
    sizes = pupils[age] // classes[age] + (rank < pupils[age] % classes[age])
    schools = max(round(len(age) / plan.classes_per_school), 1)
    school = rank * schools // classes[age]
    by_school = np.argsort(school, kind="stable")
    number = np.argsort(by_school).astype(np.int32)
    return age[by_school], school[by_school].astype(np.int32), np.repeat(number, sizes)


def _workplace_sizes(workers: int, mean_size: float, rng: np.random.Generator) -> np.ndarray:
    if not workers:
        return np.zeros(0, np.int64)
    count = max(round(workers / mean_size), 1)
    return 1 + apportion(rng.lognormal(0, _WORKPLACE_SPREAD, count), workers - count)


def _kinds(age: np.ndarray, role: np.ndarray, bounds: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """Each person's kind, and each kind's class and role. Only kinds that occur get a number."""
    possible = (class_of_year(bounds) * len(Role)).astype(np.uint16)[age] + role
    occurs = np.bincount(possible) > 0
    if occurs.sum() > MOST_KINDS:
        raise InputError(
            f"The age classes and roles make {occurs.sum()} kinds of people, and the limit is "
            f"{MOST_KINDS}; use fewer population.age_classes."
        )
    kind_class, kind_role = np.divmod(np.flatnonzero(occurs), len(Role))
    number = (np.cumsum(occurs) - 1).astype(np.uint8)
    return number[possible], kind_class.astype(np.uint8), kind_role.astype(np.uint8)


def _numbered(sizes: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def _starts(sizes: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
