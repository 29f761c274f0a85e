"""The chain's compiled loop.

In a leap everyone takes each of their moves with chance rate x length, the rates being those at its
start. That keeps the mean length of every stage, and so R0, whatever the length of the leap.
"""

import math
from typing import NamedTuple

import numpy as np

from contacts.rules import Record
from footing.compiled import compiled_loop, inlined
from footing.draws import Bits, branch, uniform
from footing.trace import Count, Tally
from meanfield.chain.counts import binomial, poisson, scaled

NOWHERE = -1
PASSAGE, INFECTION, SHEDDING = range(3)  # kinds of move
DRAWS_A_MOVE = 4

STATE = np.dtype(
    [
        ("first_move", "i4"),
        ("end_move", "i4"),
        ("group", "i4"),  # confinement x strata + stratum
        ("stratum", "i4"),
        ("first_band", "i4"),  # of the trace, among those that its stratum has people in
        ("end_band", "i4"),
        ("compartment", "i4"),  # NOWHERE for the reservoir
        ("absence", "i4"),  # its column of `Trace.absent`, or NOWHERE
        ("strain", "i2"),
        ("strain_part", "i2"),  # of the trace, or NOWHERE
        ("status_part", "i2"),
        ("ever", "i1"),  # a mask of the strains had
        ("at_risk", "i1"),
        ("infectiousness", "f8"),
        ("leaving_per_day", "f8"),  # other than by infection
    ]
)
MOVE = np.dtype(
    [
        ("to", "i4"),  # NOWHERE for the reservoir's decay
        ("kind", "i1"),
        ("strain", "i1"),  # that infects, or that they have
        ("admits", "i1"),
        ("kills", "i1"),
        ("luck", "i8"),  # the same for this move in every scenario that has it
        ("rate", "f8"),  # a day; of an infection, the share that goes this way
        ("tests", "f8"),  # for each person who makes the move
        ("reported", "f8"),
        ("to_imports", "f8"),  # the shares of attempts that infect
        ("to_contacts", "f8"),
    ]
)
_IMPORTED, _FIRST_INFECTIONS = Tally.IMPORTED.value, Tally.FIRST_INFECTIONS.value
_TESTS, _REPORTED, _ADMISSIONS = Tally.TESTS.value, Tally.REPORTED.value, Tally.ADMISSIONS.value
_INFECTIONS, _FIRSTS, _ADMITTED, _DEATHS = range(Count.DEATHS + 1)


class Rules(NamedTuple):
    """All that a leap needs under one regime."""

    states: np.ndarray
    moves: np.ndarray
    hazards: np.ndarray  # [layer, the case's stratum, stratum], a day
    presence: np.ndarray  # [hour, layer, group]
    steady_hours: np.ndarray  # [hour]: for how long presence stays as it is
    has_strains: bool  # whether the trace counts them apart
    band_shares: np.ndarray  # [band of the trace, stratum]


class Ledger(NamedTuple):
    """One run's counts, its trace, and room to work in."""

    counts: np.ndarray  # [state]
    people: np.ndarray
    tallies: np.ndarray
    absent: np.ndarray
    part_people: np.ndarray
    part_counts: np.ndarray
    imports: np.ndarray  # [strain]: the hazard a day from outside, for now
    before: np.ndarray  # [state]: the counts at the start of the leap
    cases: np.ndarray  # [strain, group]
    force: np.ndarray  # [stratum]
    exposure: np.ndarray  # [strain; layer, then all layers; group]: the hazard a day


