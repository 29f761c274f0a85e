"""A system's rates, rewritten as the list of moves that the compiled loop draws."""

import numpy as np
from scipy import sparse

from contacts.regime import Regime
from contacts.strata import FREE
from footing.ages import ratio
from meanfield.care import Care
from meanfield.chain import leaps
from meanfield.chain.leaps import INFECTION, NOWHERE, PASSAGE, SHEDDING, Rules
from meanfield.system import System

# Room for each part of a move's name: kind of person, which of its strata, vaccine, care, body, move.
_NAME_SHAPE = (2**8, 2**11, 2**2, 2**10, 2**13, 2**14)
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # gives other names to what has no room there


def rules_of(system: System, regime: Regime) -> Rules:
    confinements = system.confinement.max() + 1
    presence = system.strata.exposure(regime)[:, :, :confinements].transpose(0, 3, 2, 1)
    presence = np.ascontiguousarray(presence.reshape(*presence.shape[:2], -1))
    origins, moves = _moves(system, regime)
    return Rules(
        _states(system, origins, moves),
        moves,
        np.ascontiguousarray(system.contact_hazards(regime).swapaxes(1, 2)),
        presence,
        _steady_hours(presence),
        bool(system.parts.strains),
        system.trace_shares,
    )


def tests_by_outcome(
    care: Care, chances: np.ndarray, tests: np.ndarray, reported: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[..., care]: the tests and reports of one person, given the state that testing left them in.

    Whoever is no longer free was tested, and if isolating was reported. The rest fall to the free.
    """

    def shared_out(mean: np.ndarray, certain: np.ndarray) -> np.ndarray:
        each = certain * np.ones(chances.shape)
        each[..., 0] = np.maximum(ratio(mean - chances @ certain, chances[..., 0]), 0)
        return each

    return shared_out(tests, np.arange(len(care)) > 0), shared_out(
        reported, care.confinement > FREE
    )


def _states(system: System, origins: np.ndarray, moves: np.ndarray) -> np.ndarray:
    states = np.zeros(system.states, leaps.STATE)
    bounds = np.searchsorted(origins, np.arange(system.states + 1))
    states["first_move"], states["end_move"] = bounds[:-1], bounds[1:]
    states["group"] = system.confinement * len(system.strata) + system.stratum
    in_band = system.trace_shares[:, system.stratum] > 0
    states["stratum"], states["first_band"] = system.stratum, in_band.argmax(axis=0)
    states["end_band"] = len(in_band) - in_band[::-1].argmax(axis=0)
    rows = system.rows
    for name in ("compartment", "strain", "strain_part", "status_part"):
        states[name] = system.of_states(getattr(rows, name))
    states["absence"] = np.where(system.of_states(rows.is_absent), system.absence, NOWHERE)
    states["ever"], states["infectiousness"] = system.body.ever[system.phase], system.infectiousness
    states["at_risk"][system.susceptible] = True
    passages = moves["rate"] * (moves["kind"] == PASSAGE)
    states["leaving_per_day"] = np.bincount(origins, passages, system.states)
    return states


def _moves(system: System, regime: Regime) -> tuple[np.ndarray, np.ndarray]:
    """The state that each move starts from, ascending, and the moves."""
    linear, infection = map(sparse.coo_array, system.rates(regime))
    origin = np.concatenate([system.susceptible[infection.col], linear.col])
    target = np.concatenate([infection.row, linear.row])
    rate = np.concatenate([infection.data, linear.data])
    sheds = system.is_person[origin] & ~system.is_person[target]
    kind = np.select([np.arange(len(rate)) < infection.nnz, sheds], [INFECTION, SHEDDING], PASSAGE)
    decays = ~system.is_person[origin]
    risks = np.tile(system.rows.risks, len(system.strata))[infection.col]
    # A later strain's infections come last, so that they rename no other move.
    brings = np.pad(risks["strain"], (0, linear.nnz))
    kept = np.flatnonzero((origin != target) | decays)
    kept = kept[np.lexsort((target[kept], kind[kept] != INFECTION, brings[kept], origin[kept]))]
    origin, target = origin[kept], target[kept]
    moves = np.zeros(len(kept), leaps.MOVE)
    moves["to"] = np.where(decays[kept], NOWHERE, target)
    moves["kind"], moves["rate"] = kind[kept], abs(rate[kept])
    moves["luck"] = _names(system, origin) * leaps.DRAWS_A_MOVE
    moves["tests"], moves["reported"] = _testing(system, regime, origin, target)
    moves["strain"] = brings[kept] + system.body.strain[system.phase[origin]]
    moves["to_imports"] = np.pad(risks["to_imports"], (0, linear.nnz))[kept]
    moves["to_contacts"] = np.pad(system.susceptibility[infection.col], (0, linear.nnz))[kept]
    course = system.outbreak.course
    for name, compartments in ("admits", course.hospital), ("kills", course.dead):
        is_there = system.body.mask(compartments)[system.phase]
        moves[name] = is_there[target] & ~is_there[origin]
    return origin, moves


def _names(system: System, origins: np.ndarray) -> np.ndarray:
    """A number for each move, which does not change when a policy splits other kinds of people."""
    stratum, *rest = np.unravel_index(origins, system.shape)
    kinds = system.strata.kind
    within_kind = stratum - np.searchsorted(kinds, kinds[stratum])
    within_state = np.arange(len(origins)) - np.searchsorted(origins, origins)
    parts = (kinds[stratum], within_kind, *rest, within_state)
    names = np.ravel_multi_index(parts, _NAME_SHAPE, mode="wrap")
    beyond = np.array([part // room for part, room in zip(parts, _NAME_SHAPE, strict=True)])
    overflow = np.ravel_multi_index(tuple(beyond), (2**10,) * len(parts)).astype(np.uint64)
    return names ^ (overflow * _SCATTER >> np.uint64(6)).astype(np.int64)


def _testing(
    system: System, regime: Regime, origins: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tests and reports that go with each move: at the onset of symptoms, and when results come."""
    care_before, care_after = (
        np.unravel_index(ends, system.shape)[2] for ends in (origins, targets)
    )
    symptomatic = system.body.mask(system.outbreak.course.symptomatic)[system.phase]
    is_onset = (care_before == 0) & ~symptomatic[origins] & symptomatic[targets]
    has_result = (system.care.reports[care_before] > 0) & (care_after != care_before)
    has_result &= system.is_person[targets]
    onset = map(np.asarray, system.care.after_onset(regime.testing))
    tests, reported = tests_by_outcome(system.care, *onset)
    return is_onset * tests[care_after], is_onset * reported[care_after] + has_result


def _steady_hours(presence: np.ndarray) -> np.ndarray:
    hours = np.arange(len(presence))
    changes = np.flatnonzero((presence[1:] != presence[:-1]).any(axis=(1, 2))) + 1
    ends = np.append(changes, len(presence))
    return ends[np.searchsorted(ends, hours, side="right")] - hours
