"""What `decide` gave."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from footing.errors import InputError
from scenarios.experiments.decide.briefing import briefing
from scenarios.experiments.decide.work import REGIONAL
from scenarios.results import hubverse
from scenarios.results.charts import Panels
from scenarios.results.findings import Findings
from scenarios.results.parts import COLUMNS, REGION, ByPart, part_table
from scenarios.results.pictured import Pictured
from scenarios.results.report import Report
from scenarios.spec.loading import parse
from scenarios.spec.scenario import Scenario
from scenarios.storing import folders

_STORED = ("draws", "runs", "curves", "responses")  # the other tables follow from the summary
_HUB_TARGETS = {"infections": "inc infection", "admissions": "inc hosp", "deaths": "inc death"}


@dataclass(frozen=True, repr=False)
class Decision(ByPart, Pictured):
    """`summary`, tidy tables such as `options` and `drivers`, `plot()` and `save()`.

    Jupyter shows the report.
    """

    summary: dict[str, Any]
    _tables: Mapping[str, pd.DataFrame]
    _scenario_text: str
    _paths: Mapping[str, Mapping[str, np.ndarray]] | None = None  # [option][measure][path, day]

    @classmethod
    def open(cls, folder: Path, summary: dict[str, Any]) -> "Decision":
        texts = dict.fromkeys(("option", "key", "value"), str)
        tables = {}
        for name in _STORED:
            path = folder / f"{name}.csv"
            table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])
            for column in table.select_dtypes(exclude=["number", "bool"]):
                table[column] = table[column].map(folders.unquoted, na_action="ignore")
            dates = {"date": pd.to_datetime(table["date"])} if "date" in table else {}
            tables[name] = table.assign(**dates).rename(columns=folders.unquoted)
        return cls(summary, tables, (folder / "scenario.toml").read_text("utf-8"))

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats this result."""
        return parse(self._scenario_text.encode(), "scenario.toml")

    @property
    def options(self) -> pd.DataFrame:
        """A row for each option: its means, its chance of being best, and its regret."""
        rows = [
            {"option": name}
            | {key: value for key, value in option.items() if not isinstance(value, dict | list)}
            | option["costs"]
            | {f"regret_{key}": value for key, value in option["regret"].items()}
            for name, option in self.summary["options"].items()
        ]
        return pd.DataFrame(rows)

    @property
    def changes(self) -> pd.DataFrame:
        """A row for each engine, option and measure: the mean's interval, and the range of runs."""
        rows = [
            {"engine": part["engine"], "option": name, "measure": key, **change}
            | {f"range_{end}": value for end, value in option["change_range"][key].items()}
            for part in filter(None, (self.summary, self.summary["twin"]))
            for name, option in part["options"].items()
            for key, change in option["change"].items()
        ]
        return pd.DataFrame(rows)

    @property
    def by_age(self) -> pd.DataFrame:
        """A row for each option and age class."""
        rows = [
            {"option": name}
            | {key: value for key, value in row.items() if key != "change"}
            | {f"{key}_change": value for key, value in row["change"].items()}
            for name, option in self.summary["options"].items()
            for row in option["by_age"]
        ]
        return pd.DataFrame(rows)

    def _by_part(self, kind: str) -> pd.DataFrame:
        options = self.summary["options"].items()
        return part_table(kind, [({"option": name}, option) for name, option in options])

    @property
    def drivers(self) -> pd.DataFrame:
        """A row for each option and uncertain key: its share of the variance of the change."""
        engines = self.summary["engines"]["drivers"]
        rows = [
            (name, engines[name], key, share)
            for name, shares in self.summary["drivers"].items()
            for key, share in shares.items()
        ]
        return pd.DataFrame(rows, columns=["option", "engine", "key", "share"])

    @property
    def flips(self) -> pd.DataFrame:
        """A row for each place where the best option, or the sign of a change, flips."""
        columns = ["what", "option", "engine", "key", "value", "between", "below", "above"]
        return pd.DataFrame(self.summary["flips"], columns=columns)

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw, with the value of each uncertain key."""
        return self._tables["draws"]

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each engine, option, draw and run."""
        return self._tables["runs"]

    @property
    def curves(self) -> pd.DataFrame:
        """A row for each option, measure and day: the mean and quantiles of 7-day means."""
        return self._tables["curves"]

    @property
    def responses(self) -> pd.DataFrame:
        """Each option's mean change, along each uncertain key."""
        return self._tables["responses"]

    @cached_property
    def report(self) -> Report:
        geography = None
        with suppress(InputError):  # the scenario may name a policy written in Python
            geography = self.scenario.geography if self._regions else None
        return briefing(self.summary, self.curves, self.responses, self._scenario_text, geography)

    @property
    def _regions(self) -> list[str]:
        return list(next(iter(self.summary["options"].values())).get(REGION, ()))

    def hubverse(self) -> pd.DataFrame:
        """Weekly samples and quantiles of each option and region, in a scenario hub's layout."""
        if self._paths is None:
            raise InputError(
                "An opened result has no samples; run decide again with the same --out and "
                "--hubverse, which uses the runs that are there."
            )
        given = self.summary["start_date"]
        start = given and datetime.date.fromisoformat(given)
        hubverse.check_weeks(start, self.summary["days"])
        tables, regions = [], self._regions
        for number, location in enumerate([self.summary["place"], *regions]):
            prefix, days = REGIONAL * bool(number), slice(None)
            if number:
                days = slice(number - 1, None, len(regions))
            targets = {
                name: {
                    target: paths[prefix + key][:, days]
                    for key, target in _HUB_TARGETS.items()
                    if prefix + key in paths
                }
                for name, paths in self._paths.items()
            }
            if all(targets.values()):
                tables.append(hubverse.scenario_table(targets, start, location))
        return pd.concat(tables, ignore_index=True)

    def save(self, out: str | Path, overwrite: bool = False, hubverse: bool = False) -> Path:
        """Write the report, scenario, tables and figures to a folder; return the report's path."""
        with folders.result_folder(out, self.summary, overwrite) as folder:
            (folder / "scenario.toml").write_text(self._scenario_text, "utf-8")
            return Path(out) / self._write(folder, hubverse)[0]

    def __repr__(self) -> str:
        return "\n".join(self.summary["answer"])

    def _repr_html_(self) -> str:
        return Findings(self.report)._repr_html_()

    def _panels(self) -> list[Panels]:
        return self.report.figures()

    def _write(self, folder: Path, for_hub: bool) -> list[str]:
        """Write all but the scenario and the summary, and give the names; the report's is first."""
        from scenarios.results.drawing.html_report import REPORT, write_report

        names = [REPORT, *(f"{name}.{kind}" for name in self.figures for kind in ("png", "svg"))]
        write_report(self.report, folder)
        kinds = [k for k in COLUMNS if any(k in each for each in self.summary["options"].values())]
        for table in ("options", "changes", "by_age", *kinds, "drivers", "flips", *_STORED):
            names.append(f"{table}.csv")
            folders.write_csv(getattr(self, table), folder / names[-1])
        if for_hub:
            hubverse.write_submission(self.hubverse(), folder)
        return names + list(hubverse.FOLDERS) * for_hub
