"""The town as strata: kinds of people, split wherever a policy treats them differently.

A policy picks people by a lottery ticket between 0 and 1, so a stratum is a kind, a band of
ages, some of the kind's posts, and a range of tickets in each lottery. Splitting a stratum never
changes a result.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, wraps
from itertools import pairwise

import numpy as np

from contacts.carers_needed import carers_needed
from contacts.cuts import age_cuts, level_groups, post_groups, ticket_edges
from contacts.mixing import CARER, Mixing
from contacts.regime import FIRST_SCHOOL_TRACK, IDLE_TRACK, WORK_TRACK, Regime
from contacts.timetable import (
    DUTY_OF_ROLE,
    SCHOOL_LAYERS,
    SETTING_OF_LAYER,
    SETTINGS,
    WEEK_HOURS,
    Layer,
    Role,
    Setting,
)
from footing.ages import band_shares, membership, ratio
from footing.draws import Purpose
from footing.errors import InputError

MOST_STRATA = 2000
FREE, CONFINED_AT_HOME, CONFINED_APART = range(3)

_OfRegime = Callable[["Strata", Regime], np.ndarray]
_MOST_REMEMBERED = 12
_DAILY_LOTTERIES = (Purpose.PERSON_DAILY, Purpose.HOUSEHOLD_DAILY)
_AT_SCHOOL = Role.PUPIL, Role.TEACHER
_NOT_AT_SCHOOL = Role.NEITHER, Role.WORKER
# Layers in which those who share a place also share their ticket.
_SHARED_IN = {
    Purpose.HOUSEHOLD: (Layer.HOME,),
    Purpose.HOUSEHOLD_DAILY: (Layer.HOME,),
    Purpose.GROUP_CLOSURE: (Layer.CLASS, Layer.WORK),
}


def _remembered(method: _OfRegime) -> _OfRegime:
    """A run asks for the same few regimes' arrays many times. They are shared, so read only."""

    @wraps(method)
    def lookup(strata: "Strata", regime: Regime) -> np.ndarray:
        known, key = strata._known, (method.__name__, regime)
        if (found := known.get(key)) is None:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            found = known[key] = method(strata, regime)
            found.setflags(write=False)
        return found

    return lookup


