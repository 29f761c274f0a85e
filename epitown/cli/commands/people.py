"""`epitown people`: write the built town, a row a person."""

from pathlib import Path
from typing import Annotated

from typer import Option

from epitown.cli import options
from epitown.cli.console import note, print_json
from epitown.cli.preflight import read_scenario


def command(
    to: Annotated[
        Path, Option(metavar="FILE", help="The .csv, .csv.gz or .parquet file to write.")
    ],
    scenario: options.ScenarioName = "town",
    option: options.OptionName = None,
    settings: options.Set = None,
    data: options.Data = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Write a scenario's people to a file, in the layout that population.people reads."""
    import epitown

    chosen = read_scenario(scenario, settings, option)
    about = epitown.people(chosen, to, data=data, overwrite=overwrite).summary
    if as_json:
        print_json({"file": str(to), **about})
        return
    print(
        f"Wrote {about['people']:,} people to {to}: {about['households']:,} households, "
        f"{about['school_classes']:,} classes in {about['schools']:,} school(s), "
        f"{about['workplaces']:,} workplaces"
    )
    for text in about["notes"]:
        note(text)
