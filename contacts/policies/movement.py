"""Policies that change who is where, or how closely they meet."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from contacts.policies.base import Policy
from contacts.regime import WORK_TRACK, Cohorts, Order, Regime
from contacts.schools import LevelName
from contacts.timetable import SETTINGS, Hour, HoursOfADay, Layer, Role, SettingName, Weekdays
from footing.ages import AGES, Age, ShareByAge, between, per_year
from footing.draws import Purpose
from footing.spec import Share

# `settings = "school"` means `settings = ["school"]`.
ONE_OR_MANY = BeforeValidator(lambda given: (given,) if isinstance(given, str) else given)
Levels = Annotated[tuple[LevelName, ...], ONE_OR_MANY, Field(min_length=1)]
CohortCount = Annotated[int, Field(ge=1, le=4)]

_LOTTERIES = {
    ("person", False): Purpose.PERSON,
    ("household", False): Purpose.HOUSEHOLD,
    ("person", True): Purpose.PERSON_DAILY,
    ("household", True): Purpose.HOUSEHOLD_DAILY,
}


class AgeLimited(Policy):
    """A policy for those with `from_age <= age < to_age`."""

    from_age: Age = 0
    to_age: Age = AGES

    @property
    def years(self) -> np.ndarray:
        return between(self.from_age, self.to_age)

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        if self.from_age >= self.to_age:
            raise ValueError("to_age must be above from_age")
        return self


class Hours(Policy):
    """Change the school day or the work day. A key left out keeps its normal value."""

    kind: Literal["hours"] = "hours"
    school_hours: HoursOfADay | None = None
    school_start_hour: Hour | None = None
    school_days: Weekdays | None = None
    school_cohorts: CohortCount = 1
    work_hours: HoursOfADay | None = None
    work_start_hour: Hour | None = None
    work_days: Weekdays | None = None
    work_cohorts: CohortCount = 1
    alternate: Literal["daily", "weekly"] = "daily"
    levels: Levels | None = None

    def apply(self, regime: Regime, strength: float) -> None:
        # Hours move toward their target one at a time; weekdays and cohorts switch half way.
        schools = regime.context.school_tracks(self.levels)
        for track, name in [(WORK_TRACK, "work"), *((track, "school") for track in schools)]:
            for key in ("hours", "start_hour"):
                target = getattr(self, f"{name}_{key}")
                normal = getattr(regime.context.duties[track], key)
                if target is None:
                    continue
                # Too weak to move an hour, it must not hold another policy to the normal day.
                if (
                    reached := round(normal + strength * (target - normal))
                ) != normal or target == normal:
                    regime.change_hours(track, key, reached)
            if strength < 0.5:
                continue
            if (days := getattr(self, f"{name}_days")) is not None:
                regime.change_hours(track, "days", days)
            if (number := getattr(self, f"{name}_cohorts")) > 1:
                turns = Cohorts(number, 24 if self.alternate == "daily" else 168)
                regime.turns[track] = max(regime.turns.get(track, turns), turns)


class Close(AgeLimited):
    """Close a share of school classes or of workplaces, or the community to a share of people."""

    kind: Literal["close"] = "close"
    settings: Annotated[tuple[Literal["school", "work", "community"], ...], ONE_OR_MANY] = (
        "school",
    )
    share: Share = 1.0
    levels: Levels | None = None

    def apply(self, regime: Regime, strength: float) -> None:
        context = regime.context
        of_levels = np.isin(context.tracks[Role.PUPIL], context.school_tracks(self.levels))
        for name in self.settings:
            closed = regime.closed[SETTINGS.index(name)]
            years = self.years & of_levels if name == "school" else self.years
            np.maximum(closed, years * self.share * strength, out=closed)

    @model_validator(mode="after")
    def _levels_are_of_schools(self) -> Self:
        if self.levels and "school" not in self.settings:
            raise ValueError('levels says which schools close; add "school" to settings')
        return self


class Bubbles(Policy):
    """Keep classes, or years, apart at school. The share `leak` of the contacts between them is left."""

    kind: Literal["bubbles"] = "bubbles"
    keep_apart: Literal["classes", "years"] = "classes"
    leak: Share = 0.0
    levels: Levels | None = None

    def apply(self, regime: Regime, strength: float) -> None:
        layers = [Layer.WHOLE_SCHOOL] + [Layer.YEAR] * (self.keep_apart == "classes")
        cut = np.ix_(np.array(layers), np.array(regime.context.school_tracks(self.levels), int))
        regime.bubbles[cut] = np.minimum(regime.bubbles[cut], 1 - strength * (1 - self.leak))


class Lockdown(Policy):
    """Keep shares of adults and of children, or of any ages, at home."""

    kind: Literal["lockdown"] = "lockdown"
    adults: Share | None = None
    children: Share | None = None
    by_age: ShareByAge | None = None
    pick: Literal["person", "household"] = "person"
    redraw_daily: bool = False
    apart: bool = False
    leak: Share = 0.0

    def defaults(self) -> dict[str, Any]:
        """With no share given, everyone stays at home; with one, the other group goes free."""
        if self.by_age is not None:
            return {}
        unset = [key for key in ("adults", "children") if getattr(self, key) is None]
        return dict.fromkeys(unset, 1.0 if len(unset) == 2 else 0.0)

    def apply(self, regime: Regime, strength: float) -> None:
        if self.by_age is not None:
            shares = per_year(self.by_age, regime.context.class_bounds, "A lockdown's by_age")
        else:
            given = {"adults": self.adults, "children": self.children} | self.defaults()
            is_child = between(0, regime.context.adult_age)
            shares = is_child * given["children"] + ~is_child * given["adults"]
        if shares.any():
            lottery = _LOTTERIES[self.pick, self.redraw_daily]
            regime.orders.append(Order(lottery, self.apart, self.leak, tuple(shares * strength)))

    @model_validator(mode="after")
    def _one_way_to_give_shares(self) -> Self:
        self.at_most_one_of("by_age", "adults")
        self.at_most_one_of("by_age", "children")
        return self


class Travel(Policy):
    """Stop a share of the journeys into, out of and between the policy's regions.

    Commuters who are stopped miss work. Outings that are stopped are made in the home region.
    """

    kind: Literal["travel"] = "travel"
    share: Share = 1.0
    settings: Annotated[tuple[Literal["work", "community"], ...], ONE_OR_MANY] = (
        "work",
        "community",
    )

    def apply(self, regime: Regime, strength: float) -> None:
        for setting in map(SETTINGS.index, self.settings):
            regime.travel_cut[setting] = max(regime.travel_cut[setting], self.share * strength)


class Distancing(AgeLimited):
    """Multiply transmission by `factor`. A contact takes the lower of its two people's factors."""

    kind: Literal["distancing"] = "distancing"
    settings: Annotated[tuple[SettingName, ...], ONE_OR_MANY] = ("school", "work", "community")
    factor: ShareByAge = 0.7

    def apply(self, regime: Regime, strength: float) -> None:
        factors = per_year(self.factor, regime.context.class_bounds, "Distancing's factor")
        for name in set(self.settings):
            regime.factors[SETTINGS.index(name)] *= 1 - strength * self.years * (1 - factors)
