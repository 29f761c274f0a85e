"""Where one person is in one hour under a regime, worked out only when someone asks.

`contacts.strata` gives the same rules as chances, for the engines that have no individuals.
"""

from typing import Any, NamedTuple

import numpy as np

from contacts.regime import Regime
from contacts.timetable import SETTINGS, WEEK_HOURS, Role, Setting
from contacts.town import Town
from footing.ages import AGES
from footing.compiled import compiled_loop, inlined
from footing.draws import Bits, Purpose, stream, uniform

Record = Any  # one row of a NumPy record array

HOME, SCHOOL, WORK, COMMUNITY, ASLEEP, APART, AWAY = (setting.value for setting in Setting)
TEACHER = Role.TEACHER.value

# One cache line holds four people. The last three fields are the kernel's to change.
PERSON = np.dtype(
    [
        ("household", "i4"),
        ("group", "i4"),
        ("age", "u1"),
        ("class_age", "u1"),  # a teacher's pupils' age; anyone else's own
        ("kind", "u1"),
        ("role", "u1"),
        ("compartment", "u1"),
        ("flags", "u1"),
        ("visit", "u2"),  # how many stages they have entered
    ],
    align=True,
)
_RULES = np.dtype(
    [
        ("hour_shift", "i8"),  # from the run's clock to hours since a Monday 00:00
        ("restricts", "?"),  # whether anything but the timetable decides where people are
        ("distances", "?"),
        ("free_time", "u1", WEEK_HOURS),
        ("week", "u1", (len(Role), WEEK_HOURS)),
        ("cohorts", "i8", len(SETTINGS)),
        ("turn_hours", "i8", len(SETTINGS)),
        ("turn_start_hour", "i8", len(SETTINGS)),
        ("closed", "f8", (len(SETTINGS), AGES)),
        ("factors", "f8", (len(SETTINGS), AGES)),
    ],
    align=True,
)
_ORDER = np.dtype(
    [("lottery", "i8"), ("apart", "?"), ("leak", "f8"), ("shares", "f8", AGES)], align=True
)


class Rules(NamedTuple):
    """A regime in the form that compiled code reads."""

    general: np.ndarray  # one record
    orders: np.ndarray


def rules_of(regime: Regime) -> Rules:
    general = np.zeros(1, _RULES)
    timetable = regime.timetable
    general["hour_shift"] = 24 * regime.context.first_weekday
    general["restricts"] = regime.orders != [] or regime.closed.any() or regime.period_weeks > 1
    general["distances"] = (regime.factors < 1).any()
    general["free_time"], general["week"] = timetable.free_time(), timetable.week()
    general["cohorts"], general["turn_hours"] = zip(*regime.cohorts, strict=True)
    general["turn_start_hour"] = (0, timetable.school_start_hour, timetable.work_start_hour, 0)
    general["closed"], general["factors"] = regime.closed, regime.factors
    return Rules(general, np.array([tuple(order) for order in regime.orders], _ORDER))


def people_of(town: Town) -> np.ndarray:
    """The town's people as PERSON records."""
    people = np.zeros(town.size, PERSON)
    columns = town.household, town.group, town.age, town.kind, town.kind_role, town.class_age
    _fill_people(people, *columns)
    return people


@compiled_loop
def _fill_people(
    people: np.ndarray,
    household: np.ndarray,
    group: np.ndarray,
    age: np.ndarray,
    kind: np.ndarray,
    kind_role: np.ndarray,
    class_age: np.ndarray,
) -> None:
    for index in range(len(people)):
        person = people[index]
        person.household, person.group = household[index], group[index]
        person.age, person.kind, person.role = age[index], kind[index], kind_role[kind[index]]
        person.class_age = class_age[person.group] if person.role == TEACHER else person.age


@inlined
def timetabled(rules: Rules, role: int, hour: int) -> int:
    general = rules.general[0]
    return int(general.week[role, (hour + general.hour_shift) % WEEK_HOURS])


@inlined
def free_time(rules: Rules, hour: int) -> int:
    """The setting of someone with no school or work to go to."""
    general = rules.general[0]
    return int(general.free_time[(hour + general.hour_shift) % WEEK_HOURS])


@inlined
def setting_of(rules: Rules, seed: Bits, index: int, person: Record, hour: int) -> int:
    """The setting of someone who is neither out of circulation nor in isolation."""
    general = rules.general[0]
    setting = timetabled(rules, person.role, hour)
    if not general.restricts or setting == ASLEEP:
        return setting
    ordered_home, apart, leak = _orders_for(rules, seed, index, person, hour)
    if setting in (SCHOOL, WORK) and (
        ordered_home or not _attends(general, seed, index, person, setting, hour)
    ):
        setting = free_time(rules, hour)
    if setting == COMMUNITY:
        barred = general.closed[COMMUNITY, person.age]
        if (barred > 0 and _ticket(seed, Purpose.COMMUNITY_CLOSURE, index, 0) < barred) or (
            ordered_home and _ticket(seed, Purpose.LEAK, index, hour) >= leak
        ):
            setting = HOME
    return APART if apart and setting == HOME else setting


@inlined
def _ticket(seed: Bits, lottery: Purpose, holder: int, draw: int) -> float:
    return uniform(stream(seed, lottery, holder), draw)


@inlined
def _orders_for(
    rules: Rules, seed: Bits, index: int, person: Record, hour: int
) -> tuple[bool, bool, float]:
    """Whether any order keeps this person at home, and the strictest terms of those that do."""
    ordered_home, apart, leak = False, False, 1.0
    for number in range(len(rules.orders)):
        order = rules.orders[number]
        if order.lottery == Purpose.PERSON.value:
            ticket = _ticket(seed, Purpose.PERSON, index, 0)
        elif order.lottery == Purpose.HOUSEHOLD.value:
            ticket = _ticket(seed, Purpose.HOUSEHOLD, person.household, 0)
        elif order.lottery == Purpose.PERSON_DAILY.value:
            ticket = _ticket(seed, Purpose.PERSON_DAILY, index, hour // 24)
        else:
            ticket = _ticket(seed, Purpose.HOUSEHOLD_DAILY, person.household, hour // 24)
        if ticket < order.shares[person.age]:
            ordered_home, apart, leak = True, apart or order.apart, min(leak, order.leak)
    return ordered_home, apart, leak


@inlined
def _attends(general: Record, seed: Bits, index: int, person: Record, duty: int, hour: int) -> bool:
    closed = general.closed[duty, person.class_age]
    if closed > 0 and _ticket(seed, Purpose.GROUP_CLOSURE, person.group, 0) < closed:
        return False
    cohorts = general.cohorts[duty]
    if cohorts == 1 or person.role == TEACHER:
        return True
    turn = (hour + general.hour_shift - general.turn_start_hour[duty]) // general.turn_hours[duty]
    return bool(int(_ticket(seed, Purpose.COHORT, index, 0) * cohorts) == turn % cohorts)


def whereabouts(town: Town, regime: Regime, seed: Bits, hour: int) -> np.ndarray:
    """[person]: the setting of everyone in a healthy town."""
    settings = np.empty(town.size, np.uint8)
    _locate(rules_of(regime), np.uint64(seed), people_of(town), hour, settings)
    return settings


@compiled_loop
def _locate(rules: Rules, seed: Bits, people: np.ndarray, hour: int, settings: np.ndarray) -> None:
    for index in range(len(people)):
        settings[index] = setting_of(rules, seed, index, people[index], hour)
