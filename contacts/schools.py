"""Schools: their levels, and how pupils are put into classes."""

from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from footing.ages import AGES, Age
from footing.small_keys import stable_order
from footing.spec import Share, Spec

LevelName = Literal["preschool", "primary", "secondary", "college", "all_ages"]
Count = Annotated[int, Field(ge=1, le=10**9)]
NO_LEVEL = -1


class School(Spec):
    """One level of school. A key left at None takes that level's default."""

    ages: tuple[Age, Age] | None = None
    enrolment: Share | None = None
    class_size: Count | None = None
    school_size: Count | None = None
    staff_per_class: Annotated[int, Field(ge=0, le=1000)] | None = None
    year_share: Share | None = None
    school_share: Share | None = None

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        if self.ages and self.ages[0] >= self.ages[1]:
            raise ValueError("ages is [from, to), so the second age must be the larger")
        return self


class Level(NamedTuple):
    """A `School` with every key filled in. What the two shares leave of contacts is in class."""

    ages: tuple[int, int]
    enrolment: float
    class_size: int
    school_size: int
    staff_per_class: int
    year_share: float
    school_share: float


# Primary and secondary: classes are the OECD's means, schools those of the US (NCES), and the shares
# are rounded from SocioPatterns (Stehle 2011, Mastrandrea 2015) and Toth 2015. The rest is assumed.
LEVELS: dict[LevelName, Level] = {
    "preschool": Level((3, 6), 1.0, 18, 108, 2, 0.1, 0.2),
    "primary": Level((6, 12), 1.0, 21, 446, 2, 0.1, 0.2),
    "secondary": Level((12, 18), 1.0, 23, 735, 2, 0.3, 0.1),
    "college": Level((18, 23), 0.4, 25, 2000, 2, 0.3, 0.1),
    "all_ages": Level((3, 18), 1.0, 25, 375, 1, 0.0, 0.0),
}


class Schooling(Spec):
    """The keys of [population] about schools. The last four set a value for every level at once."""

    school_levels: tuple[LevelName, ...] = ("preschool", "primary", "secondary", "college")
    schools: dict[LevelName, School] = Field(default_factory=dict)
    school_contacts: Literal["by_level", "by_age"] = "by_level"
    siblings_together: bool = True
    pupil_ages: tuple[Age, Age] | None = None
    class_size: Count | None = None
    teachers_per_class: Annotated[int, Field(ge=0, le=1000)] | None = None
    classes_per_school: Count | None = None

    def levels(self) -> dict[LevelName, Level]:
        """The levels that have pupils, from the youngest."""
        own = {name: LEVELS[name]._replace(**self._given(name)) for name in self.school_levels}
        levels = dict(sorted(own.items(), key=lambda item: item[1].ages))
        for rank, (name, level) in enumerate(levels.items()):
            size = self.class_size or level.class_size
            level = level._replace(class_size=size)
            if self.classes_per_school:
                level = level._replace(school_size=self.classes_per_school * size)
            if self.teachers_per_class is not None:
                level = level._replace(staff_per_class=self.teachers_per_class)
            if self.pupil_ages:
                first = max(self.pupil_ages[0], level.ages[0] if rank else 0)
                end = min(self.pupil_ages[1], level.ages[1] if rank + 1 < len(levels) else AGES)
                level = level._replace(ages=(first, end), enrolment=1.0)
            levels[name] = level
        return {name: level for name, level in levels.items() if level.ages[0] < level.ages[1]}

    def spelled_out(self) -> dict[LevelName, School]:
        """Each level with its defaults, but for those that a key for every level replaces."""
        return {
            name: School(
                **{
                    key: value
                    for key, value in (LEVELS[name]._asdict() | self._given(name)).items()
                    if not self._replaced_by(key)
                }
            )
            for name in self.school_levels
        }

    def _given(self, name: LevelName) -> dict[str, Any]:
        return self.schools[name].model_dump(exclude_none=True) if name in self.schools else {}

    def _replaced_by(self, key: str) -> str | None:
        general = {
            "ages": "pupil_ages",
            "enrolment": "pupil_ages",
            "class_size": "class_size",
            "school_size": "classes_per_school",
            "staff_per_class": "teachers_per_class",
        }.get(key)
        return general if general and getattr(self, general) is not None else None

    @model_validator(mode="after")
    def _levels_agree(self) -> Self:
        if self.pupil_ages and self.pupil_ages[0] > self.pupil_ages[1]:
            raise ValueError("pupil_ages is [from, to), so the second age cannot be the smaller")
        for name in self.schools:
            for key, value in self._given(name).items():
                # A saved scenario spells its defaults out, and those give way without a word.
                if value == getattr(LEVELS[name], key):
                    continue
                if name not in self.school_levels:
                    raise ValueError(f"schools.{name} is not in school_levels; add it there")
                if general := self._replaced_by(key):
                    raise ValueError(f"{general} replaces schools.{name}.{key}; give one of them")
        levels = self.levels()
        for (name, level), (later_name, later) in pairwise(levels.items()):
            if level.ages[1] > later.ages[0]:
                raise ValueError(
                    f"{name} and {later_name} both take age {later.ages[0]}; change the `ages` of "
                    f"schools.{name} or schools.{later_name}"
                )
        for name, level in levels.items():
            outside = level.year_share + level.school_share
            if outside > 1 + 1e-9:
                raise ValueError(f"schools.{name}: year_share and school_share add up to over 1")
            if outside and self.school_contacts == "by_age":
                raise ValueError(
                    f'school_contacts = "by_age" has contacts in class alone; set the year_share '
                    f'and school_share of schools.{name} to 0, or use "by_level"'
                )
        return self


