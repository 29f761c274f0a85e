"""Choosing among a chunk's rows by the bits of one number.

A jump that depends on a draw is guessed wrongly half the time, and a list of the rows chosen makes
every later read wait for where it is written. A mask needs neither, so the work of many rows overlaps.
"""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from footing.compiled import inlined, wide

_lowest: Any = trailing_zeros


@inlined
def bit(is_set: Any, number: int) -> int:
    return int(wide(is_set) << number)


@inlined
def pop(mask: int) -> tuple[int, int]:
    """The lowest row of a mask that has one, and the mask without it."""
    return wide(_lowest(mask)) & 63, mask & mask - 1
