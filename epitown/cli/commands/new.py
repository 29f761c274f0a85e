"""`epitown new`: a scenario file to start from."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from epitown.cli import options
from epitown.cli.console import print_json


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="Where to write.")] = Path("scenario.toml"),
    like: Annotated[
        str | None, Option(metavar="NAME", help="Copy a built-in scenario, such as schools.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace FILE.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write a commented scenario to start from."""
    from scenarios.spec.starting import SCHEMA_FILE, new

    schema = new(file, like=like, overwrite=overwrite).with_name(SCHEMA_FILE)
    if as_json:
        print_json({"command": "new", "file": file, "schema": schema})
    else:
        print(f"Wrote {file}, and {schema} for your editor.")
        print(f"Edit it, and then try: epitown run {shlex.quote(str(file))}")
