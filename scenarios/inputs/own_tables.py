"""Users' own age tables and contact matrices, read into the scenario that names them.

A scenario then holds the figures and not the paths, so its saved copy repeats the result anywhere.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from contacts.timetable import SETTINGS
from contacts.town import TownPlan
from footing.errors import InputError

# The bands of a matrix with no labels, by its number of rows.
STANDARD_BANDS = {16: tuple(range(0, 80, 5)), 85: tuple(range(85))}


def with_files_read(tables: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """`tables`, with each path replaced by that file's figures. With no `folder`, paths are refused."""
    population = tables.get("population")
    if not isinstance(population, dict):
        return dict(tables)
    population = dict(population)
    if isinstance(population.get("ages"), str | Path):
        from scenarios.inputs.tables import read_age_table

        population["ages"] = read_age_table(*_source("population.ages", population["ages"], folder))
    if isinstance(population.get("contacts"), dict):
        classes = population.get("age_classes", TownPlan.model_fields["age_classes"].default)
        population["contacts"] = _contacts(dict(population["contacts"]), classes, folder)
    return {**tables, "population": population}


def _contacts(contacts: dict[str, Any], age_classes: Any, folder: Path | None) -> dict[str, Any]:
    for name in SETTINGS:
        if isinstance(contacts.get(name), str | Path):
            from scenarios.inputs.tables import read_matrix

            path, sheet = _source(f"population.contacts.{name}", contacts[name], folder)
            contacts[name], labels = read_matrix(path, sheet)
            if labels and contacts.setdefault("bands", labels) not in (labels, tuple(labels)):
                raise InputError(
                    f"{path} has bands from ages {labels}, but population.contacts has "
                    f"{contacts['bands']}; give all your matrices the same bands."
                )
        if hasattr(contacts.get(name), "__array__"):
            contacts[name] = np.asarray(contacts[name]).tolist()
    sizes = [len(contacts[n]) for n in SETTINGS if isinstance(contacts.get(n), list | tuple)]
    if sizes and contacts.get("bands") is None:
        # Settled now, so that other age classes later do not change what the matrices mean.
        fits_classes = isinstance(age_classes, list | tuple) and len(age_classes) == sizes[0]
        contacts["bands"] = age_classes if fits_classes else STANDARD_BANDS.get(sizes[0])
    return contacts


def _source(key: str, given: str | Path, folder: Path | None) -> tuple[Path, str | None]:
    """The file, and the sheet if it is named, as in `book.xlsx#Israel`."""
    if folder is None:
        raise InputError(
            f"{key} names a file, which is not allowed here; write its figures in place."
        )
    path, sheet = folder / given, None
    if not path.is_file() and "#" in str(given):
        name, _, sheet = str(given).rpartition("#")
        path = folder / name
    if not path.is_file():
        raise InputError(f"{key} names the file {path}, which does not exist; check the path.")
    return path, sheet
