"""Tables by age: contact matrices and age distributions."""

import math
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from footing.errors import InputError
from scenarios.inputs.tables.cells import Row, cell_at, is_comment, is_total, quoted, western_digits
from scenarios.inputs.tables.numbers import is_number, read_counts, to_number
from scenarios.inputs.tables.sheet import Sheet, read_sheet
from scenarios.inputs.text import words

_Line = tuple[int, Row]
_UNITS = r"\b(?:aged?s?|years?|yrs?|y|old|jahre|ans|años|anos|anni|лет)\b|[歳岁세]"
_PEOPLE = frozenset({"population", "pop", "people", "persons", "value", "count", "total", "both"})


class Band(NamedTuple):
    """Ages from `low` to `high`, as labelled. `high` is None for a lone age, infinite for `75+`."""

    low: int
    high: float | None


def to_band(label: str) -> Band | None:
    """Read `0-4`, `5 to 9`, `[10,15)`, `<1`, `75+`, `75 and over` or `30`."""
    if label.isdecimal():
        return Band(int(label), None) if len(label) <= 3 else None
    text = re.sub(r"(?<=\d)(?=[a-z])|_", " ", western_digits(label).casefold())
    text = re.sub(_UNITS, "", text).strip()
    if found := re.fullmatch(r"\[(\d+) ?, ?(\d+|inf) ?\)", text):
        return Band(int(found[1]), float(found[2]) - 1)
    if found := re.fullmatch(r"\[?(\d{1,3}) *(?:[-~, ]|to|bis|a|à) *(\d{1,3})\]?", text):
        return Band(int(found[1]), int(found[2])) if "," not in text or "[" in text else None
    if found := re.fullmatch(r"(?:<|under|less than) *(\d{1,3})", text):
        return Band(0, int(found[1]) - 1)
    open_ended = r"(\d{1,3}) *(?:\+|plus|以上|(?:and|or|&) (?:over|older|above|more|up))"
    if found := re.fullmatch(open_ended, text) or re.fullmatch(r"(?:>=|≥) *(\d{1,3})", text):
        return Band(int(found[1]), math.inf)
    found = re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", text)
    return Band(int(found[1]), None) if found else None


def read_age_table(path: str | Path, sheet_name: str | None = None) -> dict[int, float]:
    """People by the lower age of their band, youngest first. A total row is not counted."""
    sheet = _only_sheet(path, sheet_name)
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
            raise _not_a_count(sheet, index, column, "a number of people")
    if not any(values.values()):
        raise InputError(f"{sheet.name} counts nobody: every band is 0.")
    labels = [row[label_column] for _, row in labelled]
    ages = _lower_ages(labels, sheet.name)
    return dict(sorted(zip(ages, map(values.__getitem__, cells), strict=True)))


def _only_sheet(path: str | Path, sheet_name: str | None) -> Sheet:
    sheet = read_sheet(path, sheet=sheet_name)
    if len(sheet.titles) > 1:
        raise InputError(
            f"{sheet.name} has tables on several sheets, such as "
            f"{' and '.join(map(quoted, sheet.titles))}; save the one you mean as its own file."
        )
    return sheet


def _label_column(sheet: Sheet, lines: list[_Line]) -> int:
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


def _people_column(sheet: Sheet, labelled: list[_Line], label_column: int, header: Row) -> int:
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
    sheet: Sheet, lines: list[_Line], labelled: list[_Line], label_column: int, column: int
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


def _lower_ages(labels: list[str], name: str) -> list[int]:
    """The bands' lower ages, in the order given, once they are seen to cover every age once."""
    bands = [(band, label) for label in labels if (band := to_band(label))]
    ordered = sorted(bands, key=lambda pair: pair[0].low)
    # 0-5, 5-10, ... leaves its upper bounds out, provided that it does so throughout.
    touching = len(bands) > 2 and all(a.high == b.low for (a, _), (b, _) in pairwise(ordered))
    single_years = sum(b.low - a.low == 1 for (a, _), (b, _) in pairwise(ordered)) > len(bands) / 2
    for (band, label), (following, next_label) in pairwise(ordered):
        high = band.low if band.high is None and single_years else band.high
        if following.low > band.low and (touching or high in (None, following.low - 1)):
            continue
        gap = high is not None and high < following.low
        raise InputError(
            f"{name}: the ages {quoted(label)} and {quoted(next_label)} "
            f"{'leave a gap' if gap else 'overlap'}; give every age exactly one band."
        )
    if ordered[0][0].low:
        raise InputError(f"{name}: the ages start at {quoted(ordered[0][1])}; start them at 0.")
    return [band.low for band, _ in bands]


def read_matrix(
    path: str | Path, sheet_name: str | None = None
) -> tuple[np.ndarray, list[int] | None]:
    """A square contact matrix (row = the participant), and its lower ages if labels give them."""
    sheet = _only_sheet(path, sheet_name)
    lines, columns = _block(sheet)
    head, side = _margins(lines, columns)
    top = [cell_at(lines[0][1], column) for column in columns[side:]] if head else []
    left = [cell_at(row, columns[0]) for _, row in lines[head:]] if side else []
    body = [line for line in lines[head:] if not (side and is_total(line[1][columns[0]]))]
    columns = [c for n, c in enumerate(columns[side:]) if not (top and is_total(top[n]))]
    values = [[_contacts(sheet, index, column) for column in columns] for index, _ in body]
    if len(body) != len(columns) or not body:
        raise InputError(
            f"{sheet.name} has {len(body)} rows and {len(columns)} columns of numbers, from row "
            f"{lines[0][0] + 1}; a contact matrix must be square."
        )
    return _by_age(np.array(values), left, top, sheet.name)


