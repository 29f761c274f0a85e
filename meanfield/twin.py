"""The ODE twin: a `System` integrated piece by piece between the hours at which rates change."""

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Regime
from disease.outbreak import Outbreak
from footing.errors import InputError
from footing.lanes import aligned_zeros, padded
from footing.trace import Tally
from meanfield.body import too_brief
from meanfield.midnight import Campaign, testing_rounds
from meanfield.piecewise import Piecewise, readout_of
from meanfield.slopes import Terms, solve, terms_of
from meanfield.system import PROTECTED, UNVACCINATED, System

_SHORTEST_PHASE_MINUTES = 1.0  # no step is longer than the shortest phase


class Twin(Piecewise):
    def __init__(self, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int) -> None:
        self.system = system = System(mixing, schedule, outbreak)
        if stage := too_brief(outbreak, _SHORTEST_PHASE_MINUTES):
            raise InputError(
                f"The equations are too stiff to solve with {stage}; lengthen the stage, lower its "
                "gamma_shape, or use the agents."
            )
        super().__init__(system, days)
        self._campaign = Campaign(system)
        self._stops_daily = bool(
            system.strata.redraws_daily
            or system.vaccine
            or any(r.testing for r in schedule.foreseen())
        )
        self._in_use = np.zeros(system.shape[1:], bool)  # the rows that anyone may have reached
        self._in_use[UNVACCINATED, 0] = True

        strata = len(system.strata)
        state = aligned_zeros(system.rows + len(Tally), padded(strata))
        # Both are views of the state: [stratum, vaccine, care, body], and [Tally, stratum].
        self.grid = state[: system.rows, :strata].T.reshape(system.shape)
        self._tallies = state[system.rows :, :strata]
        self.grid[:] = system.grid(system.initial_state())
        where = np.arange(state.size).reshape(state.shape)[:, :strata]
        people = np.flatnonzero(system.is_person[: system.rows])
        absent = np.flatnonzero(system.is_absent[: system.rows])
        readout = readout_of(
            self.trace,
            system.trace_shares,
            people=(where[people], system.body.compartment[system.phase[people]]),
            tallies=(where[system.rows :], np.arange(len(Tally))),
            absent=(where[absent], system.absence.reshape(strata, -1).T[absent]),
        )
        self._begin(state.ravel(), readout)

    def _equations(self, regime: Regime, presence: np.ndarray) -> Terms:
        return terms_of(self.system, regime, presence)

    def _solve(self, regime: Regime, terms: Terms, pieces: np.ndarray) -> int:
        # The states of a policy that has yet to start must not shorten the steps.
        for policy, _ in regime.testing:
            self._in_use[UNVACCINATED, self.system.care.states_of(policy)] = True
        if regime.vaccination or self._in_use[1:].any():
            self._in_use[:] = self._in_use[UNVACCINATED]
        leaving = -terms.per_day[self._in_use.ravel()[terms.moves["source"]]].min(initial=0)
        ageing = -terms.ageing["per_day"].min(initial=0)
        return solve(terms, float(leaving + ageing), pieces, self._stepping)

    def _midnight(self, regime: Regime) -> None:
        system, grid = self.system, self.grid
        if system.strata.redraws_daily:
            grid[:] = system.strata.redrawn(grid.reshape(len(grid), -1)).reshape(grid.shape)
        for moves, tests, reported in testing_rounds(system, regime, self.hour // 24):
            free = grid[:, :, 0].copy()
            grid[:, :, 0] = 0
            grid += np.einsum("svb,sbc->svcb", free, moves)
            self._tallies[Tally.TESTS] += np.einsum("svb,sb->s", free, tests)
            self._tallies[Tally.REPORTED] += np.einsum("svb,sb->s", free, reported)
        if system.vaccine:
            dosed, protected = self._campaign.next_day(regime)
            living = grid.sum(axis=(1, 2)) @ system.body.mask(~system.outbreak.course.dead)
            self._tallies[Tally.DOSES] += dosed * living
            moved = grid[:, UNVACCINATED] * protected[:, None, None] * system.body.is_person
            grid[:, UNVACCINATED] -= moved
            grid[:, PROTECTED] += moved
