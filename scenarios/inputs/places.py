"""Real places from the data folder, and the demography that a [population] table asks for."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from contacts.demography import Demography, built_in, household_sizes, people_by_year
from contacts.timetable import SETTINGS
from footing.errors import InputError, nearest
from scenarios.inputs.countries import country_code
from scenarios.inputs.data_folder import DataFolder, data_file
from scenarios.inputs.households import un_households
from scenarios.inputs.own_tables import STANDARD_BANDS
from scenarios.inputs.text import fold
from scenarios.population import Population

_PREFERRED_SOURCES = ("prem_2017", "prem_2021", "mistry_2021")
_ADULTS_PER_HOUSEHOLD = 2.0  # an assumption, for places with no household figures


def place_sources(data: DataFolder = None) -> dict[str, list[str]]:
    """Every place's name, and the sources of contact matrices that it has."""
    return _locations(data_file("places/locations.csv", data))


def find_place(name: str, data: DataFolder = None) -> str:
    """The data folder's name for a place given by name or ISO code, in any letter case."""
    places = place_sources(data)
    found = next((place for place in places if fold(place) == fold(name)), None)
    if found is None and (code := country_code(name)):
        found = next((place for place in places if country_code(place) == code), None)
    if found is None:
        hint = nearest(name, [place.replace("_", " ") for place in places])
        raise InputError(f"There are no ages and contacts for the place '{name}'; {hint}")
    return found


def place_population(name: str, data: DataFolder = None) -> float:
    return float(place_people(find_place(name, data), data).sum())


def place_people(place: str, data: DataFolder = None) -> np.ndarray:
    """[year of age]: the people of a place that `find_place` gave."""
    from scenarios.inputs.tables import read_age_table

    path = data_file(f"places/data/{place}/demographic/age_distribution.csv", data)
    return people_by_year(read_age_table(path))


def place_matrices(
    place: str, source: str | None = None, data: DataFolder = None
) -> tuple[np.ndarray, tuple[int, ...], str]:
    """[setting, band, band], the bands' lower ages, and the source that was used."""
    from scenarios.inputs.tables import read_matrix

    folder = f"places/data/{place}/contact_matrices"
    listed = place_sources(data)[place]
    if source is None:
        source = min(listed, key=lambda name: (*_PREFERRED_SOURCES, name).index(name))
    elif source.lower() not in listed:
        raise InputError(
            f"{place} has no contact matrices from '{source}'; {nearest(source, listed)}"
        )
    paths = [
        data_file(f"{folder}/{source.lower()}/contacts_matrix_{n}.csv", data) for n in SETTINGS
    ]
    matrices = [read_matrix(path)[0] for path in paths]
    for path, matrix in zip(paths, matrices, strict=True):
        if len(matrix) not in STANDARD_BANDS or matrix.shape != matrices[0].shape:
            raise InputError(
                f"{path} is {len(matrix)} by {len(matrix)}, but a place's matrices must all have 16 "
                "five-year bands or 85 single years; choose another population.contacts.source."
            )
    return np.array(matrices), STANDARD_BANDS[len(matrices[0])], source.lower()


def demography_of(population: Population, data: DataFolder = None) -> Demography:
    """The place's figures, or the built-in town's, with the user's own laid over them."""
    demography = built_in() if population.place is None else _of_place(population, data)
    if population.ages is not None:
        demography = replace(demography, people=people_by_year(population.ages))
        if population.place is None:
            demography = replace(demography, name="Own town")
    if population.household_size is not None:
        sizes = household_sizes(population.household_size, population.household_shares)
        demography = replace(demography, household_sizes=sizes)
    return _with_own_matrices(demography, population) if population.contacts.own else demography


def _of_place(population: Population, data: DataFolder) -> Demography:
    place = find_place(str(population.place), data)
    name = place.replace("_", " ")
    people = place_people(place, data)
    matrices, bands, source = place_matrices(place, population.contacts.source, data)
    notes = []
    if population.contacts.source is None and source != _PREFERRED_SOURCES[0]:
        notes.append(f"{name} has no {_PREFERRED_SOURCES[0]} matrices, so {source} is used.")
    known = un_households(name, data) if population.household_size is None else None
    if known:
        sizes = household_sizes(known.mean_size, known.band_shares)
    else:
        mean = _ADULTS_PER_HOUSEHOLD * people.sum() / people[18:].sum()
        sizes = household_sizes(mean)
        if population.household_size is None:
            notes.append(
                f"There are no household figures for {name}, so two adults a household are assumed "
                f"(mean size {mean:.2f}); set population.household_size to change that."
            )
    return Demography(name, people, bands, matrices, sizes, tuple(notes))


def _with_own_matrices(base: Demography, population: Population) -> Demography:
    own, own_bands = population.contacts.own, population.contacts.bands or ()
    missing = [name for name in SETTINGS if name not in own]
    bands = tuple(sorted({*own_bands, *(base.band_ages if missing else ())}))
    matrices = base.rebinned(bands, base.people)
    given = replace(base, band_ages=own_bands, matrices=np.array(list(own.values())))
    matrices[[SETTINGS.index(name) for name in own]] = given.rebinned(bands, base.people)
    source = base.name if population.place else "the built-in Israel-like town"
    note = f"You gave no contacts for {', '.join(missing)}, so those of {source} are used."
    return replace(
        base, band_ages=bands, matrices=matrices, notes=base.notes + (note,) * bool(missing)
    )


@cache
def _locations(path: Path) -> dict[str, list[str]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        try:
            return {r["location"]: r["contact_sources"].split("|") for r in csv.DictReader(file)}
        except (KeyError, AttributeError, csv.Error):
            raise InputError(f"{path} is not the list of places; delete or replace it.") from None
