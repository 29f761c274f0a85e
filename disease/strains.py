"""Strains of a disease, and the immunity that an infection leaves."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from footing.ages import DaysByAge
from footing.errors import InputError
from footing.spec import Days, Share, Spec
from footing.waning import Waning

FIRST = "first"  # the disease as given
MOST_STRAINS = 7  # with the immune at the start, a person's history fits in a byte
CROSS_KEYS = ("cross_protection", "cross_protection_severe")
STAGE_KEYS = (
    "latent_days",
    "presymptomatic_days",
    "infectious_days",
    "asymptomatic_days",
    "worsening_days",
    "hospital_days",
)
_DEFAULTS = {"transmissibility": 1.0, "severity": 1.0, "imports_per_day": 1.0}
_SHARE, _SHARES = TypeAdapter[Any](Share), TypeAdapter[Any](dict[str, Share])

Factor = Annotated[float, Field(ge=0, le=100)]
ImportsPerDay = Annotated[float, Field(ge=0, le=100_000)]


def _one_or_by_name(given: Any, handler: Any) -> Any:
    return (_SHARES if isinstance(given, dict) else _SHARE).validate_python(given)


ShareByStrain = Annotated[float | dict[str, float], WrapValidator(_one_or_by_name)]


class Immunity(Waning):
    """What recovering from a strain does against the same strain. It wanes from recovery."""

    against_infection: Share = 1.0
    against_severe: Share = 0.0  # given infection


class Variant(Spec):
    """A strain as a user writes it: how it differs from the first, and when it arrives."""

    transmissibility: Factor | None = None
    severity: Factor | None = None
    latent_days: DaysByAge | None = None
    presymptomatic_days: DaysByAge | None = None
    infectious_days: DaysByAge | None = None
    asymptomatic_days: DaysByAge | None = None
    worsening_days: DaysByAge | None = None
    hospital_days: DaysByAge | None = None
    days: dict[str, DaysByAge] | None = None  # by compartment
    from_day: Days | None = None
    from_date: datetime.date | None = None
    to_day: Days | None = None
    to_date: datetime.date | None = None
    imports_per_day: ImportsPerDay | None = None
    cross_protection: ShareByStrain | None = None
    cross_protection_severe: ShareByStrain | None = None

    def values(self) -> dict[str, float]:
        """The keys that have a default, each as given or else at it."""
        given = self.model_dump(include=set(_DEFAULTS), exclude_none=True)
        return _DEFAULTS | given

    def window(self, name: str, start_date: datetime.date | None) -> tuple[int, int | None]:
        """The whole days [from, to) on which it is imported."""

        def day_of(prefix: str) -> int | None:
            day, date = getattr(self, f"{prefix}_day"), getattr(self, f"{prefix}_date")
            if date is None:
                return None if day is None else round(day)
            if start_date is None:
                raise InputError(
                    f"disease.strains.{name}.{prefix}_date needs the date of day 0; add start_date "
                    "at the top of the scenario."
                )
            return int((date - start_date).days)

        start, end = day_of("from") or 0, day_of("to")
        if start < 0:
            raise InputError(
                f"disease.strains.{name} arrives before start_date, {start_date}; let it arrive "
                "then or later."
            )
        if end is not None and end <= start:
            raise InputError(
                f"disease.strains.{name} is imported from day {start} until day {end}, which is "
                "never; end it later."
            )
        return start, end

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        self.at_most_one_of("from_day", "from_date")
        self.at_most_one_of("to_day", "to_date")
        return self


def in_order(variants: Mapping[str, Variant], start_date: datetime.date | None) -> list[str]:
    """The later strains as they arrive. A name decides only between two that are alike."""

    def place(name: str) -> tuple[int, str, str]:
        traits = variants[name].model_dump_json(exclude=set(CROSS_KEYS))
        return variants[name].window(name, start_date)[0], traits, name

    return sorted(set(variants) - {FIRST}, key=place)


def protection_table(
    names: Sequence[str], variants: Mapping[str, Variant], key: str, same_strain: float
) -> np.ndarray:
    """[mask of strains had, strain]: the best that any of them gives. `key` is of `CROSS_KEYS`.

    The last bit marks the immune at the start, who are protected as if they had had the first.
    """

    def stated(had: str, met: str) -> float | None:
        given = getattr(variants.get(met), key, None)
        return given.get(had) if isinstance(given, dict) else given if had != met else None

    def between(had: str, met: str) -> float:
        choices = stated(had, met), stated(met, had), same_strain
        return next(choice for choice in choices if choice is not None)

    table = np.zeros((1, len(names)))
    for had in (*names, FIRST):
        table = np.vstack([table, np.maximum(table, [between(had, met) for met in names])])
    return table
