"""Where regimes treat people differently, and so where strata must be cut."""

from collections.abc import Sequence

import numpy as np

from contacts.mixing import Mixing
from contacts.regime import FIRST_SCHOOL_TRACK, Regime
from contacts.timetable import Role, Setting
from footing.ages import AGES
from footing.draws import Purpose

_MOST_RANGES = 12


def ticket_edges(regimes: Sequence[Regime]) -> dict[Purpose, np.ndarray]:
    cuts: dict[Purpose, set[float]] = {}
    for regime in regimes:
        turns = [turn / number for number, _ in regime.cohorts for turn in range(number)]
        for lottery, shares in [
            *((order.lottery, order.shares) for order in regime.orders),
            (Purpose.GROUP_CLOSURE, regime.closed[: Setting.COMMUNITY].ravel()),
            (Purpose.COMMUNITY_CLOSURE, regime.closed[Setting.COMMUNITY]),
            (Purpose.COHORT, turns),
        ]:
            cuts.setdefault(lottery, {0.0, 1.0}).update(np.round(np.asarray(shares), 12).tolist())
    return {lottery: _thinned(cuts[lottery]) for lottery in sorted(cuts) if len(cuts[lottery]) > 2}


def _thinned(cuts: set[float]) -> np.ndarray:
    """At most `_MOST_RANGES` ranges. A share that falls inside one covers part of it at random."""
    edges = np.array(sorted(cuts))
    while len(edges) > _MOST_RANGES + 1:
        edges = np.delete(edges, 1 + np.argmin(edges[2:] - edges[:-2]))
    return edges


def age_cuts(regimes: Sequence[Regime]) -> list[int]:
    rows = [np.zeros(AGES)]
    for regime in regimes:
        rows += [*regime.closed, *regime.factors, *(np.array(o.shares) for o in regime.orders)]
        for policy, _ in regime.vaccination:
            rows += [*policy.tiers(), policy.covered(regime.context)]
    return [0, *(np.flatnonzero(np.diff(rows).any(axis=0)) + 1).tolist()]


def level_groups(regimes: Sequence[Regime]) -> np.ndarray:
    """[group, level], a mask: the levels of school that each of `regimes` treats alike."""
    groups: dict[tuple[object, ...], list[int]] = {}
    levels = regimes[0].context.levels if regimes else {}
    for number, level in enumerate(levels.values()):
        track = FIRST_SCHOOL_TRACK + number
        rules = tuple(
            (
                regime.on_duty[track].tobytes(),
                regime.cohorts[track],
                regime.closeness[:, track].tobytes(),
                frozenset(regime.closed[Setting.SCHOOL, slice(*level.ages)]),
            )
            for regime in regimes
        )
        groups.setdefault(rules, []).append(number)
    masks = [np.isin(range(len(levels)), numbers) for numbers in groups.values()]
    return np.reshape(masks, (len(masks), len(levels)))


def post_groups(mixing: Mixing, regimes: Sequence[Regime]) -> np.ndarray:
    """[kind, group, post], a mask: teachers by their levels' rules, and carers apart if needed."""
    posts = mixing.posts.shape[1]
    by_role = np.zeros((len(Role), posts, posts), bool)
    by_role[:, 0] = True
    if len(levels := level_groups(regimes)) > 1:
        by_role[Role.TEACHER, : len(levels), : levels.shape[1]] = levels
    if any(regime.loses_school for regime in regimes):
        by_role[Role.WORKER] = np.eye(posts)
    return by_role[mixing.kind_role]
