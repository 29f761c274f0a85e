"""What the Decide view asks: a scenario with options and uncertain keys, and what is best."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from footing.errors import InputError
from scenarios.experiments.decide.defaults import DEFAULT_DRAWS, DEFAULT_GOAL
from scenarios.experiments.decide.plan import Plan
from scenarios.inputs.data_folder import DataFolder
from scenarios.running.setup import schedule_for
from scenarios.spec.dotted import nested
from scenarios.spec.options import BASELINE
from scenarios.spec.scenario import Scenario, self_contained
from scenarios.spec.uncertain import assumptions_of
from scenarios.spec.variants import Variants, checked, option_of
from viz.page.policy_words import free_name, ready_made
from viz.page.tables import Tables, option_between

_LONGEST_LABEL = 100


@dataclass(frozen=True)
class Question:
    """Its baseline keeps its own policies, whatever is tried on the screen. Edits give a copy."""

    scenario: Scenario
    minimise: str = DEFAULT_GOAL
    limits: str = ""  # as for --subject-to, with semicolons between
    draws: int = DEFAULT_DRAWS

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `decide`."""
        limits = [limit.strip() for limit in self.limits.split(";") if limit.strip()]
        return {"draws": self.draws, "minimise": self.minimise, "subject_to": limits}

    def plan(self, data: DataFolder) -> Plan:
        return Plan(self.scenario, **self.arguments, data=data)

    def with_current(self, label: str, current: Scenario) -> "Question":
        """With an option that is the scenario on the screen."""
        if not (option := option_between(option_of(self.scenario), current)):
            raise InputError(
                "The policies on the screen are the baseline's; move a slider or add a bar to the "
                "timeline first, or choose a ready-made option."
            )
        return self._with_option(label or f"Plan {len(self.scenario.options) + 1}", option)

    def with_ready_made(self, name: str, start: float, days: float | None) -> "Question":
        """With an option that adds a policy to the baseline's."""
        made = ready_made(name)
        options = self.scenario.options.values()
        taken = {*self.scenario.policies, *(n for own in options for n in own.get("policies", ()))}
        keys = made.keys | {"from_day": start} | ({"length_days": days} if days else {})
        when = (
            f", day {start:g} to {start + days:g}"
            if days
            else f", from day {start:g}" * bool(start)
        )
        return self._with_option(made.label + when, {"policies": {free_name(name, taken): keys}})

    def with_baseline(self, current: Scenario) -> "Question":
        """With the policies on the screen as the baseline's. Each option stays what it was."""
        baseline = option_of(self.scenario).with_values({"policies": current.policies})
        options = {
            name: {"label": label} | option_between(baseline, option_of(self.scenario, name))
            for name, label in Variants(self.scenario).labels.items()
            if name != BASELINE
        }
        scenario = self.scenario.with_values({"policies": current.policies, "options": options})
        return replace(self, scenario=scenario)._without_idle_keys()

    def renamed(self, name: str, label: str) -> "Question":
        options = {BASELINE: {}, **self.scenario.options}
        if name not in options or not label.strip():
            raise InputError("An option needs a name; type one.")
        return self._with({f"options.{name}.label": label.strip()[:_LONGEST_LABEL]})

    def without_option(self, name: str) -> "Question":
        options = {key: own for key, own in self.scenario.options.items() if key != name}
        return self._with({"options": options})._without_idle_keys()

    def with_range(self, key: str, ends: Mapping[str, float | None], label: str) -> "Question":
        """`ends` has low and high, and perhaps likely. A range that was there keeps its label."""
        entries = self._entries()
        if ends.get("low") is None or ends.get("high") is None:
            raise InputError("A range needs its lowest and its highest value; give both.")
        label = entries.get(key, {}).get("label") or label[:_LONGEST_LABEL]
        entries[key] = {
            end: ends[end] for end in ("low", "likely", "high") if ends.get(end) is not None
        }
        entries[key] |= {"source": "Assumed"} | ({"label": label} if label else {})
        asked = self._with_entries(entries)
        checked(asked.scenario)
        return asked

    def without_range(self, key: str) -> "Question":
        return self._with_entries({k: own for k, own in self._entries().items() if k != key})

    def _with(self, values: Tables) -> "Question":
        return replace(self, scenario=self.scenario.with_values(values))

    def _with_option(self, label: str, option: Tables) -> "Question":
        stem = "_".join(re.findall(r"[a-z\d]+", label.lower())[:4]) or "option"
        taken = {BASELINE, *self.scenario.options}
        name = free_name(stem, taken) if stem in taken else stem
        asked = self._with({f"options.{name}": {"label": label[:_LONGEST_LABEL], **option}})
        schedule_for(option_of(asked.scenario, name))
        return asked

    def _entries(self) -> dict[str, Tables]:
        assumptions = assumptions_of(self.scenario.uncertain)
        return {key: each.model_dump(exclude_none=True) for key, each in assumptions.items()}

    def _with_entries(self, entries: Mapping[str, Tables]) -> "Question":
        uncertain = nested(entries, "uncertain")
        self_contained({"uncertain": uncertain}, None)  # a typed key must not reach a file
        return self._with({"uncertain": uncertain})

    def _without_idle_keys(self) -> "Question":
        """Less the ranges of policies that no option has any more."""
        with suppress(InputError):  # another option is still wrong, as the page says
            variants = Variants(self.scenario)
            return self._with_entries(
                {
                    key: entry
                    for key, entry in self._entries().items()
                    if "rows" in entry or any(variants.takes(name, key) for name in variants.stated)
                }
            )
        return self