class Strata:
    """Strata fine enough for `regimes`, and cut at `ages` too.

    They form a grid of `shape`: rows, then each lottery. A cell is a kind and a band of ages, and a
    row is the people of a cell who hold certain posts.
    """

    def __init__(self, mixing: Mixing, regimes: Sequence[Regime], ages: Sequence[int] = ()) -> None:
        self.mixing = mixing
        self._known: dict[tuple[str, Regime], np.ndarray] = {}
        self.edges = ticket_edges(regimes)
        bands = membership(sorted({*age_cuts(regimes), *ages}))
        kind, band = np.nonzero(mixing.people @ bands.T)
        posts = post_groups(mixing, regimes)[kind] * mixing.posts[kind, None]
        cell, group = np.nonzero(posts.any(axis=2))
        self.shape = (len(cell), *(len(edges) - 1 for edges in self.edges.values()))
        if math.prod(self.shape) > MOST_STRATA:
            raise InputError(
                f"The bands of age and the policies split the town into {math.prod(self.shape):,} "
                f"strata, and the limit is {MOST_STRATA:,}; use fewer population.mixing_ages, or "
                "fewer distinct shares."
            )
        row, *ranges = np.indices(self.shape).reshape(len(self.shape), -1)
        self.cell = cell[row]
        self.ranges = dict(zip(self.edges, ranges, strict=True))
        self.kind = kind[self.cell]
        self.role = mixing.kind_role[self.kind]
        posts = posts[cell, group][row]
        share = posts.sum(axis=1)
        self.posts = posts / share[:, None]  # [stratum, post]: shares
        for lottery in self.edges:
            share = share * self.width(lottery)
        self.people = (mixing.people[kind] * bands[band])[self.cell] * share[:, None]
        self.age = (self.people > 0).argmax(axis=1)  # the first year stands for all of them
        self.sizes = self.people.sum(axis=1)
        self.class_shares = band_shares(mixing.class_bounds, self.people)  # [age class, stratum]

    def __len__(self) -> int:
        return len(self.kind)

    def width(self, lottery: Purpose) -> np.ndarray:
        """[stratum]: the share of all tickets in its range."""
        return np.diff(self.edges[lottery])[self.ranges[lottery]]

    @property
    def redraws_daily(self) -> bool:
        return any(lottery in _DAILY_LOTTERIES for lottery in self.edges)

    def redrawn(self, amounts: np.ndarray) -> np.ndarray:
        """`amounts` [stratum, column] after the daily lotteries are drawn again."""
        grid = amounts.reshape(*self.shape, -1)
        for axis, (lottery, edges) in enumerate(self.edges.items(), start=1):
            if lottery in _DAILY_LOTTERIES:
                widths = np.diff(edges).reshape(-1, *[1] * (grid.ndim - axis - 1))
                grid = grid.sum(axis=axis, keepdims=True) * widths
        return grid.reshape(amounts.shape)

    def shares_in(self, finer: "Strata") -> np.ndarray:
        """[stratum, finer stratum]: the share of its people who belong there."""
        years = ratio(self.people, self.sizes[:, None]) @ (finer.people > 0).T
        shares = years * (self.kind[:, None] == finer.kind) * (self.posts @ (finer.posts > 0).T)
        for lottery in finer.edges:
            (low, high), (finer_low, finer_high) = self._tickets(lottery), finer._tickets(lottery)
            common = np.minimum.outer(high, finer_high) - np.maximum.outer(low, finer_low)
            shares *= np.maximum(common, 0) / (high - low)[:, None]
        return shares

    def tracks(self, regime: Regime) -> np.ndarray:
        """[stratum, track]: shares. Only teachers can be spread over several."""
        tracks = np.zeros((len(self), len(regime.duties)))
        tracks[:, IDLE_TRACK], tracks[:, WORK_TRACK] = (self.role == r for r in _NOT_AT_SCHOOL)
        levels = self.posts[:, : len(regime.context.levels)]
        tracks[:, FIRST_SCHOOL_TRACK:] = levels * np.isin(self.role, _AT_SCHOOL)[:, None]
        return tracks

    @_remembered
    def contacts(self, regime: Regime) -> np.ndarray:
        """[layer, stratum, stratum]: one person's contacts an hour, with everyone there."""
        mixing = self.mixing
        shares = np.tile(self.sizes / mixing.kind_sizes[self.kind], (len(Layer), len(self), 1))
        if not mixing.pooled:
            for lottery, ranges in self.ranges.items():
                for layer in _SHARED_IN.get(lottery, ()):
                    shares[layer] *= (ranges[:, None] == ranges) / self.width(lottery)
            shares[[Layer.CLASS, Layer.YEAR]] *= self._same_age()
            shares[list(SCHOOL_LAYERS.values())] *= self._same_school(regime)
        distancing = regime.factors[SETTING_OF_LAYER][:, self.age]
        for factors in (distancing, regime.closeness @ self.tracks(regime).T):
            if (factors != 1).any():
                shares *= np.minimum(factors[:, :, None], factors[:, None, :])
        return mixing.contacts[:, self.kind][:, :, self.kind] * shares

    @_remembered
    def exposure(self, regime: Regime) -> np.ndarray:
        """[hour, stratum, confinement, layer]: `presence`, times the weight of that hour there.

        Two people meet at their rate of `contacts`, times both their exposures.
        """
        exposure = np.ascontiguousarray(self.presence(regime)[..., SETTING_OF_LAYER])
        if not self.mixing.timetabled:
            return exposure
        hours = _hours_of(regime) % WEEK_HOURS
        sociable = regime.by_hour(self.mixing.outing_weights)[self.role][:, hours].T
        exposure[:, :, FREE, Layer.COMMUNITY] *= sociable
        if regime.context.timetable.hours_exponent < 1:
            self._weigh_home(regime, exposure[..., Layer.HOME])
        return exposure

    @_remembered
    def presence(self, regime: Regime) -> np.ndarray:
        """[hour, stratum, confinement, setting]: the chance of being there.

        Hours run from the start of day 0 for `regime.period_weeks`, and then repeat.
        """
        hours = _hours_of(regime) % WEEK_HOURS
        at_home, apart, leaking, leaking_apart = self.orders(regime)
        open_to = self._community_open(regime)
        goes_out = (1 - at_home + leaking) * open_to
        presence = np.zeros((len(hours), len(self), 3, len(SETTINGS)))
        free = presence[:, :, FREE]
        if not self.mixing.timetabled:
            free[:, :, Setting.HOME], free[:, :, Setting.COMMUNITY] = 1 - apart, goes_out
            for duty in (Setting.SCHOOL, Setting.WORK):
                closed = self._under(Purpose.GROUP_CLOSURE, regime.closed[duty, self.age])
                free[:, :, duty] = (1 - at_home) * (1 - closed)
            free[:, :, Setting.WORK] *= 1 - regime.barred
            presence[:, :, CONFINED_AT_HOME, Setting.HOME] = 1 - apart
            return presence
        awake, outing = self._free_time(regime, hours)
        on_duty = self._attendance(regime) * (1 - self._minding(regime))
        out = outing * (goes_out - on_duty * open_to)
        alone = apart - outing * leaking_apart * open_to
        free[:, np.arange(len(self)), DUTY_OF_ROLE[self.role]] = on_duty
        free[:, :, Setting.COMMUNITY] = out
        free[:, :, Setting.HOME] = awake * (1 - on_duty - out - alone)
        presence[:, :, CONFINED_AT_HOME, Setting.HOME] = awake * (1 - apart)
        return np.maximum(presence, 0, out=presence)

    def childcare(self, regime: Regime) -> np.ndarray:
        """[hour, stratum]: the chance of missing work to mind a child. Hours are as in `presence`."""
        return self._attendance(regime) * self._minding(regime)

    def orders(self, regime: Regime) -> np.ndarray:
        """Four shares of each stratum: kept at home; kept apart; and each of those times its leak.

        Going through the orders from the strictest, those whom each is the first to catch are
        held on its terms.
        """

        def caught(orders: Sequence) -> np.ndarray:
            missed = np.ones(len(self))
            for lottery in {order.lottery for order in orders}:
                shares = np.max([o.shares for o in orders if o.lottery == lottery], axis=0)
                missed *= 1 - self._under(lottery, shares[self.age])
            return 1 - missed

        apart = [order for order in regime.orders if order.apart]
        leaking, leaking_apart = np.zeros((2, len(self)))
        # The mean of the lowest leak that applies is an integral over the levels of leak.
        for low, high in pairwise(sorted({0.0, *(order.leak for order in regime.orders)})):
            tighter = [order for order in regime.orders if order.leak <= low]
            leaking += (high - low) * (caught(regime.orders) - caught(tighter))
            leaking_apart += (high - low) * (caught(apart + tighter) - caught(tighter))
        return np.stack([caught(regime.orders), caught(apart), leaking, leaking_apart])

    def _free_time(self, regime: Regime, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[hour, stratum]: for someone free, whether they are awake, and their chance of being out."""
        awake = ~regime.context.timetable.asleep()[hours, None]
        return awake, regime.by_hour(regime.context.out_chances)[self.role][:, hours].T

    def _community_open(self, regime: Regime) -> np.ndarray:
        closed = regime.closed[Setting.COMMUNITY, self.age]
        return 1 - self._under(Purpose.COMMUNITY_CLOSURE, closed)

    def _attendance(self, regime: Regime) -> np.ndarray:
        """[hour, stratum]: the chance of being at school or work, leaving childcare aside."""
        return sum(self._by_track(regime), np.zeros((WEEK_HOURS * regime.period_weeks, len(self))))

    def _by_track(self, regime: Regime) -> Iterator[np.ndarray]:
        """`_attendance`, track by track."""
        hours, tracks = _hours_of(regime), self.tracks(regime)
        teaches, free = self.role == Role.TEACHER, 1 - self.orders(regime)[0]
        free *= 1 - regime.barred * (self.role == Role.WORKER)
        closed = self._under(
            Purpose.GROUP_CLOSURE, regime.closed[DUTY_OF_ROLE[self.role], self.age]
        )
        classes_closed = self._under(Purpose.GROUP_CLOSURE, regime.closed[Setting.SCHOOL, :, None])
        for track, taught in enumerate(self.mixing.pupils_by_track(regime)):
            is_open = 1 - np.where(teaches, taught @ classes_closed, closed)
            on_duty = regime.on_duty[track, hours % WEEK_HOURS]
            attendance = np.outer(on_duty, tracks[:, track] * is_open * free)
            number, turn_hours = regime.cohorts[track]
            if number > 1:
                turn = ((hours - regime.duties[track].start_hour) // turn_hours % number)[:, None]
                through = self._under(Purpose.COHORT, (turn + 1) / number)
                in_turn = through - self._under(Purpose.COHORT, turn / number)
                attendance *= np.where(teaches, 1, in_turn)
            yield attendance

    def _minding(self, regime: Regime) -> np.ndarray | float:
        """[hour, stratum]: the chance that someone due at work is needed at home."""
        if not regime.loses_school:
            return 0.0
        needed = carers_needed(self.mixing, regime)[_hours_of(regime) % WEEK_HOURS][:, self.kind]
        return needed * self.posts[:, CARER] * (self.role == Role.WORKER)

    def _weigh_home(self, regime: Regime, at_home: np.ndarray) -> None:
        """Multiply `at_home` [hour, stratum, confinement] by the weights of days in and days off."""
        hours, tracks = _hours_of(regime) % WEEK_HOURS, self.tracks(regime)
        off, attending = regime.home_weights[:, :, hours // 24]
        awake, outing = self._free_time(regime, hours)
        if_off_duty = awake * (1 - outing * self._community_open(regime))
        at_home *= (tracks @ off).T[..., None]
        for track, attendance in enumerate(self._by_track(regime)):
            attends = attendance[regime.duties[track].start_hour :: 24].repeat(24, axis=0)
            gain = attends * (attending[track] - off[track])[:, None]
            at_home[..., FREE] += gain * if_off_duty * ~regime.on_duty[track, hours, None]
            at_home[..., CONFINED_AT_HOME] += gain * awake

    def _same_age(self) -> np.ndarray:
        """[stratum, stratum]: a factor that keeps pupils to the ages of their class, and year."""
        mixing, pupils = self.mixing, self.role == Role.PUPIL
        cell_shares = np.bincount(self.cell, self.sizes)[self.cell] / mixing.kind_sizes[self.kind]
        factors = (self.cell[:, None] == self.cell) / cell_shares
        if mixing.classmates is not None:
            ages = self.people > 0, mixing.people[self.kind] > 0
            of_cells, of_kinds = (each @ mixing.classmates @ each.T for each in ages)
            factors = ratio(of_cells, of_kinds * np.outer(cell_shares, cell_shares))
        return np.where(np.outer(pupils, pupils), factors, 1)

    def _same_school(self, regime: Regime) -> np.ndarray | float:
        """[stratum, stratum]: a factor that keeps staff to their own levels, where those differ."""
        groups = level_groups([regime])
        if len(groups) < 2:
            return 1.0
        levels = slice(groups.shape[1])
        own, of_kind = (p[:, levels] @ groups.T for p in (self.posts, self.mixing.posts[self.kind]))
        shared = of_kind @ of_kind.T  # 0 for pupils of two levels, who meet if one school has both
        return np.where(shared > 0, ratio(own @ own.T, shared), 1)

    def _tickets(self, lottery: Purpose) -> tuple[np.ndarray, np.ndarray]:
        """[stratum]: the ends of its range of tickets."""
        if lottery not in self.edges:
            return np.zeros(len(self)), np.ones(len(self))
        edges, ranges = self.edges[lottery], self.ranges[lottery]
        return edges[ranges], edges[ranges + 1]

    def _under(self, lottery: Purpose, shares: np.ndarray) -> np.ndarray:
        """[..., stratum]: the chance that a ticket is under `shares`."""
        if lottery not in self.edges:
            return shares * np.ones(len(self))
        low = self.edges[lottery][self.ranges[lottery]]
        return np.clip((shares - low) / self.width(lottery), 0, 1)


@lru_cache(maxsize=4)
def strata_under(mixing: Mixing, regime: Regime, ages: tuple[int, ...]) -> Strata:
    """The strata of one regime, shared by all that work out its reproduction numbers."""
    return Strata(mixing, [regime], ages)


def _hours_of(regime: Regime) -> np.ndarray:
    """The hours of `presence`, counted from a Monday 00:00."""
    return np.arange(WEEK_HOURS * regime.period_weeks) + 24 * regime.context.first_weekday
