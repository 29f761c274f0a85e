"""What one engine gave, and what to show of it, alone or beside other engines."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from contacts.geography import Geography
from footing.errors import InputError
from scenarios.results.charts import Lines, Panels, Series
from scenarios.results.frames import SOURCE_NAMES, RunTables
from scenarios.results.part_figures import Shown, part_figures
from scenarios.results.parts import (
    COLUMNS,
    REGION,
    STRAIN,
    VACCINATION,
    ByPart,
    lacking,
    part_table,
)
from scenarios.results.pictured import Contents, Savable
from scenarios.results.runs import Run
from scenarios.results.summary import summarise
from scenarios.results.unfinished import mark
from scenarios.running.engines import ENGINES
from scenarios.running.setup import Setup
from scenarios.spec.loading import parse
from scenarios.spec.scenario import Scenario

_TWIN_STYLES: dict[str, Any] = {"ode": "dashed", "pairs": "dotted"}
_MOST_AGE_PANELS = 6


@dataclass(frozen=True, repr=False)
class Result(ByPart, Savable):
    """What one engine gave: `summary`, the tables `daily`, `totals` and `runs`, and `plot()`."""

    summary: dict[str, Any]
    _tables: Mapping[str, pd.DataFrame]
    _scenario: Scenario | str  # or its file's text, for a result that was stored

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats this result."""
        given = self._scenario
        return parse(given.encode(), "scenario.toml") if isinstance(given, str) else given

    @property
    def daily(self) -> pd.DataFrame:
        """A row for each run, day and age class."""
        return self._tables["daily"]

    @property
    def totals(self) -> pd.DataFrame:
        """A row for each run and day: everyone, with R(t) and each policy's strength."""
        return self._tables["totals"]

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run: its measures and costs."""
        return self._tables["runs"]

    @property
    def hourly(self) -> pd.DataFrame:
        """A row for each run, hour and age class, if the run was made with `hourly=True`."""
        if "hourly" not in self._tables:
            raise InputError("This result has days only; run it again with hourly=True.")
        return self._tables["hourly"]

    def _by_part(self, kind: str) -> pd.DataFrame:
        return part_table(kind, [({}, self.summary)])

    @property
    def daily_by_region(self) -> pd.DataFrame:
        """A row for each run, day and region, with each policy's strength there."""
        return self._daily_by(REGION)

    @property
    def daily_by_strain(self) -> pd.DataFrame:
        """A row for each run, day and strain, with its `share` of the day's infections."""
        return self._daily_by(STRAIN)

    @property
    def daily_by_vaccination(self) -> pd.DataFrame:
        """A row for each run, day and vaccination status."""
        return self._daily_by(VACCINATION)

    def _daily_by(self, kind: str) -> pd.DataFrame:
        if f"daily_{kind}" not in self._tables:
            raise lacking(kind)
        return self._tables[f"daily_{kind}"]

    @property
    def _geography(self) -> Geography | None:
        with suppress(InputError):  # a stored scenario may name a policy written in Python
            return self.scenario.geography if REGION in self.summary else None
        return None

    def __repr__(self) -> str:
        about = self.summary
        return (
            f"<Result: {about['engine']}, {about['runs']} run(s), attack rate "
            f"{about['attack_rate']:.1%}, peak {about['peak_infectious']:.1%} on day "
            f"{about['peak_day']:.1f}{'; ' * bool(mark(about))}{mark(about)}>"
        )

    def _panels(self) -> list[Panels]:
        return run_figures({self.summary["engine"]: self})

    def _contents(self) -> Contents:
        text = self._scenario if isinstance(self._scenario, str) else self._scenario.to_toml()
        means = {kind: getattr(self, kind) for kind in COLUMNS if kind in self.summary}
        return {"command": "run", **self.summary}, text, {**self._tables, **means}


def result_of(setup: Setup, engine: str, runs: list[Run], scenario: Scenario) -> Result:
    return Result(summarise(setup, engine, runs), RunTables(setup, runs), scenario)


