"""What the deterministic engines share: solving from one change of rates to the next."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from contacts.policies.steering import Period, Steering
from footing.errors import InputError
from footing.trace import Tally, Trace
from meanfield.distinct import distinct_rows
from meanfield.stepper import PIECE, SOLVED, Readout, stepping_of
from meanfield.system import System

_LONGEST_PIECE_HOURS = 8  # in longer steps, a fast change hidden by a larger slow one is misjudged
_REGIMES_KEPT = 4  # a trigger goes back and forth between a few; a lag never returns to one


class Week(NamedTuple):
    """One period, ready to solve. Hours in which everyone is in the same place are of one kind."""

    kinds: np.ndarray  # [hour], from the start of day 0 until they repeat
    equations: Any


class Piecewise(ABC):
    """Equations whose rates are constant between the hours at which somebody moves.

    Every midnight ends a piece too, so that a day's steps never depend on what comes after it.
    """

    def __init__(self, system: System, days: int) -> None:
        course = system.outbreak.course
        self.hour, self.end_hour = 0, 24 * days
        self.trace = system.blank_trace(self.end_hour)
        self.trace.seeded[:] = system.trace_shares @ system.seeds().sum(axis=0)
        self.steering = Steering(system.schedule, self.trace)
        self._strata, self._disease_bands = system.strata, course.band(np.array(system.trace_ages))
        self._seasons = system.outbreak.seasons(days)
        self._stops_daily = False
        self._weeks: dict[tuple[Any, ...], Week] = {}

    def advance(self, hours: int) -> None:
        """Solve for `hours` more, or to the last day."""
        end = min(self.hour + hours, self.end_hour)
        while self.hour < end:
            period = self.steering.period_at(self.hour)
            until = min(end, self.steering.next_hour)
            if self._stops_daily:
                until = min(until, self.hour - self.hour % 24 + 24)
                if self.hour % 24 == 0:
                    self._midnight(period)
            week = self._week(period)
            stuck_hour = self._solve(period, week.equations, self._pieces(week.kinds, until))
            if stuck_hour != SOLVED:
                raise InputError(
                    f"On day {stuck_hour // 24} people change state within seconds, which is too "
                    "fast for the equations to follow; lower disease.r0, or use the agents."
                )
            self.hour = until

    @abstractmethod
    def _equations(self, period: Period, presence: np.ndarray) -> Any:
        """What `_solve` needs, given `presence` [kind of hour, part, stratum, confinement, layer]."""

    @abstractmethod
    def _solve(self, period: Period, equations: Any, pieces: np.ndarray) -> int:
        """`step_through` the pieces."""

    def _midnight(self, period: Period) -> None:  # noqa: B027
        """Whatever happens all at once, if `_stops_daily`."""

    def _begin(self, state: np.ndarray, readout: Readout) -> None:
        """Write down the start. `state` is then advanced in place."""
        trace = self.trace
        people, tallies, part_people, part_counts = (
            rows.reshape(len(rows), rows[0].size)
            for rows in (trace.people, trace.tallies, trace.part_people, trace.part_counts)
        )
        totals, parts = self._totals(), (part_people[1:], part_counts)
        self._stepping = stepping_of(
            state, readout, people[1:], trace.absent, tallies, totals, parts
        )
        weights = readout.weight * state[readout.state]
        start = np.bincount(readout.reading, weights, len(self._stepping.totals))
        people[0] = start[: people.shape[1]]
        part_people[0] = start[len(totals) :][: part_people.shape[1]]

    def _totals(self) -> np.ndarray:
        """Steps are judged in the disease's own bands, so that the age classes cannot move them."""
        trace, bands = self.trace, self._disease_bands
        firsts = np.searchsorted(bands, bands)
        people, absent, tallies = trace.people[0].size, trace.absent.shape[1], trace.tallies[0].size
        of_people = np.arange(people).reshape(len(bands), -1)[firsts]
        of_tallies = people + absent + np.arange(tallies).reshape(len(bands), -1)[firsts]
        return np.concatenate([of_people, people + np.arange(absent), of_tallies], axis=None)

    def _week(self, period: Period) -> Week:
        patchwork = period.patchwork
        key = (*period.zones, patchwork and patchwork.zone.tobytes())
        if key not in self._weeks:
            if len(self._weeks) == _REGIMES_KEPT:
                del self._weeks[next(iter(self._weeks))]
            parts = list(map(self._strata.exposure, patchwork.parts if patchwork else period.zones))
            own = [distinct_rows(part)[1] for part in parts]
            hours = math.lcm(*map(len, parts))
            firsts, kinds = distinct_rows(np.column_stack([np.resize(each, hours) for each in own]))
            presence = np.stack([part[firsts % len(part)] for part in parts], axis=1)
            self._weeks[key] = Week(kinds, self._equations(period, presence))
        return self._weeks[key]

    def _pieces(self, kinds: np.ndarray, until: int) -> np.ndarray:
        hours = np.arange(self.hour, until)
        kind = kinds[hours % len(kinds)]
        begins = hours % 24 == 0
        begins[0] = True
        begins[1:] |= kind[1:] != kind[:-1]
        since_begun = hours - np.maximum.accumulate(hours * begins)
        begins = since_begun % _LONGEST_PIECE_HOURS == 0
        starts = hours[begins]
        pieces = np.zeros(len(starts), PIECE)
        pieces["start_hour"], pieces["hours"] = starts, np.append(starts[1:], until) - starts
        pieces["kind"], pieces["season"] = kind[begins], self._seasons[starts // 24]
        return pieces


def readout_of(
    trace: Trace,
    band_shares: np.ndarray,
    people: tuple[np.ndarray, np.ndarray],
    tallies: tuple[np.ndarray, np.ndarray],
    absent: tuple[np.ndarray, np.ndarray],
    part_people: Sequence[tuple[np.ndarray, np.ndarray]] = (),
    part_counts: Sequence[tuple[np.ndarray, np.ndarray]] = (),
) -> Readout:
    """From a state to the trace, given `band_shares` [band, stratum].

    The others are each where states lie [..., row, stratum], and what they count toward: a
    compartment [row], a `Tally` [row], a column of `Trace.absent` [row, stratum], and cells of one
    step of the parts' tables.
    """
    band, stratum = np.nonzero(band_shares)
    shares, first_role = band_shares[band, stratum], trace.people[0].size
    first_tally = first_role + trace.absent.shape[1]
    parts = [
        (band * trace.people.shape[2] + people[1][:, None], people[0][..., stratum], shares),
        (
            first_tally + band * len(Tally) + tallies[1][:, None],
            tallies[0][..., stratum],
            shares,
        ),
    ]
    first_part = first_tally + trace.tallies[0].size
    tables = [absent], part_people, part_counts
    firsts = first_role, first_part, first_part + trace.part_people[0].size
    for first, table in zip(firsts, tables, strict=True):
        parts += [(first + cells.astype(int), states, np.ones(1)) for states, cells in table]
    columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
    return Readout(*(np.concatenate(column, axis=None) for column in columns))
