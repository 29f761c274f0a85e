"""The vaccine queues as shares of people, for the engines that have no individuals.

Everyone holds a ticket between 0 and 1 for their next dose, and is willing if it is under the
uptake. Later doses go before first ones; then a queue moves by tier, by the day of the last dose,
and by ticket. It moves whatever people's health, so it needs nothing from the epidemic.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from contacts.policies.vaccination import NOT_ELIGIBLE
from contacts.policies.vaccines import Campaign, Vaccines
from footing.ages import ratio

_NOBODY = 1e-9  # people


class Day(NamedTuple):
    """What happens at one midnight, as shares of each stratum."""

    dosed: np.ndarray  # [region, stratum]
    # For each state that doses now give, [region, stratum, state]: the share who move to it. All the
    # shares are of those there before any has moved.
    moves: dict[int, np.ndarray]


@dataclass
class _Cohort:
    """Those who had the same latest dose on the same day, after the same boosters."""

    shot: int
    day: int
    boosters: frozenset[int]
    people: np.ndarray  # [region, cell], on that day
    reached: np.ndarray  # [region, cell]: those with a lower ticket have had their next dose


class Queues:
    """For strata of one `role` and `age` each, with `sizes` [region, stratum]. Call once a day.

    A cell is the strata that every campaign treats alike.
    """

    def __init__(
        self,
        campaigns: Sequence[Campaign],
        vaccines: Vaccines,
        role: np.ndarray,
        age: np.ndarray,
        sizes: np.ndarray,
    ) -> None:
        self._campaigns, self._vaccines, self._day = campaigns, vaccines, 0
        tiers = np.array([campaign.policy.tiers()[role, age] for campaign in campaigns])
        traits = [tiers, *(each.covered[:, 1, age] for each in campaigns)]
        _, examples, cell = np.unique(np.vstack(traits), True, True, axis=1)
        self._cell, self._tiers = cell.ravel(), tiers[:, examples]
        self._sizes = sizes @ np.eye(len(examples))[self._cell]
        self._used = np.zeros((len(campaigns), len(sizes)))
        rates = vaccines.per_day
        self._generator = rates - np.diag(rates.sum(axis=1))
        self.one_day = expm(self._generator)
        self._waned: dict[tuple[int, int], np.ndarray] = {}
        self._due: dict[int, list[tuple[_Cohort, int, np.ndarray]]] = defaultdict(list)
        self._cohorts = [self._cohort(0, 0, frozenset(), self._sizes)]
        for number, campaign in enumerate(campaigns):
            low, high = campaign.covered[..., age[examples]].swapaxes(0, 1)
            if (high > low).any():
                shot, day = vaccines.shots_of(number)[-1], campaign.policy.initial_day
                self._cohorts.append(
                    self._cohort(shot, day, frozenset(), (high - low) * self._sizes)
                )
                self._cohorts[0].reached = high
        self._lines = {shot: list(self._cohorts) for shot in range(1, len(vaccines.shots))}
        self._holding = np.sum(
            [np.multiply.outer(c.people * (1 - c.reached), self._states(c)) for c in self._cohorts],
            axis=0,
        )
        self.start = self.shares  # before day 0's doses
        self.start[..., 0] = 1 - self.start[..., 1:].sum(axis=2)

    @property
    def shares(self) -> np.ndarray:
        """[region, stratum, state], before the next midnight's doses."""
        return ratio(self._holding, self._sizes[..., None])[:, self._cell]

    def next_day(self, strengths: np.ndarray) -> Day:
        """Give the doses of a midnight at which policies have `strengths` [region, policy]."""
        dosed, regions = np.zeros_like(self._sizes), self._sizes.sum(axis=1)
        for number, campaign in enumerate(self._campaigns):
            left = np.minimum(
                *campaign.allowance(self._day, strengths, regions, self._used[number])
            )
            for shot in reversed(self._vaccines.shots_of(number)):
                given = self._serve(shot, left)
                left = np.maximum(left - given.sum(axis=1), 0)
                self._used[number] += given.sum(axis=1)
                dosed += given
        moving: dict[int, np.ndarray] = defaultdict(lambda: np.zeros_like(self._holding))
        for cohort, shot, people in self._due.pop(self._day, ()):
            state = self._vaccines.shots[shot].first_state
            moving[state] += np.multiply.outer(people, self._states(cohort))
        moves = {
            to: ratio(each, self._holding).clip(0, 1)[:, self._cell] for to, each in moving.items()
        }
        for state, people in moving.items():
            self._holding -= people
            self._holding[..., state] += people.sum(axis=2)
        self._holding, self._day = self._holding.clip(0) @ self.one_day, self._day + 1
        return Day(ratio(dosed, self._sizes)[:, self._cell], moves)

    def _serve(self, shot: int, doses: np.ndarray) -> np.ndarray:
        """[region, cell]: who get `shot`, from each region's `doses`."""
        campaign, terms = self._vaccines.shots[shot][:2]
        tiers, given = self._tiers[campaign], np.zeros_like(self._sizes)
        if not doses.any():
            return given
        follows = self._vaccines.may_precede(shot)
        offered = np.outer(self._campaigns[campaign].regions, tiers != NOT_ELIGIBLE)

        def waiting(cohort: _Cohort) -> np.ndarray:
            return cohort.people * offered * np.maximum(terms.uptake - cohort.reached, 0)

        line = self._lines[shot] = [
            cohort
            for cohort in self._lines[shot]
            if follows[cohort.shot] and shot not in cohort.boosters
            if waiting(cohort).max() > _NOBODY
        ]
        due = [cohort for cohort in line if cohort.day + terms.after_days <= self._day]
        due.sort(key=lambda cohort: cohort.day)
        joined: dict[frozenset[int], np.ndarray] = defaultdict(lambda: np.zeros_like(given))
        for tier in np.unique(tiers[tiers != NOT_ELIGIBLE]):
            for _, together in groupby(due, key=lambda cohort: cohort.day):
                left = doses - given.sum(axis=1)
                if left.max() <= _NOBODY:
                    break
                cohorts = list(together)
                people = np.array([cohort.people for cohort in cohorts]) * offered * (tiers == tier)
                reached = np.array([cohort.reached for cohort in cohorts])
                rises = _rises(people, reached, terms.uptake, left)
                for cohort, rise, taken in zip(cohorts, rises, rises * people, strict=True):
                    if taken.any():
                        cohort.reached = cohort.reached + rise
                        self._due[self._day + terms.delay_days].append((cohort, shot, taken))
                        joined[cohort.boosters] += taken
                        given += taken
        for boosters, people in joined.items():
            is_booster = self._campaigns[campaign].policy.booster
            cohort = self._cohort(
                shot, self._day, boosters | {shot} if is_booster else boosters, people
            )
            for later, line in self._lines.items():
                line += [cohort] * bool(self._vaccines.may_precede(later)[shot])
        return given

    @staticmethod
    def _cohort(shot: int, day: int, boosters: frozenset[int], people: np.ndarray) -> _Cohort:
        return _Cohort(shot, day, boosters, people, np.zeros_like(people))

    def _states(self, cohort: _Cohort) -> np.ndarray:
        """[state]: how a cohort's protection stands today."""
        shot = self._vaccines.shots[cohort.shot]
        key = cohort.shot, (self._day - cohort.day - shot.terms.delay_days) * (cohort.shot > 0)
        if key not in self._waned:
            self._waned[key] = expm(self._generator * key[1])[shot.first_state]
        return self._waned[key]


def _rises(people: np.ndarray, reached: np.ndarray, uptake: float, doses: np.ndarray) -> np.ndarray:
    """[cohort, region, cell]: how far the tickets reached rise, to one level in each region."""
    level = np.full(len(doses), uptake)
    while True:  # Newton's method from above, on straight pieces
        rises = np.maximum(level[:, None] - reached, 0) * (people > 0)
        excess = (people * rises).sum(axis=(0, 2)) - np.maximum(doses, 0)
        fall = ratio(np.maximum(excess, 0), (people * (rises > 0)).sum(axis=(0, 2)))
        if fall.max() < 1e-15:
            return rises
        level -= fall
