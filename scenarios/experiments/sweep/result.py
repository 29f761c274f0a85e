"""What a sweep gave, and what to show of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.experiments.sweep.points import OUTLOOK_COLUMNS
from scenarios.experiments.sweep.store import Store
from scenarios.experiments.sweep.surface import fit_surface
from scenarios.results.charts import Chart, Contour, HeatMap, Lines, Panels, Series
from scenarios.results.costs import COSTS, NET_COSTS, SHOWN_COSTS
from scenarios.results.parts import (
    COLUMNS,
    REGION,
    STORED,
    STRAIN,
    ByPart,
    label_of,
    part_table,
)
from scenarios.results.pictured import Pictured
from scenarios.results.words import key_words, listed
from scenarios.running.engines import ENGINES
from scenarios.storing import folders

UNFINISHED = "Unfinished on the last day"
_MOST_PARTS = 9

# Each measure's name, unit, and factor to that unit.
MEASURES = {
    "attack_rate": ("Attack rate", "% of people", 100),
    "peak_infectious": ("Peak infectious", "% of people", 100),
    "deaths": ("Deaths", "People", 1),
    "peak_hospital": ("Hospital peak", "People", 1),
    "admissions": ("Hospital admissions", "People", 1),
    "r": ("R under the policy", "R", 1),
}


@dataclass(frozen=True, repr=False)
class Sweep(ByPart, Pictured):
    """`summary`, the tables `points` and `runs`, `plot()` and `save()`."""

    summary: dict[str, Any]
    _folder: Path
    _keeper: object = None  # keeps a temporary folder for as long as the result lives

    @cached_property
    def points(self) -> pd.DataFrame:
        """A row for each point: its values, means, costs, and changes from the first point."""
        return pd.DataFrame([flat(point) for point in self.summary["points"]])

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run at each point."""
        store = Store(self._folder)
        tables = []
        for number, point in enumerate(self.summary["points"]):
            runs = store.read(number).head(self.summary["runs"])
            runs = runs.drop(
                columns=["by_age", "about", *OUTLOOK_COLUMNS, *STORED], errors="ignore"
            )
            tables.append(runs.assign(**{k: [v] * len(runs) for k, v in point["values"].items()}))
        return pd.concat(tables, ignore_index=True)

    def _by_part(self, kind: str) -> pd.DataFrame:
        points = enumerate(self.summary["points"])
        return part_table(kind, [({"point": n, **point["values"]}, point) for n, point in points])

    def save(self, out: str | Path, overwrite: bool = False) -> Path:
        """Write the folder that `sweep(..., out=out)` would have, which can be opened or resumed."""
        out = Path(out)
        if out.resolve() != self._folder.resolve():
            Store(self._folder).copy_to(out, overwrite)
        with folders.writing(out):
            self._complete(out)
        return out

    def _complete(self, folder: Path) -> None:
        kinds = [k for k in COLUMNS if any(k in point for point in self.summary["points"])]
        files = [f"{table}.csv" for table in ("points", *kinds)]
        for file in files:
            folders.write_csv(getattr(self, file.removesuffix(".csv")), folder / file)
        figures = [path.name for path in self._save_figures(folder)]
        folders.mark_complete(folder, self.summary, files + figures)

    def __repr__(self) -> str:
        keys = " x ".join(self.summary["vary"])
        points, runs = len(self.summary["points"]), self.summary["runs"]
        going = int(_unfinished(self).sum())
        ending = f"; {going} unfinished" * bool(going)
        return f"<Sweep: {keys}; {points} points, {runs} run(s) each{ending}>"

    def _panels(self) -> list[Panels]:
        """Curves for one key, and heat maps for two. Further keys are held at their first value."""
        about, points = self.summary, self.points
        keys = [key for key, values in about["vary"].items() if len(values) > 1] or list(
            about["vary"]
        )
        engine = ENGINES[about["engine"]]
        how = engine.label + f", mean of {about['runs']} runs a point" * engine.stochastic
        title = (
            f"How does the epidemic change with {listed([f'“{key_words(k)}”' for k in keys[:2]])}?"
        )
        if len(keys) == 1:
            return [Panels("sweep", title, _curves(self, keys[0]), subtitle=how)]
        shape = [len(about["vary"][key]) for key in keys]
        rows = np.arange(len(points)).reshape(shape[0], shape[1], -1)[:, :, 0].T
        how += "".join(f"; {key_words(key)} = {about['vary'][key][0]}" for key in keys[2:])
        return [Panels("sweep", title, _maps(self, keys[:2], rows), subtitle=how)]


def flat(point: Mapping[str, Any]) -> dict[str, Any]:
    """A point of the summary as one row."""
    row = dict(point["values"])
    for key, value in point.items():
        if key == "costs":
            row |= value
        elif key == "school_infections":
            row |= {f"school_share_{place}": share for place, share in (value or {}).items()}
        elif key.endswith("_change"):
            row |= {key: value["mean"], f"{key}_low": value["low"], f"{key}_high": value["high"]}
        elif not isinstance(value, dict | list):
            row[key] = np.nan if value is None else value
    return row


def _unfinished(sweep: Sweep) -> np.ndarray:
    """[point]"""
    return np.array([bool(point.get("unfinished")) for point in sweep.summary["points"]])


