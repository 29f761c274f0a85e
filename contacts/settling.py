"""The town of a user's own people: what their file says, with the rest filled in."""

from collections import Counter
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contacts.building import commuted, employed, enrolled, workplace_sizes
from contacts.demography import Demography
from contacts.enrolling import classes_for, commonest, staff_for
from contacts.geography import Geography
from contacts.people_file import NONE, Listed, PeopleFile, listed
from contacts.schools import level_of_year
from contacts.timetable import Role
from contacts.town import Town, TownPlan, assembled, numbered

# What is reported, by count.
_REPORTS = {
    "both": "People with both a school and a workplace: {}. Children go to school, and adults to work.",
    "overruled": "People with a school or workplace that their role has no use for: {}. The role holds.",
    "old": "Adults with a school who are too old for any level (up to {oldest}): {}. Those with no "
    "workplace are taken as its staff.",
    "no_level": "Pupils of an age that no level takes: {}. They do not attend; population.schools "
    "sets the ages.",
    "no_pupils": "Staff of schools or classes with no pupils: {}. These are taken as workplaces.",
    "no_post": "Teachers with no school, and no post left to fill: {}. They are taken as workers.",
    "child_workers": "Children with a workplace: {}. They work there.",
    "no_adult": "Homes with no adult: {}. They are kept.",
    "alone": "Workplaces of one person: {}. They meet nobody there.",
    "far_pupils": "Pupils at a school in another region: {}. They attend it, but the twins take "
    "schools as local.",
    "made_schools": "Pupils with no school: {}. Schools are made up for them.",
    "made_classes": "Pupils with a school but no class: {}. Classes are made by age.",
    "grouped_classes": "Classes with no school: {}. They are grouped into schools by level.",
    "hired": "Workers taken as teachers, since the file marks none: {}.",
    "made_workplaces": "Workers with no workplace: {}. Workplaces are made up for them.",
}


class Settled(NamedTuple):
    town: Town
    notes: tuple[str, ...]


def town_order(file: PeopleFile, geography: Geography | None) -> np.ndarray:
    """[person of the town]: their row in the file, from 0."""
    people = listed(file)
    key = region_numbers(file, geography)[people.region] * np.int64(file.count) + people.household
    return np.argsort(key, kind="stable").astype(np.int32)


def region_numbers(file: PeopleFile, geography: Geography | None) -> np.ndarray:
    """[region of the file]: its number in `geography`. NONE stays NONE."""
    numbers = {id: n for n, id in enumerate(geography.ids)} if geography else {}
    return np.array([*([numbers[id] for id in file.regions] or [0]), NONE], np.int16)


def workplace_regions(people: Listed, workers: np.ndarray) -> np.ndarray:
    """[workplace]: where the file says that it is, or else where most of its `workers` live."""
    places, stated = people.workplace[workers], people.work_region[workers]
    count = int(places.max(initial=NONE)) + 1
    regions = commonest(places, people.region[workers], count)
    said = commonest(places[stated != NONE], stated[stated != NONE], count)
    return np.where(said != NONE, said, regions)


