"""Writing a first scenario file."""

import json
from pathlib import Path

from footing.drafts import replacing
from footing.errors import InputError, nearest, spelled
from scenarios.spec.json_schema import schema
from scenarios.spec.loading import BUILT_IN

SCHEMA_FILE = "epitown.schema.json"
_STARTER = Path(__file__).with_name("starter.toml")


def new(
    file: str | Path = "scenario.toml", *, like: str | None = None, overwrite: bool = False
) -> Path:
    """Write a commented scenario to start from, or a copy of the built-in one named in `like`.

    The schema goes beside it, and its first line tells editors so.
    """
    if not isinstance(file, str | Path):
        raise InputError(f"Give the path of the file to write, not a {type(file).__name__}.")
    if like is not None and (like := spelled(str(like), BUILT_IN)) not in BUILT_IN:
        raise InputError(f"There is no built-in scenario '{like}'; {nearest(like, BUILT_IN)}")
    text = (BUILT_IN[like] if like else _STARTER).read_text("utf-8")
    path = Path(file)
    try:
        if path.is_dir() or path.name == SCHEMA_FILE:
            raise InputError(f"'{path}' cannot be the scenario; give a file, such as autumn.toml.")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists already; choose a new name, or add --overwrite.")
        path.parent.mkdir(parents=True, exist_ok=True)
        for target, content in (
            (path.with_name(SCHEMA_FILE), json.dumps(schema(), indent=1) + "\n"),
            (path, f"#:schema ./{SCHEMA_FILE}\n{text}"),
        ):
            with replacing(target) as draft:
                draft.write_text(content, "utf-8")
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}); choose another place."
        ) from None
    return path
