"""The normal week: where each role is in each hour."""

from enum import IntEnum
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from contacts.holidays import PublicHolidays, SchoolHolidays
from contacts.outings import Outings, measured_outings
from footing.ages import ratio
from footing.errors import nearest
from footing.spec import Share, Spec

WEEK_HOURS = 168
SHORTEST_SHARE = 0.25  # of the usual hours; below it, contacts are in proportion to hours again
PUBLIC_HOLIDAY = 7  # as a row after those of the seven weekdays


class Setting(IntEnum):
    """Where someone is. Contacts happen in the first four."""

    HOME = 0
    SCHOOL = 1
    WORK = 2
    COMMUNITY = 3
    ASLEEP = 4  # at home
    APART = 5  # confined away from everyone, housemates too
    AWAY = 6  # in hospital, dead, or otherwise out of circulation


class Layer(IntEnum):
    """Where a contact is made. These are the settings, with school cut into three."""

    HOME = 0
    CLASS = 1
    WORK = 2
    COMMUNITY = 3
    YEAR = 4  # the other classes of one's own age
    WHOLE_SCHOOL = 5  # the other years


class Role(IntEnum):
    NEITHER = 0
    PUPIL = 1
    WORKER = 2
    TEACHER = 3


SettingName = Literal["home", "school", "work", "community"]
SETTINGS: tuple[SettingName, ...] = get_args(SettingName)
ROLE_NAMES = tuple(role.name.lower() for role in Role)
DUTY_OF_ROLE = np.array([Setting.HOME, Setting.SCHOOL, Setting.WORK, Setting.SCHOOL], np.uint8)
SETTING_OF_LAYER = np.array([*range(len(SETTINGS)), Setting.SCHOOL, Setting.SCHOOL])
SCHOOL_LAYERS = {"class": Layer.CLASS, "year": Layer.YEAR, "school": Layer.WHOLE_SCHOOL}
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

# Giving any of these keys replaces the outings by one block of hours in which everybody is out.
_BLOCK = {
    "community_start_hour": 16,
    "community_hours": 3,
    "weekend_community_start_hour": 11,
    "weekend_community_hours": 6,
}


class Duty(NamedTuple):
    """When school or work is on."""

    start_hour: int
    hours: int
    days: tuple[str, ...]

    def week(self) -> np.ndarray:
        """[hour from Monday 00:00], a mask."""
        return _hours(self.days, self.start_hour, self.hours)


