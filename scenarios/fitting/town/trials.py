"""Running the scenario with trial values of its unknowns, for its events a day."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from disease.outbreak import Outbreak
from footing.daily import day_sums
from footing.errors import InputError
from footing.trace import SOURCES, Count, Tally
from scenarios.fitting.town.unknowns import SEEDS, Unknown, settings_for
from scenarios.results.immune import at_risk
from scenarios.running.engines import engine_named
from scenarios.running.pool import Pool
from scenarios.running.setup import Setup

AGENTS = "agents"

_RECORDED = ("cases", "admissions", "deaths", "susceptible")  # "cases" are all infections
_FIRST_RUN = 1_000_000  # a user's own runs, which may be the data, never share the fit's luck
_RUNS_A_JOB = 8
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class _Seeded(Setup):
    """Equations can start with a fraction of a person."""

    seeds: float = 0.0

    @cached_property
    def outbreak(self) -> Outbreak:
        return replace(super().outbreak, initial_infected=self.seeds)  # type: ignore[arg-type]


class _Job(NamedTuple):
    setup: Setup
    engine: str
    values: dict[str, float]
    whole: tuple[str, ...]
    runs: range


@dataclass
class Trials:
    """Points are rows of coordinates. One that makes no valid scenario gives NaN."""

    setup: Setup
    unknowns: Sequence[Unknown]
    series: Sequence[str]
    pool: Pool
    tick: Callable[[], None]  # called as each job ends
    _known: dict[tuple[str, bytes, range], np.ndarray] = field(default_factory=dict)

    def events(
        self, engine: str, points: np.ndarray, runs: int = 1, series: Sequence[str] = ()
    ) -> np.ndarray:
        """[point, run, series, day]. A run has the same luck at every point."""
        batches = [range(runs)[at : at + _RUNS_A_JOB] for at in range(0, runs, _RUNS_A_JOB)]
        wanted = [[(engine, point.tobytes(), batch) for batch in batches] for point in points]
        missing = [key for keys in wanted for key in keys if key not in self._known]
        jobs = {key: self._job(*key) for key in missing}
        for (key, _), events in self.pool.map(_perform, jobs.items()):
            self._known[key] = events
            self.tick()
        recorded = np.array([np.vstack([self._known[key] for key in keys]) for keys in wanted])
        return recorded[:, :, [_RECORDED.index(name) for name in series or self.series]]

    def outbreak_at(self, point: np.ndarray) -> Outbreak:
        job = self._job(AGENTS, point.tobytes(), range(1))
        setup = _setup_with(self.setup, _rounded(job.values, job.whole, 0.5))
        return replace(setup, individuals=False).outbreak

    def _job(self, engine: str, point: bytes, runs: range) -> _Job:
        pairs = zip(self.unknowns, np.frombuffer(point), strict=True)
        values = {unknown.key: float(unknown.value(at)) for unknown, at in pairs}
        whole = tuple(unknown.key for unknown in self.unknowns if unknown.whole)
        return _Job(self.setup, engine, values, whole, runs)


def _perform(keyed: tuple[object, _Job]) -> np.ndarray:
    job = keyed[1]
    try:
        return _agents(job) if job.engine == AGENTS else _twin(job)[None]
    except InputError:  # such as a policy that ends before it starts
        return np.full((len(job.runs), len(_RECORDED), job.setup.scenario.days), np.nan)


def _agents(job: _Job) -> np.ndarray:
    """A whole key between two values takes each in its share of the runs."""
    setups: dict[tuple[float, ...], Setup] = {}
    events = []
    for run in job.runs:
        values = _rounded(job.values, job.whole, (0.5 + run * _GOLDEN_RATIO) % 1)
        if (key := tuple(values.values())) not in setups:
            setups[key] = _setup_with(job.setup, values)
        events.append(_events(setups[key], job, _FIRST_RUN + run))
    return np.array(events)


def _twin(job: _Job) -> np.ndarray:
    """A whole key between two values gives a blend of their curves."""
    whole = [key for key in job.whole if key != SEEDS]
    cuts = np.unique([0, 1, *(-job.values[key] % 1 for key in whole)])
    curves = []
    for nudge in (cuts[:-1] + cuts[1:]) / 2:
        values = _rounded(job.values, whole, nudge)
        seeds = values.pop(SEEDS, None)
        setup = replace(_setup_with(job.setup, values), individuals=False)
        if seeds is not None:
            setup = _Seeded(setup.scenario, setup.demography, False, seeds=seeds)
        curves.append(_events(setup, job, 0))
    return np.tensordot(np.diff(cuts), curves, 1)


def _rounded(values: dict[str, float], whole: Sequence[str], nudge: float) -> dict[str, float]:
    return values | {key: math.floor(values[key] + nudge) for key in whole}


def _setup_with(setup: Setup, values: dict[str, float]) -> Setup:
    scenario = setup.scenario
    return replace(setup, scenario=scenario.with_values(settings_for(values, scenario)))


def _events(setup: Setup, job: _Job, number: int) -> np.ndarray:
    """[what is recorded, day]. A whole `Run` would cost a fifth more, for what no fit reads."""
    trace, _ = next(engine_named(job.engine).traces(setup, [number]))
    steps = 24 // trace.step_hours
    people = trace.people[::steps].sum(axis=1, dtype=float)
    tallies = trace.tallies.reshape(setup.scenario.days, -1, len(Tally)).sum(axis=1, dtype=float)
    deaths = np.diff(people @ setup.outbreak.course.dead)
    infections, admissions = tallies[:, :SOURCES].sum(axis=1), tallies[:, Tally.ADMISSIONS]
    caught = day_sums(trace.part_counts, steps)[:, trace.parts.of_strains, Count.INFECTIONS]
    susceptible = at_risk(setup.outbreak, people, caught if caught.size else infections[:, None])
    return np.maximum([infections, admissions, deaths, susceptible], 0)
