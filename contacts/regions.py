"""The [regions] table of a scenario, with its files read in."""

from collections import Counter
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from contacts.demography import AgeTable
from footing.spec import Positive, Share, Spec

MOST_REGIONS = 2000

Longitude = Annotated[float, Field(ge=-180, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Ring = Annotated[tuple[tuple[Longitude, Latitude], ...], Field(min_length=3)]


def _as_text(given: Any) -> Any:
    return str(given) if type(given) is int else given


class Region(Spec):
    id: Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
    name: str | None = None
    people: Annotated[float, Field(ge=0, le=1e11)] | None = None
    ages: AgeTable | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    area_km2: Positive | None = None

    @property
    def total(self) -> float | None:
        return sum(self.ages.values()) if self.ages else self.people

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self.at_most_one_of("people", "ages")
        if self.total == 0:
            raise ValueError(
                f"the region '{self.id}' has nobody in it; remove it, or give it people"
            )
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError(
                f"the region '{self.id}' needs both latitude and longitude, or neither"
            )
        return self


class Commuting(Spec):
    """`flows` is [home, work], in the order of `ids`, or else of the table."""

    ids: tuple[str, ...] | None = None
    flows: tuple[tuple[float, ...], ...]
    note: str | None = None  # what its reader had to assume


def _as_commuting(given: Any) -> Any:
    given = given.tolist() if hasattr(given, "tolist") else given
    return {"flows": given} if isinstance(given, list | tuple) else given


class Regions(Spec):
    """`map` has the outlines, by id."""

    table: tuple[Region, ...]
    commuting: Annotated[Commuting | None, BeforeValidator(_as_commuting)] = None
    map: dict[str, tuple[Ring, ...]] | None = None
    visit_share: Share = 0.05  # assumed

    @property
    def people(self) -> int | None:
        """How many the table counts, if it does."""
        if self.table[0].total is None:
            return None
        return round(sum(region.total or 0 for region in self.table))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:  # of numbers alone, so that it holds in another process too
        flows = self.commuting.flows if self.commuting else ()
        return hash((self.people or 0, len(self.table), flows, self.visit_share))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        ids = [region.id for region in self.table]
        if not 1 <= len(ids) <= MOST_REGIONS:
            raise ValueError(f"the table has {len(ids):,} regions; give from 1 to {MOST_REGIONS:,}")
        if (most := Counter(ids).most_common(1)[0])[1] > 1:
            raise ValueError(f"the id '{most[0]}' is in the table {most[1]} times; keep one")
        for key in ("people", "ages"):
            lacking = [region.id for region in self.table if getattr(region, key) is None]
            if 0 < len(lacking) < len(ids):
                raise ValueError(
                    f"the region '{lacking[0]}' has no `{key}`; give it for every region, or for none"
                )
        named = {"map": self.map, "commuting": self.commuting and self.commuting.ids}
        for key, given in named.items():
            if unknown := sorted(set(given or ()) - set(ids)):
                raise ValueError(
                    f"{key} has the id '{unknown[0]}', which is not in the table; give "
                    f"regions.{key} for these regions"
                )
        if self.commuting:
            _check_flows(self.commuting.flows, list(self.commuting.ids or ids))
        return self


def _check_flows(flows: tuple[tuple[float, ...], ...], ids: list[str]) -> None:
    if len(set(ids)) < len(ids):
        raise ValueError("commuting.ids has an id twice; keep one")
    if {len(flows), *map(len, flows)} != {len(ids)}:
        raise ValueError(
            f"commuting needs a row and a column for each region; make it {len(ids)} by {len(ids)}"
        )
    for home, row in zip(ids, flows, strict=True):
        if (least := min(row)) < 0:
            raise ValueError(
                f"the flow from '{home}' to '{ids[row.index(least)]}' is {least:g}; commuters "
                "cannot be negative"
            )