def run_figures(results: Mapping[str, Result], dated: bool = True) -> list[Panels]:
    """Random engines show their median and the middle 95% of runs, with any twins drawn over them.

    If `dated`, a scenario with a start date is shown on its calendar.
    """
    lead = next(iter(results.values()))
    about, people = lead.summary, lead.summary["people"]
    runs = f"median and middle 95% of {about['runs']} runs" if about["runs"] > 1 else "one run"
    engine = ENGINES[about["engine"]]
    title = f"{about['place']}, {people:,} people, R0 {about['r0']:.2f}"
    title += f": {engine.label.lower()}, {runs}" if engine.stochastic else f": {engine.label}"
    marks = {ENGINES[name].label: mark(result.summary) for name, result in results.items()}
    if len({*marks.values()}) > 1:
        marks = {name: text and f"{name} {text}" for name, text in marks.items()}
    said = "; ".join(dict.fromkeys(filter(None, marks.values())))
    ending = f" ({said})" * bool(said)
    spans = policy_spans(lead.totals)

    def lines(heading: str, y_label: str, series: list[Series], **options: Any) -> Lines:
        chart = Lines(heading, "Day", y_label, series, spans, **options)
        is_dated = dated and "date" in lead.totals
        return _on_calendar(chart, lead.totals["date"].to_numpy().min()) if is_dated else chart

    def by_engine(column: str, scale: float, table: str = "totals", ages: str = "") -> list[Series]:
        tables = {name: getattr(result, table) for name, result in results.items()}
        return [
            _curve(
                ENGINES[name].label,
                rows[rows["age_class"] == ages] if ages else rows,
                column,
                scale,
                n,
                _style(name, results),
            )
            for n, (name, rows) in enumerate(tables.items())
        ]

    compartments = [
        _curve(
            label * (number == 0), result.totals, name, 100 / people, colour, _style(key, results)
        )
        for number, (key, result) in enumerate(results.items())
        if key != "pairs" or number == 0
        for colour, (name, label) in enumerate(about["compartments"].items())
    ]
    settings = [
        _curve(
            name.capitalize(), _weekly(lead.totals, f"infections_{name}"), "mean", 1, colour, "line"
        )
        for colour, name in enumerate(SOURCE_NAMES)
        if about["infections_by_setting"][name]
    ]
    charts = [
        lines("Infectious", "% of people", by_engine("all_infectious", 100 / people)),
        lines("Compartments" + " (dashed: ODE)" * (len(results) > 1), "% of people", compartments),
        lines(
            "Reproduction number over the last 7 days",
            "R(t)",
            by_engine("r_t", 1),
            levels=[("", 1.0)],
            y_range=(0, None),
        ),
        lines("Infections by setting, 7-day mean", "People a day", settings),
    ]
    for column, heading in (
        ("admissions", "Hospital admissions"),
        ("in_hospital", "In hospital"),
        ("new_deaths", "Deaths"),
        ("reported", "Reported cases"),
    ):
        if column in lead.totals and lead.totals[column].sum() > 0:  # format 1 has no admissions
            charts.append(
                lines(
                    heading,
                    "People" if column == "in_hospital" else "People a day",
                    by_engine(column, 1),
                )
            )
    overview = Panels("overview", _finding(lead, dated) + ending, charts, subtitle=title)
    shown = [
        Shown(result.summary, result._tables, _style(name, results))
        for number, (name, result) in enumerate(results.items())
        if name != "pairs" or number == 0
    ]
    of_means = title.replace("median and middle 95%", "means")
    parts = part_figures(shown, lines, lead._geography, ending, of_means)
    classes = [row for row in about["by_age"] if row["people"]]
    most = max(classes, key=lambda row: row["attack_rate"])
    hardest_hit = (
        f"Those aged {most['ages']} are hit hardest: {most['attack_rate']:.0%} infected{ending}"
    )
    if len(classes) <= _MOST_AGE_PANELS:
        by_age = [
            lines(
                f"Aged {row['ages']}",
                "% infectious",
                by_engine("all_infectious", 100 / row["people"], "daily", row["ages"]),
            )
            for row in classes
        ]
        ages = Panels("by_age", hardest_hit, by_age, min(len(by_age), 3), title)
    else:
        ages = Panels("by_age", hardest_hit, [_attack_by_age(results)], 1, title.rpartition(":")[0])
    return [overview, ages, *parts]


def _finding(result: Result, dated: bool) -> str:
    about = result.summary
    when = f"day {about['peak_day']:.0f}"
    if dated and "date" in result.totals:
        date = result.totals["date"].min() + pd.Timedelta(days=about["peak_day"])
        when = f"{date.day} {date:%B %Y}"
    return f"{about['attack_rate']:.0%} of people are infected, with the peak around {when}"


def policy_spans(totals: pd.DataFrame) -> list[tuple[str, float, float]]:
    """The days on which each policy was in force in most runs, unless that is all of them."""
    spans: list[tuple[str, float, float]] = []
    for column in (name for name in totals if name.startswith("policy_")):
        active = (totals[column] > 0).groupby(totals["day"]).mean().to_numpy()[:-1] >= 0.5
        edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
        name = column.removeprefix("policy_")
        spans += [(name, start, end) for start, end in edges.tolist() if not active.all()]
    return spans


def _on_calendar(chart: Lines, day_zero: np.datetime64) -> Lines:
    def dates(days: Any) -> Any:
        return day_zero + np.asarray(days, "timedelta64[D]")

    return replace(
        chart,
        x_label="",
        series=[replace(series, x=dates(series.x)) for series in chart.series],
        spans=[(name, dates(start), dates(end)) for name, start, end in chart.spans],
    )


def _style(engine: str, results: Mapping[str, Result]) -> Any:
    return _TWIN_STYLES.get(engine, "line") if len(results) > 1 else "line"


def _curve(
    label: str, rows: pd.DataFrame, column: str, scale: float, colour: int, style: Any
) -> Series:
    runs = rows.pivot(index="day", columns="run", values=column) * scale
    runs = runs[runs.notna().mean(axis=1) >= 0.5]  # R(t) is undefined once a run has no cases
    low, middle, high = runs.quantile([0.025, 0.5, 0.975], axis=1).to_numpy()
    if runs.shape[1] == 1:
        low = high = None
    return Series(label, runs.index.to_numpy(), middle, low, high, style=style, colour=colour)


def _weekly(totals: pd.DataFrame, column: str) -> pd.DataFrame:
    means = totals.groupby("day")[column].mean().dropna().rolling(7, 1, center=True).mean()
    return means.rename("mean").reset_index().assign(run=0)


def _attack_by_age(results: Mapping[str, Result]) -> Lines:
    series = [
        Series(
            ENGINES[engine].label,
            [row["ages"] for row in result.summary["by_age"]],
            100 * np.array([row["attack_rate"] for row in result.summary["by_age"]], float),
            style="points",
        )
        for engine, result in results.items()
    ]
    return Lines("Mean attack rate by age", "Age", "% ever infected", series, y_range=(0, None))
