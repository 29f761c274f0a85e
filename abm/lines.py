"""The people who wait for one dose of one campaign."""

from collections import deque
from itertools import pairwise

import numpy as np

from contacts.policies.vaccination import NOT_ELIGIBLE, Terms
from contacts.policies.vaccines import Campaign
from contacts.town import Town
from footing.compiled import compiled_loop, wide
from footing.draws import Bits, Purpose, stream, uniform
from footing.small_keys import stable_order

# Someone's latest shot and its day, whether or not it has taken effect, and a bit for each booster.
# The dead still take their `turns`, but get no more `doses`.
GIVEN = np.dtype(
    [("shot", "u1"), ("turns", "u1"), ("doses", "u1"), ("day", "i4"), ("boosters", "u4")],
    align=True,
)
_WAITING = np.dtype(
    [("ticket", "f8"), ("person", "i4"), ("day", "i4"), ("tier", "i2"), ("turns", "u1")], align=True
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

    def admit(self, people: np.ndarray, follows: np.ndarray, booster: int, day: int) -> None:
        """Those of `people` who are offered the dose, and are willing, join at the back.

        Their latest shot must be in the mask `follows` and from before `day`, and they must not have
        had the `booster`, a bit.
        """
        town, rows, given = self._town, np.empty(len(people), _WAITING), self._given
        terms = follows, booster, day, self._terms.uptake
        rows = rows[
            : _waiting(self._seed, people, given, town.role, town.age, self._tiers, *terms, rows)
        ]
        region = town.region_of(rows["person"]).astype(np.int64)
        offered = np.flatnonzero(self._regions[region])
        order = offered[np.argsort(rows["ticket"][offered])]
        if not len(order):
            return
        order = order[stable_order(rows["day"][order] - rows["day"].min())]
        numbers = region * self._tier_count + rows["tier"]
        order = order[stable_order(numbers[order])]
        numbers, columns = (
            numbers[order],
            [rows[name][order] for name in ("person", "turns", "day")],
        )
        for first, end in pairwise([0, *np.flatnonzero(np.diff(numbers)) + 1, len(order)]):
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


@compiled_loop
def _waiting(
    seed: Bits,
    people: np.ndarray,
    given: np.ndarray,
    role: np.ndarray,
    age: np.ndarray,
    tiers: np.ndarray,
    follows: np.ndarray,
    booster: int,
    day: int,
    uptake: float,
    rows: np.ndarray,
) -> int:
    count = 0
    for number in range(len(people)):
        index = people[number]
        had, tier, row = given[index], tiers[role[index], age[index]], rows[count]
        ticket = uniform(stream(seed, Purpose.VACCINE_QUEUE, index), wide(had.turns))
        row.ticket, row.person, row.day, row.tier, row.turns = (
            ticket,
            index,
            had.day,
            tier,
            had.turns,
        )
        is_next = (
            follows[had.shot] and not had.boosters & booster and (had.day < day or not had.shot)
        )
        count += is_next and tier != NOT_ELIGIBLE and ticket < uptake
    return count
