"""What the benchmarks share: verdicts, timing, and environments for other packages."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).parent
ONE_CORE = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def report(what: str, figure: str, target: str, is_met: bool) -> None:
    print(f"{what}: {figure} (target: {target}) - {verdict(is_met)}", flush=True)


def median_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """By the wall clock."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def output_of(*command: object, **env: str) -> str:
    """The last line that a command prints."""
    done = subprocess.run(
        [*map(str, command)], env=os.environ | env, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout.strip().rpartition("\n")[2]


def peer_python(name: str, requirement: str) -> Path:
    """The Python of an environment that holds `requirement`, installed from PyPI on first use."""
    folder = HERE / ".peers" / name
    python, marker = folder / "bin" / "python", folder / "installed.txt"
    if not marker.exists() or marker.read_text() != requirement:
        print(f"Installing {requirement} in {folder}", file=sys.stderr)
        output_of(sys.executable, "-m", "venv", "--clear", folder)
        output_of(python, "-m", "pip", "install", "--quiet", requirement)
        marker.write_text(requirement)
    return python
