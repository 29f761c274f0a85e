"""The ODE twin: a `System` integrated piece by piece between the hours at which rates change."""

from functools import partial

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Regime
from disease.outbreak import Outbreak
from footing.trace import Tally
from meanfield.midnight import Campaign, testing_rounds
from meanfield.piecewise import Piece, Piecewise
from meanfield.slopes import slopes, terms_of
from meanfield.stepper import Stepper
from meanfield.system import PROTECTED, UNVACCINATED, System


class Twin(Piecewise):
    def __init__(self, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int) -> None:
        self.system = system = System(mixing, schedule, outbreak)
        super().__init__(system.strata, schedule, outbreak, days)
        self.state = system.initial_state()
        self._stepper = Stepper(system.readout)
        self._campaign = Campaign(system)
        self._stops_daily |= bool(
            system.strata.redraws_daily
            or system.vaccine
            or any(r.testing for r in schedule.foreseen())
        )
        self._begin(system.readout @ self.state, system.seeds())

    def _obey(self, regime: Regime) -> None:
        self._terms = terms_of(self.system, regime)

    def _solve(self, pieces: list[Piece]) -> np.ndarray:
        readings = self.system.readout.shape[0]
        hourly, done = np.empty((sum(piece.hours for piece in pieces), readings)), 0
        for hours, presence, season in pieces:
            of_piece = partial(slopes, *self._terms, presence, season)
            self.state = self._stepper.solve(of_piece, self.state, hourly[done : done + hours])
            done += hours
        return hourly

    def _midnight(self, regime: Regime) -> None:
        system = self.system
        grid = system.grid(self.state)
        if system.strata.redraws_daily:
            grid[:] = system.strata.redrawn(grid.reshape(len(grid), -1)).reshape(grid.shape)
        for moves, tests, reported in testing_rounds(system, regime, self.hour // 24):
            free = grid[:, :, 0].copy()
            grid[:, :, 0] = 0
            grid += np.einsum("svb,sbc->svcb", free, moves)
            self._tally(Tally.TESTS, np.einsum("svb,sb->s", free, tests))
            self._tally(Tally.REPORTED, np.einsum("svb,sb->s", free, reported))
        if system.vaccine:
            dosed, protected = self._campaign.next_day(regime)
            living = grid.sum(axis=(1, 2)) @ system.body.mask(~system.outbreak.course.dead)
            self._tally(Tally.DOSES, dosed * living)
            moved = grid[:, UNVACCINATED] * protected[:, None, None] * system.body.is_person
            grid[:, UNVACCINATED] -= moved
            grid[:, PROTECTED] += moved

    def _tally(self, tally: Tally, by_stratum: np.ndarray) -> None:
        np.add.at(
            self.system.tallies(self.state)[:, tally], self.system.strata.age_class, by_stratum
        )
