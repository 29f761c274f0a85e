"""Runs of the chain.

A run knows nothing of a policy until it starts: only then are people split into the strata that it
needs. So two scenarios with one seed are the same run, count for count, until their policies differ.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule, Window
from contacts.policies.steering import Period, Steering
from contacts.regime import Regime
from contacts.strata import Strata
from contacts.timetable import WEEK_HOURS, Layer
from disease.outbreak import Outbreak
from footing.draws import Bits
from footing.errors import InputError
from footing.trace import Trace
from meanfield.chain import jumps, leaps
from meanfield.chain.jumps import Occasion, key_of
from meanfield.chain.rules import rules_of
from meanfield.midnight import Campaign, Round, testing_rounds
from meanfield.system import System

_KEPT_REGIMES = 512

Started = tuple[str, ...]  # the names of policies, in the order in which they started


def clock_of(step_hours: float) -> tuple[int, int]:
    """The hours between records, and the leaps in each such step."""
    hours, leaps_a_step = max(round(step_hours), 1), max(round(1 / step_hours), 1)
    if 24 % hours or abs(hours / leaps_a_step / step_hours - 1) > 0.01:
        raise InputError(
            f"chain_step_hours is {step_hours:g}, which does not fit the clock; use 24, 12, 8, 6, "
            "4, 3, 2 or 1, or a whole fraction of an hour such as 0.5 or 0.25."
        )
    return hours, leaps_a_step


@lru_cache(maxsize=64)
def _act_alike(mixing: Mixing, one: Regime, other: Regime) -> bool:
    """Whether two regimes differ only in rules for places that are empty anyway."""
    if one.key == other.key:
        return True
    if (one.testing, one.vaccination) != (other.testing, other.vaccination):
        return False
    strata, hours = Strata(mixing, [one, other]), WEEK_HOURS * one.period_weeks * other.period_weeks
    ours, theirs = (np.resize(e, (hours, *e.shape[1:])) for e in map(strata.exposure, (one, other)))
    there = ours.sum(axis=(0, 2)).T > 0
    met = there[:, :, None] & there[:, None, :]
    contacts = [strata.contacts(regime)[met] for regime in (one, other)]
    return np.allclose(ours, theirs, 0, 1e-12) and np.allclose(contacts[0], contacts[1], 1e-12, 0)


class Layout:
    """The system that some policies need, and what all runs share of it."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.rules = lru_cache(_KEPT_REGIMES)(partial(rules_of, system))
        self.rounds = lru_cache(_KEPT_REGIMES)(self._rounds)
        self.shares_from = lru_cache(None)(partial(Strata.shares_in, finer=system.strata))
        redraws = system.strata.redraws_daily
        self.redraw = system.strata.redrawn(np.eye(len(system.strata))).T if redraws else None

    def _rounds(self, regime: Regime, day: int) -> list[Round]:
        return list(testing_rounds(self.system, regime, day))


class Chain:
    """A scenario, ready to be run any number of times."""

    def __init__(
        self, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int, step_hours: float
    ) -> None:
        if outbreak.dispersion is not None:
            raise InputError("The chain cannot honour disease.dispersion; use the agents.")
        self.mixing, self.schedule, self.outbreak, self.days = mixing, schedule, outbreak, days
        self.step_hours, self.leaps_a_step = clock_of(step_hours)
        self.seasons = outbreak.seasons(days)
        self._layouts: dict[Started, Layout] = {}
        self.start = jumps.Start(self.layout(()).system)

    def run(
        self, seed: Bits, windows: Mapping[str, Window] | None = None
    ) -> tuple[Trace, list[Period]]:
        """One whole run. `windows` moves policies in time, for this run alone."""
        schedule = replace(self.schedule, windows={**self.schedule.windows, **(windows or {})})
        run = _Run(self, schedule, seed)
        while run.hour < 24 * self.days:
            run.advance()
        return run.trace, run.steering.periods

    def layout(self, started: Started) -> Layout:
        if started not in self._layouts:
            schedule = self.schedule
            regimes = [schedule.normal]
            for name in started:
                alone = Schedule(schedule.context, {name: schedule.policies[name]}, {})
                regimes += alone.foreseen()
            self._layouts[started] = Layout(System(self.mixing, schedule, self.outbreak, regimes))
        return self._layouts[started]


