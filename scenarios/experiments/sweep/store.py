"""The folder of a sweep or a decision. Each job is written as it finishes, so that work resumes.

manifest.json   what is being swept
scenario.toml
runs/           Parquet: one file a finished point, and one a job for points under way
points.csv, figures and summary.json, once every run is in
"""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from footing.errors import InputError
from scenarios.spec.loading import load
from scenarios.spec.scenario import Scenario
from scenarios.storing import folders

MANIFEST = "manifest.json"
_BEGUN_IN = "begun_in_format"  # in a manifest that a later format has rewritten


def as_begun(folder: Path, scenario: Scenario) -> Scenario:
    """`scenario` as format 1 read it, if `folder` was begun with that, and it names no format.

    So the command or program that began a sweep of a built-in scenario still resumes it.
    """
    if "format" in scenario.model_fields_set or not _began_in_format_1(folder):
        return scenario
    with suppress(InputError):
        earlier = scenario.with_values({"format": 1})
        if earlier != scenario and _holds(folder, earlier):
            return earlier
    return scenario


def _began_in_format_1(folder: Path) -> bool:
    if not (folder / MANIFEST).is_file() or not Store(folder)._files:
        return False
    stored = folders.read_stamped(folder / MANIFEST)
    return bool(stored.get(_BEGUN_IN, stored["format"]) == 1)


def _holds(folder: Path, scenario: Scenario) -> bool:
    """A later release may spell out more defaults, and more runs only add to a sweep."""
    if (folder / "scenario.toml").read_text("utf-8") == scenario.to_toml():
        return True
    try:
        return load(folder, {"runs": scenario.runs}).to_toml() == scenario.to_toml()
    except InputError:
        return False


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._runs = folder / "runs"
        self._files: dict[int, list[Path]] = {}
        for path in sorted(self._runs.glob("point-*.parquet")):
            self._files.setdefault(int(path.stem.split("-")[1]), []).append(path)

    @classmethod
    def start(
        cls, folder: Path, scenario: Scenario, plan: Mapping[str, Any], overwrite: bool
    ) -> "Store":
        """Begin in an empty folder, or carry on in one that holds this same sweep."""
        plan = json.loads(folders.to_json(plan))
        is_sweep = (folder / MANIFEST).is_file()
        if not is_sweep:
            folders.check_destination(folder, overwrite)
        elif not overwrite:
            cls(folder)._check_same(scenario, plan)
        else:
            folders.read_stamped(folder / MANIFEST)
        if not overwrite and _began_in_format_1(folder):
            plan[_BEGUN_IN] = 1
        with folders.writing(folder):
            folders.remove_result(
                folder, ("runs", "scenario.toml") if is_sweep and overwrite else ()
            )
            folder.mkdir(parents=True, exist_ok=True)
            manifest = folders.to_json(folders.stamp() | plan)
            for name, text in ((MANIFEST, manifest), ("scenario.toml", scenario.to_toml())):
                with folders.replacing(folder / name) as draft:
                    draft.write_text(text, "utf-8")
            (folder / "runs").mkdir(exist_ok=True)
        return cls(folder)

    def copy_to(self, out: Path, overwrite: bool) -> None:
        """Copy all but the summary and its files. An earlier sweep there goes, runs and all."""
        is_sweep = overwrite and (out / MANIFEST).is_file()
        if is_sweep:
            folders.read_stamped(out / MANIFEST)
        else:
            folders.check_destination(out, overwrite)
        with folders.writing(out):
            folders.remove_result(out, ("runs", "scenario.toml") * is_sweep)
            out.mkdir(parents=True, exist_ok=True)
            for name in (MANIFEST, "scenario.toml"):
                shutil.copyfile(self.folder / name, out / name)
            shutil.copytree(self._runs, out / "runs", dirs_exist_ok=True)

    def finished(self, point: int) -> set[int]:
        return set(self.read(point)["run"]) if point in self._files else set()

    def add(self, point: int, rows: list[dict[str, Any]]) -> None:
        path = self._runs / f"point-{point:06d}-run-{rows[0]['run']:06d}.parquet"
        with folders.replacing(path) as draft:
            pq.write_table(pa.Table.from_pylist(rows), draft)
        self._files[point] = list({*self._files.get(point, ()), path})

    def read(self, point: int) -> pd.DataFrame:
        """A point's runs, in order."""
        return self._table(point).to_pandas(use_threads=False)

    def _table(self, point: int) -> pa.Table:
        tables = []
        for path in self._files[point]:
            try:
                tables.append(pq.ParquetFile(path).read(use_threads=False))
            except (pa.ArrowException, OSError):
                raise InputError(
                    f"{path} is damaged; delete it, and run the same command again."
                ) from None
        runs = pa.concat_tables(tables, promote_options="permissive")  # older parts lack columns
        return runs.take(np.unique(runs["run"].to_numpy(), return_index=True)[1])

    def merge(self, point: int) -> None:
        """Put a point's runs in one file. Until the parts are gone, `read` drops the repeats."""
        merged, parts = self._runs / f"point-{point:06d}.parquet", self._files[point]
        if parts[1:]:
            table = self._table(point)
            with folders.replacing(merged) as draft:
                pq.write_table(table, draft)
            for part in set(parts) - {merged}:
                part.unlink()
        else:
            parts[0].replace(merged)
        self._files[point] = [merged]

    def _check_same(self, scenario: Scenario, plan: Mapping[str, Any]) -> None:
        stored = folders.read_stamped(self.folder / MANIFEST)
        if not self._files:
            return
        differs = [key for key in plan if json.dumps(stored.get(key)) != json.dumps(plan[key])]
        differs = ["scenario"] * (not _holds(self.folder, scenario)) + differs
        if differs:
            kind = "a decision" if stored.get("command") == "decide" else "a sweep"
            how = ""
            if differs[0] == "scenario" and _began_in_format_1(self.folder):
                how = (
                    f" It was begun in format 1; to resume it, give {self.folder} as the scenario."
                )
            raise InputError(
                f"{self.folder} holds {kind} with a different {differs[0]}; choose a new folder, or "
                f"add --overwrite to discard it.{how}"
            )