def _block(sheet: Sheet) -> tuple[list[_Line], list[int]]:
    """The rows and columns of the matrix and its labels, without titles and notes."""
    lines = [line for line in sheet.filled() if not is_comment(line[1])]
    sizes = [sum(map(bool, row)) for _, row in lines]
    numeric = [n for n, (_, row) in enumerate(lines) if any(map(is_number, reversed(row)))]
    if not numeric:
        raise InputError(f"{sheet.name} holds no numbers, so it is not a contact matrix.")
    widest = max(sizes[n] for n in numeric)
    # A title or note may hold a number, but it starts with text and is short.
    enough = min(widest, max(widest // 2 + 1, 3))
    rows = [n for n in numeric if sizes[n] >= enough or _starts_with_value(lines[n][1])]
    first, last = rows[0], rows[-1]
    columns = sorted({c for _, row in lines[first : last + 1] for c, x in enumerate(row) if x})
    if first and sizes[first - 1] >= max(len(columns) - 1, 2):
        first -= 1
    (index, top), *rest = lines[first : last + 1]
    if top[0] and _are_names(list(top)) and all(len(row) == len(top) + 1 for _, row in rest):
        top = ("", *top)  # R leaves out the corner
    return [(index, top), *rest], columns


def _starts_with_value(row: Row) -> bool:
    first = next(filter(None, row))
    return is_number(first) or to_band(first) is not None


def _margins(lines: list[_Line], columns: list[int]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    top = [cell_at(lines[0][1], column) for column in columns]
    left = [cell_at(row, columns[0]) for _, row in lines]
    head, side = _are_names(top[1:] or top), _are_names(left[1:] or left)
    if len(top) == len(left) and not is_number(top[0]):
        counted = _count_up(top[1:]) and top[1:] == left[1:]
        head, side = head or counted or (side and _count_up(top[1:])), side or counted
    head = head or (len(left) - len(top) + side == 1 and _count_up(top[side:]))
    side = side or (len(top) - len(left) + head == 1 and _count_up(left[head:]))
    return head, side


def _are_names(cells: list[str]) -> bool:
    """Labels are mostly text, or end in an open band; a stray word among numbers is a mistake."""
    names = [cell for cell in cells if cell and not is_number(cell)]
    return len(names) > len(cells) / 2 or bool(names and all(map(to_band, filter(None, cells))))


def _count_up(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells if cell.isdecimal()]
    rising = len(numbers) == len(cells) > 1 and all(a < b for a, b in pairwise(numbers))
    return rising and (numbers[0] == 0 or numbers == list(range(1, len(cells) + 1)))


def _contacts(sheet: Sheet, row: int, column: int) -> float:
    """Nobody has a thousand contacts a day, so either mark is a decimal mark here."""
    cell = cell_at(sheet.rows[row], column)
    value = to_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    if value is None or value < 0:
        raise _not_a_count(sheet, row, column, "a number of contacts")
    return value


def _not_a_count(sheet: Sheet, row: int, column: int, what: str) -> InputError:
    cell = cell_at(sheet.rows[row], column)
    found = quoted(cell) if cell else "a blank cell"
    return InputError(f"{sheet.locate(row, column)}: {found} is not {what}; give 0 or more.")


def _by_age(
    matrix: np.ndarray, left: list[str], top: list[str], name: str
) -> tuple[np.ndarray, list[int] | None]:
    """Put rows and columns in order of age, where their labels tell it."""
    rows, columns = _labelled_ages(left, name), _labelled_ages(top, name)
    if rows and columns and sorted(rows) != sorted(columns):
        raise InputError(
            f"{name} labels its rows and columns with different ages; make them agree."
        )
    ages = rows or columns
    if ages is None:
        numbers = [[re.sub(r"^[XV]", "", label) for label in labels] for labels in (left, top)]
        shuffled = any(_is_shuffled_index(labels) for labels in numbers)
        if shuffled or (left != top and sorted(left) == sorted(top)):
            raise InputError(
                f"{name} has its rows or columns out of order; put the youngest first."
            )
        return matrix, None
    return matrix[np.ix_(np.argsort(rows or ages), np.argsort(columns or ages))], sorted(ages)


def _is_shuffled_index(labels: list[str]) -> bool:
    return all(map(str.isdecimal, labels)) and labels != sorted(labels, key=int)


def _labelled_ages(labels: list[str], name: str) -> list[int] | None:
    labels = [label for label in labels if not is_total(label)]
    bands = [band for band in map(to_band, labels) if band]
    if not labels or len(bands) < len(labels):
        return None
    lows = sorted(band.low for band in bands)
    if all(band.high is None for band in bands):
        is_index = lows == list(range(lows[0], lows[0] + len(lows))) and len(lows) < 60
        if is_index or lows[0]:
            return None
    return _lower_ages(labels, name)
