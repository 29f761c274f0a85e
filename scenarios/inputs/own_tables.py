"""Users' own ages, contacts, people, regions and deliveries, read into the scenario that names them.

A scenario then holds the figures and not the paths, so its saved copy repeats the result anywhere.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from contacts.timetable import SETTINGS
from contacts.town import TownPlan
from footing.errors import InputError, nearest

if TYPE_CHECKING:
    from scenarios.inputs.tables.choice import Choice

_FILE_KEYS = ("file", "column", "where")

# The bands of a matrix with no labels, by its number of rows.
STANDARD_BANDS = {16: tuple(range(0, 80, 5)), 85: tuple(range(85))}


def with_files_read(tables: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """`tables`, with each path replaced by that file's figures. With no `folder`, paths are refused."""
    read = dict(tables)
    for name, how in (("population", _population), ("policies", _policies)):
        if isinstance(read.get(name), dict):
            read[name] = how(dict(read[name]), folder)
    if isinstance(read.get("regions"), dict):
        read["regions"] = _regions(dict(read["regions"]), read.get("population"), folder)
    return read


def _regions(regions: dict[str, Any], population: Any, folder: Path | None) -> dict[str, Any]:
    if _names_file(regions.get("table")):
        from scenarios.inputs.regions.table import read_regions

        regions["table"] = read_regions(*_source("regions.table", regions["table"], folder))
    for key in (key for key in ("commuting", "map") if _names_file(regions.get(key))):
        from scenarios.inputs.regions.commuting import read_commuting
        from scenarios.inputs.regions.ids import ids_in
        from scenarios.inputs.regions.outlines import read_outlines

        path, sheet, choice = _source(f"regions.{key}", regions[key], folder)
        ids = ids_in(regions.get("table") or _regions_of_people(population), f"regions.{key}")
        is_map = key == "map"
        regions[key] = (
            read_outlines(path, choice, ids) if is_map else read_commuting(path, sheet, choice, ids)
        )
    return regions


def _regions_of_people(population: Any) -> list[dict[str, Any]]:
    people = population.get("people") if isinstance(population, dict) else None
    ids = people.get("regions") if isinstance(people, dict) else None
    return [{"id": id} for id in ids] if isinstance(ids, list | tuple) else []


def _policies(policies: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    for name, policy in policies.items():
        if isinstance(policy, dict) and _names_file(policy.get("supply")):
            from scenarios.inputs.deliveries import read_deliveries

            source = _source(f"policies.{name}.supply", policy["supply"], folder)
            policies[name] = policy | {"supply": read_deliveries(*source)}
    return policies


def _population(population: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    if type(population.get("people")) is int:
        raise InputError("population.people names a file; for a number, give population.size.")
    if _names_file(population.get("people")):
        from scenarios.inputs.people.reader import read_people

        population["people"] = read_people(
            *_source("population.people", population["people"], folder)
        )
    if _names_file(population.get("ages")):
        from scenarios.inputs.tables import read_age_table

        population["ages"] = read_age_table(*_source("population.ages", population["ages"], folder))
    if isinstance(population.get("contacts"), dict):
        classes = population.get("age_classes")
        population["contacts"] = _contacts(dict(population["contacts"]), classes, folder)
    return population


def _contacts(contacts: dict[str, Any], age_classes: Any, folder: Path | None) -> dict[str, Any]:
    unread = []
    for name in SETTINGS:
        if _names_file(contacts.get(name)):
            from scenarios.inputs.tables.matrices import read_labelled_matrix

            path, sheet, choice = _source(f"population.contacts.{name}", contacts[name], folder)
            contacts[name], labels, names = read_labelled_matrix(path, sheet, choice)
            unread += [(path, names)] if names else []
            if labels and contacts.setdefault("bands", labels) not in (labels, tuple(labels)):
                raise InputError(
                    f"{path} has bands from ages {labels}, but population.contacts has "
                    f"{contacts['bands']}; give all your matrices the same bands."
                )
        if hasattr(contacts.get(name), "__array__"):
            contacts[name] = np.asarray(contacts[name]).tolist()
    sizes = [len(contacts[n]) for n in SETTINGS if isinstance(contacts.get(n), list | tuple)]
    if sizes and contacts.get("bands") is None:
        for path, names in unread:
            _check_labels(path, names, age_classes)
        age_classes = age_classes or TownPlan.model_fields["age_classes"].default
        # Settled now, so that other age classes later do not change what the matrices mean.
        fits_classes = isinstance(age_classes, list | tuple) and len(age_classes) == sizes[0]
        contacts["bands"] = age_classes if fits_classes else STANDARD_BANDS.get(sizes[0])
    return contacts


def _check_labels(path: Path, labels: list[str], age_classes: Any) -> None:
    """Names such as young and old can be the scenario's own classes. Nothing else is assumed."""
    named_classes = isinstance(age_classes, list | tuple) and len(age_classes) == len(labels)
    if not named_classes or any(letter.isdigit() for label in labels for letter in label):
        raise InputError(
            f"{path} has the labels {', '.join(map(repr, labels[:6]))}, which do not give ages from "
            "0 up; write them as in 0-4, 5-9, 75+, or give their lower ages in "
            "population.contacts.bands."
        )


def chooses_in_file(key: str, tables: Mapping[str, Any]) -> bool:
    """Whether a dotted key changes what `tables` take from a file, so is set before that is read."""
    read = r"population\.(?:ages|contacts\.\w+)|regions\.\w+|policies\.[^.]+\.supply"
    found = re.match(rf"({read})\.(?:column|where)(?:\.|$)", key)
    given: Any = tables
    for part in found[1].split(".") if found else ():
        given = given.get(part) if isinstance(given, Mapping) else None
    return bool(found) and _names_file(given)


def _names_file(given: Any) -> bool:
    is_table = isinstance(given, Mapping) and any(key in given for key in _FILE_KEYS)
    return is_table or isinstance(given, str | Path)


def _source(key: str, given: Any, folder: Path | None) -> tuple[Path, str | None, "Choice"]:
    """The file, its sheet if that is named, as in `book.xlsx#Israel`, and what to take from it."""
    from scenarios.inputs.tables.choice import make_choice

    if folder is None:
        raise InputError(
            f"{key} names a file, which is not allowed here; write its figures in place."
        )
    keys = given if isinstance(given, Mapping) else {"file": given}
    for unknown in (str(name) for name in keys if name not in _FILE_KEYS):
        raise InputError(f"{key} has no key '{unknown}'; {nearest(unknown, _FILE_KEYS)}")
    if not isinstance(keys.get("file"), str | Path):
        raise InputError(f'{key} needs the path of its file, as in {{ file = "table.csv" }}.')
    choice = make_choice(key, str(keys["file"]), keys.get("column"), keys.get("where"))
    path, sheet = folder / choice.file, None
    if not is_file(path) and "#" in choice.file:
        name, _, sheet = choice.file.rpartition("#")
        path = folder / name
    if not is_file(path):
        raise InputError(f"{key} names the file {path}, which does not exist; check the path.")
    return path, sheet, choice


def is_file(path: Path) -> bool:
    """False also for a name that is too long to be a path."""
    return os.path.isfile(path)  # noqa: PTH113
