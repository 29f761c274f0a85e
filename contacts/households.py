"""Dealing people into households that follow a place's sizes and its home contact matrix."""

import numpy as np

from contacts.demography import Demography, reciprocal
from footing.ages import AGES, ratio
from footing.errors import InputError
from footing.small_keys import stable_order

_FITTING_ROUNDS = 40


def apportion(weights: np.ndarray, total: int) -> np.ndarray:
    """Whole numbers in proportion to `weights` that add up to `total`, also over any range."""
    running = np.round(np.cumsum(weights) * (total / weights.sum())).astype(np.int64)
    return np.diff(running, prepend=0)


def deal_households(
    demography: Demography, people: np.ndarray, adult_age: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Everyone's age, household by household, and each household's size.

    Each household is headed by an adult: the more home contacts an age has, the larger the
    households that it heads. The others are dealt by the head's row of the home matrix.
    """
    households = _households_by_size(demography.household_sizes, int(people.sum()))
    adults = np.where(np.arange(AGES) >= adult_age, people, 0)
    if households.sum() > adults.sum():
        raise InputError(
            f"The town needs {households.sum():,} households but has only {adults.sum():,} adults "
            "to head them; raise population.household_size or lower population.adult_age."
        )
    home = reciprocal(demography.rebinned(range(AGES), people)[0], people)
    places = np.append(households, adults.sum() - households.sum())  # the last are not heads
    heads = _deal(_headship(home, households, adults), places, adults, rng)[: households.sum()]
    by_head = stable_order(heads)
    heads = heads[by_head]
    sizes = np.repeat(np.arange(len(households), dtype=np.int32), households)[by_head]
    vacancies = np.bincount(heads, sizes - 1, AGES).astype(np.int64)
    others = people - np.bincount(heads, minlength=AGES)
    ages = np.empty(people.sum(), np.uint8)
    is_head = np.zeros(len(ages), bool)
    is_head[np.cumsum(sizes) - sizes] = True
    ages[is_head] = heads
    ages[~is_head] = _deal(home, vacancies, others, rng)
    return ages, sizes


def _households_by_size(shares: np.ndarray, people: int) -> np.ndarray:
    sizes = np.arange(len(shares))
    households = np.zeros(len(shares), np.int64)
    owed = 0.0  # people whom rounding has left over, handed down to the next smaller size
    left = people
    for size in sizes[:0:-1]:
        owed += people * size * shares[size] / (shares @ sizes)
        households[size] = min(int(owed / size + 1e-9), left // size)
        owed -= households[size] * size
        left -= households[size] * size
    households[1] += left
    return households


def _headship(home: np.ndarray, households: np.ndarray, adults: np.ndarray) -> np.ndarray:
    """[size, age]: how likely an adult is to head a household of that size; then a row for none."""
    housemates = np.maximum(np.arange(len(households)) - 1, 0)
    contacts = home.sum(axis=1) + 1e-9
    expected = contacts / np.average(contacts, weights=adults)
    expected = np.clip(expected, 0.5, 2) * np.average(housemates, weights=households) + 1e-9
    likelihood = expected ** housemates[:, None] * np.exp(-expected)
    return np.vstack([likelihood / likelihood.max(axis=1, keepdims=True), np.ones(AGES)])


def _deal(
    affinity: np.ndarray, places: np.ndarray, people: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The ages of `people`, in an order that fills the `places` of each row of `affinity` in turn.

    Iterative proportional fitting makes the table agree with both totals. Chance then gives a row
    a few too many or too few, and those go to the row beside it.
    """
    table = affinity + 1e-6 * (affinity.max() or 1.0)
    for _ in range(_FITTING_ROUNDS):
        table *= ratio(places, table.sum(axis=1))[:, None]
        table *= ratio(people, table.sum(axis=0))
    dealt = rng.multinomial(people, ratio(table, table.sum(axis=0)).T * (1 - 1e-12)).T
    ages = np.repeat(np.tile(np.arange(AGES, dtype=np.uint8), len(dealt)), dealt.ravel())
    for row in np.split(ages, np.cumsum(dealt.sum(axis=1))[:-1]):
        rng.shuffle(row)
    return ages
