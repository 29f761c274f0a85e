"""Commuters between regions: a row for each pair, or a square matrix."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from footing.errors import InputError
from scenarios.inputs.regions.ids import Ids
from scenarios.inputs.tables.cells import Row, cell_at, is_comment, is_total, quoted
from scenarios.inputs.tables.choice import Choice
from scenarios.inputs.tables.listing import counts_at, find_listing, titles_of
from scenarios.inputs.tables.numbers import is_number
from scenarios.inputs.tables.sheet import Sheet, read_only_table
from scenarios.inputs.tables.table import Table
from scenarios.inputs.text import fold

_HOME = re.compile(r"home|from|ori|source|(?:placeof|usual|areaof\w*)?residence|hgeocode|wohnort")
_WORK = re.compile(r"(?:placeof|areaof)?work(?!er)|to(?!t)|dest|target|wgeocode|arbeitsort")
_COUNT = re.compile(
    r"commut|flow|amount|count(?!r|y)|workers|s000|value|trips|people|persons|total|all|weight|n$"
)


class _Flow(NamedTuple):
    home: str
    work: str
    at: tuple[int, int]  # the row and column of its count


def read_commuting(path: Path, sheet_name: str | None, choice: Choice, ids: Ids) -> dict[str, Any]:
    """The keys of `Commuting`. Rows for one pair are added up."""
    sheet = read_only_table(path, sheet_name)
    if table := find_listing(sheet, lambda row: all(_ends(row, ids))):
        flows = _long(choice.rows(table), choice, ids)
    elif choice.column or choice.where:
        raise InputError(
            f"{sheet.name} has no columns home and work, so there is nothing to choose; leave out "
            "column and where."
        )
    else:
        flows = _unlabelled(sheet, ids) or _square(sheet, ids)
    number = {id: n for n, id in enumerate(ids.ids)}
    matrix = np.zeros((len(number), len(number)))
    counts = counts_at(sheet, [flow.at for flow in flows])
    if all(map(math.isnan, counts)):
        raise InputError(f"{sheet.name} has no numbers of commuters; fill them in.")
    for flow, count in zip(flows, counts, strict=True):
        if count < 0:
            raise InputError(
                f"{sheet.locate(*flow.at)}: the flow from {quoted(flow.home)} to {quoted(flow.work)} "
                f"is {count:g}; commuters cannot be negative."
            )
        matrix[number[flow.home], number[flow.work]] += 0 if math.isnan(count) else count
    read: dict[str, Any] = {"ids": ids.ids, "flows": matrix.tolist()}
    if repeated := [pair for pair, n in Counter(flow[:2] for flow in flows).items() if n > 1]:
        read["note"] = (
            f"{path.name} has several rows for {len(repeated):,} of its pairs, such as "
            f"{' to '.join(map(quoted, repeated[0]))}; they were added up."
        )
    return read


def _ends(row: Row, ids: Ids) -> tuple[list[int], list[int]]:
    """The columns headed as home, and as work. Toledo and Oriel are neither."""
    if sum(ids.get(cell) is not None for cell in row) > 1:
        return [], []
    keys = list(map(fold, row))
    homes, works = ([c for c, key in enumerate(keys) if end.match(key)] for end in (_HOME, _WORK))
    return homes, works


def _long(table: Table, choice: Choice, ids: Ids) -> list[_Flow]:
    def known(column: int) -> int:
        return sum(ids.get(cell) is not None for cell in table.sample(column))

    homes, works = _ends(table.header, ids)
    home, work = max(homes, key=known), max(works, key=known)
    numeric = [
        c
        for c in table.plain_columns
        if c not in homes + works and table.header[c] and table.is_numeric(c)
    ]
    named = [
        c
        for c in table.plain_columns
        if c not in (home, work) and _COUNT.match(fold(table.header[c]))
    ]
    figures = choice.columns(table) or named or numeric
    if not figures:
        raise InputError(f"{table.name} has home and work, but no column of commuters; add one.")
    if len(figures) > 1 and not choice.column:
        raise choice.doubt(table, figures, [])
    flows = []
    for row in table.body:
        cells = [cell_at(table.sheet.rows[row], column) for column in (home, work)]
        if not any(is_total(cell) and not ids.get(cell) for cell in cells):
            pair = [_id_at(table.sheet, row, column, ids) for column in (home, work)]
            flows += [_Flow(pair[0], pair[1], (row, column)) for column in figures]
    return flows


def _unlabelled(sheet: Sheet, ids: Ids) -> list[_Flow]:
    """A bare matrix, in the order of the table, if that is what this is."""
    lines = [(index, row) for index, row in sheet.filled() if not is_comment(row)]
    filled = [(index, [c for c, cell in enumerate(row) if cell]) for index, row in lines]
    if {len(lines), *(len(columns) for _, columns in filled)} != {len(ids.ids)}:
        return []
    if not all(is_number(cell) for cell in lines[0][1] if cell):
        return []
    return [
        _Flow(home, work, (row, column))
        for home, (row, columns) in zip(ids.ids, filled, strict=True)
        for work, column in zip(ids.ids, columns, strict=True)
    ]


def _square(sheet: Sheet, ids: Ids) -> list[_Flow]:
    def as_id(title: str) -> str | None:
        return ids.get(title) or ids.get(title.removeprefix("X"))  # R's X01

    def is_header(row: Row) -> bool:
        return sum(as_id(cell) is not None for cell in row) > max(sum(map(bool, row)) - 2, 0) / 2

    table = find_listing(sheet, is_header)
    if table is None:
        raise InputError(
            f"{sheet.name} has neither the columns home, work and commuters, nor a matrix headed by "
            f"the ids of regions.table; its columns are {titles_of(sheet)}."
        )
    used = [c for c in table.plain_columns if table.header[c] or table.sample(c)]
    first = next(c for c in used if as_id(table.header[c]))
    sides = [c for c in used if c < first]
    side = max(sides, key=lambda c: sum(bool(ids.get(x)) for x in table.cells(c)), default=None)
    works = {}
    for column in used[used.index(first if side is None else side) :]:
        title = table.header[column]
        is_label = column in sides and not table.is_numeric(column)
        if column != side and not is_label and (as_id(title) or not is_total(title)):
            if (work := as_id(title)) is None:
                raise ids.unknown(title, sheet.locate(table.header_row, column))
            works[column] = work
    if side is None:
        if len(table.body) != len(works):
            raise InputError(
                f"{sheet.name} has {len(table.body)} rows for {len(works)} regions; start each row "
                "with its home region's id, or head a list with home, work, commuters."
            )
        homes = dict(zip(table.body, works.values(), strict=True))
    else:
        labels = zip(table.body, table.cells(side), strict=True)
        kept = [row for row, label in labels if ids.get(label) or not is_total(label)]
        homes = {row: _id_at(sheet, row, side, ids) for row in kept}
    for what, found in (("rows", homes), ("columns", works)):
        if repeated := [id for id, times in Counter(found.values()).items() if times > 1]:
            raise InputError(f"{sheet.name} has two {what} for {quoted(repeated[0])}; keep one.")
    flows = [_Flow(h, w, (row, column)) for row, h in homes.items() for column, w in works.items()]
    if side is not None and _WORK.match(
        fold(table.header[side])
    ):  # the rows say that they are work
        return [_Flow(flow.work, flow.home, flow.at) for flow in flows]
    return flows


def _id_at(sheet: Sheet, row: int, column: int, ids: Ids) -> str:
    cell = cell_at(sheet.rows[row], column)
    if (id := ids.get(cell)) is None:
        raise ids.unknown(cell, sheet.locate(row, column))
    return id
