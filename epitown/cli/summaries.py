"""Results as tables for the terminal."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epitown.cli.console import note, print_json, print_table

if TYPE_CHECKING:
    from scenarios.experiments.model import Model
    from scenarios.results.run_result import Result

_MEASURES = {
    "attack_rate": ("Ever infected", ".1%"),
    "peak_infectious": ("Peak infectious", ".1%"),
    "peak_day": ("Day of the peak", ".1f"),
    "peak_hospital": ("Peak in hospital", ",.1f"),
    "admissions": ("Admitted to hospital", ",.1f"),
    "deaths": ("Deaths", ",.1f"),
}
_WITHIN_SCHOOL = {
    "class": "  of those, in class",
    "year": "  elsewhere in the year",
    "school": "  between years",
}
_PART_MEASURES = {"r0": ("R0", ".2f"), "arrival_day": ("Arrives on day", ".1f"), **_MEASURES}
_MOST_PARTS = 12


def figure(value: float | None, form: str) -> str:
    return "-" if value is None or math.isnan(value) else format(value, form)


def print_results(summaries: Mapping[str, Mapping[str, Any]]) -> None:
    """One column for each engine."""
    from scenarios.results.costs import SHOWN_COSTS
    from scenarios.results.unfinished import caveat, mark
    from scenarios.running.engines import ENGINES

    each = list(summaries.values())
    lead = each[0]
    rows = []
    for key, (name, form) in _MEASURES.items():
        if key in ("attack_rate", "peak_infectious", "peak_day") or any(one[key] for one in each):
            cells = [_with_range(one, key, form) for one in each]
            if key in ("attack_rate", "admissions", "deaths"):
                cells = [
                    f"{cell} so far" if one.get("unfinished") else cell
                    for cell, one in zip(cells, each, strict=True)
                ]
            rows.append([name, *cells])
        if key == "attack_rate" and len(lead["by_age"]) > 1:
            for n, row in enumerate(lead["by_age"]):
                rows.append(
                    [
                        f"  aged {row['ages']}",
                        *(figure(one["by_age"][n][key], form) for one in each),
                    ]
                )
    for setting, count in lead["infections_by_setting"].items():
        if count:
            shares = (
                one["infections_by_setting"][setting] / (one["infections"] or 1) for one in each
            )
            name = "Infections imported" if setting == "imported" else f"Infections: {setting}"
            rows.append([name, *(f"{share:.0%}" for share in shares)])
        if setting == "school" and any(0 < one["school_infections"]["class"] < 1 for one in each):
            for place, name in _WITHIN_SCHOOL.items():
                rows.append([name, *(f"{one['school_infections'][place]:.0%}" for one in each)])
    if lead["reinfections"] >= 0.5:
        rows.append(["Reinfections", *(f"{one['reinfections']:,.0f}" for one in each)])
    if lead["reported"]:
        rows.append(["Reported cases", *(f"{one['reported']:,.0f}" for one in each)])
    for key, name in SHOWN_COSTS.items():
        if abs(lead["costs"][key]) >= 0.5:
            rows.append([name, *(figure(one["costs"][key], ",.0f") for one in each)])
    if lead["died_out"]:
        rows.append(["Runs that died out", *(str(one["died_out"]) for one in each)])
    if any(map(mark, each)):
        rows.append(["On the last day", *(mark(one) or "over" for one in each)])
    header = [
        ENGINES[engine].label + (f", {one['runs']} runs (middle 95%)" if one["runs"] > 1 else "")
        for engine, one in summaries.items()
    ]
    print_table(f"{heading(lead)}\n{reproduction_line(lead)}", ["", *header], rows)
    print_parts({ENGINES[engine].label: one for engine, one in summaries.items()})
    for text in dict.fromkeys(
        text for one in each for text in (caveat(one), *one["notes"]) if text
    ):
        note(text)


def print_parts(summaries: Mapping[str, Mapping[str, Any]]) -> None:
    """A table for each way in which the results are split, with a row for each part and summary."""
    from scenarios.results.parts import COLUMNS, VACCINATION, label_of

    lead = next(iter(summaries.values()))
    for kind in (kind for kind in COLUMNS if kind in lead):
        parts = lead[kind]
        title, ids, measures = f"By {COLUMNS[kind]}", list(parts), _PART_MEASURES
        if kind == VACCINATION:
            title, measures = (
                "By vaccination status",
                {"infections": ("Infections", ",.0f")} | measures,
            )
            ids = [id for id in ids if any(parts[id][key] for key in parts[id] if key in measures)]
        if len(ids) > _MOST_PARTS:
            ids = sorted(ids, key=lambda id: -parts[id]["attack_rate"])[:_MOST_PARTS]
            title += f": the {_MOST_PARTS} hardest hit of {len(parts):,}; --out or --json gives all"
        keys = [key for key in measures if any(part.get(key, 0) > 0 for part in parts.values())]
        keys = [key for key in keys if key != "peak_hospital"]
        rows = [
            [
                label_of(kind, id, parts) * (one is lead),
                *[name] * (len(summaries) > 1),
                *(figure(one[kind][id][key], measures[key][1]) for key in keys),
            ]
            for id in ids
            for name, one in summaries.items()
        ]
        if keys:
            header = [""] * (1 + (len(summaries) > 1)) + [measures[key][0] for key in keys]
            print_table(title, header, rows)


def heading(about: Mapping[str, Any]) -> str:
    name = about["name"] or ""
    name += " " if name.endswith((".", "?", "!")) else ". " * bool(name)
    source = f"; contacts: {about['contacts_source']}" if about.get("contacts_source") else ""
    return f"{name}{about['place']}: {about['people']:,} people, {about['days']} days{source}"


def reproduction_line(about: Mapping[str, Any]) -> str:
    def pair(mean_field: str, realised: str) -> str:
        plain, lower = figure(about[mean_field], ".2f"), figure(about[realised], ".2f")
        return plain if lower in ("-", plain) else f"{plain} ({lower} with repeated contact)"

    normal, restricted = pair("r0", "realised_r0"), pair("r_policy", "realised_r_policy")
    if restricted in ("-", normal):
        return f"R0 {normal}"
    if about["realised_r_policy"] is None:
        normal = figure(about["r0"], ".2f")  # so that like stands beside like
    return f"R0 {normal}; under {' and '.join(about['r_policy_of'])} in full, {restricted}"


def deliver(
    result: "Result", model: "Model | None", out: Path | None, overwrite: bool, as_json: bool
) -> None:
    """Print one engine's result, and store it, with the tree of `model` if one is given."""
    from scenarios.storing import folders

    if out:
        with result._saving(out, overwrite) as folder:
            if model:
                tree = model.tree()
                folders.write_csv(tree.infections.reset_index(), folder / "tree.csv")
                tree.write_graphml(folder / "tree.graphml")
                tree._save_figures(folder)
    if as_json:
        print_json(result.summary)
    else:
        print_results({result.summary["engine"]: result.summary})
    say_where(out)


def say_where(out: Path | None) -> None:
    if out:
        note(f"Tables and figures are in {out}")


def _with_range(about: Mapping[str, Any], key: str, form: str) -> str:
    low, high = (figure(about["range"][key][end], form) for end in ("low", "high"))
    return figure(about[key], form) + (f" ({low} to {high})" if about["runs"] > 1 else "")
