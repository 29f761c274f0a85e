"""Where one person is in one hour under a regime, worked out only when someone asks.

`contacts.strata` gives the same rules as chances, for the engines that have no individuals.
"""

import numpy as np

from contacts.childcare import carers
from contacts.holidays import Holiday
from contacts.regime import WORK_TRACK
from contacts.rules import Record, Rules, duty_rules, home_rules, region_of
from contacts.timetable import PUBLIC_HOLIDAY, WEEK_HOURS, Role, Setting
from contacts.town import Town
from footing.compiled import compiled_loop, inlined, wide
from footing.draws import Bits, Purpose, stream, uniform

HOME, SCHOOL, WORK, COMMUNITY, ASLEEP, APART, AWAY = (setting.value for setting in Setting)
PUPIL, WORKER, TEACHER = Role.PUPIL.value, Role.WORKER.value, Role.TEACHER.value
SCHOOL_HOLIDAY, DAY_OFF = Holiday.SCHOOL.value, Holiday.PUBLIC.value
IS_CARER = 128  # a bit of a person's `flags`; the kernel has the others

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


def people_of(town: Town) -> np.ndarray:
    """The town's people as PERSON records."""
    people = np.zeros(town.size, PERSON)
    columns = town.household, town.group, town.age, town.kind, town.kind_role, town.class_age
    _fill_people(people, *columns)
    people["flags"][carers(town)] = IS_CARER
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
def track_of(general: Record, person: Record) -> int:
    return wide(general.tracks[person.role, person.class_age])


