"""Running the kernel to a given hour, on one thread or with a scout on a second."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from abm import assembly
from abm.kernel import loop, scouting
from abm.kernel.calendar import CHUNK, empty_calendar
from abm.kernel.world import EVENT, HIT, World

FEWEST_SCOUTED = 8000  # chunks in the calendar; with fewer, a day is over before a thread wakes
_WORDS = CHUNK * EVENT.itemsize // 8


def advanced(world: World, until_hour: int) -> World:
    while world.run["hour"][0] < until_hour:
        world = assembly.with_room(world)
        loop.advance(world, until_hour)
    return world


def advanced_with_scout(world: World, until_hour: int) -> World:
    """The same result as `advanced`. A day's attempts are filed in its first hour, and scouted then."""
    hits = world.hits
    with ThreadPoolExecutor(1) as thread:
        while (hour := int(world.run["hour"][0])) < until_hour:
            end = min(hour - hour % 24 + 24, until_hour)
            world = advanced(world, hour + 1)
            chunks = int(world.run["chunks_in_use"][0])
            if chunks < FEWEST_SCOUTED or world.run["has_confined"][0]:
                world = advanced(world, end)
                continue
            states, listed = (
                np.zeros(len(world.calendar.links), np.int64),
                np.empty((chunks, 2), int),
            )
            shared = world._replace(scouting=states)
            listed = listed[: scouting.list_chunks(shared, end, listed)]
            if len(hits) <= CHUNK * len(listed):
                hits = np.empty(2 * CHUNK * len(listed), HIT)
            shared = shared._replace(hits=hits)
            own = {name: getattr(world, name).copy() for name in ("run", "kinds", "aimed")}
            own["calendar"] = empty_calendar(0)
            calendars = world.calendar, own["calendar"]
            words = [
                each.events.view(np.uint8).view(np.int64).reshape(-1, _WORDS) for each in calendars
            ]
            scout = thread.submit(scouting.scout, shared._replace(**own), listed, *words)
            world = advanced(shared, end)._replace(hits=world.hits, scouting=world.scouting)
            scout.result()
    return world
