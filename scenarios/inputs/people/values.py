"""One column of a file of people: ids, ages, roles, or something that is only carried along."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from contacts.people_file import NONE
from footing.errors import InputError
from scenarios.inputs.people.columns import Columns
from scenarios.inputs.tables.cells import quoted, trim
from scenarios.inputs.tables.numbers import is_number, read_counts
from scenarios.inputs.text import words
from scenarios.storing.folders import unquoted

_BLANKS = (
    "",
    "NA",
    "N/A",
    "#N/A",
    "n/a",
    "<NA>",
    "NaN",
    "nan",
    "None",
    "none",
    "null",
    "NULL",
    "-",
    ".",
    "missing",
)
NO_ID = (*_BLANKS, "-1", "-1.0", "-1,0", "\u22121")  # GEMS writes -1
_FLOAT_DIGITS = 15  # that a spreadsheet keeps
_TELLING_IDS = 8  # so many do not all look rounded by chance


def text_of(cells: pa.Array) -> pa.Array:
    """Any column as text, blank where it has nothing. Whole numbers have no point."""
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.int64())
    return pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))


def numbered_ids(cells: pa.Array, blanks: tuple[str, ...]) -> tuple[np.ndarray, pa.Array]:
    """[person]: their id's number, in order of appearance, or NONE; and the distinct ids."""
    text = text_of(cells)
    coded = pc.if_else(pc.is_in(text, pa.array(blanks)), None, text).dictionary_encode()
    return np.array(coded.indices.fill_null(NONE)), coded.dictionary


def each_value(
    columns: Columns, column: int, read: Callable[[str], Any], fix: str
) -> tuple[np.ndarray, list[Any]]:
    """[person]: the number of their cell; and what `read` makes of each. None there is a fault."""
    codes, cells = numbered_ids(columns.cells[column], ("\0",))
    values = []
    for number, cell in enumerate(cells.to_pylist()):
        values.append(read(unquoted(trim(cell))))
        if values[-1] is None:
            found = quoted(cell) if cell else "a blank cell"
            where = columns.locate(int(np.argmax(codes == number)), column)
            raise InputError(f"{where}: {found} is not {fix}.")
    return codes, values


def about_long_ids(ids: pa.Array, name: str, title: str) -> str | None:
    """Refuse ids that were once floats and lost digits; say so if they were in danger of it."""
    sample = ids[:: len(ids) // 500 + 1]
    powers = sample.filter(pc.match_substring_regex(sample, r"^\d[.,]\d+[eE]\+\d\d$")).to_pylist()
    long = sample.filter(pc.match_substring_regex(sample, r"^[1-9]\d{15,40}(\.0)?$")).to_pylist()
    long = [id.removesuffix(".0") for id in long]
    cut = all(not id[_FLOAT_DIGITS:].strip("0") for id in long)
    rounded = all(int(id) > 2**53 and int(float(id)) == int(id) for id in long)
    if powers or (len(long) >= _TELLING_IDS and (cut or rounded)):
        raise InputError(
            f"{name}: ids in {quoted(title)} such as {(powers or long)[0]} were saved as numbers and "
            "have lost digits, which merges places; export the original again, with ids as text."
        )
    if len(long) < len(sample) or not long:
        return None
    with suppress(pa.ArrowInvalid):
        if (left := len(ids.cast(pa.float64()).unique())) < len(ids):
            return f"the {len(ids):,} of {quoted(title)} into {left:,}"
    return None


def carried(cells: pa.Array, title: str, delimiter: str | None) -> pa.Array | None:
    """Numbers, flags or dates if it holds only those, and else text. None if it is none of these."""
    types = pa.types
    is_id = (
        title.casefold().endswith("_id")
        or title.endswith(("Id", "ID"))
        or words(title) in (["id"], ["uid"])
    )
    if types.is_nested(cells.type) or types.is_binary(cells.type):
        return None
    if not is_id and any(
        kind(cells.type) for kind in (types.is_integer, types.is_floating, types.is_boolean)
    ):
        return cells
    text = text_of(cells)
    if is_id or pc.any(pc.match_substring_regex(text, r"^(0\d+|\d{16,})$")).as_py():
        return text
    given = pc.if_else(pc.is_in(text, pa.array(_BLANKS)), None, text)
    if given.null_count == len(given):
        return text
    for kind in (pa.int64(), pa.float64(), pa.bool_(), pa.date32()):
        if kind != pa.float64() or delimiter != ";":  # there a point may part the thousands
            with suppress(pa.ArrowInvalid):
                given[:100].cast(kind)  # fails sooner
                return given.cast(kind)
    if all(map(is_number, given.drop_null()[:100].to_pylist())):
        coded = given.dictionary_encode()
        distinct = coded.dictionary.to_pylist()
        with suppress(InputError):
            values = read_counts(distinct, str, delimiter=delimiter, whole=False).values
            return pa.array([values[cell] for cell in distinct]).take(coded.indices)
    return pc.replace_substring_regex(
        text, r"^'(\s*[-=+@])", r"\1"
    )  # as `epitown people` guards it
