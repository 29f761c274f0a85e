"""Running a sweep."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from footing.errors import InputError
from scenarios.experiments.run import with_choices
from scenarios.experiments.sweep.grid import MOST_RUNS, Grid
from scenarios.experiments.sweep.points import (
    DEFAULT_RUNS,
    Job,
    jobs_for,
    notes_of,
    rows_of,
    summarise_point,
)
from scenarios.experiments.sweep.result import Sweep
from scenarios.experiments.sweep.store import Store, as_begun
from scenarios.experiments.sweep.surface import fit_surface
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.unfinished import any_unfinished
from scenarios.running.engines import engine_named
from scenarios.running.pool import Pool, Progress, open_pool
from scenarios.spec.loading import as_scenario
from scenarios.spec.scenario import Scenario
from scenarios.storing import folders

SURFACES = ("attack_rate", "peak_infectious", "r")
_SHARED_TOWN_SIZE = 200_000  # from here on the kernel is nearly all the work, so threads do well
_OLD_TOWN = (
    "This sweep was begun in format 1, so all of it has that format's town; choose a new folder "
    "for today's defaults."
)


def sweep(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Iterable[Any]],
    *,
    engine: str | None = None,
    runs: int | None = None,
    model: type | None = None,
    exclude_died_out: bool = False,
    out: str | Path | None = None,
    overwrite: bool = False,
    data: DataFolder = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of the values in `vary`, such as `{"disease.r0": [1.5, 2, 3]}`.

    With `out`, finished runs are written as they come, and the same call again resumes. An exception
    from `progress` cancels the sweep.
    """
    given = with_choices(as_scenario(scenario), engine, runs, model)
    scenario = as_begun(Path(out), given) if out and not overwrite else given
    stochastic = engine_named(scenario.engine).stochastic
    runs = (scenario.runs or DEFAULT_RUNS) if stochastic else 1
    grid = Grid(scenario, vary, data)
    if grid.size * runs > MOST_RUNS:
        raise InputError(
            f"This sweep has {grid.size * runs:,} runs ({grid.size:,} points of {runs:,}), and the "
            f"limit is {MOST_RUNS:,}; use coarser steps or fewer runs."
        )
    plan = {"place data": _checked_digest(grid), "vary": {k: list(v) for k, v in grid.vary.items()}}
    keeper = None if out else TemporaryDirectory(prefix="epitown-")
    folder = Path(keeper.name if keeper else str(out))
    with pool_for(scenario, workers, scheduler) as pool:
        store = Store.start(folder, scenario.with_values({"runs": runs}), plan, overwrite)
        resumed = _fill(store, grid, runs, pool, progress)
    baseline = store.read(0).head(runs)
    points = [
        {"values": grid.values(point)}
        | summarise_point(store.read(point).head(runs), baseline, stochastic, exclude_died_out)
        for point in range(grid.size)
    ]
    summary = {
        "command": "sweep",
        "engine": scenario.engine,
        "runs": runs,
        "resumed_runs": resumed,
        "exclude_died_out": exclude_died_out,
        "vary": plan["vary"],
        "unfinished": any_unfinished(points),
        "points": points,
        "surfaces": _surfaces(grid, points),
        "notes": [_OLD_TOWN] * (scenario is not given) + grid.notes() + notes_of(points),
    }
    result = Sweep(summary, folder, keeper)
    if out:
        with folders.writing(folder):
            result._complete(folder)
    return result


def pool_for(scenario: Scenario, workers: int | None, scheduler: str | None) -> Any:
    shares_town = (
        engine_named(scenario.engine).individuals and scenario.population.size >= _SHARED_TOWN_SIZE
    )
    return open_pool(workers, scheduler, threads=shares_town and not scenario.model)


def _checked_digest(grid: Grid) -> str:
    """Check every point before any work starts, and give a hash of the data that they use."""
    digest = hashlib.sha256()
    used = dict.fromkeys(
        grid.setup(point, grid.scenario.engine).demography for point in range(grid.size)
    )
    for demography in used:
        for figures in (demography.people, demography.matrices, demography.household_sizes):
            digest.update(figures.astype(np.float32).tobytes())
    return digest.hexdigest()[:16]


def _fill(store: Store, grid: Grid, runs: int, pool: Pool, progress: Progress | None) -> int:
    """Do the runs that the store lacks, and say how many it had."""
    engine = grid.scenario.engine
    missing = np.array([runs - len(store.finished(p) & {*range(runs)}) for p in range(grid.size)])
    total = grid.size * runs
    done = resumed = total - int(missing.sum())

    def jobs() -> Iterator[Job]:
        for point in np.flatnonzero(missing).tolist():
            numbers = sorted(set(range(runs)) - store.finished(point))
            yield from jobs_for(point, grid.setup(point, engine), engine, numbers)

    for point in np.flatnonzero(missing == 0).tolist():
        with folders.writing(store.folder):
            store.merge(point)
    for batch in pool.batches(rows_of, jobs()):
        by_point: dict[int, list[dict[str, Any]]] = {}
        for job, rows in batch:
            by_point.setdefault(job.point, []).extend(rows)
        for point, rows in by_point.items():
            missing[point] -= len(rows)
            with folders.writing(store.folder):
                store.add(point, rows)
                if not missing[point]:
                    store.merge(point)
        for _, rows in batch:
            done += len(rows)
            if progress:
                progress(done, total)
    return resumed


def _surfaces(grid: Grid, points: list[dict[str, Any]]) -> dict[str, Any]:
    """For two numeric keys with three or more values each: x is the first key, and y the second."""
    values = [list(point["values"].values()) for point in points]
    numeric = all(type(value) in (int, float) for pair in values for value in pair)
    if len(grid.shape) != 2 or min(grid.shape) < 3 or not numeric:
        return {}
    x, y = np.transpose(values)
    heights = {key: np.array([point[key] for point in points], float) for key in SURFACES}
    return {
        key: fit_surface(x, y, z).summary()
        for key, z in heights.items()
        if np.isfinite(z).sum() > 6
    }
