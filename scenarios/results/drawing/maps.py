"""Maps of regions: their outlines, or circles at their centres."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.patches import Patch
from matplotlib.path import Path

from contacts.geography import Geography
from scenarios.results.charts import Map
from scenarios.results.drawing.axes import SMALL_POINTS, wrapped
from scenarios.results.drawing.heat_maps import HALO, colour_bar
from scenarios.results.drawing.style import DIVERGING_COLOURS, GRID, INK, MUTED, SEQUENTIAL_COLOURS

_MOST_NAMED = 15
_CIRCLES_SQUARE_POINTS = 5000  # all together


def draw_map(axes: Axes, chart: Map) -> list[tuple[str, Any]]:
    places, values = chart.geography, np.ma.masked_invalid(np.asarray(chart.values, float))
    colours = colormaps[SEQUENTIAL_COLOURS if chart.centre is None else DIVERGING_COLOURS]
    scale = ScalarMappable(
        Normalize() if chart.centre is None else CenteredNorm(chart.centre),
        colours.with_extremes(bad=GRID),
    )
    known = values.compressed() if values.count() else np.zeros(1)
    scale.set_array(known)
    if chart.value_range:
        scale.set_clim(*chart.value_range)
    colour_bar(axes, scale, chart.value_label)
    shades = scale.to_rgba(values)
    rings, centres = _placed(places)
    drawn = np.array([bool(each) for each in rings])
    width = 0.6 if len(places) < 100 else 0.15
    if drawn.any():
        shapes = [_shape(each) for each in rings if each]
        axes.add_collection(
            PathCollection(shapes, facecolors=shades[drawn], edgecolors=MUTED, linewidths=width)
        )
    areas = _CIRCLES_SQUARE_POINTS * places.sizes / places.sizes.sum()
    dots = np.flatnonzero(~drawn)[np.argsort(-areas[~drawn])]  # the small go on top
    areas = areas[dots].clip(4, 60 if drawn.any() else 900)
    axes.scatter(
        centres[dots, 0], centres[dots, 1], areas, shades[dots], edgecolors=MUTED, linewidths=width
    )
    if len(places) <= _MOST_NAMED:
        for name, centre in zip(places.names, centres, strict=True):
            look: dict[str, Any] = {
                "fontsize": SMALL_POINTS - 1,
                "color": INK,
                "path_effects": HALO,
            }
            axes.annotate(
                wrapped(name, 0.9, SMALL_POINTS), centre, ha="center", va="center", **look
            )
    axes.margins(0.02 if drawn.all() else 0.18 if len(places) <= _MOST_NAMED else 0.04)
    axes.autoscale_view()
    # A degree of longitude is shorter than one of latitude.
    middle = np.radians(np.clip(np.nanmean(centres[:, 1]), -80, 80))
    axes.set_aspect(1 / np.cos(middle), "datalim")
    axes.set_axis_off()
    return [(chart.blank, Patch(facecolor=GRID, edgecolor=MUTED))] * int(np.ma.is_masked(values))


def _placed(places: Geography) -> tuple[list[list[np.ndarray]], np.ndarray]:
    """Each region's rings, and its centre or NaN. A map may lie across the date line."""
    rings = [list(each) for each in places.outlines or [()] * len(places)]
    centres = places.centres
    if centres is None:
        centres = np.array(
            [max(each, key=len).mean(axis=0) if each else [np.nan] * 2 for each in rings]
        )
    east = np.exp(1j * np.radians(centres[:, 0]))
    middle = np.degrees(np.angle(np.nansum(east)))

    def near(points: np.ndarray) -> np.ndarray:
        return np.column_stack([(points[:, 0] - middle + 180) % 360, points[:, 1]])

    is_whole_world = np.nanmax(abs(near(centres)[:, 0] - 180)) > 120
    if is_whole_world:
        return rings, centres
    return [[near(ring) for ring in each] for each in rings], near(centres)


def _shape(rings: list[np.ndarray]) -> Path:
    """Holes run the other way round, and so stay empty."""
    closed = (Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings)
    return Path.make_compound_path(*closed)
