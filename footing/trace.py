"""What an engine writes down as it runs, and what a policy may read of it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from footing.ages import membership

ROLES = 4
WATCHED_DAYS = 7  # a whole week, so that weekends do not flip a trigger


class Tally(IntEnum):
    """What is counted as it happens. The first seven are infections; six follow `Layer`."""

    HOME = 0
    CLASS = 1
    WORK = 2
    COMMUNITY = 3
    YEAR = 4
    WHOLE_SCHOOL = 5
    IMPORTED = 6
    FIRST_INFECTIONS = 7
    TESTS = 8
    REPORTED = 9
    DOSES = 10
    ADMISSIONS = 11


SOURCES = Tally.IMPORTED + 1


class Count(IntEnum):
    """What is counted for each part. A strain or a status has only the first four."""

    INFECTIONS = 0
    FIRST_INFECTIONS = 1  # of a strain: the first with that strain
    ADMISSIONS = 2
    DEATHS = 3
    REPORTED = 4
    DOSES = 5


_WATCHED_COUNTS = np.array([Count.INFECTIONS, Count.REPORTED, Count.ADMISSIONS])
# By the latest dose that has taken effect. The first is not recorded: it is what the others leave.
STATUSES = ("unvaccinated", "partly_vaccinated", "vaccinated", "boosted")


class Parts(NamedTuple):
    """How many regions, strains and vaccinated statuses a run is broken down by, in that order."""

    regions: int = 0
    strains: int = 0
    statuses: int = 0

    @property
    def of_regions(self) -> slice:
        return slice(self.regions)

    @property
    def of_strains(self) -> slice:
        return slice(self.regions, self.regions + self.strains)

    @property
    def of_statuses(self) -> slice:
        return slice(self.regions + self.strains, sum(self))


NO_PARTS = Parts()


@dataclass(frozen=True)
class Today:
    """What a policy knows at midnight. Figures are per 100,000 people."""

    day: int
    incidence: float  # infections a day, over the last seven days
    reported: float  # positive tests a day, over the last seven days
    prevalence: float  # infectious now
    hospital: float  # in hospital now
    admissions: float = 0.0  # to hospital a day, over the last seven days


@dataclass(frozen=True)
class Trace:
    """One run, at every step. The arrays are made for the whole run and filled as it goes.

    Its bands of age are cut at the age classes, and also wherever the disease changes.
    """

    band_ages: tuple[int, ...]
    people: np.ndarray  # [step + 1, band, compartment], at the start of each step
    tallies: np.ndarray  # [step, band, Tally], during each step
    absent: np.ndarray  # [step, column], at its end: `confined`, and then `away`
    seeded: np.ndarray  # [band]: the initial infections
    infectious: np.ndarray  # [compartment], a mask
    hospital: np.ndarray  # [compartment], a mask
    step_hours: int
    parts: Parts
    part_people: np.ndarray  # [step + 1, region or strain, compartment]; a strain has only its ill
    part_counts: np.ndarray  # [step, part, Count]
    part_seeded: np.ndarray  # [part]

    @classmethod
    def blank(
        cls,
        steps: int,
        band_ages: tuple[int, ...],
        infectious: np.ndarray,
        hospital: np.ndarray,
        dtype: Any = float,
        step_hours: int = 1,
        parts: Parts = NO_PARTS,
    ) -> "Trace":
        return cls(
            band_ages,
            np.zeros((steps + 1, len(band_ages), len(infectious)), dtype),
            np.zeros((steps, len(band_ages), len(Tally)), dtype),
            np.zeros((steps, 2 * ROLES), dtype),
            np.zeros(len(band_ages), dtype),
            infectious,
            hospital,
            step_hours,
            parts,
            np.zeros((steps + 1, parts.regions + parts.strains, len(infectious)), dtype),
            np.zeros((steps, sum(parts), len(Count)), dtype),
            np.zeros(sum(parts), dtype),
        )

    @property
    def confined(self) -> np.ndarray:
        """[step, role]: people in circulation who are in isolation or quarantine."""
        return self.absent[:, :ROLES]

    @property
    def away(self) -> np.ndarray:
        """[step, role]: people out of circulation."""
        return self.absent[:, ROLES:]

    def in_bands(self, band_ages: tuple[int, ...]) -> "Trace":
        """The same run in wider bands, such as the age classes."""
        if band_ages == self.band_ages:
            return self
        people, tallies, seeded = (
            self.summed(band_ages, rows)
            for rows in (self.people, self.tallies, self.seeded[:, None])
        )
        return replace(
            self, band_ages=band_ages, people=people, tallies=tallies, seeded=seeded[:, 0]
        )

    def summed(self, band_ages: tuple[int, ...], rows: np.ndarray) -> np.ndarray:
        """`rows` [..., band, column] of this trace, in wider bands."""
        if band_ages == self.band_ages:
            return rows
        return membership(band_ages)[:, self.band_ages] @ rows

    def today(self, day: int) -> Today:
        """Of everyone."""
        steps = self._watched(day)
        now, week = self.people[steps.stop].sum(axis=0), self.tallies[steps].sum(axis=(0, 1))
        counts = week[:SOURCES].sum(), week[Tally.REPORTED], week[Tally.ADMISSIONS]
        return self._todays(day, now[None], np.array([counts]))[0]

    def today_in(self, day: int, areas: np.ndarray) -> list[Today]:
        """Of those who live in each of `areas` [area, region], a mask."""
        steps, regions = self._watched(day), self.parts.of_regions
        week = self.part_counts[steps, regions].sum(axis=0)[:, _WATCHED_COUNTS]
        return self._todays(day, areas @ self.part_people[steps.stop, regions], areas @ week)

    def _watched(self, day: int) -> slice:
        steps_a_day = 24 // self.step_hours
        return slice(max(day - WATCHED_DAYS, 0) * steps_a_day, day * steps_a_day)

    def _todays(self, day: int, now: np.ndarray, week: np.ndarray) -> list[Today]:
        """From people [area, compartment], and the week's infections, reports and admissions."""
        scale = 100_000 / now.sum(axis=1, keepdims=True)
        daily = (week * scale / max(min(day, WATCHED_DAYS), 1)).tolist()
        held = (now @ np.column_stack([self.infectious, self.hospital]) * scale).tolist()
        return [
            Today(day, incidence, reported, prevalence, hospital, admissions)
            for (incidence, reported, admissions), (prevalence, hospital) in zip(
                daily, held, strict=True
            )
        ]
