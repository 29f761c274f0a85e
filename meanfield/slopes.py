"""The right-hand side of the twin's equations, compiled.

The twin's state is [region, row, stratum]: a row for each state of a stratum, then one for each
counter, then the sums of rows that the trace reads. Every stratum has the same moves, so each move
is a pass along two rows. In each layer of contact, strata that meet and are met alike form a group,
and only groups meet: a lottery that splits the strata adds none, and all who are never in a layer
are one.
"""

from typing import NamedTuple

import numpy as np

from footing.compiled import compiled_loop, inlined
from footing.lanes import blocks, larger, largest_of, zeros
from footing.trace import Tally
from meanfield.journeys import Journeys
from meanfield.stepper import Stepping, step_through

IMPORTED = Tally.IMPORTED.value
MOVE = np.dtype([("source", "u4"), ("target", "u4"), ("rate", "u4")])
SUM = np.dtype([("source", "u4"), ("target", "u4")])
CASE = np.dtype([("row", "u4"), ("confinement", "u4")])
AGEING = np.dtype([("source", "u4"), ("target", "u4"), ("per_day", "f8")])


class People(NamedTuple):
    """What no policy changes."""

    first_counter: int  # a row
    first_sum: int
    sums: np.ndarray
    cases: np.ndarray  # the infectious rows, by strain
    infectiousness: np.ndarray  # [case, stratum]
    risks: np.ndarray  # of `Rows`
    firsts: np.ndarray  # [strain + 1, cases or risks]: where each strain's begin
    susceptibility: np.ndarray  # [stratum]
    crowding: np.ndarray  # [region, layer, stratum]
    ageing: np.ndarray  # between strata
    living: np.ndarray  # the rows that age
    imports: np.ndarray  # [strain]: today's hazard a day from outside


class Room(NamedTuple):
    """To work in, for one strain at a time."""

    loads: np.ndarray  # [region, confinement, stratum]: the cases' infectiousness
    at_risk: np.ndarray  # likewise: people, each times the share of attempts that infect them
    pressure: np.ndarray  # likewise: the hazard a day to someone without protection
    flux: np.ndarray  # [risk, stratum]: infections a day, in one region
    parties: np.ndarray  # [party, group]: its load, and then the force on it
    places: np.ndarray  # [region, group]: likewise
    row: np.ndarray  # [stratum or group]


class Terms(NamedTuple):
    """All that the equations need in one period."""

    people: People
    moves: np.ndarray
    rates: np.ndarray  # [rate, stratum], a day; of an infection, the share that goes that way
    spans: (
        np.ndarray
    )  # [zone, strain + 2]: where its linear moves begin, and each strain's infections
    journeys: Journeys
    presence: np.ndarray  # [kind of hour, part, layer, confinement, stratum]
    is_open: np.ndarray  # [kind of hour, layer]: whether anyone there has contacts
    groups: np.ndarray  # [layer]: how many
    group: np.ndarray  # [layer, stratum]
    hazards: np.ndarray  # [zone, layer, a case's group, the group met]
    room: Room


@compiled_loop
def solve(terms: Terms, fastest_move: float, pieces: np.ndarray, stepping: Stepping) -> int:
    """`fastest_move` is the highest rate a day of leaving a state, other than by infection."""
    return step_through(_slopes, (terms, fastest_move), pieces, stepping)


