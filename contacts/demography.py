"""A place in figures: its ages, its contact matrices and the sizes of its households."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from footing.ages import AGES, class_of_year, membership, ratio
from footing.spec import NonNegative

LARGEST_HOUSEHOLD = 30
HOUSEHOLD_BANDS = (1, 2, 4, 6)  # the UN's bands of household size, by their lower bounds

# Israel's contacts at home, school, work and in the community, aggregated to 0-19, 20-64 and 65+ from
# Prem et al. (2021), doi:10.1371/journal.pcbi.1009098, and Prem, Cook and Jit (2017).
BUILT_IN_CONTACTS = {
    "prem_2021": (
        [[2.79, 3.15, 0.51], [2.12, 2.67, 0.48], [1.44, 2.43, 0.78]],
        [[5.36, 1.15, 0.01], [0.03, 0.05, 0.00], [0.00, 0.00, 0.00]],
        [[0.01, 0.02, 0.00], [0.37, 3.27, 0.11], [0.00, 0.05, 0.00]],
        [[3.80, 1.90, 0.13], [1.04, 3.74, 0.20], [0.42, 2.20, 0.65]],
    ),
    "prem_2017": (
        [[2.25, 2.24, 0.30], [1.53, 1.71, 0.27], [0.85, 1.15, 0.44]],
        [[3.53, 0.19, 0.01], [0.13, 0.15, 0.01], [0.02, 0.03, 0.02]],
        [[0.17, 0.48, 0.00], [0.33, 5.07, 0.00], [0.00, 0.00, 0.00]],
        [[5.10, 2.02, 0.13], [1.38, 3.11, 0.21], [0.38, 0.89, 0.31]],
    ),
}


def _checked_ages(ages: dict[int, float]) -> dict[int, float]:
    if 0 not in ages or not sum(ages.values()):
        raise ValueError(
            "give the people in bands from age 0 up, as in { 0 = 35, 20 = 52, 65 = 13 }"
        )
    return dict(sorted(ages.items()))


AgeTable = Annotated[
    dict[Annotated[int, Field(ge=0, le=150)], NonNegative], AfterValidator(_checked_ages)
]


@dataclass(frozen=True, eq=False)
class Demography:
    """Two are equal if their figures are, so that a town built from one can serve the other."""

    name: str
    people: np.ndarray  # [year of age]; only the proportions matter
    band_ages: tuple[int, ...]  # the lower bounds of the matrices' bands
    matrices: np.ndarray  # [setting, the person's band, the band they meet]: contacts a day
    household_sizes: np.ndarray  # [size]: shares of households
    notes: tuple[str, ...] = ()  # fallbacks that the user should hear of
    source: str = "own"  # of the matrices

    def __hash__(self) -> int:
        return hash(self._figures())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Demography) and self._figures() == other._figures()

    def _figures(self) -> tuple[object, ...]:
        arrays = self.people, self.matrices, self.household_sizes
        return self.band_ages, *(array.tobytes() for array in arrays)

    def rebinned(self, bounds: Sequence[int], people: np.ndarray) -> np.ndarray:
        """[setting, class, class]: contacts a day among `people` by year, in other age classes.

        Where a class cuts a band, that band's contacts are shared out by its people.
        """
        bands = class_of_year(self.band_ages)
        overlap = (membership(bounds) * people) @ (bands[:, None] == np.arange(bands[-1] + 1))
        rows = ratio(overlap, overlap.sum(axis=1, keepdims=True))
        columns = ratio(overlap, overlap.sum(axis=0, keepdims=True))
        return rows @ self.matrices @ columns.T


def reciprocal(matrices: np.ndarray, class_sizes: np.ndarray) -> np.ndarray:
    """Matrices in which class a has as many contacts with b, in total, as b has with a."""
    totals = matrices * class_sizes[:, None]
    return ratio(totals + totals.swapaxes(-1, -2), 2 * class_sizes[:, None])


def people_by_year(bands: Mapping[int, float]) -> np.ndarray:
    """Spread people, given by the lower age of their band, over single years.

    A closed band is spread evenly. The last, open one thins out in a straight line to age 100.
    """
    people = np.zeros(AGES)
    lower_ages = sorted(bands)
    for lower, upper in zip(lower_ages, [*lower_ages[1:], None], strict=True):
        start = min(lower, AGES - 1)
        weights = np.arange(AGES - start, 0, -1) if upper is None else np.ones(upper - lower)
        years = np.minimum(start + np.arange(len(weights)), AGES - 1)
        np.add.at(people, years, bands[lower] * weights / weights.sum())
    return people


def household_sizes(mean_size: float, band_shares: Sequence[float] | None = None) -> np.ndarray:
    """[size]: shares of households, given their mean and perhaps their `HOUSEHOLD_BANDS`.

    The number of housemates is Poisson within each band, at the rate that gives the mean.
    """
    sizes = np.arange(1, LARGEST_HOUSEHOLD + 1)
    band = np.searchsorted(HOUSEHOLD_BANDS if band_shares else [1], sizes, side="right") - 1
    shares = np.array(band_shares or [1.0]) / sum(band_shares or [1.0])
    log_factorials = np.array([math.lgamma(size) for size in sizes])

    def at(log_rate: float) -> np.ndarray:
        weights = np.exp((sizes - 1) * log_rate - log_factorials)
        return shares[band] * weights / np.bincount(band, weights)[band]

    low, high = -12.0, 5.0
    for _ in range(50):  # bisection stops at an end when the bands cannot give the mean
        middle = (low + high) / 2
        low, high = (middle, high) if at(middle) @ sizes < mean_size else (low, middle)
    return np.concatenate([[0.0], at(low)])


def built_in(source: str = "prem_2021") -> Demography:
    """A town like Israel, with one of `BUILT_IN_CONTACTS`.

    Ages: UN World Population Prospects 2019, for 2020. Households: UN Database on Household Size and
    Composition, for 2008.
    """
    return Demography(
        name="Israel-like town",
        people=people_by_year({0: 0.355, 20: 0.521, 65: 0.124}),
        band_ages=(0, 20, 65),
        matrices=np.array(BUILT_IN_CONTACTS[source]),
        household_sizes=household_sizes(3.14, [0.21, 0.40, 0.28, 0.11]),
        source=source,
    )
