"""A table of regions: ids, and perhaps names, people in all or by age, and coordinates."""

import math
import re
from pathlib import Path
from typing import Any

from contacts.regions import MOST_REGIONS
from footing.errors import InputError
from scenarios.inputs.tables.age_counts import Entry, people_by_band
from scenarios.inputs.tables.bands import bands_of
from scenarios.inputs.tables.cells import TOTALS, Row, cell_at, is_missing, is_total, quoted
from scenarios.inputs.tables.choice import Choice
from scenarios.inputs.tables.dates import is_date, names_month
from scenarios.inputs.tables.listing import counts_in, find_listing, titles_of
from scenarios.inputs.tables.numbers import is_number, to_number
from scenarios.inputs.tables.sheet import read_only_table
from scenarios.inputs.tables.table import Table
from scenarios.inputs.text import fold

_PLACE = (
    "region|subpop|district|county|area|zone|state|province|municipality|city|town|place|location"
    "|patch|node|tract|geography|geo|kreis|gemeinde|commune|departement"
)
# Each role's headers, folded. An earlier role claims a header first.
_HEADERS = {
    "latitude": r"(?:intpt|centroid|centre|center)?lat(?:itude)?(?:deg\w*)?",
    "longitude": r"(?:intpt|centroid|centre|center)?(?:lon|long|lng|longitude)(?:deg\w*)?",
    "area_km2": r"(?:land)?(?:area)?(?:in)?(?:km2|sqkm)",
    "age": r"age(?:s|group|grp|band|class|range)?",
    "people": r"(?:total|tot|resident)?(?:people|population|pop|residents|inhabitants|persons)"
    r"(?:total|size|count|estimate|est)?(?:\d{4})?|total|allages|size|count|n|einwohner\w*",
    "id": rf"(?:{_PLACE}|tile|nuts|lad|ons|gss|iso)?(?:id|code|fips)\d*|[a-z]+\d\dcd|ags|nuts\d?|iso\d?",
    "name": r"\w*name|[a-z]+\d\dnm|label|nom|nombre",
    "place": rf"(?:{_PLACE})s?",
}
_DEGREES = {"latitude": 90, "longitude": 360}


def read_regions(path: Path, sheet_name: str | None, choice: Choice) -> list[dict[str, Any]]:
    """The keys of each region, in the order of the file."""
    sheet = read_only_table(path, sheet_name)
    table = find_listing(sheet, _is_header)
    if table is None:
        raise InputError(
            f"{sheet.name} has no header such as region, name, people, latitude, longitude; its "
            f"columns are {titles_of(sheet)}."
        )
    table = choice.rows(table)
    roles = [_role(title) for title in table.header]
    columns = {
        role: [c for c, each in enumerate(roles) if each == role] for role in {*_HEADERS, ""}
    }
    id_column, name_column = _labels(table, columns)
    labels = [table.cells(c) for c in (id_column, name_column) if c is not None]
    sums = [any(map(_is_sum, each)) for each in zip(*labels, strict=True)]
    table = table.keeping([row for row, is_sum in zip(table.body, sums, strict=True) if not is_sum])
    by_age = next((c for c in columns["age"] if bands_of(table.sample(c))), None)
    by_age = by_age if len(set(table.cells(id_column))) < len(table.body) else None
    rows = _rows_by_id(table, id_column, may_repeat=by_age is not None)
    firsts = table.keeping([each[0] for each in rows.values()])
    found: dict[str, list[Any]] = {"id": list(rows)}
    if name_column is not None:
        found["name"] = [name or None for name in firsts.cells(name_column)]
    for role in ("latitude", "longitude", "area_km2"):
        for column in columns[role][:1]:
            found[role] = [_measure(table, row, column, role) for row in firsts.body]
    others = [c for c in columns[""] if c != id_column and table.header[c]]
    found |= _people(table, list(rows.values()), columns["people"], others, by_age, choice)
    regions = [
        {key: value for key, value in zip(found, values, strict=True) if value is not None}
        for values in zip(*found.values(), strict=True)
    ]
    for region, row in zip(regions, firsts.body, strict=True):
        if not sum(region.get("ages", {0: region.get("people", 1)}).values()):
            raise InputError(
                f"{table.name}, row {row + 1}: the region {quoted(region['id'])} has nobody in it; "
                "remove it, or give it people."
            )
    return regions


def _role(title: str) -> str:
    key = fold(title)
    return next((role for role, form in _HEADERS.items() if re.fullmatch(form, key)), "")


def _is_header(row: Row) -> bool:
    return any(map(_role, row))


def _is_sum(label: str) -> bool:
    """`Total` and `All regions`, but not All Saints or National City."""
    rest = re.sub(r"grand|regions|districts|areas|counties", "", fold(label))
    return is_total(label) and rest in TOTALS


