"""Damaged input for the readers: each must be read or refused, soon, and without a traceback.

    (ulimit -v 3000000; python benchmarks/fuzz_readers.py tables --minutes 10)

The readers are `tables`, `dates`, `scenarios` and `places` (regions, commuting, maps, people and
deliveries, up to the built town). Inputs that fail are kept in a temporary folder.
It needs a POSIX system, for its timer.
"""

import argparse
import gzip
import io
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pyarrow as pa
from pyarrow import csv, parquet

from footing.errors import InputError
from scenarios.inputs.cases import read_cases
from scenarios.inputs.tables import read_age_table, read_matrix
from scenarios.inputs.tables.choice import Choice
from scenarios.inputs.tables.dates import read_dates
from scenarios.inputs.tables.weeks import to_week
from scenarios.running.cautions import about_setup
from scenarios.running.setup import prepare
from scenarios.spec.loading import BUILT_IN, parse, parse_settings
from scenarios.spec.scenario import Scenario

LIMIT_CPU_SECONDS = 5
ROOT = Path(__file__).parents[1]
DAYS = [f"2020-03-{day}" for day in range(11, 29)]
TABLES = [
    *(
        path.read_bytes().decode("utf-16" if "kw" in path.name else "utf-8")
        for path in sorted(ROOT.glob("tests/fixtures/shapes/*.csv"))
    ),
    "date,region,new cases,total deaths\n"
    + "".join(
        f"{day},{region},{n * 7 % 11},{n}\n" for n, day in enumerate(DAYS) for region in "ab"
    ),
    f"Province/State,Country/Region,{','.join(DAYS[:4])}\n,Peru,1,2,4,8\nA,Chile,0,1,1,2\n",
    "date,type,value\n" + "".join(f"{day},cases,{n % 3}\n" for n, day in enumerate(DAYS[::3])),
    "id,sex,onset,date of death\n1,F,2020-03-11,2020-03-14\n2,M,,\n3,F,2020-03-13,\n",
    "Title\n\nCode,Name,All ages,0-19,20-64,65+\nE1,Leeds,10,2,6,2\nE2,York,5,1,3,1\n",
    "age,sex,geo\\time\t2019 \t2020\nY_LT5,T,UT\t5 p\t6\nY_GE5,T,UT\t9\t:\nUNK,T,UT\t0\t0\n",
    "1.5,2,3\n4,5,6\n7,8,9\n",
]
SQUARE = '{"type":"Polygon","coordinates":[[[0,0],[1,0],[1,1.5],[0,1],[0,0]]]}'
PLACES = [
    ("regions.table", "region,name,lat,lon,area_km2,people\n01,A,1.5,2,30,90\n02,B,1,2,9,70\n"),
    (
        "regions.table",
        "Code,All ages,0-19,20-64,65+\n01,100,20,60,20\n02,50,10,30,10\nTotal,150,30,90,30\n",
    ),
    ("regions.table", "id,age,people\n01,0-19,20\n01,20+,70\n02,0-19,5\n02,20+,50\n"),
    ("regions.commuting", "home,work,commuters\n01,01,8\n01,02,2\n02,01,1\n02,02,5\n"),
    ("regions.commuting", "home,01,02\n01,8,2\n02,1,5\n"),
    ("regions.commuting", "8,2\n1,5\n"),
    ("regions.map", f'{{"features":[{{"id":1,"properties":{{"a":"02"}},"geometry":{SQUARE}}}]}}'),
    ("policies.jabs.supply", "date,doses\n2020-03-15,10\n2020-03-22,5\n"),
    ("policies.jabs.supply", "day,doses\n3,10\n9,5\n"),
    *(
        ("population.people", text)
        for text in (
            "age,household,role,school,class,workplace,region,work_region,x\n40,a,teacher,s,,,01,,1\n"
            "8,a,pupil,s,3A,,01,,2\n9,b,,s,,,02,,3\n30,b,worker,,,w,02,01,4\n31,b,,,,w,01,,5\n"
            "13,c,pupil,,,,02,,6\n7,c,,,k,,02,,7\n50,c,teacher,,,,02,,8\n",
            "age,homeId,schoolId,workplaceId\n"
            + "".join(f"{n * 7 % 60},{n // 3},{n % 2 or ''},{n % 3 or ''}\n" for n in range(20)),
            '{"0":{"age":9,"hhid":0,"scid":0,"ltcfid":null,"ltcf_res":null},"1":{"age":90,"ltcfid":0,"ltcf_res":1}}',
        )
    ),
]
DATES = [
    *("2020-03-25", "25/03/2020", "3/25/20", "25 Mar 2020", "20200325", "2020年3月25日", "43915"),
    *("2020-03-25T23:30:00-05:00", "Wednesday, March 25th, 2020", "1585094400", "X3.25.20"),
    *("2020-W53", "2019-KW01", "week 13, 2020", "202013", "01.02.03"),
]
ODD = [
    *(
        "",
        " ",
        "0",
        "-1",
        "53",
        "999",
        "1e308",
        "1e-320",
        "9" * 30,
        "9" * 5000,
        "nan",
        "NA",
        "²",
        "٣",
    ),
    *(
        "1.234",
        "1,234",
        "1800-01-01",
        "2199-12-31",
        "9999-12-31",
        "2020-W00",
        "0-4",
        "85+",
        "Total",
    ),
    *(
        "week",
        "year",
        "age",
        "Male",
        "date",
        "cases",
        "id",
        "rate",
        "#",
        '"',
        "\0",
        "\n",
        "\t",
        ";",
    ),
    *("a" * 5000, "1 " * 2000, "İ", "\u202e", "(", "[" * 2000, "=", "%"),
]
VALUES = [
    *(
        "0",
        "-1",
        "1e308",
        "nan",
        "inf",
        "9" * 30,
        "true",
        '""',
        '"x"',
        "[]",
        "[[]]",
        "[1, 2]",
        "{}",
    ),
    *(
        "[[1, 2], [3]]",
        "{ 0 = 1 }",
        '{ "²" = 1 }',
        "9999-12-31",
        "12:00:00",
        "2020-03-01T00:00:00Z",
    ),
    *('"ages_by_sex.csv"', '{ file = "ages_by_sex.csv" }', '["ages_by_sex.csv", "b"]', '"\\u0000"'),
    *("{ file = 1 }", '{ file = "ages_stacked.csv", where = { SEX = [] } }', f'"{"a" * 300}"'),
]
KEYS = [
    *("population.people", "regions", "regions.table", "regions.commuting", "regions.map"),
    *("population.ages", "population.ages.file", "population.ages.where.a", "population.contacts"),
    *("population.contacts.home", "population.contacts.bands", "population.age_classes", "format"),
    *(
        "options.a.population.ages",
        'uncertain."population.ages.file"',
        "policies.a",
        "disease.stages",
    ),
]
CASE_OPTIONS: list[dict[str, Any]] = [
    *({"place": "a"}, {"place": "Peru"}, {"counts": "daily"}, {"counts": "cumulative"}),
    *({"weeks": "mmwr"}, {"dated_by": "start"}, {"gaps": "zero"}, {"gaps": "carried"}),
    *({"line_list": True}, {"sum_over": "region"}, {"until": "2020-03-12"}, {"date_order": "dmy"}),
    *({"where": {"Krankheit": "Influenza"}}, {"columns": {"deaths": "date of death"}}),
    *({"columns": {"date": "week"}}, {"columns": {"cases": ""}}, {"encoding": "utf-16"}),
]
CHOICES = [
    *[None] * 6,
    *(Choice("key", "file", ["Value"]), Choice("key", "file", ["POPESTIMATE2019"])),
    *(
        Choice("key", "file", (), {"GEO": ["Utopia"]}),
        Choice("key", "file", (), {"Name": ["York"]}),
    ),
]


