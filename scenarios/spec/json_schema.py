"""A JSON Schema of the scenario file, for editors. It is made from the models that check the file.

It knows every key, its type and its limits. Rules between keys are left to `epitown check`.
"""

import inspect
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from contacts.timetable import SETTINGS
from disease.presets import PRESETS
from footing.spec import Spec
from scenarios.spec.options import SHARED_KEYS
from scenarios.spec.scenario import FORMAT, POLICY_KINDS, Scenario
from scenarios.spec.uncertain import Assumption

Schema = dict[str, Any]

_TEXT = {"type": "string"}
# The keys whose figures may come from a file, which is read before the models see them.
_FROM_FILES = {
    "Population": ("ages", "people"),
    "Contacts": SETTINGS,
    "Regions": ("table", "commuting", "map"),
    "Vaccination": ("supply",),
    "Assumption": ("rows",),
}


def schema() -> Schema:
    """The JSON Schema of a scenario file, with which an editor completes and checks its keys."""
    models: list[type[Spec]] = [Scenario, Assumption, *POLICY_KINDS.values()]
    _, made = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/definitions/{model}",
        schema_generator=_AsInToml,
    )
    tables = made["$defs"]
    for name, keys in _FROM_FILES.items():
        known = tables[name]["properties"]
        known |= {key: {"anyOf": [_named("File"), known[key]]} for key in keys}
    tables["Disease"]["properties"]["preset"]["examples"] = list(PRESETS)
    top = tables.pop("Scenario")["properties"]
    choice = _table({"file": _TEXT, "column": {}, "where": {"type": "object"}})
    changes = {key: value for key, value in top.items() if key not in SHARED_KEYS}
    changes |= {"label": _TEXT, "unset": {"type": "array", "items": _TEXT}}
    tables |= {
        "File": {"description": "A file, relative to this one.", "anyOf": [_TEXT, choice]},
        "Policy": {"anyOf": [_named(kind.__name__) for kind in POLICY_KINDS.values()]},
        "Option": _table(changes) | {"patternProperties": {r"\.": {}}},
        "Uncertain": _each({"anyOf": [_named("Assumption"), _named("Uncertain")]}),
    }
    top |= {
        "format": {"enum": list(range(FORMAT, 0, -1))},
        "policies": _each({"allOf": [_named("Policy")], "required": ["kind"]}),
        "options": _each(_named("Option")),
        "uncertain": _named("Uncertain"),
    }
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "An epitown scenario"}
    return heading | _table(top) | {"required": ["format"], "definitions": tables}


class _AsInToml(GenerateJsonSchema):
    """TOML has no null, and some keys take shorter forms than the models hold."""

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        made = super().default_schema(schema)
        return {key: value for key, value in made.items() if value is not None}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def field_is_required(self, field: Any, total: bool) -> bool:
        return False  # an option gives only the keys that it changes

    def tuple_schema(self, schema: Any) -> Schema:
        made = super().tuple_schema(schema)
        return {"items" if key == "prefixItems" else key: value for key, value in made.items()}

    def function_before_schema(self, schema: Any) -> Schema:
        held = super().function_before_schema(schema)
        is_every_keys = inspect.ismethod(schema["function"]["function"])
        return held if is_every_keys else _in_any_form(held)


def _in_any_form(held: Schema) -> Schema:
    """One item may stand for a list, a list for a numbered table, and a number for an id."""
    others: list[Schema] = []
    if held.get("type") == "string":
        others = [{"type": "integer"}]
    elif held.get("type") == "array":
        item = _in_any_form(held["items"]) if held["items"] == _TEXT else held["items"]
        others, held = [item], held | {"items": item}
    elif value := held.get("additionalProperties"):
        others = [{"type": "array", "items": value}, *[value] * ("$ref" not in value)]
    elif "$ref" in held:
        others = [{"type": "array"}]
    return {"anyOf": [held, *others]} if others else held


def _named(table: str) -> Schema:
    return {"$ref": f"#/definitions/{table}"}


def _table(keys: Schema) -> Schema:
    return {"type": "object", "properties": keys, "additionalProperties": False}


def _each(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}
