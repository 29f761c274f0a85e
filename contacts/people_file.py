"""A user's own people, packed into the scenario so that nothing later needs their file."""

import base64
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from contacts.timetable import Role
from footing.ages import AGES
from footing.errors import InputError
from footing.spec import Spec

if TYPE_CHECKING:
    import pyarrow as pa

NONE = -1
_OTHER = "other."  # starts the name of a column that is only carried along


class Listed(NamedTuple):
    """The columns [person] that shape a town, with ids as numbers from 0, or NONE."""

    age: np.ndarray
    household: np.ndarray
    region: np.ndarray  # an index into `PeopleFile.regions`
    role: np.ndarray
    school: np.ndarray
    school_class: np.ndarray  # no two schools share a number
    workplace: np.ndarray
    work_region: np.ndarray


class PeopleFile(Spec):
    """`packed` is a Parquet file in base64, in the order of the user's rows."""

    count: Annotated[int, Field(ge=2)]
    has: tuple[str, ...] = ()  # the columns of `Listed` that the file gave
    regions: tuple[str, ...] = ()
    residents: tuple[int, ...] = ()  # [region]
    notes: tuple[str, ...] = ()  # what was odd, and what was done
    packed: Annotated[str, Field(repr=False)]

    def __hash__(self) -> int:
        return hash(self.packed)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (
            len(self.regions) != len(self.residents)
            or not self.packed.isascii()
            or any(mark in self.packed for mark in "'\n\r")
        ):
            raise _damaged()
        return self


def packed(columns: dict[str, np.ndarray], others: "dict[str, pa.Array]") -> str:
    import pyarrow as pa
    import pyarrow.parquet as pq

    table = pa.table({**columns, **{_OTHER + name: column for name, column in others.items()}})
    rising = dict.fromkeys(["household"], "DELTA_BINARY_PACKED")
    sink = pa.BufferOutputStream()
    plain = [name for name in table.column_names if name not in rising]
    pq.write_table(table, sink, compression="zstd", use_dictionary=plain, column_encoding=rising)
    return base64.b64encode(sink.getvalue()).decode()


@lru_cache(maxsize=1)
def listed(file: PeopleFile) -> Listed:
    table = _unpacked(file, others=False)
    regions = max(len(file.regions), 1)
    ends = {"age": AGES, "role": len(Role), "region": regions, "work_region": regions}
    columns = {}
    for name in Listed._fields:
        column = np.broadcast_to(np.int8(0 if name == "region" else NONE), file.count)
        column = table[name].to_numpy() if name in table.column_names else column
        least = 0 if name in Listed._fields[:3] else NONE
        if column.dtype.kind != "i" or not least <= column.min() <= column.max() < ends.get(
            name, file.count
        ):
            raise _damaged()
        columns[name] = column
    if file.regions and tuple(np.bincount(columns["region"], minlength=regions)) != file.residents:
        raise _damaged()
    return Listed(**columns)


def other_columns(file: PeopleFile) -> dict[str, "pa.ChunkedArray"]:
    table = _unpacked(file, others=True)
    return {name.removeprefix(_OTHER): table[name] for name in table.column_names}


def _unpacked(file: PeopleFile, others: bool) -> "pa.Table":
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(base64.b64decode(file.packed)))
        if source.metadata.num_rows != file.count:
            raise _damaged()
        return source.read([n for n in source.schema_arrow.names if n.startswith(_OTHER) == others])
    except (ValueError, OSError, pa.ArrowException):
        raise _damaged() from None


def _damaged() -> InputError:
    return InputError("The packed population.people is damaged; name the file of people again.")
