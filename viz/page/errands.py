"""The slow things that the page can ask for. Each is the work of a `Job`."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from footing.errors import InputError
from meanfield import pairs
from meanfield.system import System
from scenarios.experiments.check import town_report
from scenarios.experiments.compare import compare
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.charts import Lines, Panels
from scenarios.results.run_result import run_figures
from scenarios.results.tree import Tree
from scenarios.results.unfinished import caveat
from scenarios.running.engines import ENGINES, best_twin, pairs_of, simulation_of, twin_of
from scenarios.running.pool import Progress
from scenarios.running.setup import Setup
from viz.page.chart_data import panels_data
from viz.page.live_charts import ENGINE_LOOKS, policy_spans
from viz.page.record import Record, finish

_TWIN_SECONDS = 60  # of processor time, after which a twin is given up
_MOST_TWIN_STATES = {"ode": 1_000_000, "pairs": 50_000}


@dataclass(frozen=True)
class Twins:
    records: dict[str, Record] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # why any is missing


def solve_twins(setup: Setup, progress: Progress) -> Iterator[Twins]:
    """The ODE, and then the pairs twin as well."""
    twins = Twins()
    for name, label, make in (("ode", "ODE", twin_of), ("pairs", "pairs", pairs_of)):
        try:
            if name == "pairs" and setup.mixing.pooled:
                raise InputError("in a pooled town it equals the ODE twin")
            _check_twin_size(setup, name)
            record = finish(setup, make(setup), _within_budget(progress))
            twins = replace(twins, records=twins.records | {name: record})
        except InputError as error:
            twins = replace(twins, notes=(*twins.notes, _why_not(label, error)))
        yield twins


def run_to_end(setup: Setup, progress: Progress) -> Iterator[Record]:
    yield finish(setup, simulation_of(setup, 0).start(), progress)


def many_runs(
    agents: Record, runs: int, data: DataFolder, progress: Progress
) -> Iterator[dict[str, Any]]:
    """The figures of `epitown compare` that have a curve for each engine, in the page's colours."""
    if best_twin(agents.setup):
        _check_twin_size(agents.setup, "ode")
    scenario = agents.setup.scenario.with_values({"runs": runs})
    comparison = compare(scenario, data=data, workers=1, progress=progress)
    looks = {ENGINES[name].label: ENGINE_LOOKS[name] for name in comparison.results}
    charts = [
        replace(
            chart,
            series=[
                replace(series, label=looks[series.label][0], colour=looks[series.label][2])
                for series in chart.series
            ],
            spans=policy_spans(agents),
        )
        for chart in run_figures(comparison.results, dated=False)[0].charts
        if isinstance(chart, Lines) and [series.label for series in chart.series] == list(looks)
    ]
    shown = Panels("runs", f"median and middle 95% of {runs} runs", charts[:2])
    notes = [caveat(comparison.summary), *comparison.explanation]
    yield panels_data(shown) | {"notes": list(filter(None, notes))}


def contact_matrices(setup: Setup, progress: Progress) -> Iterator[dict[str, Any]]:
    """Survey, target and realised for each setting in turn, on one colour scale a setting."""
    report = town_report(setup)
    shown = panels_data(replace(report._panels()[0], title=""))
    for start in range(0, len(shown["charts"]), 3):
        alike = shown["charts"][start : start + 3]
        most = float(np.nanmax(np.array([chart["values"] for chart in alike], float), initial=0))
        for chart in alike:
            chart["most"] = most
    yield shown


def tree_charts(tree: Tree, progress: Progress) -> Iterator[dict[str, Any]]:
    if not tree.infections["parent"].notna().any():
        raise InputError("Nobody has infected anyone yet; let the town run, and then update this.")
    yield panels_data(tree._panels()[0])


def _why_not(twin: str, refusal: InputError) -> str:
    """The cause in an engine's refusal, without its advice, which is for the command line."""
    cause = str(refusal).split(";")[0]
    _, _, key = cause.partition("cannot honour ")
    if key:
        return f"The {twin} twin cannot follow {key}."
    return f"There is no {twin} twin: {cause[0].lower()}{cause[1:]}."


def _check_twin_size(setup: Setup, twin: str) -> None:
    parts = setup.mixing, setup.schedule, setup.outbreak
    if twin == "ode" or not pairs.unsupported(*parts):  # else its own refusal says more
        System(*parts).refuse_more_than(_MOST_TWIN_STATES[twin], "a twin on the page")


def _within_budget(progress: Progress) -> Progress:
    """A twin that is plainly going to overrun is given up early. Its first week may compile."""
    seconds: dict[int, float] = {}  # by the hours done

    def report(done: int, total: int) -> None:
        progress(done, total)
        seconds[done] = time.thread_time()
        since = min((hours for hours in seconds if 0 < hours < done), default=0)
        spent = seconds[done] - seconds[since]
        is_hopeless = since and spent > _TWIN_SECONDS * max((done - since) / total, 0.1)
        if is_hopeless or seconds[done] - seconds[0] > _TWIN_SECONDS:
            raise InputError("it takes too long to solve live")

    return report
