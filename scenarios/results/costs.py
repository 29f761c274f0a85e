"""What policies cost, against the normal week and its holidays.

Closures and lockdowns are costed by the shares that they hold back, and so alike in every engine.
Isolation and quarantine are costed by the people who were really confined. Only those in circulation
bear a cost: absence through illness or death is not one of policy. Each person's day is a loss or a
gain of hours in each setting. The gross costs add up the losses, and the net ones take off the gains.
With regions, each bears the cost of its own rules, but the confined and the ill are spread evenly.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, cast
from weakref import WeakKeyDictionary, ref

import numpy as np

from contacts.mixing import Mixing, RegionalMixing
from contacts.patchwork import Patchwork
from contacts.policies.steering import Period, spans
from contacts.regime import Regime
from contacts.strata import FREE, Strata
from contacts.timetable import DUTY_OF_ROLE, SETTINGS, Role, Setting
from footing.ages import ratio
from footing.trace import Tally, Trace

# What tables, figures and pages show.
SHOWN_COSTS = {
    "school_hours_lost_gross": "School hours lost",
    "school_hours_gained": "School hours gained",
    "work_hours_lost_gross": "Work hours lost",
    "work_hours_lost_to_childcare": "Work hours lost to childcare",
    "work_hours_gained": "Work hours gained",
    "community_hours_lost_gross": "Community hours lost",
    "community_hours_gained": "Community hours gained",
    "days_at_home": "Days kept at home",
    "school_days_lost_gross": "School days lost",
    "school_days_lost_to_quarantine": "School days lost to quarantine",
    "tests": "Tests",
    "doses": "Vaccine doses",
}
NET_COSTS = {
    "school_hours_lost": "Net school hours lost",
    "work_hours_lost": "Net work hours lost",
    "community_hours_lost": "Net community hours lost",
    "school_days_lost": "Net school days lost",
}
COSTS = NET_COSTS | SHOWN_COSTS
_CHILDCARE, _KEPT_HOME = len(SETTINGS), len(SETTINGS) + 1  # columns after those of the settings

Day = tuple[tuple[int, int, Regime], ...]  # from which hour to which each regime holds
PatchedDay = tuple[tuple[int, int, Regime | Patchwork], ...]
_known: WeakKeyDictionary[Patchwork, dict[Any, dict[Day, np.ndarray]]] = WeakKeyDictionary()


def costs_of(
    trace: Trace,
    periods: Sequence[Period],
    normal: Regime,
    mixing: Mixing,
    hours: int,
    skipping: np.ndarray | None = None,
) -> dict[str, float]:
    """The costs of the first `hours` hours. `skipping` is from `Multipliers.skipping`."""
    confines = trace.confined.any() or skipping is not None
    lost, gained, missed = totals = np.zeros((3, len(Role), _KEPT_HOME + 1))
    sizes = np.bincount(mixing.kind_role, mixing.kind_sizes, len(Role))
    for patched, numbers in _alike_days(periods, hours).items():
        lives = _lives(mixing, patched)
        regimes = (regime for day in lives for *_, regime in day)
        if not confines and all(r.movement_key == r.usual.movement_key for r in regimes):
            continue
        changes, shares, extra = _by_role(mixing, lives)
        day = next(iter(lives))
        turn = numbers % len(shares)
        steps = (24 * numbers[:, None] + np.arange(day[-1][1])) // trace.step_hours
        at_large = 1 - ratio(trace.away[steps].mean(axis=1), sizes)
        losses, gains = at_large[:, :, None] * changes[:, turn]
        if confines:
            absent = np.einsum("dhr,dhrs->drs", trace.confined[steps], shares[turn])
            missed += absent.sum(axis=0)
            if skipping is not None:  # taken to be confined or away no more often than others
                able = 1 - ratio((trace.confined + trace.away)[steps], sizes)
                skipped = _skipped(skipping[steps] * able[..., None], shares[turn], day, numbers)
                absent[..., :_CHILDCARE] += np.maximum(skipped, 0)
                gains[..., :_CHILDCARE] += np.maximum(-skipped, 0)
            # Missing hours that a policy had added undoes a gain, and is no loss.
            forgone = absent * extra[turn]
            losses, gains = losses + absent - forgone, np.maximum(gains - forgone, 0)
            # The away are a mean over the day, so with the confined they can pass everyone.
            losses = np.maximum(losses, 0)
        lost += losses.sum(axis=0)
        gained += gains.sum(axis=0)
    if not mixing.timetabled:
        totals[:, :, :_KEPT_HOME] = np.nan
    tallies = trace.tallies[: hours // trace.step_hours]
    costs = {
        "days_at_home": lost[:, _KEPT_HOME].sum() / 24,
        "work_hours_lost_to_childcare": lost[Role.WORKER, _CHILDCARE],
        "tests": tallies[:, :, Tally.TESTS].sum(),
        "doses": tallies[:, :, Tally.DOSES].sum(),
    }
    for name, (loss, gain) in _by_use(totals[:2]).items():
        costs[f"{name}_hours_lost"] = loss - gain
        costs[f"{name}_hours_lost_gross"], costs[f"{name}_hours_gained"] = loss, gain
    for key, hours_lost in {
        "school_days_lost": costs["school_hours_lost"],
        "school_days_lost_gross": costs["school_hours_lost_gross"],
        "school_days_lost_to_quarantine": missed[Role.PUPIL, Setting.SCHOOL],
    }.items():
        costs[key] = hours_lost and hours_lost / (normal.context.timetable.school_hours or np.nan)
    return {key: float(costs[key]) for key in COSTS}


def _skipped(people: np.ndarray, shares: np.ndarray, day: Day, numbers: np.ndarray) -> np.ndarray:
    """[day, role, setting]: hours given up by choice, less the outings that they make time for."""
    hours: np.ndarray = (people[..., :-1] * shares[..., :_CHILDCARE]).sum(axis=1)
    freed = people[..., -1] * shares[:, :, np.arange(len(Role)), DUTY_OF_ROLE]
    for start, end, regime in day:
        chances = regime.context.out_chances[:, (numbers + regime.context.first_weekday) % 7]
        out = np.einsum("dhr,rdh->dr", freed[:, start:end], chances[..., start:end])
        hours[..., Setting.COMMUNITY] -= out * (1 - regime.closed[Setting.COMMUNITY].mean())
    return hours


def _by_use(hours: np.ndarray) -> dict[str, np.ndarray]:
    """From [..., role, setting]. A teacher's hours at school are work."""
    return {
        "school": hours[..., Role.PUPIL, Setting.SCHOOL],
        "work": hours[..., Role.WORKER, Setting.WORK] + hours[..., Role.TEACHER, Setting.SCHOOL],
        "community": hours[..., Setting.COMMUNITY].sum(axis=-1),
    }


