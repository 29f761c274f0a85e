"""`epitown sweep`: a scenario at every point of a grid."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

from epitown.cli import options
from epitown.cli.console import note, print_json, print_table, progress_bar
from epitown.cli.preflight import read_scenario
from epitown.cli.summaries import figure, say_where


def command(
    vary: options.Vary,
    scenario: options.ScenarioName = "town",
    engine: options.Engine = None,
    runs: options.Runs = None,
    exclude_died_out: Annotated[
        bool, Option("--exclude-died-out", help="Leave runs that die out early out of the means.")
    ] = False,
    option: options.OptionName = None,
    settings: options.Set = None,
    data: options.Data = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Vary scenario keys, and report paired changes. With the same --out, a sweep resumes."""
    import epitown
    from scenarios.experiments.sweep.grid import parse_vary
    from scenarios.running.cautions import about_varied_keys

    chosen, grid = read_scenario(scenario, settings, option), parse_vary(vary)
    warnings = about_varied_keys(chosen, grid)
    for text in warnings:
        note(text)
    if out:
        note(
            f"Runs are kept in {out} as they finish; if this is cut short, the same command resumes."
        )
    with progress_bar("Sweeping") as progress:
        summary = epitown.sweep(
            chosen,
            grid,
            engine=engine,
            runs=runs,
            exclude_died_out=exclude_died_out,
            out=out,
            overwrite=overwrite,
            data=data,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        ).summary
    if as_json:
        print_json(summary)
    else:
        _print_points(summary)
    for text in (text for text in summary["notes"] if text not in warnings):
        note(text)
    if summary["resumed_runs"]:
        note(f"{summary['resumed_runs']:,} runs were already in {out}, and were kept.")
    say_where(out)


def _print_points(summary: Mapping[str, Any]) -> None:
    from scenarios.results.unfinished import caveat, mark

    points, keys = summary["points"], list(summary["vary"])
    columns = {
        "R": ("r", ".2f"),
        "infected": ("attack_rate", ".1%"),
        "peak": ("peak_infectious", ".1%"),
    }
    extras = {"deaths": ("deaths", ",.1f"), "died out": ("died_out", "d")}
    columns |= {name: spec for name, spec in extras.items() if any(p[spec[0]] for p in points)}
    short = [key.rpartition(".")[2] for key in keys]
    names = short if len(set(short)) == len(keys) else keys
    strains = list(dict.fromkeys(name for p in points for name in p.get("by_strain", ())))
    is_marked = any(map(mark, points))
    rows = [
        [
            *map(str, point["values"].values()),
            *(figure(point[key], form) for key, form in columns.values()),
            *(
                figure(point.get("by_strain", {}).get(name, {}).get("attack_rate"), ".1%")
                for name in strains
            ),
            _change(point["attack_rate_change"], summary["runs"]),
            *[mark(point)] * is_marked,
        ]
        for point in points
    ]
    runs = f", {summary['runs']} runs a point" if summary["runs"] > 1 else ""
    change = "change in infected, points" + " (95%)" * (summary["runs"] > 1)
    header = [
        *names,
        *columns,
        *(f"by {name}" for name in strains),
        change,
        *["on the last day"] * is_marked,
    ]
    print_table(f"Sweep on the {summary['engine']} engine{runs}", header, rows)
    for text in dict.fromkeys(filter(None, map(caveat, points))):
        note(text)
    if surface := summary["surfaces"].get("attack_rate"):
        lowest = surface["minimum"]
        shown = figure(lowest["value"], ".1%")
        alike = sum(figure(point["attack_rate"], ".1%") == shown for point in points) - 1
        print(
            f"The attack rate is lowest at {names[0]} = {lowest['x']:g}, {names[1]} = {lowest['y']:g}"
            f"{f', and as low at {alike} more' * bool(alike)}. A quadratic surface fits it with R^2 "
            f"{figure(surface['r_squared'], '.3f')}."
        )


def _change(change: Mapping[str, float], runs: int) -> str:
    mean, low, high = (figure(100 * change[key], "+.2f") for key in ("mean", "low", "high"))
    return f"{mean} ({low} to {high})" if runs > 1 else mean
