"""Sweeps: an 11 x 11 lockdown grid, memory against the number of runs, and the cost of a Dask task."""

import sys
import tempfile
import time
from pathlib import Path

from common import HERE, median_seconds, output_of, report

COMMAND = Path(sys.executable).with_name("epitown")
GRID = [
    *("sweep", "partial-lockdown", "--set", "population.size=10000", "--workers", "2"),
    *("--vary", "policies.lockdown.adults=0:1:0.1", "--vary", "policies.lockdown.children=0:1:0.1"),
]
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


def dask_costs() -> None:
    from distributed import LocalCluster

    import epitown

    def seconds(size: int, runs: int, **where: object) -> float:
        town = epitown.load("partial-lockdown", {"population.size": size})
        started = time.perf_counter()
        epitown.sweep(town, {"policies.lockdown.adults": [0, 0.2]}, runs=runs, **where)
        return (time.perf_counter() - started) / (2 * runs)

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        remote = {"scheduler": cluster.scheduler_address}
        for size, runs in ((100_000, 100), (1_000_000, 8)):
            seconds(size, 1, **remote)
            busy = time.process_time()
            each = seconds(size, runs, **remote)
            # The scheduler lives in this process, so this is its work and the client's together.
            busy = (time.process_time() - busy) / (2 * runs)
            print(f"Dask, {size:,} people: {each:.3f} s a run on a worker", end="; ")
            print(f"{1000 * busy:.1f} ms of scheduler and client")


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
    main()
