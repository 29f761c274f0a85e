"""Charts as the plain data that the browser draws."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scenarios.results.charts import (
    Cells,
    Chart,
    HeatMap,
    Lines,
    Map,
    Panels,
    Ranges,
    Scatter,
    Series,
)
from viz.page.colours import COLOURS, GREY
from viz.page.region_shapes import shapes_of

_DECIMALS = 4


def panels_data(panels: Panels) -> dict[str, Any]:
    return {"title": panels.title, "charts": [chart_data(chart) for chart in panels.charts]}


def chart_data(chart: Chart) -> dict[str, Any]:
    common = {"title": chart.title, "xLabel": chart.x_label, "yLabel": chart.y_label}
    if isinstance(chart, HeatMap):
        return common | {
            "kind": "heat",
            "valueLabel": chart.value_label,
            "x": [str(value) for value in chart.x],
            "y": [str(value) for value in chart.y],
            "values": numbers(chart.values),
        }
    if isinstance(chart, Map):
        values = np.asarray(chart.values, float)
        ends = chart.value_range or (np.nanmin(values, initial=0), np.nanmax(values, initial=0))
        return (
            common
            | shapes_of(chart.geography)
            | {
                "kind": "map",
                "valueLabel": chart.value_label,
                "values": numbers(values),
                "range": numbers(ends),
                "centre": chart.centre,
                "blank": chart.blank,
            }
        )
    if isinstance(chart, Ranges):
        rows = [
            {"label": row.label, "colour": option_colour(row.colour), "value": numbers(row.value)}
            | {key: numbers(getattr(row, key) or ()) for key in ("interval", "spread")}
            for row in chart.rows
        ]
        return common | {"kind": "ranges", "valueLabel": chart.x_label, "rows": rows}
    if isinstance(chart, Cells):
        cells = {key: getattr(chart, key) for key in ("rows", "columns", "texts", "signed", "full")}
        return common | cells | {"kind": "cells", "values": numbers(chart.values)}
    if isinstance(chart, Scatter):
        series = [
            {"label": label, "colour": option_colour(colour), "x": numbers([x]), "y": numbers([y])}
            | {"style": "rings" if hollow else "points"}
            for label, x, y, colour, hollow in chart.points
        ]
        return common | {"kind": "lines", "series": series, "spans": [], "marks": [], "levels": [0]}
    names = _names(chart)
    return common | {
        "kind": "lines",
        "series": [
            _series(series, position, names) for position, series in enumerate(chart.series)
        ],
        "spans": [list(span) for span in chart.spans],
        "marks": [list(mark) for mark in chart.marks],
        "levels": [level for _, level in chart.levels],
        "xNames": names,
        "dated": any(_is_dated(series.x) for series in chart.series),
        "yMost": chart.y_range and numbers(chart.y_range[1] or 0),
    }


def option_colour(number: int | None) -> str:
    return COLOURS[GREY if number is None else number % len(COLOURS)]


def numbers(values: ArrayLike) -> Any:
    """Nested lists, with None where JSON has no number."""
    array = np.asarray(values, float)
    plain = np.array(array.round(_DECIMALS), object)
    plain[~np.isfinite(array)] = None
    return plain.tolist()


def _is_dated(x: ArrayLike) -> bool:
    return np.asarray(x).dtype.kind == "M"


def _names(chart: Lines) -> list[str]:
    """What stands along x, if that is words and not numbers."""
    columns = (np.asarray(series.x) for series in chart.series)
    return list(dict.fromkeys(str(name) for x in columns if x.dtype.kind in "OU" for name in x))


def _series(series: Series, position: int, names: list[str]) -> dict[str, Any]:
    """Dates become days since 1970, and names their places in `names`."""
    colour = GREY if series.muted else position if series.colour is None else series.colour
    x = np.asarray(series.x)
    if names:
        x = np.array([names.index(str(name)) for name in x])
    elif _is_dated(x):
        x = x.astype("M8[D]").astype(int)
    columns = {"x": x, "y": series.y, "low": series.low, "high": series.high}
    return {
        "label": series.label,
        "style": series.style,
        "colour": option_colour(colour),
        **{name: numbers(values) for name, values in columns.items() if values is not None},
    }
