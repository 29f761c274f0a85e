"""The big places of each region: who is in them, and who comes to them from where."""

from typing import NamedTuple

import numpy as np

from abm.kernel.world import POOL
from contacts.mixing import Mixing
from contacts.timetable import Layer, Role
from contacts.town import Town
from footing.ages import ratio
from footing.small_keys import stable_order


class Pools(NamedTuple):
    roster: np.ndarray
    # POOL [row, kind]: each region's residents; then, if work is pooled, those who work in each.
    stretches: np.ndarray
    shares: np.ndarray  # [layer, region, kind]: on the hazard to a kind; how common it is there


def pools_of(town: Town, mixing: Mixing) -> Pools:
    sizes = mixing.regions.people.sum(axis=2) if mixing.regions else mixing.kind_sizes[None]
    shares = np.empty((len(Layer), *sizes.shape), np.float32)
    shares[:] = sizes > 0
    shares[[Layer.HOME, Layer.COMMUNITY]] = _commonness(sizes)
    roster = town.roster
    if mixing.pooled and len(sizes) > 1:
        workers = np.flatnonzero(town.role == Role.WORKER)
        pool = (
            town.group_region[town.group[workers]] * np.int64(sizes.shape[1]) + town.kind[workers]
        )
        at_work = np.bincount(pool, minlength=sizes.size).reshape(sizes.shape)
        roster = np.concatenate([roster, workers[stable_order(pool)]], dtype=np.int32)
        shares[Layer.WORK], sizes = _commonness(at_work), np.vstack([sizes, at_work])
    stretches = np.zeros(sizes.shape, POOL)
    stretches["size"] = sizes
    stretches["start"] = len(town.group_members) + sizes.cumsum().reshape(sizes.shape) - sizes
    return Pools(roster, stretches, shares)


def _commonness(sizes: np.ndarray) -> np.ndarray:
    """[region, kind]: a kind's share of the people there, over its share of everyone."""
    return ratio(ratio(sizes, sizes.sum(axis=1, keepdims=True)), ratio(sizes.sum(0), sizes.sum()))


def journeys_of(visits: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """`World.journeys`, from the shares of each home's outings [home, place]."""
    regions = np.arange(len(sizes))
    from_own = (regions[:, None] + regions) % len(sizes)
    tables = np.stack([visits, visits.T * sizes])[:, regions[:, None], from_own].cumsum(axis=2)
    return np.ascontiguousarray(ratio(tables, tables[:, :, -1:]), np.float32)
