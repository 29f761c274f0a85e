"""The right-hand side of the twin's equations, compiled because SciPy calls it thousands of times."""

from typing import NamedTuple

import numpy as np

from contacts.regime import Regime
from footing.compiled import compiled, inlined
from footing.trace import Tally
from meanfield.system import System

IMPORTED = Tally.IMPORTED.value
_STATE = np.dtype(
    [
        ("stratum", "i4"),
        ("confinement", "i4"),
        ("tallies", "i4"),  # where its class's tallies start in the state vector
        ("column", "i4"),  # in the infection matrix; -1 unless susceptible
        ("infectiousness", "f8"),
        ("susceptibility", "f8"),
    ]
)
_ENTRY = np.dtype([("row", "u4"), ("column", "u4"), ("value", "f8")])


class Terms(NamedTuple):
    """All that the equations need under one regime, besides who is present."""

    states: np.ndarray
    linear: np.ndarray
    infection: np.ndarray
    hazards: np.ndarray  # [setting, a case's stratum, the stratum met]
    imports: float  # the hazard a day from outside


def terms_of(system: System, regime: Regime) -> Terms:
    states = np.zeros(system.states, _STATE)
    states["stratum"], states["confinement"] = system.stratum, system.confinement
    states["tallies"] = system.states + system.age_class * len(Tally)
    states["infectiousness"], states["column"] = system.infectiousness, -1
    states["column"][system.susceptible] = np.arange(len(system.susceptible))
    states["susceptibility"][system.susceptible] = system.susceptibility
    matrices = []
    for matrix in system.rates(regime):
        entries, listed = np.zeros(matrix.nnz, _ENTRY), matrix.tocoo()
        entries["row"], entries["column"], entries["value"] = listed.row, listed.col, listed.data
        matrices.append(entries)
    hazards = np.ascontiguousarray(system.contact_hazards(regime).swapaxes(1, 2))
    return Terms(states, matrices[0], matrices[1], hazards, system.import_hazard)


@compiled
def slopes(
    states: np.ndarray,
    linear: np.ndarray,
    infection: np.ndarray,
    hazards: np.ndarray,
    imports: float,
    presence: np.ndarray,
    season: float,
    _day: float,
    state: np.ndarray,
) -> np.ndarray:
    """The change a day in `state`, given `Terms` and `presence` [stratum, confinement, setting].

    The terms come one by one, because Numba is slow to take a tuple from Python.
    """
    settings, strata, _ = hazards.shape
    cases = np.zeros((settings, strata))
    for index in range(len(states)):
        about = states[index]
        if about.infectiousness:
            for setting in range(settings):
                there = presence[about.stratum, about.confinement, setting]
                cases[setting, about.stratum] += about.infectiousness * state[index] * there
    force = np.zeros((settings, strata))
    for setting in range(settings):
        for other in range(strata):
            load = season * cases[setting, other]
            if load:
                for stratum in range(strata):
                    force[setting, stratum] += load * hazards[setting, other, stratum]
    change = np.zeros(len(state))
    flux = np.zeros(len(states))
    for index in range(len(states)):
        about = states[index]
        if about.column >= 0:
            flux[about.column] = state[index] * imports
            change[about.tallies + IMPORTED] += flux[about.column]
            for setting in range(settings):
                exposed = state[index] * presence[about.stratum, about.confinement, setting]
                infected = exposed * about.susceptibility * force[setting, about.stratum]
                change[about.tallies + setting] += infected
                flux[about.column] += infected
    _add_product(change, linear, state)
    _add_product(change, infection, flux)
    return change


@inlined
def _add_product(total: np.ndarray, entries: np.ndarray, vector: np.ndarray) -> None:
    for number in range(len(entries)):
        entry = entries[number]
        total[entry.row] += entry.value * vector[entry.column]
