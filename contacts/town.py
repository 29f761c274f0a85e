"""A synthetic town: people in households, school classes and workplaces."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from contacts.demography import Demography
from contacts.schools import Level, LevelName, Schooling, level_of_year
from contacts.timetable import Role
from footing.ages import AGES, Age, AgeBounds, ShareByAge, class_of_year
from footing.errors import InputError
from footing.small_keys import cross_counts, looked_up, stable_order
from footing.spec import Spec

NO_GROUP = -1
MOST_KINDS = 255


class _People(Spec):
    size: Annotated[int, Field(ge=2)] = 100_000
    age_classes: AgeBounds = (0, 20, 65)
    mixing_ages: AgeBounds | None = None
    adult_age: Age = 18
    childcare_age: Age = 12
    employment: ShareByAge = Field({0: 0.0, 18: 0.5, 20: 0.7, 65: 0.1, 75: 0.0})
    workplace_size: Annotated[float, Field(ge=1, le=1e6)] = 20.0


class TownPlan(Schooling, _People):
    """How a town is laid out."""

    def bands(self, demography: Demography) -> tuple[int, ...]:
        """The lower ages of the bands in which people mix."""
        cuts = {age for level in self.levels().values() for age in level.ages if age < AGES}
        return self.mixing_ages or tuple(sorted({*demography.band_ages, *cuts}))


@dataclass(frozen=True, eq=False)
class Town:
    """People are numbered household by household, and households region by region.

    A group is a school class or a workplace; classes come first, by school and then by age. A kind
    is a band of ages and a role, and for pupils a level too.
    """

    plan: TownPlan
    band_ages: tuple[int, ...]
    age: np.ndarray  # [person]
    kind: np.ndarray  # [person]
    household: np.ndarray  # [person]
    group: np.ndarray  # [person], or NO_GROUP
    household_start: np.ndarray  # [household + 1]: its first person
    group_start: np.ndarray  # [group + 1]: its first entry in `group_members`
    group_members: np.ndarray
    class_age: np.ndarray  # [school class]: the age of most of its pupils
    class_school: np.ndarray  # [school class], ascending
    kind_band: np.ndarray  # [kind]
    kind_role: np.ndarray  # [kind]
    # Left out, these two make a town of one region.
    region_start: np.ndarray = field(default_factory=lambda: np.zeros(0))  # [region + 1]
    group_region: np.ndarray = field(default_factory=lambda: np.zeros(0))  # [group]: where it is

    def __post_init__(self) -> None:
        if not len(self.region_start):
            object.__setattr__(self, "region_start", np.array([0, self.size], np.int32))
            object.__setattr__(self, "group_region", np.zeros(len(self.group_start) - 1, np.int16))

    def region_of(self, people: np.ndarray | int) -> np.ndarray:
        """The regions in which these people live."""
        return np.searchsorted(self.region_start[1:], people, side="right").astype(np.int16)

    @property
    def size(self) -> int:
        return len(self.age)

    @cached_property
    def levels(self) -> dict[LevelName, Level]:
        return self.plan.levels()

    @cached_property
    def role(self) -> np.ndarray:
        return self.kind_role[self.kind]

    def age_class(self, people: np.ndarray | int) -> np.ndarray:
        """The classes in which these people are reported."""
        return class_of_year(self.plan.age_classes)[self.age[people]]

    @cached_property
    def people(self) -> np.ndarray:
        """[kind, year of age]: how many."""
        return cross_counts(self.kind, self.age, (len(self.kind_role), AGES))

    @cached_property
    def member_kind(self) -> np.ndarray:
        """The kind of each of `group_members`."""
        return self.kind[self.group_members]

    @cached_property
    def roster(self) -> np.ndarray:
        """`group_members`, followed by everyone sorted by region and then by kind."""
        roster = np.empty(len(self.group_members) + self.size, np.int32)
        roster[: -self.size], by_kind = self.group_members, roster[-self.size :]
        for first, end in pairwise(self.region_start):
            by_kind[first:end] = stable_order(self.kind[first:end])
            by_kind[first:end] += first
        return roster

    @cached_property
    def class_level(self) -> np.ndarray:
        """[school class]: the number of its level."""
        return level_of_year(self.levels)[self.class_age]

    @cached_property
    def class_year(self) -> np.ndarray:
        """[school class], ascending. A year is the classes of one age in one school."""
        changes = np.diff(self.class_school.astype(np.int64) * AGES + self.class_age, prepend=-1)
        return (np.cumsum(changes != 0) - 1).astype(np.int32)

    def places(self) -> dict[str, int]:
        """How many there are of each."""
        return {
            "households": len(self.household_start) - 1,
            "schools": int(self.class_school.max(initial=-1)) + 1,
            "school_classes": len(self.class_age),
            "workplaces": len(self.group_start) - 1 - len(self.class_age),
        }

    def starts_of(self, class_place: np.ndarray) -> np.ndarray:
        """[place + 1]: where years or schools start in `group_members`, given each class's own."""
        places = np.arange(class_place.max(initial=-1) + 2)
        return self.group_start[np.searchsorted(class_place, places)]


def assembled(
    plan: TownPlan,
    band_ages: tuple[int, ...],
    *,
    age: np.ndarray,
    role: np.ndarray,
    household_sizes: np.ndarray,
    region_sizes: np.ndarray,
    members: np.ndarray,
    group_sizes: np.ndarray,
    group_region: np.ndarray,
    class_age: np.ndarray,
    class_school: np.ndarray,
) -> Town:
    """The town of people who are in its order already. `members` are listed group by group."""
    group = np.full(len(age), NO_GROUP, np.int32)
    group[members] = numbered(group_sizes)
    kind, kind_band, kind_role = _kinds(age, role, band_ages, level_of_year(plan.levels()))
    return Town(
        plan=plan,
        band_ages=band_ages,
        age=age,
        kind=kind,
        household=numbered(household_sizes),
        group=group,
        household_start=_starts(household_sizes),
        group_start=_starts(group_sizes),
        group_members=members.astype(np.int32, copy=False),
        class_age=class_age.astype(np.uint8),
        class_school=class_school.astype(np.int32),
        kind_band=kind_band,
        kind_role=kind_role,
        region_start=_starts(region_sizes),
        group_region=group_region.astype(np.int16),
    )


def _kinds(
    age: np.ndarray, role: np.ndarray, band_ages: tuple[int, ...], level_of: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Each person's kind, and each kind's band and role. Only kinds that occur get a number."""
    year, year_role = np.divmod(np.arange(AGES * len(Role)), len(Role))
    traits = [class_of_year(band_ages)[year], year_role, level_of[year] * (year_role == Role.PUPIL)]
    occurs = cross_counts(age, role, (AGES, len(Role))).ravel() > 0
    kinds, numbers = np.unique(np.transpose(traits)[occurs], axis=0, return_inverse=True)
    if len(kinds) > MOST_KINDS:
        raise InputError(
            f"The bands of age and the roles make {len(kinds)} kinds of people, and the limit is "
            f"{MOST_KINDS}; use fewer population.mixing_ages."
        )
    kind_of_cell = np.zeros(len(year), np.uint8)
    kind_of_cell[occurs] = numbers.ravel()
    kind = looked_up(kind_of_cell.reshape(AGES, -1), age, role).astype(np.uint8)
    return kind, kinds[:, 0].astype(np.uint8), kinds[:, 1].astype(np.uint8)


def numbered(sizes: np.ndarray) -> np.ndarray:
    """Each one's group, for groups of these sizes in a row."""
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def _starts(sizes: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
