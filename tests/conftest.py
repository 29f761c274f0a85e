import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

# No test may reach the network: downloads go to a closed loopback port unless a test says otherwise.
os.environ["EPITOWN_MIRROR"] = "http://127.0.0.1:9"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)  # as the command does


@pytest.fixture(scope="session")
def data():
    """The real data folder. Without it a test is skipped, except in CI, where it fails."""
    folder = Path(os.environ.get("EPITOWN_DATA") or ROOT.parent / "shared" / "data").resolve()
    if not folder.is_dir():
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("needs the real data: set EPITOWN_DATA to a data folder")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run the `epitown` command in a new process: `cli("run", "--json", cwd=..., env={...})`."""

    def run(*arguments, cwd=None, env=None):
        return subprocess.run(
            [sys.executable, "-m", "epitown", *map(str, arguments)],
            capture_output=True,
            text=True,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            check=False,
        )

    return run