def level_of_year(levels: dict[LevelName, Level]) -> np.ndarray:
    """[year of age]: the number of its level, or NO_LEVEL."""
    numbers = np.full(AGES, NO_LEVEL)
    for number, level in enumerate(levels.values()):
        numbers[slice(*level.ages)] = number
    return numbers


class Classes(NamedTuple):
    """Classes hold one year of age each. They are in order of school, and then of age."""

    age: np.ndarray  # [class]
    school: np.ndarray  # [class]
    of_pupil: np.ndarray  # [pupil]


def classes_of(
    ages: np.ndarray, tickets: np.ndarray | None, levels: list[Level], sizes_first: bool = False
) -> Classes:
    """Classes for pupils of these ascending `ages`. Those with one ticket share a school.

    A year of under two classes cannot be cut to size. With `sizes_first`, some siblings part instead.
    """
    parts = [Classes(*np.zeros((3, 0), np.int32))]
    schools = classes = 0
    for level in levels:
        own = slice(*np.searchsorted(ages, level.ages))
        if own.start == own.stop:
            continue
        if tickets is None:
            made = _dealt(ages[own], level)
        elif sizes_first and level.school_size < 2 * level.class_size * len(range(*level.ages)):
            made = _dealt(ages[own], level)
            made.of_pupil[np.lexsort((tickets[own], ages[own]))] = made.of_pupil.copy()
        else:
            made = _chosen(ages[own], tickets[own], level)
        numbers = np.unique(made.school, return_inverse=True)[1]
        parts.append(Classes(made.age, numbers + schools, made.of_pupil + classes))
        schools, classes = schools + numbers[-1] + 1, classes + len(numbers)
    age, school, of_pupil = map(np.concatenate, zip(*parts, strict=True))
    return Classes(age.astype(np.uint8), school.astype(np.int32), of_pupil.astype(np.int32))


def _chosen(ages: np.ndarray, tickets: np.ndarray, level: Level) -> Classes:
    """Pupils go to the school of their ticket, where each year is cut into classes."""
    schools = max(round(len(ages) / level.school_size), 1)
    school = (tickets * schools).astype(np.int32)
    class_year, sizes = cut(np.bincount(school * np.int64(AGES) + ages), level.class_size)
    of_pupil = np.empty(len(ages), np.int64)
    of_pupil[stable_order(school)] = np.repeat(np.arange(len(sizes)), sizes)
    return Classes(class_year % AGES, class_year // AGES, of_pupil)


def _dealt(ages: np.ndarray, level: Level) -> Classes:
    """The town's pupils of each age are cut into classes, which are dealt evenly to the schools."""
    age, sizes = cut(np.bincount(ages), level.class_size)
    schools = max(round(len(age) * level.class_size / level.school_size), 1)
    school = (np.arange(len(age)) - np.searchsorted(age, age)) * schools // np.bincount(age)[age]
    by_school = np.argsort(school, kind="stable")
    return Classes(age[by_school], school[by_school], np.repeat(np.argsort(by_school), sizes))


def cut(pupils: np.ndarray, class_size: int | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut each count of `pupils` into even classes: which count each came from, and its size."""
    classes = np.where(pupils > 0, np.maximum(np.round(pupils / class_size), 1), 0).astype(int)
    origin = np.repeat(np.arange(len(pupils)), classes)
    rank = np.arange(len(origin)) - (np.cumsum(classes) - classes)[origin]
    whole, spare = np.divmod(pupils[origin], classes[origin])
    return origin, whole + (rank < spare)
