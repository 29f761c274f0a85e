"""The [options] table: named sets of keys, each of which changes the scenario."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from footing.errors import InputError
from scenarios.inputs.own_tables import with_files_read
from scenarios.spec.dotted import nested, value_at

BASELINE = "baseline"
MOST_OPTIONS = 50
# All options share these, or they could not be compared draw by draw.
SHARED_KEYS = ("format", "seed", "engine", "runs", "options", "uncertain")
_READING_KEYS = ("population.age_classes", "population.contacts.bands", "regions.table")


def read_options(tables: Mapping[str, Any], folder: Path | None) -> dict[str, dict[str, Any]]:
    """The options of a scenario's `tables`, nested, with the files that they name read in."""
    given = tables["options"]
    if not isinstance(given, Mapping) or not all(isinstance(o, Mapping) for o in given.values()):
        raise InputError("options: give each option a table with its name, as in [options.closed].")
    if len(given) > MOST_OPTIONS:
        raise InputError(
            f"There are {len(given):,} options, and the limit is {MOST_OPTIONS}; use a sweep."
        )
    options = {}
    for name, keys in given.items():
        if not isinstance(name, str) or not name or "." in name:
            raise InputError(f"options: '{name}' cannot be a name, since keys are reached by dots.")
        option = nested(keys, f"options.{name}")
        _check(name, option)
        try:
            options[name] = with_files_read_beside(option, tables, folder)
        except InputError as error:
            raise InputError(f"options.{name}: {error}") from None
    return options


def with_files_read_beside(
    changes: dict[str, Any], tables: Mapping[str, Any], folder: Path | None
) -> dict[str, Any]:
    """`changes` with their files read as they would be in the scenario of these `tables`."""
    lent = {}
    for key in _READING_KEYS:
        table = key.rpartition(".")[0]
        lacks = isinstance(value_at(changes, table), dict) and value_at(changes, key) is None
        if lacks and value_at(tables, key) is not None:
            lent[key] = value_at(tables, key)
    read = with_files_read(nested(changes | lent, "") if lent else changes, folder)
    for key in _READING_KEYS:
        table, _, last = key.rpartition(".")
        if isinstance(inner := value_at(read, table), dict) and inner.get(last) == lent.get(key):
            inner.pop(last, None)
    return read


def changes_of(option: Mapping[str, Any]) -> dict[str, Any]:
    """An option as dotted keys for `Scenario.with_values`."""
    keys = {key: value for key, value in option.items() if key not in ("label", "unset")}
    return dict.fromkeys(option.get("unset", ())) | dict(_dotted(keys, ""))


def _dotted(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """Tables are merged into the scenario's, but for a value by age and a policy with its kind."""
    for name, value in table.items():
        is_table = isinstance(value, Mapping)
        by_age = is_table and value and all(str(key).isdecimal() for key in value)
        if is_table and not by_age and not (prefix == "policies." and "kind" in value):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _check(name: str, option: Mapping[str, Any]) -> None:
    if not isinstance(option.get("label", ""), str):
        raise InputError(f"options.{name}.label must be text, in quotes.")
    if not isinstance(option.get("policies", {}), Mapping):
        raise InputError(f"options.{name}.policies must be a table, with a name for each policy.")
    unset = option.get("unset", [])
    if not isinstance(unset, list | tuple) or not all(isinstance(key, str) for key in unset):
        raise InputError(f'options.{name}.unset must be a list of keys, as in ["policies.masks"].')
    if name == BASELINE and option.keys() - {"label"}:
        raise InputError(
            f"options.{BASELINE} is the scenario itself, and takes only a label; put its keys at "
            "the top of the file, or give this option another name."
        )
    for key in (*option, *unset):
        if (first := key.split(".")[0]) in SHARED_KEYS:
            raise InputError(
                f"options.{name} changes {first}, which all options share; set it at the top of "
                "the file."
            )
