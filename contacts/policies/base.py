"""What all policies share: when they are in force, and how strongly."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from contacts.regime import Regime
from footing.messages import explained
from footing.spec import Days, NonNegative, Share, Spec
from footing.trace import Today


def _as_ids(given: Any) -> Any:
    listed = given if isinstance(given, list | tuple) else [given]
    return [str(each) if type(each) is int else each for each in listed]


class Trigger(Spec):
    """Switch on when `measure` reaches one level, and off when it has fallen below another."""

    measure: Literal["incidence", "reported", "prevalence", "hospital", "admissions"] = "incidence"
    on_per_100k: NonNegative
    off_per_100k: NonNegative | None = None
    min_days: Days = 0.0
    by_region: bool = False  # else it reads the policy's regions together, and acts in them all

    @property
    def off_level(self) -> float:
        return self.on_per_100k if self.off_per_100k is None else self.off_per_100k

    @model_validator(mode="after")
    def _off_is_below_on(self) -> Self:
        if self.off_level > self.on_per_100k:
            raise ValueError("off_per_100k is above on_per_100k; it must be the lower level")
        return self


class Policy(Spec):
    """In force for `from_day <= t < to_day`, to the nearest hour."""

    kind: str
    from_day: Days | None = None
    to_day: Days | None = None
    length_days: Days | None = None
    from_date: datetime.date | None = None
    to_date: datetime.date | None = None
    lag_days: Days = 0.0
    relax_day: Days | None = None
    relax_date: datetime.date | None = None
    relax_to: Share | None = None
    trigger: Trigger | None = None
    regions: Annotated[tuple[str, ...], BeforeValidator(_as_ids), Field(min_length=1)] | None = None

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise explained(error, type(self).__name__) from None

    def strength(self, today: Today) -> float:
        """How strongly to act today, from 0 to 1. Override this to write a policy of your own.

        It is asked every midnight, by every engine, and must depend on `today` alone.
        """
        return 1.0

    def apply(self, regime: Regime, strength: float) -> None:
        """Add this policy's rules to `regime`."""
        raise NotImplementedError

    def defaults(self) -> dict[str, Any]:
        """Values for keys whose default depends on other keys."""
        return {}

    @property
    def is_custom(self) -> bool:
        return type(self).strength is not Policy.strength

    def effect(self) -> str:
        """What the policy does, without when or where."""
        return self.model_dump_json(exclude=TIMING_KEYS)

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        self.at_most_one_of("from_day", "from_date")
        self.at_most_one_of("to_day", "to_date", "length_days")
        self.at_most_one_of("relax_day", "relax_date")
        if (self.relax_day is None and self.relax_date is None) != (self.relax_to is None):
            raise ValueError("relax_to and relax_day (or relax_date) go together; give both")
        return self


TIMING_KEYS = set(Policy.model_fields) - {"kind"}  # when and where a policy acts, not what it does
