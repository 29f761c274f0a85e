"""The ODE twin: a `System` integrated piece by piece between the hours at which rates change."""

from itertools import pairwise

import numpy as np
from scipy.integrate import RK45

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.policies.steering import Steering
from contacts.regime import Regime
from contacts.strata import DAILY_LOTTERIES
from disease.outbreak import Outbreak
from footing.trace import Tally, Trace
from meanfield.midnight import Campaign, testing_rounds
from meanfield.slopes import slopes, terms_of
from meanfield.system import PROTECTED, UNVACCINATED, System

_RELATIVE_TOLERANCE = 1e-6
_TOLERANCE_PEOPLE = 1e-6


class Twin:
    def __init__(self, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int) -> None:
        self.system = system = System(mixing, schedule, outbreak)
        course = outbreak.course
        self.hour, self.end_hour = 0, 24 * days
        self.trace = Trace.blank(self.end_hour, system.classes, course.infectious, course.hospital)
        self.trace.seeded[:] = np.bincount(system.strata.age_class, system.seeds(), system.classes)
        self.steering = Steering(schedule, self.trace)
        self.state = system.initial_state()
        self._tallied = np.zeros_like(self.trace.tallies[0])
        self._seasons = outbreak.seasons(days)
        self._campaign = Campaign(system)
        self._redraws = any(lottery in DAILY_LOTTERIES for lottery in system.strata.edges)
        self._stops_daily = bool(
            self._redraws
            or system.vaccine
            or outbreak.seasonal_amplitude
            or any(r.testing for r in schedule.foreseen())
        )
        self._regime: Regime | None = None
        people = (system.readout @ self.state)[: self.trace.people[0].size]
        self.trace.people[0] = people.reshape(system.classes, -1)

    def advance(self, hours: int) -> None:
        end = min(self.hour + hours, self.end_hour)
        while self.hour < end:
            regime = self.steering.regime_at(self.hour)
            if regime is not self._regime:
                self._obey(regime)
            until = min(end, self.steering.next_hour, self.hour + 7 * 24)
            if self._stops_daily:
                until = min(until, self.hour - self.hour % 24 + 24)
                if self.hour % 24 == 0:
                    self._midnight(regime)
            self._record(self._integrate(until))

    def _obey(self, regime: Regime) -> None:
        self._regime = regime
        self._terms = terms_of(self.system, regime)
        self._presence = self.system.strata.presence(regime)
        self._changes = (self._presence != np.roll(self._presence, 1, axis=0)).any(axis=(1, 2, 3))

    def _integrate(self, until: int) -> np.ndarray:
        """[state, hour]: the state at the end of each hour up to `until`."""
        hours = np.arange(self.hour + 1, until)
        cuts = [self.hour, *hours[self._changes[hours % len(self._changes)]].tolist(), until]
        return np.hstack([self._piece(start, end) for start, end in pairwise(cuts)])

    def _piece(self, start: int, end: int) -> np.ndarray:
        terms, presence = self._terms, self._presence[start % len(self._presence)]
        season = self._seasons[start // 24]
        times = np.arange(1, end - start + 1) / 24
        solver = RK45(
            lambda _, state: slopes(state, terms, presence, season),
            0.0,
            self.state,
            times[-1],
            first_step=times[-1],
            rtol=_RELATIVE_TOLERANCE,
            atol=_TOLERANCE_PEOPLE,
        )
        hourly, done = [], 0
        while solver.status == "running":
            if failure := solver.step():
                raise ArithmeticError(
                    f"The twin could not be solved on day {start // 24}: {failure}"
                )
            reached = int(solver.t * 24 + 1e-9)
            hourly.append(solver.dense_output()(times[done:reached]))
            done = reached
        self.state = solver.y
        return hourly[0] if len(hourly) == 1 else np.hstack(hourly)

    def _record(self, states: np.ndarray) -> None:
        trace, hours = self.trace, states.shape[1]
        cuts = np.cumsum([trace.people[0].size, trace.confined.shape[1]])
        people, confined, tallies = np.split((self.system.readout @ states).T, cuts, axis=1)
        span = slice(self.hour, self.hour + hours)
        tallies = tallies.reshape(hours, *self._tallied.shape)
        trace.people[1:][span] = np.maximum(people, 0).reshape(hours, self.system.classes, -1)
        trace.confined[span] = confined
        trace.tallies[span] = np.maximum(np.diff(tallies, axis=0, prepend=self._tallied[None]), 0)
        self._tallied = tallies[-1]
        self.hour += hours

    def _midnight(self, regime: Regime) -> None:
        system = self.system
        grid = system.grid(self.state)
        if self._redraws:
            grid[:] = system.strata.redrawn(grid.reshape(len(grid), -1)).reshape(grid.shape)
        for moves, tests, reported in testing_rounds(system, regime, self.hour // 24):
            free = grid[:, :, 0].copy()
            grid[:, :, 0] = 0
            grid += np.einsum("svb,sbc->svcb", free, moves)
            self._tally(Tally.TESTS, np.einsum("svb,sb->s", free, tests))
            self._tally(Tally.REPORTED, np.einsum("svb,sb->s", free, reported))
        if system.vaccine:
            dosed, protected = self._campaign.next_day(regime)
            living = grid.sum(axis=(1, 2)) @ system.body.mask(~system.outbreak.course.dead)
            self._tally(Tally.DOSES, dosed * living)
            moved = grid[:, UNVACCINATED] * protected[:, None, None] * system.body.is_person
            grid[:, UNVACCINATED] -= moved
            grid[:, PROTECTED] += moved

    def _tally(self, tally: Tally, by_stratum: np.ndarray) -> None:
        np.add.at(
            self.system.tallies(self.state)[:, tally], self.system.strata.age_class, by_stratum
        )