@inlined
def _slopes(
    equations: tuple[Terms, float], kind: int, season: float, flat: np.ndarray, slopes: np.ndarray
) -> float:
    terms, fastest = equations
    people, zone = terms.people, terms.journeys.zone
    width = len(people.susceptibility)
    shape = (len(zone), len(flat) // (len(zone) * width), width)
    state, change = flat.reshape(shape), slopes.reshape(shape)
    for at in blocks(len(slopes)):
        slopes[at] = zeros()
    for region in range(len(zone)):
        _add_moves(terms, zone[region], 0, change[region], state[region])
        for move in people.ageing:
            for row in people.living:
                change[region, row, move.target] += move.per_day * state[region, row, move.source]
    for strain in range(len(people.imports)):
        if _add_up(terms, strain, state) or people.imports[strain]:
            for layer in range(len(terms.groups)):
                if terms.is_open[kind, layer]:
                    _gather(terms, kind, layer, season)
                    _meet(terms, layer)
                    _bring_home(terms, kind, layer, change)
            fastest += _infect(terms, strain, state, change)
    for region in range(len(zone)):
        _fill_sums(people, state[region], change[region])
    return float(fastest)


@inlined
def _add_moves(terms: Terms, zone: int, span: int, change: np.ndarray, sources: np.ndarray) -> None:
    for number in range(terms.spans[zone, span], terms.spans[zone, span + 1]):
        move = terms.moves[np.uint64(number)]
        source, target, rate = move.source, move.target, move.rate
        for at in blocks(change.shape[1]):
            change[target, at] += terms.rates[rate, at] * sources[source, at]


@inlined
def _add_up(terms: Terms, strain: int, state: np.ndarray) -> bool:
    """Fill in `loads` and `at_risk`, clear `pressure`, and say whether anyone is infectious."""
    people, room, width, most = terms.people, terms.room, state.shape[2], zeros()
    for region in range(len(state)):
        loads, at_risk = room.loads[region], room.at_risk[region]
        for confinement in range(len(loads)):
            for at in blocks(width):
                loads[confinement, at] = at_risk[confinement, at] = zeros()
                room.pressure[region, confinement, at] = zeros()
        for number in range(people.firsts[strain, 0], people.firsts[strain + 1, 0]):
            row, confinement = people.cases[number].row, people.cases[number].confinement
            for at in blocks(width):
                load = people.infectiousness[number, at] * state[region, row, at]
                loads[confinement, at] += load
                most = larger(most, load)
        for number in range(people.firsts[strain, 1], people.firsts[strain + 1, 1]):
            risk = people.risks[number]
            row, confinement, share = risk.row, risk.confinement, risk.to_contacts
            for at in blocks(width):
                at_risk[confinement, at] += share * state[region, row, at]
    return bool(largest_of(most) > 0)


@inlined
def _gather(terms: Terms, kind: int, layer: int, season: float) -> None:
    """Leave in `parties` the load that each would bring to the layer, were it the whole region."""
    room, group = terms.room, terms.group[layer]
    for number, party in enumerate(terms.journeys.parties):
        presence, loads = terms.presence[kind, party.part, layer], room.loads[party.region]
        for at in blocks(len(room.row)):
            there = zeros()
            for confinement in range(len(presence)):
                there += presence[confinement, at] * loads[confinement, at]
            room.row[at] = season * there
        for at in blocks(terms.groups[layer]):
            room.parties[number, at] = zeros()
        for stratum in range(len(group)):
            room.parties[number, group[stratum]] += room.row[stratum]


@inlined
def _meet(terms: Terms, layer: int) -> None:
    """Turn the loads in `parties` into the hazard a day that each meets, wherever it goes."""
    journeys, groups = terms.journeys, terms.groups[layer]
    parties, places, force = terms.room.parties, terms.room.places, terms.room.row
    links = journeys.links[journeys.spans[layer, 0] : journeys.spans[layer, 1]]
    _clear(places, groups)
    for link in links:
        for at in blocks(groups):
            places[link.place, at] += link.share * parties[link.party, at]
    for place in range(len(places)):
        hazards = terms.hazards[journeys.zone[place], layer]
        for at in blocks(groups):
            total = zeros()
            for other in range(groups):
                total += places[place, other] * hazards[other, at]
            force[at] = total
        for at in blocks(groups):
            places[place, at] = force[at]
    _clear(parties, groups)
    for link in links:
        for at in blocks(groups):
            parties[link.party, at] += link.felt * places[link.place, at]


@inlined
def _bring_home(terms: Terms, kind: int, layer: int, change: np.ndarray) -> None:
    """Add the hazards in `parties` to `pressure`, and count the layer's infections."""
    people, room, group = terms.people, terms.room, terms.group[layer]
    for number, party in enumerate(terms.journeys.parties):
        presence, region = terms.presence[kind, party.part, layer], party.region
        for stratum in range(len(group)):
            room.row[stratum] = room.parties[number, group[stratum]]
        for at in blocks(len(room.row)):
            force = room.row[at] * people.crowding[region, layer, at] * people.susceptibility[at]
            infected = zeros()
            for confinement in range(len(presence)):
                hazard = force * presence[confinement, at]
                room.pressure[region, confinement, at] += hazard
                infected += hazard * room.at_risk[region, confinement, at]
            change[region, people.first_counter + layer, at] += infected


@inlined
def _infect(terms: Terms, strain: int, state: np.ndarray, change: np.ndarray) -> float:
    """Returns the highest hazard a day."""
    people, room, highest = terms.people, terms.room, zeros()
    for region in range(len(state)):
        for number in range(people.firsts[strain, 1], people.firsts[strain + 1, 1]):
            risk = people.risks[number]
            row, confinement, share = risk.row, risk.confinement, risk.to_contacts
            imports = people.imports[strain] * risk.to_imports
            for at in blocks(state.shape[2]):
                hazard = imports + share * room.pressure[region, confinement, at]
                highest = larger(highest, hazard)
                room.flux[number, at] = hazard * state[region, row, at]
                change[region, people.first_counter + IMPORTED, at] += (
                    imports * state[region, row, at]
                )
        _add_moves(terms, terms.journeys.zone[region], strain + 1, change[region], room.flux)
    return float(largest_of(highest))


@inlined
def _fill_sums(people: People, state: np.ndarray, change: np.ndarray) -> None:
    """The sums of `state` are written afresh too, so that they never drift from their rows."""
    _clear(state[people.first_sum :], state.shape[1])
    for each in people.sums:
        source, target = each.source, each.target
        for at in blocks(state.shape[1]):
            state[target, at] += state[source, at]
            change[target, at] += change[source, at]


@inlined
def _clear(rows: np.ndarray, columns: int) -> None:
    for row in range(len(rows)):
        for at in blocks(columns):
            rows[row, at] = zeros()
