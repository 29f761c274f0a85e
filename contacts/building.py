"""Making up a town, region by region: its households, schools and workplaces."""

from typing import NamedTuple

import numpy as np

from contacts.demography import Demography
from contacts.geography import Geography
from contacts.households import apportion, deal_households
from contacts.schools import classes_of, level_of_year
from contacts.timetable import Role
from contacts.town import Town, TownPlan, assembled, numbered
from footing.ages import AGES, per_year
from footing.errors import InputError
from footing.small_keys import stable_order

_YOUNGEST_TEACHER = 20
_MOST_TEACHING = 0.25  # of those who work; else in a tiny town a few would carry all work contacts
_WORKPLACE_SPREAD = 0.8  # the standard deviation of the logarithm of a workplace's size


class _Residents(NamedTuple):
    """One region's people, before they have workplaces."""

    age: np.ndarray
    role: np.ndarray
    household_sizes: np.ndarray
    at_school: np.ndarray  # class by class
    class_sizes: np.ndarray
    class_age: np.ndarray
    class_school: np.ndarray
    workers: np.ndarray  # in a random order


def build_town(
    plan: TownPlan, demography: Demography, seed: int, geography: Geography | None = None
) -> Town:
    rng = np.random.default_rng(seed)
    sizes = geography.sizes if geography else np.array([plan.size])
    regions, people, schools = [], 0, 0
    for number, size in enumerate(sizes.tolist()):
        ages = demography.people
        if geography and geography.ages is not None:
            ages = geography.ages[number]
        try:
            made = _residents(plan, demography, apportion(ages, size), rng)
        except InputError:
            if geography is None:
                raise
            raise InputError(
                f"The region '{geography.ids[number]}' has too few adults among its {size:,} people "
                "to head its households; raise population.size or population.household_size."
            ) from None
        made.at_school[:] += people
        made.workers[:] += people
        made.class_school[:] += schools
        regions.append(made)
        people, schools = people + size, made.class_school.max(initial=schools - 1) + 1
    workers = [region.workers for region in regions]
    if geography:
        workers = commuted(workers, geography.commuting, rng)
    workplaces = [workplace_sizes(len(there), plan.workplace_size, rng) for there in workers]
    groups = [*(region.class_sizes for region in regions), *workplaces]
    whole = _Residents(*map(np.concatenate, zip(*regions, strict=True)))
    del regions
    return assembled(
        plan,
        plan.bands(demography),
        age=whole.age,
        role=whole.role,
        household_sizes=whole.household_sizes,
        region_sizes=sizes,
        members=np.concatenate([whole.at_school, *workers]),
        group_sizes=np.concatenate(groups),
        group_region=numbered(np.array([len(each) for each in groups])) % len(sizes),
        class_age=whole.class_age,
        class_school=whole.class_school,
    )


def commuted(
    workers: list[np.ndarray], commuting: np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """Workers by where they work, given them by where they live; both in a random order.

    Each flow is its share of the region's workers, rounded up or down by chance.
    """
    if len(workers) == 1:
        return workers
    counts = np.array([len(living) for living in workers])[:, None]
    ends = np.minimum(np.cumsum(commuting, axis=1) * counts + rng.random(counts.shape), counts)
    flows = np.diff(ends.astype(np.int64), axis=1, prepend=0)
    work = np.repeat(np.tile(np.arange(len(workers), dtype=np.int16), len(workers)), flows.ravel())
    by_work = np.concatenate(workers)[stable_order(work)]
    return [rng.permutation(there) for there in np.split(by_work, flows.sum(axis=0).cumsum()[:-1])]


def enrolled(plan: TownPlan, age: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The share of each age that is at school: by age, and within it in a random order."""
    levels = plan.levels()
    enrolment = np.array([*(level.enrolment for level in levels.values()), 0])[
        level_of_year(levels)
    ]
    pupils = rng.permutation(np.flatnonzero((enrolment > 0)[age]))
    pupils = pupils[stable_order(age[pupils])]
    counts = np.bincount(age[pupils], minlength=AGES)
    ends = np.cumsum(counts) - np.round(counts * (1 - enrolment))
    return pupils[np.arange(len(pupils)) < np.repeat(ends, counts)]


def employed(plan: TownPlan, age: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """[person]: whether they work, unless they are at school."""
    employment = per_year(plan.employment, plan.age_classes, "population.employment")
    return rng.random(len(age), np.float32) < employment.astype(np.float32)[age]


def posts_in_turn(staff: np.ndarray) -> np.ndarray:
    """The class of each post, given each one's `staff`: all the first posts, then all the second."""
    return np.nonzero(np.arange(staff.max(initial=0))[:, None] < staff)[1]


def able_to_teach(plan: TownPlan, worker_age: np.ndarray) -> np.ndarray:
    """Which of some workers, in a random order, may be taken as teachers."""
    able = np.flatnonzero(worker_age >= max(_YOUNGEST_TEACHER, plan.adult_age))
    return able[: int(len(able) * _MOST_TEACHING)]


def workplace_sizes(workers: int, mean_size: float, rng: np.random.Generator) -> np.ndarray:
    if not workers:
        return np.zeros(0, np.int64)
    count = max(round(workers / mean_size), 1)
    return 1 + apportion(rng.lognormal(0, _WORKPLACE_SPREAD, count), workers - count)


def _residents(
    plan: TownPlan, demography: Demography, people: np.ndarray, rng: np.random.Generator
) -> _Residents:
    age, household_sizes = deal_households(demography, people, plan.adult_age, rng)
    role = np.zeros(len(age), np.uint8)
    pupils = enrolled(plan, age, rng)
    role[pupils] = Role.PUPIL
    workers = rng.permutation(np.flatnonzero(employed(plan, age, rng) & (role != Role.PUPIL)))
    tickets = None
    if plan.siblings_together:
        tickets = rng.random(len(household_sizes))[numbered(household_sizes)[pupils]]
    sizes_first = bool(plan.class_size or plan.classes_per_school)
    levels = plan.levels()
    classes = classes_of(age[pupils], tickets, list(levels.values()), sizes_first)
    staff = np.array([level.staff_per_class for level in levels.values()], int)
    posts = posts_in_turn(staff[level_of_year(levels)[classes.age]])
    taken = able_to_teach(plan, age[workers])[: len(posts)]
    teachers, workers = workers[taken], np.delete(workers, taken)
    role[workers], role[teachers] = Role.WORKER, Role.TEACHER
    school_class = np.concatenate([classes.of_pupil, posts[: len(teachers)]])
    at_school = np.concatenate([pupils, teachers], dtype=np.int32)
    return _Residents(
        age=age,
        role=role,
        household_sizes=household_sizes,
        at_school=at_school[stable_order(school_class)],
        class_sizes=np.bincount(school_class),
        class_age=classes.age,
        class_school=classes.school,
        workers=workers.astype(np.int32),
    )
