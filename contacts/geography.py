"""Regions as arrays: who lives where, and where they work and visit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from contacts.demography import people_by_year
from contacts.households import apportion
from contacts.regions import Regions
from footing.ages import ratio
from footing.errors import InputError, nearest

# The pull of a region is its people x (1 + distance / 4 km)^-3: the kernel of Imperial College's
# covid-sim for Britain.
_KERNEL_KM, _KERNEL_POWER = 4.0, 3.0
_WORKING_SHARE = 0.45  # of residents; assumed, for flows that count only those who leave
_EARTH_KM = 6371.0


@dataclass(frozen=True, eq=False)
class Geography:
    ids: tuple[str, ...]
    names: tuple[str, ...]  # the id, for a region with no name
    sizes: np.ndarray  # [region]: people, who add up to population.size
    ages: np.ndarray | None  # [region, year of age]: shares of each row; None if all are alike
    commuting: np.ndarray  # [home, work]: shares of each row
    visits: np.ndarray  # [home, place]: shares of each row's community contacts
    # [region][ring][point, longitude and latitude]. Holes run clockwise; some may have no rings.
    outlines: tuple[tuple[np.ndarray, ...], ...] | None
    centres: np.ndarray | None  # [region, longitude and latitude]
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.ids)

    def mask(self, given: Iterable[str | int] | None, key: str) -> np.ndarray:
        """[region]: those given by id or name, or all for None. `key` names them in an error."""
        chosen = np.full(len(self), given is None)
        for wanted in map(str, given or ()):
            named = [n for n, name in enumerate(self.names) if name.casefold() == wanted.casefold()]
            found = [self.ids.index(wanted)] if wanted in self.ids else named
            if not found:
                hint = nearest(wanted, dict.fromkeys((*self.ids, *self.names)))
                raise InputError(f"{key}: there is no region '{wanted}'; {hint}")
            if len(found) > 1:
                ids = " or ".join(self.ids[n] for n in found)
                raise InputError(f"{key}: several regions are named '{wanted}'; give an id: {ids}.")
            chosen[found] = True
        return chosen


@lru_cache(maxsize=4)
def geography_of(regions: Regions, size: int) -> Geography:
    """These regions, scaled to `size` people in all."""
    table, notes = regions.table, []
    ids = tuple(region.id for region in table)
    people = np.array([region.total or 1 for region in table], float)
    sizes = apportion(people, size)
    if not sizes.all():
        raise InputError(
            f"With {size:,} people in all, the region '{ids[sizes.argmin()]}' has nobody in it; "
            f"raise population.size to {np.ceil(people.sum() / max(people.min(), 1e-9)):,.0f} or more."
        )
    if regions.people is None and len(ids) > 1:
        notes.append("regions.table counts no people, so the regions are of equal size.")
    drawn = regions.map or {}
    outlines = tuple(tuple(map(np.array, drawn.get(id, ()))) for id in ids)
    if drawn and (missing := [id for id in ids if not drawn.get(id)]):
        notes.append(f"The map lacks {len(missing)} of the regions, such as '{missing[0]}'.")
    centres, areas_km2 = _located(regions, outlines)
    pull = np.tile(people, (len(ids), 1))
    if centres is not None:
        pull *= (1 + _distances_km(centres, areas_km2) / _KERNEL_KM) ** -_KERNEL_POWER
    if regions.commuting and regions.commuting.note:
        notes.append(regions.commuting.note)
    flows, note = _flows(regions, people, None if centres is None else pull)
    notes += [note] if note and len(ids) > 1 else []
    ages = np.array([people_by_year(region.ages) for region in table if region.ages])
    return Geography(
        ids=ids,
        names=tuple(region.name or region.id for region in table),
        sizes=sizes,
        ages=row_shares(ages) if len(ages) else None,
        commuting=staying_if_none(flows),
        visits=_visits(flows, pull, regions.visit_share),
        outlines=outlines if drawn else None,
        centres=centres,
        notes=tuple(notes),
    )


def row_shares(counts: np.ndarray) -> np.ndarray:
    return ratio(counts, counts.sum(axis=1, keepdims=True))


def staying_if_none(flows: np.ndarray) -> np.ndarray:
    """[home, place]: shares of each row. An empty row stays in its own region."""
    return row_shares(flows + np.diag(~flows.any(axis=1)))


def _flows(regions: Regions, people: np.ndarray, pull: np.ndarray | None) -> tuple[np.ndarray, str]:
    """[home, work], and what was assumed."""
    if regions.commuting is None:
        if pull is None:
            return np.eye(len(people)), (
                "The regions have neither commuting nor coordinates, so nobody commutes, and visits "
                "go by size; give regions.commuting, or latitudes and longitudes."
            )
        return pull, (
            "regions.commuting is not given, so workplaces are chosen by size and distance, as "
            "people x (1 + distance / 4 km)^-3, which was set for Britain."
        )
    number = {region.id: n for n, region in enumerate(regions.table)}
    order = [number[id] for id in regions.commuting.ids or number]
    flows = np.zeros((len(people), len(people)))
    flows[np.ix_(order, order)] = regions.commuting.flows
    leaving = flows.sum(axis=1)
    if flows.diagonal().any() or regions.people is None or leaving.max() <= 1 + 1e-6:
        return flows, ""
    return flows + np.diag(np.maximum(_WORKING_SHARE * people - leaving, 0)), (
        f"regions.commuting counts nobody who works in their own region, so {_WORKING_SHARE:.0%} of "
        "residents are assumed to work, and those not counted to work there."
    )


def _visits(flows: np.ndarray, pull: np.ndarray, share: float) -> np.ndarray:
    """Visits elsewhere follow the commuters; from a region that none leave, they follow `pull`."""
    own = np.eye(len(flows))
    away = flows * (1 - own)
    away = np.where(away.any(axis=1, keepdims=True), away, pull * (1 - own))
    return (1 - share) * own + share * staying_if_none(away)


def _located(
    regions: Regions, outlines: tuple[tuple[np.ndarray, ...], ...]
) -> tuple[np.ndarray | None, np.ndarray]:
    """Centres, if all are known, and areas, or 0: from the table, or else from the map."""
    centres, areas_km2 = np.full((len(outlines), 2), np.nan), np.zeros(len(outlines))
    for number, (region, rings) in enumerate(zip(regions.table, outlines, strict=True)):
        if rings:
            centres[number], areas_km2[number] = _centre_and_area(rings)
        if region.latitude is not None:
            centres[number] = region.longitude, region.latitude
        areas_km2[number] = region.area_km2 or areas_km2[number]
    return None if np.isnan(centres).any() else centres, areas_km2


def _centre_and_area(rings: tuple[np.ndarray, ...]) -> tuple[np.ndarray, float]:
    start, end = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    twice = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    if abs(twice.sum()) < 1e-10:
        return start.mean(axis=0), 0.0
    centre = twice @ (start + end) / (3 * twice.sum())
    square_degree_km2 = np.radians(_EARTH_KM) ** 2 * np.cos(np.radians(centre[1]))
    return centre, abs(twice.sum() / 2 * square_degree_km2)


def _distances_km(centres: np.ndarray, areas_km2: np.ndarray) -> np.ndarray:
    """Between centres. A region's own is half its radius: by its area, or its nearest neighbour."""
    east, north = np.radians(centres).T
    chord = np.sin((north - north[:, None]) / 2) ** 2
    chord += np.outer(np.cos(north), np.cos(north)) * np.sin((east - east[:, None]) / 2) ** 2
    apart = 2 * _EARTH_KM * np.arcsin(np.sqrt(np.minimum(chord, 1)))
    np.fill_diagonal(apart, apart.max())
    radius = np.where(areas_km2 > 0, np.sqrt(areas_km2 / np.pi), apart.min(axis=1) / 2)
    np.fill_diagonal(apart, radius / 2)
    return apart
