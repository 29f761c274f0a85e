"""What happens to a run all at once: its start, a split into finer strata, and midnight.

Counts are a grid [stratum, vaccine, care, body], as in `System`.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum

import numpy as np

from contacts.households import apportion
from contacts.policies.queues import Day
from footing.ages import ratio
from footing.draws import Bits
from footing.trace import Tally
from meanfield.chain.counts import all_scaled, dealt, jump_key, rounded
from meanfield.chain.rules import tests_by_outcome
from meanfield.midnight import Round
from meanfield.system import System


class Occasion(IntEnum):
    """The numbers are part of what a seed means: add to them, but never renumber."""

    SEEDING = 0
    FIRST_STATES = 1
    IMMUNITY = 2
    SPLIT = 3
    REDRAW = 4
    DOSES = 5
    PROTECTION = 6
    TEST_RESULTS = 7
    TEST_COUNTS = 8
    COVERAGE = 9


def key_of(seed: Bits, occasion: Occasion, hour: int = 0, turn: int = 0) -> Bits:
    return np.uint64(jump_key(seed, occasion.value, hour, turn))


class Start:
    """Day 0: whole people in each stratum, of whom some are drawn to be ill or immune."""

    def __init__(self, system: System) -> None:
        strata, outbreak, body = system.strata, system.outbreak, system.body
        self._shape = system.shape
        self._sizes = apportion(strata.sizes, round(strata.sizes.sum()))
        self._eligible = self._sizes * (strata.people @ outbreak.initial_years > 0)
        self._cases = int(min(outbreak.initial_infected, self._eligible.sum()))
        self._ill = (outbreak.initial_compartments @ body.entries)[system.band]
        immune = outbreak.initial_immune[system.band, None]
        self._well = immune * body.immune_entry + (1 - immune) * np.eye(len(body))[0]

    def drawn(self, seed: Bits) -> tuple[np.ndarray, np.ndarray]:
        """The counts, and the initial infections [stratum] among them."""
        cases, missing = np.zeros_like(self._sizes), self._cases
        while missing:  # more than once only if a stratum fills up
            key, room = key_of(seed, Occasion.SEEDING, turn=missing), self._eligible - cases
            cases += np.minimum(dealt(key, np.array([missing]), room[None].astype(float))[0], room)
            missing = self._cases - int(cases.sum())
        ill = dealt(key_of(seed, Occasion.FIRST_STATES), cases, self._ill)
        well = dealt(key_of(seed, Occasion.IMMUNITY), self._sizes - cases, self._well)
        grid = np.zeros(self._shape, np.int64)
        grid[:, 0, 0] = ill + well
        return grid, cases


def regrouped(
    key: Bits,
    grid: np.ndarray,
    shares: np.ndarray,
    shape: Sequence[int],
    vaccines: np.ndarray | None = None,
) -> np.ndarray:
    """`grid` in a grid of `shape`, everyone having drawn a new stratum by `shares` [from, to].

    `vaccines` gives the new number of each vaccine state, if they change.
    """
    moved = np.zeros(shape, np.int64)
    stratum, vaccine, *rest = occupied = np.nonzero(grid)
    where = vaccine if vaccines is None else vaccines[vaccine], *rest
    np.add.at(moved.transpose(1, 2, 3, 0), where, dealt(key, grid[occupied], shares[stratum]))
    return moved


def cover(key: Bits, grid: np.ndarray, shares: np.ndarray) -> None:
    """Deal those of day 0 over the vaccine states, by `shares` [stratum, state]."""
    stratum, phase = np.nonzero(grid[:, 0, 0])
    grid[stratum, :, 0, phase] = dealt(key, grid[stratum, 0, 0, phase], shares[stratum])


def run_tests(
    system: System, grid: np.ndarray, round_: Round, keys: tuple[Bits, Bits], tallies: np.ndarray
) -> None:
    """Put the free through one round of tests, and add to `tallies` [band, Tally]."""
    stratum, layer, phase = np.nonzero(grid[:, :, 0])
    chances, tests, reported = (part[stratum, phase] for part in round_)
    outcomes = dealt(keys[0], grid[stratum, layer, 0, phase], chances)
    grid[:, :, 0] = 0
    grid[stratum, layer, :, phase] += outcomes
    by_outcome = tests_by_outcome(system.care, chances, tests, reported)
    for tally, each in zip((Tally.TESTS, Tally.REPORTED), by_outcome, strict=True):
        made = all_scaled(keys[1], outcomes.ravel(), each.ravel()).reshape(outcomes.shape)
        tallies[:, tally] += system.trace_shares[:, stratum] @ made.sum(axis=1)


def vaccinate(
    system: System,
    grid: np.ndarray,
    day: Day,
    reached: np.ndarray,
    turns: np.ndarray,
    key: Callable[..., Bits],
    tallies: np.ndarray,
) -> None:
    """Give the day's doses and protection. `turns` [disease's band] counts those called so far,
    and `reached` [stratum] is each person's turns by the end of `day`.

    The queue moves at a fixed pace, so the only chance in the doses is that a turn is a dead person's.
    """
    strata = system.strata

    def by_band(shares: np.ndarray) -> np.ndarray:
        return np.bincount(system.band, shares * strata.sizes, len(turns))

    dosed = day.dosed[0]
    owed = by_band(reached) - turns
    if (count := int(owed.sum() + 1e-6)) > 0:
        called = apportion(np.maximum(owed, 0), count)
        turns += called
        people = grid.sum(axis=(1, 2))
        dead = people @ system.body.mask(system.outbreak.course.dead)
        dead_share = ratio(dead, people @ system.body.is_person)
        unused = all_scaled(
            key(Occasion.DOSES), called, ratio(by_band(dosed * dead_share), by_band(dosed))
        )
        due = np.where(by_band(dosed)[system.band] > 0, dosed, reached)
        given = due * strata.sizes * ratio(called - unused, by_band(due))[system.band]
        tallies[:, Tally.DOSES] += (system.trace_shares @ given).round(9)
    if not day.moves:
        return
    waiting, left = grid * system.body.is_person, np.ones(grid.shape[:2])
    for turn, (to, (shares,)) in enumerate(day.moves.items()):
        means = waiting * ratio(shares, left).clip(0, 1)[..., None, None]
        moved = rounded(key(Occasion.PROTECTION, turn=turn), means.ravel()).reshape(grid.shape)
        waiting -= moved
        grid -= moved
        grid[:, to] += moved.sum(axis=1)
        left -= shares
