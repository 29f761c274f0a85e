"""`epitown cases`: show what was understood of a case file."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from epitown.cli import console
from epitown.cli.case_options import with_case_options
from epitown.cli.options import Json, Out, Overwrite

if TYPE_CHECKING:
    from scenarios.inputs.cases import Cases

_LISTED = 5
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces"}


@with_case_options
def command(
    cases: "Cases", out: Out = None, overwrite: Overwrite = False, as_json: Json = False
) -> None:
    """Read a file of case counts, and show what was understood."""
    if out:
        cases.save(out, overwrite=overwrite)
    if as_json:
        console.print_json(cases.summary())
        return
    for label, text in _description(cases):
        print(f"{label:<12}{_printable(text)}")
    print()
    header = ("", "column", "read as", "total", "highest day", "on")
    console.print_table("Counts", header, _measures(cases))
    gaps = [
        f"{gap.measure}: {gap.first_day}" + f" to {gap.last_day}" * (gap.last_day > gap.first_day)
        for gap in cases.gaps
    ]
    largest_first = sorted(cases.corrections, key=lambda correction: correction.change)
    _print_list("Gaps", gaps, _LISTED)
    _print_list("Corrections", [f"{m}: {n:,} on {day}" for m, day, n in largest_first], _LISTED)
    _print_list("Notes", cases.notes, len(cases.notes))


def _description(cases: "Cases") -> Iterator[tuple[str, str]]:
    saved = [cases.encoding, _DELIMITERS.get(cases.delimiter or "", cases.delimiter)]
    yield "Source", cases.source
    yield "Format", f"{cases.format} ({', '.join(filter(None, saved)) or 'workbook'})"
    if cases.place:
        yield "Place", cases.place
    if cases.population:
        yield "Population", f"{cases.population:,}"
    yield "Dates", f"{cases.date_format}, in {cases.columns['date']}"
    weekly = ", from weekly rows" if cases.step_days == 7 else ""
    yield "Days", f"{cases.first_day} to {cases.last_day} ({len(cases.daily):,}{weekly})"


def _measures(cases: "Cases") -> Iterator[list[str]]:
    for measure, kind in cases.counts.items():
        series = cases.daily[measure].fillna(0)
        total = "" if kind == "level" else f"{cases.total(measure):,.0f}"
        peak = [f"{series.max():,.0f}", str(series.idxmax().date())] if series.any() else ["", ""]
        yield [measure, _printable(cases.columns[measure]), kind, total, *peak]


def _print_list(title: str, items: Sequence[str], shown: int) -> None:
    print(f"{title}: {len(items) or 'none'}")
    for item in items[:shown]:
        print(f"  {_printable(item)}")
    if len(items) > shown:
        print(f"  and {len(items) - shown} more (--json lists all)")


def _printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
