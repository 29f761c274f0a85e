"""The rules in force in one hour, all policies combined. Every engine obeys the same regime.

Each way of combining is commutative, so the order of policies in a file cannot matter.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from contacts.geography import Geography
from contacts.holidays import Holiday, Holidays
from contacts.schools import LEVELS, Level, LevelName, level_of_year
from contacts.timetable import (
    PUBLIC_HOLIDAY,
    SCHOOL_LAYERS,
    SETTINGS,
    WEEK_HOURS,
    WEEKDAYS,
    Duty,
    Layer,
    Role,
    Setting,
    Timetable,
)
from footing.ages import AGES, between
from footing.draws import Purpose
from footing.errors import InputError, nearest

# A track is the people who keep the same hours. Each level of school has one, staff included.
IDLE_TRACK, WORK_TRACK, FIRST_SCHOOL_TRACK = range(3)
MOST_TRACKS = FIRST_SCHOOL_TRACK + len(LEVELS)


@dataclass(frozen=True, eq=False)
class Context:
    """What a policy needs to know of its town."""

    timetable: Timetable
    class_bounds: tuple[int, ...]
    adult_age: int
    childcare_age: int
    levels: dict[LevelName, Level]
    first_weekday: int  # of day 0; Monday is 0
    holidays: Holidays
    geography: Geography | None = None

    def weekday(self, day: int) -> str:
        return WEEKDAYS[(self.first_weekday + day) % 7]

    def regions_of(self, given: tuple[str, ...] | None, key: str) -> np.ndarray:
        """[region], a mask: those given, or all. A town without regions is one."""
        if self.geography:
            return self.geography.mask(given, key)
        if given:
            raise InputError(f"{key} needs regions, and the scenario has none; add [regions].")
        return np.ones(1, bool)

    def school_tracks(self, names: tuple[LevelName, ...] | None) -> list[int]:
        """The tracks of these levels, or of all."""
        for name in names or ():
            if name not in self.levels:
                raise InputError(
                    f"A policy names the level '{name}', but population.school_levels leaves the "
                    f"town without it; {nearest(name, self.levels)}"
                )
        numbered = enumerate(self.levels, FIRST_SCHOOL_TRACK)
        return [track for track, name in numbered if names is None or name in names]

    @cached_property
    def tracks(self) -> np.ndarray:
        """[role, year of age]. A teacher goes by the age of their pupils."""
        tracks = np.full((len(Role), AGES), IDLE_TRACK)
        tracks[Role.WORKER] = WORK_TRACK
        level = level_of_year(self.levels)
        tracks[[Role.PUPIL, Role.TEACHER]] = (FIRST_SCHOOL_TRACK + level) * (level >= 0)
        return tracks

    @cached_property
    def duties(self) -> list[Duty]:
        """[track]: the normal week's."""
        school, work = (self.timetable.duty(setting) for setting in ("school", "work"))
        return [Duty(0, 0, ()), work, *[school] * len(self.levels)]

    @cached_property
    def out_chances(self) -> np.ndarray:
        return self.timetable.out_chances()

    @cached_property
    def without_policies(self) -> dict[Holiday, "Regime"]:
        return {holiday: Regime(self, holiday) for holiday in Holiday}


class Order(NamedTuple):
    """Stay at home, for those whose ticket in `lottery` is under their age's share."""

    lottery: Purpose
    apart: bool
    leak: float
    shares: tuple[float, ...]


class Cohorts(NamedTuple):
    """One of `number` cohorts attends at a time, each for `turn_hours`."""

    number: int = 1
    turn_hours: int = 24


