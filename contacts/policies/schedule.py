"""A scenario's policies on its calendar: their windows in hours, and the regimes they make."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contacts.holidays import Holiday
from contacts.policies.base import Policy
from contacts.policies.health import Testing
from contacts.policies.movement import Travel
from contacts.policies.vaccination import Vaccination
from contacts.policies.vaccines import Campaign, campaigns_of
from contacts.regime import Context, Regime
from footing.errors import InputError

NEVER = 2**40
_GRADUAL_STRENGTHS = (0.25, 0.5, 0.75, 0.9, 1.0)

Strengths = tuple[float, ...]  # one for each policy, in the schedule's order


class Window(NamedTuple):
    """Hours from the start of day 0."""

    start: int
    relax: int
    end: int


@dataclass(frozen=True)
class Schedule:
    """Policies are held in the order of their names, whatever their order in the file."""

    context: Context
    policies: dict[str, Policy]
    windows: dict[str, Window]
    end_hour: int = NEVER  # of the run
    start_date: datetime.date | None = None
    _regimes: dict[tuple[Strengths, bool, Holiday], Regime] = field(
        default_factory=dict, repr=False, compare=False
    )

    @cached_property
    def by_content(self) -> list[str]:
        """The names in an order that no name decides. Use it wherever order can move a result."""
        return sorted(self.policies, key=lambda name: _content(self.policies[name]))

    @property
    def normal(self) -> Regime:
        return self.regime((0.0,) * len(self.policies))

    @cached_property
    def regions(self) -> dict[str, np.ndarray]:
        """[region], a mask for each policy: where it acts."""
        return {
            name: self.context.regions_of(policy.regions, f"policies.{name}.regions")
            for name, policy in self.policies.items()
        }

    @cached_property
    def campaigns(self) -> tuple[Campaign, ...]:
        """The vaccination policies, in the order in which they give each day's doses."""
        named = ((name, self.policies[name]) for name in self.by_content)
        policies = {name: policy for name, policy in named if isinstance(policy, Vaccination)}
        days = self.end_hour // 24
        return campaigns_of(policies, self.regions, self.context, days, self.start_date)

    @property
    def reacts(self) -> bool:
        """Whether what is in force depends on how the epidemic goes."""
        return any(policy.trigger or policy.is_custom for policy in self.policies.values())

    def tests(self, strengths: Strengths) -> bool:
        """Whether a testing policy is among those that act."""
        acting = zip(self.policies.values(), strengths, strict=True)
        return any(strength and isinstance(policy, Testing) for policy, strength in acting)

    def regime(
        self, strengths: Strengths, has_tested: bool = False, holiday: Holiday = Holiday.NONE
    ) -> Regime:
        """Tracing finds its own cases until a testing policy acts, or `has_tested` in the past."""
        key = strengths, has_tested or self.tests(strengths), holiday
        if key not in self._regimes:
            regime = Regime(self.context, holiday)
            named = dict(zip(self.policies, strengths, strict=True))
            for name in self.by_content:
                if named[name]:
                    self.policies[name].apply(regime, named[name])
            if regime.tracing and not key[1]:
                reach = max(policy.coverage * strength for policy, strength in regime.tracing)
                Testing(adherence=reach).apply(regime, 1.0)
            self._regimes[key] = regime
        return self._regimes[key]

    def fullest(self) -> Regime:
        return self.regime(self.fullest_strengths())

    def fullest_strengths(self) -> Strengths:
        """The largest set of policies whose windows overlap (the latest such), at full strength."""
        sets = [
            tuple(float(window.start <= hour < window.end) for window in self.windows.values())
            for hour in sorted((window.start for window in self.windows.values()), reverse=True)
            if hour < self.end_hour
        ]
        return max(sets, key=sum, default=(0.0,) * len(self.policies))

    def foreseen(self) -> list[Regime]:
        """Each policy alone, at the strengths that it will hold or pass through."""
        regimes = []
        for name in self.by_content:
            policy = self.policies[name]
            gradual = policy.lag_days or policy.is_custom
            for level in sorted(
                {*(_GRADUAL_STRENGTHS if gradual else ()), policy.relax_to or 1, 1}
            ):
                regimes.append(self.regime(tuple(level * (n == name) for n in self.policies)))
        return regimes


def _content(policy: Policy) -> tuple[str, ...]:
    """Rounded first: luck goes by this order, and a slight change must not deal it afresh."""
    rounded = json.loads(policy.effect(), parse_float=lambda text: round(float(text), 4))
    return json.dumps(rounded, separators=(",", ":")), policy.effect(), policy.model_dump_json()


def schedule_of(
    policies: Mapping[str, Policy], context: Context, days: int, start_date: datetime.date | None
) -> Schedule:
    ordered = dict(sorted(policies.items()))
    for name, policy in ordered.items() if not context.geography else ():
        _refuse_regional(name, policy)
    windows = {name: _window(name, policy, start_date) for name, policy in ordered.items()}
    schedule = Schedule(context, ordered, windows, 24 * days, start_date)
    _ = schedule.foreseen(), schedule.campaigns  # so that they are checked now, and not in mid-run
    return schedule


def _refuse_regional(name: str, policy: Policy) -> None:
    if isinstance(policy, Travel) or (policy.trigger and policy.trigger.by_region):
        what = (
            " cuts travel between regions" if policy.kind == "travel" else " is triggered by region"
        )
        raise InputError(f"policies.{name}{what}, and the scenario has none; add [regions].")


def _window(name: str, policy: Policy, start_date: datetime.date | None) -> Window:
    """Refuses times that contradict each other. Those that the run never reaches are harmless."""

    def hour_of(prefix: str, otherwise: int) -> int:
        day, date = getattr(policy, f"{prefix}_day"), getattr(policy, f"{prefix}_date")
        if date is None:
            return otherwise if day is None else round(24 * day)
        if start_date is None:
            raise InputError(
                f"policies.{name}.{prefix}_date needs the date of day 0; add start_date at the top "
                "of the scenario."
            )
        return int(24 * (date - start_date).days)

    start = hour_of("from", 0)
    lasts = NEVER if policy.length_days is None else start + round(24 * policy.length_days)
    window = Window(start, hour_of("relax", NEVER), hour_of("to", lasts))
    problem = None
    if start < 0:
        problem = f"starts before start_date, {start_date}; start it then or later"
    elif window.end < start:
        problem = f"ends on day {window.end / 24:g}, but starts on day {start / 24:g}; end it later"
    elif window.relax != NEVER and not start <= window.relax <= window.end:
        until = "" if window.end == NEVER else f", and by day {window.end / 24:g}"
        problem = (
            f"is relaxed on day {window.relax / 24:g}, when it is not in force; relax it on day "
            f"{start / 24:g} or later{until}"
        )
    if problem:
        raise InputError(f"policies.{name} {problem}.")
    return window
