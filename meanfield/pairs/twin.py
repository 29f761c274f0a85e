"""The pairs engine: the equations of places, following the timetable and the policies."""

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.policies.steering import Period
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.compiled import compiled_loop
from footing.errors import InputError
from footing.trace import ROLES, SOURCES, Tally
from meanfield.pairs import unsupported
from meanfield.pairs.families import LastingStrata
from meanfield.pairs.layout import Hours, hours_of, sums_of
from meanfield.pairs.slopes import slopes
from meanfield.pairs.system import PlaceSystem
from meanfield.piecewise import Piecewise, readout_of
from meanfield.stepper import Readout, Stepping, step_through
from meanfield.system import System
from meanfield.twin import Twin


def pairs_twin(
    town: Town, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int
) -> Piecewise:
    """Nobody in a pooled town meets the same person twice, so there it is the plain twin."""
    if key := unsupported(mixing, schedule, outbreak):
        raise InputError(f"The pairs engine cannot honour {key}; remove it, or use another engine.")
    if mixing.pooled:
        return Twin(mixing, schedule, outbreak, days)
    return PlacesTwin(town, mixing, schedule, outbreak, days)


class PlacesTwin(Piecewise):
    def __init__(
        self, town: Town, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int
    ) -> None:
        plain = System(mixing, schedule, outbreak)
        strata = LastingStrata(plain.strata, schedule.normal, schedule.foreseen(), outbreak)
        super().__init__(plain, days)
        self.system = system = PlaceSystem(town, strata, outbreak, whole_course=True)
        state = system.state_of(strata.summed(plain.initial_people()[0]))
        self._begin(state, self._readout(plain))

    def _equations(self, period: Period, presence: np.ndarray) -> Hours:
        system = self.system
        contacts = system.outbreak.transmissibility * self._strata.contacts(period.regime)
        activity = [system.strata.activity(contacts, hour) for hour in presence]
        return hours_of(system.equations, np.array(activity))

    def _solve(self, period: Period, hours: Hours, pieces: np.ndarray) -> int:
        return _solve(hours, pieces, self._stepping)

    def _readout(self, plain: System) -> Readout:
        """The state begins with the infections and admissions, and its community holds everyone."""
        system, strata = self.system, self.system.strata
        where = sums_of(np.arange(system.size, dtype=float), system.equations.families[0])
        people = np.vstack([where.susceptible[:, -1], where.cases[..., -1].T]).astype(int)
        *infections, admissions = np.arange((SOURCES + 1) * len(strata)).reshape(SOURCES + 1, -1)
        tallies = np.append(
            np.arange(SOURCES), [*[Tally.FIRST_INFECTIONS] * SOURCES, Tally.ADMISSIONS]
        )
        compartments, course = system.body.compartment[system.phases], system.outbreak.course
        away = people[1:][course.away[compartments]]
        return readout_of(
            self.trace,
            plain.trace_shares[:, strata.kept],
            people=(people, np.append(0, compartments)),
            tallies=(np.vstack([infections, infections, admissions]), tallies),
            absent=(away, ROLES + plain.strata.role[strata.kept]),
        )


@compiled_loop
def _solve(hours: Hours, pieces: np.ndarray, stepping: Stepping) -> int:
    return step_through(slopes, hours, pieces, stepping)
