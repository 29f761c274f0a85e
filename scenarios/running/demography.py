"""The demography that a [population] table asks for: a place, under the user's own figures."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from contacts.demography import (
    BUILT_IN_CONTACTS,
    Demography,
    built_in,
    household_sizes,
    people_by_year,
)
from contacts.geography import Geography
from contacts.people_file import PeopleFile, listed
from contacts.timetable import SETTINGS
from footing.ages import AGES
from footing.errors import InputError, nearest
from scenarios.inputs.data_folder import DataFolder
from scenarios.inputs.households import un_households
from scenarios.inputs.places import (
    PREFERRED_SOURCES,
    find_place,
    place_matrices,
    place_people,
    place_sources,
)
from scenarios.spec.population import Population

_ADULTS_PER_HOUSEHOLD = 2.0  # an assumption, for places with no household figures


def demography_of(
    population: Population, data: DataFolder = None, geography: Geography | None = None
) -> Demography:
    """The place's figures, or the built-in town's, with the user's own laid over them."""
    if population.place is None:
        demography = built_in(_source(population, "The built-in town", BUILT_IN_CONTACTS))
    else:
        demography = _of_place(population, data)
    if population.ages is not None:
        demography = replace(demography, people=people_by_year(population.ages))
        if population.place is None:
            demography = replace(demography, name="Own town")
    if geography:
        demography = replace(demography, notes=demography.notes + geography.notes)
        if geography.ages is not None:
            demography = replace(demography, people=geography.sizes @ geography.ages)
        if population.place is None:
            demography = replace(demography, name="Own regions")
    if population.people:
        demography = _of_people(demography, population.people, population.place is None)
    if population.household_size is not None:
        sizes = household_sizes(population.household_size, population.household_shares)
        demography = replace(demography, household_sizes=sizes)
    return _with_own_matrices(demography, population) if population.contacts.own else demography


def _of_people(base: Demography, file: PeopleFile, renamed: bool) -> Demography:
    people = listed(file)
    sizes = np.bincount(np.bincount(people.household), minlength=len(base.household_sizes))
    sizes[0] = 0
    return replace(
        base,
        name="Own people" if renamed else base.name,
        people=np.bincount(people.age, minlength=AGES).astype(float),
        household_sizes=sizes / sizes.sum(),
        notes=base.notes + file.notes,
    )


def _source(population: Population, name: str, available: Collection[str]) -> str:
    """The most preferred source of matrices that the place has."""
    asked = population.contacts.sources
    choices = [source.lower() for source in asked or (*PREFERRED_SOURCES, *available)]
    if (source := next((choice for choice in choices if choice in available), None)) is None:
        hint = nearest(choices[0], available)
        raise InputError(f"{name} has no contact matrices from '{choices[0]}'; {hint}")
    return source


def _of_place(population: Population, data: DataFolder) -> Demography:
    place = find_place(str(population.place), data)
    name = place.replace("_", " ")
    people = place_people(place, data)
    source = _source(population, name, place_sources(data)[place])
    matrices, bands, _ = place_matrices(place, source, data)
    notes = []
    if source != (preferred := (population.contacts.sources or PREFERRED_SOURCES)[0].lower()):
        notes.append(f"{name} has no {preferred} matrices, so {source} is used.")
    is_wanted = population.household_size is None and population.people is None
    known = un_households(name, data) if is_wanted else None
    if known:
        sizes = household_sizes(known.mean_size, known.band_shares)
    else:
        mean = _ADULTS_PER_HOUSEHOLD * people.sum() / people[18:].sum()
        sizes = household_sizes(mean)
        if is_wanted:
            notes.append(
                f"There are no household figures for {name}, so two adults a household are assumed "
                f"(mean size {mean:.2f}); set population.household_size to change that."
            )
    return Demography(name, people, bands, matrices, sizes, tuple(notes), source)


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
        base,
        band_ages=bands,
        matrices=matrices,
        notes=base.notes + (note,) * bool(missing),
        source=f"own and {base.source}" if missing else "own",
    )
