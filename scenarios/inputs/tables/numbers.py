"""Numbers in any national style. The decimal mark is settled from all the cells together."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from footing.errors import InputError
from scenarios.inputs.tables.cells import Exact, is_missing, quoted, western_digits

MARKS = {".": "point", ",": "comma"}


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    gap = f"[{thousands} '\u2019\u066c]"
    grouped = rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # or in lakhs
    return re.compile(
        rf"([-+]?)(?=[{decimal}]?\d)(\d*|{grouped})(?:[{decimal}\u066b](\d*))?([eE][-+]?\d+)?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Numbers(NamedTuple):
    """The value of each distinct cell, NaN for a missing one, and a note if a guess was needed."""

    values: dict[str, float]
    note: str | None = None


def to_number(cell: str, decimal: str) -> float | None:
    """The value of a cell under one decimal mark, or None if it is then not a number."""
    if isinstance(cell, Exact) or cell.isdecimal():
        value = float(cell)
    else:
        text = western_digits(cell)
        if text.startswith("(") and text.endswith(")"):  # an accountant's minus
            text = f"-{text[1:-1]}"
        elif text.endswith("-"):
            text = f"-{text[:-1]}"
        match = _GRAMMARS[decimal].fullmatch(text)
        if not match:
            return None
        sign, whole, fraction, exponent = match.groups("")
        digits = whole if whole.isdigit() else re.sub(r"\D", "", whole)
        value = float(f"{sign}0{digits}.{fraction}{exponent}")
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return any(to_number(cell, mark) is not None for mark in MARKS)


def read_counts(
    cells: Sequence[str],
    locate: Callable[[int], str],
    *,
    delimiter: str | None,
    decimal: str | None = None,
    context: Iterable[str] = (),
    whole: bool = True,
    fix: str = "add --decimal point or --decimal comma",
) -> Numbers:
    """Read a series of counts. `locate` names the place of a cell, given its position.

    Where `1.234` could be either of two numbers, the evidence is, in order: the other cells, the
    `context` (other cells of the file), the size of neighbouring counts, and the custom that goes
    with the `delimiter`, provided that it gives whole numbers if `whole`.
    """
    distinct = dict.fromkeys(cells)
    missing = {cell: math.nan for cell in distinct if is_missing(cell)}
    present = [cell for cell in distinct if cell not in missing]
    readings, failures = {}, {}
    for mark in [decimal] if decimal else MARKS:
        values = {cell: to_number(cell, mark) for cell in present}
        failures[mark] = next((cell for cell in present if values[cell] is None), None)
        readings[mark] = {cell: value for cell, value in values.items() if value is not None}
    possible = [mark for mark in readings if failures[mark] is None]
    if not possible:
        raise _unreadable(cells, [cell for cell in failures.values() if cell], present, locate)
    doubtful = [c for c in present if readings[possible[0]][c] != readings[possible[-1]][c]]
    if not doubtful:
        return Numbers(readings[possible[0]] | missing)

    example = doubtful[0]
    settled = _mark_of_neighbours(cells, readings) or _mark_of_context(context)
    settled = settled or _customary_mark(doubtful, readings, delimiter, whole)
    if settled is None:
        raise InputError(
            f"{locate(cells.index(example))}: {quoted(example)} could be "
            f"{readings['.'][example]:g} or {readings[','][example]:g}; {fix}."
        )
    note = f"{quoted(example)} was read as {readings[settled][example]:g}; --decimal changes that."
    return Numbers(readings[settled] | missing, note)


def _unreadable(
    cells: Sequence[str], failures: list[str], present: list[str], locate: Callable[[int], str]
) -> InputError:
    text = next((cell for cell in present if not is_number(cell)), None)
    where = locate(cells.index(text or failures[0]))
    if text:
        return InputError(f"{where}: {quoted(text)} is not a number; correct it.")
    if len(failures) == 1:
        return InputError(
            f"{where}: {quoted(failures[0])} is not a number with that decimal mark; "
            "check --decimal."
        )
    return InputError(
        f"{where}: {quoted(failures[0])} has a decimal comma but {quoted(failures[1])} a decimal "
        "point; write all the numbers in one style."
    )


def _mark_of_context(context: Iterable[str]) -> str | None:
    marked = {cell for cell in context if not isinstance(cell, Exact)}
    possible = ([mark for mark in MARKS if to_number(cell, mark) is not None] for cell in marked)
    proven = {marks[0] for marks in possible if len(marks) == 1}
    return proven.pop() if len(proven) == 1 else None


def _mark_of_neighbours(cells: Sequence[str], readings: dict[str, dict[str, float]]) -> str | None:
    """Beside 980, `1.034` is a thousand and more; beside 2, it is about one."""
    point, comma = readings["."], readings[","]
    votes = dict.fromkeys(MARKS, 0)
    for before, after in pairwise(cell for cell in cells if point.get(cell)):
        if (point[before] == comma[before]) != (point[after] == comma[after]):
            jump = {m: abs(math.log10(abs(v[before] / v[after]))) for m, v in readings.items()}
            if abs(jump["."] - jump[","]) > 1:
                votes[min(jump, key=jump.__getitem__)] += 1
    return next((mark for mark in votes if votes[mark] > 0.8 * sum(votes.values())), None)


def _customary_mark(
    doubtful: list[str], readings: dict[str, dict[str, float]], delimiter: str | None, whole: bool
) -> str | None:
    """Semicolons go with a decimal comma, and other delimiters mostly with a point."""
    mark = "," if delimiter == ";" else "."
    if mark == "," and all(cell.endswith(".000") for cell in doubtful):
        return None  # as likely three idle decimals as round thousands
    fits = not whole or all(readings[mark][cell].is_integer() for cell in doubtful)
    return mark if fits else None
