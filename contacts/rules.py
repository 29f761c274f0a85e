"""Regimes as the records that compiled code reads, and whose rules hold where."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from contacts.regime import MOST_TRACKS, Regime
from contacts.timetable import PUBLIC_HOLIDAY, SETTINGS, WEEK_HOURS, Layer, Role, Setting
from contacts.town import Town
from footing.ages import AGES
from footing.compiled import inlined, wide

Record = Any  # one row of a NumPy record array

_WORKER = Role.WORKER.value
_RULES = np.dtype(
    [
        ("hour_shift", "i8"),  # from the run's clock to hours since a Monday 00:00
        ("restricts", "?"),  # whether anything but the timetable decides where people are
        ("loses_school", "?"),  # whether a young child may be kept from school
        ("distances", "?"),
        ("keeps_apart", "?"),  # whether there are bubbles
        ("travel_cut", "f8"),  # of commuting
        ("orders", "i8", 2),  # its first, and the one past its last
        ("adult_age", "i8"),
        ("childcare_age", "i8"),
        ("asleep", "u1", 24),
        ("tracks", "u1", (len(Role), AGES)),
        ("on_duty", "u1", (MOST_TRACKS, WEEK_HOURS)),  # in term
        ("usual_school", "u1", WEEK_HOURS),
        ("cohorts", "i8", MOST_TRACKS),
        ("turn_hours", "i8", MOST_TRACKS),
        ("start_hour", "i8", MOST_TRACKS),
        ("hours_out", "f8", (len(Role), PUBLIC_HOLIDAY + 1, 25)),  # on average, before each hour
        ("closed", "f8", (len(SETTINGS), AGES)),
        ("factors", "f8", (len(SETTINGS), AGES)),
        ("closeness", "f8", (len(Layer), MOST_TRACKS)),
        ("home_weights", "f8", (2, MOST_TRACKS, 7)),
    ],
    align=True,
)
_ORDER = np.dtype(
    [("lottery", "i8"), ("apart", "?"), ("leak", "f8"), ("shares", "f8", AGES)], align=True
)

_BLOCK_BITS = 10


class Atlas(NamedTuple):
    """Where people and groups are, and whose rules hold there."""

    region_start: np.ndarray  # [region + 1]
    block_region: np.ndarray  # of the first in each block of people; it is small enough for a cache
    group_region: np.ndarray
    zone: np.ndarray  # [region]


class Rules(NamedTuple):
    """Regimes in the form that compiled code reads. What no policy changes is the same in all."""

    general: np.ndarray  # [zone]
    orders: np.ndarray
    holidays: np.ndarray  # [day], up to the last; tracing looks back over them
    atlas: Atlas


def atlas_of(town: Town) -> Atlas:
    """With all its regions in one zone."""
    blocks = town.region_of(np.arange(0, town.size, 1 << _BLOCK_BITS))
    zone = np.zeros(len(town.region_start) - 1, np.int64)
    return Atlas(town.region_start.astype(np.int32), blocks, town.group_region, zone)


_NOWHERE = Atlas(np.zeros(2, "i4"), np.zeros(0, "i2"), np.zeros(0, "i2"), np.zeros(1, "i8"))


def rules_of(regime: Regime) -> Rules:
    """For a town without regions."""
    return rules_by_zone([regime], _NOWHERE)


def rules_by_zone(zones: Sequence[Regime], atlas: Atlas) -> Rules:
    records, orders = np.zeros(len(zones), _RULES), list[tuple[Any, ...]]()
    for general, regime in zip(records, zones, strict=True):
        _write(general, regime)
        general["orders"] = len(orders), len(orders) + len(regime.orders)
        orders += [tuple(order) for order in regime.orders]
    records["restricts"] |= len(zones) > 1
    return Rules(records, np.array(orders, _ORDER), zones[0].context.holidays.by_day(), atlas)


def _write(general: Record, regime: Regime) -> None:
    context, tracks = regime.context, len(regime.duties)
    general["hour_shift"] = 24 * context.first_weekday
    general["travel_cut"] = regime.travel_cut[Setting.WORK]
    keeps_away = regime.orders != [] or regime.closed.any() or general["travel_cut"] > 0
    general["restricts"] = keeps_away or regime.period_weeks > 1
    general["loses_school"], general["distances"] = regime.loses_school, (regime.factors < 1).any()
    general["keeps_apart"] = (regime.bubbles < 1).any()
    general["adult_age"], general["childcare_age"] = context.adult_age, context.childcare_age
    general["asleep"] = context.timetable.asleep()[:24]
    general["tracks"] = context.tracks
    general["on_duty"][:tracks] = [duty.week() for duty in regime.duties]
    general["usual_school"] = regime.usual_school
    general["cohorts"][:tracks], general["turn_hours"][:tracks] = zip(*regime.cohorts, strict=True)
    general["start_hour"][:tracks] = [duty.start_hour for duty in regime.duties]
    general["hours_out"][..., 1:] = context.out_chances.cumsum(axis=2)
    general["closed"], general["factors"] = regime.closed, regime.factors
    general["closeness"][:, :tracks] = regime.closeness
    general["home_weights"][:, :tracks] = regime.home_weights


@inlined
def region_of(atlas: Atlas, index: int) -> int:
    if len(atlas.zone) == 1:
        return 0
    region = wide(atlas.block_region[index >> _BLOCK_BITS])
    while atlas.region_start[region + 1] <= index:
        region += 1
    return region


@inlined
def home_zone(rules: Rules, index: int) -> int:
    return 0 if len(rules.general) == 1 else rules.atlas.zone[region_of(rules.atlas, index)]


@inlined
def home_rules(rules: Rules, index: int) -> Record:
    return rules.general[home_zone(rules, index)]


@inlined
def duty_rules(rules: Rules, index: int, person: Record) -> Record:
    """The rules where they go to school or work."""
    if len(rules.general) > 1 and person.role == _WORKER:
        return rules.general[rules.atlas.zone[rules.atlas.group_region[person.group]]]
    return home_rules(rules, index)
