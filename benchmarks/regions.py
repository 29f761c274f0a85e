"""What regions and a file of people cost: Greater Manchester, the UK, and ten million rows.

    python benchmarks/regions.py [manchester] [uk] [people] [--share 0.01]

The first two read regions/ in the data folder. `--share` runs that share of the people.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common import ONE_CORE, output_of, report
from one_model import peak_megabytes
from speed import versus

MANCHESTER = {"table": "manchester_districts.csv", "commuting": "manchester_commuting.csv"}
UK = {"table": "uk_districts.csv", "commuting": "uk_commuting_matrix.csv"}
SMALL = {"regions.table": [{"id": "a", "people": 999}, {"id": "b", "people": 999}]}


def one_run(values: dict[str, Any]) -> dict[str, float]:
    """From the files to the summary, after a small run to load the machine code."""
    import epitown

    epitown.run(epitown.load("town", SMALL | {"engine": values.get("engine")}))
    started = time.perf_counter()
    infected = epitown.run(epitown.load("town", values), workers=1).summary["attack_rate"]
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "megabytes": peak_megabytes(), "infected": infected}


def one_load(values: dict[str, Any]) -> dict[str, float]:
    import epitown
    from scenarios.running.setup import prepare

    started = time.perf_counter()
    scenario = epitown.load("town", values)
    read = time.perf_counter() - started
    assert prepare(scenario).town.size == scenario.population.size
    seconds = time.perf_counter() - started
    saved = len(scenario.to_toml()) / 1e6
    return {"seconds": seconds, "read": read, "megabytes": peak_megabytes(), "saved": saved}


def fresh(job: str, values: dict[str, Any], repeats: int = 1) -> dict[str, float]:
    """The median, each in a new process."""
    command = sys.executable, __file__, "--one", job, json.dumps(values)
    runs = [json.loads(output_of(*command, **ONE_CORE)) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run["seconds"])[repeats // 2]


def country(files: dict[str, str], share: float) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keys of these regions, and of one town with the same people. One in 1,000 is infected."""
    import epitown

    folder = Path(os.environ.get("EPITOWN_DATA", "."), "regions")
    regions = {"regions": {key: str(folder / name) for key, name in files.items()}}
    geography = epitown.load("town", regions).geography
    size = round(int(geography.sizes.sum()) * share)
    both = {"population.size": size, "disease.initial_infected": size // 1000}
    ages = dict(enumerate((geography.sizes @ geography.ages).tolist()))
    return both | regions, both | {"population.ages": ages}


def manchester(share: float) -> None:
    districts, town = country(MANCHESTER, share)
    what = f"Greater Manchester's {town['population.size']:,} in ten districts, against one town"
    versus(what, fresh("run", districts, 3), fresh("run", town, 3), 1.3)


def uk(share: float) -> None:
    districts, _ = country(UK, share)
    for engine in ("agents", "ode"):
        run = fresh("run", districts | {"engine": engine})
        print(
            f"The UK's {districts['population.size']:,} in 380 districts, {engine}: "
            f"{run['seconds']:.1f} s, {run['megabytes']:,.0f} MB, {run['infected']:.1%} infected",
            flush=True,
        )


def write_people(path: Path, size: int) -> None:
    """A town in RTI's layout, with ids of nine digits and no classes or teachers."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    import epitown

    table = epitown.people(epitown.load("town", {"population.size": size})).table
    columns = {
        "sp_id": 100_000_000 + np.arange(size),
        "sp_hh_id": 200_000_000 + table["household"],
        "age": table["age"],
        "sex": np.random.default_rng(1).integers(1, 3, size),
        "sp_school_id": 400_000_000 + table["school"].where(table["role"] == "pupil"),
        "sp_work_id": 500_000_000 + table["workplace"],
    }
    csv.write_csv(pa.table(columns), path)


def people(share: float) -> None:
    size = round(10_000_000 * share)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "people.csv")
        output_of(sys.executable, __file__, "--one", "write", json.dumps([str(path), size]))
        run = fresh("load", {"population.people": str(path)})
        what = f"{size:,} people, from {path.stat().st_size / 1e6:.0f} MB of CSV to the town"
    figure = f"{run['seconds']:.1f} s ({run['read']:.1f} s to read), {run['megabytes']:,.0f} MB"
    report(what, f"{figure}; {run['saved']:.0f} MB when saved", "30 s", run["seconds"] < 30)


PARTS = {"manchester": manchester, "uk": uk, "people": people}
JOBS = {"run": one_run, "load": one_load, "write": lambda to: write_people(Path(to[0]), to[1])}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(JOBS[sys.argv[2]](json.loads(sys.argv[3]))))
        sys.exit()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--share", type=float, default=1.0)
    given = parser.parse_args()
    for part in given.parts or PARTS:
        PARTS[part](given.share)
