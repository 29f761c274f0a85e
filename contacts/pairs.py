"""Counting the pairs of people who share a place.

Someone in a place of n people divides their contacts among the n - 1 others, so each ordered pair
has the weight 1 / (n - 1). A large workplace therefore gives no more contacts than a small one. A
year or a whole school is such a place too, without the pairs who share the place inside it.
"""

import numpy as np

from contacts.timetable import DUTY_OF_ROLE, SETTING_OF_LAYER, Layer, Role, Setting
from contacts.town import Town
from footing.ages import AGES
from footing.compiled import compiled

INNER_LAYER: dict[int, Layer] = {Layer.YEAR: Layer.CLASS, Layer.WHOLE_SCHOOL: Layer.YEAR}


def is_one_place(layer: int, pooled: bool) -> bool:
    return pooled or layer == Layer.COMMUNITY


def belongs(kind_role: np.ndarray, layer: int) -> np.ndarray:
    """[kind]: whether it has a place in `layer`."""
    setting = SETTING_OF_LAYER[layer]
    return (DUTY_OF_ROLE[kind_role] == setting) | (setting in (Setting.HOME, Setting.COMMUNITY))


def small_places(town: Town, layer: int) -> tuple[np.ndarray, np.ndarray]:
    """A layer's places: where each starts in a list of members, and that list."""
    if layer == Layer.HOME:
        return town.household_start, np.arange(town.size, dtype=np.int32)
    if layer in (Layer.YEAR, Layer.WHOLE_SCHOOL):
        class_place = town.class_year if layer == Layer.YEAR else town.class_school
        return town.starts_of(class_place), town.group_members
    classes = len(town.class_age)
    span = slice(classes + 1) if layer == Layer.CLASS else slice(classes, None)
    return town.group_start[span], town.group_members


def pair_weights(town: Town, pooled: bool, whereabouts: np.ndarray | None = None) -> np.ndarray:
    """[layer, kind, kind]: the summed weight of ordered pairs who share a place.

    With `whereabouts`, everyone's setting in some hour, only pairs who are both there count.
    """
    return np.array([layer_weights(town, layer, pooled, whereabouts) for layer in Layer])


def layer_weights(
    town: Town, layer: int, pooled: bool, whereabouts: np.ndarray | None = None
) -> np.ndarray:
    """One layer of `pair_weights`."""
    kinds = len(town.kind_role)
    there = None if whereabouts is None else whereabouts == SETTING_OF_LAYER[layer]
    if is_one_place(layer, pooled):
        members = town.people.sum(axis=1) * belongs(town.kind_role, layer).astype(float)
        present = members if there is None else np.bincount(town.kind[there], minlength=kinds)
        return (np.outer(present, present) - np.diag(present)) / max(members.sum() - 1, 1)
    starts, members = small_places(town, layer)
    kind = town.kind if layer == Layer.HOME else town.member_kind
    there = np.ones(len(kind), bool) if there is None else there[members]
    return _place_weights(town, layer, starts, kind, there, kinds)


def classmates_by_age(town: Town) -> np.ndarray | None:
    """[class or year, age, age]: the weights of pairs of pupils; None if every class is of one age."""
    starts, members = small_places(town, Layer.CLASS)
    age, is_pupil = (
        town.age[members[: starts[-1]]],
        town.kind_role[town.member_kind[: starts[-1]]] == Role.PUPIL,
    )
    if not (is_pupil & (age != np.repeat(town.class_age, np.diff(starts)))).any():
        return None
    layers = Layer.CLASS, Layer.YEAR
    return np.array(
        [_place_weights(town, n, small_places(town, n)[0], age, is_pupil, AGES) for n in layers]
    )


def _place_weights(
    town: Town, layer: int, starts: np.ndarray, kind: np.ndarray, there: np.ndarray, kinds: int
) -> np.ndarray:
    each = 1 / np.maximum(np.diff(starts) - 1, 1)
    weights = _weigh(starts, each, kind, there, kinds)
    if layer in INNER_LAYER:
        inner, _ = small_places(town, INNER_LAYER[layer])
        outer = np.searchsorted(starts, inner[:-1], side="right") - 1
        apart = weights - _weigh(inner, each[outer], kind, there, kinds)
        return np.where(apart > 1e-9 * weights, apart, 0)
    return weights


@compiled
def _weigh(
    starts: np.ndarray, each: np.ndarray, kind: np.ndarray, there: np.ndarray, kinds: int
) -> np.ndarray:
    """`each` is the weight of a pair, by place; `kind` and `there` are by member."""
    weights = np.zeros((kinds, kinds))
    counts = np.zeros(kinds, np.int64)
    seen = np.zeros(kinds + 1, np.int64)  # the kinds in this place, each once
    for place in range(len(starts) - 1):
        weight, distinct = each[place], 0
        for slot in range(starts[place], starts[place + 1]):
            if there[slot]:
                seen[distinct] = kind[slot]
                distinct += counts[kind[slot]] == 0
                counts[kind[slot]] += 1
        for first in range(distinct):
            for second in range(distinct):
                others = counts[seen[second]] - (first == second)
                weights[seen[first], seen[second]] += weight * counts[seen[first]] * others
        for first in range(distinct):
            counts[seen[first]] = 0
    return weights
