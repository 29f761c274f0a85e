"""How long the first result after installing waits for compiling: an empty cache against a full one."""

import sys
import tempfile

from common import median_seconds, output_of, report

COMMANDS = (("run",), ("run", "--engine", "ode"), ("compare",))
TARGET_SECONDS = 12


def seconds(command: tuple[str, ...], cache: str) -> float:
    whole = sys.executable, "-m", "epitown", *command
    return median_seconds(lambda: output_of(*whole, EPITOWN_CACHE=cache), 1)


def main() -> None:
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            first, second = seconds(command, cache), seconds(command, cache)
        figure = (
            f"{first:.1f} s at first and {second:.1f} s later: {first - second:.1f} s of compiling"
        )
        is_met = first - second <= TARGET_SECONDS
        report(f"epitown {' '.join(command)}", figure, f"{TARGET_SECONDS} s", is_met)


if __name__ == "__main__":
    main()
