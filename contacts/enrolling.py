"""The classes and staff of a user's own schools, as far as their file leaves them open."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contacts.building import able_to_teach, posts_in_turn
from contacts.people_file import NONE, Listed
from contacts.schools import classes_of, cut, level_of_year
from contacts.timetable import Role
from contacts.town import TownPlan, numbered
from footing.ages import AGES


class OwnClasses(NamedTuple):
    """Classes in the town's order: by region, school and age."""

    age: np.ndarray  # [class]: that of most of its pupils
    school: np.ndarray  # [class]
    region: np.ndarray  # [class]: where most of its school's pupils live
    of_pupil: np.ndarray  # [pupil]
    of_listed: np.ndarray  # [class of the file]: its number here, or NONE if it has no pupils
    school_of_listed: np.ndarray  # [school of the file]: likewise. Both end in a NONE


def commonest(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """[group]: the value that most of its members have, the lowest in a tie; NONE with no members."""
    found, span = np.full(count, NONE, np.int32), int(values.max(initial=0)) + 1
    pairs, times = np.unique(groups * np.int64(span) + values, return_counts=True)
    pairs = pairs[np.argsort(-times, kind="stable")]
    present, first = np.unique(pairs // span, return_index=True)
    found[present] = pairs[first] % span
    return found


def classes_for(
    plan: TownPlan,
    people: Listed,
    pupils: np.ndarray,
    region_start: np.ndarray,
    rng: np.random.Generator,
    odd: Counter[str],
) -> OwnClasses:
    age, region = people.age[pupils], people.region[pupils]
    school, own = (ids[pupils].astype(np.int64) for ids in (people.school, people.school_class))
    listed_classes, listed_schools = (
        int(ids.max()) + 1 for ids in (people.school_class, people.school)
    )
    unclassed, unschooled = own == NONE, school == NONE

    def next_of(numbers: np.ndarray, listed: int) -> int:
        return max(int(numbers.max(initial=NONE)) + 1, listed)

    these = np.flatnonzero(unclassed & ~unschooled)
    odd["made_classes"] = len(these)
    own[these] = listed_classes + _by_age(plan, school[these], age[these], rng)

    these = np.flatnonzero(~unclassed & unschooled)
    odd["grouped_classes"] = len(np.unique(own[these]))
    school[these] = listed_schools + _into_schools(plan, own[these], age[these], region[these])

    loose = np.flatnonzero(unclassed & unschooled)
    odd["made_schools"] = len(loose)
    classes, schools = next_of(own, listed_classes), next_of(school, listed_schools)
    tickets = (
        rng.random(people.household.max() + 1) if len(loose) and plan.siblings_together else None
    )
    for first, end in pairwise(np.unique(np.searchsorted(pupils[loose], region_start))):
        these = rng.permutation(loose[first:end])
        these = these[np.argsort(age[these], kind="stable")]
        drawn = None if tickets is None else tickets[people.household[pupils[these]]]
        sizes_first = bool(plan.class_size or plan.classes_per_school)
        made = classes_of(age[these], drawn, list(plan.levels().values()), sizes_first)
        own[these], school[these] = classes + made.of_pupil, schools + made.school[made.of_pupil]
        classes, schools = classes + len(made.age), schools + int(made.school.max()) + 1

    class_age, class_school = commonest(own, age, classes), np.full(classes, NONE)
    class_school[own] = school
    school_region = commonest(school, region, schools)
    odd["far_pupils"] = (school_region[school] != region).sum()
    kept = np.flatnonzero(class_age != NONE)
    class_region = school_region[class_school[kept]]
    order = np.lexsort((class_age[kept], class_school[kept], class_region))
    kept = kept[order]
    numbers, school_numbers = np.full(classes + 1, NONE), np.full(schools + 1, NONE)
    numbers[kept] = np.arange(len(kept))
    school_numbers[class_school[kept]] = (
        np.cumsum(np.diff(class_school[kept], prepend=NONE) != 0) - 1
    )
    in_order = class_age[kept], school_numbers[class_school[kept]], class_region[order]
    return OwnClasses(*in_order, numbers[own], numbers, school_numbers)


def staff_for(
    plan: TownPlan,
    people: Listed,
    role: np.ndarray,
    classes: OwnClasses,
    region_start: np.ndarray,
    rng: np.random.Generator,
    odd: Counter[str],
) -> tuple[np.ndarray, np.ndarray]:
    """The teachers and their classes. This changes `role`, and some `people.workplace`."""
    staff = np.flatnonzero(role == Role.TEACHER)
    posts = classes.of_listed[people.school_class[staff]]
    school = classes.school_of_listed[people.school[staff]]
    these = np.flatnonzero((posts == NONE) & (school != NONE))
    these = these[np.argsort(school[these], kind="stable")]
    first = np.searchsorted(classes.school, school[these])
    posts[these] = first + _ranks(school[these]) % np.bincount(classes.school)[school[these]]

    spare, staff, posts = staff[posts == NONE], staff[posts != NONE], posts[posts != NONE]
    role[spare] = Role.WORKER
    spare = spare[people.workplace[spare] == NONE]
    schools = int(people.school.max()) + 1
    place = np.where(
        people.school_class[spare] == NONE, NONE, schools + people.school_class[spare].astype(int)
    )
    place = np.where(people.school[spare] == NONE, place, people.school[spare])
    people.workplace[spare[place != NONE]] = people.workplace.max() + 1 + place[place != NONE]
    odd["no_pupils"], spare = (place != NONE).sum(), spare[place == NONE]

    is_marked = bool((people.role == Role.TEACHER).any())
    free = spare if is_marked else _spared(people, role)
    vacant = np.maximum(
        _staffing(plan, classes) - np.bincount(posts, minlength=len(classes.age)), 0
    )
    class_start = np.searchsorted(classes.region, np.arange(len(region_start)))
    hired, filled = [staff], [posts]
    for region, (start, end) in enumerate(pairwise(np.searchsorted(free, region_start))):
        able = rng.permutation(free[start:end])
        able = able if is_marked else able[able_to_teach(plan, people.age[able])]
        here = slice(*class_start[region : region + 2])
        open_posts = here.start + posts_in_turn(vacant[here])[: len(able)]
        hired.append(able[: len(open_posts)])
        filled.append(open_posts)
    teachers = np.concatenate(hired)
    role[teachers] = Role.TEACHER
    taken = len(teachers) - len(staff)
    odd["no_post" if is_marked else "hired"] = len(spare) - taken if is_marked else taken
    return teachers, np.concatenate(filled)


def _spared(people: Listed, role: np.ndarray) -> np.ndarray:
    """The workers who may be made teachers: all but the first of each workplace, so that it stays."""
    workers = np.flatnonzero(role == Role.WORKER)
    places, firsts = np.unique(people.workplace[workers], return_index=True)
    return np.delete(workers, firsts[places != NONE])


def _staffing(plan: TownPlan, classes: OwnClasses) -> np.ndarray:
    """[class]: its level's staff, or fewer for one of under half the usual size."""
    staff, size = (_by_year(plan, key)[classes.age] for key in ("staff_per_class", "class_size"))
    return np.round(staff * np.minimum(2 * np.bincount(classes.of_pupil) / size, 1)).astype(int)


def _by_year(plan: TownPlan, key: str) -> np.ndarray:
    """[year of age]: a figure of its level of school."""
    levels = plan.levels()
    return np.array([*(getattr(level, key) for level in levels.values()), 1])[level_of_year(levels)]


def _ranks(ascending: np.ndarray) -> np.ndarray:
    """Each one's place among its equals."""
    return np.arange(len(ascending)) - np.searchsorted(ascending, ascending)


def _by_age(
    plan: TownPlan, school: np.ndarray, age: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """[pupil]: a class of their school. Where a level's years are under half a class, they share."""
    level, size = level_of_year(plan.levels())[age], _by_year(plan, "class_size")[age]
    _, part, pupils = np.unique(school * AGES + level, return_inverse=True, return_counts=True)
    years = np.bincount(np.unique(part * AGES + age) // AGES)
    shares = (pupils / years)[part] < size / 2
    year = part * AGES + np.where(shares, 0, age)
    order = rng.permutation(len(age))
    order = order[np.argsort((part * AGES + age)[order], kind="stable")]
    _, firsts, counts = np.unique(year[order], return_index=True, return_counts=True)
    classes = np.empty(len(age), np.int64)
    classes[order] = numbered(cut(counts, size[order][firsts])[1])
    return classes


def _into_schools(
    plan: TownPlan, own: np.ndarray, age: np.ndarray, region: np.ndarray
) -> np.ndarray:
    """[pupil]: a school. The classes of one region and level are dealt out, year by year."""
    _, own, pupils = np.unique(own, return_inverse=True, return_counts=True)
    age, region = (commonest(own, values, len(pupils)) for values in (age, region))
    level = level_of_year(plan.levels())[age]
    part = np.unique(region * AGES + level, return_inverse=True)[1]
    wanted = np.bincount(part, pupils / _by_year(plan, "school_size")[age])
    counts = np.maximum(np.round(wanted), 1).astype(int)
    order = np.lexsort((age, part))
    school = np.empty(len(order), np.int64)
    school[order] = (counts.cumsum() - counts)[part[order]] + _ranks(part[order]) % counts[
        part[order]
    ]
    return school[own]
