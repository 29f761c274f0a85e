"""A second thread that aims the attempts of the coming hours, ahead of the first.

The first thread still takes every event in the same order, and aims any chunk that the scout has not
reached. Whom an attempt reaches does not depend on when that is worked out, so the result is that
of one thread. Only isolation could change it meanwhile: once there is any, the scout is not heeded.

An entry of `World.scouting` is IDLE or LISTED, or else says where a chunk's hits are. Neither thread
ever waits for the other.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from abm.kernel.aiming import aim, bound_reach
from abm.kernel.calendar import ATTEMPTS, CHUNK
from abm.kernel.prefetch import prefetch
from abm.kernel.world import World
from footing.compiled import compiled_loop, inlined

IDLE, LISTED = 0, -1
NOT_SCOUTED = -1
_COUNT_BITS = 8
_LEAP = 16  # chunks, when the scout finds that the first thread has caught up


@compiled_loop
def list_chunks(world: World, until_hour: int, listed: np.ndarray) -> int:
    """Write the hour and number of each full chunk of attempts, in their order, and count them."""
    calendar, count = world.calendar, 0
    for hour in range(world.run[0].hour, until_hour):
        end = calendar.ends[hour, ATTEMPTS]
        while end:
            chunk = (end - 1) // CHUNK
            if end % CHUNK == 0:
                listed[count, 0], listed[count, 1], world.scouting[chunk] = hour, chunk, LISTED
                count += 1
            end = calendar.links[chunk]
    return count


@compiled_loop
def scout(world: World, listed: np.ndarray, words: np.ndarray, copy: np.ndarray) -> None:
    """`world` has its own run, kinds, scratch space and calendar, whose one chunk is `copy`.

    That and `words`, the real calendar's events, are given as [chunk, word].
    """
    run, place = world.run[0], 0
    run.hour = -1
    while place < len(listed):
        chunk, later = listed[place, 1], listed[min(place + 2, len(listed) - 1), 1]
        for word in range(0, words.shape[1], 8):
            prefetch(words, later * words.shape[1] + word)
        for word in range(words.shape[1]):
            copy[0, word] = words[chunk, word]
        if _swap(world.scouting, chunk, LISTED, LISTED) != LISTED:  # so the copy may be torn
            place += _LEAP
            continue
        if run.hour != listed[place, 0]:
            run.hour = listed[place, 0]
            bound_reach(world)
        place += 1
        count = aim(world, 0, CHUNK, 0, place * CHUNK)
        _swap(world.scouting, chunk, LISTED, place * CHUNK << _COUNT_BITS | count)


@inlined
def scouted(world: World, chunk: int) -> tuple[int, int]:
    """Where the scout has left a chunk's hits, and how many; or else 0 and NOT_SCOUTED."""
    if chunk >= len(world.scouting):
        return 0, NOT_SCOUTED
    state = _swap(world.scouting, chunk, LISTED, IDLE)
    world.scouting[chunk] = IDLE
    if state <= 0 or world.run[0].has_confined:
        return 0, NOT_SCOUTED
    return state >> _COUNT_BITS, state & (1 << _COUNT_BITS) - 1


def _compare_and_swap(typing_context: Any, array: Any, index: Any, old: Any, new: Any) -> Any:
    """`_swap(array, index, old, new)` gives what was there, and if that was `old` stores `new`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        found = builder.cmpxchg(
            builder.gep(data, [arguments[1]]), *arguments[2:], "acq_rel", "acquire"
        )
        return builder.extract_value(found, 0)

    return types.int64(array, types.intp, types.int64, types.int64), generate


_swap: Any = intrinsic(_compare_and_swap)