@lru_cache(maxsize=2)
def settled(
    plan: TownPlan, demography: Demography, seed: int, file: PeopleFile, geography: Geography | None
) -> Settled:
    rng, odd = np.random.default_rng(seed), Counter[str]()
    order, numbers = town_order(file, geography), region_numbers(file, geography)
    people = Listed(*(column[order] for column in listed(file)))
    people = people._replace(
        age=people.age.astype(np.uint8),
        region=numbers[people.region],
        work_region=numbers[people.work_region],
        workplace=people.workplace.astype(np.int32),
    )
    region_sizes = np.bincount(people.region)
    region_start = np.concatenate([[0], region_sizes.cumsum()])
    role = _roles(plan, people, file, rng, odd)
    pupils = np.flatnonzero(role == Role.PUPIL)
    classes = classes_for(plan, people, pupils, region_start, rng, odd)
    teachers, posts = staff_for(plan, people, role, classes, region_start, rng, odd)
    workers, workplace_of, workplace_region = _workplaces(
        plan, people, role, region_start, geography, rng, odd
    )

    is_first = np.diff(people.household, prepend=NONE) != 0
    household_start = np.flatnonzero(is_first)
    odd["no_adult"] = (np.maximum.reduceat(people.age, household_start) < plan.adult_age).sum()
    odd["child_workers"] = (people.age[workers] < plan.adult_age).sum()
    group = np.concatenate([classes.of_pupil, posts, len(classes.age) + workplace_of])
    town = assembled(
        plan,
        plan.bands(demography),
        age=people.age,
        role=role,
        household_sizes=np.diff(household_start, append=file.count),
        region_sizes=region_sizes,
        members=np.concatenate([pupils, teachers, workers])[np.argsort(group, kind="stable")],
        group_sizes=np.bincount(group),
        group_region=np.concatenate([classes.region, workplace_region]),
        class_age=classes.age,
        class_school=classes.school,
    )
    found = {text: f"{odd[key]:,}" for key, text in _REPORTS.items() if odd[key]}
    return Settled(town, tuple(text.format(n, oldest=odd["oldest"]) for text, n in found.items()))


def _roles(
    plan: TownPlan, people: Listed, file: PeopleFile, rng: np.random.Generator, odd: Counter[str]
) -> np.ndarray:
    """As the file marks them; else by the places that it gives; else as in a made-up town."""
    unmarked, adult = people.role == NONE, people.age >= plan.adult_age
    has_level = (level_of_year(plan.levels()) >= 0)[people.age]
    at_school = (people.school != NONE) | (people.school_class != NONE)
    at_work = people.workplace != NONE
    odd["both"] = (unmarked & at_school & at_work).sum()
    old = people.age[unmarked & at_school & adult & ~has_level]
    odd["old"], odd["oldest"] = len(old), old.max(initial=0)
    studies = at_school & ~(at_work & adult)
    if not {"school", "school_class"} & set(file.has):
        studies[enrolled(plan, people.age, rng)] = True
        studies &= ~at_work
    works = at_work if "workplace" in file.has else employed(plan, people.age, rng)
    teaches = unmarked & studies & adult & ~has_level
    studies = np.where(unmarked, studies & ~teaches, people.role == Role.PUPIL)
    odd["no_level"] = (studies & ~has_level).sum()
    role = np.where(unmarked | studies, np.uint8(Role.WORKER) * works, people.role).astype(np.uint8)
    role[studies & has_level], role[teaches] = Role.PUPIL, Role.TEACHER
    in_school = np.isin(people.role, (Role.PUPIL, Role.TEACHER))
    left_out = np.where(in_school, at_school & at_work, at_school | at_work & (role != Role.WORKER))
    odd["overruled"] = (~unmarked & left_out).sum()
    return role


def _workplaces(
    plan: TownPlan,
    people: Listed,
    role: np.ndarray,
    region_start: np.ndarray,
    geography: Geography | None,
    rng: np.random.Generator,
    odd: Counter[str],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The workers, each one's workplace, and each workplace's region, ascending."""
    placed = np.flatnonzero((role == Role.WORKER) & (people.workplace != NONE))
    loose = np.flatnonzero((role == Role.WORKER) & (people.workplace == NONE))
    odd["made_workplaces"] = len(loose)
    odd["alone"] = (np.bincount(people.workplace[placed]) == 1).sum()
    regions = workplace_regions(people, placed)
    cuts = np.searchsorted(loose, region_start)
    by_region = [rng.permutation(loose[first:end]) for first, end in pairwise(cuts)]
    if geography:
        by_region = commuted(by_region, geography.commuting, rng)
    made = [workplace_sizes(len(there), plan.workplace_size, rng) for there in by_region]
    places = np.concatenate(
        [people.workplace[placed], len(regions) + numbered(np.concatenate(made))]
    )
    regions = np.concatenate([regions, numbered(np.array([len(sizes) for sizes in made]))])
    kept = np.argsort(regions, kind="stable")[np.count_nonzero(regions == NONE) :]
    number = np.zeros(len(regions), np.int32)
    number[kept] = np.arange(len(kept))
    return np.concatenate([placed, *by_region]), number[places], regions[kept]
