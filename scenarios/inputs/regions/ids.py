"""Finding a region of the table by what another file calls it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from contacts.regions import Region
from footing.errors import InputError, nearest
from scenarios.inputs.tables.cells import quoted, western_digits
from scenarios.inputs.text import fold


class Ids:
    """By its id; else, if only one fits, by that id as a spreadsheet leaves it, or by its name."""

    def __init__(self, table: Iterable[Mapping[str, Any]]) -> None:
        rows = list(table)
        self.ids = [str(row["id"]) for row in rows]
        self._found: dict[str, str | None] = {id: id for id in self.ids}
        self._alike: dict[tuple[str, str], set[str]] = defaultdict(set)
        for id, row in zip(self.ids, rows, strict=True):
            self._alike["id", _loosely(id)].add(id)
            self._alike["name", fold(str(row.get("name") or ""))].add(id)

    def get(self, text: str) -> str | None:
        if text not in self._found:
            alike = self._alike.get(("id", _loosely(text))) or self._alike.get(("name", fold(text)))
            self._found[text] = min(alike) if fold(text) and alike and len(alike) == 1 else None
        return self._found[text]

    def unknown(self, text: str, where: str) -> InputError:
        if not text:
            return InputError(f"{where}: the region's id is blank; fill it in.")
        return InputError(
            f"{where}: the id {quoted(text)} is not in regions.table; add it there, remove it here, "
            f"or {nearest(text, self.ids)}"
        )


def ids_in(table: Any, key: str) -> Ids:
    """Those of regions.table, as yet unchecked, for reading the file that `key` names."""
    rows = (
        [dict(row) if isinstance(row, Region) else row for row in table]
        if isinstance(table, list | tuple)
        else []
    )
    if not rows or not all(isinstance(row, Mapping) and "id" in row for row in rows):
        raise InputError(
            f"{key} is joined by id to regions.table; give that, with an id in each row."
        )
    return Ids(rows)


def _loosely(id: str) -> str:
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", western_digits(id))
    return number[1] if number else id.casefold()
