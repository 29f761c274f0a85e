"""The `epitown` command."""

import importlib
import pkgutil
import sys

import typer

from epitown.cli import commands
from footing.errors import InputError

app = typer.Typer(
    help="Epidemics in a town, hour by hour: agents, their ODE twin, and policies.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _root() -> None:
    pass


for _found in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f"{commands.__name__}.{_found.name}").command
    if isinstance(_command, typer.Typer):
        app.add_typer(_command, name=_found.name)
    else:
        app.command(_found.name)(_command)


def main() -> None:
    """Run the command line. A user's mistake ends in one sentence and exit status 2."""
    try:
        app(prog_name="epitown")
    except InputError as error:
        print(f"epitown: {error}", file=sys.stderr)
        sys.exit(2)
