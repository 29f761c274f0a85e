"""Plain lists: a header, and under it a row for each thing."""

from collections.abc import Callable
from itertools import islice

from footing.errors import InputError
from scenarios.inputs.tables.cells import Row, cell_at, is_comment, quoted
from scenarios.inputs.tables.numbers import read_counts
from scenarios.inputs.tables.sheet import Sheet
from scenarios.inputs.tables.table import Table

_TITLE_ROWS = 50


def find_listing(sheet: Sheet, is_header: Callable[[Row], object]) -> Table | None:
    """The table under the first row that `is_header`, without comments and closing notes."""
    lines = [(index, row) for index, row in sheet.filled() if not is_comment(row)]
    tops = islice(sheet.filled(), _TITLE_ROWS)
    found = [(index, row) for index, row in tops if is_header(row)]
    if not found:
        return None
    # A title may hold the same words, but is narrower than the table.
    width = max(_filled(row) for _, row in lines[:_TITLE_ROWS] or found)
    top, header = next((line for line in found if _filled(line[1]) > width / 2), found[0])
    body = [(index, row) for index, row in lines if index > top and row != header]
    while _filled(header) > 1 and body and _filled(body[-1][1]) == 1 and _is_prose(body[-1][1]):
        body.pop()
    if not body:
        raise InputError(f"{sheet.name} has no rows under its header.")
    if {len(row) for _, row in body} == {len(header) + 1} and all(row[-1] for _, row in body):
        header = ("", *header)  # R leaves out the corner
    for index, row in body:
        if any(row[len(header) :]):
            raise InputError(
                f"{sheet.name}, row {index + 1}, has more cells than the header; put quotes around "
                "any cell with a comma in it."
            )
    return Table(sheet, top, header, [index for index, _ in body])


def counts_at(sheet: Sheet, places: list[tuple[int, int]]) -> list[float]:
    """The numbers at these rows and columns; NaN where one is missing."""
    cells = [cell_at(sheet.rows[row], column) for row, column in places]
    values = read_counts(
        cells,
        lambda position: sheet.locate(*places[position]),
        delimiter=sheet.delimiter,
        fix="write the numbers without thousands separators, or with other than three decimals",
    ).values
    return [values[cell] for cell in cells]


def counts_in(table: Table, column: int, what: str) -> list[float]:
    """A column in which every row must have 0 or more."""
    counts = counts_at(table.sheet, [(row, column) for row in table.body])
    for row, count in zip(table.body, counts, strict=True):
        if not count >= 0:
            raise table.sheet.not_a_count(row, column, what)
    return counts


def titles_of(sheet: Sheet) -> str:
    """For a message: what the likeliest header holds."""
    widest = max((row for _, row in islice(sheet.filled(), _TITLE_ROWS)), key=_filled)
    return ", ".join(map(quoted, [cell for cell in widest if cell][:8]))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_prose(row: Row) -> bool:
    text = "".join(row)
    return " " in text or ":" in text or text == "```"
