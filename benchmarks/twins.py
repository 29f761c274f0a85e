"""Speed and results beside those of an earlier commit. Needs git and the data folder.

Both versions run in turn, in processes of their own: the same format-1 scenario, or each its own
default town. A time is the whole of `epitown.run`, in CPU seconds. Each repeat of a twin has a
slightly different `r0`, so that nothing but the town is remembered from the one before.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import HERE, ONE_CORE, output_of, report

BEFORE = "655a7a3"
ROUNDS = 3
UK = f"""
format = 1
[population]
place = "United Kingdom"
size = 100000
age_classes = {list(range(0, 80, 5))}
[disease]
preset = "covid19"
[policies.lockdown]
kind = "lockdown"
adults = 0.5
children = 0.0
from_day = 14
length_days = 70
"""
FIXED = """
format = 2
[disease]
preset = "seir"
distribution = "fixed"
"""
GRID = [
    *("sweep", "partial-lockdown", "--engine", "ode", "--workers", "2"),
    *("--set", "population.size=10000", "--set", "disease.preset=covid19"),
    *("--vary", "policies.lockdown.adults=0:1:0.1", "--vary", "policies.lockdown.children=0:1:0.1"),
]
TIMED = """
import json, sys, time
source, path, engine, repeats = sys.argv[1:]
sys.path.insert(0, source)
import epitown
assert epitown.__file__.startswith(source)
epitown.run(epitown.load(path, {"days": 90}), engine=engine)
times = []
for repeat in range(int(repeats)):
    scenario = epitown.load(path, {"disease.r0": 2.5 + 1e-6 * (repeat + 1)})
    started = time.process_time()
    result = epitown.run(scenario, engine=engine)
    times.append(time.process_time() - started)
print(json.dumps([times, 100 * float(result.runs["attack_rate"].iloc[0])]))
"""
MILLION = """
import sys, time
sys.path.insert(0, sys.argv[1])
import epitown
epitown.run(epitown.load("town", {"population.size": 1000}))
started = time.process_time()
epitown.run(epitown.load("town", {"population.size": 1_000_000}), workers=1)
print(time.process_time() - started)
"""


def timed(sources: list[Path], path: Path | str, engine: str) -> list[tuple[float, float]]:
    """For each source: the median seconds, and the attack rate in per cent."""
    times: list[list[float]] = [[] for _ in sources]
    attack_rates, repeats = [0.0] * len(sources), 1 if engine == "pairs" else 5
    for _ in range(ROUNDS):
        for n, source in enumerate(sources):
            line = output_of(sys.executable, "-c", TIMED, source, path, engine, repeats, **ONE_CORE)
            seconds, attack_rates[n] = json.loads(line)
            times[n] += seconds
    return list(zip(map(statistics.median, times), attack_rates, strict=True))


def earlier_source(folder: Path) -> Path:
    before = folder / "before"
    if not before.exists():
        before.mkdir()
        git = ["git", "-C", HERE.parent, "archive", BEFORE]
        archive = subprocess.run(git, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", before], input=archive, check=True)
    return before


def default_town(folder: Path) -> None:
    """A million agents, with the town built afresh each time; and one solve of the twin."""
    sources = [earlier_source(folder), HERE.parent]
    each = [
        [float(output_of(sys.executable, "-c", MILLION, source, **ONE_CORE)) for source in sources]
        for _ in range(ROUNDS)
    ]
    old, new = map(statistics.median, zip(*each, strict=True))
    figure = f"{new:.2f} s against {old:.2f} s, {new / old:.2f} times"
    report("A million people in the default town", figure, "at most 1.5 times", new <= 1.5 * old)
    [(seconds, _)] = timed([HERE.parent], "town", "ode")
    report("The default town, ode", f"{seconds:.3f} s", "under 0.1 s", seconds < 0.1)
    [(agents, _)] = timed([HERE.parent], "town", "agents")
    figure = f"{seconds:.3f} s against {agents:.3f} s"
    report("It against one run of its 100,000 agents", figure, "faster", seconds < agents)


def beside_before(folder: Path) -> None:
    before, path = earlier_source(folder), folder / "uk.toml"
    path.write_text(UK)
    for engine, target in (("ode", 5), ("pairs", 4)):
        (old, old_attack), (new, attack) = timed([before, HERE.parent], path, engine)
        figure = f"{new:.3f} s against {old:.3f} s, {old / new:.1f} times faster"
        report(f"The UK, {engine}", figure, f"{target} times", old / new >= target)
        figure = f"{attack:.5f}% against {old_attack:.5f}%"
        report("Its attack rate", figure, "within 0.05", abs(attack - old_attack) <= 0.05)


def fixed_stages(folder: Path) -> None:
    path = folder / "fixed.toml"
    path.write_text(FIXED)
    [(seconds, _)] = timed([HERE.parent], path, "pairs")
    report("Fixed stages, pairs", f"{seconds:.2f} s", "under 1 s", seconds < 1)


def grid(folder: Path) -> None:
    """The whole command, with its figures, by the wall clock."""
    command = Path(sys.executable).with_name("epitown")
    output_of(command, "run", "--engine", "ode")  # compile first
    started = time.perf_counter()
    output_of(command, *GRID, "--out", folder / "grid")
    seconds = time.perf_counter() - started
    report("11 x 11 grid, covid19, ode", f"{seconds:.1f} s", "under 6 s", seconds < 6)


def main() -> None:
    parts = {part.__name__: part for part in (beside_before, default_town, fixed_stages, grid)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
