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
from meanfield.pairs.families import LastingStrata
from meanfield.pairs.layout import sums_of, workings_of
from meanfield.pairs.system import PlaceSystem

_FEW = 1e-20  # the share of people who are cases: so few that no two outbreaks meet in one place
_SPARE = 1e-10  # a share of people kept on every rung, so that none runs out of susceptibles
_STRIDE = 0.7  # a step, times the fastest rate
_TOLERANCE = 1e-5  # of the change a day that is not mere growth
_STEPS_A_ROUND = 10
_MOST_COURSES = 30  # of the disease: needed only when cases infect hardly anyone


class Growth(NamedTuple):
    reproduction_number: float  # the mean number infected by the cases who are infected together
    growth_rate_per_day: float


class EarlyOutbreak:
    """Early growth under one regime, at any transmissibility."""

    def __init__(
        self, town: Town, fine: Strata, normal: Regime, regime: Regime, outbreak: Outbreak
    ) -> None:
        strata = LastingStrata(fine, normal, [regime])
        closed = replace(outbreak, imports_per_day=0.0)
        self._system = system = PlaceSystem(town, strata, closed, whole_course=False)
        self._activity = strata.activity(fine.contacts(regime), fine.presence(regime))
        people = np.outer(strata.sizes, _FEW * system.body.entries[outbreak.course.first])
        people[:, 0] = strata.sizes
        self._start, self._grows = system.state_of(people), np.zeros(system.size)
        for family in system.equations.families:
            sums_of(self._start, family).susceptible[:] += _SPARE * strata.sizes.min()
            for sums in sums_of(self._grows, family)[1:]:
                sums[:] = 1
        course_days = np.linalg.inv(-system.generator).sum(axis=2).max()
        self._most_days = _MOST_COURSES * course_days

    def growth(self, transmissibility: float) -> Growth:
        rate = self._settle(transmissibility * self._activity)
        system, caused = self._system, 0.0
        for family in system.equations.families:
            caused += self._infections_caused(family)
        cases = workings_of(system.scratch, system.equations.families[0]).infected.sum()
        return Growth(float(ratio(caused, cases)), rate)

    def _settle(self, activity: np.ndarray) -> float:
        """The growth rate, by power iteration. The size of Euler's step does not affect its end."""
        system, grows = self._system, self._grows
        state, change, fixed = self._start.copy(), np.zeros(system.size), self._start * (1 - grows)
        amount, days = (state * grows).sum(), 0.0
        while True:
            for _ in range(_STEPS_A_ROUND):
                step_days = _STRIDE / system.slopes(state, activity, change)
                change *= grows
                state += step_days * change
                days += step_days
            growing = state * grows
            growing *= amount / growing.sum()
            state = fixed + growing
            system.slopes(state, activity, change)
            change *= grows
            rate = change.sum() / amount
            unsettled = np.abs(change - rate * growing).sum() / amount
            if not unsettled > _TOLERANCE or days > self._most_days:
                return float(rate)

    def _infections_caused(self, family: np.void) -> float:
        """The infections that one day's new cases will cause in this family's places."""
        system, equations = self._system, self._system.equations
        work = workings_of(system.scratch, family)
        classes = equations.age_class[
            equations.strata[family["first_member"] :][: family["members"]]
        ]
        left = equations.left[family["first_rung"] :][: family["rungs"]]
        hitting = work.reach[:, :, None] * equations.infectiousness[classes, None]
        climbing = hitting + work.carried[:, None]
        # [member, rung, phase]: the infections still to come from one case there.
        to_come = np.zeros_like(hitting)
        for count in range(1, int(left.max()) + 1):
            rungs = np.flatnonzero(left == count)
            gains = hitting[:, rungs] + climbing[:, rungs] * to_come[:, rungs + 1] * (count > 1)
            losses = climbing[:, rungs, :, None] * np.eye(family["phases"])
            losses -= system.generator[classes, None]
            to_come[:, rungs] = np.linalg.solve(losses, gains[..., None])[..., 0]
        to_come[:, -1] = work.reach[:, -1:] * equations.potential[classes]
        fresh = to_come @ equations.entry
        in_small_places = work.infected[:, :-1] * fresh[:, 1:] * (left[:-1] > 1)
        return float(in_small_places.sum() + work.infected[:, -1] @ fresh[:, -1])
