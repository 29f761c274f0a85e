"""Settings declared once, for Python and the command line alike, with only the standard library.

The command line lists them under --help, which cannot wait for a validation library to load.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import Field, field, fields
from datetime import date, datetime
from typing import Any, TypeVar, get_args, get_origin

from footing.errors import InputError, nearest

Settings = TypeVar("Settings")


def setting(
    default: Any,
    meaning: str,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
) -> Any:
    """A dataclass field: a float, int, date or choice, perhaps None, or a tuple of such."""
    about = {"meaning": meaning, "low": low, "high": high, "choices": choices}
    return field(default=default, metadata=about)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def kind_of(declared: Field) -> Any:
    """The type of one value of a setting."""
    return next(iter(get_args(declared.type)), declared.type)


def takes_many(declared: Field) -> bool:
    return get_origin(declared.type) is tuple


def read_settings(kind: type[Settings], given: Mapping[str, Any], flags: bool = True) -> Settings:
    """Check and convert `given`, which may be text. None stands for a setting's default."""
    declared = {each.name: each for each in fields(kind)}  # type: ignore[arg-type]
    for name in given.keys() - declared.keys():
        raise InputError(f"This model has no setting '{name}'; {nearest(name, declared)}")
    return kind(
        **{
            name: _converted(declared[name], value, flag(name) if flags else name)
            for name, value in given.items()
            if value is not None
        }
    )


def read_date(value: Any, label: str) -> date:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    with suppress(ValueError):
        day = datetime.fromisoformat(str(value).strip()).date()
        if 1700 <= day.year <= 2200:
            return day
    raise InputError(f"{label} is '{value}', which is not a date; write it as in 2020-06-01.")


def _converted(declared: Field, value: Any, label: str) -> Any:
    if not takes_many(declared):
        return _one(declared, value, label)
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    parts = [part for item in items for part in _split(item)]
    return tuple(dict.fromkeys(_one(declared, part, label) for part in parts))


def _split(item: Any) -> list[Any]:
    return [part for part in item.split(",") if part.strip()] if isinstance(item, str) else [item]


def _one(declared: Field, value: Any, label: str) -> Any:
    kind, about = kind_of(declared), declared.metadata
    if kind is date:
        return read_date(value, label)
    if about["choices"]:
        if value not in about["choices"]:
            raise InputError(
                f"{label} cannot be '{value}'; {nearest(str(value), about['choices'])}"
            )
        return value
    number = _number(value)
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise InputError(f"{label} is '{value}'; give a {'whole ' * (kind is int)}number.")
    if not about["low"] <= number <= about["high"]:
        limits = f"from {about['low']:,.12g} to {about['high']:,.12g}"
        raise InputError(f"{label} is {value}; give a value {limits}.")
    return kind(number)


def _number(value: Any) -> float:
    """A number, or a fraction such as 1/8; NaN if it is neither."""
    numerator, slash, denominator = str(value).partition("/")
    try:
        return float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
