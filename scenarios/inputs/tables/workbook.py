"""One sheet of a workbook (xlsx, xls or ods) as cells of text."""

import datetime
import io

from footing.errors import InputError, nearest
from scenarios.inputs.tables.cells import Exact, Row, quoted, trim
from scenarios.inputs.text import fold


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(raw: bytes, name: str, sheet: str | None) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of `sheet`, else of the first visible one with numbers, and notes on the choice."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        titles = visible if sheet is None else [_find_sheet(sheet, book.sheet_names, name)]
        first: tuple[str, list[Row]] | None = None
        for title in titles:
            cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            rows = [tuple(map(_as_text, row)) for row in cells]
            first = first or (title, rows)
            if _holds_table(rows):
                break
        else:
            title, rows = first or ("", [])
    except CalamineError as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}); if it is a zip archive, unpack it, "
            "and otherwise save it again as xlsx or CSV, without a password."
        ) from error
    choice = f"Read sheet {quoted(title)}, one of {len(titles)}; --sheet chooses another."
    return rows, (choice,) if len(titles) > 1 else ()


def _find_sheet(wanted: str, titles: list[str], name: str) -> str:
    by_key = {str(number): title for number, title in enumerate(titles, 1)}
    by_key |= {fold(title): title for title in titles}
    if wanted not in titles and fold(wanted) not in by_key:
        raise InputError(f"{name} has no sheet {quoted(wanted)}; {nearest(wanted, titles)}")
    return wanted if wanted in titles else by_key[fold(wanted)]


def _holds_table(rows: list[Row]) -> bool:
    """A cover sheet has text and the odd date; a table has several cells that start with digits."""
    return sum(cell[:1].isdigit() for row in rows[:200] for cell in row) >= 4


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else Exact(repr(cell))
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return trim(str(cell))