@compiled_loop
def advance(
    ledger: Ledger,
    rules: Rules,
    seasons: np.ndarray,
    seed: Bits,
    hour: int,
    until: int,
    step_hours: int,
    leaps_a_step: int,
) -> None:
    """Run from `hour` to `until`. A step is cut finer if a chance in it would pass 1."""
    at_rest = False
    while hour < until:
        step = hour // step_hours
        end = min((step + 1) * step_hours, until)
        days_left, leaps_left, made = (end - hour) / 24, leaps_a_step, 0
        while leaps_left and not at_rest:
            has_cases = _expose(ledger, rules, hour, end, seasons[hour // 24])
            fastest = _fastest_rate(ledger, rules)
            at_rest = fastest == 0 and not has_cases
            leaps_left = max(leaps_left, math.ceil(days_left * fastest - 1e-9))
            days = days_left / leaps_left
            _leap(ledger, rules, branch(branch(seed, hour), made), days, step)
            days_left, leaps_left, made = days_left - days, leaps_left - 1, made + 1
        if end % step_hours == 0:
            _record(ledger, rules, step)
        hour = end


@inlined
def _expose(ledger: Ledger, rules: Rules, hour: int, end: int, season: float) -> bool:
    """Set `exposure` to its mean over these hours, and say whether anything is infectious."""
    cases, exposure = ledger.cases, ledger.exposure
    for strain in range(len(cases)):
        for group in range(cases.shape[1]):
            cases[strain, group] = 0
            for layer in range(exposure.shape[1]):
                exposure[strain, layer, group] = 0
    spreading = 0  # a mask of strains
    for index in range(len(rules.states)):
        state = rules.states[index]
        if ledger.counts[index] and state.infectiousness:
            cases[state.strain, state.group] += state.infectiousness * ledger.counts[index]
            spreading |= 1 << state.strain
    for strain in range(len(cases)):
        if spreading >> strain & 1:
            _expose_to(ledger, rules, strain, hour, end, season)
    return spreading > 0


@inlined
def _expose_to(
    ledger: Ledger, rules: Rules, strain: int, hour: int, end: int, season: float
) -> None:
    cases, exposure, force = ledger.cases[strain], ledger.exposure[strain], ledger.force
    presence, layers, strata, groups = rules.presence, len(rules.hazards), len(force), len(cases)
    weight = season / (end - hour)
    while hour < end:
        now = hour % len(presence)
        hours = min(rules.steady_hours[now], end - hour)
        for layer in range(layers):
            reached = False
            for source in range(strata):
                there = 0.0
                for group in range(source, groups, strata):
                    there += cases[group] * presence[now, layer, group]
                if there:
                    for stratum in range(strata):
                        earlier = force[stratum] if reached else 0.0
                        force[stratum] = earlier + there * rules.hazards[layer, source, stratum]
                    reached = True
            for first in range(0, groups * reached, strata):
                for stratum in range(strata):
                    group = first + stratum
                    hazard = weight * hours * force[stratum] * presence[now, layer, group]
                    exposure[layer, group] += hazard
                    exposure[layers, group] += hazard
        hour += hours


@inlined
def _hazard(ledger: Ledger, state: Record, move: Record) -> float:
    """A day, of the infection that `move` is one outcome of."""
    contacts = ledger.exposure[move.strain, ledger.exposure.shape[1] - 1, state.group]
    return float(move.to_imports * ledger.imports[move.strain] + move.to_contacts * contacts)


@inlined
def _fastest_rate(ledger: Ledger, rules: Rules) -> float:
    """The highest rate of leaving an occupied state. Also notes the counts in `before`."""
    fastest = 0.0
    for index in range(len(rules.states)):
        ledger.before[index] = ledger.counts[index]
        if ledger.counts[index]:
            state = rules.states[index]
            rate = state.leaving_per_day
            for number in range(state.first_move, state.end_move if state.at_risk else 0):
                move = rules.moves[number]
                if move.kind == INFECTION:
                    rate += move.rate * _hazard(ledger, state, move)
            fastest = max(fastest, rate)
    return fastest


@inlined
def _leap(ledger: Ledger, rules: Rules, key: Bits, days: float, step: int) -> None:
    counts, tallies = ledger.counts, ledger.tallies
    for index in range(len(rules.states)):
        staying, chance_left = ledger.before[index], 1.0
        if not staying:
            continue
        state = rules.states[index]
        for number in range(state.first_move, state.end_move):
            move = rules.moves[number]
            luck, chance = uniform(key, move.luck), move.rate * days
            if move.kind == SHEDDING:
                counts[move.to] += poisson(luck, ledger.before[index] * chance)
                continue
            if move.kind == INFECTION:
                chance *= _hazard(ledger, state, move)
            moved = binomial(luck, staying, chance / max(chance_left, 1e-12))
            chance_left -= chance
            if not moved:
                continue
            staying -= moved
            counts[index] -= moved
            if move.to != NOWHERE:
                counts[move.to] += moved
            if move.kind == INFECTION:
                _attribute(ledger, rules, state, move, moved, uniform(key, move.luck + 1), step)
            if move.tests or move.reported:
                luck = uniform(key, move.luck + 2)
                _add(tallies[step], rules, state, _TESTS, scaled(luck, moved, move.tests))
                _add(tallies[step], rules, state, _REPORTED, scaled(luck, moved, move.reported))
            if move.admits:
                _add(tallies[step], rules, state, _ADMISSIONS, moved)
                _add_to_parts(ledger.part_counts[step], rules, state, move, _ADMITTED, moved)
            if move.kills:
                _add_to_parts(ledger.part_counts[step], rules, state, move, _DEATHS, moved)


@inlined
def _attribute(
    ledger: Ledger, rules: Rules, state: Record, move: Record, infected: int, luck: float, step: int
) -> None:
    """Share new infections among their sources by hazard, rounding at random to whole people."""
    tallies, scale = ledger.tallies, infected * move.to_contacts / _hazard(ledger, state, move)
    reach, given, last = luck, 0, _IMPORTED
    for layer in range(len(rules.hazards)):
        share = scale * ledger.exposure[move.strain, layer, state.group]
        if share > 0:
            reach += share
            through = min(int(reach), infected)
            _add(tallies[step], rules, state, layer, through - given)
            given, last = through, layer
    rest = _IMPORTED if ledger.imports[move.strain] else last
    _add(tallies[step], rules, state, rest, infected - given)
    _add(tallies[step], rules, state, _FIRST_INFECTIONS, infected * (state.ever == 0))
    by_part = ledger.part_counts[step]
    _add_to_parts(by_part, rules, state, move, _INFECTIONS, infected)
    if rules.has_strains and not state.ever >> move.strain & 1:
        by_part[move.strain, _FIRSTS] += infected
    if state.status_part != NOWHERE and not state.ever:
        by_part[state.status_part, _FIRSTS] += infected


@inlined
def _add_to_parts(
    table: np.ndarray, rules: Rules, state: Record, move: Record, column: int, count: int
) -> None:
    """Add to `table` [part, Count]."""
    if rules.has_strains:
        table[move.strain, column] += count
    if state.status_part != NOWHERE:
        table[state.status_part, column] += count


@inlined
def _add(table: np.ndarray, rules: Rules, state: Record, column: int, count: int) -> None:
    """Add to `table` [band, column]. A stratum that lies across bands is shared out by its people."""
    for band in range(state.first_band, state.end_band):
        table[band, column] += count * rules.band_shares[band, state.stratum]


@inlined
def _record(ledger: Ledger, rules: Rules, step: int) -> None:
    for index in range(len(rules.states)):
        state, count = rules.states[index], ledger.counts[index]
        if count and state.compartment != NOWHERE:
            _add(ledger.people[step + 1], rules, state, state.compartment, count)
            if state.strain_part != NOWHERE:
                ledger.part_people[step + 1, state.strain_part, state.compartment] += count
            if state.absence != NOWHERE:
                ledger.absent[step, state.absence] += count
