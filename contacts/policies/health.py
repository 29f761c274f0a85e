"""Public-health measures: testing and tracing. Every default is an assumption."""

from typing import Annotated, Literal

from pydantic import Field

from contacts.policies.base import Policy
from contacts.policies.movement import ONE_OR_MANY, Levels
from contacts.regime import Regime
from contacts.timetable import Weekdays
from footing.spec import Days, Share

RoleName = Literal["pupil", "teacher", "worker", "neither"]
Count = Annotated[int, Field(ge=1, le=1_000_000)]


class Testing(Policy):
    """Test people when symptoms begin, and screen some roles routinely. Positives isolate."""

    __test__ = False  # not a test case, whatever pytest makes of the name

    kind: Literal["testing"] = "testing"
    symptomatic: Share = 0.5
    screen: Annotated[tuple[RoleName, ...], ONE_OR_MANY] = ()
    screen_days: Weekdays = ("monday", "thursday")
    screen_coverage: Share = 1.0
    sensitivity: Share = 0.8
    specificity: Share = 0.998
    delay_days: Days = 1.0
    capacity_per_day: Annotated[int, Field(ge=0)] | None = None
    isolation_days: Days = 10.0
    adherence: Share = 0.8
    apart: bool = False

    def apply(self, regime: Regime, strength: float) -> None:
        if self.symptomatic or (self.screen and self.screen_coverage):
            regime.testing.append((self, strength))
            # A programme's luck goes by its place, which a slighter one must not take from it.
            regime.testing.sort(key=lambda entry: -round(entry[0].symptomatic * entry[1], 8))


class Tracing(Policy):
    """Quarantine those who share a place with a positive; send home a class, year or school."""

    kind: Literal["tracing"] = "tracing"
    settings: Annotated[tuple[Literal["home", "school", "work"], ...], ONE_OR_MANY] = (
        "home",
        "school",
        "work",
    )
    coverage: Share = 0.7
    delay_days: Days = 1.0
    quarantine_days: Days = 10.0
    school_reach: Literal["class", "year", "school"] = "class"
    close_class_after: Count | None = None
    close_year_after: Count | None = None
    close_school_after: Count | None = None
    levels: Levels | None = None

    def apply(self, regime: Regime, strength: float) -> None:
        regime.context.school_tracks(self.levels)  # refuses a level that the town lacks
        regime.tracing.append((self, strength))
