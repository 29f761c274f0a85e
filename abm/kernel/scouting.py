"""A second thread that works ahead of the first: it draws the day's attempts, and then aims them.

The first thread still takes every event in the same order, and does for itself any chunk that the
scout has not reached. Neither job depends on when it is done, so the result is that of one thread.
Only isolation could change whom an attempt reaches: once there is any, the scout does not aim.

An entry of `World.scouting` is IDLE or LISTED, or else says where the scout's work is. Neither thread
ever waits for the other.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from abm.kernel.aiming import aim, bound_reach
from abm.kernel.attempts import count_attempts, draw_attempts, renew
from abm.kernel.calendar import CHUNK, RENEWALS
from abm.kernel.prefetch import prefetch
from abm.kernel.world import BATCH, NOT_SCOUTED, World
from footing.compiled import compiled_loop, inlined

IDLE, LISTED = 0, -1
MOST_DRAWN = 3 * BATCH  # for one chunk
_COUNT_BITS = 8
_LEAP = 16  # chunks, when the scout finds that the first thread has caught up


@compiled_loop
def list_chunks(world: World, lane: int, until_hour: int, listed: np.ndarray) -> int:
    """Write the hour and number of each full chunk of a lane, in their order, and count them."""
    calendar, count = world.calendar, 0
    for hour in range(world.run[0].hour, until_hour):
        end = calendar.ends[hour, lane]
        while end:
            chunk = (end - 1) // CHUNK
            if end % CHUNK == 0:
                listed[count, 0], listed[count, 1], world.scouting[chunk] = hour, chunk, LISTED
                count += 1
            end = calendar.links[chunk]
    return count


@compiled_loop
def scout(world: World, lane: int, listed: np.ndarray, words: np.ndarray, copy: np.ndarray) -> None:
    """`world` has its own run, kinds, scratch space and calendar, whose one chunk is `copy`.

    That and `words`, the real calendar's events, are given as [chunk, word].
    """
    run, place, first = world.run[0], 0, BATCH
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
        count = _draw(world, first) if lane == RENEWALS else aim(world, 0, CHUNK, 0, first)
        if count != NOT_SCOUTED:
            _swap(world.scouting, chunk, LISTED, first << _COUNT_BITS | count)
            first += count
        place += 1


@inlined
def _draw(world: World, first: int) -> int:
    renew(world, 0, CHUNK)
    busy, done, count = count_attempts(world), 0, 0
    while busy and count < MOST_DRAWN:
        busy, done, more = draw_attempts(world, busy, done, first + count)
        count += more
    return NOT_SCOUTED if busy else count


@inlined
def scouted(world: World, chunk: int) -> tuple[int, int]:
    """Where the scout has left a chunk's rows, and how many; or else 0 and NOT_SCOUTED."""
    if chunk >= len(world.scouting):
        return 0, NOT_SCOUTED
    state = _swap(world.scouting, chunk, LISTED, IDLE)
    world.scouting[chunk] = IDLE
    if state <= 0:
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
