"""Machine code on disk, in the user's cache: a file for each fingerprint."""

import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from footing.compiled.fingerprint import fingerprint
from footing.folders import cache_folder

_FOLDER = cache_folder() / "compiled"


class Store(caching.NullCache):
    """One function's cache. Where nothing can be written, each process compiles for itself."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._locks = ExitStack()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """From a miss to the end of this, other processes that need the same code wait for it."""
        with self._locks:
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context)
        if (kept := _read(path)) is None:
            _say_why_it_is_slow()
            with suppress(OSError):
                self._locks.enter_context(_locked(path.with_suffix(".lock")))
            if (kept := _read(path)) is None:
                return None
        symbols, parts = kept
        # Loading the whole compiler takes a fifth of a short command, and is seldom needed.
        rtsys.initialize(context)
        if not all(map(binding.address_of_symbol, symbols)):
            context.refresh()
        return compiler.CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        path = self._path(signature, result.target_context)
        draft = path.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            try:
                draft.write_bytes(serialize.dumps((_symbols_needed(result), result._reduce())))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, context: Any) -> Path:
        types = getattr(signature, "args", signature)
        mark = fingerprint(self._dispatcher, types, context.codegen().magic_tuple())
        return _FOLDER / f"{self._dispatcher.py_func.__name__}-{mark}.code"


def _symbols_needed(result: Any) -> list[str]:
    module = result.library._final_module
    names = (
        one.name for one in (*module.functions, *module.global_variables) if one.is_declaration
    )
    return [name for name in names if not name.startswith("llvm.")]


def _read(path: Path) -> Any:
    """None if the file is missing, or was cut short."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        return pickle.loads(path.read_bytes())


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with path.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)  # the system lets go of it if this process dies
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()
            fcntl.flock(file, fcntl.LOCK_UN)


@cache
def _say_why_it_is_slow() -> None:
    print("epitown is compiling its kernel; later runs reuse it.", file=sys.stderr)
