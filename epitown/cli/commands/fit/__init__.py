"""`epitown fit MODEL`: each module here that defines `command` is a subcommand."""

import importlib
import pkgutil

import typer

command = typer.Typer(
    help="Fit a model to case counts, forecast, and ask what if.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

for _found in pkgutil.iter_modules(__path__):
    _module = importlib.import_module(f"{__name__}.{_found.name}")
    if hasattr(_module, "command"):
        command.command(_found.name.replace("_", "-"))(_module.command)
