"""What the deterministic engines share: solving from one change of rates to the next."""

from abc import ABC, abstractmethod
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from contacts.policies.schedule import Schedule
from contacts.policies.steering import Steering
from contacts.regime import Regime
from contacts.strata import Strata
from contacts.timetable import WEEK_HOURS
from disease.outbreak import Outbreak
from footing.trace import Trace


class Piece(NamedTuple):
    hours: int
    presence: np.ndarray  # [stratum, confinement, setting]
    season: float


class Piecewise(ABC):
    """Equations whose rates are constant between the hours at which somebody moves.

    A reading is one row: people [class, compartment], the confined [role], and then the running
    tallies [class, Tally].
    """

    def __init__(self, strata: Strata, schedule: Schedule, outbreak: Outbreak, days: int) -> None:
        course, classes = outbreak.course, len(strata.mixing.class_bounds)
        self.hour, self.end_hour = 0, 24 * days
        self.trace = Trace.blank(self.end_hour, classes, course.infectious, course.hospital)
        self.steering = Steering(schedule, self.trace)
        self._strata = strata
        self._tallied = np.zeros_like(self.trace.tallies[0])
        self._seasons = outbreak.seasons(days)
        self._stops_daily = bool(outbreak.seasonal_amplitude)
        self._regime: Regime | None = None

    def advance(self, hours: int) -> None:
        """Solve for `hours` more, or to the last day."""
        end = min(self.hour + hours, self.end_hour)
        while self.hour < end:
            regime = self.steering.regime_at(self.hour)
            if regime is not self._regime:
                self._regime, self._presence = regime, self._strata.presence(regime)
                moved = self._presence != np.roll(self._presence, 1, axis=0)
                self._changes = moved.any(axis=(1, 2, 3))
                self._obey(regime)
            until = min(end, self.steering.next_hour, self.hour + WEEK_HOURS)
            if self._stops_daily:
                until = min(until, self.hour - self.hour % 24 + 24)
                if self.hour % 24 == 0:
                    self._midnight(regime)
            self._record(self._solve(self._pieces(until)))

    @abstractmethod
    def _obey(self, regime: Regime) -> None:
        """Prepare for the pieces under a new regime."""

    @abstractmethod
    def _solve(self, pieces: list[Piece]) -> np.ndarray:
        """[hour, reading] at the end of each hour of the pieces."""

    def _midnight(self, regime: Regime) -> None:  # noqa: B027
        """Whatever happens all at once, if `_stops_daily`."""

    def _begin(self, reading: np.ndarray, seeds: np.ndarray) -> None:
        """Write down the start, given the initial infections [stratum]."""
        people = self.trace.people[0]
        people.flat = reading[: people.size]
        self.trace.seeded[:] = np.bincount(self._strata.age_class, seeds, len(people))

    def _pieces(self, until: int) -> list[Piece]:
        period = len(self._presence)
        hours = np.arange(self.hour + 1, until)
        cuts = [self.hour, *hours[self._changes[hours % period]].tolist(), until]
        season = float(self._seasons[self.hour // 24])
        return [Piece(end - at, self._presence[at % period], season) for at, end in pairwise(cuts)]

    def _record(self, readings: np.ndarray) -> None:
        trace, hours = self.trace, len(readings)
        cuts = np.cumsum([trace.people[0].size, trace.confined.shape[1]])
        people, confined, tallies = np.split(readings, cuts, axis=1)
        span = slice(self.hour, self.hour + hours)
        tallies = tallies.reshape(hours, *self._tallied.shape)
        trace.people[1:][span] = np.maximum(people, 0).reshape(hours, *trace.people.shape[1:])
        trace.confined[span] = confined
        trace.tallies[span] = np.maximum(np.diff(tallies, axis=0, prepend=self._tallied[None]), 0)
        self._tallied = tallies[-1]
        self.hour += hours