def _alike_days(periods: Sequence[Period], hours: int) -> dict[PatchedDay, np.ndarray]:
    """The numbers of the days, by the regimes that they pass through."""
    alike: dict[PatchedDay, list[int]] = defaultdict(list)
    parted: dict[int, PatchedDay] = defaultdict(tuple)
    for start, end, period in spans(periods, hours):
        is_even = len(period.zones) == 1 and not period.regime.travel_cut.any()
        regime = period.regime if is_even else period.patchwork or period.regime
        whole = range(-(-start // 24), end // 24)
        if whole:
            alike[((0, 24, regime),)] += whole
        for number in {start // 24, (end - 1) // 24}:
            if number not in whole:
                parted[number] += (
                    (max(start - 24 * number, 0), min(end - 24 * number, 24), regime),
                )
    for number, day in parted.items():
        alike[day].append(number)
    return {day: np.array(numbers) for day, numbers in alike.items()}


def _lives(mixing: Mixing, day: PatchedDay) -> dict[Day, np.ndarray]:
    """The ways in which people live such a day, the commonest first, each with its share [unit] of them.

    A unit is a role; but regions differ in their ages, so with them it is a kind.
    """
    patchwork = next((rules for *_, rules in day if isinstance(rules, Patchwork)), None)
    if not (mixing.regions and patchwork):
        return {cast(Day, day): np.ones(len(mixing.kind_role) if mixing.regions else len(Role))}
    known, key = _known.setdefault(patchwork, {}), tuple((*hours, ref(r)) for *hours, r in day)
    if key not in known:  # the page asks for every past day in every frame
        known[key] = _patched_lives(mixing, mixing.regions, day)
    return known[key]


def _patched_lives(
    mixing: Mixing, regions: RegionalMixing, day: PatchedDay
) -> dict[Day, np.ndarray]:
    commuting = regions.commuting
    homes, places = np.nonzero(commuting + np.eye(len(commuting)))
    code = np.zeros(len(homes), int)
    for *_, rules in day:
        if isinstance(rules, Patchwork):
            code = np.unique(code * len(rules.parts) + rules.part[homes, places], False, True)[1]
    _, examples, way = np.unique(code, True, True)
    workers, others = np.zeros((2, len(examples), len(commuting)))
    np.add.at(workers, (way, homes), commuting[homes, places])
    others[way[homes == places], homes[homes == places]] = 1
    people = ratio(regions.people.sum(axis=2), mixing.kind_sizes)
    shares = np.where(mixing.kind_role == Role.WORKER, workers @ people, others @ people)
    lives: dict[Day, np.ndarray] = {}
    for home, place, share in zip(homes[examples], places[examples], shares, strict=True):
        lived = tuple(
            (start, end, r.parts[r.part[home, place]] if isinstance(r, Patchwork) else r)
            for start, end, r in day
        )
        lives[lived] = lives.get(lived, 0) + share
    return dict(sorted(lives.items(), key=lambda life: -life[1].sum()))


def _by_role(
    mixing: Mixing, lives: dict[Day, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Such a day, at each place in the cycle of weeks. The last column is not being kept at home.

    The hours [lost or gained, day, role, column]; the share [day, hour, role, column] of each role
    that is there; and the part [day, role, column] of their hours that was gained.
    """
    roles = np.eye(len(Role))[:, mixing.kind_role if mixing.regions else slice(None)]
    cycles = [(roles * share, *_cycle(mixing, day)) for day, share in lives.items()]
    days = np.arange(math.lcm(*(len(there) for *_, there in cycles)))
    changes = np.sum([(to @ change)[:, days % len(there)] for to, change, there in cycles], axis=0)
    people = np.sum([(to @ there)[days % len(there)] for to, _, there in cycles], axis=0)
    sizes = np.bincount(mixing.kind_role, mixing.kind_sizes, len(Role))
    return changes, ratio(people, sizes[:, None]), ratio(changes[1], people.sum(axis=1))


@lru_cache(maxsize=512)
def _cycle(mixing: Mixing, day: Day) -> tuple[np.ndarray, np.ndarray]:
    """If all lived it: hours [lost or gained, day, unit, column], and people [day, hour, ...]."""
    strata = Strata(mixing, [regime for *_, regime in day])
    days = 7 * math.lcm(*(regime.period_weeks for *_, regime in day))

    def there(regime: Regime) -> np.ndarray:
        presence = strata.presence(regime)[:, :, FREE]
        free = np.broadcast_to(1 - strata.orders(regime)[0], presence.shape[:2])
        people = np.dstack([presence, -strata.childcare(regime), free]) * strata.sizes[:, None]
        return np.resize(people, (days, 24, *people.shape[1:]))

    actual = np.concatenate([there(regime)[:, start:end] for start, end, regime in day], axis=1)
    change = (actual - there(day[0][2].usual)[:, : day[-1][1]]).sum(axis=1)
    change[abs(change) < 1e-9 * strata.sizes[:, None]] = 0  # rounding
    units = np.eye(len(mixing.kind_role) if mixing.regions else len(Role))
    units = units[:, strata.kind if mixing.regions else strata.role]
    return units @ np.maximum([-change, change], 0), units @ actual
