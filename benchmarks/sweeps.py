"""Sweeps: an 11 x 11 lockdown grid, memory against the number of runs, and the cost of a Dask task."""

import sys
import tempfile
import time
from pathlib import Path

from common import HERE, median_seconds, output_of, report

sys.path.append(str(HERE.parent))  # for the tests' cluster

COMMAND = Path(sys.executable).with_name("epitown")
GRID = [
    *("sweep", "partial-lockdown", "--set", "population.size=10000", "--workers", "2"),
    *("--vary", "policies.lockdown.adults=0:1:0.1", "--vary", "policies.lockdown.children=0:1:0.1"),
]
WIDE_CLUSTER = 200  # threads
MEMORY = f"""
import sys; sys.path.append({str(HERE)!r})
import epitown, one_model
small = epitown.load("town", {{"population.size": 1000, "days": 30}})
epitown.sweep(small, {{"disease.r0": [1, 2, 3, 4]}}, runs=int(sys.argv[1]), workers=1)
print(one_model.peak_megabytes())
"""


def whole_command(*options: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        output_of(COMMAND, *GRID, *options, "--out", Path(folder, "out"))


def _stand_in(seconds: float) -> None:
    """Make this worker answer each job with the rows of its first real one, after `seconds` a run."""
    from scenarios.experiments.sweep import points

    real, kept = points.rows_of, []

    def rows_of(job: points.Job) -> list[dict[str, object]]:
        if not kept:
            kept.extend(real(job))
        time.sleep(seconds * len(job.runs))
        return [kept[0] | {"point": job.point, "run": run} for run in job.runs]

    points.rows_of = rows_of


def dask_costs() -> None:
    """The cost of a real run; then the client's pace, with threads that sleep as long for workers."""
    import psutil
    from distributed import Client

    import epitown
    from tests.clusters import scheduler, wait_for_workers, worker

    def sweep(points: int, runs: int) -> list[float]:
        """Seconds a run: by the clock, and the CPU's of the client, the scheduler and the worker."""
        town = epitown.load("partial-lockdown", {"population.size": 100_000})
        vary = {"policies.lockdown.adults": [point / 1000 for point in range(points)]}
        before = clocks()
        epitown.sweep(town, vary, runs=runs, scheduler=address)
        return [(now - then) / (points * runs) for now, then in zip(clocks(), before, strict=True)]

    def clocks() -> list[float]:
        others = (sum(psutil.Process(one.pid).cpu_times()[:2]) for one in (boss, hand))
        return [time.perf_counter(), time.process_time(), *others]

    with scheduler(HERE) as (address, boss), worker(address, HERE, WIDE_CLUSTER) as hand:
        wait_for_workers(address, 1)
        sweep(1, 1)
        run_seconds = sweep(1, 40)[-1]
        print(f"Dask: a run of 100,000 people takes a worker {run_seconds:.3f} s")
        with Client(address) as client:
            client.run(_stand_in, run_seconds)
        sweep(1, 1)
        for points, runs in ((200, 100), (1000, 10)):
            wall, ours, schedulers, _ = sweep(points, runs)
            figure = f"{1 / wall:,.0f} runs a second; each takes the client {1000 * ours:.2f} ms"
            figure += f" and the scheduler {1000 * schedulers:.2f} ms"
            report(f"Dask, {points:,} points of {runs} runs", figure, "600", wall <= 1 / 600)


def main() -> None:
    output_of(COMMAND, "compare", "partial-lockdown", "--runs", "1")  # compile first
    for preset in ("seir", "covid19"):
        for engine, limit in (("agents", 30), ("ode", 15)):
            options = "--engine", engine, "--runs", "10", "--set", f"disease.preset={preset}"
            seconds = median_seconds(lambda options=options: whole_command(*options), 1)
            report(
                f"11 x 11 grid, {preset}, {engine}",
                f"{seconds:.1f} s",
                f"{limit} s",
                seconds < limit,
            )
    few, many = (float(output_of(sys.executable, "-c", MEMORY, runs)) for runs in (250, 2500))
    figure = f"{few:.0f} MB for 1,000 runs, {many:.0f} MB for 10,000"
    report("Memory", figure, "within 10%", many < 1.1 * few)
    dask_costs()


if __name__ == "__main__":
    dask_costs() if sys.argv[1:] == ["dask"] else main()
