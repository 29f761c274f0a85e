"""The built town as a table, a row a person, in the layout that population.people reads."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from contacts.people_file import other_columns
from contacts.settling import town_order
from contacts.timetable import ROLE_NAMES, Role
from footing.ages import AGES
from footing.drafts import replacing
from footing.errors import InputError
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.charts import Lines, Panels, Series
from scenarios.results.pictured import Pictured
from scenarios.running.setup import Setup, prepare
from scenarios.spec.loading import as_scenario
from scenarios.spec.scenario import Scenario
from scenarios.storing import folders

_ENDINGS = ".csv", ".csv.gz", ".parquet"


@dataclass(frozen=True, repr=False)
class TownPeople(Pictured):
    """`table` has a row for each person, in the order and with the numbers of `model.people`."""

    summary: dict[str, Any]
    _columns: pa.Table
    _by_role: np.ndarray  # [role, year of age]

    def __repr__(self) -> str:
        return (
            f"<TownPeople: {self.summary['people']:,}, with {', '.join(self.summary['columns'])}>"
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._columns.to_pandas(types_mapper={pa.int32(): pd.Int32Dtype()}.get)

    def save(self, to: str | Path, overwrite: bool = False) -> Path:
        """Write a .csv, .csv.gz or .parquet file."""
        path = checked_destination(to, overwrite)
        name = path.name.lower()
        with folders.writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                if name.endswith(".parquet"):
                    parquet.write_table(self._columns, draft, compression="zstd")
                else:
                    with pa.output_stream(draft, "gzip" if name.endswith(".gz") else None) as file:
                        safe = map(_kept_as_text, self._columns.columns)
                        csv.write_csv(pa.table(list(safe), self._columns.column_names), file)
        return path

    def _panels(self) -> list[Panels]:
        series = [
            Series(name.capitalize(), list(range(AGES)), counts)
            for name, counts in zip(ROLE_NAMES, self._by_role, strict=True)
        ]
        lines = Lines("Roles by age", "Age in years", "People", series)
        return [Panels("people", f"{self.summary['people']:,} people", [lines])]


def people(
    scenario: Scenario | str | Path = "town",
    to: str | Path | None = None,
    *,
    data: DataFolder = None,
    overwrite: bool = False,
) -> TownPeople:
    """Build a scenario's town and list its people; with `to`, also write them to that file."""
    if to is not None:
        checked_destination(to, overwrite)
    setup = prepare(as_scenario(scenario), data)
    town, columns = setup.town, _columns(setup)
    summary = {
        "name": setup.scenario.name,
        "people": town.size,
        **town.places(),
        "columns": columns.column_names,
        "notes": [*setup.demography.notes, *setup.people_notes],
    }
    by_role = (town.kind_role == np.arange(len(Role))[:, None]) @ town.people
    listed = TownPeople(summary, columns, by_role)
    if to is not None:
        listed.save(to, overwrite)
    return listed


def checked_destination(to: str | Path, overwrite: bool) -> Path:
    path = Path(to)
    if not path.name.lower().endswith(_ENDINGS):
        raise InputError(
            f"People cannot be written as {path.name}; end it in {', '.join(_ENDINGS)}."
        )
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already; choose a new name, or add --overwrite.")
    return path


def _columns(setup: Setup) -> pa.Table:
    town, geography, file = setup.town, setup.scenario.geography, setup.scenario.population.people
    not_working, not_at_school = (
        town.role != Role.WORKER,
        ~np.isin(town.role, (Role.PUPIL, Role.TEACHER)),
    )
    school = np.append(town.class_school, np.int32(-1))[np.where(not_at_school, -1, town.group)]
    columns = {
        "age": pa.array(town.age.astype(np.int16)),
        "household": pa.array(town.household),
        "role": pa.array(ROLE_NAMES).take(town.role),
        "school": pa.array(school, mask=not_at_school),
        "class": pa.array(town.group, mask=not_at_school),
        "workplace": pa.array(town.group - len(town.class_age), mask=not_working),
    }
    if geography:
        ids = pa.array(geography.ids, pa.large_string())
        work = np.append(town.group_region, np.int16(0))[town.group]
        columns["region"] = ids.take(town.region_of(np.arange(town.size)))
        columns["work_region"] = ids.take(pa.array(work, mask=not_working))
    if file:
        order = town_order(file, geography)
        for name, cells in other_columns(file).items():
            columns[name + "_in_file" * (name in columns)] = cells.take(order)
    return pa.table(columns)


def _kept_as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text that a spreadsheet would run as a formula is quoted, as in every table of results."""
    if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        return cells
    return pc.replace_substring_regex(cells, r"^(\s*[-=+@])", r"'\1")
