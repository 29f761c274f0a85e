"""The `epitown` command."""

import gc
import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from epitown.cli.commands import (
    analyse,
    cases,
    check,
    checkpoint,
    compare,
    decide,
    fit,
    forward,
    new,
    optimise,
    people,
    resume,
    run,
    schema,
    study,
    sweep,
    upgrade,
    view,
)
from epitown.cli.commands.fit import town
from epitown.cli.commands.fit.published import fit_command
from footing.errors import InputError
from scenarios.papers.registry import FIT_OPTIONS

_GROUPS = {
    "Main commands": (new, run, decide, view),
    "Exploring a scenario": (check, compare, analyse, sweep, optimise),
    "Case data and published studies": (cases, fit, forward, study),
    "Saved runs and files": (checkpoint, resume, people, upgrade, schema),
}


def _name_of(module: Any) -> str:
    return str(module.__name__.rpartition(".")[2])


class _Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, modules in _GROUPS.items():
            commands = {name: self.commands[name] for name in map(_name_of, modules)}
            rows = [(n.ljust(width), one.get_short_help_str(200)) for n, one in commands.items()]
            with formatter.section(heading):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_Grouped,
    epilog="Try `epitown run`, or `epitown decide schools`. Each command has its own --help.",
    help="Epidemics in a town, hour by hour: agents, their ODE twins, and policies.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (one for group in _GROUPS.values() for one in group if one is not fit):
    app.command(_name_of(_module))(_module.command)
_fit = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
for _name, _command in sorted(
    {"town": town.command, **{m: fit_command(m) for m in FIT_OPTIONS}}.items()
):
    _fit.command(_name)(_command)
app.add_typer(_fit, name="fit", help="Fit a model to case counts, forecast, and ask what if.")


@app.callback(invoke_without_command=True)
def _root(
    version: bool = typer.Option(False, "--version", help="Show the version and exit."),
) -> None:
    if version:
        import epitown

        print(f"epitown {epitown.__version__}")
        raise typer.Exit


def main() -> None:
    """Run the command line. A user's mistake ends in one sentence and exit status 2."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small; cores go to runs
    gc.set_threshold(200_000)  # sweeping fresh imports for garbage is a quarter of a short command
    try:
        app(prog_name="epitown")
    except InputError as error:
        print(f"epitown: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("epitown: Memory ran out; use fewer people, runs or workers.", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()
