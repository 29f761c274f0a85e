"""A decision's figures. Each option keeps its colour in all of them, and the baseline is grey."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from scenarios.experiments.decide.drivers import CHANCE, TOGETHER
from scenarios.experiments.decide.wording import (
    ENGINE_NAMES,
    Summary,
    driver_label,
    futures,
    goal_of,
    named,
)
from scenarios.results.charts import Cells, Lines, Panels, Point, Range, Ranges, Scatter, Series
from scenarios.results.costs import COSTS, SHOWN_COSTS
from scenarios.results.words import quantity
from scenarios.spec.options import BASELINE

_WIDTH_INCHES = 9.0  # at which the words are still easy to read on paper
_ROW_INCHES = 0.36
_MOST_COSTS = 6
_MOST_AGE_COLUMNS = 18
_MOST_DRIVERS = 8
_MOST_RESPONSES = 3
_CURVES = {
    "infections": ("New infections", "People a day", "How does the wave rise and fall"),
    "in_hospital": ("People in hospital", "People", "How full do the hospitals get"),
}


def colours(summary: Summary) -> dict[str, int | None]:
    return {name: n - 1 if n else None for n, name in enumerate(summary["options"])}


def outcomes_shown(summary: Summary) -> list[str]:
    """The harm that is judged, and then the gravest other outcomes that this disease has."""
    options = summary["options"].values()
    grave = [key for key in ("admissions", "deaths") if any(o[key] for o in options)]
    return list(dict.fromkeys([summary["harm"], *(grave or ["peak_infectious"])]))[:3]


def _costs_met(summary: Summary) -> list[str]:
    """The goal's costs, and the others that any option has."""
    options = summary["options"].values()
    asked = sorted(goal_of(summary).names & COSTS.keys())
    met = [key for key in SHOWN_COSTS if any(abs(o["costs"][key] or 0) >= 0.5 for o in options)]
    return list(dict.fromkeys(asked + sorted(met, key=lambda key: key.endswith("_gained"))))


def changes(summary: Summary) -> Panels:
    options, keys = others(summary), outcomes_shown(summary)
    is_sampled = futures(summary) > 1

    def row(name: str, key: str) -> Range:
        scale, option = quantity(key).scale, options[name]
        ends = [
            (scale * _number(each[key]["low"]), scale * _number(each[key]["high"]))
            for each in (option["change"], option["change_range"])
        ]
        mean = scale * option["change"][key]["mean"]
        interval, spread = ends if is_sampled else (None, None)
        return Range(option["label"], mean, interval, spread, colours(summary)[name])

    charts = [
        Ranges(quantity(key).name, quantity(key).change_unit, [row(o, key) for o in options], not n)
        for n, key in enumerate(keys)
    ]
    harm = summary["harm"]
    end = "high" if is_sampled else "mean"  # a fall that chance could give does not count
    helping = sum(_number(option["change"][harm][end]) < 0 for option in options.values())
    count = "None" if not helping else "Each" if helping == len(options) else str(helping)
    verb = "lower" if 1 < helping < len(options) else "lowers" if helping else "is seen to lower"
    title = f"{count} of the {len(options)} alternatives {verb}"
    if len(options) == 1:
        title = f"{named(summary, *options)} {'lowers' if helping else 'is not seen to lower'}"
    title += f" {quantity(harm).noun}" + " on average" * is_sampled
    title += f", by day {summary['days']}" * summary["unfinished"]
    key = (
        " Dot: the mean. Line: the 95% interval of that mean. Pale bar: the middle 95% of futures."
    )
    subtitle = f"Change from the baseline; left is better.{key * is_sampled}{source(summary)}"
    size = _WIDTH_INCHES / len(keys), _ROW_INCHES * len(options) + 0.95
    return Panels("changes", title, charts, len(keys), subtitle, size)


