"""Running a scenario on one engine."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from scenarios.inputs.data_folder import DataFolder
from scenarios.results.frames import check_column_names
from scenarios.results.run_result import Result, result_of
from scenarios.results.runs import Run, perform
from scenarios.running import memory
from scenarios.running.engines import engine_named, refuse_own_model
from scenarios.running.pool import Progress, cores, open_pool
from scenarios.running.setup import Setup, prepare
from scenarios.spec.loading import as_scenario
from scenarios.spec.own_model import CLASS_KEY, ModelClass
from scenarios.spec.scenario import Scenario

_FEWEST_FOR_THREADS = 300_000  # people; with fewer, a second thread would have nothing to do


def run(
    scenario: Scenario | str | Path = "town",
    *,
    engine: str | None = None,
    runs: int | None = None,
    hourly: bool = False,
    model: type | None = None,
    data: DataFolder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario on one engine: "agents", "ode", "pairs" or "chain"."""
    scenario = with_choices(as_scenario(scenario), engine, runs, model)
    chosen = engine_named(scenario.engine)
    setup = prepare(scenario, data, chosen.individuals)
    total = (scenario.runs or 1) if chosen.stochastic else 1
    if total == 1 and scheduler is None and scenario.population.size >= _FEWEST_FOR_THREADS:
        setup = replace(setup, threads=cores() if workers is None else workers)
    check_column_names(setup.outbreak.course.names)  # this also builds the town, once
    cells = len(scenario.population.age_classes) * (len(setup.outbreak.course.names) + 16)
    steps = scenario.days * (25 if hourly else 1)
    parts = len(scenario.geography or ()) + len(setup.outbreak.later_strains)
    cells = steps * cells + scenario.days * parts * (len(setup.outbreak.course.names) + 12)
    memory.require(24 * total * cells, f"The results of {total:,} runs", "make fewer runs")
    jobs = [range(n, min(n + chosen.runs_a_job, total)) for n in range(0, total, chosen.runs_a_job)]
    if scheduler is None:
        workers = _local_workers(setup, workers, len(jobs))
    finished: list[Run] = []
    with open_pool(workers, scheduler, threads=not scenario.model) as pool:
        for _, done in pool.map(partial(perform, setup, scenario.engine, hourly=hourly), jobs):
            finished += done
            if progress:
                progress(len(finished), total)
    result = result_of(
        setup, scenario.engine, sorted(finished, key=lambda one: one.number), scenario
    )
    if total < (scenario.runs or 1):
        result.summary["notes"].append(
            f"The {scenario.engine} engine has no chance in it, so it ran once."
        )
    return result


def with_choices(
    scenario: Scenario, engine: str | None, runs: int | None, model: type | None = None
) -> Scenario:
    """`scenario` with the engine, runs and model asked for, so that it repeats the result."""
    if engine is not None:
        engine_named(engine)
    choices: dict[str, object] = {
        key: value for key, value in (("engine", engine), ("runs", runs)) if value is not None
    }
    if model is not None:
        choices[f"model.{CLASS_KEY}"] = ModelClass.of(model)
    chosen = scenario.with_values(choices) if choices else scenario
    refuse_own_model(chosen, chosen.engine)
    return chosen


def own_measures(setup: Setup) -> list[str]:
    """The names that the scenario's model, if it has one, adds to results. This builds the town."""
    if not setup.scenario.model:
        return []
    from scenarios.experiments import subclasses

    return list(subclasses.measures_of(subclasses.begun(setup, 0)))


def _local_workers(setup: Setup, asked: int | None, jobs: int) -> int:
    """No more than there are jobs, or than fit in memory at once."""
    if jobs == 1:
        return 1
    own_town = memory.TOWN_BYTES_PER_PERSON * bool(setup.scenario.model)  # each is a process then
    each = (memory.RUN_BYTES_PER_PERSON + own_town) * setup.town.size
    that_fit = memory.available_bytes() // each
    return min(cores() if asked is None else asked, max(that_fit, 1))
