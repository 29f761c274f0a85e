"""Each option's figures, and how it stands against the others."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scenarios.experiments.decide.outcomes import Outcomes
from scenarios.experiments.optimise.goals import OUTCOMES, Goal, R
from scenarios.experiments.sweep.points import mean_interval
from scenarios.results.costs import COSTS, SHOWN_COSTS
from scenarios.results.frames import SOURCE_NAMES
from scenarios.results.parts import with_changes
from scenarios.results.runs import MEASURES
from scenarios.results.unfinished import Outlook, judged

_TIE = 1e-9


def harm_of(goal: Goal) -> str:
    """The outcome whose change is the options' benefit: the first that the goal names."""
    named = [name for name, _ in goal.weights] + [limit.name for limit in goal.constraints]
    return next((name for name in named if name in OUTCOMES), "infections")


def standing(goal: Goal, values: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """`Goal.rank` for arrays [option, ...]: by how much the limits are missed, and the cost."""
    shape = next(iter(values.values())).shape
    rows = zip(*(array.flat for array in values.values()), strict=True)
    ranks = (goal.rank(dict(zip(values, row, strict=True))) for row in rows)
    miss, cost = np.fromiter(ranks, (float, 2), int(np.prod(shape))).T
    return miss.reshape(shape), cost.reshape(shape)


def wins(miss: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """[option, ...]: each option's share of first place. Ties share it."""
    cost = np.where(_is_least(miss), cost, np.inf)
    first = _is_least(miss) & _is_least(cost)
    shares: np.ndarray = first / first.sum(axis=0)
    return shares


def judge(
    outcomes: Outcomes, goal: Goal, labels: Mapping[str, str], measures: Sequence[str] = ()
) -> dict[str, Any]:
    """`options`, and `best`: those whose means meet the goal best."""
    names, harm = list(labels), harm_of(goal)
    final = {name: outcomes.judged(name) for name in sorted(goal.names)}
    miss, cost = standing(goal, final)
    won = wins(miss, cost)
    mean_miss, mean_cost = standing(goal, {k: v.mean(axis=(1, 2)) for k, v in final.items()})
    with np.errstate(invalid="ignore"):
        regret = (cost - np.where(won > 0, cost, np.inf).min(axis=0)).clip(0)
    harms = outcomes.judged(harm)
    burdens = np.array([harms, *(outcomes.values[key] for key in SHOWN_COSTS)]).mean(axis=(2, 3)).T
    options = {
        name: {
            "label": labels[name],
            **_figures(outcomes, number, measures),
            "chance_best": float(won[number].mean()),
            "chance_better": float((harms[number] < harms[0]).mean()),
            "chance_worse": float((harms[number] > harms[0]).mean()),
            "chance_within_limits": float((miss[number] == 0).mean()),
            "within_limits": bool(mean_miss[number] == 0),
            "score": float(mean_cost[number]),
            "regret": {"mean": float(regret[number].mean()), "worst": float(regret[number].max())},
            "dominated_by": _dominating(np.nan_to_num(burdens), number, names),
        }
        for number, name in enumerate(names)
    }
    for option in options.values():
        option["dominated"] = bool(option["dominated_by"])
    best = [name for name, share in zip(names, wins(mean_miss, mean_cost), strict=True) if share]
    return {"best": best[0], "tied": best[1:], "options": options}


def _figures(outcomes: Outcomes, option: int, measures: Sequence[str]) -> dict[str, Any]:
    own = {key: values[option] for key, values in outcomes.values.items()}
    means = {key: float(values.mean()) for key, values in own.items()}
    numbers = [key for key in ("r0", "r_policy", R) if key in own]
    keys = [*OUTCOMES, *COSTS, *numbers, *measures]
    changes = {key: own[key] - outcomes.values[key][0] for key in keys}
    to_come = (own[f"{key}_to_come"].flat for key in ("infections", "deaths"))
    outlooks = list(map(Outlook, outcomes.outlooks(option), *to_come))
    return {
        **{key: means[key] for key in ("people", *numbers, *OUTCOMES, "reinfections", *measures)},
        "costs": {key: means[key] for key in COSTS},
        "died_out": int(own["died_out"].sum()),
        **judged(outlooks, means["infections"], means["deaths"]),
        "final": {key: means[f"final_{key}"] for key in OUTCOMES},
        "interval": {key: _interval(own[key], outcomes) for key in keys},
        "range": {key: _range(own[key]) for key in keys},
        "change": {key: _interval(values, outcomes) for key, values in changes.items()},
        "change_range": {key: _range(values) for key, values in changes.items()},
        "by_age": _by_age(outcomes, option),
        **with_changes(outcomes.parts[option], outcomes.parts[0]),
        "infections_by_setting": dict(
            zip(SOURCE_NAMES, outcomes.by_setting[option].tolist(), strict=True)
        ),
    }


def _interval(values: np.ndarray, outcomes: Outcomes) -> dict[str, float]:
    """Of the mean. A draw's runs share its assumptions, so the draws are what is counted."""
    return mean_interval(values.mean(axis=1), outcomes.stochastic)


def _range(values: np.ndarray) -> dict[str, float]:
    low, high = np.percentile(values, [2.5, 97.5])
    return {"low": float(low), "high": float(high)}


def _by_age(outcomes: Outcomes, option: int) -> list[dict[str, Any]]:
    rows = []
    for ages, figures in outcomes.by_age[option].items():
        change = (figures - outcomes.by_age[0].get(ages, np.nan))[1:].tolist()
        own = dict(zip(("people", *MEASURES), figures.tolist(), strict=True))
        rows.append({"ages": ages, **own, "change": dict(zip(MEASURES, change, strict=True))})
    return rows


def _dominating(burdens: np.ndarray, option: int, names: Sequence[str]) -> list[str]:
    """The options with no more harm and no more of any cost, and less of something."""
    same = np.isclose(burdens, burdens[option], _TIE, 1e-6)
    better = (same | (burdens < burdens[option])).all(axis=1) & ~same.all(axis=1)
    return [name for name, is_better in zip(names, better, strict=True) if is_better]


def _is_least(values: np.ndarray) -> np.ndarray:
    return np.isclose(values, values.min(axis=0), _TIE, 0)
