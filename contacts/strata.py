"""The town as strata: kinds of people, split wherever a policy treats them differently.

A policy picks people by a lottery ticket between 0 and 1, so a stratum is a kind, a band of ages
and a range of tickets in each lottery. Splitting a stratum never changes a result.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from contacts.mixing import Mixing
from contacts.regime import Regime
from contacts.timetable import DUTY_OF_ROLE, SETTINGS, WEEK_HOURS, Role, Setting
from footing.ages import AGES, membership, ratio
from footing.draws import Purpose
from footing.errors import InputError

MOST_STRATA = 2000
FREE, CONFINED_AT_HOME, CONFINED_APART = range(3)

_DAILY_LOTTERIES = (Purpose.PERSON_DAILY, Purpose.HOUSEHOLD_DAILY)
_MOST_RANGES = 12
# Settings in which those who share a place also share their ticket.
_SHARED_IN = {
    Purpose.HOUSEHOLD: (Setting.HOME,),
    Purpose.HOUSEHOLD_DAILY: (Setting.HOME,),
    Purpose.GROUP_CLOSURE: (Setting.SCHOOL, Setting.WORK),
}


class Strata:
    """Strata fine enough for `regimes`. They form a grid of `shape`: cells, then each lottery."""

    def __init__(self, mixing: Mixing, regimes: Sequence[Regime]) -> None:
        self.mixing = mixing
        self.edges = _ticket_edges(regimes)
        bands = membership(_age_cuts(regimes))
        kind, band = np.nonzero(mixing.people @ bands.T)
        self.shape = (len(kind), *(len(edges) - 1 for edges in self.edges.values()))
        if math.prod(self.shape) > MOST_STRATA:
            raise InputError(
                f"The age classes and policies split the town into {math.prod(self.shape):,} "
                f"strata, and the limit is {MOST_STRATA:,}; use fewer classes or distinct shares."
            )
        cell, *ranges = np.indices(self.shape).reshape(len(self.shape), -1)
        self.cell = cell
        self.ranges = dict(zip(self.edges, ranges, strict=True))
        self.kind = kind[cell]
        self.age_class = mixing.kind_class[self.kind].astype(np.int64)
        self.role = mixing.kind_role[self.kind]
        self.age = bands.argmax(axis=1)[band][cell]  # the band's first year stands for all of it
        share = np.prod([self.width(lottery) for lottery in self.edges], axis=0)
        self.people = (mixing.people[kind] * bands[band])[cell] * np.reshape(share, (-1, 1))
        self.sizes = self.people.sum(axis=1)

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

    def contacts(self, regime: Regime) -> np.ndarray:
        """[setting, stratum, stratum]: one person's contacts an hour, with everyone there."""
        mixing = self.mixing
        shares = np.tile(self.sizes / mixing.kind_sizes[self.kind], (len(SETTINGS), len(self), 1))
        if not mixing.pooled:
            for lottery, ranges in self.ranges.items():
                for setting in _SHARED_IN.get(lottery, ()):
                    shares[setting] *= (ranges[:, None] == ranges) / self.width(lottery)
            cell_shares = (
                np.bincount(self.cell, self.sizes)[self.cell] / mixing.kind_sizes[self.kind]
            )
            pupils = self.role == Role.PUPIL  # a class holds one age
            same_age = (self.cell[:, None] == self.cell) / cell_shares
            shares[Setting.SCHOOL] *= np.where(np.outer(pupils, pupils), same_age, 1)
        factors = regime.factors[:, self.age]
        distancing = np.minimum(factors[:, :, None], factors[:, None, :])
        return mixing.contacts[:, self.kind][:, :, self.kind] * shares * distancing

    def presence(self, regime: Regime) -> np.ndarray:
        """[hour, stratum, confinement, setting]: the chance of being there.

        Hours run from the start of day 0 for `regime.period_weeks`, and then repeat.
        """
        hours = np.arange(WEEK_HOURS * regime.period_weeks) + 24 * regime.context.first_weekday
        at_home, apart, leaking, leaking_apart = self.orders(regime)
        open_to = 1 - self._under(Purpose.COMMUNITY_CLOSURE, regime.closed[-1, self.age])
        goes_out = (1 - at_home + leaking) * open_to
        presence = np.zeros((len(hours), len(self), 3, len(SETTINGS)))
        free = presence[:, :, FREE]
        if not self.mixing.timetabled:
            free[:, :, Setting.HOME], free[:, :, Setting.COMMUNITY] = 1 - apart, goes_out
            for duty in (Setting.SCHOOL, Setting.WORK):
                closed = self._under(Purpose.GROUP_CLOSURE, regime.closed[duty, self.age])
                free[:, :, duty] = (1 - at_home) * (1 - closed)
            presence[:, :, CONFINED_AT_HOME, Setting.HOME] = 1 - apart
            return presence
        free_time = regime.timetable.free_time()[hours % WEEK_HOURS, None]
        awake, outing = free_time != Setting.ASLEEP, free_time == Setting.COMMUNITY
        on_duty = self._attendance(regime, hours) * (1 - at_home)
        out = outing * (goes_out - on_duty * open_to)
        alone = apart - outing * leaking_apart * open_to
        free[:, np.arange(len(self)), DUTY_OF_ROLE[self.role]] = on_duty
        free[:, :, Setting.COMMUNITY] = out
        free[:, :, Setting.HOME] = awake * (1 - on_duty - out - alone)
        presence[:, :, CONFINED_AT_HOME, Setting.HOME] = awake * (1 - apart)
        return np.maximum(presence, 0)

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

    def _attendance(self, regime: Regime, hours: np.ndarray) -> np.ndarray:
        """[hour, stratum]: the chance that school or work is on and open, and that it is their turn."""
        duty = DUTY_OF_ROLE[self.role]
        closed = self._under(Purpose.GROUP_CLOSURE, regime.closed[duty, self.age])
        pupils = self.mixing.people[self.mixing.kind_role == Role.PUPIL].sum(axis=0)
        classes_closed = self._under(Purpose.GROUP_CLOSURE, regime.closed[Setting.SCHOOL, :, None])
        closed = np.where(
            self.role == Role.TEACHER, ratio(pupils, pupils.sum()) @ classes_closed, closed
        )
        attendance = regime.timetable.on_duty()[self.role][:, hours % WEEK_HOURS].T * (1 - closed)
        starts = regime.timetable.school_start_hour, regime.timetable.work_start_hour
        for role, start_hour in zip((Role.PUPIL, Role.WORKER), starts, strict=True):
            number, turn_hours = regime.cohorts[DUTY_OF_ROLE[role]]
            if number > 1:
                turn = ((hours - start_hour) // turn_hours % number)[:, None]
                through = self._under(Purpose.COHORT, (turn + 1) / number)
                in_turn = through - self._under(Purpose.COHORT, turn / number)
                attendance *= np.where(self.role == role, in_turn, 1)
        return attendance

    def _under(self, lottery: Purpose, shares: np.ndarray) -> np.ndarray:
        """[..., stratum]: the chance that a ticket is under `shares`."""
        if lottery not in self.edges:
            return shares * np.ones(len(self))
        low = self.edges[lottery][self.ranges[lottery]]
        return np.clip((shares - low) / self.width(lottery), 0, 1)


def _ticket_edges(regimes: Sequence[Regime]) -> dict[Purpose, np.ndarray]:
    cuts: dict[Purpose, set[float]] = {}
    for regime in regimes:
        turns = [turn / number for number, _ in regime.cohorts for turn in range(number)]
        for lottery, shares in [
            *((order.lottery, order.shares) for order in regime.orders),
            (Purpose.GROUP_CLOSURE, regime.closed[: Setting.COMMUNITY].ravel()),
            (Purpose.COMMUNITY_CLOSURE, regime.closed[Setting.COMMUNITY]),
            (Purpose.COHORT, turns),
        ]:
            cuts.setdefault(lottery, {0.0, 1.0}).update(np.round(np.asarray(shares), 12).tolist())
    return {lottery: _thinned(cuts[lottery]) for lottery in sorted(cuts) if len(cuts[lottery]) > 2}


def _thinned(cuts: set[float]) -> np.ndarray:
    """At most `_MOST_RANGES` ranges. A share that falls inside one covers part of it at random."""
    edges = np.array(sorted(cuts))
    while len(edges) > _MOST_RANGES + 1:
        edges = np.delete(edges, 1 + np.argmin(edges[2:] - edges[:-2]))
    return edges


def _age_cuts(regimes: Sequence[Regime]) -> list[int]:
    rows = [np.zeros(AGES)]
    for regime in regimes:
        rows += [*regime.closed, *regime.factors, *(np.array(o.shares) for o in regime.orders)]
        rows += [row for policy, _ in regime.vaccination for row in policy.tiers()]
    return [0, *(np.flatnonzero(np.diff(rows).any(axis=0)) + 1).tolist()]
