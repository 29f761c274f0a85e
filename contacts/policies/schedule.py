"""A scenario's policies on its calendar: their windows in hours, and the regimes they make."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from contacts.policies.base import Policy
from contacts.policies.health import Testing, Tracing, Vaccination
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
    _regimes: dict[Strengths, Regime] = field(default_factory=dict, repr=False, compare=False)

    @property
    def normal(self) -> Regime:
        return self.regime((0.0,) * len(self.policies))

    @property
    def vaccination(self) -> Vaccination | None:
        return next((p for p in self.policies.values() if isinstance(p, Vaccination)), None)

    @property
    def reacts(self) -> bool:
        """Whether what is in force depends on how the epidemic goes."""
        return any(policy.trigger or policy.is_custom for policy in self.policies.values())

    def regime(self, strengths: Strengths) -> Regime:
        if strengths not in self._regimes:
            regime = Regime(self.context)
            has_testing = any(isinstance(policy, Testing) for policy in self.policies.values())
            for policy, strength in zip(self.policies.values(), strengths, strict=True):
                if strength:
                    policy.apply(regime, strength)
                if strength and isinstance(policy, Tracing) and not has_testing:
                    policy.case_finding().apply(regime, strength)
            self._regimes[strengths] = regime
        return self._regimes[strengths]

    def fullest(self) -> Regime:
        return self.regime(self.fullest_strengths())

    def fullest_strengths(self) -> Strengths:
        """The largest set of policies whose windows overlap (the latest such), at full strength."""
        sets = [
            tuple(float(window.start <= hour < window.end) for window in self.windows.values())
            for hour in sorted((window.start for window in self.windows.values()), reverse=True)
        ]
        return max(sets, key=sum, default=())

    def foreseen(self) -> list[Regime]:
        """Each policy alone, at the strengths that it will hold or pass through."""
        regimes = []
        for name, policy in self.policies.items():
            gradual = policy.lag_days or policy.is_custom
            for level in sorted(
                {*(_GRADUAL_STRENGTHS if gradual else ()), policy.relax_to or 1, 1}
            ):
                regimes.append(self.regime(tuple(level * (n == name) for n in self.policies)))
        return regimes


def schedule_of(
    policies: Mapping[str, Policy], context: Context, days: int, start_date: datetime.date | None
) -> Schedule:
    ordered = dict(sorted(policies.items()))
    campaigns = [name for name, policy in ordered.items() if isinstance(policy, Vaccination)]
    if len(campaigns) > 1:
        raise InputError(
            f"policies.{campaigns[1]}: a scenario can have one vaccination policy; merge it with "
            f"policies.{campaigns[0]}, using `priority` for the order."
        )
    windows = {name: _window(name, policy, days, start_date) for name, policy in ordered.items()}
    schedule = Schedule(context, ordered, windows)
    schedule.foreseen()  # so that values by age are checked now, and not in mid-run
    return schedule


def _window(name: str, policy: Policy, days: int, start_date: datetime.date | None) -> Window:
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
    last_day = f"the run's last day is {days - 1}"
    problem = None
    if start < 0:
        problem = f"starts before start_date, {start_date}; start it then or later"
    elif start >= 24 * days:
        problem = f"starts on day {start / 24:g}, but {last_day}; start it sooner, or raise days"
    elif window.end < start or (window.end == start and policy.length_days is None):
        problem = f"ends on day {window.end / 24:g}, but starts on day {start / 24:g}; end it later"
    elif window.relax != NEVER and not start <= window.relax < min(window.end, 24 * days):
        problem = (
            f"is relaxed on day {window.relax / 24:g}, when it is not in force; relax it between "
            f"days {start / 24:g} and {min(window.end / 24, days):g}"
        )
    if problem:
        raise InputError(f"policies.{name} {problem}.")
    return window
