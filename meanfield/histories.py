"""Where a person can stand with a disease: their compartment, and what their past leaves them.

Only what can be reached is listed, and what can no longer matter is forgotten: the strain once the
infection is over, and being spared once the danger has passed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from disease.outbreak import Outbreak


class History(NamedTuple):
    compartment: int
    ever: int = 0  # a mask of the strains had
    immune: int = 0  # a mask of those that protect, as in `Outbreak.protection`
    strain: int = 0  # of the ill
    spared: bool = False  # from severe disease, by an earlier infection
    step: int = 0  # of the recovered, in `Outbreak.immunity_steps`


class Histories:
    """The ways from one history to the next."""

    def __init__(self, outbreak: Outbreak) -> None:
        self._outbreak, course = outbreak, outbreak.course
        self._exits = [np.flatnonzero(row).tolist() for row in course.exits]
        self._ill, self._recovered = course.ill, course.recovered
        self._immune_bit = 1 << len(outbreak.strains)
        mild = course.can_end_mildly()
        self._in_danger = course.exits @ ~mild & mild
        for _ in course.names:
            self._in_danger |= course.exits @ self._in_danger & mild

    def plain(self, compartment: int, infected: bool = True) -> History:
        """Of someone who has had the first strain once, or else was immune at the start."""
        ever = int(infected)
        return self._settled(History(compartment, ever, ever or self._immune_bit))

    def onward(self, history: History) -> list[History]:
        """One for each exit of its compartment."""
        exits = self._exits[history.compartment]
        return [self._settled(history._replace(compartment=target)) for target in exits]

    def waned(self, history: History) -> Iterator[tuple[History, float]]:
        """Each with its rate a day."""
        if self._recovered[history.compartment]:
            rates = self._outbreak.immunity_steps.per_day[history.step]
            for step in np.flatnonzero(rates).tolist():
                yield history._replace(step=step), rates[step]

    def leak(self, history: History, strain: int) -> float:
        """The share of attempts by `strain` that get past their natural protection."""
        if not self._recovered[history.compartment]:
            return float(history.compartment == 0)
        left = self._outbreak.immunity_steps.infection[history.step]
        return float(1 - self._outbreak.protection[history.immune, strain] * left)

    def infected(self, history: History, strain: int) -> Iterator[tuple[History, float]]:
        """What an attempt that gets past makes of them, each with its chance."""
        outbreak, bit = self._outbreak, 1 << strain
        if not self.leak(history, strain):
            return
        left = outbreak.immunity_steps.severe[history.step]
        spared = outbreak.severe_protection[history.immune, strain] * left
        for is_spared, chance in (False, 1 - spared), (True, spared):
            if chance:
                had = history.ever | bit, history.immune | bit
                yield self._settled(History(outbreak.course.first, *had, strain, is_spared)), chance

    def _settled(self, history: History) -> History:
        compartment, ever, immune, strain, spared, step = history
        if compartment == 0:
            return History(0, ever)
        if immune & 1:  # it gives all that being immune at the start gave
            immune &= ~self._immune_bit
        if self._ill[compartment]:
            spared = spared and bool(self._in_danger[compartment])
            return History(compartment, ever, immune, strain, spared)
        if self._recovered[compartment]:
            return History(compartment, ever, immune, step=step)
        return History(compartment, min(ever, 1))
