"""`epitown check`: is the scenario sound, and does its town follow the place?"""

import textwrap
from typing import TYPE_CHECKING

from epitown.cli import options
from epitown.cli.console import note, print_json, print_table
from epitown.cli.preflight import check_out, read_scenario
from epitown.cli.summaries import heading, reproduction_line, say_where

if TYPE_CHECKING:
    from scenarios.experiments.check import TownReport

_MOST_REGIONS = 20


def command(
    scenario: options.ScenarioName = "town",
    option: options.OptionName = None,
    settings: options.Set = None,
    data: options.Data = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Check a scenario without running it, and describe its town."""
    import epitown

    chosen = read_scenario(scenario, settings, option)
    check_out(out, overwrite)
    report = epitown.check(chosen, data=data)
    if out:
        report.save(out, overwrite)
    if as_json:
        *_, tables = report._contents()
        print_json(
            report.summary | {name: table.to_dict("records") for name, table in tables.items()}
        )
    else:
        _print_report(report)
    say_where(out)


def _print_report(report: "TownReport") -> None:
    about = report.summary
    print(f"The scenario is valid. {heading(about)}\n{reproduction_line(about)}")
    bands = ", ".join(map(str, about["mixing_ages"]))
    print(textwrap.fill(f"People mix in bands from ages {bands}", 100))
    print(
        f"{about['households']:,} households, {about['school_classes']:,} classes in "
        f"{about['schools']:,} school(s), {about['workplaces']:,} workplaces"
        + (
            f" in a sample of {about['sampled']:,} people\n"
            if about["sampled"] < about["people"]
            else "\n"
        )
    )
    rows = [[f"Aged {ages}", f"{a:.1%}", f"{b:.1%}"] for ages, a, b in report.ages.to_numpy()]
    *sizes, (_, target, realised) = report.households.to_numpy()
    rows += [[f"Households of {size}", f"{a:.1%}", f"{b:.1%}"] for size, a, b in sizes]
    rows.append(["Mean household size", f"{target:.2f}", f"{realised:.2f}"])
    print_table("People", ["", "target", "realised"], rows)
    shares = report.contacts["ages"].map(report.ages.set_index("ages")["realised"])
    weighted = report.contacts[["survey", "target", "realised"]].mul(shares, axis=0)
    means = weighted.groupby(report.contacts["setting"], sort=False).sum()
    moved = about["moved_to_community"]
    rows = [
        [name, *(f"{value:.2f}" for value in row), f"{moved[name]:.1%}" if name in moved else ""]
        for name, row in means.iterrows()
    ]
    print_table("Contacts a person a day", ["", *means.columns, "moved to the community"], rows)
    if len(report.schools):
        _print_schools(report)
    if len(report.regions):
        _print_regions(report)
    if about["policies"]:
        rows = [
            [name, policy["kind"], f"{policy['from_day']:g}", f"{policy['to_day']:g}"]
            for name, policy in about["policies"].items()
        ]
        print_table("Policies", ["", "kind", "from day", "to day"], rows)
    for text in about["notes"]:
        note(text)


def _print_regions(report: "TownReport") -> None:
    regions, flows = report.regions, report.commuting
    shown = regions if len(regions) <= _MOST_REGIONS else regions.nlargest(_MOST_REGIONS, "people")
    forms = ["", "", ",", ".1f", ",", ",", *[".1%"] * 3]
    rows = [list(map(format, region, forms)) for region in shown.to_numpy()]
    header = ["", "name", "people", "mean age", "workers", "jobs", "target", "realised", "visits"]
    title = (
        "Regions" if shown is regions else f"The {len(shown)} largest of {len(regions):,} regions"
    )
    print_table(f"{title}, and the shares of work and visits that are elsewhere", header, rows)
    gap = (flows["realised"] - flows["target"]).abs().max()
    print(f"No flow differs from its target by more than {gap:.2%} of its region's workers.\n")


def _print_schools(report: "TownReport") -> None:
    forms = ["", "", *[","] * 4, ".2f", *[".0%"] * 3]
    rows = [list(map(format, level, forms)) for level in report.schools.to_numpy()]
    header = ["", *report.schools.columns[1:6], "contacts", "in class", "in year", "in school"]
    print_table("Schools, and a pupil's contacts there on an average day", header, rows)
