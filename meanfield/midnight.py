"""What happens all at once in a mean field: vaccine doses, screening, and the first cases' tests.

Each is given as the share of each state that moves, so an engine may move it or draw it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contacts.policies.vaccination import NOT_ELIGIBLE
from contacts.regime import Regime
from footing.ages import ratio
from meanfield.isolation import screenable, screened
from meanfield.system import System


class Round(NamedTuple):
    """Among the free; each is [stratum, body, ...]."""

    moves: np.ndarray  # [..., care]: chances, the first of staying free
    tests: np.ndarray
    reported: np.ndarray


def testing_rounds(system: System, regime: Regime, day: int) -> Iterator[Round]:
    """The tests at the start of `day`: screening, and on day 0 the first cases with symptoms."""
    strata, body, course = system.strata, system.body, system.outbreak.course
    stay_free = np.eye(len(system.care))[0]

    def of(tested: np.ndarray, states: np.ndarray, tests: float, reported: np.ndarray) -> Round:
        moves = stay_free + tested[..., None] * (states - stay_free)
        return Round(moves, tested * tests, tested * reported)

    for policy, strength in regime.testing:
        if policy.screen and regime.context.weekday(day) in policy.screen_days:
            positive = np.where(
                body.mask(course.detectable), policy.sensitivity, 1 - policy.specificity
            )
            outcomes = [system.care.after_test(policy, 1.0, chance) for chance in positive]
            states, _, reported = map(np.array, zip(*outcomes, strict=True))
            shares = strength * screened(strata, regime, policy, day)
            tested = shares[:, None] * screenable(strata, body)
            yield of(tested, states, 1.0, reported)
    if day == 0 and regime.testing:
        onset = system.care.after_onset(regime.testing)
        ill = np.outer(np.ones(len(strata)), body.mask(course.symptomatic))
        yield of(ill, onset.states, onset.tests, np.array(onset.reported))


class Campaign:
    """The vaccine queue, as shares of each stratum. It moves whatever people's state."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._doses = 0.0
        self._reached = [np.zeros(len(system.strata))]  # before day 0, and after each day's doses

    @property
    def reached(self) -> np.ndarray:
        """[stratum]: the share whose turn has come."""
        return self._reached[-1]

    def next_day(self, regime: Regime) -> tuple[np.ndarray, np.ndarray]:
        """The share of each stratum dosed today, and the share of its unvaccinated now protected."""
        vaccine, strata = self._system.vaccine, self._system.strata
        assert vaccine
        for _, strength in regime.vaccination:
            self._doses += strength * vaccine.daily_doses(strata.sizes.sum())
        tier = vaccine.tiers()[strata.role, strata.age]
        willing = np.bincount(tier + 1, strata.sizes * vaccine.uptake * (tier != NOT_ELIGIBLE))
        through = np.clip(ratio(self._doses - (willing.cumsum() - willing), willing), 0, 1)
        self._reached.append(vaccine.uptake * through[tier + 1])
        today = len(self._reached) - 1
        before, after = (self._reached[max(today - vaccine.delay_days - n, 0)] for n in (1, 0))
        return self._reached[-1] - self._reached[-2], ratio(after - before, 1 - before)
