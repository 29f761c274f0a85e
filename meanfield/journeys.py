"""Where each region's people meet others: in their own region, at work, and on visits.

A party is the residents of one region who live under one of a patchwork's parts. Wherever people
meet, a pair's hazard is the national one, raised by how few of the nation are there.
"""

from typing import NamedTuple

import numpy as np

from contacts.patchwork import Patchwork
from contacts.timetable import SCHOOL_LAYERS, Layer, Role
from footing.ages import ratio
from meanfield.system import System

PARTY = np.dtype([("region", "u4"), ("part", "u4")])
# The share of the region that goes to the place as this party; and that, times how crowded it is.
LINK = np.dtype([("party", "u4"), ("place", "u4"), ("share", "f8"), ("felt", "f8")])


class Journeys(NamedTuple):
    parties: np.ndarray
    links: np.ndarray
    spans: np.ndarray  # [layer, first and end]: its links
    zone: np.ndarray  # [region]


def journeys_of(system: System, patchwork: Patchwork | None) -> Journeys:
    """A town without regions is one party in one place."""
    regions = system.mixing.regions
    if not (regions and patchwork):
        spans = np.tile([0, 1], (len(Layer), 1))
        return Journeys(np.zeros(1, PARTY), np.array([(0, 0, 1, 1)], LINK), spans, np.zeros(1, int))
    home, work = np.nonzero(regions.commuting)
    shares, parts = regions.commuting[home, work], len(patchwork.parts)
    numbers, party = np.unique(home * parts + patchwork.part[home, work], return_inverse=True)
    parties = np.zeros(len(numbers), PARTY)
    parties["region"], parties["part"] = np.divmod(numbers, parts)
    weights, region = np.bincount(party, shares), parties["region"]
    works = (system.strata.role == Role.WORKER) | (not system.mixing.timetabled)
    workers, people = system.sizes @ works, system.sizes.sum(axis=1)
    visits = weights[:, None] * patchwork.visits[region]
    guest, place = np.nonzero(visits)
    sorts = [
        _links(np.arange(len(parties)), region, weights, np.ones(len(people))),
        _links(party, work, shares, ratio(workers.sum(), workers @ regions.commuting)),
        _links(guest, place, visits[guest, place], ratio(people.sum(), people @ patchwork.visits)),
    ]
    bounds = np.cumsum([0, *map(len, sorts)])
    sort = np.array([{Layer.WORK: 1, Layer.COMMUNITY: 2}.get(layer, 0) for layer in Layer])
    spans = np.column_stack([bounds[sort], bounds[sort + 1]])
    return Journeys(parties, np.concatenate(sorts), spans, patchwork.zone)


def local_crowding(system: System) -> np.ndarray:
    """[region, layer, stratum]: the factor on the hazard to someone in the layers that are local.

    A case at school has as many contacts with each kind of person as in the nation.
    """
    factors = np.ones((system.regions, len(Layer), len(system.strata)))
    if regions := system.mixing.regions:
        kinds = regions.people.sum(axis=2)
        factors[:, Layer.HOME] = ratio(kinds.sum(), kinds.sum(axis=1, keepdims=True))
        of_kind = ratio(kinds.sum(axis=0), kinds)[:, system.strata.kind]
        factors[:, list(SCHOOL_LAYERS.values())] = of_kind[:, None]
    return factors


def _links(
    party: np.ndarray, place: np.ndarray, share: np.ndarray, crowding: np.ndarray
) -> np.ndarray:
    links = np.zeros(len(party), LINK)
    links["party"], links["place"] = party, place
    links["share"], links["felt"] = share, share * crowding[place]
    return links
