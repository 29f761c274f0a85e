"""Household sizes from the UN Database on Household Size and Composition (2022)."""

import datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from footing.errors import InputError
from scenarios.inputs.countries import country_code
from scenarios.inputs.data_folder import DataFolder, data_file

_FILE = "demography/undesa_pd_2022_hh-size-composition.xlsx"
_COLUMNS = (
    "ISO Code",
    "Data source category",
    "Reference date",
    "Average household size",
    "1 member",
    "2-3 members",
    "4-5 members",
    "6 or more members",
)
# Within one year the later of these is preferred. The public copy has rows from other sources added.
_UN_SOURCES = ("LFS", "DYB", "DHS", "IPUMS", "MICS")


class Households(NamedTuple):
    mean_size: float
    band_shares: tuple[float, ...] | None  # of households of 1, 2-3, 4-5, and 6 or more
    year: int


def un_households(country: str, data: DataFolder = None) -> Households | None:
    """The country's latest complete record, else its latest mean size, else None."""
    code = country_code(country)
    return _latest(data_file(_FILE, data)).get(code) if code else None


@cache
def _latest(path: Path) -> dict[str, Households]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
        columns = [[str(h).startswith(name) for h in header].index(True) for name in _COLUMNS]
    except (CalamineError, ValueError):
        raise InputError(f"{path} is not the UN's household table; delete or replace it.") from None
    ranked = []
    for row in rows:
        cells: list[Any] = [row[column] for column in columns]
        number, source, date, mean, *percents = cells
        if source in _UN_SOURCES and isinstance(mean, float) and isinstance(number, float):
            complete = all(isinstance(percent, float) for percent in percents)
            shares = tuple(percent / 100 for percent in percents) if complete else None
            rank = complete, _year(date), _UN_SOURCES.index(source)
            ranked.append((rank, country_code(str(int(number))), Households(mean, shares, rank[1])))
    ranked.sort(key=lambda entry: entry[0])
    return {code: record for _, code, record in ranked if code}


def _year(date: Any) -> int:
    """Only the year can be trusted: the public copy has days and months swapped."""
    return date.year if isinstance(date, datetime.date) else int(str(date)[-4:])
