"""Ages in single years, classes of them, and values that depend on age."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from footing.errors import InputError

AGES = 100  # people are aged 0 to 99

Age = Annotated[int, Field(ge=0, le=AGES)]
ByAge = float | tuple[float, ...] | dict[int, float]


def _checked_bounds(bounds: tuple[int, ...]) -> tuple[int, ...]:
    if not bounds or bounds[0] != 0 or any(a >= b for a, b in pairwise((*bounds, AGES))):
        raise ValueError(f"lower bounds must start at 0, rise, and stay under {AGES}")
    return bounds


def _checked_by_age(given: Any, low: float, high: float) -> ByAge:
    def number(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float | np.number):
            raise ValueError(f"{value!r} is not a number, a list by age class or a table by age")
        if not (math.isfinite(value) and low <= value <= high):
            raise ValueError(f"{value} is not between {low:g} and {high:g}")
        return float(value)

    if isinstance(given, list | tuple | np.ndarray):
        if not len(given):
            raise ValueError("the list is empty; give a number, or one for each age class")
        return tuple(map(number, given))
    if not isinstance(given, dict):
        return number(given)
    if not all(str(age).isdecimal() for age in given):
        raise ValueError("a table by age has lower ages as its keys, as in { 0 = 0.1, 65 = 0.5 }")
    table = dict(sorted((int(age), number(value)) for age, value in given.items()))
    _checked_bounds(tuple(table))
    return table


AgeBounds = Annotated[tuple[int, ...], AfterValidator(_checked_bounds)]
ShareByAge = Annotated[ByAge, BeforeValidator(partial(_checked_by_age, low=0, high=1))]
FactorByAge = Annotated[ByAge, BeforeValidator(partial(_checked_by_age, low=0, high=1000))]
DaysByAge = Annotated[ByAge, BeforeValidator(partial(_checked_by_age, low=0.01, high=36_500))]


def class_of_year(bounds: Sequence[int]) -> np.ndarray:
    """For each year of age, the index of its class."""
    return np.searchsorted(bounds, np.arange(AGES), side="right") - 1


def membership(bounds: Sequence[int]) -> np.ndarray:
    """A matrix [class, year] of ones and zeros, which sums years into classes."""
    return (class_of_year(bounds) == np.arange(len(bounds))[:, None]).astype(float)


def band_shares(bounds: Sequence[int], people: np.ndarray) -> np.ndarray:
    """[band, row]: how each row of `people` [row, year] is spread over these bands."""
    by_band = membership(bounds) @ people.T
    return ratio(by_band, by_band.sum(axis=0))


def per_year(value: ByAge, class_bounds: Sequence[int], key: str) -> np.ndarray:
    """A value for each year of age. `key` names the value in an error."""
    if isinstance(value, dict):
        return np.array(list(value.values()))[class_of_year(list(value))]
    if not isinstance(value, tuple):
        return np.full(AGES, float(value))
    if len(value) != len(class_bounds):
        raise InputError(
            f"{key} lists {len(value)} values for {len(class_bounds)} age classes; give one for "
            "each class, or a table by age such as { 0 = 0.1, 65 = 0.5 }."
        )
    return np.array(value)[class_of_year(class_bounds)]


def between(from_age: int, to_age: int) -> np.ndarray:
    """For each year of age, whether `from_age <= year < to_age`."""
    years = np.arange(AGES)
    return (from_age <= years) & (years < to_age)


def class_labels(bounds: Sequence[int]) -> list[str]:
    """Such as 0-19, 20-64, 65+."""
    closed = [f"{a}-{b - 1}" if b - a > 1 else str(a) for a, b in pairwise(bounds)]
    return [*closed, f"{bounds[-1]}+"]


def ratio(top: Any, bottom: Any) -> np.ndarray:
    """`top / bottom`, and 0 where there is nobody to divide by."""
    zeros = np.zeros(np.broadcast(top, bottom).shape)
    return np.divide(top, bottom, out=zeros, where=np.not_equal(bottom, 0))
