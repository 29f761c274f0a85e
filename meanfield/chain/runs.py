"""Runs of the chain.

A run knows nothing of a policy until it starts: only then are people split into the strata that it
needs. So two scenarios with one seed are the same run, count for count, until their policies differ.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.queues import Day
from contacts.policies.schedule import Schedule, Strengths, Window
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
from meanfield.midnight import Round, queues_of, testing_rounds
from meanfield.rows import NO_PART
from meanfield.system import System

MOST_STATES = 2_000_000  # each takes some hundreds of bytes in every regime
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
        kept = min(_KEPT_REGIMES, 1 + MOST_STATES // system.states)
        self.rules = lru_cache(kept)(partial(rules_of, system))
        self.rounds = lru_cache(kept)(
            partial(_rounds, system)
        )  # no circle, which would hold memory
        self.shares_from = lru_cache(None)(partial(Strata.shares_in, finer=system.strata))
        redraws = system.strata.redraws_daily
        self.redraw = system.strata.redrawn(np.eye(len(system.strata))).T if redraws else None
        self._queues = queues_of(system) if system.campaigns else None
        self._paces: list[tuple[float, ...]] = []
        self._days: list[tuple[Day, np.ndarray]] = []

    @property
    def covered(self) -> np.ndarray:
        """[stratum, vaccine state]: shares, on day 0."""
        assert self._queues
        return self._queues.start[0]

    def dosing(self, strengths: list[Strengths], checked: int) -> tuple[Day, np.ndarray]:
        """The last of the days that had `strengths`, and each stratum's turns so far.

        Runs mostly dose alike, so the days are kept. The first `checked` are known to be this run's.
        """
        assert self._queues
        for day in range(checked, len(strengths)):
            pace = tuple(strengths[day][each.column] for each in self.system.campaigns)
            if day < len(self._paces) and self._paces[day] != pace:
                self._queues, self._paces, self._days = queues_of(self.system), [], []
                return self.dosing(strengths, 0)
            if day == len(self._paces):
                today = self._queues.next_day(np.array([strengths[day]]))
                self._paces.append(pace)
                self._days.append((today, today.dosed[0] + (self._days[-1][1] if day else 0)))
        return self._days[len(strengths) - 1]

    def vaccines_from(self, earlier: System) -> np.ndarray:
        """[vaccine state of `earlier`]: its number here."""
        ours, theirs = self.system.vaccines, earlier.vaccines
        names, numbers = [campaign.name for campaign in self.system.campaigns], [0]
        for number, campaign in enumerate(earlier.campaigns):
            shots = theirs.shots_of(number)
            first = ours.shots[ours.shots_of(names.index(campaign.name))[0]].first_state
            numbers += range(
                first, first + len(shots) * len(theirs.shots[shots[0]].steps.infection)
            )
        return np.array(numbers)


def _rounds(system: System, regime: Regime, day: int) -> list[Round]:
    return list(testing_rounds(system, regime, day))


class Chain:
    """A scenario, ready to be run any number of times."""

    def __init__(
        self, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int, step_hours: float
    ) -> None:
        if outbreak.dispersion is not None:
            raise InputError("The chain cannot honour disease.dispersion; use the agents.")
        if mixing.regions:
            raise InputError("The chain cannot honour regions; use the ode, or the agents.")
        self.mixing, self.schedule, self.outbreak, self.days = mixing, schedule, outbreak, days
        self.step_hours, self.leaps_a_step = clock_of(step_hours)
        self.seasons = outbreak.seasons(days)
        self._layouts: dict[Started, Layout] = {}
        first = self.layout(()).system
        whole = System(mixing, schedule, outbreak) if schedule.policies else first
        whole.refuse_more_than(MOST_STATES, "the chain")
        self.start, self.imports = jumps.Start(first), first.import_hazards(days)
        self.arrival_hours = (
            24 + 24 * np.flatnonzero(np.diff(self.imports, axis=0).any(axis=1))
        ).tolist()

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
        self._past_days: list[Strengths] = []  # at each midnight
        layout = chain.layout(())
        system, course = layout.system, chain.outbreak.course
        steps = 24 * chain.days // chain.step_hours
        self.trace = system.blank_trace(steps, chain.step_hours)
        self.steering = Steering(schedule, self.trace)
        self._turns = np.zeros(len(course.band_ages), np.int64)  # in the vaccine queue, so far
        grid, seeds = chain.start.drawn(seed)
        self.trace.seeded[:] = system.trace_shares @ seeds
        is_in = system.body.compartment[:, None] == np.arange(len(course.names))
        self.trace.people[0] = system.trace_shares @ (grid.sum(axis=(1, 2)) @ is_in)
        self._adopt(layout, grid)
        if covering := tuple(c.name for c in schedule.campaigns if c.policy.initial_coverage):
            self._start(covering, key_of(seed, Occasion.COVERAGE))
            jumps.cover(key_of(seed, Occasion.COVERAGE, turn=1), self._grid, self._layout.covered)
        if any(system.parts):
            self._note_seeds()

    def _note_seeds(self) -> None:
        trace, system = self.trace, self._layout.system
        ill, status = system.outbreak.course.ill, system.rows.status_part
        trace.part_people[0, :1] = trace.people[0].sum(axis=0).round() * ill
        trace.part_seeded[system.parts.of_strains][:1] = trace.seeded.sum().round()
        cases = self._grid.sum(axis=0).ravel() * system.rows.mask(ill)
        np.add.at(trace.part_seeded, status[status != NO_PART], cases[status != NO_PART])

    def advance(self) -> None:
        """Run on to the next hour at which something has to be decided."""
        chain, steering = self._chain, self.steering
        regime = steering.regime_at(self.hour)
        self._make_room(steering.periods[-1])
        until = next((hour for hour in chain.arrival_hours if hour > self.hour), 24 * chain.days)
        self._ledger.imports[:] = chain.imports[self.hour // 24]
        if self._layout.redraw is not None or self._layout.system.campaigns or regime.testing:
            until = self.hour - self.hour % 24 + 24
            if self.hour % 24 == 0:
                self._midnight(steering.periods[-1])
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
            self._start(new, key_of(self._seed, Occasion.SPLIT, self.hour))

    def _start(self, names: Started, key: Bits) -> None:
        self._started += names
        earlier, layout = self._layout.system, self._chain.layout(self._started)
        shares, vaccines = layout.shares_from(earlier.strata), layout.vaccines_from(earlier)
        self._adopt(layout, jumps.regrouped(key, self._grid, shares, layout.system.shape, vaccines))

    def _adopt(self, layout: Layout, grid: np.ndarray) -> None:
        self._layout, self._grid = layout, grid
        system, trace = layout.system, self.trace
        groups = len(system.strata) * (system.rows.confinement.max() + 1)
        strains = len(system.outbreak.strains)
        self._ledger = leaps.Ledger(
            grid.reshape(-1),
            trace.people,
            trace.tallies,
            trace.absent,
            trace.part_people,
            trace.part_counts,
            np.zeros(strains),
            np.zeros(system.states, np.int64),
            np.zeros((strains, groups)),
            np.zeros(len(system.strata)),
            np.zeros((strains, len(Layer) + 1, groups)),
        )
        self._days_checked = 0

    def _midnight(self, period: Period) -> None:
        layout, grid, day, regime = self._layout, self._grid, self.hour // 24, period.regime
        key = partial(key_of, self._seed, hour=self.hour)
        tallies = self.trace.tallies[self.hour // self._chain.step_hours]
        if layout.redraw is not None:
            grid[:] = jumps.regrouped(key(Occasion.REDRAW), grid, layout.redraw, grid.shape)
        # Days a whole period apart are alike, except for day 0.
        like_day = day and (day - 1) % (7 * regime.period_weeks) + 1
        for turn, round_ in enumerate(layout.rounds(regime, like_day)):
            keys = key(Occasion.TEST_RESULTS, turn=turn), key(Occasion.TEST_COUNTS, turn=turn)
            jumps.run_tests(layout.system, grid, round_, keys, tallies)
        if layout.system.campaigns:
            idle = (0.0,) * len(period.strengths)
            self._past_days += [*[idle] * (day - len(self._past_days)), period.strengths]
            dosing, self._days_checked = layout.dosing(self._past_days, self._days_checked), day + 1
            jumps.vaccinate(layout.system, grid, *dosing, self._turns, key, tallies)
