"""A run split by region, by strain and by vaccination status, and the means of many such runs."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from footing.daily import TIE, Daily, day_sums
from footing.errors import InputError
from footing.trace import SOURCES, STATUSES, Count, Tally, Trace
from scenarios.running.setup import Setup

REGION, STRAIN, VACCINATION = "by_region", "by_strain", "by_vaccination"
COLUMNS = {REGION: "region", STRAIN: "strain", VACCINATION: "status"}  # that hold a part's id
STORED = ["part_names", "part_figures"]

_NEEDS = {REGION: "[regions]", STRAIN: "[disease.strains]", VACCINATION: "a vaccination policy"}
_TOTALS = {"infections": Count.INFECTIONS, "admissions": Count.ADMISSIONS, "deaths": Count.DEATHS}
_ONE_PERSON = 1 - 1e-9


class Split(NamedTuple):
    """One run's parts of one kind."""

    ids: tuple[str, ...]
    counts: np.ndarray  # [day, part, Count]
    figures: dict[str, np.ndarray]  # each is [part]
    people: np.ndarray  # [day + 1, part, compartment], at the start of each day; none for a status
    names: tuple[str, ...] = ()  # of regions
    daily: Mapping[str, np.ndarray] = {}  # further columns of its table, each [day, part]


def splits_of(setup: Setup, trace: Trace, daily: Daily) -> dict[str, Split]:
    """The kinds that the run has, for as many days as `daily`."""
    parts, steps_a_day = trace.parts, 24 // trace.step_hours
    if not any(parts):
        return {}
    steps = len(daily.tallies) * steps_a_day
    people, geography = trace.part_people[: steps + 1], setup.scenario.geography
    counts = day_sums(trace.part_counts[:steps], steps_a_day)

    def split(ids: Iterable[str], at: slice, sizes: Any) -> Split:
        figures = _figures(trace, steps, at, counts[:, at].sum(axis=0), sizes)
        return Split(tuple(ids), counts[:, at], figures, people[::steps_a_day, at].astype(float))

    splits = {}
    if parts.regions and geography:
        sizes = people[0, parts.of_regions].sum(axis=1).round().astype(float)
        regions = split(geography.ids, parts.of_regions, sizes)
        totals = regions.counts.sum(axis=0).T
        figures = {"people": sizes, **regions.figures}
        figures["reinfections"] = reinfections(setup, *totals[: Count.FIRST_INFECTIONS + 1])
        figures |= {"reported": totals[Count.REPORTED], "doses": totals[Count.DOSES]}
        splits[REGION] = regions._replace(figures=figures, names=geography.names)
    if parts.strains:
        names = (strain.name for strain in setup.outbreak.strains)
        splits[STRAIN] = split(names, parts.of_strains, setup.scenario.population.size)
    if parts.statuses and (setup.schedule.campaigns or daily.tallies[..., Tally.DOSES].any()):
        dead = trace.people[: steps + 1 : steps_a_day].sum(axis=1) @ setup.outbreak.course.dead
        splits[VACCINATION] = _by_status(counts[:, parts.of_statuses], daily, np.diff(dead))
    return splits


