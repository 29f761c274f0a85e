"""Reading scenarios: from a file, a built-in name, or uploaded bytes."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from footing.errors import InputError, nearest, spelled
from scenarios.inputs.own_tables import chooses_in_file, is_file
from scenarios.inputs.text import decode_text
from scenarios.spec.bulk import bytes_beside_bulk
from scenarios.spec.scenario import FORMAT, Scenario, self_contained, with_keys_set
from scenarios.spec.variants import checked

_HERE = Path(__file__).parent
_SHIPPED = [*_HERE.glob("built_in/*.toml"), *_HERE.parent.glob("papers/*/*.toml")]
BUILT_IN = {path.stem: path for path in sorted(_SHIPPED, key=lambda path: path.name)}
_LARGEST_BYTES = 5_000_000  # beside rows of numbers and packed people
_LARGEST_WITH_BULK = 1_000_000_000


def load(source: str | Path = "town", values: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a TOML file or of a built-in name, with the dotted keys in `values` changed."""
    path, raw = read_source(source)
    scenario = parse(raw, str(source), path.parent, values)
    if path in BUILT_IN.values():
        scenario.model_fields_set.discard("format")  # the release chose it, and not the user
    return scenario


def read_source(source: str | Path) -> tuple[Path, bytes]:
    """The file that a path, a result folder or a built-in name stands for, and what it holds."""
    path = Path(source)
    if not is_file(path):
        if (name := spelled(str(source), BUILT_IN)) in BUILT_IN and (
            name == str(source) or not path.exists()
        ):
            path = BUILT_IN[name]
        elif is_file(path / "scenario.toml"):
            path = path / "scenario.toml"
        else:
            hint = nearest(str(source), BUILT_IN)
            raise InputError(f"'{source}' is neither a file nor a built-in scenario; {hint}")
    try:
        with path.open("rb") as file:
            return path, file.read(min(path.stat().st_size, _LARGEST_WITH_BULK) + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def as_scenario(given: Scenario | str | Path) -> Scenario:
    if not isinstance(given, Scenario | str | Path):
        raise InputError(
            f"Give a Scenario, a file or a built-in name, not a {type(given).__name__}."
        )
    return given if isinstance(given, Scenario) else load(given)


def parse(
    raw: bytes, name: str, folder: Path | None = None, values: Mapping[str, Any] | None = None
) -> Scenario:
    """The scenario in the bytes of a file. Without its `folder`, it can read no other file."""
    for size, most in ((len, _LARGEST_WITH_BULK), (bytes_beside_bulk, _LARGEST_BYTES)):
        if size(raw) > most:
            raise InputError(f"{name} is over {most // 10**6:,} MB, too large for a scenario.")
    text = decode_text(raw, name).replace("\r\n", "\n").replace("\r", "\n")
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}{_pasted(text, error)}.") from None
    if "format" not in tables:
        raise InputError(f"{name} does not give its format; make format = {FORMAT} its first line.")
    choices = {key: value for key, value in (values or {}).items() if chooses_in_file(key, tables)}
    changes = {key: value for key, value in (values or {}).items() if key not in choices}
    try:
        tables = self_contained(with_keys_set(tables, choices), folder)
        return checked(Scenario(**with_keys_set(tables, changes)))
    except InputError as error:
        raise InputError(f"{name}{', with your changes' if values else ''}: {error}") from None


def _pasted(text: str, error: Exception) -> str:
    """Name a character from a word processor, such as a curly quote, if the error points at one."""
    where = re.search(r"line (\d+), column (\d+)", str(error))
    found = text.split("\n")[int(where[1]) - 1][int(where[2]) - 1 :][:1] if where else ""
    if found.isascii():
        return ""
    if found.isalnum():
        return f"; a name or value with {found} in it needs plain quotes around it"
    kind = unicodedata.name(found, "hidden character").lower()
    return f"; it has a {kind} there, so retype that with a plain space, quote or sign"


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`--set KEY=VALUE` options. With no value, the key is unset."""
    values = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting} is not KEY=VALUE; write it as in disease.r0=3.")
        values[key.strip()] = parse_value(text) if text.strip() else None
    return values


def parse_value(text: str) -> Any:
    """A TOML value, or else the bare string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()
