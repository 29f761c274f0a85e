"""A file of people decides the regions' sizes, and whatever of them [regions] leaves out."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from contacts.people_file import NONE, PeopleFile, listed
from contacts.regions import Regions
from contacts.settling import workplace_regions
from footing.errors import InputError
from scenarios.inputs.regions.ids import ids_in
from scenarios.spec.population import Population


def with_peoples_regions(tables: Mapping[str, Any]) -> dict[str, Any]:
    """`tables`, with their files read, and with regions that agree with population.people."""
    population, regions = tables.get("population"), tables.get("regions") or {}
    if isinstance(population, Population):
        population = {key: getattr(population, key) for key in population.model_fields_set}
    if isinstance(regions, Regions):
        regions = regions.model_dump(exclude_unset=True)
    given = population.get("people") if isinstance(population, dict) else None
    try:
        file = PeopleFile.model_validate(given)
    except ValueError:  # there is none, or the scenario will say what is wrong with it
        return dict(tables)
    if (
        not isinstance(population, dict)
        or not isinstance(regions, dict)
        or not (regions or file.regions)
    ):
        return dict(tables)
    if not file.regions:
        raise InputError("population.people has no column `region`; add one, or remove [regions].")
    rows = regions.get("table") or [{"id": id} for id in sorted(file.regions)]
    ids = ids_in(rows, "population.people")
    for unknown in (id for id in file.regions if ids.get(id) is None):
        raise ids.unknown(unknown, "population.people")
    file = file.model_copy(update={"regions": tuple(map(ids.get, file.regions))})
    residents = Counter[str]()
    for id, count in zip(file.regions, file.residents, strict=True):
        residents[id] += count
    for empty in (id for id in ids.ids if not residents[id]):
        raise InputError(
            f"The region '{empty}' has nobody in it in population.people; remove it from regions.table."
        )
    counted = zip(rows, ids.ids, strict=True)
    regions = regions | {
        "table": [dict(row) | {"people": residents[id], "ages": None} for row, id in counted]
    }
    if regions.get("commuting") is None and "workplace" in file.has:
        regions["commuting"] = _commuting(file, ids.ids)
    return {**tables, "population": population | {"people": file}, "regions": regions}


def _commuting(file: PeopleFile, ids: list[str]) -> dict[str, Any]:
    people = listed(file)
    workers = np.flatnonzero(people.workplace != NONE)
    numbers = np.array([ids.index(id) for id in file.regions])
    work = workplace_regions(people, workers)[people.workplace[workers]]
    pairs = numbers[people.region[workers]] * len(ids) + numbers[work]
    flows = np.bincount(pairs, minlength=len(ids) ** 2).reshape(len(ids), -1)
    return {"ids": ids, "flows": flows.tolist()}
