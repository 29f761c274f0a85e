"""What to minimise, and subject to what."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from footing.errors import InputError, nearest
from scenarios.results.costs import COSTS
from scenarios.results.runs import MEASURES
from scenarios.running.cautions import unseen_by_r
from scenarios.running.idle import regional_policy
from scenarios.spec.scenario import Scenario

R = "r"  # the reproduction number under the policy that the agents really show
REPRODUCTION = {R, "r_policy"}
OUTCOMES = (*MEASURES, "infections", "reported")
QUANTITIES = (R, "r_policy", *OUTCOMES, *COSTS)
RUN_ON = "_run_on"  # ends the name of an outcome of runs that went on past the last day

_NUMBER = r"[+-]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_CONSTRAINT = re.compile(rf"\s*([^<>=\s]+)\s*(<=|>=|<|>)\s*({_NUMBER})\s*(%?)\s*")
_TERM = re.compile(rf"\s*(?:({_NUMBER})\s*\*\s*)?([^\s*]+)\s*")


def quantity(name: str, varied: Iterable[str]) -> str:
    known = [*QUANTITIES, *varied]
    if name not in known and name.lower() not in known:
        raise InputError(
            f"'{name}' is neither a measure, a cost nor a varied key; {nearest(name, known)}"
        )
    return name if name in known else name.lower()


def judged_value(row: Mapping[str, Any], name: str) -> Any:
    """The value that counts: that of the runs made longer, where they were."""
    later = row.get(name + RUN_ON, math.nan)
    return row[name] if math.isnan(later) else later


@dataclass(frozen=True)
class Constraint:
    name: str
    relation: str
    limit: float

    @classmethod
    def parse(cls, text: str, varied: Iterable[str]) -> "Constraint":
        if not (found := _CONSTRAINT.fullmatch(text)):
            raise InputError(f'\'{text}\' is no constraint; write it as in "r<1" or "deaths<=20".')
        return cls(quantity(found[1], varied), found[2], float(found[3]) / (100 if found[4] else 1))

    def miss(self, row: Mapping[str, Any]) -> float:
        """0 if `row` meets the constraint; else by how much it fails, relative to the limit."""
        over = (judged_value(row, self.name) - self.limit) * (1 if "<" in self.relation else -1)
        if math.isnan(over):
            return math.inf
        if over < 0 or (over == 0 and "=" in self.relation):
            return 0.0
        return float(over / (abs(self.limit) or 1) + 1e-12)

    def __str__(self) -> str:
        return f"{self.name} {self.relation} {self.limit:g}"


@dataclass(frozen=True)
class Goal:
    weights: tuple[tuple[str, float], ...]
    constraints: tuple[Constraint, ...]

    @classmethod
    def parse(cls, minimise: str, subject_to: Iterable[str], varied: Iterable[str]) -> "Goal":
        terms = [_TERM.fullmatch(term) for term in minimise.split("+")]
        if not all(terms):
            raise InputError(
                f"'{minimise}' cannot be minimised; name one cost, or a sum such as "
                '"school_hours_lost + 0.5*work_hours_lost".'
            )
        weights = tuple((quantity(t[2], varied), float(t[1] or 1)) for t in terms if t)
        return cls(weights, tuple(Constraint.parse(text, varied) for text in subject_to))

    @property
    def names(self) -> set[str]:
        return {name for name, _ in self.weights} | {limit.name for limit in self.constraints}

    def cost(self, row: Mapping[str, Any]) -> float:
        return float(sum(weight * judged_value(row, name) for name, weight in self.weights))

    def miss(self, row: Mapping[str, Any]) -> float:
        return sum(constraint.miss(row) for constraint in self.constraints)

    def fails_later(self, row: Mapping[str, Any]) -> bool:
        """Whether `row` is within the limits on the last day, but not once it is run on."""
        by_last_day = {key: value for key, value in row.items() if not key.endswith(RUN_ON)}
        return self.miss(by_last_day) == 0 < self.miss(row)

    def rank(self, row: Mapping[str, Any]) -> tuple[float, float]:
        """Lower is better: first by how far the constraints are missed, and then by cost."""
        cost = self.cost(row)
        return self.miss(row), math.inf if math.isnan(cost) else cost


def check_goal(scenario: Scenario, goal: Goal, varied: Iterable[str]) -> None:
    """Refuse a goal that every point would meet alike."""
    if goal.names & REPRODUCTION and scenario.model:
        raise InputError(
            "R leaves out a model's own behaviour; put the limit on attack_rate, deaths, "
            "peak_hospital or one of its measures."
        )
    if goal.names & REPRODUCTION and (key := unseen_by_r(scenario, varied)):
        raise InputError(
            f"{key} does not change R, which is for policies at full strength and nobody immune; "
            "put the limit on attack_rate, deaths, admissions or peak_hospital."
        )
    if goal.names & REPRODUCTION and (name := regional_policy(scenario)):
        raise InputError(
            f"R is one number for all regions, so it cannot judge policies.{name}; put the limit on "
            "attack_rate, deaths, admissions or peak_hospital."
        )
    stages = scenario.disease.stages().values()
    needs = {"deaths": "dead", "peak_hospital": "hospital", "admissions": "hospital"}
    for name, trait in needs.items():
        is_fixed = not any(key.startswith("disease") for key in varied)
        if name in goal.names and is_fixed and not any(getattr(stage, trait) for stage in stages):
            raise InputError(f"{name} is always 0 with this disease; use one such as covid19.")
    for limit in goal.constraints:
        if limit.name in ("attack_rate", "peak_infectious") and limit.limit > 1:
            raise InputError(f"{limit.name} is a share from 0 to 1; did you mean {limit.limit:g}%?")