@dataclass(eq=False)
class Regime:
    """Policies fill this in; after that it is only read."""

    context: Context
    holiday: Holiday = Holiday.NONE
    changes: dict[tuple[int, str], Any] = field(default_factory=dict)  # by track and key of `Duty`
    turns: dict[int, Cohorts] = field(default_factory=dict)  # by track
    orders: list[Order] = field(default_factory=list)
    closed: np.ndarray = field(default_factory=lambda: np.zeros((len(SETTINGS), AGES)))
    factors: np.ndarray = field(default_factory=lambda: np.ones((len(SETTINGS), AGES)))
    bubbles: np.ndarray = field(default_factory=lambda: np.ones((len(Layer), MOST_TRACKS)))
    travel_cut: np.ndarray = field(default_factory=lambda: np.zeros(len(SETTINGS)))
    barred: float = 0.0  # in a patchwork's part: the share of its workers who may not commute
    # Each of these holds (policy, strength).
    testing: list[tuple[Any, float]] = field(default_factory=list)
    tracing: list[tuple[Any, float]] = field(default_factory=list)
    vaccination: list[tuple[Any, float]] = field(default_factory=list)

    def change_hours(self, track: int, key: str, value: Any) -> None:
        """Where two policies set one key: the shorter day, the later start, the common weekdays."""
        earlier = self.changes.get((track, key), value)
        if key == "days":
            self.changes[track, key] = tuple(day for day in value if day in earlier)
        else:
            self.changes[track, key] = (max if key == "start_hour" else min)(earlier, value)

    @property
    def usual(self) -> "Regime":
        """The same kind of day with no policy, against which costs are counted."""
        return self.context.without_policies[self.holiday]

    @cached_property
    def duties(self) -> list[Duty]:
        """[track], in term."""
        return [
            duty._replace(**{key: new for (of, key), new in self.changes.items() if of == track})
            for track, duty in enumerate(self.context.duties)
        ]

    @property
    def timetable(self) -> Timetable:
        """The normal week with the hours in force; for schools, those of the longest day."""
        schools = self.duties[FIRST_SCHOOL_TRACK:]
        duties = {"work": self.duties[WORK_TRACK]}
        duties |= {"school": max(schools, key=lambda duty: duty.hours)} if schools else {}
        keys = {
            f"{name}_{k}": v for name, duty in duties.items() for k, v in duty._asdict().items()
        }
        return self.context.timetable.model_copy(update=keys)

    @cached_property
    def cohorts(self) -> list[Cohorts]:
        """[track]"""
        return [self.turns.get(track, Cohorts()) for track in range(len(self.duties))]

    @cached_property
    def on_duty(self) -> np.ndarray:
        """[track, hour from Monday 00:00]: whether school or work is on."""
        on_duty = np.array([duty.week() for duty in self.duties])
        if self.holiday:
            on_duty[FIRST_SCHOOL_TRACK if self.holiday == Holiday.SCHOOL else WORK_TRACK :] = False
        return on_duty

    @property
    def usual_school(self) -> np.ndarray:
        """[hour from Monday 00:00]: whether school would be on, but for policies."""
        return self.usual.on_duty[FIRST_SCHOOL_TRACK:].sum(axis=0) > 0

    def by_hour(self, by_day: np.ndarray) -> np.ndarray:
        """A table [role, weekday and then PUBLIC_HOLIDAY, hour] as [role, hour from Monday 00:00]."""
        rows = np.full(7, PUBLIC_HOLIDAY) if self.holiday == Holiday.PUBLIC else np.arange(7)
        return by_day[:, rows].reshape(len(Role), WEEK_HOURS)

    @cached_property
    def loses_school(self) -> bool:
        """Whether a policy may keep a child who needs minding from school."""
        context = self.context
        tracks = context.tracks[Role.PUPIL]
        young = between(0, min(context.childcare_age, context.adult_age)) & (tracks != IDLE_TRACK)
        shortened = (self.usual_school & ~self.on_duty).any(axis=1)
        rotates = np.array([cohorts.number > 1 for cohorts in self.cohorts])
        kept = (shortened | rotates)[tracks] | (self.closed[Setting.SCHOOL] > 0)
        for order in self.orders:
            kept |= np.array(order.shares) > 0
        return bool((kept & young).any() and self.usual_school.any())

    @cached_property
    def closeness(self) -> np.ndarray:
        """[layer, track]: a factor on contacts at school and work. A pair takes its lower one."""
        context, closeness = self.context, self.bubbles[:, : len(self.duties)].copy()
        hours, usual = ([duty.hours for duty in each] for each in (self.duties, context.duties))
        intensity = context.timetable.intensity(np.array(hours), np.array(usual))
        closeness[[*SCHOOL_LAYERS.values(), Layer.WORK]] *= intensity
        return closeness

    @cached_property
    def home_weights(self) -> np.ndarray:
        """[whether they attend that day, track, weekday]; see `Timetable.home_weights`."""
        return self.context.timetable.home_weights(np.stack([self.on_duty & False, self.on_duty]))

    @property
    def period_weeks(self) -> int:
        """After this many weeks everyone's movements repeat."""
        return int(np.lcm.reduce([cohorts.number for cohorts in self.cohorts]))

    @cached_property
    def movement_key(self) -> tuple[Any, ...]:
        """Equal for two regimes that put people in the same places."""
        rules = tuple(self.cohorts), tuple(sorted(self.orders)), self.closed.tobytes()
        return self.holiday, self.on_duty.tobytes(), self.travel_cut.tobytes(), self.barred, *rules

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for two regimes that do the same."""
        measures = [*self.testing, *self.tracing, *self.vaccination]
        effects = sorted((policy.effect(), strength) for policy, strength in measures)
        return self.movement_key, self.factors.tobytes(), self.closeness.tobytes(), tuple(effects)
