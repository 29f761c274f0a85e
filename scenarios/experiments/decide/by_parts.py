"""What a briefing shows by region, by strain and by vaccination status."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from contacts.geography import Geography
from scenarios.experiments.decide.figures import cells_panels, colours, grid, others, source
from scenarios.experiments.decide.wording import Summary, named
from scenarios.results.charts import Cells, Panels
from scenarios.results.part_figures import BASE_RATE, region_chart
from scenarios.results.parts import REGION, STRAIN, VACCINATION, label_of
from scenarios.results.report import Table
from scenarios.results.words import quantity
from scenarios.spec.options import BASELINE

_MOST_COLUMNS = 10


def regions(summary: Summary, geography: Geography | None) -> list[Panels | Table | None]:
    usual, options = summary["options"][BASELINE].get(REGION, {}), others(summary)
    if len(usual) < 2:
        return []
    table = _table(summary, REGION, "attack_rate", "by region")
    if not options:
        rates = [100 * part["attack_rate"] for part in usual.values()]
        chart = region_chart("", "% of residents", usual, rates, geography)
        return [
            Panels(REGION, "Who is ever infected, by region?", [chart], 1, source(summary)),
            table,
        ]
    changes = np.array(
        [
            [o.get(REGION, {}).get(id, {}).get("change", {}).get("attack_rate") for id in usual]
            for o in options.values()
        ],
        float,
    )
    title, share = "Who gains, by region?", quantity("attack_rate")
    best = changes[list(options).index(summary["best"])] if summary["best"] in options else [0]
    if np.isfinite(best).all() and min(best) < -0.0005:
        gainer = label_of(REGION, list(usual)[np.argmin(best)], usual)
        title = f"Under {named(summary, summary['best'])}, {gainer} gains most"
    subtitle = f"Mean change in the share ever infected, in percentage points.{source(summary)}"
    labels = [option["label"] for option in options.values()]
    is_placed = geography and (geography.outlines or geography.centres is not None)
    if not is_placed and len(usual) <= _MOST_COLUMNS:
        texts = [[share.change(value) for value in row] for row in changes]
        names = [label_of(REGION, id, usual) for id in usual]
        cells = Cells("", labels, names, changes, texts, signed=True)
        return [cells_panels(REGION, title, cells, subtitle, 2), table]
    reach = 100 * np.nanmax(abs(changes), initial=0.001)
    look: dict[str, Any] = {"centre": 0.0, "value_range": (-reach, reach), "blank": "Not in it"}
    charts = [
        region_chart(label, "Points", usual, 100 * row, geography, **look)
        for label, row in zip(labels, changes, strict=True)
    ]
    return [grid(REGION, title, charts, subtitle, 2.7), table]


def strains(summary: Summary) -> list[Table | None]:
    keys = "attack_rate", "admissions", "deaths"
    return [_table(summary, STRAIN, key, "by strain") for key in keys]


def statuses(summary: Summary) -> list[Table | str | None]:
    tables = [
        _table(summary, VACCINATION, key, "by vaccination status")
        for key in ("admissions", "deaths")
    ]
    if not any(tables):
        tables = [_table(summary, VACCINATION, "infections", "by vaccination status")]
    return [*tables, BASE_RATE] if any(tables) else []


def _table(summary: Summary, kind: str, key: str, by: str) -> Table | None:
    """A row for each option, and a column for each part in which any has some of `key`."""
    options, shown = summary["options"], quantity(key)
    parts = {id: p for o in options.values() for id, p in o.get(kind, {}).items()}

    def figure(option: Mapping[str, Any], id: str) -> Any:
        if kind != REGION and kind not in option:  # then there is only the first strain, or status
            return option[key] * (id == next(iter(parts)))
        return option.get(kind, {}).get(id, {}).get(key)

    ids = [id for id in parts if any(figure(option, id) for option in options.values())]
    if not ids:
        return None
    note = ""
    if len(ids) > _MOST_COLUMNS:
        ids = sorted(ids, key=lambda id: -parts[id]["people"])[:_MOST_COLUMNS]
        note = f"These are the {_MOST_COLUMNS} largest; {kind}.csv has all {len(parts):,}."
    rows = [[o["label"], *(shown.amount(figure(o, id)) for id in ids)] for o in options.values()]
    frame = pd.DataFrame(rows, columns=["Option", *(label_of(kind, id, parts) for id in ids)])
    title, marks = (
        f"{shown.name}, {by}: means by day {summary['days']}",
        list(colours(summary).values()),
    )
    return Table(f"{key}_{kind}", title, frame, saved=False, colours=marks, note=note)
