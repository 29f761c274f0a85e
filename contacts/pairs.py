"""Counting the pairs of people who share a place.

Someone in a place of n people divides their contacts among the n - 1 others, so each ordered pair
has the weight 1 / (n - 1). A large workplace therefore gives no more contacts than a small one.
"""

import numpy as np

from contacts.timetable import DUTY_OF_ROLE, SETTINGS, Setting
from contacts.town import Town
from footing.compiled import compiled


def is_one_place(setting: int, pooled: bool) -> bool:
    return pooled or setting == Setting.COMMUNITY


def belongs(kind_role: np.ndarray, setting: int) -> np.ndarray:
    """[kind]: whether it has a place in `setting`."""
    everyone = setting in (Setting.HOME, Setting.COMMUNITY)
    return (DUTY_OF_ROLE[kind_role] == setting) | everyone


def small_places(town: Town, setting: int) -> tuple[np.ndarray, np.ndarray]:
    """Households, classes or workplaces: where each starts in a list of members, and that list."""
    if setting == Setting.HOME:
        return town.household_start, np.arange(town.size, dtype=np.int32)
    classes = len(town.class_age)
    span = slice(classes + 1) if setting == Setting.SCHOOL else slice(classes, None)
    return town.group_start[span], town.group_members


def pair_weights(town: Town, pooled: bool, whereabouts: np.ndarray | None = None) -> np.ndarray:
    """[setting, kind, kind]: the summed weight of ordered pairs who share a place.

    With `whereabouts`, everyone's setting in some hour, only pairs who are both there count.
    """
    kinds = len(town.kind_role)
    weights = np.zeros((len(SETTINGS), kinds, kinds))
    sizes = town.people.sum(axis=1).astype(float)
    for setting in range(len(SETTINGS)):
        there = np.ones(town.size, bool) if whereabouts is None else whereabouts == setting
        if not is_one_place(setting, pooled):
            weights[setting] = _weigh(*small_places(town, setting), town.kind, there, kinds)
            continue
        members = sizes * belongs(town.kind_role, setting)
        present = members if whereabouts is None else np.bincount(town.kind, there, kinds)
        pairs = np.outer(present, present) - np.diag(present)
        weights[setting] = pairs / max(members.sum() - 1, 1)
    return weights


@compiled
def _weigh(
    starts: np.ndarray, members: np.ndarray, kind: np.ndarray, there: np.ndarray, kinds: int
) -> np.ndarray:
    weights = np.zeros((kinds, kinds))
    counts = np.zeros(kinds, np.int64)
    seen = np.zeros(kinds + 1, np.int64)  # the kinds in this place, each once
    for place in range(len(starts) - 1):
        weight = 1.0 / max(starts[place + 1] - starts[place] - 1, 1)
        distinct = 0
        for slot in range(starts[place], starts[place + 1]):
            person = members[slot]
            if there[person]:
                seen[distinct] = kind[person]
                distinct += counts[kind[person]] == 0
                counts[kind[person]] += 1
        for first in range(distinct):
            for second in range(distinct):
                others = counts[seen[second]] - (first == second)
                weights[seen[first], seen[second]] += weight * counts[seen[first]] * others
        for first in range(distinct):
            counts[seen[first]] = 0
    return weights
