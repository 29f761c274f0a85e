"""The base of everything a scenario file can say: frozen, validated, and strict about keys."""

from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from footing.errors import nearest, spelled

Share = Annotated[float, Field(ge=0, le=1)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Days = Annotated[float, Field(ge=0, le=36_500)]


class Spec(BaseModel):
    """A table of a scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {nearest(str(key), cls.model_fields)}")
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_a_number(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, bool):
            field = cls.model_fields[str(info.field_name)]
            if field.annotation is not bool:
                advice = f"; {field.description}" if field.description else ""
                raise ValueError(f"true and false do not apply here{advice}")
        return given

    @field_validator("*", mode="before")
    @classmethod
    def _words_in_any_case(cls, given: Any, info: ValidationInfo) -> Any:
        words = _words_of(cls, str(info.field_name))
        if words and isinstance(given, list | tuple):
            return [spelled(item, words) if isinstance(item, str) else item for item in given]
        return spelled(given, words) if words and isinstance(given, str) else given

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    def at_most_one_of(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} exclude each other; give one of them")


@cache
def _words_of(table: type[Spec], key: str) -> tuple[str, ...]:
    """The fixed words that a key takes."""

    def within(annotation: Any) -> list[Any]:
        parts = get_args(annotation)
        if get_origin(annotation) is Literal:
            return [part for part in parts if isinstance(part, str)]
        return [word for part in parts for word in within(part)]

    return tuple(dict.fromkeys(within(table.model_fields[key].annotation)))
