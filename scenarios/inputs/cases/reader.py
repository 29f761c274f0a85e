"""Reading a case file from end to end."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from footing.errors import InputError
from scenarios.inputs.cases import vocabulary
from scenarios.inputs.cases.dating import date_table, without_notes
from scenarios.inputs.cases.days import by_day, check_span, find_gaps, step_days
from scenarios.inputs.cases.kinds import Evidence, settle_kinds
from scenarios.inputs.cases.layout import Table, find_table
from scenarios.inputs.cases.panel import read_panel
from scenarios.inputs.cases.recoveries import recovery_fault
from scenarios.inputs.cases.regions import jhu_parts, parts_to_add
from scenarios.inputs.cases.request import Request, last_day, make_request
from scenarios.inputs.cases.roles import assign_roles, place_column
from scenarios.inputs.cases.selection import (
    NoSuchRowsError,
    fill_down,
    keep_place,
    keep_where,
    only_place,
)
from scenarios.inputs.cases.series import Cases
from scenarios.inputs.cases.sources import JHU, PUBLISHED_KINDS, recognise, source_files
from scenarios.inputs.data_folder import DataFolder
from scenarios.inputs.tables.cells import quoted
from scenarios.inputs.tables.numbers import read_counts
from scenarios.inputs.tables.sheet import Sheet, read_sheet

_WEEK_START = re.compile("start|begin|commenc", re.IGNORECASE)


@dataclass(frozen=True)
class _Reading:
    """A file's figures by measure, on its own dates; `described` is still without its counts."""

    parts: dict[str, pd.DataFrame]
    described: Cases


