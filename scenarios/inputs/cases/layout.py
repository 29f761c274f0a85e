"""Finding the table in a sheet: its header, its rows, and which way the dates run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from footing.errors import InputError, nearest
from scenarios.inputs.cases import vocabulary
from scenarios.inputs.tables.cells import (
    Row,
    carried_on,
    cell_at,
    column_letters,
    is_comment,
    is_missing,
    quoted,
)
from scenarios.inputs.tables.dates import from_serial, is_date
from scenarios.inputs.tables.numbers import is_number
from scenarios.inputs.tables.sheet import Sheet
from scenarios.inputs.text import fold

_SEARCHED_ROWS = 200
_SAMPLED_ROWS = 300


@dataclass(frozen=True)
class Table:
    """A header and rows of a sheet. It is wide if `dated` lists columns headed by a date."""

    sheet: Sheet
    header_row: int
    header: Row
    body: Sequence[int]
    dated: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def plain_columns(self) -> list[int]:
        """The columns that are not headed by a date."""
        return sorted(set(range(len(self.header))).difference(self.dated))

    def title(self, column: int) -> str:
        return self.header[column] or column_letters(column)

    def cells(self, column: int) -> list[str]:
        rows = self.sheet.rows
        return [row[column] if column < len(row := rows[index]) else "" for index in self.body]

    def sample(self, column: int) -> list[str]:
        """Some of a column's filled cells, from its top to its bottom."""
        spread = self.keeping(self.body[:: len(self.body) // _SAMPLED_ROWS + 1])
        return [cell for cell in spread.cells(column) if not is_missing(cell)]

    def is_numeric(self, column: int) -> bool:
        sample = self.sample(column)
        return sum(map(is_number, sample)) > len(sample) / 2

    def keeping(self, body: Sequence[int]) -> "Table":
        return replace(self, body=body)

    def find(self, name: str) -> list[int]:
        """The columns called `name`: exactly, or else apart from case and punctuation."""
        titles = {column: self.title(column) for column in self.plain_columns}
        exact = [column for column, title in titles.items() if title == name]
        return exact or [column for column, title in titles.items() if fold(title) == fold(name)]

    def column(self, name: str, option: str) -> int:
        found = self.find(name)
        if len(found) > 1:
            raise InputError(f"{self.name} has several columns {quoted(name)}; rename all but one.")
        if not found:
            hint = nearest(name, map(self.title, self.plain_columns))
            raise InputError(f"{self.name} has no column {quoted(name)} for {option}; {hint}")
        return found[0]


def find_table(sheet: Sheet) -> Table:
    """The table of a sheet, without the title above it, empty rows and repeats of its header."""
    lines = list(islice(_uncommented(sheet), _SEARCHED_ROWS))
    for position, (index, row) in enumerate(lines):
        below = [row for _, row in lines[position + 1 : position + 4]]
        if dated := _date_headings(row, below):
            return _table(sheet, index, row, dated)
        if _starts_rows(row, below, [row for _, row in lines[max(position - 3, 0) : position]]):
            if header := _choose_header(lines[:position], row):
                return _table(sheet, *header)
            if below and all(map(_has_date, below)):
                raise InputError(
                    f"{sheet.name} has no header above row {index + 1}; "
                    "add a first row that names the columns, as in date,cases,deaths."
                )
    raise InputError(
        f"{sheet.name} has no dates with counts beside or below them; it needs a column of dates "
        "with their year, as in 2020-03-25, or one column for each date."
    )


def calendar_columns(header: Row) -> list[int]:
    """The columns `year`, `month` and `day`, if the header has all three."""
    names = [fold(name) for name in header]
    found = [names.index(part) for part in ("year", "month", "day") if part in names]
    return found if len(found) == 3 else []


def _uncommented(sheet: Sheet) -> Iterator[tuple[int, Row]]:
    for index, row in sheet.filled():
        if not is_comment(row) or any(map(vocabulary.is_date_name, row)):
            yield index, row


def _has_date(row: Row) -> bool:
    return any(map(is_date, row))


def _date_headings(row: Row, below: list[Row]) -> tuple[int, ...]:
    dated = [column for column, cell in enumerate(row) if is_date(cell)]
    if not dated:
        serial = [column for column, cell in enumerate(row) if from_serial(cell)]
        steps = {float(row[b][:5]) - float(row[a][:5]) for a, b in pairwise(serial)}
        dated = serial if len(serial) >= 5 and steps in ({1}, {7}, {-1}, {-7}) else []
    if len(dated) < 2:
        return ()
    probed = dated[:: len(dated) // 50 + 1]
    under = [cell for lower in below for c in probed if not is_missing(cell := cell_at(lower, c))]
    counts = sum(is_number(cell) and not is_date(cell) for cell in under)
    dates_below = bool(below) and is_date(cell_at(below[0], dated[0]))
    return tuple(dated) if counts > len(under) / 2 and not dates_below else ()


def _starts_rows(row: Row, below: list[Row], above: list[Row]) -> bool:
    """Whether this is the first dated row. A date in a title has no other under it."""
    if any(calendar_columns(header) for header in above):
        return sum(map(is_number, row)) >= 3
    for column, cell in enumerate(row):
        named = any(vocabulary.is_date_name(cell_at(header, column)) for header in above)
        under = [cell_at(lower, column) for lower in below]
        if not (is_date(cell) or (from_serial(cell) and (named or _count_days([cell, *under])))):
            continue
        if not below or is_date(under[0]) or from_serial(under[0]):
            return sum(map(bool, row)) > 1 or named
        if named and not any(map(vocabulary.is_date_name, below[0])):
            return True
    return False


def _count_days(cells: list[str]) -> bool:
    return len(cells) > 3 and all(
        a.isdecimal() and b.isdecimal() and abs(int(a) - int(b)) in (1, 7)
        for a, b in pairwise(cells)
    )


def _choose_header(above: list[tuple[int, Row]], first: Row) -> tuple[int, Row] | None:
    """Of the rows of text above the data, the one that names most; a second tier is joined in."""
    texts = [
        (index, row)
        for index, row in above[-4:]
        if sum(is_number(cell) or is_date(cell) for cell in row) < sum(map(bool, row)) / 2
        and any(row[1:])
    ]
    if not texts:
        return None
    if len(texts) > 1 and texts[-2][0] + 1 == texts[-1][0]:
        (_, upper), (index, lower) = texts[-2:]
        names = [cell_at(lower, column) for column, cell in enumerate(first) if cell]
        if len(set(names)) < len(names) and sum(map(bool, upper)) > 1:
            spread = carried_on(cell_at(upper, column) for column in range(len(lower)))
            return index, tuple(f"{a} {b}".strip() for a, b in zip(spread, lower, strict=True))
    return max(texts, key=lambda line: (_known_names(line[1]), sum(map(bool, line[1])), line[0]))


def _known_names(row: Row) -> int:
    if sum(map(bool, row)) <= 1 and row[0]:
        return 0
    return sum(bool(vocabulary.meaning(n).measure) or vocabulary.is_date_name(n) for n in row)


def _table(sheet: Sheet, header_row: int, header: Row, dated: tuple[int, ...] = ()) -> Table:
    rows, written = sheet.rows, sheet.rows[header_row]
    body = [
        index
        for index in range(header_row + 1, len(rows))
        if any(row := rows[index]) and row != written and not is_comment(row)
    ]
    _check_overflow(sheet, header, body)
    return Table(sheet, header_row, header, body, dated)


def _check_overflow(sheet: Sheet, header: Row, body: list[int]) -> None:
    """An unquoted 1,234 pushes the cells after it into the wrong columns."""
    if sheet.delimiter is None:
        return
    rows = sheet.rows
    named = max(column for column, name in enumerate(header) if name) + 1
    usual = Counter(len(rows[index]) for index in body).most_common(1)
    for index in body:
        row = rows[index]
        if len(row) <= named:
            continue
        spilt = any(row[len(header) :]) and (_has_date(row) or sum(map(is_number, row)) > 2)
        odd = sheet.delimiter == "," and (any(row[named:]) or len(row) != usual[0][0])
        if spilt or (odd and has_split_number(row)):
            raise InputError(
                f"{sheet.name}, row {index + 1}, has {len(row)} cells but the header names "
                f"{named}; put quotes round any cell that holds {quoted(sheet.delimiter)}."
            )


def has_split_number(row: Row) -> bool:
    return any(a.isdecimal() and b.isdecimal() and len(a) <= len(b) == 3 for a, b in pairwise(row))