class TooSlow(BaseException):
    """Not an Exception, so that no reader can catch it."""


def damaged(text: str, rng: random.Random, marks: str, odd: list[str]) -> str:
    """`text` with some of its pieces, which lie between `marks`, or its lines changed."""
    for _ in range(rng.choice([0, 1, 1, 2, 3, 6])):
        by_line = rng.random() < 0.3
        pieces = text.splitlines(True) if by_line else re.split(f"([{marks}])", text)
        at = rng.randrange(len(pieces) or 1)
        other = rng.choice(pieces or [""])
        changes = [[], [other], [other] * rng.choice([2, 40]), [rng.choice(odd)], [rng.choice(odd)]]
        pieces[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.choice(changes)
        text = "".join(pieces)[:200_000]
    return text


def as_saved(text: str, rng: random.Random) -> bytes:
    way = rng.randrange(30)
    raw = text.encode({0: "utf-16", 1: "cp1252", 2: "utf-16-be"}.get(way, "utf-8"), "replace")
    if way == 3:
        raw = gzip.compress(raw)
    elif way == 4:
        book, saved = openpyxl.Workbook(), io.BytesIO()
        for line in re.sub("[\0-\x09]", "", text).splitlines()[:200]:
            book.active.append(line.split(",")[:200])
        book.save(saved)
        raw = saved.getvalue()
    if raw and rng.random() < (0.5 if way in (3, 4) else 0.05):
        at = rng.randrange(len(raw))
        raw = raw[:at] + rng.randbytes(rng.randrange(3)) + raw[at + rng.choice([1, 1, 2, 10**6]) :]
    return raw


def cases_in(path: Path, **options: Any) -> None:
    cases = read_cases(path, **options)
    cases.summary()
    for measure in cases.daily:
        assert np.isfinite(cases.periods(measure)).all(axis=None)


def table_input(rng: random.Random, path: Path) -> Callable[[], object]:
    seed = rng.choice(TABLES)
    path.write_bytes(as_saved(damaged(seed, rng, ",\t\n", ODD), rng))
    is_dated = bool(re.search("(?i)date|week|woche|2020-", seed))
    if is_dated == (rng.random() < 0.9):
        options = rng.sample(CASE_OPTIONS, rng.choice([0, 0, 1, 1, 2]))
        return partial(cases_in, path, **{key: each[key] for each in options for key in each})
    return partial(rng.choice([read_age_table, read_matrix]), path, None, rng.choice(CHOICES))


def date_input(rng: random.Random, path: Path) -> Callable[[], object]:
    odd = [*ODD, *map(str, range(60)), chr(rng.randrange(0xD7FF))]
    cells = [damaged(rng.choice(DATES), rng, r"\W\d", odd) for _ in range(rng.randint(1, 5))]
    order = rng.choice([None, None, "dmy", "mdy", "ymd"])
    path.write_text(repr((cells, order)), "utf-8")
    return lambda: ([to_week(cell, bare=True) for cell in cells], read_dates(cells, str, order))


def scenario_input(rng: random.Random, path: Path) -> Callable[[], object]:
    text = rng.choice(SCENARIOS)
    lines = text.splitlines()
    for at in rng.choices(range(len(lines)), k=rng.randrange(3)):
        lines[at] = re.sub("= .*", lambda _: f"= {rng.choice(VALUES)}", lines[at])
    if rng.random() < 0.3:
        lines = ["format = 2", *(f"{key} = {rng.choice(VALUES)}" for key in rng.sample(KEYS, 2))][
            : rng.choice([2, 3])
        ]
    text = "\n".join(lines)
    raw = as_saved(damaged(text, rng, r"\W", ODD + VALUES) if rng.random() < 0.4 else text, rng)
    path.write_bytes(raw)
    settings = [f"{rng.choice(KEYS)}={rng.choice(VALUES + ODD)}"] * (rng.random() < 0.2)
    folder = rng.choice([None, ROOT / "tests/fixtures/shapes"])
    return partial(scenario_in, raw, folder, settings)


def scenario_in(raw: bytes, folder: Path | None, settings: list[str]) -> None:
    parse(raw, "scenario.toml", folder, parse_settings(settings)).to_toml()


def place_input(rng: random.Random, path: Path) -> Callable[[], object]:
    key, seed = rng.choice(PLACES)
    marks = r"\W" if seed.startswith("{") else ",\n"
    raw = as_saved(damaged(seed, rng, marks, [*ODD, "null", "[]", "region", "teacher"]), rng)
    if key == "population.people" and rng.random() < 0.2:
        with suppress(ValueError, pa.ArrowException):
            table, saved = csv.read_csv(io.BytesIO(raw)), io.BytesIO()
            parquet.write_table(table, saved)
            at = rng.randrange(2 * saved.tell())
            raw = (
                saved.getvalue()[:at]
                + rng.randbytes(at < saved.tell())
                + saved.getvalue()[at + 1 :]
            )
    path.write_bytes(raw)
    return partial(town_from, path, key)


def town_from(path: Path, key: str) -> None:
    values: dict[str, Any] = {"start_date": "2020-03-01", "policies.jabs.kind": "vaccination"}
    if key != "population.people":
        values |= {"population.size": 200, "regions.table": [{"id": "01"}, {"id": "02"}]}
    saved = Scenario().with_values(values | {key: path}).to_toml()
    about_setup(prepare(parse(saved.encode(), "saved")))


def scenario_seeds() -> list[str]:
    pages = "".join(page.read_text("utf-8") for page in sorted(ROOT.glob("docs/**/*.md")))
    shown = re.findall(r"```toml[^\n]*\n(.*?)```", pages, re.DOTALL)
    shipped = [path.read_text("utf-8") for path in BUILT_IN.values()]
    spelled_out = [parse(text.encode(), "built in").to_toml() for text in shipped]
    return [*shipped, *spelled_out, *(t if "format =" in t else f"format = 2\n{t}" for t in shown)]


SCENARIOS = scenario_seeds()
INPUTS = {
    "tables": table_input,
    "dates": date_input,
    "scenarios": scenario_input,
    "places": place_input,
}


def too_slow(*_: object) -> None:
    raise TooSlow


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=INPUTS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rng, folder = random.Random(given.seed), Path(tempfile.mkdtemp(prefix="fuzz-"))
    outcomes: Counter[str] = Counter()
    faults: set[object] = set()
    warnings.simplefilter("error", RuntimeWarning)
    signal.signal(signal.SIGPROF, too_slow)
    stop = time.monotonic() + 60 * given.minutes
    while time.monotonic() < stop:
        read = INPUTS[given.reader](rng, folder / "input")
        try:
            signal.setitimer(signal.ITIMER_PROF, LIMIT_CPU_SECONDS)
            read()
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except KeyboardInterrupt:
            break
        except BaseException as error:  # a panic in a Rust library is no Exception either
            outcomes["failed"] += 1
            own = [f for f in traceback.extract_tb(error.__traceback__) if str(ROOT) in f.filename]
            if (fault := (type(error), own[-1].filename, own[-1].lineno)) not in faults:
                faults.add(fault)
                kept = (folder / "input").rename(folder / f"fault-{len(faults)}")
                print(f"{kept}: {error!r:.150}\n  {fault[1]}:{fault[2]} {own[-1].line}", flush=True)
                print(f"  {getattr(read, 'keywords', '')} {getattr(read, 'args', ())[1:]!r:.200}")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{given.reader}: {outcomes.total():,} inputs in {time.process_time():.0f} s of CPU")
    print(dict(outcomes))
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
