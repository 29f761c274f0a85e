"""The agents' speed and memory: scaling, overhead, age classes, measures, threads, and start-up.

    python benchmarks/speed.py [PART ...]

The parts that use Israel and Germany need the data folder.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

from common import ONE_CORE, median_seconds, output_of, report
from one_model import peak_megabytes

COMMAND = Path(sys.executable).with_name("epitown")
MILLION = {"population.size": 1_000_000, "disease.initial_infected": 1000}
LOCKDOWN = {"kind": "lockdown", "from_day": 40, "to_day": 90, "adults": 0.5, "children": 0.5}
MEASURES = {
    "policies.tests": {"kind": "testing", "screen": "pupil"},
    "policies.tracing": {"kind": "tracing", "close_class_after": 2},
    "policies.vaccines": {"kind": "vaccination", "waning_days": 180},
    "disease.imports_per_day": 10,
    "disease.seasonal_amplitude": 0.2,
    "disease.dispersion": 0.5,
}
# The same work, but too weak to hold the epidemic back, so that fewer cases cannot hide its cost.
FEEBLE = {
    "policies.tests.adherence": 0.1,
    "policies.tracing.quarantine_days": 0.1,
    "policies.vaccines.against_infection": 0.05,
}


def one_run(values: dict[str, Any], workers: int) -> dict[str, float]:
    """In this process, after a small run to load the machine code. The town is built too."""
    import epitown

    warm_up = values | {"population.size": 2000, "disease.initial_infected": 20}
    warm_up |= (
        {"population.size": 10**6, "disease.initial_infected": 10**5, "days": 9}
        if workers > 1
        else {}
    )
    epitown.run(epitown.load("town", warm_up), workers=workers)
    started = time.perf_counter()
    summary = epitown.run(epitown.load("town", values), workers=workers).summary
    return {
        "seconds": time.perf_counter() - started,
        "megabytes": peak_megabytes(),
        "infected": summary["attack_rate"],
        "infections": summary["infections"],
    }


def fresh(values: dict[str, Any], repeats: int = 3, workers: int = 1) -> dict[str, float]:
    """The median run, each in a new process."""
    command = sys.executable, __file__, "--one", json.dumps([values, workers])
    runs = [json.loads(output_of(*command, **ONE_CORE)) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run["seconds"])[repeats // 2]


def versus(what: str, slow: dict[str, float], base: dict[str, float], limit: float) -> None:
    ratio = slow["seconds"] / base["seconds"]
    figure = f"{slow['seconds']:.2f} s against {base['seconds']:.2f} s, {ratio:.2f} times"
    figure += f"; {slow['infected']:.0%} and {base['infected']:.0%} infected"
    report(what, figure, f"at most {limit:g} times", ratio <= limit)


def country() -> None:
    values = {
        "population.place": "Israel",
        "population.size": 9_000_000,
        "disease.preset": "covid19",
    }
    run = fresh(values | {"disease.initial_infected": 9000, "policies.lockdown": LOCKDOWN})
    figure = f"{run['seconds']:.1f} s, {run['megabytes']:.0f} MB, {run['infected']:.0%} infected"
    report(
        "All of Israel", figure, "60 s, 1500 MB", run["seconds"] < 60 and run["megabytes"] < 1500
    )


def germany() -> None:
    values = {"population.place": "Germany", "population.size": 83_000_000}
    values |= {"disease.preset": "covid19", "disease.initial_infected": 83_000}
    for workers in (1, 2):
        run = fresh(values, 1, workers)
        figure = (
            f"{run['seconds']:.1f} s, {run['megabytes']:.0f} MB, {run['infected']:.0%} infected"
        )
        is_met = run["seconds"] < 90 and run["megabytes"] < 5000
        report(f"All of Germany, on {workers} thread(s)", figure, "90 s, 5000 MB", is_met)


def threads() -> None:
    values = {"population.size": 10_000_000, "disease.initial_infected": 10_000}
    one, two = (fresh(values, workers=workers) for workers in (1, 2))
    gain, is_same = one["seconds"] / two["seconds"], one["infections"] == two["infections"]
    figure = f"{two['seconds']:.1f} s against {one['seconds']:.1f} s, {gain:.2f} times faster"
    figure += ", with the same infections" if is_same else ", with OTHER infections"
    report("Ten million people on two threads", figure, "1.5", gain >= 1.5 and is_same)


def scaling() -> None:
    sizes = (100_000, 1_000_000, 10_000_000)
    runs = [fresh({"population.size": n, "disease.initial_infected": n // 1000}) for n in sizes]
    for size, small, large in zip(sizes[1:], runs, runs[1:], strict=False):
        versus(f"{size:,} people, against a tenth", large, small, 15)
        ratio = large["megabytes"] / small["megabytes"]
        report(
            "  memory", f"{large['megabytes']:.0f} MB, {ratio:.1f} times", "at most 10", ratio <= 10
        )
    versus("1,800 days against 180", fresh(MILLION | {"days": 1800}), runs[1], 1.15)


def classes() -> None:
    israel = MILLION | {"population.place": "Israel"}
    sixteen = fresh(israel | {"population.age_classes": list(range(0, 80, 5))})
    versus("Sixteen age classes against three", sixteen, fresh(israel), 2)


def measures() -> None:
    plain = fresh(MILLION)
    unused = {
        f"policies.{kind}": {"kind": kind, "from_day": 179} for kind in ("testing", "tracing")
    }
    versus("Measures that are not in use", fresh(MILLION | unused), plain, 1.1)
    versus("All measures on", fresh(MILLION | MEASURES), plain, 3)
    versus("All measures on, but feeble", fresh(MILLION | MEASURES | FEEBLE), plain, 3)
    weak = {k: v for k, v in (MEASURES | FEEBLE).items() if ".tests" in k or ".tracing" in k}
    versus("Testing, screening and tracing alone, feeble", fresh(MILLION | weak), plain, 2)


def overhead() -> None:
    import epitown

    small = epitown.load("town", {"population.size": 1000})
    epitown.run(small)
    seconds = median_seconds(lambda: epitown.run(small), 50)
    report("1,000 people, town built", f"{1000 * seconds:.1f} ms", "under 10 ms", seconds < 0.01)
    for size, runs in ((100_000, 40), (1_000_000, 8)):
        town = epitown.load("town", {"population.size": size})
        epitown.run(town)
        one, two = (
            median_seconds(lambda s=town, r=runs, n=n: epitown.run(s, runs=r, workers=n))
            for n in (1, 2)
        )
        figure = f"{two:.2f} s against {one:.2f} s, {one / two:.2f} times faster"
        report(f"{runs} runs of {size:,} on two cores", figure, "1.7", one / two >= 1.7)


def start_up() -> None:
    for argument, limit in (("run", 3.0), ("--help", 0.5)):
        output_of(COMMAND, argument)
        seconds = median_seconds(lambda argument=argument: output_of(COMMAND, argument), 5)
        report(f"epitown {argument}", f"{seconds:.2f} s", f"{limit:g} s", seconds <= limit)


PARTS = {
    part.__name__: part
    for part in (start_up, overhead, classes, measures, scaling, threads, country, germany)
}


def main() -> None:
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(one_run(*json.loads(sys.argv[2]))))
        return
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
