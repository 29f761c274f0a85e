"""The vaccination policy: whom it calls, how fast, and what each dose does. Defaults are assumed."""

import datetime
import math
import re
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from contacts.policies.base import TIMING_KEYS
from contacts.policies.movement import ONE_OR_MANY, AgeLimited
from contacts.regime import Context, Regime
from contacts.timetable import ROLE_NAMES, Role
from footing.ages import AGES, ShareByAge, between, per_year
from footing.errors import spelled
from footing.spec import NonNegative, Share, Spec
from footing.waning import Waning

NOT_ELIGIBLE = -1
FIRST_STRAIN = "first"
MOST_DOSES = 5
_SHARE_PER_DAY = 0.01
_DAYS_BETWEEN_DOSES = 28
_DAYS_BEFORE_BOOSTER = 90
_AGE_RANGE = re.compile(r"(\d+)(?:\+|-(\d+))")


def _checked_group(group: str) -> str:
    group = spelled(group, ROLE_NAMES)
    ages = _AGE_RANGE.fullmatch(group)
    if group not in ROLE_NAMES and not (ages and int(ages[1]) <= int(ages[2] or AGES - 1)):
        roles = ", ".join(ROLE_NAMES)
        raise ValueError(f"'{group}' is neither ages, such as 65+ or 20-64, nor a role ({roles})")
    return group


def _checked_efficacy(given: Any) -> Any:
    for value in given.values() if isinstance(given, dict) else [given]:
        if isinstance(value, bool) or not isinstance(value, int | float | np.number):
            raise ValueError(f"{value!r} is not a number, or a table of numbers by strain")
        if not 0 <= value <= 1:
            raise ValueError(f"{value} is not between 0 and 1")
    if isinstance(given, dict) and FIRST_STRAIN not in given:
        raise ValueError(
            f"a table by strain needs `{FIRST_STRAIN}`, which also serves for strains not named"
        )
    return given


def _by_number(given: Any) -> Any:
    """A list is kept as a table, so that a dotted key can reach one dose."""
    if isinstance(given, list | tuple):
        given = dict(enumerate(given, start=1))
    if not isinstance(given, dict):
        raise ValueError("give a list with a table for each dose, as in [{}, { after_days = 21 }]")
    numbers = {str(number) for number in given} | {"1"}
    if len(numbers) > MOST_DOSES or numbers != {str(n + 1) for n in range(len(numbers))}:
        raise ValueError(f"doses are numbered from 1 to at most {MOST_DOSES}, with no gap")
    return given


def _by_day_or_date(given: Any) -> Any:
    if not isinstance(given, dict):
        raise ValueError("give a file, or doses by day or date, as in { 0 = 5000, 14 = 8000 }")
    for when in map(str, given):
        try:
            when.isdecimal() or datetime.date.fromisoformat(when)
        except ValueError:
            raise ValueError(f"'{when}' is neither a day nor a date such as 2025-10-01") from None
    return {str(when): doses for when, doses in given.items()}


Efficacy = Annotated[float | dict[str, float], BeforeValidator(_checked_efficacy)]
Delay = Annotated[int, Field(ge=0, le=365)]
Interval = Annotated[int, Field(ge=1, le=36_500)]
Groups = Annotated[tuple[Annotated[str, AfterValidator(_checked_group)], ...], ONE_OR_MANY]


class Dose(Spec):
    """One dose of a course. A key left out has the policy's value."""

    after_days: Interval | None = None
    uptake: Share | None = None  # of a later dose: among those who had the one before
    delay_days: Delay | None = None
    against_infection: Efficacy | None = None
    against_severe: Efficacy | None = None


class Terms(NamedTuple):
    """A dose with every key settled. Efficacies are by strain; severe disease is given infection."""

    after_days: int  # since the last dose; 0 for someone's first
    uptake: float
    delay_days: int
    against_infection: dict[str, float]
    against_severe: dict[str, float]


