"""The classical Runge-Kutta method, compiled, through any number of pieces in a row.

Within a piece the rates are constant. A step is short enough that no state can give up more than it
holds, and is taken again, shorter, if its readings bend too much. Each engine compiles
`step_through` around its own equations.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from footing.compiled import inlined
from footing.lanes import aligned_zeros, blocks, zero_below

TOLERANCE = 1e-4  # a step's error, as a share of how far it moves the readings
MOST_STEPS_AN_HOUR = 1000
SOLVED = -1

_STRIDE = 1.0  # a step, times the fastest rate; beyond 1, counts can go negative
_UNNOTICED_PEOPLE = 1e-6
_NEGLIGIBLE_PEOPLE = 1e-60  # arithmetic is slow on numbers that underflow

PIECE = np.dtype([("start_hour", "i8"), ("hours", "i8"), ("kind", "i8"), ("season", "f8")])
_TERM = np.dtype([("state", "u8"), ("weight", "f8")])


class Stepping(NamedTuple):
    """A state, and where its readings go. They are people, the confined, running tallies, and then
    the people and running counts of the trace's parts.
    """

    state: np.ndarray  # in whole blocks of lanes
    stages: np.ndarray  # [four slopes and then a trial, state]
    starts: np.ndarray  # [reading + 1]: where its terms start
    terms: np.ndarray  # a reading is a weighted sum of states
    cubics: np.ndarray  # [power, reading]: over the latest step, in the share of it that has passed
    totals: np.ndarray  # [reading]: the total as part of which its error is judged
    total_cubics: np.ndarray  # [total, power - 1]; the last total is of those that are not judged
    tallied: np.ndarray  # [reading]: a running one at the last whole hour
    people: np.ndarray  # [hour, reading]: at the end of the hour
    confined: np.ndarray  # likewise
    tallies: np.ndarray  # [hour, reading]: during the hour
    part_people: np.ndarray  # as `people`
    part_counts: np.ndarray  # as `tallies`
    tolerance: float


class Readout(NamedTuple):
    """A sparse matrix from states to readings, as three arrays [term]."""

    reading: np.ndarray
    state: np.ndarray
    weight: np.ndarray


def stepping_of(
    state: np.ndarray,
    readout: Readout,
    people: np.ndarray,
    confined: np.ndarray,
    tallies: np.ndarray,
    totals: np.ndarray | None = None,
    parts: tuple[np.ndarray, np.ndarray] = (np.zeros((0, 0)), np.zeros((0, 0))),
) -> Stepping:
    """`totals` numbers the first readings by the total of each. The others are judged alone, and
    those of `parts` not at all, so that breaking a result down never changes it.
    """
    tables = people, confined, tallies, *parts
    readings, whole = (sum(table.shape[1] for table in each) for each in (tables, tables[:3]))
    order = np.argsort(readout.reading, kind="stable")
    terms = np.zeros(len(order), _TERM)
    terms["state"], terms["weight"] = readout.state[order], readout.weight[order]
    starts = np.searchsorted(readout.reading[order], np.arange(readings + 1)).astype(np.uint64)
    stages, cubics = aligned_zeros(5, len(state)), np.zeros((4, readings))
    judged = np.arange(readings).clip(max=whole).astype(np.uint64)
    if totals is not None:
        judged[: len(totals)] = totals
    room = cubics, judged, np.zeros((whole + 1, 3)), np.zeros(readings)
    return Stepping(state, stages, starts, terms, *room, *tables, TOLERANCE)


@inlined
def step_through(
    slopes: Callable[..., float], equations: Any, pieces: np.ndarray, stepping: Stepping
) -> int:
    """Advance the state and write each hour down. Returns `SOLVED`, or the hour that is too stiff.

    `slopes(equations, kind, season, state, change)` writes the change a day into `change`, and
    returns the fastest rate a day at which any state empties.
    """
    state, stages = stepping.state, stepping.stages
    for piece in pieces:
        now, longest, steps_left = 0.0, float(piece.hours), MOST_STEPS_AN_HOUR * piece.hours
        while now < piece.hours:
            end = days = 0.0
            for stage in range(4):  # a loop, so that the equations are compiled into it only once
                trial = stages[4] if stage else state
                fastest = slopes(equations, piece.kind, piece.season, trial, stages[stage])
                if stage == 0:
                    left = piece.hours - now
                    steps = np.ceil(left * max(fastest / (24 * _STRIDE), 1 / longest) - 1e-9)
                    steps_left -= 1
                    if steps_left < 0 or not math.isfinite(steps):
                        return int(piece.start_hour + now)
                    end = now + left / steps if steps > 1 else piece.hours
                    days = (end - now) / 24
                if stage < 3:
                    ahead = days if stage == 2 else days / 2
                    for at in blocks(len(state)):
                        stages[4, at] = state[at] + ahead * stages[stage, at]
            excess = _fit_cubics(stepping, days)
            longest = (end - now) * min(max(0.1, 0.9 / math.sqrt(excess)), 5.0)
            if excess <= 1:
                _write_hours(stepping, piece.start_hour, now, end)
                for at in blocks(len(state)):
                    slope = stages[0, at] + 2.0 * (stages[1, at] + stages[2, at]) + stages[3, at]
                    state[at] = zero_below(state[at] + days / 6 * slope, _NEGLIGIBLE_PEOPLE)
                now = end
    return SOLVED


@inlined
def _fit_cubics(stepping: Stepping, days: float) -> float:
    """Fill in `cubics`, and return how much they bend, over how much they may.

    Where a reading changes as exp(z) over the step, its cubic term is z^2 / 6 of its movement, and
    the method's error is z^4 / 120 of it.
    """
    state, stages, cubics = stepping.state, stepping.stages, stepping.cubics
    sums = stepping.total_cubics
    for reading in range(cubics.shape[1]):
        level = first = middle = last = 0.0
        for number in range(stepping.starts[reading], stepping.starts[reading + 1]):
            index, weight = stepping.terms[number].state, stepping.terms[number].weight
            level += weight * state[index]
            first += weight * stages[0, index]
            middle += weight * (stages[1, index] + stages[2, index])
            last += weight * stages[3, index]
        cubics[0, reading], cubics[1, reading] = level, days * first
        cubics[2, reading] = days * (middle - 1.5 * first - 0.5 * last)
        cubics[3, reading] = days * (first - middle + last) * (2 / 3)
        for power in range(3):
            sums[stepping.totals[reading], power] += cubics[power + 1, reading]
    bend = movement = 0.0
    for total in range(len(sums) - 1):
        movement += abs(sums[total, 0]) + abs(sums[total, 1])
        bend += abs(sums[total, 2])
        sums[total, 0] = sums[total, 1] = sums[total, 2] = 0.0
    return bend / (math.sqrt(120 * stepping.tolerance) / 6 * (movement + _UNNOTICED_PEOPLE))


@inlined
def _write_hours(stepping: Stepping, start_hour: int, now: float, end: float) -> None:
    """Write down the hours that end in a step. `now` and `end` count from `start_hour`."""
    for passed in range(int(now), int(end)):
        hour, share = start_hour + passed, (passed + 1 - now) / (end - now)
        first = _write_levels(stepping, stepping.people, 0, hour, share)
        first = _write_levels(stepping, stepping.confined, first, hour, share)
        first = _write_counts(stepping, stepping.tallies, first, hour, share)
        first = _write_levels(stepping, stepping.part_people, first, hour, share)
        _write_counts(stepping, stepping.part_counts, first, hour, share)


@inlined
def _write_levels(
    stepping: Stepping, table: np.ndarray, first: int, hour: int, share: float
) -> int:
    """From the reading `first` on. Returns the one after the table's last."""
    for cell in range(table.shape[1]):
        table[hour, cell] = max(_read(stepping.cubics, first + cell, share), 0.0)
    return int(first + table.shape[1])


@inlined
def _write_counts(
    stepping: Stepping, table: np.ndarray, first: int, hour: int, share: float
) -> int:
    for cell in range(table.shape[1]):
        so_far, at = _read(stepping.cubics, first + cell, share), np.uint64(first + cell)
        table[hour, cell], stepping.tallied[at] = max(so_far - stepping.tallied[at], 0.0), so_far
    return int(first + table.shape[1])


@inlined
def _read(cubics: np.ndarray, reading: int, share: float) -> float:
    at = np.uint64(reading)  # so that the loops around this need not look for negative indices
    return float(
        cubics[0, at] + share * (cubics[1, at] + share * (cubics[2, at] + share * cubics[3, at]))
    )