def reinfections(setup: Setup, infections: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Where there can be none, the difference is only a solver's error."""
    outbreak = setup.outbreak
    return np.maximum(infections - firsts, 0) * (outbreak.course.wanes or outbreak.reinfects)


def _figures(
    trace: Trace, steps: int, at: slice, totals: np.ndarray, sizes: Any
) -> dict[str, np.ndarray]:
    people, seeded = trace.part_people[: steps + 1, at], trace.part_seeded[at]
    infectious, hospital = (
        people[..., mask].sum(axis=2, dtype=float) for mask in (trace.infectious, trace.hospital)
    )
    peak, step_days = infectious.max(axis=0), trace.step_hours / 24
    so_far = np.vstack([seeded, trace.part_counts[:steps, at, Count.INFECTIONS]]).cumsum(axis=0)
    reached = so_far[-1] >= _ONE_PERSON
    arrival_step = np.maximum((so_far >= _ONE_PERSON).argmax(axis=0) - 1, 0)
    peak_step = (infectious >= peak * (1 - TIE)).argmax(axis=0)
    return {
        "attack_rate": (seeded + totals[:, Count.FIRST_INFECTIONS]) / sizes,
        "peak_infectious": peak / sizes,
        "peak_day": np.where(reached & (peak > 0), peak_step * step_days, np.nan),
        "peak_hospital": hospital.max(axis=0),
        **{key: totals[:, count] for key, count in _TOTALS.items()},
        "arrival_day": np.where(reached, arrival_step * step_days, np.nan),
        "reached_share": reached.astype(float),
    }


def _by_status(vaccinated: np.ndarray, daily: Daily, deaths: np.ndarray) -> Split:
    tallies, everyone = daily.tallies.sum(axis=1), np.zeros((len(deaths), len(Count)))
    everyone[:, Count.INFECTIONS] = tallies[:, :SOURCES].sum(axis=1)
    everyone[:, Count.ADMISSIONS], everyone[:, Count.DEATHS] = tallies[:, Tally.ADMISSIONS], deaths
    others = np.maximum(everyone - vaccinated.sum(axis=1), 0)
    counts = np.concatenate([others[:, None], vaccinated], axis=1)
    figures = {key: counts[..., count].sum(axis=0) for key, count in _TOTALS.items()}
    return Split(STATUSES, counts, figures, np.zeros((len(deaths) + 1, len(STATUSES), 0)))


def stored(splits: Mapping[str, Split]) -> dict[str, Any]:
    """A run's figures as two cells of a row: what they are, as JSON, and their values."""
    names = {kind: (each.ids, each.names, list(each.figures)) for kind, each in splits.items()}
    values = [np.transpose(list(each.figures.values())).ravel() for each in splits.values()]
    figures = np.concatenate([[], *values]).astype("<f8").tobytes()
    return dict(zip(STORED, (json.dumps(names), figures), strict=True))


class PartMeans:
    """Means over stored runs, whose parts may differ. A run without a figure is left out of it."""

    def __init__(self, rows: Iterable[Iterable[Any]] = ()) -> None:
        self._sums: dict[str, np.ndarray] = {}
        for row in rows:
            self.add(*row)

    @classmethod
    def of_table(cls, runs: pd.DataFrame) -> "PartMeans":
        """Runs that an earlier release stored have no parts, and then nothing is known."""
        columns = runs.reindex(columns=STORED)
        return cls(() if columns.isna().any(axis=None) else columns.itertuples(index=False))

    def add(self, names: str, figures: bytes) -> None:
        if figures:
            values = np.frombuffer(figures, "<f8")
            sums = np.stack([np.nan_to_num(values), np.isfinite(values)])
            self._sums[names] = self._sums.get(names, 0) + sums

    def summary(self) -> dict[str, dict[str, dict[str, Any]]]:
        """By kind, id and key."""
        found: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
        for names, sums in self._sums.items():
            cells = iter(sums.T)
            for kind, (ids, labels, keys) in json.loads(names).items():
                for number, id in enumerate(ids):
                    part = found[kind].setdefault(id, {"name": labels[number]} if labels else {})
                    part |= {key: part.get(key, 0) + next(cells) for key in keys}
        for part in (part for parts in found.values() for part in parts.values()):
            for key in part.keys() - {"name"}:
                total, runs = part[key].tolist()
                part[key] = total / runs if runs else np.nan
            if "people" in part:
                part["people"] = round(part["people"])
        return dict(found)


def with_changes(parts: Mapping[str, Any], baseline: Mapping[str, Any]) -> dict[str, Any]:
    """`PartMeans.summary`, with each part's `change` from the same part of `baseline`."""

    def changed(part: dict[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
        keys = (key for key in part if key not in ("name", "people"))
        return part | {"change": {key: part[key] - usual.get(key, np.nan) for key in keys}}

    return {
        kind: {id: changed(part, baseline.get(kind, {}).get(id, {})) for id, part in each.items()}
        for kind, each in parts.items()
    }


def part_table(
    kind: str, summaries: Iterable[tuple[Mapping[str, Any], Mapping[str, Any]]]
) -> pd.DataFrame:
    """A row for each part of each summary, which comes with the columns that tell it from others."""
    rows = []
    for columns, summary in summaries:
        for id, part in summary.get(kind, {}).items():
            cells = {key: value for key, value in part.items() if key != "change"}
            cells |= {f"{key}_change": value for key, value in part.get("change", {}).items()}
            cells = {key: np.nan if value is None else value for key, value in cells.items()}
            rows.append({**columns, COLUMNS[kind]: id, **cells})
    if not rows:
        raise lacking(kind)
    return pd.DataFrame(rows)


def lacking(kind: str) -> InputError:
    return InputError(f"This result has nothing {kind}; that needs {_NEEDS[kind]} in the scenario.")


def label_of(kind: str, id: str, parts: Mapping[str, Mapping[str, Any]]) -> str:
    """One of `parts` as people read it. Regions that share a name are told apart by their ids."""
    if kind == VACCINATION:
        return id.replace("_", " ").capitalize()
    name = parts[id].get("name", id)
    is_shared = sum(part.get("name") == name for part in parts.values()) > 1
    return " ".join(name.split()) + f" ({id})" * is_shared


class ByPart:
    """Tables of each part's means over the runs. With options or points, of each one's changes too."""

    @property
    def by_region(self) -> pd.DataFrame:
        return self._by_part(REGION)

    @property
    def by_strain(self) -> pd.DataFrame:
        return self._by_part(STRAIN)

    @property
    def by_vaccination(self) -> pd.DataFrame:
        return self._by_part(VACCINATION)

    def _by_part(self, kind: str) -> pd.DataFrame:
        raise NotImplementedError
