"""The case reader on large files: time against size, and refusal past the limit."""

import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from itertools import count
from pathlib import Path

import numpy as np
from common import verdict

from footing.errors import InputError
from scenarios.inputs.cases import read_cases
from scenarios.inputs.tables.sheet import LIMIT_BYTES

DAYS = [date(2020, 1, 1) + timedelta(day) for day in range(1000)]
GROWTH = 4
LINEAR_SLACK = 1.5  # the larger file may cost this much more for each megabyte

Layout = Callable[[str, np.ndarray], str]


def long_rows(region: str, totals: np.ndarray) -> str:
    rows = zip(DAYS, totals.tolist(), strict=True)
    return "".join(f"{day},{region},{total},{total // 50}\n" for day, total in rows)


def wide_row(region: str, totals: np.ndarray) -> str:
    return f"{region},{','.join(map(str, totals.tolist()))}\n"


LAYOUTS: dict[str, tuple[str, Layout]] = {
    "long": ("date,region,total_cases,total_deaths\n", long_rows),
    "wide": (f"region,{','.join(map(str, DAYS))}\n", wide_row),
}


def regions() -> Iterator[tuple[str, np.ndarray]]:
    rng = np.random.default_rng(1)
    for number in count():
        yield f"District {number}", rng.poisson(rng.uniform(5, 200), len(DAYS)).cumsum()


def write(path: Path, layout: str, size_mb: int) -> list[int]:
    """Write a file of about this size, and return each region's last total."""
    header, rows = LAYOUTS[layout]
    finals = []
    with path.open("w") as file:
        written = file.write(header)
        for region, totals in regions():
            written += file.write(rows(region, totals))
            finals.append(int(totals[-1]))
            if written >= size_mb * 10**6:
                break
    return finals


def cpu_seconds(path: Path, place: str | None, expected: int) -> float:
    start = time.process_time()
    total = read_cases(path, place=place).total("cases")
    if total != expected:
        raise AssertionError(f"read {total} cases, but wrote {expected}")
    return time.process_time() - start


def report_scaling(path: Path, layout: str, region: int | None, large_mb: int) -> None:
    """Read one region, or else add them all up, from a file and from one a quarter of its size."""
    seconds = []
    for size_mb in (large_mb // GROWTH, large_mb):
        finals = write(path, layout, size_mb)
        place = None if region is None else f"District {region}"
        seconds.append(cpu_seconds(path, place, sum(finals) if region is None else finals[region]))
    small, large = seconds
    print(
        f"{layout}, {place or 'all regions added'}: {large_mb // GROWTH} MB in {small:.1f} s of "
        f"CPU, {large_mb} MB in {large:.1f} s; ratio {large / small:.1f}, target under "
        f"{LINEAR_SLACK * GROWTH:.0f}: {verdict(large / small < LINEAR_SLACK * GROWTH)}"
    )


def report_refusal(path: Path) -> None:
    with path.open("wb") as file:
        file.truncate(LIMIT_BYTES + 1)
    start, refused = time.perf_counter(), False
    try:
        read_cases(path)
    except InputError as error:
        refused = "limit" in str(error)
    seconds = time.perf_counter() - start
    print(
        f"past {LIMIT_BYTES // 10**6} MB: refused in {seconds:.3f} s, target under 1 s: "
        f"{verdict(refused and seconds < 1)}"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        for layout in LAYOUTS:
            report_scaling(path, layout, region=7, large_mb=100)
            report_scaling(path, layout, region=None, large_mb=20)
        report_refusal(path)


if __name__ == "__main__":
    main()
