"""One point of a sweep: running it, and summing up its runs against those of the first point."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from contacts.timetable import SCHOOL_LAYERS
from footing.ages import class_labels
from scenarios.results.costs import COSTS
from scenarios.results.parts import PartMeans, stored, with_changes
from scenarios.results.runs import MEASURES, perform
from scenarios.results.summary import school_shares
from scenarios.results.unfinished import UNKNOWN, Outlook, judged
from scenarios.running.engines import engine_named
from scenarios.running.idle import about_policies
from scenarios.running.reproduction import reproduction
from scenarios.running.setup import Setup
from scenarios.storing.folders import to_json

DEFAULT_RUNS = 10
CHANGES = ("attack_rate", "peak_infectious", "deaths", "peak_hospital", "admissions")
OUTLOOK_COLUMNS = ["outlook", "infections_to_come", "deaths_to_come"]
_SCHOOL_COLUMNS = [f"school_infections_{place}" for place in SCHOOL_LAYERS]
_PEOPLE_A_JOB = (
    100_000  # about a tenth of a second: little to lose, and much more than the overhead
)
_SMALLEST_OUTBREAK = 20


class Job(NamedTuple):
    point: int
    setup: Setup
    engine: str
    runs: Sequence[int]


def jobs_for(point: int, setup: Setup, engine: str, runs: Sequence[int]) -> list[Job]:
    each = max(engine_named(engine).runs_a_job, _PEOPLE_A_JOB // setup.scenario.population.size)
    return [Job(point, setup, engine, runs[n : n + each]) for n in range(0, len(runs), each)]


def rows_of(job: Job) -> list[dict[str, Any]]:
    """A row for each run. This is what a worker does."""
    setup = job.setup
    classes = {
        "ages": class_labels(setup.scenario.population.age_classes),
        "people": setup.mixing.class_sizes,
    }
    has_places = job.engine in ("agents", "pairs") and not setup.mixing.pooled
    numbers = reproduction(setup, with_realised=has_places)
    numbers["r"] = numbers["realised_r_policy" if has_places else "r_policy"]  # this engine's own
    words = {"contacts_source": setup.contacts_source, "notes": about_policies(setup)}
    done = perform(setup, job.engine, job.runs)
    own = {"own": list(done[0].own)} if done[0].own else {}
    about = json.dumps(json.loads(to_json(numbers | classes | words | own)))
    doubled = max(2 * setup.outbreak.initial_infected, _SMALLEST_OUTBREAK)
    rows = []
    for run in done:
        row: dict[str, Any] = {"point": job.point, **run.row()}
        row["outbreak"] = row["peak_infectious"] * setup.scenario.population.size >= doubled
        at_school = run.tallies.sum(axis=(0, 1), dtype=float)[list(SCHOOL_LAYERS.values())]
        row |= dict(zip(_SCHOOL_COLUMNS, at_school.tolist(), strict=True))
        row |= dict(zip(OUTLOOK_COLUMNS, run.outlook, strict=True))
        row |= stored(run.splits)
        rows.append(row | {"by_age": run.measures[:-1].ravel().tolist(), "about": about})
    return rows


def summarise_point(
    runs: pd.DataFrame, baseline: pd.DataFrame, stochastic: bool, exclude_died_out: bool = False
) -> dict[str, Any]:
    """Means over `runs`, and changes from the same-numbered `baseline` runs. Both are in run order."""
    about = json.loads(runs["about"].iloc[0])
    own = about.pop("own", [])
    kept = ~(runs["died_out"].to_numpy() & exclude_died_out)
    usual = ~(baseline["died_out"].to_numpy() & exclude_died_out)
    paired = kept & usual
    counted, usual_runs = (runs[kept], baseline[usual]) if exclude_died_out else (runs, baseline)
    by_age = _mean(np.stack([_by_age(row, len(about["ages"])) for row in runs["by_age"]])[kept])
    classes = zip(*map(about.pop, ("ages", "people", "r0_by_age")), by_age.tolist(), strict=True)

    def column(key: str, rows: pd.DataFrame = runs) -> np.ndarray:
        """Runs that an earlier release stored lack the newer columns."""
        return rows[key].to_numpy(float) if key in rows else np.full(len(rows), np.nan)

    at_school = np.array([_mean(column(key)[kept]) for key in _SCHOOL_COLUMNS])
    return {
        "contacts_source": None,
        **about,
        "runs": int(kept.sum()),
        "died_out": int(runs["died_out"].sum()),
        "outbreak_share": float(runs["outbreak"].mean()),
        **{key: float(_mean(column(key)[kept])) for key in (*MEASURES, "infections", "reported")},
        **{key: float(_mean(column(key)[kept])) for key in ("reinfections", *own)},
        **outlook_of_runs(counted),
        "range": {key: _middle(column(key)[kept]) for key in MEASURES},
        "by_age": [
            {"ages": ages, "people": people, "r0": r0, **dict(zip(MEASURES, row, strict=True))}
            for ages, people, r0, row in classes
        ],
        **with_changes(*(PartMeans.of_table(rows).summary() for rows in (counted, usual_runs))),
        "school_infections": None if np.isnan(at_school).any() else school_shares(at_school),
        "costs": {key: float(_mean(column(key)[kept])) for key in COSTS},
        **{
            f"{key}_change": mean_interval(
                (column(key) - column(key, baseline))[paired], stochastic
            )
            for key in (*CHANGES, *own)
        },
    }


def notes_of(points: Sequence[dict[str, Any]]) -> list[str]:
    """The points' notes, each once. Those that differ only in their numbers count as one."""
    alike: dict[tuple[str, str], list[tuple[str, dict[str, Any]]]] = {}
    for point in points:
        for note in point.get("notes", ()):
            subject, _, rest = note.partition(" ")
            alike.setdefault((subject, re.sub(r"[\d.]+", "", rest)), []).append((note, point))
    notes = []
    for (note, point), *others in alike.values():
        if [text for text, _ in others] == [note] * (len(points) - 1):
            notes.append(note)
        else:
            where = ", ".join(f"{key}={value}" for key, value in point["values"].items())
            likewise = f" (and likewise at {len(others):,} more)" * bool(others)
            notes.append(f"With {where}{likewise}: {note}")
    return notes


