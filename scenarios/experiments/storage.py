"""Reading results back from their folders."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from footing.errors import InputError
from scenarios.experiments.compare import Comparison
from scenarios.experiments.decide.decision import Decision
from scenarios.experiments.optimise.optimum import Optimum
from scenarios.experiments.sweep.result import Sweep
from scenarios.results.history import History
from scenarios.results.parts import COLUMNS
from scenarios.results.run_result import Result
from scenarios.results.unfinished import UNKNOWN, judged, outlook_of
from scenarios.running.setup import Setup, prepare
from scenarios.storing import folders

_TABLES = ("daily", "totals", "runs", "hourly", *(f"daily_{kind}" for kind in COLUMNS))


def open_result(folder: str | Path) -> Result | Comparison | Sweep | Optimum | Decision:
    """What `run`, `compare`, `sweep`, `optimise` or `decide` stored in a folder."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}; check the path.")
    if not (folder / folders.SUMMARY).is_file():
        raise InputError(
            f"{folder} holds no finished result; a sweep or a decision resumes if you run it again."
        )
    stamped = folders.read_stamped(folder / folders.SUMMARY)
    summary = {
        key: value for key, value in stamped.items() if key not in ("format", "versions", "files")
    }
    command = summary.get("command")
    if command == "sweep":
        points = [point | {k: point.get(k) for k in UNKNOWN} for point in summary["points"]]
        return Sweep(summary | {"points": points, "unfinished": summary.get("unfinished")}, folder)
    if command not in ("run", "compare", "optimise", "decide"):
        raise InputError(
            f"{folder} is not from run, compare, sweep, optimise or decide; read its CSV files."
        )
    try:
        scenario = (folder / "scenario.toml").read_text("utf-8")
        if command == "decide":
            return Decision.open(folder, summary)
        if command == "optimise":
            return Optimum(
                summary | {k: summary.get(k) for k in UNKNOWN}, _table(folder, "points"), scenario
            )
        tables = {
            name: _table(folder, name) for name in _TABLES if f"{name}.csv" in stamped["files"]
        }
    except (OSError, ValueError) as error:
        raise InputError(f"{folder} is incomplete or damaged: {error}.") from None
    del summary["command"]
    return (
        _with_outlook(Result(summary, tables, scenario))
        if command == "run"
        else _comparison(summary, tables, scenario)
    )


def _with_outlook(result: Result) -> Result:
    """Work out from the tables what an earlier release did not store, if that needs no data files."""
    summary = result.summary
    if "unfinished" in summary:
        return result
    summary.update(UNKNOWN)
    with suppress(InputError, KeyError, ValueError):  # a policy written in Python; edited tables
        if result.scenario.population.place is None:
            setup = prepare(result.scenario, individuals=False)
            outlooks = [outlook_of(setup, one) for one in _histories(result, setup)]
            summary.update(judged(outlooks, summary["infections"], summary["deaths"]))
    return result


def _histories(result: Result, setup: Setup) -> Iterator[History]:
    def of(table: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
        """[run, day + 1, class, column]"""
        runs, days = len(result.runs), result.summary["days"] + 1
        values = np.array(table[list(columns)], float, order="C")
        return values.reshape(runs, days, len(table) // (runs * days), len(columns))

    flows = of(result.totals, ["infections", "infections_imported"])[:, :-1, 0]
    return map(
        History,
        of(result.daily, setup.outbreak.course.names),
        flows[..., 0],
        flows[..., 1],
        of(result.daily, ["doses"])[:, :-1, :, 0],
        of(result.totals, [f"policy_{name}" for name in setup.schedule.policies])[:, :-1, 0],
    )


def _table(folder: Path, name: str) -> pd.DataFrame:
    labels = [column for kind, column in COLUMNS.items() if name.endswith(kind)]
    texts = dict.fromkeys(labels, folders.unquoted)  # an id such as 01 or NA stays as it is
    blanks: dict[str, Any] = {"keep_default_na": False, "na_values": [""]} if labels else {}
    table = pd.read_csv(
        folder / f"{name}.csv", dtype={"age_class": str}, converters=texts, **blanks
    )
    table = table.rename(columns=folders.unquoted)
    return table.assign(date=pd.to_datetime(table["date"])) if "date" in table else table


def _comparison(
    summary: dict[str, Any], tables: dict[str, pd.DataFrame], scenario: str
) -> Comparison:
    def of(engine: str) -> Result:
        own = {
            name: table[table["engine"] == engine].drop(columns="engine").reset_index(drop=True)
            for name, table in tables.items()
        }
        return Result(
            summary[engine],
            own,
            scenario.replace('\nengine = "agents"', f'\nengine = "{engine}"', 1),
        )

    results = {engine: _with_outlook(of(engine)) for engine in tables["runs"]["engine"].unique()}
    return Comparison(results, summary["gap"], summary["explanation"])
