"""One compartment of a disease, as a user writes it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from footing.ages import DaysByAge, FactorByAge, ShareByAge
from footing.spec import NonNegative, Spec

SUSCEPTIBLE = "S"
REST = "rest"

Distribution = Literal["exponential", "gamma", "fixed"]
GammaShape = Annotated[float, Field(ge=1, le=1000)]

_SHARE = TypeAdapter[Any](ShareByAge)


def _checked_exits(given: Any, handler: Any) -> Any:
    if given is None or isinstance(given, str):
        return given
    if not isinstance(given, dict) or not given:
        raise ValueError('give a name, or chances such as { H = 0.1, R = "rest" }')
    if list(given.values()).count(REST) > 1:
        raise ValueError('only one exit can take the "rest"')
    return {
        name: REST if chance == REST else _SHARE.validate_python(chance)
        for name, chance in given.items()
    }


class Compartment(Spec):
    """A stage of infection. Without `days` and `next` it is final, as R and D are."""

    label: str | None = None
    days: DaysByAge | None = None
    distribution: Distribution = "exponential"
    gamma_shape: GammaShape | None = None
    next: Annotated[str | dict[str, Any] | None, WrapValidator(_checked_exits)] = None
    infectiousness: FactorByAge = 0.0
    shedding_per_day: NonNegative = 0.0
    symptomatic: bool = False
    in_circulation: bool = True
    hospital: bool = False
    dead: bool = False

    @property
    def exits(self) -> dict[str, Any]:
        """The chance of each next compartment: a share by age, or "rest"."""
        return {self.next: REST} if isinstance(self.next, str) else self.next or {}

    @property
    def is_away(self) -> bool:
        return self.hospital or self.dead or not self.in_circulation

    @property
    def spreads(self) -> bool:
        given = self.infectiousness
        values = given.values() if isinstance(given, dict) else given
        return bool(self.shedding_per_day or (values if isinstance(values, float) else any(values)))

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.days is not None and not self.exits:
            raise ValueError("this stage leads nowhere; give `next`, the compartment that follows")
        if self.days is None and self.exits:
            raise ValueError("this stage has `next` but no length; give `days`")
        if self.days is None and self.spreads:
            raise ValueError("this stage is infectious and leads nowhere; give `days` and `next`")
        if (self.distribution == "gamma") != (self.gamma_shape is not None):
            raise ValueError('distribution = "gamma" and `gamma_shape` go together; give both')
        if self.is_away and self.spreads:
            raise ValueError("someone out of circulation meets nobody; set `infectiousness` to 0")
        if self.dead and self.exits:
            raise ValueError("the dead cannot move on; remove `days` and `next`")
        return self
