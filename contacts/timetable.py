"""The normal week: where each role is in each hour."""

from enum import IntEnum
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import BeforeValidator, Field

from footing.errors import nearest
from footing.spec import Spec

WEEK_HOURS = 168


class Setting(IntEnum):
    """Where someone is. Contacts happen in the first four."""

    HOME = 0
    SCHOOL = 1
    WORK = 2
    COMMUNITY = 3
    ASLEEP = 4  # at home
    APART = 5  # confined away from everyone, housemates too
    AWAY = 6  # in hospital, dead, or otherwise out of circulation


class Role(IntEnum):
    NEITHER = 0
    PUPIL = 1
    WORKER = 2
    TEACHER = 3


SettingName = Literal["home", "school", "work", "community"]
SETTINGS: tuple[SettingName, ...] = get_args(SettingName)
ROLE_NAMES = tuple(role.name.lower() for role in Role)
DUTY_OF_ROLE = np.array([Setting.HOME, Setting.SCHOOL, Setting.WORK, Setting.SCHOOL], np.uint8)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _checked_weekdays(given: Any) -> tuple[str, ...]:
    if not isinstance(given, list | tuple):
        raise ValueError('give a list of weekdays, such as ["monday", "thursday"]')
    names = {spelling: day for day in WEEKDAYS for spelling in (day, day[:3])}
    for day in map(str, given):
        if day.lower() not in names:
            raise ValueError(f"'{day}' is not a weekday; {nearest(day, WEEKDAYS)}")
    chosen = {names[day.lower()] for day in given}
    return tuple(day for day in WEEKDAYS if day in chosen)


Weekdays = Annotated[tuple[str, ...], BeforeValidator(_checked_weekdays)]
Hour = Annotated[int, Field(ge=0, le=23)]
HoursOfADay = Annotated[int, Field(ge=0, le=24)]


class Timetable(Spec):
    """School and work displace whatever their hours held; sleep displaces the community."""

    school_start_hour: Hour = 8
    school_hours: HoursOfADay = 6
    school_days: Weekdays | None = None
    work_start_hour: Hour = 8
    work_hours: HoursOfADay = 8
    work_days: Weekdays | None = None
    community_start_hour: Hour = 16
    community_hours: HoursOfADay = 3
    weekend: Weekdays = ("saturday", "sunday")
    weekend_community_start_hour: Hour = 11
    weekend_community_hours: HoursOfADay = 6
    sleep_start_hour: Hour = 23
    sleep_hours: HoursOfADay = 8

    @property
    def weekdays(self) -> tuple[str, ...]:
        return tuple(day for day in WEEKDAYS if day not in self.weekend)

    def with_defaults(self) -> "Timetable":
        unset = [key for key in ("school_days", "work_days") if getattr(self, key) is None]
        return self.model_copy(update=dict.fromkeys(unset, self.weekdays))

    def free_time(self) -> np.ndarray:
        """[hour from Monday 00:00]: the setting of someone with no school or work to go to."""
        week = np.full(WEEK_HOURS, Setting.HOME, np.uint8)
        evenings = _hours(self.weekdays, self.community_start_hour, self.community_hours)
        outings = _hours(
            self.weekend, self.weekend_community_start_hour, self.weekend_community_hours
        )
        week[evenings | outings] = Setting.COMMUNITY
        week[_hours(WEEKDAYS, self.sleep_start_hour, self.sleep_hours)] = Setting.ASLEEP
        return week

    def on_duty(self) -> np.ndarray:
        """[role, hour from Monday 00:00]: whether school or work is on. Teachers follow school."""
        school_days = self.weekdays if self.school_days is None else self.school_days
        work_days = self.weekdays if self.work_days is None else self.work_days
        school = _hours(school_days, self.school_start_hour, self.school_hours)
        work = _hours(work_days, self.work_start_hour, self.work_hours)
        return np.stack([np.zeros(WEEK_HOURS, bool), school, work, school])

    def week(self) -> np.ndarray:
        """[role, hour from Monday 00:00]: the setting."""
        return np.where(self.on_duty(), DUTY_OF_ROLE[:, None], self.free_time())


def _hours(days: tuple[str, ...], start_hour: int, hours: int) -> np.ndarray:
    week = np.zeros((7, 24), bool)
    week[[WEEKDAYS.index(day) for day in days], :hours] = True
    return np.roll(week.ravel(), start_hour)
