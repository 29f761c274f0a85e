"""The same scenario on the agents and on its twins, how far apart they are, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from disease.definition import SPREAD_KEYS
from scenarios.experiments.run import run, with_choices
from scenarios.experiments.sweep.points import DEFAULT_RUNS, mean_interval
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.charts import Panels
from scenarios.results.parts import COLUMNS, REGION, STRAIN, label_of
from scenarios.results.pictured import Contents, Savable
from scenarios.results.run_result import Result, run_figures
from scenarios.running.engines import best_twin
from scenarios.running.pool import Progress
from scenarios.running.setup import prepare
from scenarios.spec.loading import as_scenario
from scenarios.spec.scenario import Scenario

_GAPS = ("attack_rate", "peak_infectious", "peak_day", "deaths")
_CLOSE_POINTS = 0.5
_OUTBREAK_SHARE = 0.1


@dataclass(frozen=True, repr=False)
class Comparison(Savable):
    """`results` by engine, the `gap` of the agents from the ODE, and its `explanation`."""

    results: dict[str, Result]  # by engine; the agents come first
    gap: dict[str, Any]  # the agents minus the ODE
    explanation: list[str]

    @property
    def summary(self) -> dict[str, Any]:
        engines = {engine: result.summary for engine, result in self.results.items()}
        lead = next((one for one in engines.values() if one.get("unfinished")), engines["agents"])
        ending = {key: lead.get(key) for key in ("unfinished", "outlook")}
        return {**engines, **ending, "gap": self.gap, "explanation": self.explanation}

    def __repr__(self) -> str:
        return "\n".join([*map(repr, self.results.values()), *self.explanation])

    def _panels(self) -> list[Panels]:
        return run_figures(self.results)

    def _contents(self) -> Contents:
        scenario = self.results["agents"]._contents()[1]
        each = {engine: result._contents()[2] for engine, result in self.results.items()}
        tables = {
            name: pd.concat({e: t[name] for e, t in each.items()}, names=["engine"]).reset_index(0)
            for name in each["agents"]
        }
        return {"command": "compare", **self.summary}, scenario, tables


def compare(
    scenario: Scenario | str | Path = "town",
    *,
    runs: int | None = None,
    hourly: bool = False,
    data: DataFolder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run the agents (ten times, by default) beside their twins."""
    from abm.simulation import check_supported

    scenario = with_choices(as_scenario(scenario), None, runs)
    runs = scenario.runs or DEFAULT_RUNS
    scenario = scenario.with_values({"engine": None, "runs": runs})
    setup = prepare(scenario, data)
    check_supported(setup.mixing, setup.outbreak)
    twins = {
        engine: run(scenario.with_values({"runs": None}), engine=engine, hourly=hourly, data=data)
        for engine in dict.fromkeys(["ode", best_twin(setup) or "ode"])
    }
    means: dict[str, Any] = {"data": data, "workers": workers, "scheduler": scheduler}
    has_places = scenario.population.mixing == "places"

    def on_agents(values: dict[str, Any], hourly: bool, already: int) -> Result:
        report = progress and (lambda done, _: progress(already + done, runs * (1 + has_places)))
        return run(scenario.with_values(values), hourly=hourly, progress=report, **means)

    agents, ode = on_agents({}, hourly, 0), twins["ode"].summary
    gap = {key: mean_interval(agents.runs[key].to_numpy(float) - ode[key]) for key in _GAPS}
    gap |= _part_gaps(agents.summary, ode)
    explanation = [_distance(gap), *_widest(gap, ode)]
    if has_places:
        # Pooled agents differ from the ODE by chance alone, which tells the two causes apart.
        pooled = on_agents(_pooling(ode["r0"]), False, runs).summary
        gap["attack_rate_from_repeated_contact"] = (
            agents.summary["attack_rate"] - pooled["attack_rate"]
        )
    explanation += _causes(
        agents.summary, {name: twin.summary for name, twin in twins.items()}, gap
    )
    return Comparison({"agents": agents, **twins}, gap, explanation)


def _pooling(r0: float) -> dict[str, Any]:
    return {
        "population.mixing": "pooled",
        **{f"disease.{key}": None for key in SPREAD_KEYS},
        "disease.r0": r0,
    }


def _distance(gap: dict[str, Any]) -> str:
    attack = {key: 100 * value for key, value in gap["attack_rate"].items()}
    interval = f" (95% interval {attack['low']:+.1f} to {attack['high']:+.1f})"
    return (
        f"Against the ODE, the agents' attack rate is {attack['mean']:+.1f} points"
        f"{interval if attack['low'] <= attack['high'] else ''}, their peak "
        f"{100 * gap['peak_infectious']['mean']:+.1f} points, and its date "
        f"{gap['peak_day']['mean']:+.1f} days."
    )


def _part_gaps(agents: dict[str, Any], ode: dict[str, Any]) -> dict[str, Any]:
    return {
        kind: {
            id: {key: part[key] - ode[kind][id][key] for key in (*_GAPS, "arrival_day")}
            for id, part in agents[kind].items()
        }
        for kind in (REGION, STRAIN)
        if kind in agents
    }


def _widest(gap: dict[str, Any], ode: dict[str, Any]) -> Iterator[str]:
    for kind in (kind for kind in (REGION, STRAIN) if len(gap.get(kind, ())) > 1):
        points = {id: 100 * part["attack_rate"] for id, part in gap[kind].items()}
        id = max(points, key=lambda id: abs(points[id]))
        yield (
            f"By {COLUMNS[kind]}, the attack rates are furthest apart for "
            f"{label_of(kind, id, ode[kind])}: {points[id]:+.1f} points."
        )


def _causes(agents: dict[str, Any], twins: dict[str, Any], gap: dict[str, Any]) -> list[str]:
    causes = []
    total = 100 * gap["attack_rate"]["mean"]
    repeated = 100 * gap.get("attack_rate_from_repeated_contact", 0.0)
    if "attack_rate_from_repeated_contact" in gap:
        causes.append(
            f"Repeated contact accounts for {repeated:+.1f} points: people meet the same housemates, "
            "classmates and colleagues again and again, and can infect each only once. With every "
            f"setting pooled, the same agents are {total - repeated:+.1f} points from the ODE."
        )
    if "pairs" in twins:
        off = 100 * (agents["attack_rate"] - twins["pairs"]["attack_rate"])
        causes.append(f"The pairs twin allows for that; the agents are {off:+.1f} points from it.")
    if agents["died_out"] and twins["ode"]["infections"] > _OUTBREAK_SHARE * agents["people"]:
        causes.append(
            f"{agents['died_out']} of {agents['runs']} runs died out early by chance, which an ODE "
            "never does; more initial infections make that rarer."
        )
    elif abs(total - repeated) > _CLOSE_POINTS:
        causes.append(
            "What is left is chance: early luck shifts each run in time, which matters most in a "
            "small town, with few first cases, or when a policy or the last day cuts the wave short."
        )
    elif not causes:
        causes.append("Every setting is pooled, so the two differ by chance alone.")
    return causes
