"""Testing as a Markov chain: free, then waiting for a positive result, then isolating, then free."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contacts.policies.health import Testing
from contacts.strata import CONFINED_APART, CONFINED_AT_HOME, FREE
from meanfield.body import Body

# The agents wait and isolate for fixed times; these Erlang chains stand in for them.
WAITING_PHASES = 4
ISOLATION_PHASES = 16


class Outcome(NamedTuple):
    """What becomes of someone free, on average."""

    states: np.ndarray  # [state]: chances
    tests: float
    reported: float  # at once; with a delay the report comes when the waiting ends


def confinement_of(care: "Care", body: Body) -> np.ndarray:
    """[care, body]: where isolation, or staying home ill, keeps someone."""
    return np.maximum.outer(care.confinement, np.where(body.stays_home, CONFINED_AT_HOME, FREE))


class Care:
    """State 0 is free. Each testing policy adds its own row of states."""

    def __init__(self, policies: Sequence[Testing]) -> None:
        self._policies = list(policies)
        lengths = [self._phases(policy) for policy in policies]
        size = 1 + sum(map(sum, lengths))
        self.flows = np.zeros((size, size))  # [from, to], a day
        self.reports = np.zeros(size)  # a day
        self.confinement = np.full(size, FREE)
        self._positives: list[np.ndarray] = []
        self._states: list[slice] = []
        first = 1
        for policy, (waiting, isolating) in zip(policies, lengths, strict=True):
            self._add(policy, first, waiting, isolating)
            self._states.append(slice(first, first + waiting + isolating))
            first += waiting + isolating

    def __len__(self) -> int:
        return len(self.reports)

    def states_of(self, policy: Testing) -> slice:
        return self._states[self._policies.index(policy)]

    def after_test(self, policy: Testing, tested: float, positive: float) -> Outcome:
        """The outcome if the share `tested` takes a test that is positive with chance `positive`."""
        result = self._positives[self._policies.index(policy)]
        states = tested * positive * result
        states[0] += 1 - tested * positive
        return Outcome(states, tested, tested * positive * (policy.delay_days == 0))

    def after_onset(self, in_force: Sequence[tuple[Testing, float]]) -> Outcome:
        """The outcome when symptoms begin: each policy in turn tests those who are still free."""
        states, tests, reported = np.eye(len(self))[0], 0.0, 0.0
        for policy, strength in in_force:
            step = self.after_test(policy, policy.symptomatic * strength, policy.sensitivity)
            free, states[0] = states[0], 0.0
            states = states + free * step.states
            tests, reported = tests + free * step.tests, reported + free * step.reported
        return Outcome(states, tests, reported)

    @staticmethod
    def _phases(policy: Testing) -> tuple[int, int]:
        isolates = policy.isolation_days > 0 and policy.adherence > 0
        return WAITING_PHASES * (policy.delay_days > 0), ISOLATION_PHASES * isolates

    def _add(self, policy: Testing, first: int, waiting: int, isolating: int) -> None:
        unit = np.eye(len(self))
        told = unit[0]
        if isolating:
            states = np.arange(isolating) + first + waiting
            self.flows[states, np.append(states[1:], 0)] = isolating / policy.isolation_days
            self.confinement[states] = CONFINED_APART if policy.apart else CONFINED_AT_HOME
            told = policy.adherence * unit[states[0]] + (1 - policy.adherence) * unit[0]
        if waiting:
            states = np.arange(waiting) + first
            rate = waiting / policy.delay_days
            self.flows[states[:-1], states[1:]] = rate
            self.flows[states[-1]], self.reports[states[-1]] = rate * told, rate
        self._positives.append(unit[first] if waiting else told)