@inlined
def weekday_of(rules: Rules, day: int) -> int:
    return int((day + rules.general[0].hour_shift // 24) % 7)


@inlined
def _holiday(rules: Rules, day: int) -> int:
    return wide(rules.holidays[day]) if 0 <= day < len(rules.holidays) else 0


@inlined
def day_row(rules: Rules, day: int) -> int:
    """The day's row in tables by weekday, which have one more for public holidays."""
    return PUBLIC_HOLIDAY if _holiday(rules, day) == DAY_OFF else weekday_of(rules, day)


@inlined
def is_on(rules: Rules, general: Record, track: int, hour: int) -> bool:
    """Whether the track's school or work is on, in one zone."""
    if not general.on_duty[track, (hour + general.hour_shift) % WEEK_HOURS]:
        return False
    return _holiday(rules, hour // 24) < (DAY_OFF if track == WORK_TRACK else SCHOOL_HOLIDAY)


@inlined
def outing_key(seed: Bits, day: int) -> Bits:
    return stream(seed, Purpose.OUTING, day)


@inlined
def outings_by(key: Bits, index: int, hours_out: float) -> int:
    """How often someone has been out by the time of day when the average is `hours_out`.

    One draw a day rounds that average up or down. This gives every hour its chance, and lets the
    draw say in which few hours they are out.
    """
    return int(hours_out + outing_lead(key, index))


@inlined
def outing_lead(key: Bits, index: int) -> float:
    return 1 - uniform(key, index)


@inlined
def is_out(rules: Rules, seed: Bits, index: int, role: int, hour: int) -> bool:
    """Whether they would be out in this hour, if nothing kept them."""
    general, day, row = rules.general[0], hour // 24, day_row(rules, hour // 24)
    before = general.hours_out[role, row, hour - 24 * day]
    after = general.hours_out[role, row, hour - 24 * day + 1]
    key = outing_key(seed, day)
    return outings_by(key, index, after) > outings_by(key, index, before)


@inlined
def setting_of(rules: Rules, seed: Bits, people: np.ndarray, index: int, hour: int) -> int:
    """The setting of someone who is neither out of circulation nor in isolation."""
    return chosen_setting(rules, seed, people, index, hour, False, False)


@inlined
def chosen_setting(
    rules: Rules,
    seed: Bits,
    people: np.ndarray,
    index: int,
    hour: int,
    skips_duty: bool,
    skips_outing: bool,
) -> int:
    """`setting_of` someone who may choose not to go to school or work, or out."""
    general, person = home_rules(rules, index), people[index]
    ordered_home, apart, leak = _orders_for(rules, seed, index, person, hour)
    if (
        not (ordered_home or skips_duty)
        and _is_due(rules, seed, index, person, hour)
        and not (
            general.loses_school
            and person.flags & IS_CARER
            and _minds_child(rules, seed, people, index, hour)
        )
    ):
        return WORK if person.role == WORKER else SCHOOL
    if general.asleep[hour % 24]:
        return ASLEEP
    if not skips_outing and is_out(rules, seed, index, wide(person.role), hour):
        barred = general.closed[COMMUNITY, person.age]
        if not (
            (barred > 0 and _ticket(seed, Purpose.COMMUNITY_CLOSURE, index, 0) < barred)
            or (ordered_home and _ticket(seed, Purpose.LEAK, index, hour) >= leak)
        ):
            return COMMUNITY
    return APART if apart else HOME


@compiled_loop
def attends(rules: Rules, seed: Bits, people: np.ndarray, index: int, hour: int) -> bool:
    """Whether they are at school or work, leaving childcare aside."""
    due = _is_due(rules, seed, index, people[index], hour)
    return due and not _orders_for(rules, seed, index, people[index], hour)[0]


@compiled_loop
def _minds_child(rules: Rules, seed: Bits, people: np.ndarray, carer: int, hour: int) -> bool:
    """Whether a young housemate has lost this hour of school, and no other adult is free."""
    general, home = rules.general[0], people[carer].household
    if not general.usual_school[(hour + general.hour_shift) % WEEK_HOURS]:
        return False
    index, needed = carer, False
    while index and people[index - 1].household == home:
        index -= 1
    while index < len(people) and people[index].household == home:
        mate = people[index]
        is_adult = mate.age >= general.adult_age
        matters = is_adult or (mate.role == PUPIL and mate.age < general.childcare_age)
        if matters and index != carer and not attends(rules, seed, people, index, hour):
            if is_adult:
                return False
            needed = True
        index += 1
    return needed


@inlined
def _ticket(seed: Bits, lottery: Purpose, holder: int, draw: int) -> float:
    return uniform(stream(seed, lottery, holder), draw)


@inlined
def _orders_for(
    rules: Rules, seed: Bits, index: int, person: Record, hour: int
) -> tuple[bool, bool, float]:
    """Whether any order keeps this person at home, and the strictest terms of those that do."""
    ordered_home, apart, leak = False, False, 1.0
    general = home_rules(rules, index)
    for number in range(general.orders[0], general.orders[1]):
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
def _is_due(rules: Rules, seed: Bits, index: int, person: Record, hour: int) -> bool:
    """Whether their school or work is on and open, and it is their turn."""
    general = duty_rules(rules, index, person)
    track = track_of(general, person)
    if not is_on(rules, general, track, hour):
        return False
    if not general.restricts:
        return True
    closed = general.closed[WORK if person.role == WORKER else SCHOOL, person.class_age]
    if closed > 0 and _ticket(seed, Purpose.GROUP_CLOSURE, person.group, 0) < closed:
        return False
    cut = max(general.travel_cut, home_rules(rules, index).travel_cut)
    if cut > 0 and person.role == WORKER:
        commutes = rules.atlas.group_region[person.group] != region_of(rules.atlas, index)
        if commutes and _ticket(seed, Purpose.TRAVEL, index, 0) < cut:
            return False
    cohorts = general.cohorts[track]
    if cohorts == 1 or person.role == TEACHER:
        return True
    turn = (hour + general.hour_shift - general.start_hour[track]) // general.turn_hours[track]
    return bool(int(_ticket(seed, Purpose.COHORT, index, 0) * cohorts) == turn % cohorts)


def whereabouts(people: np.ndarray, rules: Rules, seed: Bits, hour: int) -> np.ndarray:
    """[person]: the setting of everyone in a healthy town, given `people_of` it."""
    settings = np.empty(len(people), np.uint8)
    _locate(rules, np.uint64(seed), people, hour, settings)
    return settings


@compiled_loop
def _locate(rules: Rules, seed: Bits, people: np.ndarray, hour: int, settings: np.ndarray) -> None:
    for index in range(len(people)):
        settings[index] = setting_of(rules, seed, people, index, hour)
