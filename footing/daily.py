"""Boiling a trace down from steps to days, compiled because it is much of a small run."""

from typing import NamedTuple

import numpy as np

from footing.ages import AGES
from footing.compiled import compiled
from footing.trace import Trace

TIE = 1e-12  # a count shared out among bands of age adds up again only to within rounding


class Daily(NamedTuple):
    tallies: np.ndarray  # [day, band, Tally]
    person_days: np.ndarray  # [day, band, compartment]
    peaks: np.ndarray  # [infectious or in hospital; class, then everyone]
    peak_steps: np.ndarray  # likewise: when each peak was first reached


def daily_of(trace: Trace, days: int, class_bounds: tuple[int, ...]) -> Daily:
    steps_a_day = 24 // trace.step_hours
    people = trace.people[: days * steps_a_day + 1]
    both_ends = day_sums(people[:-1], steps_a_day) + day_sums(people[1:], steps_a_day)
    tallies = day_sums(trace.tallies[: days * steps_a_day], steps_a_day)
    starts = np.searchsorted(trace.band_ages, [*class_bounds, AGES])
    peaks, steps = zip(
        *(
            _peaks(people, np.flatnonzero(mask), starts)
            for mask in (trace.infectious, trace.hospital)
        ),
        strict=True,
    )
    return Daily(tallies, both_ends / (2 * steps_a_day), np.array(peaks), np.array(steps))


@compiled
def day_sums(steps: np.ndarray, steps_a_day: int) -> np.ndarray:
    _, classes, columns = steps.shape
    flat = steps.reshape(len(steps), classes * columns)
    sums = np.zeros((len(steps) // steps_a_day, classes * columns))
    for step in range(len(steps)):
        day = step // steps_a_day
        for cell in range(classes * columns):
            sums[day, cell] += flat[step, cell]
    return sums.reshape(len(sums), classes, columns)


@compiled
def _peaks(
    people: np.ndarray, compartments: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`starts` is each age class's first band."""
    classes = len(starts) - 1
    peaks, steps = np.zeros(classes + 1), np.zeros(classes + 1, np.int64)
    for step in range(len(people) if len(compartments) else 0):
        everyone = 0.0
        for age_class in range(classes + 1):
            count = everyone
            if age_class < classes:
                count = 0.0
                for band in range(starts[age_class], starts[age_class + 1]):
                    for compartment in compartments:
                        count += people[step, band, compartment]
                everyone += count
            if count > peaks[age_class] * (1 + TIE):
                peaks[age_class], steps[age_class] = count, step
    return peaks, steps
