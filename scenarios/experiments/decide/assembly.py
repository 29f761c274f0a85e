"""A decision's summary and tables, put together from each engine's outcomes."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from scenarios.experiments.decide import wording
from scenarios.experiments.decide.caveats import caveats
from scenarios.experiments.decide.decision import Decision
from scenarios.experiments.decide.defaults import DEFAULT_GOAL
from scenarios.experiments.decide.draws import Draws, choice_names
from scenarios.experiments.decide.drivers import REFERENCE_DRAWS, Basis
from scenarios.experiments.decide.judging import harm_of, judge
from scenarios.experiments.decide.outcomes import Outcomes
from scenarios.experiments.decide.plan import Plan
from scenarios.experiments.decide.reasons import Reasons
from scenarios.experiments.decide.work import REGIONAL
from scenarios.experiments.optimise.goals import OUTCOMES
from scenarios.results.costs import COSTS
from scenarios.results.words import key_words
from scenarios.spec.dotted import value_at
from scenarios.spec.options import BASELINE
from scenarios.spec.own_model import class_and_parameters
from scenarios.spec.variants import Variants


def assemble(plan: Plan, stages: Sequence[Outcomes], resumed: int) -> Decision:
    variants, last = plan.variants, stages[-1]
    basis = Basis(Draws(variants, REFERENCE_DRAWS, plan.scenario.seed).columns())
    unseen = [key for key in variants.keys if not variants.takes(BASELINE, key)]
    idle = {name: [key for key in unseen if not variants.takes(name, key)] for name in plan.options}
    reasons = Reasons(stages, basis, plan.goal, idle)
    responses, sign_flips = reasons.responses()
    baseline = plan.setup(BASELINE, {}, last.stage.engine)
    summary: dict[str, Any] = {
        "command": "decide",
        "name": plan.scenario.name,
        "place": baseline.demography.name,
        "people": baseline.scenario.population.size,
        "days": plan.scenario.days,
        "start_date": plan.scenario.start_date and str(plan.scenario.start_date),
        **last.stage._asdict(),
        "minimise": plan.minimise,
        "subject_to": [str(limit) for limit in plan.goal.constraints],
        "harm": harm_of(plan.goal),
        "own_measures": plan.own,
        **judge(last, plan.goal, variants.labels, plan.own),
        "drivers": reasons.drivers(),
        "baseline_drivers": reasons.baseline_drivers(),
        "flips": reasons.best_flips() + sign_flips,
        "twin": None,
        "engines": {"options": last.stage.engine, **reasons.engines()},
        "uncertain": _assumptions(variants),
        "repeat": _command(plan),
        "resumed_runs": resumed,
    }
    if len(stages) > 1:
        judged = judge(stages[0], plan.goal, variants.labels)
        summary["twin"] = {**stages[0].stage._asdict(), **judged, "checks": reasons.checks}
    for name, option in summary["options"].items():
        option["changes"] = wording.changes_in_words(variants.changes[name])
    summary["unfinished"] = any(option["unfinished"] for option in summary["options"].values())
    summary["answer"] = wording.answer(summary)
    summary["notes"] = caveats(plan, summary)
    tables = {
        "draws": pd.DataFrame({"draw": np.arange(plan.draw_count), **plan.draws.columns()}),
        "runs": pd.concat(
            [_runs(each, plan.options, plan.own) for each in stages[::-1]], ignore_index=True
        ),
        "curves": _curves(last, plan),
        "responses": responses,
    }
    return Decision(summary, tables, plan.scenario.to_toml(), _paths(last, plan.options))


def _assumptions(variants: Variants) -> dict[str, dict[str, Any]]:
    """By key: its label, source and distribution, and the value that other commands use."""
    found = {}
    for name, each in variants.assumptions.items():
        given = each.model_dump(exclude_none=True, exclude={"rows", "keys", "labels"})
        if each.choices:
            given["choices"] = list(each.labels or choice_names(each.choices))
        for key in each.keys or [name]:
            option = next(o for o in variants.stated if variants.takes(o, key))
            stated = value_at(variants.stated[option].with_defaults(), key)
            found[key] = {
                **given,
                "kind": each.kind,
                "label": key_words(key) if each.rows else each.label or key_words(key),
                "source": each.source,
                "stated": stated if isinstance(stated, int | float | str) else None,
                **({"group": each.label or name, "rows": len(each.rows)} if each.rows else {}),
            }
    return found


def _command(plan: Plan) -> str:
    """The saved scenario holds the seed, the runs a draw, and any change made with --set."""
    last = plan.stages[-1]
    if plan.scenario.model:
        name = class_and_parameters(plan.scenario.model)[0].__name__
        return (
            f"epitown.decide('scenario.toml', model={name}, draws={plan.draw_count}, "
            f"confirm={plan.confirm}, minimise={plan.minimise!r}, subject_to={plan.subject_to})"
        )
    words = ["epitown", "decide", "scenario.toml", "--draws", str(plan.draw_count)]
    words += ["--engine", last.engine] * (not plan.explores)
    words += ["--confirm", str(last.draws)] * (plan.explores and plan.confirm is not None)
    words += ["--minimise", plan.minimise] * (plan.minimise != DEFAULT_GOAL)
    words += [word for limit in plan.subject_to for word in ("--subject-to", limit)]
    return shlex.join(words)


def _runs(outcomes: Outcomes, names: Sequence[str], own: Sequence[str]) -> pd.DataFrame:
    values = outcomes.values
    option, draw, run = np.indices(values["infections"].shape).reshape(3, -1)
    numbers = [key for key in ("r0", "r_policy", "r") if key in values]
    finals = [f"final_{key}" for key in OUTCOMES]
    return pd.DataFrame(
        {
            "engine": outcomes.stage.engine,
            "option": np.array(names, object)[option],
            "draw": draw,
            "run": run,
            **{key: values[key].ravel() for key in (*numbers, *OUTCOMES, *COSTS, *own)},
            "reinfections": values["reinfections"].ravel(),
            **{key: values[key].ravel() > 0 for key in ("died_out", "unfinished")},
            **{key: values[key].ravel() for key in finals},
        }
    )


def _paths(outcomes: Outcomes, names: Sequence[str]) -> dict[str, Mapping[str, np.ndarray]]:
    """Those that are 0 under every option are left out."""
    kept = {k: v for k, v in outcomes.paths.items() if k.endswith("infections") or np.nansum(v) > 0}
    return {name: {key: v[number] for key, v in kept.items()} for number, name in enumerate(names)}


def _curves(outcomes: Outcomes, plan: Plan) -> pd.DataFrame:
    """Each path is smoothed over a week first, or the weekends would hide the rest."""
    tables = []
    for name, curves in _paths(outcomes, plan.options).items():
        for measure, paths in curves.items():
            if measure.startswith(REGIONAL):
                continue
            daily = pd.DataFrame(paths.T, dtype=float).dropna(how="all")
            weekly = daily.rolling(7, 1, center=True).mean()
            levels = weekly.quantile([0.025, 0.25, 0.5, 0.75, 0.975], axis=1).to_numpy()
            columns = {"option": name, "measure": measure, "day": daily.index}
            if start := plan.variants.stated[name].start_date:
                columns["date"] = pd.Timestamp(start) + pd.to_timedelta(daily.index, "D")
            columns["mean"] = weekly.mean(axis=1).to_numpy()
            columns |= dict(zip(("low", "q25", "median", "q75", "high"), levels, strict=True))
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
