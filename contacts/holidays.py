"""The days of a run on which schools, or schools and workplaces, are off."""

import datetime
from contextlib import suppress
from enum import IntEnum
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

DayOrDate = int | datetime.date
_FURTHEST_DAY = 36_500
_HOW_SCHOOL = "give a list of pairs [first day, first day back], as in [[40, 54]]"
_HOW_PUBLIC = 'give a country, as in "Germany", or a list of days or dates'


def _checked_day(given: Any) -> DayOrDate:
    with suppress(TypeError, ValueError):
        return datetime.date.fromisoformat(given)
    if isinstance(given, datetime.date):
        return datetime.date(given.year, given.month, given.day)
    if (type(given) is int or isinstance(given, np.integer)) and abs(int(given)) <= _FURTHEST_DAY:
        return int(given)
    raise ValueError(
        f"{given!r:.60} is neither a whole day up to {_FURTHEST_DAY:,} nor a date such as 2021-02-15"
    )


def _checked_pairs(given: Any) -> list[list[DayOrDate]]:
    lists = list | tuple
    if not isinstance(given, lists) or not all(isinstance(p, lists) and len(p) == 2 for p in given):
        raise ValueError(_HOW_SCHOOL)
    return [list(map(_checked_day, pair)) for pair in given]


def _checked_public(given: Any) -> str | tuple[DayOrDate, ...]:
    if not isinstance(given, str | list | tuple):
        raise ValueError(_HOW_PUBLIC)
    return given if isinstance(given, str) else tuple(map(_checked_day, given))


SchoolHolidays = Annotated[
    tuple[tuple[DayOrDate, DayOrDate], ...],
    BeforeValidator(_checked_pairs),
    Field(description=_HOW_SCHOOL),
]
PublicHolidays = Annotated[
    str | tuple[DayOrDate, ...], BeforeValidator(_checked_public), Field(description=_HOW_PUBLIC)
]


class Holiday(IntEnum):
    NONE = 0
    SCHOOL = 1
    PUBLIC = 2  # spent as a weekend day


class Holidays(NamedTuple):
    """Days count from day 0 of the run."""

    school: tuple[tuple[int, int], ...] = ()  # [from, to)
    public: tuple[int, ...] = ()

    def on(self, day: int) -> Holiday:
        if day in self.public:
            return Holiday.PUBLIC
        is_off = any(first <= day < end for first, end in self.school)
        return Holiday.SCHOOL if is_off else Holiday.NONE

    def by_day(self) -> np.ndarray:
        """[day]: its `Holiday`, up to the last."""
        days = np.zeros(max([0, *self.edge_hours]) // 24, np.uint8)
        for first, end in self.school:
            days[max(first, 0) : max(end, 0)] = Holiday.SCHOOL
        days[[day for day in self.public if day >= 0]] = Holiday.PUBLIC
        return days

    @property
    def edge_hours(self) -> set[int]:
        """The hours at which one begins or ends."""
        spans = [*self.school, *((day, day + 1) for day in self.public)]
        return {24 * day for span in spans for day in span}
