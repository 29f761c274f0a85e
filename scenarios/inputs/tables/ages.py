"""Age distributions."""

import re
from pathlib import Path

from footing.ages import AGES
from footing.errors import InputError
from scenarios.inputs.tables.bands import lower_ages, to_band
from scenarios.inputs.tables.cells import Row, cell_at, is_total, quoted
from scenarios.inputs.tables.numbers import is_number, read_counts
from scenarios.inputs.tables.sheet import Line, Sheet, read_only_table
from scenarios.inputs.text import words

_PEOPLE = frozenset({"population", "pop", "people", "persons", "value", "count", "total", "both"})


def read_age_table(path: str | Path, sheet_name: str | None = None) -> dict[int, float]:
    """People by the lower age of their band, youngest first. A total row is not counted."""
    sheet = read_only_table(path, sheet_name)
    lines = list(sheet.filled())
    label_column = _label_column(sheet, lines)
    labelled = [(i, row) for i, row in lines if to_band(cell_at(row, label_column))]
    above = [row for i, row in lines if i < labelled[0][0] and not any(map(is_number, row))]
    column = _people_column(sheet, labelled, label_column, above[-1] if above else ())
    _check_unlabelled(sheet, lines, labelled, label_column, column)

    cells = [cell_at(row, column) for _, row in labelled]
    values = read_counts(
        cells,
        lambda position: sheet.locate(labelled[position][0], column),
        delimiter=sheet.delimiter,
        whole=False,
        fix="write the numbers without thousands separators",
    ).values
    for (index, _), cell in zip(labelled, cells, strict=True):
        if not values[cell] >= 0:
            raise sheet.not_a_count(index, column, "a number of people")
    if not any(values.values()):
        raise InputError(f"{sheet.name} counts nobody: every band is 0.")
    labels = [row[label_column] for _, row in labelled]
    ages = lower_ages(labels, sheet.name)
    table = dict(sorted(zip(ages, map(values.__getitem__, cells), strict=True)))
    oldest = to_band(labels[ages.index(max(ages))])
    if oldest and oldest.high is not None and max(ages) < oldest.high < AGES - 1:
        table[int(oldest.high) + 1] = 0.0  # a last band such as 18-64 is not open-ended
    return table


def _label_column(sheet: Sheet, lines: list[Line]) -> int:
    """The column under a header `age`, else the first with bands such as `0-4`, else with ages."""

    def rank(column: int) -> tuple[bool, bool]:
        cells = [cell_at(row, column) for _, row in lines]
        bands = [band for band in map(to_band, cells) if band]
        named = any(re.match(r"ages?(\b|_|gr)", cell, re.IGNORECASE) for cell in cells[:5])
        return any(band.high is not None for band in bands), named

    width = max(len(row) for _, row in lines)
    columns = [c for c in range(width) if any(to_band(cell_at(row, c)) for _, row in lines)]
    if not columns:
        raise InputError(f"{sheet.name} has no column of ages; label its rows as in 0-4, 5-9, 75+.")
    return max(columns, key=rank) if len(columns) > 1 else columns[0]


def _people_column(sheet: Sheet, labelled: list[Line], label_column: int, header: Row) -> int:
    width = max(len(row) for _, row in labelled)
    for index, row in labelled:
        if len(header) > label_column + 1 and any(map(is_number, row[len(header) :])):
            raise InputError(
                f"{sheet.name}, row {index + 1}, has more cells than the header; "
                "put quotes round any number that holds the delimiter."
            )
    after = range(label_column + 1, width)
    for columns in (after, range(label_column)):
        numeric = [c for c in columns if any(is_number(cell_at(row, c)) for _, row in labelled)]
        if numeric:
            break
    named = [c for c in numeric if (parts := words(cell_at(header, c))) and parts[0] in _PEOPLE]
    named = [c for c in named if _PEOPLE.issuperset(words(header[c]))] or named
    if len(numeric) == 1 or len(named) == 1:
        return (named or numeric)[0]
    raise InputError(
        f"{sheet.name} has {len(numeric) or 'no'} columns of numbers beside its ages; "
        "it needs just one, or one headed population."
    )


def _check_unlabelled(
    sheet: Sheet, lines: list[Line], labelled: list[Line], label_column: int, column: int
) -> None:
    """Refuse to drop people silently: a row with a count must be a band or a total."""
    counted = {index for index, _ in labelled}
    for index, row in lines:
        label = cell_at(row, label_column)
        if index in counted or not is_number(cell_at(row, column)) or any(map(is_total, row)):
            continue
        inside = labelled[0][0] < index < labelled[-1][0]
        if inside or re.search(r"(?<!\d)\d{1,3}(?!\d)", label) or index == labelled[-1][0] + 1:
            raise InputError(
                f"{sheet.locate(index, label_column)}: {quoted(label)} is not an age band such "
                "as 0-4 or 75+, nor Total; correct it (a spreadsheet may have turned it into a "
                "date), or remove the row."
            )
