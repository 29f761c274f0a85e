"""Doing the runs of a plan, and keeping them as they finish."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from footing.ages import class_labels
from footing.trace import SOURCES, Count, Tally
from meanfield.reproduction import reproduction_number, under_policy
from scenarios.experiments.decide.plan import Plan, Stage
from scenarios.experiments.optimise.goals import OUTCOMES, REPRODUCTION, R
from scenarios.experiments.optimise.measured_r import measured_r
from scenarios.experiments.sweep.grid import MOST_RUNS
from scenarios.experiments.sweep.points import OUTLOOK_COLUMNS, Job
from scenarios.experiments.sweep.store import Store
from scenarios.results.frames import by_source
from scenarios.results.parts import REGION, stored
from scenarios.results.runs import Run, perform
from scenarios.results.unfinished import ENDLESS
from scenarios.running.engines import ENGINES
from scenarios.running.pool import Pool, Progress
from scenarios.running.reproduction import reproduction
from scenarios.running.setup import Setup
from scenarios.storing import folders

DAYS_RUN_ON = 365
MOST_PATHS = 256  # only the first draws keep their daily curves, so that memory stays bounded
MOST_HUB_REGIONS = 60  # with more, only the whole area's curves are kept
REGIONAL = "regional_"  # begins the name of a curve that runs by day, and then by region
_DRAWS_A_FILE = 32
_FILES_AN_ENGINE = 100_000


class DrawJob(NamedTuple):
    """Every option under one draw. They share a town and its rates, so one worker does them."""

    draw: int
    options: list[Job]  # `point` is the option's place in the plan
    numbers: tuple[str, ...]  # the reproduction numbers that are wanted
    keeps_curves: bool
    keeps_regions: bool  # whether each region's curves are kept too


def manifest_of(plan: Plan) -> dict[str, Any]:
    """What must be the same, beside the scenario, for stored runs to be used again."""
    digest, engine = hashlib.sha256(), plan.stages[-1].engine
    values = plan.draws.values(0)
    for name in plan.variants.assumptions:
        for extreme in plan.variants.extremes(name):
            _add_place(digest, plan.setup(plan.options[0], extreme, engine))
    for option in plan.options:
        _add_place(digest, plan.setup(option, values, engine))
    return {
        "command": "decide",
        "place data": digest.hexdigest()[:16],
        "first draw": hashlib.sha256(json.dumps(values, default=str).encode()).hexdigest()[:16],
        "number of runs a draw": plan.stages[-1].runs,
        "use of R in the goal": sorted(plan.goal.names & REPRODUCTION),
    }


def files_of(stage: Stage) -> range:
    """The store's points that hold a stage's runs."""
    first = _FILES_AN_ENGINE * list(ENGINES).index(stage.engine)
    return range(first, first + -(-stage.draws // _DRAWS_A_FILE))


def fill(store: Store, plan: Plan, pool: Pool, progress: Progress | None) -> int:
    """Do the runs that the store lacks, and say how many it had."""
    missing = {
        point: (stage, _missing(store, plan, stage, point))
        for stage in plan.stages
        for point in files_of(stage)
    }
    left = {point: len(draws) for point, (_, draws) in missing.items()}
    lacking = sum(len(draws) * stage.runs for stage, draws in missing.values())
    done = resumed = plan.total_runs - lacking * len(plan.options)
    stages = {stage.engine: stage for stage in plan.stages}
    jobs = (_job(plan, stage, draw) for stage, draws in missing.values() for draw in draws)
    if progress:
        progress(done, plan.total_runs)
    for job, rows in pool.map(rows_of_draw, jobs):
        point = files_of(stages[job.options[0].engine])[job.draw // _DRAWS_A_FILE]
        left[point] -= 1
        with folders.writing(store.folder):
            store.add(point, rows)
            if not left[point]:
                store.merge(point)
        done += len(rows)
        if progress:
            progress(done, plan.total_runs)
    return resumed


def rows_of_draw(job: DrawJob) -> list[dict[str, Any]]:
    """A row for each option and run. This is what a worker does."""
    rows = [row for option in job.options for row in _rows_of_option(option, job)]
    first = job.draw * len(rows)
    return [row | {"run": first + n, "draw": job.draw} for n, row in enumerate(rows)]


def _rows_of_option(job: Job, draw: DrawJob) -> Iterator[dict[str, Any]]:
    setup = job.setup
    numbers = _reproduction(job, draw.numbers)
    for run in perform(setup, job.engine, job.runs):
        final = _final(job, run)
        curves = _curves(setup, run) | (_regional_curves(run) if draw.keeps_regions else {})
        yield {
            **run.row(),
            **numbers,
            **dict(zip(OUTLOOK_COLUMNS, run.outlook, strict=True)),
            **{f"final_{key}": value for key, value in final.items()},
            **stored(run.splits),
            "option": job.point,
            "people": setup.scenario.population.size,
            "by_setting": by_source(run.tallies.sum(axis=(0, 1))).tolist(),
            "ages": class_labels(setup.scenario.population.age_classes),
            "by_age": np.c_[setup.mixing.class_sizes, run.measures[:-1]].ravel().tolist(),
            **{
                f"daily_{name}": values.astype(np.float32).tobytes() * draw.keeps_curves
                for name, values in curves.items()
            },
        }


def _reproduction(job: Job, wanted: tuple[str, ...]) -> dict[str, float]:
    """Only those that are wanted, since each can cost as much as a run."""
    setup, numbers = job.setup, {}
    mixing, schedule, outbreak = setup.mixing, setup.schedule, setup.outbreak
    if wanted:
        r0 = setup.scenario.disease.r0
        r0 = reproduction_number(mixing, schedule.normal, outbreak) if r0 is None else r0
        r_policy = under_policy(mixing, schedule, outbreak) if schedule.policies else r0
        numbers = {"r0": r0, "r_policy": np.nan if r_policy is None else r_policy}
    if R in wanted:
        has_places = job.engine in ("agents", "pairs") and not mixing.pooled
        r = reproduction(setup)["realised_r_policy"] if has_places else numbers["r_policy"]
        if r is None:
            r = measured_r(setup) if job.engine == "agents" else np.nan
        numbers[R] = r
    return numbers


def _final(job: Job, run: Run) -> dict[str, float]:
    """A run's outcomes at the epidemic's end.

    An unfinished run goes on for another year. Any tail that is left is estimated, unless the
    epidemic has no end.
    """
    last, scenario = run, job.setup.scenario
    if run.unfinished:
        longer = scenario.model_copy(update={"days": scenario.days + DAYS_RUN_ON})
        (last,) = perform(replace(job.setup, scenario=longer), job.engine, [run.number])
    final = {key: float(last.row()[key]) for key in OUTCOMES}
    if last.outlook.word not in ENDLESS:
        spared = 1 - final["attack_rate"]
        final["attack_rate"] += min(last.outlook.infections / scenario.population.size, spared)
        final["infections"] += last.outlook.infections
        final["deaths"] += last.outlook.deaths
    return final


def _curves(setup: Setup, run: Run) -> dict[str, np.ndarray]:
    course, people = setup.outbreak.course, run.people.sum(axis=1)
    return {
        "infections": run.tallies[:, :, :SOURCES].sum(axis=(1, 2)),
        "in_hospital": people[:-1] @ course.hospital,
        "admissions": run.tallies[:, :, Tally.ADMISSIONS].sum(axis=1),
        "deaths": np.diff(people @ course.dead),
    }


def _regional_curves(run: Run) -> dict[str, np.ndarray]:
    counts = Count.INFECTIONS, Count.ADMISSIONS, Count.DEATHS
    return {REGIONAL + c.name.lower(): run.splits[REGION].counts[..., c].ravel() for c in counts}


def _job(plan: Plan, stage: Stage, draw: int) -> DrawJob:
    values = plan.draws.values(draw)
    luck = [draw + MOST_RUNS * repeat for repeat in range(stage.runs)]
    options = [
        Job(number, plan.setup(option, values, stage.engine), stage.engine, luck)
        for number, option in enumerate(plan.options)
    ]
    answers = stage == plan.stages[-1]
    numbers = (*sorted(plan.goal.names & REPRODUCTION), *["r_policy"] * answers)
    return DrawJob(
        draw, options, numbers, draw * stage.runs < MOST_PATHS, answers and has_hub_regions(plan)
    )


def has_hub_regions(plan: Plan) -> bool:
    """Whether every option has the same few regions."""
    ids = {each.geography and each.geography.ids for each in plan.variants.stated.values()}
    return len(ids) == 1 and 1 < len(ids.pop() or ()) <= MOST_HUB_REGIONS


def _missing(store: Store, plan: Plan, stage: Stage, point: int) -> list[int]:
    first = _DRAWS_A_FILE * files_of(stage).index(point)
    done = {run // (len(plan.options) * stage.runs) for run in store.finished(point)}
    return [n for n in range(first, min(first + _DRAWS_A_FILE, stage.draws)) if n not in done]


def _add_place(digest: Any, setup: Setup) -> None:
    place = setup.demography
    for figures in (place.people, place.matrices, place.household_sizes):
        digest.update(figures.astype(np.float32).tobytes())
