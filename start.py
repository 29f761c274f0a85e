"""Set epitown up in this folder, and run it. It needs only Python 3.11 to 3.13 and a network.

    python3 start.py view       any epitown command
    python3 start.py test       the tests

The first use installs the locked packages into .venv; after that, `.venv/bin/epitown` works too.
"""

import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = "Scripts" if os.name == "nt" else "bin"


def installer() -> str:
    """uv, which reads the lock file. It gets an environment of its own, to touch nothing else."""
    folder = ROOT / ".tools"
    if not shutil.which("uv", path=folder / PROGRAMS):
        print("Setting up; this takes a minute or two, once.", file=sys.stderr)
        venv.create(folder, with_pip=True, clear=True)
        call(folder / PROGRAMS / "python", "-P", "-m", "pip", "install", "--quiet", "uv>=0.9,<1")
    return str(folder / PROGRAMS / "uv")


def call(*command: object) -> None:
    environment = os.environ | {"UV_PROJECT_ENVIRONMENT": str(ROOT / ".venv")}
    environment.pop("VIRTUAL_ENV", None)
    if status := subprocess.call([*map(str, command)], stdout=sys.stderr, env=environment):
        sys.exit(status)


def main() -> None:
    if not (3, 11) <= sys.version_info < (3, 14):
        sys.exit(f"epitown needs Python 3.11 to 3.13, and this is {sys.version.split()[0]}.")
    arguments = sys.argv[1:]
    is_test = arguments[:1] == ["test"]
    sync = ["sync", "--project", ROOT, "--frozen", "--inexact", "--quiet", "--compile-bytecode"]
    call(installer(), *sync, "--python", sys.executable, *([] if is_test else ["--no-dev"]))
    python = str(ROOT / ".venv" / PROGRAMS / "python")
    if is_test:
        os.chdir(ROOT)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start epitown many times
        command = [python, "-m", "pytest", "-n", "auto", "--dist", "worksteal", *arguments[1:]]
    else:
        command = [python, "-P", "-m", "epitown", *arguments]  # -P: not the user's own modules
    if os.name == "nt":
        process = subprocess.Popen(command)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # epitown hears Ctrl-C too, and answers it
        sys.exit(process.wait())
    os.execv(python, command)  # so that Ctrl-C and other signals reach epitown itself


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        print("Setting up was stopped; the same command carries on.", file=sys.stderr)
        sys.exit(130)
