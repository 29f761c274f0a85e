"""The bulky parts of a scenario as compact TOML: regions a row to a line, and packed people."""

import json
import re
from typing import Any

import tomli_w

_BULK = re.compile(rb"^(?:packed = .[\w+/=]*.|    \[[-+\d.,e \[\]]*\],)\r?$", re.MULTILINE)


def toml_of(tables: dict[str, Any]) -> str:
    """`tables`, whose keys are text, as a file."""
    regions = tables.pop("regions", None)
    people = tables["population"].pop("people", None)
    parts = [tomli_w.dumps(tables)]
    if regions:
        inner = {key: regions.pop(key, None) for key in ("commuting", "map")}
        parts.append(_table("regions", regions))
        parts += [_table(f"regions.{key}", table) for key, table in inner.items() if table]
    if people:
        packed = people.pop("packed")  # between single quotes it parses twenty times as fast
        parts.append(f"{_table('population.people', people)}packed = '{packed}'\n")
    return "\n".join(parts)


def bytes_beside_bulk(raw: bytes) -> int:
    return len(raw) - sum(found.end() - found.start() for found in _BULK.finditer(raw))


def _table(name: str, keys: dict[str, Any]) -> str:
    lines = [f"[{name}]"]
    for key, value in keys.items():
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            lines += [f"{_key(key)} = [", *(f"    {_inline(row)}," for row in value), "]"]
        else:
            lines.append(f"{_key(key)} = {_inline(value)}")
    return "\n".join(lines) + "\n"


def _inline(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_inline(v)}' for k, v in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _inline(key)
