"""Heat maps, with an optional contour and marked points."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm
from matplotlib.lines import Line2D

from scenarios.results.charts import Contour, HeatMap
from scenarios.results.drawing.axes import (
    SMALL_POINTS,
    date_ticks,
    name_ticks,
    number_ticks,
    positions,
    wrapped,
)
from scenarios.results.drawing.style import DIVERGING_COLOURS, INK, MUTED, SEQUENTIAL_COLOURS

HALO = [patheffects.withStroke(linewidth=3.2, foreground="white")]


def draw_heat_map(axes: Axes, chart: HeatMap, inches: float) -> list[tuple[str, Any]]:
    """Draw `chart`, and return its legend as (label, handle) pairs."""
    x = _centres(axes.xaxis, chart.x, inches - 0.8)
    y = _centres(axes.yaxis, chart.y, 2.6)
    mesh = axes.pcolormesh(
        _edges(x),
        _edges(y),
        np.ma.masked_invalid(np.asarray(chart.values, float)),
        cmap=SEQUENTIAL_COLOURS if chart.centre is None else DIVERGING_COLOURS,
        norm=None if chart.centre is None else CenteredNorm(chart.centre),
        rasterized=True,
    )
    if chart.value_range:
        mesh.set_clim(*chart.value_range)
    colour_bar(axes, mesh, chart.value_label)
    axes.spines["bottom"].set_visible(False)

    entries = _contour(axes, x, y, chart.contour) if chart.contour else []
    markers = dict(zip(dict.fromkeys(label for label, *_ in chart.points), cycle("oD^sv")))
    for label, across, up in chart.points:
        (point,) = axes.plot(
            across, up, markers[label], color="white", markeredgecolor=INK, markersize=6.5
        )
        entries.append((label, point))
    return entries


def colour_bar(axes: Axes, scale: ScalarMappable, label: str) -> None:
    bar = axes.figure.colorbar(scale, ax=axes, pad=0.02, aspect=24)
    bar.set_label(wrapped(label, 2.9, 9), fontsize=9, color=MUTED, parse_math=False)
    bar.ax.spines["outline"].set_visible(False)
    bar.ax.tick_params(length=0, labelcolor=MUTED, labelsize=SMALL_POINTS)
    number_ticks(bar.ax.yaxis)


def _centres(axis: Axis, values: Sequence[Any], inches: float) -> np.ndarray:
    """Where the cells lie along `axis`, whose ticks are set to suit them."""
    centres = positions(values)
    if centres.dtype.kind == "U":
        name_ticks(axis, list(centres), inches)
        return np.arange(len(centres), dtype=float)
    if centres.dtype.kind == "M":
        axis.axis_date()
        date_ticks(axis)
        return np.asarray(axis.convert_units(centres))
    number_ticks(axis)
    if len(centres) <= 8 and len(set(np.diff(centres).round(9))) <= 1:
        axis.set_ticks(centres, [f"{centre:,.4g}" for centre in centres])
    return centres


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _contour(axes: Axes, x: np.ndarray, y: np.ndarray, contour: Contour) -> list[tuple[str, Any]]:
    values = np.ma.masked_invalid(np.asarray(contour.values, float))
    crosses = (values < contour.level).any() and (values > contour.level).any()
    if min(values.shape) < 2 or not crosses:
        return []
    lines = axes.contour(x, y, values, [contour.level], colors=INK, linewidths=1.4)
    lines.set(path_effects=HALO, linestyle="-")
    return [(contour.label, Line2D([], [], color=INK, linewidth=1.4))]
