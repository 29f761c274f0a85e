"""Charts as Matplotlib figures. Nothing here touches pyplot, so threads may call it."""

import io
import math
import re
import threading
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from scenarios.results.charts import Cells, Chart, HeatMap, Lines, Map, Panels, Ranges, Scatter
from scenarios.results.drawing.axes import frame, legend_below, wrapped
from scenarios.results.drawing.comparisons import draw_cells, draw_ranges, draw_scatter
from scenarios.results.drawing.heat_maps import draw_heat_map
from scenarios.results.drawing.line_charts import draw_lines
from scenarios.results.drawing.maps import draw_map
from scenarios.results.drawing.style import FONTS, INK, MUTED

_CHART_INCHES = {1: 8.0, 2: 5.4}
_NARROW_CHART_INCHES = 4.3
_AXIS_LABEL_INCHES = 0.9
_PNG_DOTS_PER_INCH = 130
_SVG_METADATA = ("Creator", "Date", "Format", "Type")
_NOT_IN_XML = re.compile("[\x00-\x09\x0b-\x1f\ufffe\uffff]")
_svg_settings = threading.Lock()  # Matplotlib takes them from rcParams alone


class _NotebookFigure(Figure):
    """A figure that Jupyter displays even when pyplot's inline backend was never started."""

    def _repr_png_(self) -> bytes:
        return to_png(self)


def draw(panels: Panels) -> Figure:
    """One figure, with the charts of `panels` in a grid."""
    columns = max(1, min(panels.columns, len(panels.charts)))
    rows = max(1, math.ceil(len(panels.charts) / columns))
    usual = _CHART_INCHES.get(columns, _NARROW_CHART_INCHES), 4.0 if columns == 1 else 3.5
    chart_inches, row_inches = panels.inches or usual
    plot_inches, width = chart_inches - _AXIS_LABEL_INCHES, columns * chart_inches
    figure = _NotebookFigure((width, rows * row_inches), facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)

    legend_inches, shared = [0.0] * rows, []
    grid = figure.add_gridspec(rows, columns)
    for index, chart in enumerate(panels.charts):
        axes = figure.add_subplot(grid[index])
        frame(axes, chart.title, chart.x_label, chart.y_label, plot_inches)
        entries = _draw_chart(axes, chart, plot_inches)
        _as_plain_text(axes)
        if panels.one_legend:
            shared += entries
        else:
            row = index // columns
            legend_inches[row] = max(legend_inches[row], legend_below(axes, entries, plot_inches))
    charts_inches = rows * row_inches + sum(legend_inches) + legend_below(figure, shared, width)
    height = charts_inches + _heading(figure, panels, width)
    figure.set_figheight(height)
    figure.set_layout_engine(
        "constrained", w_pad=0.1, h_pad=0.08, rect=(0, 0, 1, charts_inches / height)
    )
    _as_plain_text(figure)
    return figure


def _draw_chart(axes: Axes, chart: Chart, inches: float) -> list[tuple[str, Any]]:
    match chart:
        case Lines():
            return draw_lines(axes, chart, inches)
        case HeatMap():
            return draw_heat_map(axes, chart, inches)
        case Ranges():
            return draw_ranges(axes, chart)
        case Cells():
            return draw_cells(axes, chart, inches)
        case Scatter():
            return draw_scatter(axes, chart)
        case Map():
            return draw_map(axes, chart)


def _heading(figure: Figure, panels: Panels, width: float) -> float:
    """Write the title and the subtitle at the top, and return the inches that they take."""
    drop = 0.1
    looks = (panels.title, 13, 14, INK, "bold"), (panels.subtitle, 9, 7.9, MUTED, "normal")
    for text, points, room, colour, weight in looks:
        if text:
            lines = wrapped(text, width - 0.3, room)
            place = figure.transFigure + ScaledTranslation(0.1, -drop, figure.dpi_scale_trans)
            look: dict[str, Any] = {"fontsize": points, "color": colour, "weight": weight}
            figure.text(0, 1, lines, transform=place, va="top", **look)
            drop += (lines.count("\n") + 1) * points * 1.2 / 72 + 0.07
    return drop


def to_svg(figure: Figure) -> bytes:
    """Its words stay text, which can be searched and edited."""
    buffer = io.BytesIO()
    with _svg_settings, rc_context({"svg.fonttype": "none", "svg.hashsalt": "epitown"}):
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(_SVG_METADATA))
    return buffer.getvalue()


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_PNG_DOTS_PER_INCH)
    return buffer.getvalue()


def save_figures(panels_list: Iterable[Panels], folder: str | Path) -> list[Path]:
    """Write each figure to `folder` as NAME.png."""
    paths = []
    for panels in panels_list:
        paths.append(Path(folder) / f"{panels.name}.png")
        paths[-1].write_bytes(to_png(draw(panels)))
    return paths


def _as_plain_text(owner: Axes | Figure) -> None:
    """Users' labels may hold dollar signs, which Matplotlib would read as mathematics."""
    for text in owner.findobj(Text):
        text.set(text=_NOT_IN_XML.sub(" ", text.get_text()), parse_math=False)
        if not text.get_text().isascii():
            text.set_fontfamily(_installed_fonts())


@cache
def _installed_fonts() -> list[str]:
    installed = set(fontManager.get_font_names())
    return [font for font in FONTS if font in installed]
