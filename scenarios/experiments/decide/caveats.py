"""What a reader of a decision must be told, where it applies."""

from collections.abc import Iterator

from scenarios.experiments.decide.plan import Plan
from scenarios.experiments.decide.wording import ENGINE_NAMES, Summary, futures, named
from scenarios.experiments.decide.work import DAYS_RUN_ON
from scenarios.results.unfinished import OUTLOOKS
from scenarios.results.words import listed, percent
from scenarios.running.cautions import about_changed_keys, about_setup
from scenarios.running.idle import R_BY_REGION, regional_policy
from scenarios.spec.options import BASELINE

_FEW_DRAWS = 32
_OFTEN = 0.05


def caveats(plan: Plan, summary: Summary) -> list[str]:
    notes = [*_endings(summary), *_engines(plan, summary), *_sampling(summary)]
    return notes + list(_settings(plan, summary))


def _endings(summary: Summary) -> Iterator[str]:
    options, days = summary["options"], summary["days"]
    by_outlook: dict[str, list[str]] = {}
    for name, option in options.items():
        if option["unfinished"] or option["outlook"] == "held":
            by_outlook.setdefault(option["outlook"], []).append(name)
    for outlook, names in by_outlook.items():
        under = listed([named(summary, name) for name in names])
        under = "every option" if len(names) == len(options) > 1 else under
        start = "Under" if outlook == "held" else f"Unfinished on day {days} under"
        yield f"{start} {under}: {OUTLOOKS[outlook][0].lower()}{OUTLOOKS[outlook][1:]}"
    if going := sum(option["unfinished_runs"] for option in options.values()):
        yield (
            f"{going:,} of the {futures(summary) * len(options):,} runs were unfinished on day "
            f"{days}. They were run on for {DAYS_RUN_ON} days and ranked by their totals then, so "
            f"that no option wins by delay alone. Other figures, and all costs, stop at day {days}."
        )
    if (died_out := options[BASELINE]["died_out"] / futures(summary)) >= _OFTEN:
        yield (
            f"In {percent(died_out)} of the baseline's runs the outbreak died out early. Those are "
            "in the means, and there the options often tie."
        )


def _engines(plan: Plan, summary: Summary) -> Iterator[str]:
    twin = summary["twin"]
    if summary["engine"] in ("ode", "chain") and plan.scenario.population.mixing == "places":
        yield (
            f"All figures are from {ENGINE_NAMES[summary['engine']]}, which does not see that "
            "people meet the same housemates, classmates and colleagues again and again."
        )
    if not twin:
        if plan.explores:
            yield "No twin can take all these options quickly, so the agents did all the work."
        return
    name = ENGINE_NAMES[twin["engine"]]
    doubted = [named(summary, o) for o, check in twin["checks"].items() if not check["confirmed"]]
    if doubted:
        which = "any option" if len(doubted) == len(twin["checks"]) > 1 else listed(doubted)
        text = (
            f"The agents did not bear out {name} for {which}, so the drivers there are their own."
        )
        if twin["engine"] == "ode" and plan.scenario.population.mixing == "places":
            text += " That twin does not see that people meet the same others again and again."
        if twin["best"] not in (summary["best"], *summary["tied"]):
            text += f" It would have chosen {named(summary, twin['best'])}."
        yield text


def _sampling(summary: Summary) -> Iterator[str]:
    if summary["uncertain"] and summary["draws"] < _FEW_DRAWS:
        yield (
            f"With only {summary['draws']} draws, the chances, ranges and drivers are rough; use "
            f"{_FEW_DRAWS} or more."
        )
    if summary["uncertain"] and summary["runs"] == 1 and summary["engine"] in ("agents", "chain"):
        yield "With one run a draw, the share of chance includes whatever no assumption explains."


def _settings(plan: Plan, summary: Summary) -> Iterator[str]:
    variants, said = plan.variants, {R_BY_REGION}
    for name in plan.options:
        notes = about_setup(plan.setup(name, {}, summary["engine"]))
        notes += about_changed_keys(variants.stated[name], variants.changes[name])
        for key in variants.keys:
            is_own = not key.startswith("policies.") or key in variants.changes[name]
            if is_own and not variants.takes(name, key):
                notes.append(f"it sets {key} itself, so that is not drawn there.")
        for note in (note for note in notes if note not in said):
            yield note if name == BASELINE else f"Under {named(summary, name)}: {note}"
        said |= set(notes) if name == BASELINE else set()
    stated = variants.stated.values()
    if any(map(regional_policy, stated)):
        yield R_BY_REGION
    is_closed = not any(each.disease.imports_per_day or each.disease.strains for each in stated)
    if is_closed and "disease.imports_per_day" not in variants.keys:
        yield "No cases arrive from outside, so an outbreak that an option ends stays ended."
    if len({(each.days, each.start_date, each.population.size) for each in stated}) > 1:
        yield "The options differ in their days or their people, so their totals are not alike."