def mean_interval(values: np.ndarray, stochastic: bool = True) -> dict[str, float]:
    """The mean, and its 95% interval by Student's t. One random run gives no interval."""
    from scipy.special import stdtrit

    mean, count = float(_mean(values)), len(values)
    reach = 0.0 if not stochastic else np.nan
    if count > 1:
        reach = float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count))
    return {"mean": mean, "low": mean - reach, "high": mean + reach}


def outlook_of_runs(runs: pd.DataFrame) -> dict[str, Any]:
    if "outlook" not in runs or runs["outlook"].isna().any():  # stored by an earlier release
        return UNKNOWN
    outlooks = list(map(Outlook, *(runs[column].tolist() for column in OUTLOOK_COLUMNS)))
    return judged(outlooks, runs["infections"].mean(), runs["deaths"].mean())


def _by_age(stored: Sequence[float], classes: int) -> np.ndarray:
    """[class, MEASURES]. An earlier release stored only the first few measures."""
    known = np.array(stored, float).reshape(classes, -1)
    return np.hstack([known, np.full((classes, len(MEASURES) - known.shape[1]), np.nan)])


def _mean(values: np.ndarray) -> np.ndarray:
    return values.mean(axis=0) if len(values) else np.full(values.shape[1:], np.nan)


def _middle(values: np.ndarray) -> dict[str, float]:
    low, high = np.percentile(values, [2.5, 97.5]) if len(values) else (np.nan, np.nan)
    return {"low": float(low), "high": float(high)}