class _Run:
    def __init__(self, chain: Chain, schedule: Schedule, seed: Bits) -> None:
        self._chain, self._seed, self.hour = chain, seed, 0
        self._started: Started = ()
        self._past_days: list[Regime] = []  # at each midnight since vaccination began
        layout = chain.layout(())
        system, course = layout.system, chain.outbreak.course
        steps = 24 * chain.days // chain.step_hours
        self.trace = Trace.blank(
            steps, system.trace_ages, course.infectious, course.hospital, float, chain.step_hours
        )
        self.steering = Steering(schedule, self.trace)
        self._turns = np.zeros(len(course.band_ages), np.int64)  # in the vaccine queue, so far
        grid, seeds = chain.start.drawn(seed)
        self.trace.seeded[:] = system.trace_shares @ seeds
        is_in = system.body.compartment[:, None] == np.arange(len(course.names))
        self.trace.people[0] = system.trace_shares @ (grid.sum(axis=(1, 2)) @ is_in)
        self._adopt(layout, grid)

    def advance(self) -> None:
        """Run on to the next hour at which something has to be decided."""
        chain, steering = self._chain, self.steering
        regime = steering.regime_at(self.hour)
        self._make_room(steering.periods[-1])
        until = 24 * chain.days
        if self._layout.redraw is not None or self._layout.system.vaccine or regime.testing:
            until = self.hour - self.hour % 24 + 24
            if self.hour % 24 == 0:
                self._midnight(regime)
        until = self._next_change(regime, until)
        clock = self.hour, until, chain.step_hours, chain.leaps_a_step
        leaps.advance(self._ledger, self._layout.rules(regime), chain.seasons, self._seed, *clock)
        self.hour = until

    def _next_change(self, regime: Regime, until: int) -> int:
        """The next decision, but for those inside a step that change nothing and must not cut it.

        It looks no further than `until`, since a decision that has been looked at is not met again.
        """
        steering, step_hours = self.steering, self._chain.step_hours
        while (hour := steering.next_hour) % step_hours and hour < until:
            if not _act_alike(self._chain.mixing, regime, steering.regime_at(hour)):
                break
        return min(hour, until)

    def _make_room(self, period: Period) -> None:
        schedule = self._chain.schedule
        strengths = dict(zip(schedule.policies, period.strengths, strict=True))
        new = tuple(n for n in schedule.by_content if strengths[n] and n not in self._started)
        if new:
            self._started += new
            layout = self._chain.layout(self._started)
            shares = layout.shares_from(self._layout.system.strata)
            key = key_of(self._seed, Occasion.SPLIT, self.hour)
            self._adopt(layout, jumps.regrouped(key, self._grid, shares, layout.system.shape))

    def _adopt(self, layout: Layout, grid: np.ndarray) -> None:
        self._layout, self._grid = layout, grid
        system, trace = layout.system, self.trace
        groups = len(system.strata) * (system.confinement.max() + 1)
        self._ledger = leaps.Ledger(
            grid.reshape(-1),
            trace.people,
            trace.tallies,
            trace.absent,
            np.zeros(system.states, np.int64),
            np.zeros(groups),
            np.zeros(len(system.strata)),
            np.zeros((len(Layer) + 1, groups)),
        )
        self._campaign = Campaign(system)
        for regime in self._past_days:
            self._campaign.next_day(regime)

    def _midnight(self, regime: Regime) -> None:
        layout, grid, day = self._layout, self._grid, self.hour // 24
        key = partial(key_of, self._seed, hour=self.hour)
        tallies = self.trace.tallies[self.hour // self._chain.step_hours]
        if layout.redraw is not None:
            grid[:] = jumps.regrouped(key(Occasion.REDRAW), grid, layout.redraw, grid.shape)
        # Days a whole period apart are alike, except for day 0.
        like_day = day and (day - 1) % (7 * regime.period_weeks) + 1
        for turn, round_ in enumerate(layout.rounds(regime, like_day)):
            keys = key(Occasion.TEST_RESULTS, turn=turn), key(Occasion.TEST_COUNTS, turn=turn)
            jumps.run_tests(layout.system, grid, round_, keys, tallies)
        if layout.system.vaccine:
            self._past_days.append(regime)
            keys = key(Occasion.DOSES), key(Occasion.PROTECTION)
            jumps.vaccinate(layout.system, grid, self._campaign, regime, self._turns, keys, tallies)
