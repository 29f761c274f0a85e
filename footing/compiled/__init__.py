"""Numba compilation: three decorators, a quick pipeline, and a cache that follows the sources."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from footing.compiled import pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a function again for each width of integer that it is given, and `int` keeps widths.
wide: Any = np.int64


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. Its machine code is kept on disk."""
    return cast(Function, pipeline.Outer(function, allocates=True))


def compiled_loop(function: Function) -> Function:
    """Like `compiled`, for a function that allocates nothing and calls only `inlined` ones.

    Without allocation Numba needs no reference counts, which cost more than the work itself in a
    loop that hands many arrays to small functions.
    """
    return cast(Function, pipeline.Outer(function, allocates=False))


def inlined(function: Function) -> Function:
    """Compile a small function, which allocates nothing, into its compiled callers."""
    return cast(Function, pipeline.Inlined(function))
