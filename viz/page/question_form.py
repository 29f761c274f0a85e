"""The Decide view's form, as plain data."""

from collections.abc import Iterator
from typing import Any

from disease.strains import FIRST
from footing.errors import InputError
from scenarios.experiments.decide.draws import choice_names
from scenarios.experiments.decide.wording import changes_in_words, distribution
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.words import key_words, quantity
from scenarios.running.setup import schedule_for
from scenarios.spec.dotted import value_at
from scenarios.spec.options import BASELINE, changes_of
from scenarios.spec.scenario import Scenario
from scenarios.spec.uncertain import Assumption, assumptions_of
from scenarios.spec.variants import Variants, option_of
from viz.page.chart_data import option_colour
from viz.page.limits import check_plan
from viz.page.policy_words import kind_of, on_offer
from viz.page.question import Question
from viz.page.timeline import policy_bar

Data = dict[str, Any]

_GOALS = (
    "infections",
    "peak_infectious",
    "admissions",
    "peak_hospital",
    "deaths",
    "school_days_lost_gross",
    "work_hours_lost_gross",
)
_NEEDS = {"admissions": "hospital", "peak_hospital": "hospital", "deaths": "dead"}
_SCALED = {
    "disease.r0": "Spread (R0)",
    "disease.latent_days": "Days until infectious",
    "disease.infectious_days": "Days infectious",
}
_SHARES = {
    "disease.initial_immune": "Share immune at the start",
    "disease.stay_home": "Share of the ill who stay at home",
    "timetable.hours_exponent": "How contacts grow with hours (0 not at all, 1 in proportion)",
    "regions.visit_share": "Share of outings made in other regions",
}
_POLICY_SHARES = {
    "adherence": "share of positives who isolate",
    "sensitivity": "share of cases that a test finds",
    "coverage": "share of contacts reached",
    "leak": "share of mixing that is left",
    "factor": "share of spread that is left",
    "share": "share closed or stopped",
    "uptake": "share willing",
    "initial_coverage": "share covered at the start",
    "against_infection": "protection",
}


def question_data(question: Question, data: DataFolder) -> Data:
    """It must show a question that a rebuild has made wrong, so that it can be mended."""
    scenario = question.scenario
    assumptions = assumptions_of(scenario.uncertain)
    form: Data = {"problem": None, "runs": 0, "offers": []}
    try:
        offers = _offers(Variants(scenario))
        form["offers"] = [offer for offer in offers if offer["key"] not in assumptions]
        if scenario.options.keys() - {BASELINE}:
            plan = question.plan(data)
            check_plan(plan)
            form["runs"] = plan.most_runs
    except InputError as error:
        form["problem"] = str(error)
    stages = scenario.disease.stages().values()
    goals = [
        goal
        for goal in _GOALS
        if goal not in _NEEDS or any(getattr(stage, _NEEDS[goal]) for stage in stages)
    ]
    names = dict.fromkeys([BASELINE, *scenario.options])
    return form | {
        "options": [_option(scenario, name, number) for number, name in enumerate(names)],
        "ranges": [_range(key, each) for key, each in assumptions.items()],
        "readyMade": {
            name: [made.label, made.days] for name, made in on_offer(scenario.geography).items()
        },
        "goals": {goal: quantity(goal).name for goal in (*goals, question.minimise)},
        "minimise": question.minimise,
        "limits": question.limits,
        "draws": question.draws,
    }


def _option(scenario: Scenario, name: str, number: int) -> Data:
    given = scenario.options.get(name, {})
    changes = changes_of(given)
    try:
        schedule = schedule_for(option_of(scenario, name))
        bars = [policy_bar(schedule, policy) for policy in schedule.policies]
        changes = {key: value for key, value in changes.items() if not key.startswith("policies.")}
    except InputError:
        bars = []
    return {
        "name": name,
        "label": given.get("label") or name[0].upper() + name[1:].replace("_", " "),
        "colour": option_colour(number - 1 if number else None),
        "policies": bars,
        "changes": changes_in_words(changes),
    }


def _range(key: str, each: Assumption) -> Data:
    """Only plain ranges can be edited on the page; the others are put in words."""
    shown = {"key": key, "label": each.label or key_words(key)}
    if each.kind in ("uniform", "triangular"):
        return shown | {"ends": {"low": each.low, "likely": each.likely, "high": each.high}}
    given = each.model_dump(exclude_none=True) | {
        "kind": each.kind,
        "choices": each.labels or choice_names(each.choices or ()),
        "rows": len(each.rows or ()),
        "group": shown["label"],
    }
    return shown | {"words": distribution(given)}


def _offers(variants: Variants) -> Iterator[Data]:
    """Assumptions that are often doubted, each with a first range around its stated value."""

    def offer(key: str, label: str, low: float, high: float) -> Data:
        ends = {"low": float(f"{low:.2g}"), "high": float(f"{high:.2g}")}
        return {"key": key, "label": label, "ends": ends}

    def share(key: str, label: str, stated: Scenario) -> Iterator[Data]:
        if isinstance(value := value_at(stated, key), float):
            yield offer(key, label, max(value - 0.3, 0), min(value + 0.3, 1))

    baseline = variants.stated[BASELINE].with_defaults()
    for key, label in _SCALED.items():
        if isinstance(value := value_at(baseline, key), float):
            yield offer(key, label, 0.75 * value, 1.25 * value)
    for key, label in _SHARES.items():
        yield from share(key, label, baseline)
    for strain in sorted((baseline.disease.strains or {}).keys() - {FIRST}):
        key = f"disease.strains.{strain}"
        spread = value_at(baseline, f"{key}.transmissibility")
        spread = 1.0 if spread is None else spread
        label = f"Spread of the strain {strain}, against the first"
        yield offer(f"{key}.transmissibility", label, 0.75 * spread, 1.25 * spread)
        label = f"Protection that an earlier infection gives against {strain}"
        yield from share(f"{key}.cross_protection", label, baseline)
    owners = {
        name: option
        for option in reversed(variants.stated)
        for name in variants.stated[option].policies
    }
    for name, option in owners.items():
        stated = variants.stated[option]
        whose = f"{kind_of(stated.policies[name]).label} in “{variants.labels[option]}”"
        for key, words in _POLICY_SHARES.items():
            yield from share(f"policies.{name}.{key}", f"{whose}: {words}", stated)
        by_strain = value_at(stated, f"policies.{name}.against_infection")
        for strain in by_strain if isinstance(by_strain, dict) else ():
            label = f"{whose}: protection against the strain {strain}"
            yield from share(f"policies.{name}.against_infection.{strain}", label, stated)