def costs(summary: Summary) -> Panels | None:
    options, harm = summary["options"], quantity(summary["harm"])
    totals = {
        name: (option["final"] if summary["unfinished"] else option)[summary["harm"]]
        for name, option in options.items()
    }
    charts = []
    for key in distinct_costs(summary)[:_MOST_COSTS]:
        points = [
            Point(
                option["label"],
                _number(option["costs"][key]),
                harm.scale * (totals[BASELINE] - totals[name]),
                colours(summary)[name],
                option["dominated"],
            )
            for name, option in options.items()
        ]
        saved = f"{harm.name} averted" + ", points" * harm.is_share
        charts.append(Scatter(quantity(key).name, quantity(key).unit, saved, points))
    if not charts:
        return None
    subtitle = "Higher and further left is better."
    if any(option["dominated"] for option in options.values()):
        subtitle += " A hollow option is dominated: another does as well, for no more of any cost."
    title = "What does each option cost, and what does it buy?"
    return grid("costs", title, charts, subtitle + source(summary), 2.5)


def curves(summary: Summary, table: pd.DataFrame, measure: str) -> Panels | None:
    rows = dict(list(table[table["measure"] == measure].groupby("option")))
    if not rows:
        return None
    noun, unit, question = _CURVES[measure]
    top = max(each["high"].max() for each in rows.values())
    is_busy = table[(table["measure"] == measure) & (table["high"] > 0.01 * top)]
    last_day = is_busy["day"].max() + 14 if len(is_busy) else math.inf
    clock = "date" if "date" in table and table["date"].notna().all() else "day"
    shown = {name: each[each["day"] <= last_day] for name, each in rows.items()}
    charts = []
    for name, colour in colours(summary).items():
        own, usual = shown[name], shown[BASELINE]
        look: dict[str, Any] = {"colour": colour, "muted": colour is None}
        series = [
            Series("", own[clock], own["median"], own[low], own[high], **look)
            for low, high in (("low", "high"), ("q25", "q75"))
        ]
        series.append(Series("", usual[clock], usual["median"], style="dashed", muted=True))
        label, x_label = summary["options"][name]["label"], "Day" * (clock == "day")
        charts.append(Lines(label, x_label, unit, series, y_range=(0, 1.03 * top or 1)))
    bands = "Line: the median. Bands: the middle 50% and 95% of futures. " * (futures(summary) > 1)
    subtitle = f"{noun}, as 7-day means. {bands}Dashed: the baseline.{source(summary)}"
    title = f"{question} under each option?"
    return grid("curves" if measure == "infections" else "hospital", title, charts, subtitle, 1.9)


def ages(summary: Summary) -> Panels | None:
    options = others(summary)
    classes = [row["ages"] for row in summary["options"][BASELINE]["by_age"] if row["people"]]
    if len(classes) < 2:
        return None
    by_age = [
        {r["ages"]: r["change"]["attack_rate"] for r in o["by_age"]} for o in options.values()
    ]
    values = np.array([[row.get(each) for each in classes] for row in by_age], float)
    labels, share = [option["label"] for option in options.values()], quantity("attack_rate")
    title = "Who gains, by age?"
    best = values[list(options).index(summary["best"])] if summary["best"] in options else [0]
    if np.isfinite(best).all() and min(best) < -0.0005:
        gainers = classes[np.argmin(best)]
        title = f"Under {named(summary, summary['best'])}, those aged {gainers} gain most"
    subtitle = f"Mean change in the share ever infected, in percentage points.{source(summary)}"
    if len(classes) > _MOST_AGE_COLUMNS:
        series = [
            Series(label, classes, 100 * row, colour=number)
            for number, (label, row) in enumerate(zip(labels, values, strict=True))
        ]
        lines = Lines("", "Age", share.change_unit, series, levels=[("", 0.0)])
        return Panels("by_age", title, [lines], 1, subtitle, (_WIDTH_INCHES, 3.2))
    texts = [[share.change(value) for value in row] for row in values]
    heads = [f"Aged {each}" if len(classes) < 9 else each for each in classes]
    cells = Cells("", labels, heads, values, texts, signed=True)
    return cells_panels("by_age", title, cells, subtitle, 1)


