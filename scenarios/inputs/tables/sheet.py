"""A file as a grid of trimmed cells, whatever it was saved as."""

import gzip
import io
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from footing.errors import InputError
from scenarios.inputs.tables.cells import Row, cell_at, column_letters, quoted
from scenarios.inputs.tables.delimited import split_text
from scenarios.inputs.tables.workbook import ZIP_FAULTS, is_workbook, read_workbook
from scenarios.inputs.text import decode

LIMIT_BYTES = 250_000_000

Line = tuple[int, Row]  # a row, and its index in the sheet


@dataclass(frozen=True)
class Sheet:
    """Every row of a file, empty ones too, so that `rows[0]` is the user's row 1."""

    name: str
    rows: list[Row]
    delimiter: str | None = None
    encoding: str | None = None
    notes: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()  # of this sheet of a workbook, and of another with a table

    def filled(self) -> Iterator[Line]:
        """The rows that hold something, with their indices."""
        return ((index, row) for index, row in enumerate(self.rows) if any(row))

    def locate(self, row: int, column: int) -> str:
        return f"{self.name}, row {row + 1}, column {column + 1} ({column_letters(column)})"

    def not_a_count(self, row: int, column: int, what: str) -> InputError:
        cell = cell_at(self.rows[row], column)
        found = quoted(cell) if cell else "a blank cell"
        return InputError(f"{self.locate(row, column)}: {found} is not {what}; give 0 or more.")


def read_rows(path: str | Path) -> list[list[str]]:
    """The trimmed cells of a text file, or of a workbook's first sheet."""
    return [list(row) for row in read_sheet(path).rows]


def read_only_table(path: str | Path, sheet_name: str | None) -> Sheet:
    """Like `read_sheet`, for callers that have no way to pass on a note about other sheets."""
    sheet = read_sheet(path, sheet=sheet_name)
    if len(sheet.titles) > 1:
        raise InputError(
            f"{sheet.name} has tables on several sheets, such as "
            f"{' and '.join(map(quoted, sheet.titles))}; save the one you mean as its own file."
        )
    return sheet


def read_sheet(
    path: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    expected: Collection[str] = (),
) -> Sheet:
    """Read a file by its content, not its extension. `expected` words help to tell a code page."""
    name = str(path)
    raw = unpacked(Path(path).expanduser(), name)
    if is_workbook(raw):
        rows, titles = read_workbook(raw, name, sheet)
        notes = [
            f"Read the sheet {quoted(titles[0])}, not {quoted(rival)}; --sheet changes that."
            for rival in titles[1:]
        ]
        found = Sheet(name, rows, notes=tuple(notes), titles=titles)
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets; leave out --sheet.")
    else:
        text, encoding, guessed = decode(raw, name, encoding, expected)
        del raw
        rows, delimiter = split_text(text, name)
        guess = f"The file is not UTF-8 and was read as {encoding}; --encoding changes that."
        found = Sheet(name, rows, delimiter, encoding, (guess,) if guessed else ())
    if not any(map(any, found.rows)):
        raise InputError(f"{name} is empty.")
    return found


def unpacked(path: Path, name: str) -> bytes:
    """A file's bytes, with any gzip undone."""
    try:
        _check_size(path.stat().st_size, name)
        with path.open("rb") as file:
            raw = file.read(LIMIT_BYTES + 1)  # a pipe has no size to check beforehand
        if raw.startswith(b"\x1f\x8b"):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(LIMIT_BYTES + 1)
        elif raw.startswith(b"PK\x03\x04"):
            members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
            _check_size(sum(member.file_size for member in members), name)
    except FileNotFoundError:
        raise InputError(f"{name} does not exist; check the path.") from None
    except InputError:
        raise
    except (*ZIP_FAULTS, gzip.BadGzipFile):
        raise InputError(f"{name} is damaged or cut short; save or download it again.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from error
    _check_size(len(raw), name)
    return raw


def _check_size(size_bytes: int, name: str) -> None:
    if size_bytes > LIMIT_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {LIMIT_BYTES // 10**6} MB, unpacked; "
            "keep only the rows and columns that you need."
        )
