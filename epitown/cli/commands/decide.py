"""`epitown decide`: which option, how sure, and what would change it."""

import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Argument, Option

from epitown.cli import options
from epitown.cli.console import note, print_json, print_table, progress_bar
from scenarios.experiments.decide.defaults import DEFAULT_DRAWS, DEFAULT_GOAL


def command(
    scenario: Annotated[
        str,
        Argument(
            metavar="SCENARIO", help="A file with options, or a built-in one such as schools."
        ),
    ],
    draws: Annotated[
        int | None,
        Option(min=1, metavar="N", help=f"Draws of the uncertain keys (default: {DEFAULT_DRAWS})."),
    ] = None,
    confirm: Annotated[
        int | None, Option(min=1, metavar="N", help="How many of the draws the agents run.")
    ] = None,
    runs: Annotated[
        int | None, Option(min=1, metavar="N", help="Runs a draw, each with its own luck.")
    ] = None,
    engine: Annotated[
        str | None,
        Option(
            metavar="E", help="Only agents, ode, pairs or chain (default: a twin, then agents)."
        ),
    ] = None,
    minimise: Annotated[
        str, Option(metavar="WHAT", help="A measure, a cost, or a weighted sum of them.")
    ] = DEFAULT_GOAL,
    subject_to: Annotated[
        list[str] | None, Option(metavar="LIMIT", help='As in "deaths<=20". Repeat for more.')
    ] = None,
    settings: options.Set = None,
    data: options.Data = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    hubverse: options.Hubverse = False,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Compare named options under uncertain assumptions. --out writes a briefing, and resumes."""
    import epitown
    from scenarios.spec.loading import load, parse_settings

    chosen = load(scenario, parse_settings(settings or ()))
    with progress_bar("Deciding") as progress:
        summary = epitown.decide(
            chosen,
            draws=draws,
            confirm=confirm,
            runs=runs,
            engine=engine,
            minimise=minimise,
            subject_to=subject_to or (),
            out=out,
            overwrite=overwrite,
            hubverse=hubverse,
            data=data,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_decision(summary)
    for text in summary["notes"]:
        note(text)
    if summary["resumed_runs"]:
        note(f"{summary['resumed_runs']:,} runs were already in {out}, and were kept.")
    note(f"Report: {out / 'report.html'}" if out else "Add --out DIR for the report and tables.")


def _print_decision(summary: Mapping[str, Any]) -> None:
    from scenarios.experiments.decide import tables, wording

    for sentence in summary["answer"]:
        print(textwrap.fill(sentence, 100, break_on_hyphens=False))
    print()
    table = tables.brief(summary)
    print_table(table.title, table.header(), table.cells())
    for flip in summary["flips"]:
        print(textwrap.fill(wording.flip_sentence(summary, flip), 100, subsequent_indent="  "))
