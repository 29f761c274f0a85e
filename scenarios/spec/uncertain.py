"""The [uncertain] table: what is known of each assumption, as a distribution or as rows."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from footing.errors import InputError, nearest
from footing.messages import explained
from footing.spec import NonNegative, Spec
from scenarios.spec.dotted import nested, overlap, value_at
from scenarios.spec.options import SHARED_KEYS, with_files_read_beside

MOST_ASSUMPTIONS = 30
# For each kind, the keys that it needs and those that it may have.
_KINDS: dict[str, tuple[set[str], set[str]]] = {
    "rows": ({"rows", "keys"}, {"weights"}),
    "choices": ({"choices"}, {"weights", "labels"}),
    "normal": ({"mean", "sd"}, {"low", "high"}),
    "log-normal": ({"median", "log_sd"}, {"low", "high"}),
    "triangular": ({"low", "likely", "high"}, set()),
    "uniform": ({"low", "high"}, set()),
}
Number = Annotated[float, Field(ge=-1e18, le=1e18)]  # so that products of two do not overflow


class Assumption(Spec):
    """What is known of one uncertain key, or of several that are drawn together as `rows`."""

    label: str | None = None
    source: str | None = None
    low: Number | None = None
    likely: Number | None = None
    high: Number | None = None
    mean: Number | None = None
    sd: Annotated[Number, Field(gt=0)] | None = None
    median: Annotated[Number, Field(gt=0)] | None = None
    log_sd: Annotated[float, Field(gt=0, le=10)] | None = None
    choices: Annotated[tuple[Any, ...], Field(min_length=1, max_length=100)] | None = None
    labels: tuple[str, ...] | None = None
    weights: tuple[NonNegative, ...] | None = None
    keys: Annotated[tuple[str, ...], Field(min_length=1, max_length=30)] | None = None
    rows: Annotated[tuple[tuple[Any, ...], ...], Field(min_length=1)] | None = None

    @property
    def kind(self) -> str:
        given = self.model_fields_set - {"label", "source"}
        for kind, (needed, optional) in _KINDS.items():
            if needed <= given <= needed | optional:
                return kind
        raise ValueError(
            "give low and high (and perhaps likely), mean and sd, median and log_sd, choices, or "
            f"rows; not {' with '.join(sorted(given)) or 'a label alone'}"
        )

    @property
    def listed(self) -> tuple[Any, ...] | None:
        """The choices or rows, if it has those and not a range."""
        return self.choices or self.rows

    def at(self, quantiles: np.ndarray, whole: bool = False) -> np.ndarray:
        """The values at these quantiles; for choices and rows, their positions in the list."""
        if self.listed:
            edges = np.cumsum(self.weights or np.ones(len(self.listed)))
            return np.searchsorted(edges / edges[-1], quantiles, "right").clip(max=len(edges) - 1)
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        if not whole:
            return self._between(low, high, quantiles).clip(low, high)
        low, high = np.ceil(low), np.floor(high)  # each whole number stands for a stretch of one
        return self._between(low - 0.5, high + 0.5, quantiles).round().clip(low, high).astype(int)

    def _between(self, low: float, high: float, quantiles: np.ndarray) -> np.ndarray:
        if self.kind == "uniform" or low >= high:
            return low + (high - low) * quantiles
        if self.likely is not None:
            rise, fall, width = self.likely - low, high - self.likely, high - low
            below = low + np.sqrt(quantiles * width * max(rise, 0))
            above = high - np.sqrt((1 - quantiles) * width * max(fall, 0))
            return np.where(quantiles < rise / width, below, above)
        from scipy.special import ndtr, ndtri

        centre, spread, ends = self.mean or 0.0, self.sd or self.log_sd, np.array([low, high])
        if self.median:
            centre, ends = np.log(self.median), np.log(ends.clip(1e-300))
        first, last = ndtr((ends - centre) / spread)
        values: np.ndarray = centre + spread * ndtri(first + (last - first) * quantiles)
        return np.exp(values) if self.median else values

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        kind, count = self.kind, len(self.listed or ())
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        if low > high:
            raise ValueError("low is above high; swap them")
        for name in ("likely", "mean", "median"):
            if (middle := getattr(self, name)) is not None and not low <= middle <= high:
                raise ValueError(f"{name} must lie between low and high")
        for name in ("weights", "labels"):
            if (each := getattr(self, name)) is not None and len(each) != count:
                raise ValueError(f"there are {count} {kind} and {len(each)} {name}; give one each")
        if self.weights and not sum(self.weights):
            raise ValueError("the weights are all 0; make one larger")
        if self.keys and self.rows and {len(row) for row in self.rows} != {len(self.keys)}:
            raise ValueError(f"each row needs {len(self.keys)} value(s), one for each of its keys")
        return self


def assumptions_of(uncertain: Mapping[str, Any]) -> dict[str, Assumption]:
    """A scenario's `uncertain` table by dotted key. Rows stand under the name of their group."""
    assumptions = {}
    for name, keys in _entries(uncertain, ""):
        try:
            assumptions[name] = Assumption(**{k: v for k, v in keys.items() if v is not None})
        except ValidationError as error:
            raise explained(error, f"uncertain.{name}") from None
    return assumptions


