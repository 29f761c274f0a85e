"""The people who wait for one dose of one campaign."""

from collections import deque
from itertools import pairwise

import numpy as np

from contacts.policies.vaccination import NOT_ELIGIBLE, Terms
from contacts.policies.vaccines import Campaign
from contacts.town import Town
from footing.compiled import compiled, wide
from footing.draws import Bits, Purpose, stream, uniform

# Someone's latest shot and its day, whether or not it has taken effect, and a bit for each booster.
# The dead still take their `turns`, but get no more `doses`.
GIVEN = np.dtype(
    [("shot", "u1"), ("turns", "u1"), ("doses", "u1"), ("day", "i4"), ("boosters", "u4")],
    align=True,
)


class Line:
    """A queue for each region and tier. It can be made again from `given`, so is never saved."""

    def __init__(
        self, town: Town, seed: np.uint64, given: np.ndarray, campaign: Campaign, terms: Terms
    ) -> None:
        self._town, self._seed, self._given, self._terms = town, seed, given, terms
        self._regions, self._tiers = campaign.regions, campaign.policy.tiers().astype(np.int16)
        self._tier_count = max(int(self._tiers.max()) + 1, 1)
        # Each holds batches of people, their turns when they joined, and the days of their last dose.
        self._queues: dict[int, deque[tuple[np.ndarray, ...]]] = {}
        self.day = 0  # all who were dosed before it have been admitted

    @property
    def is_later(self) -> bool:
        """Whether it is for people who have had a dose."""
        return self._terms.after_days > 0

    def admit(self, people: np.ndarray, day: int) -> None:
        """Those of `people` who are offered the dose, and are willing, join at the back."""
        town, self.day = self._town, day
        tier, region = self._tiers[town.role[people], town.age[people]], town.region_of(people)
        ticket = _tickets(self._seed, people.astype(np.int32), self._given["turns"][people])
        joins = (tier != NOT_ELIGIBLE) & self._regions[region] & (ticket < self._terms.uptake)
        order = np.flatnonzero(joins)[np.argsort(ticket[joins])]
        if self.is_later:
            order = order[np.argsort(self._given["day"][people[order]], kind="stable")]
        numbers = region.astype(np.int32) * self._tier_count + tier
        numbers = numbers.astype(np.min_scalar_type(len(self._regions) * self._tier_count))
        order = order[np.argsort(numbers[order], kind="stable")]
        people, numbers = people[order], numbers[order]
        columns = people, self._given["turns"][people], self._given["day"][people]
        cuts = [0, *np.flatnonzero(np.diff(numbers)) + 1, len(people)] if len(people) else []
        for first, end in pairwise(cuts):
            batch = tuple(column[first:end] for column in columns)
            self._queues.setdefault(int(numbers[first]), deque()).append(batch)

    def take(self, doses: np.ndarray, day: int) -> np.ndarray:
        """The next who are due, for each region's `doses`, which are reduced by those given."""
        called, latest = [np.zeros(0, np.int64)], day - self._terms.after_days
        for number in sorted(self._queues):
            queue, region = self._queues[number], number // self._tier_count
            while doses[region] and queue and queue[0][2][0] <= latest:
                people, turns, days = queue.popleft()
                count = int(np.searchsorted(days[: doses[region]], latest, side="right"))
                if count < len(people):
                    queue.appendleft((people[count:], turns[count:], days[count:]))
                still_waiting = self._given["turns"][people[:count]] == turns[:count]
                called.append(people[:count][still_waiting])
                doses[region] -= len(called[-1])
        return np.concatenate(called)


@compiled
def _tickets(seed: Bits, people: np.ndarray, turns: np.ndarray) -> np.ndarray:
    drawn = np.empty(len(people))
    for row in range(len(people)):
        key = stream(seed, Purpose.VACCINE_QUEUE, wide(people[row]))
        drawn[row] = uniform(key, wide(turns[row]))
    return drawn
