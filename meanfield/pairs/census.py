"""A town's households, classes and workplaces, boiled down to a few sizes.

What repeated contact does depends on 1 / (n - 1), so the places in a band of sizes all get the size
that is nearest to their people's mean of that.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from contacts.pairs import small_places
from contacts.timetable import Layer
from contacts.town import Town
from footing.ages import ratio
from footing.compiled import compiled_loop
from footing.small_keys import looked_up

# Bands of size, by their lower bounds. Places in the last count as infinite.
_HOUSEHOLD_BANDS = (2, 3, 4, 5, 6, 7, 9, 12, 150)
_GROUP_BANDS = (2, 3, 4, 7, 15, 40, 150)


class Census(NamedTuple):
    """One layer. A sort of place is school classes of one cell of pupils, or all the places."""

    sizes: np.ndarray  # [size]: one for each band; the last is infinite
    people: np.ndarray  # [sort, size, cell]
    pairs: np.ndarray  # [sort, size, cell, cell]: ordered pairs, each weighing 1 / (n - 1)


_TAKEN: WeakKeyDictionary[Town, dict[tuple[int, bytes], Census]] = WeakKeyDictionary()


def census_of(town: Town, layer: int, cell_of: np.ndarray) -> Census:
    """The places of `layer` with two people or more. `cell_of` is [kind, year of age]."""
    taken, key = _TAKEN.setdefault(town, {}), (layer, cell_of.tobytes())
    if key not in taken:
        taken[key] = _take(town, layer, cell_of)
    return taken[key]


def _take(town: Town, layer: int, cell_of: np.ndarray) -> Census:
    starts, members = small_places(town, layer)
    bounds = _HOUSEHOLD_BANDS if layer == Layer.HOME else _GROUP_BANDS
    places = np.bincount(np.diff(starts), minlength=2)
    size = np.arange(len(places))
    band_of = np.searchsorted(bounds, size, side="right") - 1
    living, band = (places * size)[2:], band_of[2:]
    closeness = np.bincount(band, living / (size[2:] - 1), len(bounds))
    sizes = 1 + ratio(np.bincount(band, living, len(bounds)), closeness).round()
    sizes[-1] = np.inf
    cells = int(cell_of.max()) + 1
    shape = (cells if layer == Layer.CLASS else 1, len(bounds), cells)
    people, pairs = np.zeros(shape), np.zeros((*shape, cells))
    kind, age = town.kind, town.age
    if layer != Layer.HOME:
        own = slice(starts[0], starts[-1])
        kind, age, starts = town.member_kind[own], age.take(members[own]), starts - starts[0]
    cell = looked_up(cell_of, kind, age)
    _count(starts, cell, band_of, np.zeros(cells), people, pairs)
    return Census(sizes, people, pairs)


@compiled_loop
def _count(
    starts: np.ndarray,
    cell_of_slot: np.ndarray,
    band_of: np.ndarray,
    counts: np.ndarray,
    people: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Add each place to `people` and `pairs`. `band_of` is [size], and `counts` is scratch space."""
    for place in range(len(starts) - 1):
        first, end = starts[place], starts[place + 1]
        if end - first < 2:
            continue
        for slot in range(first, end):
            counts[cell_of_slot[slot]] += 1
        sort = cell_of_slot[first] if len(people) > 1 else 0  # a class lists its pupils first
        band, each = band_of[end - first], 1 / (end - first - 1)
        for cell in range(len(counts)):
            if counts[cell]:
                weight = counts[cell] * each
                people[sort, band, cell] += counts[cell]
                for other in range(len(counts)):
                    pairs[sort, band, cell, other] += weight * (counts[other] - (other == cell))
        for cell in range(len(counts)):
            counts[cell] = 0
