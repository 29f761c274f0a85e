"""A hash of all that goes into a function's machine code: its bytecode, callees and constants.

Numba alone would notice a change only in the file of the outermost function. This notices one in
anything that it reaches, and none elsewhere, so that it does not matter where the source lies.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum, EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config

_HERE = Path(__file__).parent
_FOREIGN = {"numba", "numpy", *sys.stdlib_module_names}  # known by their versions
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def fingerprint(dispatcher: Any, argument_types: Any, processor: Any) -> str:
    facts = [_compiler(), processor, *(getattr(config, name, None) for name in _SETTINGS)]
    facts += [*map(_of_type, argument_types), *_facts(dispatcher, (), set())]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


@cache
def _compiler() -> list[object]:
    """Operators on lanes are reached by type and not by name, so they count as the compiler's."""
    sources = [*sorted(_HERE.glob("*.py")), _HERE.parent / "lanes.py"]
    versions = [sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__]
    return [*versions, *map(_of_file, sources)]


def _of_file(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _of_type(kind: Any) -> object:
    if hasattr(kind, "types"):  # a tuple, whose name leaves out those of its fields
        holder = getattr(kind, "instance_class", tuple)
        return holder.__module__, holder.__name__, getattr(kind, "fields", ()), *map(_of_type, kind)
    return str(kind)


def _facts(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are those that the code in hand uses, of which some may be a module's attributes."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if value.__name__.partition(".")[0] not in _FOREIGN and (value, names) not in seen:
            seen.add((value, names))
            yield from _named(vars(value), names, seen)
    elif hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items())
        yield from _facts(value.py_func, names, seen)
    elif hasattr(value, "_defn"):  # an intrinsic, which writes LLVM's code itself
        yield value._defn.__qualname__, _of_file(Path(value._defn.__code__.co_filename))
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value.__module__.partition(".")[0] not in _FOREIGN and value not in seen:
            seen.add(value)
            yield from _of_function(value, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_argcount
        yield from _facts(value.co_consts, names, seen)
    elif isinstance(value, EnumMeta | Enum):
        members: Any = value if isinstance(value, EnumMeta) else type(value)
        yield repr(value), list(members.__members__.items())
    elif isinstance(value, type):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
        yield getattr(value, "_field_defaults", None)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _facts(item, names, seen)
    else:
        yield repr(value)


def _of_function(function: FunctionType, seen: set[object]) -> Iterator[object]:
    names = _names_in(function.__code__)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _facts((function.__code__, function.__defaults__, enclosed), names, seen)
    yield from _named(function.__globals__, names, seen)


def _named(space: dict[str, Any], names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    for name in names:
        if name in space:
            yield name
            yield from _facts(space[name], names, seen)


def _names_in(code: CodeType) -> tuple[str, ...]:
    inner = (one for one in code.co_consts if isinstance(one, CodeType))
    return code.co_names + tuple(name for one in inner for name in _names_in(one))