def drivers(summary: Summary) -> Panels | None:
    shares = summary["drivers"] or {BASELINE: summary["baseline_drivers"]}
    if not summary["uncertain"] or not any(any(row.values()) for row in shares.values()):
        return None
    ranked = _ranked_keys(summary)
    keys = [*ranked[:_MOST_DRIVERS], TOGETHER, CHANCE]
    values = np.array([[row[key] for key in keys] for row in shares.values()])
    texts = [[f"{value:.0%}" if row.any() else "-" for value in row] for row in values]
    labels = [summary["options"][name]["label"] for name in shares]
    cells = Cells("", labels, [driver_label(summary, key) for key in keys], values, texts, full=1)
    top = keys[int(values.sum(axis=0).argmax())]
    noun = quantity(summary["harm"]).noun
    title = "What makes the outcome uncertain?"
    if top != TOGETHER:
        title = f"The largest source of uncertainty: {driver_label(summary, top)}"
    subject = f"the change in {noun}" if summary["drivers"] else noun
    subtitle = f"Share of the variance of {subject} that each assumption explains alone."
    subtitle += f" The {_MOST_DRIVERS} largest are shown." * (len(ranked) > _MOST_DRIVERS)
    subtitle += _sources(summary)
    return cells_panels("drivers", title, cells, subtitle, 4)


def responses(summary: Summary, table: pd.DataFrame) -> Panels | None:
    harm, options = quantity(summary["harm"]), others(summary)
    flipping = [flip["key"] for flip in summary["flips"]]
    telling = [
        key
        for key in _ranked_keys(summary)
        if any(row[key] >= 0.05 for row in summary["drivers"].values())
    ]
    charts = []
    for key in list(dict.fromkeys(flipping + telling))[:_MOST_RESPONSES]:
        series = []
        for name, option in options.items():
            rows = table[(table["key"] == key) & (table["option"] == name)]
            x = pd.to_numeric(rows["value"], errors="coerce")
            x = rows["value"].astype(str) if x.isna().any() else x
            change = harm.scale * rows["change"].astype(float)
            series.append(Series(option["label"], x, change, colour=colours(summary)[name]))
        marks = [
            ("The best option changes", flip["value"])
            for flip in summary["flips"]
            if flip["key"] == key and flip["what"] == "best" and flip["value"] is not None
        ]
        unit = f"Change in {harm.noun}" + ", points" * harm.is_share
        label = driver_label(summary, key)
        charts.append(Lines(label, "", unit, series, marks=marks, levels=[("", 0.0)]))
    if not charts:
        return None
    subtitle = "The mean change from the baseline, over all other assumptions; lower is better."
    title = "How does each option's effect move with the assumptions that matter?"
    return grid("responses", title, charts, subtitle + _sources(summary), 3.0)


def others(summary: Summary) -> dict[str, Any]:
    return {name: option for name, option in summary["options"].items() if name != BASELINE}


def _number(value: float | None) -> float:
    """A stored summary has None where a fresh one has NaN."""
    return math.nan if value is None else value


def source(summary: Summary) -> str:
    return f" From {ENGINE_NAMES[summary['engine']]}."


def _sources(summary: Summary) -> str:
    engines = set(summary["engines"]["drivers"].values()) or {summary["engine"]}
    if len(engines) == 1:
        return f" From {ENGINE_NAMES[engines.pop()]}."
    twin = ENGINE_NAMES[summary["twin"]["engine"]]
    return f" From {twin} where the agents bore it out, and else from the agents."


def _ranked_keys(summary: Summary) -> list[str]:
    rows = summary["drivers"].values() or [summary["baseline_drivers"]]
    return sorted(summary["uncertain"], key=lambda key: -sum(row[key] for row in rows))


def distinct_costs(summary: Summary) -> list[str]:
    """The costs to show, less any that only repeats another in other units."""
    kept: dict[str, np.ndarray] = {}
    for key in _costs_met(summary):
        values = np.array([option["costs"][key] for option in summary["options"].values()], float)
        if np.isfinite(values).all() and values.any():
            shape = values / abs(values).max()
            twins = (k for k in kept if k.split("_")[0] == key.split("_")[0])
            if not any(np.allclose(shape, kept[other], atol=1e-3) for other in twins):
                kept[key] = shape
    return list(kept)


def cells_panels(name: str, title: str, cells: Cells, subtitle: str, heading_lines: int) -> Panels:
    inches = _ROW_INCHES * len(cells.rows) + 0.15 * heading_lines + 0.3
    return Panels(name, title, [cells], 1, subtitle, (_WIDTH_INCHES, inches))


def grid(name: str, title: str, charts: Sequence[Any], subtitle: str, row_inches: float) -> Panels:
    columns = 2 if len(charts) == 4 else 4 if len(charts) in (7, 8) else min(len(charts), 3)
    size = _WIDTH_INCHES / columns, row_inches
    return Panels(name, title, charts, columns, subtitle, size, one_legend=True)
