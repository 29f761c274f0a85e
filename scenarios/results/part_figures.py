"""Figures by region, by strain and by vaccination status."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from contacts.geography import Geography
from scenarios.results.charts import Chart, Lines, Map, Panels, Series
from scenarios.results.parts import COLUMNS, REGION, STRAIN, VACCINATION, label_of

BASE_RATE = (
    "Counts by vaccination status do not measure a vaccine: the more people have it, and the frailer "
    "they are, the more of the cases are among them."
)
_MOST_NAMED = 9  # the palette's colours
_MOST_CURVES = 120
_LARGE_INCHES = 5.4, 5.4  # of a map with that many regions
_FEWEST_CASES_A_DAY = 0.1  # below this a share is not shown


class Shown(NamedTuple):
    """One engine's result. The first leads, and any others are drawn over it in their `style`."""

    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    style: Any = "line"


def region_chart(
    title: str,
    unit: str,
    regions: Mapping[str, Mapping[str, Any]],
    values: ArrayLike,
    geography: Geography | None,
    **look: Any,
) -> Map | Lines:
    """`values`, one for each of a summary's `regions`: a map if they can be placed, or else bars."""
    heights = np.array(values, float)
    is_placed = geography and (geography.outlines or geography.centres is not None)
    if geography and is_placed and geography.ids == tuple(regions):
        return Map(title, unit, geography, heights, **look)
    names = [label_of(REGION, id, regions) for id in regions]
    bars = [Series("", names, heights, style="bars")]
    return Lines(title, "", unit, bars, y_range=look.get("value_range"))


def part_figures(
    shown: Sequence[Shown],
    lines: Callable[..., Lines],
    geography: Geography | None,
    ending: str,
    subtitle: str,
) -> list[Panels]:
    """`lines(title, y_label, series)` makes a chart over the run's days."""
    summary, figures = shown[0].summary, []
    if REGION in summary:
        figures.append((REGION, *_regions(shown, lines, geography)))
    if STRAIN in summary:
        figures.append((STRAIN, *_strains(shown, lines)))
    if VACCINATION in summary:
        figures.append((VACCINATION, *_statuses(shown, lines)))
    subtitle += "; dashed: ODE" * (len(shown) > 1)
    panels = []
    for name, title, charts in figures:
        columns = 3 if len(charts) in (3, 6) else 2
        is_crowded = name == REGION and len(summary[REGION]) >= _MOST_CURVES
        inches = _LARGE_INCHES if is_crowded else None
        words = subtitle + f". {BASE_RATE}" * (name == VACCINATION)
        panels.append(Panels(name, title + ending, charts, columns, words, inches))
    return panels


def _regions(
    shown: Sequence[Shown], lines: Callable[..., Lines], geography: Geography | None
) -> tuple[str, list[Chart]]:
    regions = shown[0].summary[REGION]

    def each(key: str) -> np.ndarray:
        return np.array([part[key] for part in regions.values()], float)

    rates, people = each("attack_rate"), each("people")
    maps = [
        ("Ever infected", "% of residents", 100 * rates),
        ("First infection", "Day", each("arrival_day")),
        ("Peak infectious", "% of residents", 100 * each("peak_infectious")),
    ]
    if each("deaths").any():
        maps.append(("Deaths", "Per 100,000 residents", 1e5 * each("deaths") / people))
    charts: list[Chart] = [
        region_chart(title, unit, regions, values, geography) for title, unit, values in maps
    ]
    ids = np.array(list(regions))
    by_rate = ids[np.argsort(-rates, kind="stable")].tolist()
    is_crowded = len(ids) > _MOST_NAMED
    named = [*by_rate[:2], *by_rate[-2:]] if is_crowded else list(regions)
    curves = {"all_infectious": "Infectious", "in_hospital": "In hospital"}
    for column, title in list(curves.items())[: 1 + each("peak_hospital").any()]:
        tables = [100 * _means(one, REGION, column) / people for one in shown]
        others = [id for id in by_rate[:: len(ids) // _MOST_CURVES + 1] if id not in named]
        rest = "Others" if len(ids) < _MOST_CURVES else "Some others"
        series = [Series(rest, tables[0].index, tables[0][id], muted=True) for id in others]
        series += _series(shown, REGION, tables, named)
        charts.append(lines(title, "% of residents", series))
    most, least = (label_of(REGION, by_rate[end], regions) for end in (0, -1))
    title = f"{rates.max():.0%} are infected in {most}"
    return title + f", and {rates.min():.0%} in {least}" * (len(ids) > 1), charts


def _strains(shown: Sequence[Shown], lines: Callable[..., Lines]) -> tuple[str, list[Chart]]:
    strains = shown[0].summary[STRAIN]
    infections = [_weekly(one, STRAIN, "infections") for one in shown]
    totals = [table.sum(axis=1) for table in infections]
    shares = [
        100 * table.div(total.where(total >= _FEWEST_CASES_A_DAY), axis=0)
        for table, total in zip(infections, totals, strict=True)
    ]
    charts = _flows(shown, STRAIN, list(strains), lines)
    series = _series(shown, STRAIN, shares, list(strains))
    charts.insert(1, lines("Share of new infections", "%", series, y_range=(0, 102)))
    each = ", ".join(f"{part['attack_rate']:.0%} by {name}" for name, part in strains.items())
    return f"Ever infected: {each}", charts


def _statuses(shown: Sequence[Shown], lines: Callable[..., Lines]) -> tuple[str, list[Chart]]:
    statuses = shown[0].summary[VACCINATION]
    totals = {
        key: sum(part[key] for part in statuses.values())
        for key in ("deaths", "admissions", "infections")
    }
    key = next((key for key, total in totals.items() if total >= 0.5), "infections")
    share = statuses["unvaccinated"][key] / (totals[key] or 1)
    met = [id for id, part in statuses.items() if any(part.values())] or ["unvaccinated"]
    return f"{share:.0%} of {key} are among the unvaccinated", _flows(
        shown, VACCINATION, met, lines
    )


def _flows(
    shown: Sequence[Shown], kind: str, ids: Sequence[str], lines: Callable[..., Lines]
) -> list[Chart]:
    charts: list[Chart] = []
    titles = {
        "infections": "Infections",
        "admissions": "Hospital admissions",
        "new_deaths": "Deaths",
    }
    for column, title in titles.items():
        tables = [_weekly(one, kind, column) for one in shown]
        if column == "infections" or tables[0].any(axis=None):
            series = _series(shown, kind, tables, ids)
            charts.append(lines(f"{title}, 7-day mean", "People a day", series))
    return charts


def _series(
    shown: Sequence[Shown], kind: str, tables: Sequence[pd.DataFrame], ids: Sequence[str]
) -> list[Series]:
    parts = shown[0].summary[kind]
    return [
        Series(
            label_of(kind, id, parts) * (one is shown[0]),
            table.index,
            table[id],
            style=one.style,
            colour=colour,
        )
        for one, table in zip(shown, tables, strict=True)
        for colour, id in enumerate(ids)
    ]


def _means(shown: Shown, kind: str, column: str) -> pd.DataFrame:
    """[day, part], over the runs."""
    rows = shown.tables[f"daily_{kind}"]
    means = rows.pivot_table(column, "day", COLUMNS[kind], "mean")
    return means.reindex(columns=list(shown.summary[kind]))


def _weekly(shown: Shown, kind: str, column: str) -> pd.DataFrame:
    return _means(shown, kind, column).rolling(7, 1, center=True).mean()
