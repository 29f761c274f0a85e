"""Finding the cheapest policy: a search on a twin, confirmed on the agents."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from footing.errors import InputError
from scenarios.experiments.optimise import search
from scenarios.experiments.optimise.goals import (
    OUTCOMES,
    REPRODUCTION,
    RUN_ON,
    Goal,
    R,
    check_goal,
    judged_value,
    quantity,
)
from scenarios.experiments.optimise.measured_r import measured_r
from scenarios.experiments.optimise.optimum import Optimum, judged_column
from scenarios.experiments.optimise.run_on import run_on
from scenarios.experiments.run import own_measures, with_choices
from scenarios.experiments.sweep.grid import Grid
from scenarios.experiments.sweep.points import (
    DEFAULT_RUNS,
    Job,
    mean_interval,
    rows_of,
    summarise_point,
)
from scenarios.experiments.sweep.result import flat
from scenarios.experiments.sweep.sweep import pool_for
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.parts import COLUMNS
from scenarios.results.unfinished import ENDLESS, OUTLOOKS
from scenarios.running.cautions import about_r
from scenarios.running.engines import best_twin, engine_named
from scenarios.running.pool import Pool, Progress
from scenarios.spec.loading import as_scenario
from scenarios.spec.scenario import Scenario

_LARGEST_GRID = 10**12
_MOST_DOUBTFUL = 6
_Done = tuple[list[dict[str, Any]], float | None]  # a row for each run, and R if it was counted


def optimise(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Iterable[Any]],
    *,
    minimise: str,
    subject_to: str | Iterable[str] = (),
    front: str | None = None,
    allow_unfinished: bool = False,
    runs: int | None = None,
    model: type | None = None,
    data: DataFolder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Find the values in `vary` with the least cost, such as "days_at_home", subject to "r<1".

    `front` is the harm that the figure sets against cost: by default, the first constraint's. An
    epidemic that is unfinished on the last day is run on before its outcomes are judged, unless
    `allow_unfinished`.
    """
    scenario = with_choices(as_scenario(scenario), None, runs, model)
    grid = Grid(scenario, vary, data)
    named = [*vary, *(own_measures(grid.setup(0, "agents")) if scenario.model else ())]
    goal = Goal.parse(minimise, [subject_to] if isinstance(subject_to, str) else subject_to, named)
    harm = (
        quantity(front, named) if front else next((c.name for c in goal.constraints), "attack_rate")
    )
    check_goal(scenario, goal, vary)
    twin = _checked_twin(grid, goal.names | {harm})
    runs = scenario.runs or DEFAULT_RUNS
    with pool_for(scenario.with_values({"engine": twin}), workers, scheduler) as pool:
        runs_on = not allow_unfinished and bool(goal.names.intersection(OUTCOMES))
        work = partial(_rows_and_r, R in goal.names | {harm}, runs_on)
        evaluate = _Evaluator(grid, goal, work, runs, pool, progress)
        tried = {twin: search.search(grid.shape, partial(evaluate, twin), goal.rank)}
        if twin != "agents":
            on_agents = partial(evaluate, "agents")
            tried["agents"] = on_agents(_starts(tried[twin], goal))
            strides = [max(size // 20, 1) for size in grid.shape]
            while True:
                search.descend(grid.shape, tried["agents"], on_agents, goal.rank, strides)
                if max(strides) == 1:
                    break
                strides = [max(stride // 2, 1) for stride in strides]
    chosen = {engine: search.best(rows, goal.rank) for engine, rows in tried.items()}
    points = _table(tried, goal, harm)
    agents = evaluate.report("agents", chosen["agents"])
    summary = {
        "command": "optimise",
        "minimise": minimise,
        "subject_to": [str(constraint) for constraint in goal.constraints],
        "feasible": agents["feasible"],
        "unfinished": agents["unfinished"],
        "outlook": agents["outlook"],
        "allow_unfinished": allow_unfinished,
        "verdict": _verdict(goal, agents) + _caveat(goal, agents),
        "twin": evaluate.report(twin, chosen[twin]),
        "agents_at_twin": evaluate.report("agents", chosen[twin]),
        "agents": agents,
        "harm": harm,
        "front": [
            {
                "values": {key: row[key] for key in vary},
                "cost": row["cost"],
                harm: judged_value(row, harm),
            }
            for row in points[points["on_front"]].sort_values("cost").to_dict("records")
        ],
        "notes": grid.notes()
        + about_r(scenario) * bool(goal.names & REPRODUCTION)
        + _passed_over(goal, points, agents),
    }
    return Optimum(summary, points, scenario.with_values(grid.values(chosen["agents"])).to_toml())


def _starts(rows: Mapping[int, search.Row], goal: Goal) -> list[int]:
    """The twin's best point, and a few that fail only later: among people, cases may die out first."""
    best = search.best(rows, goal.rank)
    to_beat = np.inf if goal.miss(rows[best]) else goal.cost(rows[best])
    doubtful = [p for p, row in rows.items() if goal.fails_later(row) and goal.cost(row) < to_beat]
    doubtful.sort(key=lambda point: goal.cost(rows[point]), reverse=True)
    return list(dict.fromkeys([best, *doubtful[:: len(doubtful) // _MOST_DOUBTFUL + 1]]))


def _checked_twin(grid: Grid, names: set[str]) -> str:
    """The engine to search on. Each value of each key is checked first."""
    if grid.size > _LARGEST_GRID or max(grid.shape) > 10_000:
        raise InputError(f"This grid has {grid.size:,} points; use coarser steps.")
    for key in names & set(grid.vary):
        if not all(type(value) in (int, float) for value in grid.vary[key]):
            raise InputError(
                f"{key} has values that are not numbers, so it cannot be a cost or a limit."
            )
    strides = np.cumprod([1, *grid.shape[:0:-1]])[::-1]
    edges = {
        int(n * stride)
        for size, stride in zip(grid.shape, strides, strict=True)
        for n in range(size)
    }
    for point in sorted(edges):
        grid.setup(point, "agents")
    from abm.simulation import check_supported

    corners = [grid.setup(point, "ode") for point in (0, grid.size // 2, grid.size - 1)]
    check_supported(corners[0].mixing, corners[0].outbreak)
    twins = {best_twin(setup) or "agents" for setup in corners}
    return next(engine for engine in ("agents", "ode", "pairs") if engine in twins)


def _rows_and_r(wants_r: bool, runs_on: bool, job: Job) -> _Done:
    rows = run_on(job, rows_of(job)) if runs_on else rows_of(job)
    return rows, measured_r(job.setup) if wants_r and job.engine == "agents" else None


class _Evaluator:
    """Runs points on an engine, and remembers them."""

    def __init__(
        self,
        grid: Grid,
        goal: Goal,
        work: Callable[[Job], _Done],
        runs: int,
        pool: Pool,
        progress: Progress | None,
    ) -> None:
        self._grid, self._goal, self._runs = grid, goal, runs
        self._work, self._pool, self._progress = work, pool, progress
        self._known: dict[tuple[str, int], tuple[dict[str, Any], pd.DataFrame]] = {}

    def __call__(self, engine: str, points: Sequence[int]) -> dict[int, search.Row]:
        stochastic = engine_named(engine).stochastic
        numbers = range(self._runs if stochastic else 1)
        jobs = [Job(point, self._grid.setup(point, engine), engine, numbers) for point in points]
        total = len(self._known) + len(jobs)
        for job, (rows, counted_r) in self._pool.map(self._work, jobs):
            runs = pd.DataFrame(rows)
            about = summarise_point(runs, runs, stochastic)
            about = {key: value for key, value in about.items() if not key.endswith("_change")}
            for part in (part for kind in COLUMNS for part in about.get(kind, {}).values()):
                del part["change"]
            about["values"] = self._grid.values(job.point)
            about |= {key: float(runs[key].mean()) for key in runs if key.endswith(RUN_ON)}
            if counted_r is not None:
                about[R] = counted_r
            self._known[engine, job.point] = about, runs
            if self._progress:
                self._progress(len(self._known), total)
        return {point: flat(self._known[engine, point][0]) for point in points}

    def report(self, engine: str, point: int) -> dict[str, Any]:
        about, runs = self._known[engine, point]
        row, goal = flat(about), self._goal
        each = [row | run for run in runs.to_dict("records")]
        return {
            "engine": engine,
            "feasible": goal.miss(row) == 0,
            "cost": goal.cost(row),
            "share_of_runs_feasible": float(np.mean([goal.miss(run) == 0 for run in each])),
            "constraints": {c.name: _interval(each, c.name, engine) for c in goal.constraints},
            **about,
        }


def _interval(runs: Sequence[search.Row], name: str, engine: str) -> dict[str, float]:
    ends = mean_interval(
        np.array([judged_value(run, name) for run in runs], float), engine == "agents"
    )
    # A cost can be negative, since a longer day gains hours, and so can a model's own measure.
    return (
        ends
        if name not in (*OUTCOMES, *REPRODUCTION)
        else ends | {"low": float(np.maximum(ends["low"], 0))}
    )


def _table(tried: Mapping[str, Mapping[int, search.Row]], goal: Goal, harm: str) -> pd.DataFrame:
    rows = [
        {"engine": engine, **row, "cost": goal.cost(row), "feasible": goal.miss(row) == 0}
        for engine, found in tried.items()
        for _, row in sorted(found.items())
    ]
    table = pd.DataFrame(rows).assign(on_front=False)
    searched = table[table["engine"] == next(iter(tried))]
    kept = search.front(
        searched["cost"].to_numpy(float), judged_column(searched, harm).to_numpy(float)
    )
    table.loc[searched.index[kept], "on_front"] = True
    return table


def _verdict(goal: Goal, agents: Mapping[str, Any]) -> str:
    values = ", ".join(f"{key} = {value}" for key, value in agents["values"].items())
    limits = " and ".join(map(str, goal.constraints))
    if not agents["feasible"]:
        return f"Nothing in these ranges meets {limits}. The nearest is {values}."
    return f"The cheapest choice{f' with {limits}' if limits else ''} is {values}."


def _caveat(goal: Goal, agents: Mapping[str, Any]) -> str:
    """What the verdict owes to the last day."""
    word = agents["outlook"]
    if word == "over":
        return ""
    if "deaths" + RUN_ON in agents:
        return (
            f" It is unfinished on the last day ({word}), so it was run on, with its policies as "
            "planned, before its outcomes were judged. Costs count only the scenario's days."
        )
    counts_days = agents["unfinished"] and goal.names.intersection(OUTCOMES)
    label = "Unfinished. " * (agents["unfinished"] and word not in ENDLESS)
    return f" {label}{OUTLOOKS[word]}" + " Only the days run were judged." * bool(counts_days)


def _passed_over(goal: Goal, points: pd.DataFrame, agents: Mapping[str, Any]) -> list[str]:
    """A note on the choices that would have won had the runs not gone on."""
    seeming = np.array([goal.fails_later(row) for row in points.to_dict("records")])
    cheaper = (points["cost"] < agents["cost"]) | (not agents["feasible"])
    if not (seeming & cheaper).any():
        return []
    return [
        "Some choices are within the limits on the last day, but only because they put cases "
        "off beyond it, so they were passed over; add --allow-unfinished to accept them."
    ]
