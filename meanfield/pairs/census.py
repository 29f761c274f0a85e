"""A town's households, classes and workplaces, boiled down to a few sizes.

What repeated contact does depends on 1 / (n - 1). A place between two of the sizes kept is shared
between them so that its people, and their mean of 1 / (n - 1), stay as they are.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from contacts.pairs import small_places
from contacts.timetable import Setting
from contacts.town import Town
from footing.compiled import compiled

_HOUSEHOLD_SIZES = (2, 3, 4, 5, 6, 8, 11, 16, 23)
_GROUP_SIZES = (2, 3, 5, 9, 17, 33)
_RARE_SHARE = 0.005  # of people: the largest places that hold so few get no size of their own
_ALIKE = 1.2  # places whose sizes differ by less than this factor get one size


class Census(NamedTuple):
    """One setting. A sort of place is school classes of one cell of pupils, or all the places."""

    sizes: np.ndarray  # [size], ascending; the last is infinite
    people: np.ndarray  # [sort, size, cell]
    pairs: np.ndarray  # [sort, size, cell, cell]: ordered pairs, each weighing 1 / (n - 1)


_TAKEN: WeakKeyDictionary[Town, dict[tuple[int, bytes], Census]] = WeakKeyDictionary()


def census_of(town: Town, setting: int, cell_of: np.ndarray) -> Census:
    """The places of `setting` with two people or more. `cell_of` is [kind, year of age]."""
    taken, key = _TAKEN.setdefault(town, {}), (setting, cell_of.tobytes())
    if key not in taken:
        taken[key] = _take(town, setting, cell_of)
    return taken[key]


def _take(town: Town, setting: int, cell_of: np.ndarray) -> Census:
    starts, members = small_places(town, setting)
    places = np.bincount(np.diff(starts), minlength=2)
    places[:2] = 0
    sizes = _sizes_kept(places, _HOUSEHOLD_SIZES if setting == Setting.HOME else _GROUP_SIZES)
    largest = len(sizes) - (1 if _reaches_infinity(sizes) else 2)
    closeness = 1 / np.maximum(np.arange(len(places)) - 1, 1)
    rungs = np.interp(-closeness, -1 / (sizes - 1), np.arange(len(sizes))).clip(0, max(largest, 0))
    cells = int(cell_of.max()) + 1
    shape = (cells if setting == Setting.SCHOOL else 1, len(sizes) + 1, cells)
    people, pairs = np.zeros(shape), np.zeros((*shape, cells))
    _count(starts, members, town.kind, town.age, cell_of, rungs, people, pairs)
    return Census(sizes, people[:, :-1], pairs[:, :-1])


def _sizes_kept(places: np.ndarray, ladder: tuple[int, ...]) -> np.ndarray:
    """The sizes that stand for `places`, which counts those of each size."""
    if not places.any():
        return np.array([np.inf])
    people = places * np.arange(len(places))
    smallest = np.flatnonzero(places)[0]
    largest = np.searchsorted(people.cumsum(), (1 - _RARE_SHARE) * people.sum())
    if largest < _ALIKE * smallest:
        smallest = largest = round(people.sum() / places.sum())
    if largest <= _GROUP_SIZES[-1]:
        return np.append(np.unique(np.clip([*ladder, largest], smallest, largest)), np.inf)
    finite = np.clip([*ladder, _GROUP_SIZES[-1]], min(smallest, _GROUP_SIZES[-1]), None)
    return np.append(np.unique(finite), np.inf)


def _reaches_infinity(sizes: np.ndarray) -> bool:
    return bool(_GROUP_SIZES[-1] in sizes)


@compiled
def _count(
    starts: np.ndarray,
    members: np.ndarray,
    kind: np.ndarray,
    age: np.ndarray,
    cell_of: np.ndarray,
    rungs: np.ndarray,
    people: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Add each place to the sizes on either side of its `rungs`, a fractional index by size."""
    counts = np.zeros(people.shape[2])
    for place in range(len(starts) - 1):
        size = starts[place + 1] - starts[place]
        if size < 2:
            continue
        counts[:] = 0
        sort = 0
        for slot in range(starts[place + 1] - 1, starts[place] - 1, -1):
            cell = cell_of[kind[members[slot]], age[members[slot]]]
            counts[cell] += 1
            sort = cell if len(people) > 1 else 0  # a class lists its pupils first
        below = int(rungs[size])
        above_share = rungs[size] - below
        for cell in range(len(counts)):
            if counts[cell]:
                for rung, share in ((below, 1 - above_share), (below + 1, above_share)):
                    people[sort, rung, cell] += share * counts[cell]
                    weight = share * counts[cell] / (size - 1)
                    for other in range(len(counts)):
                        pairs[sort, rung, cell, other] += weight * (counts[other] - (other == cell))
