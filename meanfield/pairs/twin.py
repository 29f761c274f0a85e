"""The pairs engine: the equations of places, following the timetable and the policies."""

import numpy as np
from scipy import sparse

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Regime
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.errors import InputError
from footing.trace import SOURCES, Tally
from meanfield.pairs import unsupported
from meanfield.pairs.families import LastingStrata
from meanfield.pairs.layout import sums_of
from meanfield.pairs.steps import RungeKutta
from meanfield.pairs.system import PlaceSystem
from meanfield.piecewise import Piece, Piecewise
from meanfield.system import System


def pairs_twin(
    town: Town, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int
) -> Piecewise:
    """Nobody in a pooled town meets the same person twice, so there it is the plain twin."""
    if key := unsupported(mixing, schedule, outbreak):
        raise InputError(f"The pairs engine cannot honour {key}; remove it, or use another engine.")
    if mixing.pooled:
        from meanfield.twin import Twin  # SciPy's solvers are slow to import

        return Twin(mixing, schedule, outbreak, days)
    return PlacesTwin(town, mixing, schedule, outbreak, days)


class PlacesTwin(Piecewise):
    def __init__(
        self, town: Town, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int
    ) -> None:
        plain = System(mixing, schedule, outbreak)
        strata = LastingStrata(plain.strata, schedule.normal, schedule.foreseen())
        super().__init__(strata.fine, schedule, outbreak, days)
        self.system = system = PlaceSystem(town, strata, outbreak, whole_course=True)
        self.state = system.state_of(strata.summed(plain.grid(plain.initial_state())[:, 0, 0]))
        self._stepper = RungeKutta(system)
        self._readout = self._readout_matrix()
        self._begin(self._readout @ self.state[: self._readout.shape[1]], plain.seeds())

    def _obey(self, regime: Regime) -> None:
        self._contacts = self.system.outbreak.transmissibility * self._strata.contacts(regime)
        self._activities: dict[bytes, np.ndarray] = {}

    def _solve(self, pieces: list[Piece]) -> np.ndarray:
        hourly = []
        for hours, presence, season in pieces:
            if (key := presence.tobytes()) not in self._activities:
                self._activities[key] = self.system.strata.activity(self._contacts, presence[None])
            hourly.append(np.empty((hours, self._readout.shape[1])))
            self._stepper.advance(self.state, season * self._activities[key], hourly[-1])
        return (self._readout @ np.vstack(hourly).T).T

    def _readout_matrix(self) -> sparse.csr_array:
        """From the leading part of the state, its infections and its community, to a reading."""
        system, trace = self.system, self.trace
        classes, compartments = system.strata.age_class, trace.people.shape[2]
        where = sums_of(np.arange(system.size, dtype=float), system.equations.families[0])
        susceptible, cases = where.susceptible[:, 0].astype(int), where.cases[..., 0].astype(int)
        infections = np.arange(SOURCES * len(classes)).reshape(SOURCES, -1)
        first_tally = trace.people[0].size + trace.confined.shape[1]
        tallies = first_tally + classes * len(Tally)
        readout = np.zeros((first_tally + trace.tallies[0].size, cases.max() + 1))
        readout[classes * compartments, susceptible] = 1
        readout[classes[:, None] * compartments + system.body.compartment[system.phases], cases] = 1
        readout[tallies + np.arange(SOURCES)[:, None], infections] = 1
        readout[tallies + Tally.FIRST_INFECTIONS, infections] = 1
        return sparse.csr_array(readout)
