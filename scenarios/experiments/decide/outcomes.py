"""One engine's runs, read back from the store a file at a time."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from scenarios.experiments.decide.plan import Stage
from scenarios.experiments.decide.work import MOST_PATHS, files_of
from scenarios.experiments.sweep.store import Store
from scenarios.results.parts import STORED, PartMeans
from scenarios.results.unfinished import MUCH, OUTLOOKS
from scenarios.running.engines import engine_named

_SOLVER_ERROR = 1e-5  # relative; a twin's options that are nearer than this do not differ
_ROUNDING = 1e-12
_WORDS = list(OUTLOOKS)


@dataclass(frozen=True)
class Outcomes:
    stage: Stage
    values: dict[str, np.ndarray]  # [option, draw, run]; the baseline is option 0
    by_setting: np.ndarray  # [option, source]: mean infections
    by_age: list[dict[str, np.ndarray]]  # [option][ages]: mean people, and then MEASURES
    paths: dict[str, np.ndarray]  # [option, path, day], of the first draws; NaN past the last day
    parts: list[dict[str, Any]]  # [option]: means by region, strain and vaccination status

    @property
    def stochastic(self) -> bool:
        return engine_named(self.stage.engine).stochastic

    def change(self, key: str) -> np.ndarray:
        """[option, draw, run]: from the baseline, under the same draw and luck."""
        change: np.ndarray = self.values[key] - self.values[key][0]
        return change

    def judged(self, key: str) -> np.ndarray:
        """[option, draw, run]: at the epidemic's end, so that delay alone wins nothing.

        What comes after the last day counts a little extra, so that it wins no tie either.
        """
        final = self.values.get(f"final_{key}", self.values[key])
        judged: np.ndarray = final + MUCH * (final - self.values[key])
        return judged

    def outlooks(self, option: int) -> list[str]:
        return [_WORDS[int(code)] for code in self.values["outlook"][option].flat]


def read_outcomes(store: Store, stage: Stage, options: int) -> Outcomes:
    shape = options, stage.draws, stage.runs
    values: dict[str, np.ndarray] = defaultdict(lambda: np.empty(shape))
    paths: dict[str, list[bytes]] = defaultdict(list)
    by_age: list[dict[str, np.ndarray]] = [{} for _ in range(options)]
    by_setting, parts = 0.0, [PartMeans() for _ in range(options)]
    for point in files_of(stage):
        rows = store.read(point).query(f"draw < {stage.draws}")
        rows = rows.assign(outlook=rows["outlook"].map(_WORDS.index))
        draws = slice(rows["draw"].min(), rows["draw"].max() + 1)
        for key in rows.select_dtypes(["number", "bool"]).columns.drop(["run", "draw", "option"]):
            values[key][:, draws] = _by_option(rows[key].to_numpy(float), stage, options)
        for key in (key for key in rows if key.startswith("daily_")):
            paths[key.removeprefix("daily_")] += [path for path in rows[key] if path]
        sources = _by_option(np.stack(rows["by_setting"].tolist()), stage, options)
        by_setting += sources.sum(axis=(1, 2))
        _add_ages(by_age, rows)
        for option, *cells in rows[["option", *STORED]].itertuples(index=False):
            parts[option].add(*cells)
    means = [{ages: sums[1:] / sums[0] for ages, sums in each.items()} for each in by_age]
    error = _ROUNDING if engine_named(stage.engine).stochastic else _SOLVER_ERROR
    for array in values.values():
        _drop_error(array, error)
    for ages in means[0]:
        _drop_error([each[ages] for each in means if ages in each], error)
    return Outcomes(
        stage,
        dict(values),
        np.asarray(by_setting) / (stage.draws * stage.runs),
        means,
        {name: _padded(each, stage, options) for name, each in paths.items()},
        [each.summary() for each in parts],
    )


def _by_option(column: np.ndarray, stage: Stage, options: int) -> np.ndarray:
    """[row, ...] as [option, draw, run, ...]."""
    return column.reshape(-1, options, stage.runs, *column.shape[1:]).swapaxes(0, 1)


def _add_ages(sums: list[dict[str, np.ndarray]], rows: pd.DataFrame) -> None:
    """Add to each class's count of runs, people and measures. Options may differ in their classes."""
    for option, labels, figures in zip(rows["option"], rows["ages"], rows["by_age"], strict=True):
        for ages, row in zip(labels, np.reshape(figures, (len(labels), -1)), strict=True):
            sums[option][ages] = sums[option].get(ages, 0) + np.append(1, row.astype(float))


def _drop_error(by_option: np.ndarray | list[np.ndarray], relative: float) -> None:
    """A policy that does nothing still splits sums and moves a solver's steps."""
    for later, values in enumerate(by_option):
        for earlier in reversed(by_option[:later]):
            np.copyto(values, earlier, where=np.isclose(values, earlier, relative, 1e-9))


def _padded(paths: list[bytes], stage: Stage, options: int) -> np.ndarray:
    days = np.full((len(paths), max(map(len, paths)) // 4), np.nan, np.float32)
    for row, path in zip(days, paths, strict=True):
        row[: len(path) // 4] = np.frombuffer(path, np.float32)
    return _by_option(days, stage, options).reshape(options, -1, days.shape[1])[:, :MOST_PATHS]
