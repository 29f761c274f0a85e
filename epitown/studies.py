"""Rerunning a published paper from Python."""

from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from footing.errors import InputError, nearest
from scenarios.studies import run_study
from scenarios.studies.report import Report
from viz.figures import draw
from viz.report import save_report, to_html


class Findings:
    """What a study or a fit found: a summary, tables and figures. Jupyter shows the report."""

    def __init__(self, report: Report) -> None:
        self._report = report

    @property
    def summary(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return self._report.full_summary()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {table.name: table.rows for table in self._report.tables()}

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return [panels.name for panels in self._report.figures()]

    def plot(self, name: str | None = None) -> Figure:
        """The figure called `name`, or else the first."""
        names = self.figures
        if name is not None and name not in names:
            raise InputError(f"There is no figure '{name}'; {nearest(name, names)}")
        return draw(self._report.figures()[names.index(name) if name else 0])

    def save(self, out: str | Path, overwrite: bool = False) -> Path:
        """Write the HTML report, tables and figures to a folder; return the report's path."""
        return save_report(self._report, out, overwrite)

    def __repr__(self) -> str:
        return f"{self._report.title}\n{self._report.abstract}"

    def _repr_html_(self) -> str:
        page = escape(to_html(self._report))
        return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:44rem;border:0"></iframe>'


def study(
    name: str,
    *,
    place: str | None = None,
    quick: bool = False,
    data: str | Path | None = None,
    workers: int | None = None,
) -> Findings:
    """Rerun a paper. `tables["comparisons"]` sets each published value beside ours."""
    return Findings(run_study(name, place=place, quick=quick, data=data, workers=workers))