def _labels(table: Table, columns: dict[str, list[int]]) -> tuple[int, int | None]:
    """The columns of ids and of names. A code or name that repeats is of a wider area."""

    def finest(candidates: list[int]) -> int | None:
        texts = [c for c in candidates if any(table.cells(c))]
        return max(texts, key=lambda c: len(set(table.cells(c))), default=None)

    places = [
        c for c in columns["place"] if fold(table.title(c)) != "area" or not table.is_numeric(c)
    ]
    first = [c for c in columns[""] if table.header[c] or not table.is_numeric(c)][:1]
    first = [c for c in first if not any(table.header[:c])]
    id_column = finest(columns["id"] + places)
    if id_column is None:
        id_column = finest(first + columns["name"])
    if id_column is None:
        raise InputError(
            f"{table.name} has no column of ids among {titles_of(table.sheet)}; head one `region`."
        )
    names = [c for c in columns["name"] + places if c != id_column and not table.is_numeric(c)]
    name_column = finest(names)
    if name_column is not None and name_column not in columns["name"]:
        is_own = len(set(table.cells(name_column))) > len(set(table.cells(id_column))) / 2
        name_column = name_column if is_own else None
    return id_column, name_column


def _rows_by_id(table: Table, column: int, may_repeat: bool) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, id in zip(table.body, table.cells(column), strict=True):
        if not id:
            raise InputError(f"{table.sheet.locate(row, column)}: the id is blank; fill it in.")
        if id in rows and not may_repeat:
            raise InputError(
                f"{table.name}, rows {rows[id][0] + 1} and {row + 1}, both have the id {quoted(id)}; "
                "keep one, or choose rows with regions.table.where."
            )
        rows.setdefault(id, []).append(row)
    if not 1 <= len(rows) <= MOST_REGIONS:
        raise InputError(f"{table.name} has {len(rows):,} regions; give 1 to {MOST_REGIONS:,}.")
    return rows


def _measure(table: Table, row: int, column: int, role: str) -> float | None:
    cell = cell_at(table.sheet.rows[row], column).removesuffix("°")
    if is_missing(cell):
        return None
    marks = ",." if table.sheet.delimiter == ";" else ".,"
    readings = [value for mark in marks if (value := to_number(cell, mark)) is not None]
    most = _DEGREES.get(role)
    fits = [value for value in readings if (abs(value) <= most if most else value > 0)]
    if not fits:
        what = f"a {role}; give it in decimal degrees" if most else "an area; give it in km2"
        raise InputError(f"{table.sheet.locate(row, column)}: {quoted(cell)} is not {what}.")
    return fits[0]


def _people(
    table: Table,
    rows: list[list[int]],
    totals: list[int],
    others: list[int],
    by_age: int | None,
    choice: Choice,
) -> dict[str, list[Any]]:
    """Each region's `people` or `ages`, given its rows; or nothing, if the table has neither."""
    bands = bands_of(table.header[c] for c in others)
    aged = [c for c in others if table.header[c] in bands]
    chosen = choice.columns(table)
    if not chosen and len(aged) > 1 and any(band.low == 0 for band in bands.values()):
        # Headers that a spreadsheet turned into dates stay in, to be refused by name.
        aged += [c for c in others if is_date(title := table.header[c]) or names_month(title)]
        entries = [
            [Entry(table.header[c], row, c, (table.header_row, c)) for c in sorted(set(aged))]
            for row, *_ in rows
        ]
        return {"ages": [people_by_band(table.sheet, each) for each in entries]}
    figures = chosen or totals
    if not figures:
        numeric = [c for c in others if any(map(is_number, table.sample(c)))]
        if numeric:
            raise InputError(
                f"{table.name} has no column headed `people`; rename the one that counts them, or "
                f"choose it as in {choice.form(table.title(numeric[0]))}."
            )
        return {}
    if len(figures) > 1 and not chosen:
        raise choice.doubt(table, figures, [])
    if by_age is None:
        counts = [counts_in(table, column, "a number of people") for column in figures]
        return {"people": list(map(math.fsum, zip(*counts, strict=True)))}
    if len(figures) > 1:
        raise choice.doubt(table, figures, [])
    cells = table.sheet.rows
    entries = [
        [Entry(cell_at(cells[row], by_age), row, figures[0], (row, by_age)) for row in each]
        for each in rows
    ]
    for each in entries:
        if len({entry.label for entry in each}) < len(each):
            raise InputError(
                f"{table.name} has an age twice for the region of row {each[0].row + 1}; keep one, "
                "or choose rows with regions.table.where."
            )
    return {"ages": [people_by_band(table.sheet, each) for each in entries]}
