"""Charts as data. They say what to show; `drawing` and the page decide how it looks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from contacts.geography import Geography


@dataclass(frozen=True)
class Series:
    """One curve, with an optional band or whiskers, over numbers, dates or names.

    Series with the same `colour` number share a colour; a `muted` one is grey. One with an empty
    label stays out of the legend. "rings" single out points of another series.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    style: Literal["line", "dashed", "dotted", "points", "rings", "bars"] = "line"
    colour: int | None = None
    muted: bool = False


@dataclass(frozen=True)
class Lines:
    """Curves over numbers or dates. `spans` shade ranges of x; `marks` and `levels` are rules."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    spans: Sequence[tuple[str, Any, Any]] = ()
    marks: Sequence[tuple[str, Any]] = ()
    levels: Sequence[tuple[str, float]] = ()
    log_y: bool = False
    y_range: tuple[float | None, float | None] | None = None


@dataclass(frozen=True)
class Contour:
    """The line on a heat map where `values[y, x]` crosses `level`."""

    label: str
    values: ArrayLike
    level: float


@dataclass(frozen=True)
class HeatMap:
    """`values[y, x]` over numbers or names. A `centre` makes the colours diverge from it."""

    title: str
    x_label: str
    y_label: str
    value_label: str
    x: Sequence[Any]
    y: Sequence[Any]
    values: ArrayLike
    contour: Contour | None = None
    centre: float | None = None
    points: Sequence[tuple[str, float, float]] = ()
    value_range: tuple[float, float] | None = None


class Range(NamedTuple):
    """A mean, the `interval` that holds it, and the `spread` of what it is the mean of."""

    label: str
    value: float
    interval: tuple[float, float] | None = None
    spread: tuple[float, float] | None = None
    colour: int | None = None  # grey if None


@dataclass(frozen=True)
class Ranges:
    """A row for each thing, against a rule at 0. Beside another, its rows need not be `named`."""

    title: str
    x_label: str
    rows: Sequence[Range]
    named: bool = True
    y_label: str = ""


@dataclass(frozen=True)
class Cells:
    """`texts[row][column]`, shaded by `values`: deepest at `full`, and in two hues if `signed`."""

    title: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: ArrayLike
    texts: Sequence[Sequence[str]]
    signed: bool = False
    full: float | None = None
    x_label: str = ""
    y_label: str = ""


class Point(NamedTuple):
    label: str
    x: float
    y: float
    colour: int | None = None  # grey if None
    hollow: bool = False


@dataclass(frozen=True)
class Scatter:
    """A few named points, each with its own colour and shape."""

    title: str
    x_label: str
    y_label: str
    points: Sequence[Point]


@dataclass(frozen=True)
class Map:
    """`values[region]`, within outlines or as circles at centres. `blank` says what NaN means."""

    title: str
    value_label: str
    geography: Geography
    values: ArrayLike
    centre: float | None = None  # makes the colours diverge from it
    value_range: tuple[float, float] | None = None
    blank: str = "Not reached"
    x_label: str = ""
    y_label: str = ""


Chart = Lines | HeatMap | Ranges | Cells | Scatter | Map


@dataclass(frozen=True)
class Panels:
    """One figure: charts in a grid. `name` is its file's stem.

    `subtitle` says how to read it. `inches` is one chart's width and height, where the usual size
    will not do.
    """

    name: str
    title: str
    charts: Sequence[Chart]
    columns: int = 2
    subtitle: str = ""
    inches: tuple[float, float] | None = None
    one_legend: bool = False
