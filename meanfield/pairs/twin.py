"""The pairs engine: the equations of places, following the timetable and the policies."""

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Regime
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.errors import InputError
from footing.trace import SOURCES, Tally
from meanfield.pairs import unsupported
from meanfield.pairs.families import LastingStrata
from meanfield.pairs.slopes import parts
from meanfield.pairs.steps import solve
from meanfield.pairs.system import PlaceSystem
from meanfield.piecewise import Piecewise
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
        strata = LastingStrata(plain.strata, schedule.normal)
        super().__init__(strata.fine, schedule, outbreak, days)
        self.system = system = PlaceSystem(town, strata, outbreak, whole_course=True)
        self.state = system.state_of(strata.summed(plain.grid(plain.initial_state())[:, 0, 0]))
        self._room, self._scratch = np.zeros((5, system.size)), np.zeros(system.scratch_size)
        self._readout = self._readout_matrix()
        self._begin(self.state[: len(self._readout)] @ self._readout, plain.seeds())

    def _obey(self, regime: Regime) -> None:
        self._contacts = self.system.outbreak.transmissibility * self._strata.contacts(regime)
        self._activities: dict[bytes, np.ndarray] = {}

    def _solve(self, pieces: list[tuple[int, np.ndarray, float]]) -> np.ndarray:
        system, hourly = self.system, []
        for hours, presence, season in pieces:
            if (key := presence.tobytes()) not in self._activities:
                self._activities[key] = system.strata.activity(self._contacts, presence[None])
            hourly.append(np.empty((hours, len(self._readout))))
            activity = np.ascontiguousarray(season * self._activities[key])
            solve(self.state, system.equations, activity, self._room, self._scratch, hourly[-1])
        return np.vstack(hourly) @ self._readout

    def _readout_matrix(self) -> np.ndarray:
        """From the leading part of the state, its infections and its community, to a reading."""
        system, trace = self.system, self.trace
        classes, compartments = system.strata.age_class, trace.people.shape[2]
        index = np.arange(system.size, dtype=float)
        susceptible, _, _, cases = (
            p.astype(int) for p in parts(index, system.equations.families[0])
        )
        infections = np.arange(SOURCES * len(classes)).reshape(SOURCES, -1)
        first_tally = trace.people[0].size + trace.confined.shape[1]
        tallies = first_tally + classes * len(Tally)
        readout = np.zeros((cases.max() + 1, first_tally + trace.tallies[0].size))
        readout[susceptible[:, 0], classes * compartments] = 1
        readout[
            cases[..., 0], classes[:, None] * compartments + system.body.compartment[system.phases]
        ] = 1
        readout[infections, tallies + np.arange(SOURCES)[:, None]] = 1
        readout[infections, tallies + Tally.FIRST_INFECTIONS] = 1
        return readout