def read_cases(
    source: str | Path,
    *,
    place: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    until: str | date | None = None,
    sum_over: str | Sequence[str] = (),
    counts: str | Mapping[str, str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    data: DataFolder = None,
) -> Cases:
    """Read one place's counts from a CSV file, a workbook, JHU's folder or a built-in source.

    Args:
        source: a path, or `jhu`, `jhu-2020-vintage` or `ecdc` for the data folder's copy.
        place: a country, by name or ISO code, or a region of the file.
        columns: the column of `date`, `cases`, `deaths`, `recovered` or `hospital`.
        where: keep the rows that have this value (or one of these values) in each column.
        until: the last day to use.
        sum_over: columns whose rows may be added up, since none is a total of others.
        counts: `cumulative` or `daily`, for all counts or by role.
        date_order: `dmy`, `mdy` or `ymd`.
        decimal: the decimal mark, `point` or `comma`.
        encoding: the code page of a file that is not Unicode.
        sheet: a workbook's sheet, by name or by number from 1.
        data: the data folder.

    Raises:
        InputError: if the file is faulty, or ambiguous; the message names what settles it.
    """
    request = make_request(place, columns, where, sum_over, counts, date_order, decimal)
    cut_off = last_day(until)
    expected = [*request.phrases, *vocabulary.NON_ASCII_TERMS]
    first, *others = source_files(source, data)
    if others and request.columns:
        raise InputError(f"{source} is several files, one for each measure; leave out --column.")

    def read(path: Path) -> _Reading:
        found = read_sheet(path, sheet=sheet, encoding=encoding, expected=expected)
        return _read_file(found, request)

    reading = read(first)
    for path in others:
        try:
            reading = _joined(reading, read(path))
        except NoSuchRowsError:  # JHU gives Canada's recoveries for the whole country only
            reading = _noting(reading, f"{path.name} has no rows for this place.")
    return _complete(replace(reading.described, source=str(source)), reading.parts, cut_off)


def _read_file(sheet: Sheet, request: Request) -> _Reading:
    notes = list(sheet.notes)
    whole = fill_down(find_table(sheet), notes)
    form = recognise(whole)
    table, place = _select(whole, request, notes)
    dating = date_table(whole, table, request)
    table = without_notes(table, dating, notes)
    if not table.body:
        raise InputError(f"{sheet.name} has no dated figures in the chosen rows.")
    if place is None:
        place = only_place(table, request.sum_over)

    parts, evidence, population = {}, {}, None
    roles = assign_roles(table, dating.columns, request, notes)
    for measure, figures in roles.items():
        panel = read_panel(figures, dating, request, notes)
        if form == JHU and not request.sum_over and "Admin2" not in whole.header:
            chosen = jhu_parts(panel, notes)
        else:
            chosen = parts_to_add(panel, sheet.name, request.sum_over, notes)
        values = panel.values[chosen]
        if _WEEK_START.search(dating.name) and step_days(values.index) == 7:
            values.index += pd.Timedelta(days=6)
            notes.append(
                "The rows are dated by their week's first day, and were moved to its last."
            )
        parts[measure] = values
        largest = values[values.sum().idxmax()].dropna().to_numpy()
        evidence[measure] = Evidence(figures.name, figures.kind, largest)
        rows = table.keeping([panel.first_rows[part] for part in chosen])
        population = population or _population(rows, request)

    published = PUBLISHED_KINDS.get(form)
    known = {m: published for m, figures in roles.items() if published and not figures.kind}
    described = Cases(
        pd.DataFrame(),
        place=place,
        population=population,
        format=form,
        columns={"date": dating.name} | {m: figures.name for m, figures in roles.items()},
        counts=settle_kinds(evidence, known | dict(request.counts), sheet.name, notes),
        date_format=dating.format,
        encoding=sheet.encoding,
        delimiter=sheet.delimiter,
        notes=tuple(notes),
    )
    return _Reading(parts, described)


def _select(whole: Table, request: Request, notes: list[str]) -> tuple[Table, str | None]:
    table = keep_where(whole, request.where)
    if not request.place or place_column(table, request.place) is not None:
        return table, request.place
    if found := keep_place(table, request.place):
        return found
    notes.append(f"The file names no places, so all of it was taken as {quoted(request.place)}.")
    return table, request.place


def _population(rows: Table, request: Request) -> int | None:
    """The population beside these rows, one for each part. Equal ones may be the whole place's."""
    columns = [c for c in rows.plain_columns if vocabulary.is_population_name(rows.header[c])]
    cells = rows.cells(columns[0]) if columns else []
    try:
        values = read_counts(
            cells, str, delimiter=rows.sheet.delimiter, decimal=request.decimal
        ).values
    except InputError:
        return None  # a fit that needs it asks for --population
    people = sum(values[cell] for cell in cells)
    return round(people) if people >= 1 and (len(cells) == 1 or len(values) > 1) else None


def _joined(first: _Reading, second: _Reading) -> _Reading:
    one, other = first.described, second.described
    described = replace(
        one,
        columns={**one.columns, **other.columns},
        counts={**one.counts, **other.counts},
        notes=one.notes + other.notes,
    )
    return _Reading(first.parts | second.parts, described)


def _noting(reading: _Reading, note: str) -> _Reading:
    described = reading.described
    return replace(reading, described=replace(described, notes=(*described.notes, note)))


def _complete(described: Cases, parts: dict[str, pd.DataFrame], until: date | None) -> Cases:
    """Fill the calendar. Rows after `until` are cut first, so that nothing leaks back from them."""
    notes = list(described.notes)
    reported = [values.dropna(how="all").index for values in parts.values()]
    dates = reported[0].append(reported[1:]).unique().sort_values()
    if dates.empty:
        raise InputError(f"{described.source} has no figures in the chosen rows.")
    step = step_days(dates)
    if until is not None:
        span = f"{described.source} runs from {dates[0].date()} to {dates[-1].date()}"
        if until < dates[0].date():
            raise InputError(f"--until {until} is before the first day: {span}.")
        if until > dates[-1].date():
            notes.append(f"--until {until} cuts nothing: {span}.")
        dates = dates[dates.date <= until]
    check_span(dates, described.source)
    days = pd.date_range(dates[0], dates[-1], name="date", unit="ns")
    parts = {measure: values.loc[days[0] : days[-1]] for measure, values in parts.items()}
    cases = replace(
        described,
        daily=pd.DataFrame({m: by_day(parts[m], described.counts[m], days) for m in parts}),
        step_days=step,
        gaps=tuple(gap for m in parts for gap in find_gaps(m, parts[m], described.counts[m], days)),
    )
    return replace(cases, notes=tuple(dict.fromkeys([*notes, *_remarks(cases)])))


def _remarks(cases: Cases) -> list[str]:
    """What a reader should know about how the days were filled, and about the counts."""
    remarks = []
    if cases.step_days == 7:
        remarks.append("The rows are weekly; each was spread over the seven days up to its date.")
    for measure, first, last in cases.gaps:
        if cases.counts[measure] == "daily":
            remarks.append("Days without a daily count were taken as 0.")
        elif last == cases.last_day:
            remarks.append(f"The file gives no figure for '{measure}' from {first} on.")
        else:
            remarks.append("Across days without a total or level, the change was spread evenly.")
    for measure, kind in cases.counts.items():
        if kind != "level" and (cases.daily[measure] % 1).any():
            remarks.append(f"Some {measure} are not whole numbers; check that they are counts.")
    if fault := recovery_fault(cases.cumulative):
        remarks.append(fault[0].upper() + fault[1:])
    return remarks