def read_uncertain(tables: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The `uncertain` table of a scenario's `tables`, nested, with the files it names read in."""
    if not isinstance(tables["uncertain"], Mapping):
        raise InputError('uncertain must be a table, with lines such as "disease.r0" = { ... }.')
    entries = dict(_entries(nested(tables["uncertain"], "uncertain"), ""))
    if len(entries) > MOST_ASSUMPTIONS:
        raise InputError(
            f"{len(entries):,} keys are uncertain, and the limit is {MOST_ASSUMPTIONS}; fix some."
        )
    for name, keys in entries.items():
        if isinstance(keys.get("rows"), str | Path):
            keys.setdefault("source", Path(keys["rows"]).name)
            keys |= _rows_in_file(name, keys["rows"], keys.get("keys"), folder)
    assumptions = assumptions_of(entries)
    _check_keys([key for name, each in assumptions.items() for key in each.keys or [name]])
    for name, each in assumptions.items():
        try:
            if each.choices:
                entries[name]["choices"] = [_read(name, c, tables, folder) for c in each.choices]
            if each.rows and each.keys:
                entries[name]["rows"] = [
                    [_read(k, v, tables, folder) for k, v in zip(each.keys, row, strict=True)]
                    for row in each.rows
                ]
        except InputError as error:
            raise InputError(f"uncertain.{name}: {error}") from None
    return nested(entries, "uncertain")


def _entries(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, inner in table.items():
        if not isinstance(inner, Mapping):
            raise InputError(
                f"uncertain.{prefix}{name} needs a table, such as {{ low = 1.5, high = 3 }} or "
                "{ choices = [1, 2] }."
            )
        is_bare = not prefix and "." not in name and not inner.keys() & Assumption.model_fields
        if is_bare or all(isinstance(value, Mapping) for value in inner.values()):
            yield from _entries(inner, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", dict(inner)


def _check_keys(keys: list[str]) -> None:
    for key in keys:
        if (first := key.split(".")[0]) in SHARED_KEYS:
            fix = "name the key itself, as in policies.shut.length_days"
            fix = fix if first == "options" else "remove it"
            raise InputError(f"uncertain.{key}: {first} cannot be uncertain; {fix}.")
    for key, other in combinations(keys, 2):
        if overlap(key, other):
            raise InputError(f"uncertain draws {max(key, other)} twice; keep one of them.")


def _read(key: str, value: Any, tables: Mapping[str, Any], folder: Path | None) -> Any:
    """One value of an uncertain key, with the figures of any file in place of its name."""
    if isinstance(value, int | float):
        return value
    read = with_files_read_beside(nested({key: value}, "uncertain"), tables, folder)
    figures = value_at(read, key)
    again = with_files_read_beside(nested({key: figures}, "uncertain"), tables, None)
    if nested(again, "uncertain") != nested(read, "uncertain"):
        raise InputError(
            f"{value} has age bands of its own; make {key.rpartition('.')[0]} the uncertain key, "
            "with a table for each choice."
        )
    return figures


def _rows_in_file(name: str, file: str | Path, keys: Any, folder: Path | None) -> dict[str, Any]:
    """The columns in `keys`, or else those whose headings are dotted keys."""
    if folder is None:
        raise InputError(
            f"uncertain.{name}.rows names a file, which is not allowed here; write the rows in place."
        )
    from scenarios.inputs.tables.cells import cell_at, is_missing
    from scenarios.inputs.tables.numbers import to_number
    from scenarios.inputs.tables.sheet import read_only_table

    sheet = read_only_table(folder / file, None)
    (_, header), *lines = sheet.filled()
    keys = keys if isinstance(keys, list | tuple) else [key for key in header if "." in key]
    if not keys or not lines:
        raise InputError(f"{sheet.name} needs a heading such as disease.r0, and rows below it.")
    for key in keys:
        if key not in header:
            raise InputError(f"{sheet.name} has no column '{key}'; {nearest(str(key), header)}")

    def value(number: int, row: tuple[str, ...], column: int) -> Any:
        if is_missing(cell := cell_at(row, column)):
            raise InputError(f"{sheet.locate(number, column)} has no value; give one.")
        readings = (to_number(cell, mark) for mark in ".,")
        return next((reading for reading in readings if reading is not None), str(cell))

    rows = [[value(*line, header.index(key)) for key in keys] for line in lines]
    return {"keys": [str(key) for key in keys], "rows": rows}