class Timetable(Spec):
    """School and work displace whatever their hours held; sleep displaces the community."""

    school_start_hour: Hour = 8
    school_hours: HoursOfADay = 6
    school_days: Weekdays | None = None
    work_start_hour: Hour = 8
    work_hours: HoursOfADay = 8
    work_days: Weekdays | None = None
    weekend: Weekdays = ("saturday", "sunday")
    sleep_start_hour: Hour = 23
    sleep_hours: HoursOfADay = 8
    hours_exponent: Share = 1.0
    school_holidays: SchoolHolidays = ()
    public_holidays: PublicHolidays = ()
    community_start_hour: Hour | None = None
    community_hours: HoursOfADay | None = None
    weekend_community_start_hour: Hour | None = None
    weekend_community_hours: HoursOfADay | None = None
    outings: Outings | None = None

    @property
    def weekdays(self) -> tuple[str, ...]:
        return tuple(day for day in WEEKDAYS if day not in self.weekend)

    @property
    def profile(self) -> Outings | None:
        """The chances of being out, unless everybody is out in one block."""
        has_block = any(getattr(self, key) is not None for key in _BLOCK)
        return None if has_block else self.outings or measured_outings()

    def with_defaults(self) -> "Timetable":
        defaults: dict[str, Any] = dict.fromkeys(("school_days", "work_days"), self.weekdays)
        defaults |= {} if self.profile else _BLOCK
        unset = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return self.model_copy(update=unset | {"outings": self.profile})

    def asleep(self) -> np.ndarray:
        """[hour from Monday 00:00]: whether someone with no school or work to go to is asleep."""
        return _hours(WEEKDAYS, self.sleep_start_hour, self.sleep_hours)

    def days_off(self) -> np.ndarray:
        """[weekday, then PUBLIC_HOLIDAY]: whether people spend it as a weekend day."""
        return np.array([*(day in self.weekend for day in WEEKDAYS), True])

    def out_chances(self) -> np.ndarray:
        """[role, weekday and then PUBLIC_HOLIDAY, hour]: the chance of being out, if free."""
        if profile := self.profile:
            chances = profile.by_hour(ROLE_NAMES)[:, self.days_off().astype(int)]
        else:
            block = self.with_defaults().model_dump()
            evening, outing = (
                (block[f"{days}community_start_hour"], block[f"{days}community_hours"])
                for days in ("", "weekend_")
            )
            week = _hours(self.weekdays, *evening) | _hours(self.weekend, *outing)
            days = np.append(week, _hours(WEEKDAYS, *outing)[:24]).reshape(-1, 24)
            chances = np.tile(days, (len(Role), 1, 1)).astype(float)
        return chances * ~self.asleep()[:24]

    def duty(self, setting: str) -> Duty:
        start_hour, hours, days = (getattr(self, f"{setting}_{key}") for key in Duty._fields)
        return Duty(start_hour, hours, self.weekdays if days is None else days)

    def on_duty(self) -> np.ndarray:
        """[role, hour from Monday 00:00]: whether school or work is on. Teachers follow school."""
        school, work = self.duty("school").week(), self.duty("work").week()
        return np.stack([np.zeros(WEEK_HOURS, bool), school, work, school])

    def presence(self) -> np.ndarray:
        """[role, hour from Monday 00:00, Setting up to ASLEEP]: the chance of being there."""
        on_duty, chances = self.on_duty(), np.zeros((len(Role), WEEK_HOURS, Setting.ASLEEP + 1))
        out = self.out_chances()[:, :PUBLIC_HOLIDAY].reshape(len(Role), -1)
        chances[np.arange(len(Role)), :, DUTY_OF_ROLE] = on_duty
        chances[..., Setting.COMMUNITY] = ~on_duty * out
        chances[..., Setting.ASLEEP] = ~on_duty & self.asleep()
        chances[..., Setting.HOME] = (~on_duty & ~self.asleep()) * (1 - out)
        return chances

    def intensity(self, hours: Any, usual_hours: Any) -> np.ndarray:
        """The factor on contacts an hour, when a day has `hours` in a place and not `usual_hours`."""
        share = np.maximum(ratio(hours, usual_hours) + (usual_hours == 0), SHORTEST_SHARE)
        return share ** (self.hours_exponent - 1)

    @property
    def highest_intensity(self) -> float:
        return float(SHORTEST_SHARE ** (self.hours_exponent - 1))

    def home_weights(self, on_duty: np.ndarray) -> np.ndarray:
        """[..., weekday]: a pair's rate at home is times both their weights.

        `on_duty` [..., hour from Monday 00:00] is when they are at school or work.
        """
        awake = ~self.asleep()
        free_hours = (awake & ~on_duty).reshape(*on_duty.shape[:-1], 7, 24).sum(axis=-1)
        return np.sqrt(self.intensity(free_hours, awake[:24].sum()))

    def week(self) -> np.ndarray:
        """[role, hour from Monday 00:00]: the likeliest setting."""
        return self.presence().argmax(axis=2)

    @model_validator(mode="after")
    def _one_way_to_go_out(self) -> Self:
        # A saved scenario spells its defaults out, and those give way without a word.
        if not self.profile and self.outings not in (None, measured_outings()):
            key = next(key for key in _BLOCK if getattr(self, key) is not None)
            raise ValueError(f"{key} puts everybody out at once, in place of outings; give one")
        return self


def _hours(days: tuple[str, ...], start_hour: int, hours: int) -> np.ndarray:
    week = np.zeros((7, 24), bool)
    week[[WEEKDAYS.index(day) for day in days], :hours] = True
    return week.ravel()[np.arange(week.size) - start_hour % week.size]
