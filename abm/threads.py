"""Running the kernel to a given hour, on one thread or with a scout on a second."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from abm import assembly
from abm.kernel import loop, scouting
from abm.kernel.calendar import ATTEMPTS, CHUNK, RENEWALS, empty_calendar
from abm.kernel.world import BATCH, EVENT, Calendar, World

FEWEST_SCOUTED = 8000  # chunks in the calendar; with fewer, a day is over before a thread wakes
_SCRATCH = "run", "kinds", "spells", "draws", "aimed"


def advanced(world: World, until_hour: int) -> World:
    while world.run["hour"][0] < until_hour:
        world = assembly.with_room(world)
        loop.advance(world, until_hour)
    return world


def advanced_with_scout(world: World, until_hour: int) -> World:
    """The same result as `advanced`. Most of a day's attempts are filed in its first hour."""
    rows = np.empty(0, np.int64)  # for the scout's work
    with ThreadPoolExecutor(1) as thread:
        while (hour := int(world.run["hour"][0])) < until_hour:
            lane, end = (ATTEMPTS, hour - hour % 24 + 24) if hour % 24 else (RENEWALS, hour + 1)
            end, chunks = min(end, until_hour), int(world.run["chunks_in_use"][0])
            if chunks < FEWEST_SCOUTED or (lane == ATTEMPTS and world.run["has_confined"][0]):
                world = advanced(world, end)
                continue
            shared = world._replace(scouting=np.zeros(len(world.calendar.links), np.int64))
            listed = np.empty((chunks, 2), np.int64)
            listed = listed[: scouting.list_chunks(shared, lane, end, listed)]
            needed = BATCH + len(listed) * (CHUNK if lane == ATTEMPTS else scouting.MOST_DRAWN)
            rows = rows if len(rows) >= needed else np.empty(2 * needed, np.int64)
            name = "hits" if lane == ATTEMPTS else "drawn"
            lent: dict[str, Any] = {name: rows.view(getattr(world, name).dtype)}
            shared = shared._replace(**lent)
            own = {name: getattr(world, name).copy() for name in _SCRATCH}
            own["calendar"] = empty_calendar(0)
            words = (_words(each) for each in (world.calendar, own["calendar"]))
            scout = thread.submit(scouting.scout, shared._replace(**own), lane, listed, *words)
            kept: dict[str, Any] = {
                "hits": world.hits,
                "drawn": world.drawn,
                "scouting": world.scouting,
            }
            world = advanced(shared, end)._replace(**kept)
            scout.result()
    return world


def _words(calendar: Calendar) -> np.ndarray:
    return calendar.events.view(np.uint8).view(np.int64).reshape(-1, CHUNK * EVENT.itemsize // 8)