class Vaccination(Waning, AgeLimited):
    """A course of doses, or a booster: to the groups in `priority` in turn, then to everyone else."""

    kind: Literal["vaccination"] = "vaccination"
    doses_per_day: NonNegative | None = None
    share_per_day: Share | None = None
    priority: Groups = ("65+",)
    uptake: Share = 0.8
    delay_days: Delay = 14
    against_infection: Efficacy = 0.7
    against_severe: Efficacy = 0.8
    severe_efficacy: Literal["given_infection", "overall"] = "given_infection"
    waning_days: Annotated[float, Field(gt=0, le=36_500)] | None = None
    doses: Annotated[dict[int, Dose], BeforeValidator(_by_number)] | None = None
    booster: bool = False
    after_days: Interval | None = None
    supply: Annotated[dict[str, NonNegative], BeforeValidator(_by_day_or_date)] | None = None
    initial_coverage: ShareByAge | None = None
    initial_days_ago: Annotated[int, Field(ge=0, le=36_500)] | None = None

    def defaults(self) -> dict[str, Any]:
        paces = self.doses_per_day, self.share_per_day, self.supply, self.initial_coverage
        unset = all(pace is None for pace in paces)
        return {"share_per_day": _SHARE_PER_DAY} if unset else {}

    def effect(self) -> str:
        """With its pace spelled out, as when it is saved: a run knows its campaigns by this."""
        return self.model_copy(update=self.defaults()).model_dump_json(exclude=TIMING_KEYS)

    def daily_doses(self, people: float) -> float:
        """The most that can be given in a day; infinite if only the supply limits them."""
        if self.doses_per_day is not None:
            return self.doses_per_day
        share = self.defaults().get("share_per_day", self.share_per_day)
        if share is None:
            return 0.0 if self.supply is None else math.inf
        return float(people * share)

    def tiers(self) -> np.ndarray:
        """[role, year of age]: the place in the queue, from 0, or NOT_ELIGIBLE."""
        tiers = np.full((len(Role), AGES), len(self.priority))
        for tier, group in reversed(list(enumerate(self.priority))):
            if ages := _AGE_RANGE.fullmatch(group):
                tiers[:, between(int(ages[1]), int(ages[2] or AGES) + 1)] = tier
            else:
                tiers[ROLE_NAMES.index(group)] = tier
        return np.where(self.years, tiers, NOT_ELIGIBLE)

    def course(self) -> list[Terms]:
        doses = {1: Dose()} | (self.doses or {})
        return [self._terms(doses[number], number > 1) for number in sorted(doses)]

    def covered(self, context: Context) -> np.ndarray:
        """[year of age]: the share who have had the whole course before day 0."""
        key = "A vaccination's initial_coverage"
        return per_year(self.initial_coverage or 0, context.class_bounds, key) * self.years

    @property
    def initial_day(self) -> int:
        """When those covered at the start had their last dose. By default it has just taken effect."""
        ago = self.initial_days_ago
        return -(self.course()[-1].delay_days if ago is None else ago)

    def apply(self, regime: Regime, strength: float) -> None:
        if self.initial_coverage or (self.course()[0].uptake and self.daily_doses(1)):
            regime.vaccination.append((self, strength))

    def _terms(self, dose: Dose, is_later: bool) -> Terms:
        keys = {key: getattr(self, key) for key in Dose.model_fields}
        if is_later:
            keys |= {"after_days": _DAYS_BETWEEN_DOSES, "uptake": 1.0}
        else:
            keys["after_days"] = (self.after_days or _DAYS_BEFORE_BOOSTER) * self.booster
        keys |= dose.model_dump(exclude_none=True)
        given = [keys.pop(key) for key in ("against_infection", "against_severe")]
        tables: list[dict[str, float]] = [
            each if isinstance(each, dict) else {FIRST_STRAIN: each} for each in given
        ]
        infection, severe = (
            {strain: table.get(strain, table[FIRST_STRAIN]) for strain in tables[0] | tables[1]}
            for table in tables
        )
        if self.severe_efficacy == "overall":
            severe = {name: _given_infection(infection[name], severe[name]) for name in severe}
        return Terms(**keys, against_infection=infection, against_severe=severe)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        self.at_most_one_of("doses_per_day", "share_per_day")
        self.at_most_one_of("waning_days", "half_life_days")
        self.at_most_one_of("waning_days", "severe_half_life_days")
        course, first = self.course(), (self.doses or {}).get(1, Dose())
        if first.after_days:
            raise ValueError("doses.1 is the first, so it has no after_days; remove that key")
        if self.after_days and not self.booster:
            raise ValueError(
                "after_days is the wait before a booster; add booster = true, or give it to a later "
                "dose in `doses`"
            )
        if self.booster and len(course) > 1:
            raise ValueError("a booster is one dose; give each booster a policy of its own")
        if self.booster and self.initial_coverage is not None:
            raise ValueError(
                "a booster has no initial_coverage; give those boosted before day 0 a policy of "
                "their own, without `booster`"
            )
        for number in range(1, len(course)):
            if (
                course[number].after_days + course[number].delay_days
                <= course[number - 1].delay_days
            ):
                raise ValueError(
                    f"dose {number + 1} would take effect no later than dose {number}; raise its "
                    "after_days or delay_days"
                )
        if self.initial_days_ago is not None and self.initial_coverage is None:
            raise ValueError("initial_days_ago says when initial_coverage was reached; add that")
        if -self.initial_day < course[-1].delay_days:
            raise ValueError(
                f"initial_days_ago is under the last dose's delay of {course[-1].delay_days} days, "
                "so it would not yet protect; raise it, or start the run earlier"
            )
        return self


def _given_infection(against_infection: float, overall: float) -> float:
    if overall < against_infection:
        raise ValueError(
            f"an overall efficacy against severe disease ({overall:g}) includes the infections "
            f"prevented, so it cannot be under against_infection ({against_infection:g})"
        )
    return 1.0 if overall == 1 else 1 - (1 - overall) / (1 - against_infection)
