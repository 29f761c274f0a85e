"""A file of people as Arrow columns: Parquet, a workbook, delimited text or SynthPops' JSON."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from footing.errors import InputError
from scenarios.inputs.tables.cells import Row, column_letters
from scenarios.inputs.tables.delimited import split_text
from scenarios.inputs.tables.listing import find_listing, titles_of
from scenarios.inputs.tables.sheet import LIMIT_BYTES, Sheet, read_only_table, unpacked
from scenarios.inputs.tables.workbook import is_workbook
from scenarios.inputs.text import decode, decode_text

_HEAD_BYTES = 500_000  # a longer text is split by Arrow, in the way that this much of it shows


@dataclass(frozen=True)
class Columns:
    name: str
    titles: list[str]
    cells: list[pa.Array]  # text, but from Parquet and JSON
    rows: Sequence[int] | np.ndarray  # [person]: their row of the file, from 0
    delimiter: str | None = None

    def locate(self, person: int, column: int) -> str:
        title = self.titles[column] or column_letters(column)
        return f"{self.name}, row {self.rows[person] + 1}, column {title}"


def read_columns(path: Path, sheet_name: str | None, is_header: Callable[[Row], object]) -> Columns:
    name = str(path)
    try:
        with _opened(path) as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(b"PAR1"):
            return _of_table(name, parquet.ParquetFile(path).read())
        if head.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{"):
            return _of_table(name, _json_table(path))
    except (OSError, UnicodeError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or "it is damaged or cut short"
        raise InputError(f"{name} cannot be read: {cause}.") from None
    is_long_text = len(head) == _HEAD_BYTES and not is_workbook(head) and b"\0" not in head
    if is_long_text and sheet_name is None and (found := _in_bulk(path, head, is_header)):
        return found
    sheet = read_only_table(path, sheet_name)
    table = find_listing(sheet, is_header)
    if table is None:
        raise InputError(
            f"{name} has no column `age`, among {titles_of(sheet)}; give a row a person, with their "
            "age in years and their household."
        )
    cells = [pa.array(table.cells(c), pa.string()) for c in range(len(table.header))]
    return Columns(name, list(table.header), cells, table.body, sheet.delimiter)


def _opened(path: Path) -> pa.NativeFile:
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    return pa.input_stream(path, compression="gzip" if is_gzip else None)


def _of_table(name: str, table: pa.Table) -> Columns:
    cells = [column.combine_chunks() for column in table.columns]
    return Columns(name, table.column_names, cells, range(table.num_rows))


def _json_table(path: Path) -> pa.Table:
    """An object for each person, by their number."""
    try:
        people = json.loads(decode_text(unpacked(path, str(path)), str(path)))
        rows = [
            {"uid": uid} | {k: v for k, v in row.items() if not isinstance(v, dict | list)}
            for uid, row in people.items()
        ]
        return pa.Table.from_struct_array(pa.array(rows))
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
        pa.ArrowException,
    ):
        raise InputError(
            f"{path} is not a list of people as SynthPops writes it; save them as CSV or Parquet."
        ) from None


def _in_bulk(path: Path, head: bytes, is_header: Callable[[Row], object]) -> Columns | None:
    """A regular table, quickly. None leaves an irregular one to the slower, more forgiving reader."""
    name = str(path)
    text, encoding, _ = decode(head[: head.rfind(b"\n") + 1], name)
    try:
        rows, delimiter = split_text(text, name)
        table = find_listing(Sheet(name, rows, delimiter), is_header) if rows else None
    except InputError:  # the cut may have fallen inside quotes
        return None
    if table is None:
        return None
    keys = [str(column) for column in range(len(table.header))]
    first = table.header_row + 1
    try:
        with _opened(path) as file:
            read = csv.read_csv(
                file,
                csv.ReadOptions(skip_rows=first, column_names=keys, encoding=encoding),
                csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
            )
    except (OSError, ValueError, pa.ArrowException) as error:
        if path.stat().st_size <= LIMIT_BYTES:
            return None
        raise InputError(
            f"{name} is not a regular table ({str(error)[:200]}); mend that."
        ) from None
    cells = [pc.utf8_trim_whitespace(column).combine_chunks() for column in read.columns]
    filled = sum(pc.not_equal(c, "").to_numpy(zero_copy_only=False).astype(np.int16) for c in cells)
    kept = np.flatnonzero(filled)
    is_odd = pc.or_(pc.starts_with(cells[0], "#"), pc.equal(cells[0], table.header[0] or "#"))
    if pc.any(is_odd).as_py() or np.asarray(filled)[kept[-1]] == 1:  # comments, headers or notes
        return None
    if len(kept) < read.num_rows:
        cells = [column.take(kept) for column in cells]
    return Columns(name, list(table.header), cells, first + kept, delimiter)
