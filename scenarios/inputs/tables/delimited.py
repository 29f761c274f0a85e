"""Splitting delimited text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from footing.errors import InputError
from scenarios.inputs.tables.cells import Row, trim

_DELIMITERS = (",", ";", "\t", "|")
_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 400
_VALUE = re.compile(r"[-+]?\d[\d.,:/ T+eE'\xa0\u202f-]*")


class _Trimmed(dict[str, str]):
    """Cells repeat, so sharing one trimmed copy of each saves both time and memory."""

    def __missing__(self, cell: str) -> str:
        if len(self) > 1_000_000:
            self.clear()
        self[cell] = trimmed = cell if cell.isdecimal() else trim(cell)
        return trimmed


def split_text(text: str, name: str) -> tuple[list[Row], str]:
    """The rows of `text`, and its delimiter."""
    if re.match(r'\s*(<[!?a-zA-Z]|[\[{]\s*[\[{"]|%PDF|version https://git-lfs)', text):
        raise InputError(
            f"{name} holds a web page, JSON or other document, not a table; "
            "download the raw file, or save it as CSV or xlsx."
        )
    declared = re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _find_delimiter(text)
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    trimmed = _Trimmed().__getitem__
    rows: list[Row] = []
    try:
        rows.extend(tuple(map(trimmed, row)) for row in _records(lines, delimiter))
    except csv.Error:
        raise _open_quote(name, len(rows)) from None
    if '"' in text:
        _check_quotes(rows, delimiter, name)
    return rows, delimiter


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    # A quote in a comment must not swallow the lines after it.
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_delimiter(text: str) -> str:
    """The delimiter that leaves the most numbers and dates whole. Titles and notes have few."""
    filled = (line[0][:_SAMPLE_CHARACTERS] for line in re.finditer(r"[^\r\n]+", text))
    sample = list(islice(filled, _SAMPLE_LINES))
    present = [mark for mark in _DELIMITERS if any(mark in line for line in sample)]
    if len(present) == 1 and all(present[0] in line for line in sample):
        return present[0]
    scores = {mark: _score(sample, mark) for mark in present}
    best = max(scores, key=scores.__getitem__, default=",")
    return " " if scores.get(best, 0) <= 0 < _score(sample, " ") else best


def _score(sample: list[str], delimiter: str) -> int:
    rows = [row for line in sample for row in _records([line], delimiter) if len(row) > 1]
    cells = [cell.strip() for row in rows for cell in row]
    values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
    return 2 * values - sum(";" in cell or "\t" in cell or "|" in cell for cell in cells)


def _check_quotes(rows: list[Row], delimiter: str, name: str) -> None:
    """Refuse a cell that has swallowed whole rows, as one does after a stray quote."""
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    for index, row in enumerate(rows):
        for line in re.split("[\r\n]", "".join(row))[1:]:
            cells = line.split(delimiter)
            if len(cells) >= max(usual, 2) and any(map(_VALUE.fullmatch, cells)):
                raise _open_quote(name, index)


def _open_quote(name: str, row: int) -> InputError:
    return InputError(f'{name}, row {row + 1}, opens a quote (") that it never closes; remove it.')
