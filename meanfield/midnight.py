"""What happens all at once in a mean field: vaccine doses, screening, and the first cases' tests.

Each is given as the share of each state that moves, so an engine may move it or draw it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contacts.policies.queues import Queues
from contacts.regime import Regime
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


def queues_of(system: System) -> Queues:
    strata = system.strata
    return Queues(system.campaigns, system.vaccines, strata.role, strata.age, system.sizes)
