"""Runs as tidy DataFrames."""

import datetime
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from contacts.timetable import SETTING_OF_LAYER, SETTINGS
from footing.ages import class_labels, ratio
from footing.errors import InputError
from footing.trace import SOURCES, Count, Tally
from scenarios.results.parts import COLUMNS, REGION, STRAIN, VACCINATION
from scenarios.results.runs import Run
from scenarios.running.setup import Setup

SOURCE_NAMES = (*SETTINGS, "imported")
_FLOWS = (
    *(f"infections_{name}" for name in SOURCE_NAMES),
    "tests",
    "reported",
    "doses",
    "admissions",
)
_PART_FLOWS = {
    "infections": Count.INFECTIONS,
    "new_deaths": Count.DEATHS,
    "admissions": Count.ADMISSIONS,
}
_REGION_FLOWS = {"reported": Count.REPORTED, "doses": Count.DOSES}
_OWN_COLUMNS = {
    *("run", "day", "hour", "date", "age_class", "engine", "r_t"),
    *("all_infectious", "in_hospital", "infections", "new_deaths", *_FLOWS),
}


def by_source(tallies: np.ndarray) -> np.ndarray:
    """From [..., Tally] to infections [..., one of SOURCE_NAMES]."""
    return tallies[..., :SOURCES] @ np.eye(len(SOURCE_NAMES))[[*SETTING_OF_LAYER, -1]]


def check_column_names(compartments: Sequence[str]) -> None:
    if taken := sorted(_OWN_COLUMNS.intersection(compartments)):
        raise InputError(f"disease.compartments.{taken[0]}: results use that name; choose another.")


class RunTables(Mapping[str, pd.DataFrame]):
    """`daily`, `totals`, `runs`, and perhaps `hourly` and `daily_by_...`: each made when asked for."""

    def __init__(self, setup: Setup, runs: Sequence[Run]) -> None:
        # Only small things are kept, so that a result does not hold its town in memory.
        self._runs, self._course = runs, setup.outbreak.course
        self._labels = class_labels(setup.mixing.class_bounds)
        self._policies, self._start_date = list(setup.schedule.policies), setup.scenario.start_date
        self._made: dict[str, pd.DataFrame] = {}

    def __iter__(self) -> Iterator[str]:
        run = self._runs[0]
        optional = ["hourly"] * bool(run.trace) + [f"daily_{kind}" for kind in run.splits]
        return iter(["daily", "totals", "runs", *optional])

    def __len__(self) -> int:
        return len(list(iter(self)))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in list(iter(self)):
            raise KeyError(name)
        if name not in self._made:
            kind = name.removeprefix("daily_")
            made = self._by_part(kind) if kind in COLUMNS else getattr(self, f"_{name}_table")()
            self._made[name] = made
        return self._made[name]

    def _runs_table(self) -> pd.DataFrame:
        return pd.DataFrame([run.row() for run in self._runs])

    def _daily_table(self) -> pd.DataFrame:
        people = np.stack([run.people for run in self._runs])
        return self._table("day", 24, people, np.stack([run.tallies for run in self._runs]))

    def _hourly_table(self) -> pd.DataFrame:
        traces = [run.trace for run in self._runs if run.trace]
        steps = len(self._runs[0].tallies) * 24 // traces[0].step_hours
        people = np.stack([trace.people[: steps + 1] for trace in traces])
        tallies = np.stack([trace.tallies[:steps] for trace in traces])
        return self._table("hour", traces[0].step_hours, people, tallies)

    def _totals_table(self) -> pd.DataFrame:
        people = np.stack([run.people.sum(axis=1, keepdims=True) for run in self._runs])
        tallies = np.stack([run.tallies.sum(axis=1, keepdims=True) for run in self._runs])
        table = self._table("day", 24, people, tallies, by_class=False)
        table["r_t"] = _padded(np.stack([run.r_t for run in self._runs]))
        strengths = np.stack([run.strengths for run in self._runs])
        for number, name in enumerate(self._policies):
            table[f"policy_{name}"] = _padded(strengths[:, :, number])
        return table

    def _table(
        self,
        clock: str,
        step_hours: int,
        people: np.ndarray,
        tallies: np.ndarray,
        by_class: bool = True,
    ) -> pd.DataFrame:
        """Compartments are at the start of each row's time; the other columns are during it."""
        course, labels = self._course, {"age_class": self._labels} if by_class else {}
        columns = self._labelled(clock, step_hours, people, labels) | self._states(people)
        columns["infections"] = _padded(tallies[..., :SOURCES].sum(axis=-1))
        columns["new_deaths"] = _padded(np.diff(people @ course.dead, axis=1))
        counted = [Tally.TESTS, Tally.REPORTED, Tally.DOSES, Tally.ADMISSIONS]
        flows = np.concatenate([by_source(tallies), tallies[..., counted]], axis=-1)
        columns |= {name: _padded(flows[..., n]) for n, name in enumerate(_FLOWS)}
        return pd.DataFrame(columns)

    def _by_part(self, kind: str) -> pd.DataFrame:
        splits = [run.splits[kind] for run in self._runs]
        people, counts = np.stack([s.people for s in splits]), np.stack([s.counts for s in splits])
        columns = self._labelled("day", 24, people, {COLUMNS[kind]: splits[0].ids})
        if kind != VACCINATION:
            columns |= self._states(people, each_compartment=kind == REGION)
        flows = _PART_FLOWS | (_REGION_FLOWS if kind == REGION else {})
        columns |= {name: _padded(counts[..., count]) for name, count in flows.items()}
        if kind == STRAIN:
            infections = counts[..., Count.INFECTIONS]
            total = infections.sum(axis=2, keepdims=True)
            columns["share"] = _padded(np.where(total > 0, ratio(infections, total), np.nan))
        for name in splits[0].daily:
            columns[name] = _padded(np.stack([split.daily[name] for split in splits]))
        return pd.DataFrame(columns)

    def _labelled(
        self, clock: str, step_hours: int, people: np.ndarray, labels: Mapping[str, Sequence[str]]
    ) -> dict[str, np.ndarray]:
        """The columns that say which row is which, of `people` [run, step, label, compartment]."""
        run, step, label = np.indices(people.shape[:3]).reshape(3, -1)
        columns = {
            "run": np.array([run.number for run in self._runs])[run],
            clock: step if clock == "day" else step * step_hours,
        }
        if self._start_date:
            start = datetime.datetime.combine(self._start_date, datetime.time())
            columns["date"] = np.datetime64(start, "s") + step * np.timedelta64(step_hours, "h")
        return columns | {name: np.array(each, object)[label] for name, each in labels.items()}

    def _states(self, people: np.ndarray, each_compartment: bool = True) -> dict[str, np.ndarray]:
        course = self._course
        names = course.names if each_compartment else ()
        return {name: people[..., n].ravel() for n, name in enumerate(names)} | {
            "all_infectious": (people @ course.infectious).ravel(),
            "in_hospital": (people @ course.hospital).ravel(),
        }


def _padded(flows: np.ndarray) -> np.ndarray:
    """Flows [run, step, ...] as a column. The last row is the final state, and has none."""
    blank = np.full((len(flows), 1, *flows.shape[2:]), np.nan)
    return np.concatenate([flows, blank], axis=1).ravel()
