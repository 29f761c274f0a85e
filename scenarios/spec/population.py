"""The [population] table of a scenario: which place, how many people, and the user's own figures."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from contacts.demography import LARGEST_HOUSEHOLD, AgeTable
from contacts.people_file import PeopleFile
from contacts.timetable import SETTINGS
from contacts.town import TownPlan
from footing.ages import AgeBounds
from footing.spec import Share, Spec

Matrix = tuple[tuple[Annotated[float, Field(ge=0, le=10_000)], ...], ...]


def shape_problem(matrix: Matrix, size: int, what: str) -> str | None:
    """What is wrong, unless `matrix` is `size` by `size`."""
    widths = {len(row) for row in matrix}
    if len(matrix) == size and widths == {size}:
        return None
    columns = " or ".join(map(str, sorted(widths))) or "0"
    return f"has {len(matrix)} rows of {columns}, but there are {size} {what}; make it {size} by {size}"


def _checked_sources(given: Any) -> Any:
    names = given if isinstance(given, list | tuple) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(
            'give a name such as "prem_2021", or a list of them in order of preference'
        )
    return given


class Contacts(Spec):
    """Daily contact matrices. The row is the person, and the column whom they meet."""

    source: Annotated[tuple[str, ...] | str, BeforeValidator(_checked_sources)] | None = None
    as_given: bool = False
    visitor_share: Share | None = None
    bands: AgeBounds | None = None
    home: Matrix | None = None
    school: Matrix | None = None
    work: Matrix | None = None
    community: Matrix | None = None

    @property
    def sources(self) -> tuple[str, ...] | None:
        """The sources asked for, from the most preferred."""
        return (self.source,) if isinstance(self.source, str) else self.source

    @property
    def own(self) -> dict[str, Matrix]:
        return {name: getattr(self, name) for name in SETTINGS if getattr(self, name) is not None}

    @model_validator(mode="after")
    def _matrices_fit_bands(self) -> Self:
        if self.as_given and self.visitor_share:
            raise ValueError("as_given moves no contacts; remove it, or visitor_share")
        if self.bands is not None and not self.own:
            raise ValueError("bands describes your own matrices; give them, or remove it")
        for name, matrix in self.own.items():
            if self.bands is None:
                raise ValueError(
                    f"the {name} matrix has {len(matrix)} rows, which matches neither the age "
                    "classes nor 16 five-year bands; give the bands' lower ages in `bands`"
                )
            if problem := shape_problem(
                matrix, len(self.bands), "bands, which all your matrices share"
            ):
                raise ValueError(f"the {name} matrix {problem}")
        return self


class Population(TownPlan):
    place: str | None = None
    people: PeopleFile | None = None
    mixing: Literal["places", "pooled"] = "places"
    household_size: Annotated[float, Field(ge=1, le=LARGEST_HOUSEHOLD / 2)] | None = None
    household_shares: tuple[Share, Share, Share, Share] | None = None
    ageing_per_day: tuple[Share, ...] | None = None
    ages: AgeTable | None = None
    contacts: Contacts = Field(default_factory=Contacts)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for key in ("ages", "household_size"):
            self.at_most_one_of("people", key)
        if self.people and "size" in self.model_fields_set and self.size != self.people.count:
            raise ValueError(
                f"size is {self.size:,}, but the file of people lists {self.people.count:,}, and it "
                "sets the size; remove size"
            )
        if self.household_shares and self.household_size is None:
            raise ValueError("household_shares needs the mean too; give household_size")
        if self.household_shares and abs(sum(self.household_shares) - 1) > 0.02:
            raise ValueError(
                f"household_shares add up to {sum(self.household_shares):g}; make it 1"
            )
        if self.ageing_per_day and len(self.ageing_per_day) != len(self.age_classes) - 1:
            raise ValueError("ageing_per_day needs one rate for each age class but the last")
        return self
