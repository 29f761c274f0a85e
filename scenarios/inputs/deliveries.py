"""A vaccine's deliveries: doses by date, or by day of the run."""

import re
from pathlib import Path

from footing.errors import InputError
from scenarios.inputs.tables.cells import Row, is_total, quoted
from scenarios.inputs.tables.choice import Choice
from scenarios.inputs.tables.dates import read_dates
from scenarios.inputs.tables.listing import counts_in, find_listing, titles_of
from scenarios.inputs.tables.sheet import read_only_table
from scenarios.inputs.tables.table import Table
from scenarios.inputs.text import fold, words

_WHEN = frozenset(words("date day datum fecha jour tag week"))
_DOSES = re.compile(r"dose|dosen|dosis|suppl|deliver|amount|quantity|count(?!r|y)")


def read_deliveries(path: Path, sheet_name: str | None, choice: Choice) -> dict[str, float]:
    """Doses by ISO date, or by day, in order. Deliveries on one day are added up."""
    sheet = read_only_table(path, sheet_name)
    table = find_listing(sheet, lambda row: _when(row) and sum(map(bool, row)) > 1)
    if table is None:
        raise InputError(
            f"{sheet.name} has no header such as date, doses or day, doses; its columns are "
            f"{titles_of(sheet)}."
        )
    when = _when(table.header)[0]
    table = choice.rows(table)
    table = table.having(table.cells(when), {c for c in table.cells(when) if not is_total(c)})
    others = [c for c in table.plain_columns if c not in _when(table.header) and table.header[c]]
    daily = [
        c
        for c in others
        if not fold(table.header[c]).startswith("cum") and "cumul" not in fold(table.header[c])
    ]
    named = [c for c in daily if _DOSES.search(fold(table.header[c]))]
    figures = choice.columns(table) or named or [c for c in daily if table.is_numeric(c)]
    if not figures or not table.body:
        raise InputError(f"{sheet.name} has no column of the doses in each delivery; add one.")
    if len(figures) > 1 and not choice.column:
        raise choice.doubt(table, figures, [])
    days = _days(table, when)
    doses = dict.fromkeys(sorted(days, key=lambda day: (len(day), day)), 0.0)
    for column in figures:
        for day, count in zip(days, counts_in(table, column, "a number of doses"), strict=True):
            doses[day] += count
    return doses


def _when(row: Row) -> list[int]:
    """Dates before days. `doses_per_day` is not a time."""
    found = [
        c
        for c, title in enumerate(row)
        if _WHEN & set(words(title)) and "per" not in words(title) and "doses" not in words(title)
    ]
    return sorted(found, key=lambda c: "date" not in words(row[c]))


def _days(table: Table, column: int) -> list[str]:
    cells = table.cells(column)

    def locate(cell: str) -> str:
        return table.sheet.locate(table.body[cells.index(cell)], column)

    numbers = [re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", cell) for cell in cells]
    if numbers[0] and "week" not in words(table.header[column]):
        days = {number[0]: str(int(number[1])) for number in numbers if number}
        what = "a whole day from 0 up, like the others"
    else:
        try:
            dates = read_dates(cells, locate, None).values
        except InputError as error:  # a scenario has no option for the order
            text = re.sub(r"add --date-order.*", "write the dates as in 2021-01-31.", str(error))
            raise InputError(text) from None
        days, what = {cell: day.isoformat() for cell, day in dates.items()}, "a date"
    for cell in (cell for cell in cells if cell not in days):
        raise InputError(f"{locate(cell)}: {quoted(cell)} is not {what}; correct it.")
    return [days[cell] for cell in cells]