def _axis(sweep: Sweep, key: str) -> list[Any]:
    values = sweep.summary["vary"][key]
    is_numeric = all(type(value) in (int, float) for value in values)
    in_order = is_numeric and len(set(np.sign(np.diff(values)))) <= 1
    return list(values) if in_order else [str(value) for value in values]


def _curves(sweep: Sweep, key: str) -> list[Chart]:
    points, x, words = sweep.points, _axis(sweep, key), key_words(key)
    style: Any = "points" if isinstance(x[0], str) or len(x) == 1 else "line"
    is_random = sweep.summary["runs"] > 1
    charts: list[Chart] = []
    for measure in ("attack_rate", "peak_infectious", "deaths"):
        name, unit, scale = MEASURES[measure]
        if not points[measure].any():
            continue
        ranges = (
            pd.DataFrame(
                [point["range"][measure] for point in sweep.summary["points"]], dtype=float
            )
            * scale
        )
        label = "Mean, and middle 95% of runs" * is_random
        level = Series(label, x, points[measure] * scale, ranges["low"], ranges["high"], style)
        mean, low, high = (
            points[f"{measure}_change{end}"].astype(float) * scale for end in ("", "_low", "_high")
        )
        change = Series("Paired runs, with 95% interval" * is_random, x, mean, low, high, style, 1)
        change_unit = unit.replace("% of people", "Percentage points")
        so_far = np.where(_unfinished(sweep), points[measure] * scale, np.nan)
        rings = [Series(UNFINISHED, x, so_far, style="rings")] * bool(_unfinished(sweep).any())
        charts.append(Lines(name, words, unit, [level, *rings]))
        charts.append(
            Lines(f"{name}: change from {x[0]}", words, change_unit, [change], levels=[("", 0.0)])
        )
    for kind in (REGION, STRAIN):
        if series := _part_curves(sweep, kind, x, style):
            charts.append(Lines(f"Attack rate by {COLUMNS[kind]}", words, "% of people", series))
    if points["r"].notna().any():
        name, unit, _ = MEASURES["r"]
        curve = Series("", x, points["r"], style=style, colour=2)
        charts.append(
            Lines(
                name,
                words,
                unit,
                [curve],
                levels=[("R = 1", 1.0)] * int(points["r"].min() < 1.5),
            )
        )
    has_gross = points.reindex(columns=["work_hours_gained"]).notna().all(axis=None)
    known = SHOWN_COSTS if has_gross else NET_COSTS  # an earlier release stored only the net costs
    costs = [cost for cost in known if "_hours_" in cost and points[cost].any()]
    if costs:
        hours = [Series(COSTS[cost], x, points[cost] / 1000, style=style) for cost in costs]
        charts.append(Lines("Cost, against the normal week", words, "Thousands of hours", hours))
    return charts


def _part_curves(sweep: Sweep, kind: str, x: list[Any], style: Any) -> list[Series]:
    """Of the largest regions, if there are many."""
    points = [point.get(kind, {}) for point in sweep.summary["points"]]
    parts = {id: part for each in points for id, part in each.items()}
    largest = sorted(parts, key=lambda id: -parts[id].get("people", 0))[:_MOST_PARTS]
    return [
        Series(
            label_of(kind, id, parts),
            x,
            100 * np.array([each.get(id, {}).get("attack_rate") for each in points], float),
            style=style,
        )
        for id in parts
        if id in largest
    ]


def _maps(sweep: Sweep, keys: list[str], rows: np.ndarray) -> list[Chart]:
    x, y = (_axis(sweep, key) for key in keys)

    def values(column: str) -> np.ndarray:
        return sweep.points[column].to_numpy(float)[rows]

    r = values("r")
    threshold = Contour("R = 1", r, 1.0) if (r < 1).any() and (r > 1).any() else None

    def heat(name: str, unit: str, heights: np.ndarray, **options: Any) -> HeatMap:
        return HeatMap(
            name, key_words(keys[0]), key_words(keys[1]), unit, x, y, heights, threshold, **options
        )

    def place(axis: list[Any], cell: int) -> float:
        return cell if isinstance(axis[cell], str) else axis[cell]

    going = [
        (UNFINISHED, place(x, across), place(y, up))
        for up, across in np.argwhere(_unfinished(sweep)[rows]).tolist()
    ]
    charts: list[Chart] = [
        heat(name, unit, values(key) * scale, points=going * (key != "r"))
        for key, (name, unit, scale) in MEASURES.items()
        if key in sweep.points and np.nansum(values(key))
    ]
    strains = [point.get(STRAIN, {}) for point in sweep.summary["points"]]
    for name in dict.fromkeys(name for each in strains for name in each):
        rates = np.array([each.get(name, {}).get("attack_rate") for each in strains], float)
        charts.append(
            heat(f"Attack rate of {name}", "% of people", 100 * rates[rows], points=going)
        )
    charts.append(
        heat(
            "Outbreaks: the infectious at least doubled",
            "% of runs",
            100 * values("outbreak_share"),
            value_range=(0, 100),
        )
    )
    if sweep.summary["surfaces"].get("attack_rate"):
        table, column = 100 * values("attack_rate"), np.reshape(y, (-1, 1))
        surface = fit_surface(x, column, table)
        name = f"Attack rate: quadratic surface, R² = {surface.r_squared:.3f}"
        lowest = [("Lowest in the table", *surface.lowest_point[:2])]
        fitted = surface.at(x, column).clip(np.nanmin(table), np.nanmax(table))
        charts.append(heat(name, "% of people", fitted, points=lowest))
    return charts
