"""A decision as a report to hand over: the answer first, and then what it rests on."""

import datetime
from collections.abc import Sequence

import pandas as pd

from contacts.geography import Geography
from scenarios.experiments.decide import by_parts, figures, tables
from scenarios.experiments.decide.wording import ENGINE_NAMES, Summary, aim, flip_sentence, futures
from scenarios.results.report import Block, Bullets, Code, Report, Section

_LONGEST_SCENARIO_SHOWN = 200_000  # characters
_UNCOUNTED = (
    "Costs are hours, days, tests and doses. Money, lost learning and the effort of organising an "
    "option are not counted, so one that shows no cost is not free."
)
_ALWAYS = (
    "This is a model of a town, and no forecast. Its ranges cover chance and the assumptions that "
    "were varied; all else is held at the scenario's values, and could be wrong too."
)


def briefing(
    summary: Summary,
    curves: pd.DataFrame,
    responses: pd.DataFrame,
    toml: str,
    geography: Geography | None,
) -> Report:
    compares = len(summary["options"]) > 1
    parts: dict[str, Sequence[Block | None]] = {
        "The options side by side": [
            figures.changes(summary) if compares else None,
            tables.outcomes(summary),
            tables.changes(summary) if compares else None,
        ],
        "Cost against benefit": [
            figures.costs(summary),
            tables.costs(summary),
            tables.regrets(summary) if compares else None,
        ],
        "The course of the epidemic": [
            figures.curves(summary, curves, measure) for measure in ("infections", "in_hospital")
        ],
        "Who gains": [figures.ages(summary) if compares else None],
        "Region by region": by_parts.regions(summary, geography),
        "Strain by strain": by_parts.strains(summary),
        "The vaccinated and the unvaccinated": by_parts.statuses(summary),
        "What drives the answer": [
            figures.drivers(summary),
            figures.responses(summary, responses),
            *_flips(summary),
        ],
        "Assumptions and sources": [
            tables.definitions(summary) if compares else None,
            tables.assumptions(summary) if summary["uncertain"] else None,
        ],
        "Caveats": [Bullets([*summary["notes"], _UNCOUNTED, _ALWAYS])],
        "How this was made": [
            _method(summary),
            tables.engines(summary) if summary["twin"] and compares else None,
            "This repeats it, with the scenario.toml that was saved beside this report:",
            Code(summary["repeat"]),
            Code(toml, "scenario.toml") if len(toml) < _LONGEST_SCENARIO_SHOWN else None,
        ],
    }
    sections = [Section(title, list(filter(None, blocks))) for title, blocks in parts.items()]
    return Report(
        "decision briefing",
        summary["name"] or "Which option is best?",
        "\n".join(summary["answer"]),
        setting(summary),
        [section for section in sections if section.blocks],
        vector=True,
    )


def setting(summary: Summary) -> str:
    """Where, when, and what a future is."""
    text = f"{summary['place']}: {summary['people']:,} people, for {summary['days']} days"
    if summary["start_date"]:
        start = datetime.date.fromisoformat(summary["start_date"])
        text += f" from {start.day} {start:%B %Y}"
    is_random = summary["engine"] in ("agents", "chain")
    drawn = ["one draw of the uncertain assumptions"] * bool(summary["uncertain"])
    future = " and ".join(drawn + ["one run of luck"] * is_random)
    meaning = f" A future is {future}; every option meets the same futures." * (
        futures(summary) > 1
    )
    return (
        f"{text}.{meaning} The figures are from {ENGINE_NAMES[summary['engine']]}{_gloss(summary)}."
    )


def _gloss(summary: Summary) -> str:
    return {
        "agents": ", a simulation of each person, hour by hour",
        "chain": ", which counts people by group, with chance",
    }.get(summary["engine"], ", equations for the average course")


def _flips(summary: Summary) -> list[Block]:
    if not summary["uncertain"] or len(summary["options"]) == 1:
        return []
    if not summary["flips"]:
        return [
            "No one assumption was found to change the best option, or whether an option helps."
        ]
    sentences = [
        f"{flip_sentence(summary, flip)} (From {ENGINE_NAMES[flip['engine']]}.)"
        for flip in summary["flips"]
    ]
    return ["Where the answer flips, on average over the other assumptions:", Bullets(sentences)]


def _method(summary: Summary) -> str:
    engine, twin = ENGINE_NAMES[summary["engine"]], summary["twin"]
    times = {1: "once", 2: "twice"}.get(summary["runs"], f"{summary['runs']} times")
    if not summary["uncertain"]:
        text = (
            f"Each option had {futures(summary):,} run{'s' * (futures(summary) > 1)} on {engine}."
        )
    elif twin:
        most = max(summary["draws"], twin["draws"])
        explored, confirmed = (
            "all of them" if part["draws"] == most else f"the first {part['draws']:,}"
            for part in (twin, summary)
        )
        text = (
            f"The assumptions were drawn {most:,} times, evenly over their distributions. A set of "
            f"equations for the average course, {ENGINE_NAMES[twin['engine']]}, explored "
            f"{explored}. The agents then ran {confirmed}, {times} each."
        )
    else:
        text = (
            f"The assumptions were drawn {summary['draws']:,} times, evenly over their "
            f"distributions, and each option was run {times} in every draw, on {engine}."
        )
    return f"{text} “Best” means {aim(summary)}; options that tie share the win."
