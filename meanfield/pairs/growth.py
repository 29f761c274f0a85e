"""An outbreak's early growth, once its spread over places has settled and while few have had it.

Rates are averaged over the week, as they are for `r0`. Nobody is immune, and there are no seasons.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contacts.regime import Regime
from contacts.strata import Strata
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.ages import ratio
from footing.lanes import aligned_zeros
from meanfield.pairs.families import LastingStrata
from meanfield.pairs.layout import hours_of, sums_of, workings_of
from meanfield.pairs.settling import infections_caused, relax
from meanfield.pairs.slopes import slopes
from meanfield.pairs.system import PlaceSystem

_FEW = 1e-20  # the share of people who are cases: so few that no two outbreaks meet in one place
_SPARE = 1e-10  # a share of people kept on every rung, so that none runs out of susceptibles
_TOLERANCE = 1e-5  # of the change a day that is not mere growth
_MOST_ROUNDS = 1000  # needed only when cases infect hardly anyone


class Growth(NamedTuple):
    reproduction_number: float  # the mean number infected by the cases who are infected together
    growth_rate_per_day: float


class EarlyOutbreak:
    """Early growth under one regime, at any transmissibility."""

    def __init__(
        self, town: Town, fine: Strata, normal: Regime, regime: Regime, outbreak: Outbreak
    ) -> None:
        strata = LastingStrata(fine, normal, [regime], outbreak)
        closed = replace(outbreak.alone(), imports_per_day=0.0)
        self._system = system = PlaceSystem(town, strata, closed, whole_course=False)
        self._activity = strata.activity(fine.contacts(regime), fine.exposure(regime))
        people = np.outer(strata.sizes, _FEW * system.body.entries[outbreak.course.first])
        people[:, 0] = strata.sizes
        self._start = system.state_of(people)
        for family in system.equations.families:
            sums_of(self._start, family).susceptible[:] += _SPARE * strata.sizes.min()
        self._course_days = float(np.linalg.inv(-system.generator).sum(axis=2).max())
        where = np.arange(len(system.equations.scratch), dtype=float)
        works = (workings_of(where, family) for family in system.equations.families)
        rates = [row[1:] for work in works for row in (work.carried, work.fading, work.parting)]
        self._losing = np.concatenate(rates).astype(int)  # in the scratch, but for first rungs

    def growth(self, transmissibility: float) -> Growth:
        equations = self._system.equations
        rate = self._settle(transmissibility * self._activity)
        cases = workings_of(equations.scratch, equations.families[0]).infected.sum()
        return Growth(float(ratio(infections_caused(equations), cases)), rate)

    def _settle(self, activity: np.ndarray) -> float:
        """The rate at which all but the susceptibles grow alike. The `Workings` are left at it."""
        equations = self._system.equations
        hours = hours_of(equations, activity[None])._replace(is_quiet=np.zeros(1, bool))
        state, change = aligned_zeros(2, len(self._start))
        state[:] = self._start
        cases, rise = (sums_of(rows, equations.families[0]).cases for rows in (state, change))
        first, scratch, losing = cases.sum(), equations.scratch, self._losing
        for _ in range(_MOST_ROUNDS):
            slopes(hours, 0, 1.0, state, change)
            amount = cases.sum()
            rate = float(rise.sum() / amount)
            # With less, the generations of a disease with fixed stages swing back and forth.
            damping = 2 * max(rate, 0.0) + 1 / self._course_days
            # A rung that is only now filling has no rates of its own yet, and would overshoot.
            scratch[losing] = np.maximum(scratch[losing], scratch[losing - 1])
            if not relax(equations, state, change, rate, damping, first / amount) > _TOLERANCE:
                break
        slopes(hours, 0, 1.0, state, change)
        return float(rise.sum() / cases.sum())
