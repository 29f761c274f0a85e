"""Events, filed under their hour in chunks that are handled whole and then used again."""

import numpy as np

from abm.kernel.prefetch import prefetch
from abm.kernel.world import CHUNK, EVENT, NO_END, Calendar, World
from contacts.rules import Record
from footing.compiled import compiled_loop, inlined, wide

# Within an hour a lane is empty before the next is touched. So isolation starts before the contacts
# that it prevents, and a stage's contacts are made before the stage ends.
NOTICES, RENEWALS, ATTEMPTS, STAGE_ENDS = range(4)
LANES = 4

# What a notice is about, and the fields that it uses. Checkpoints store these numbers.
IMPORT = 0  # time; detail: the strain
SYMPTOMS = 1
POSITIVE = 2  # time: hours of isolation; detail: whether apart
TRACE = 3  # time: hours of quarantine; level: coverage; detail: layers, as bits
CLOSE_CLASS = 4  # time: hours
CLOSE_SCHOOL = 5  # time: hours
FORGET_CASE = 6
PROTECT = 7  # rate: mean hours of protection, or 0 for life; detail: the shot; visit: those before
UNPROTECT = 8  # detail: the shot
CLOSE_YEAR = 9  # time: hours


@inlined
def file(world: World, hour: int, lane: int, person: int) -> Record:
    """A new event for the caller to fill in. One past the run's end goes to a scrap record."""
    return file_if(world, True, hour, lane, person)


@inlined
def file_if(world: World, is_wanted: bool, hour: int, lane: int, person: int) -> Record:
    """`file`, or else give the scrap record. That is quicker than a jump which nobody can foresee."""
    run, calendar = world.run[0], world.calendar
    is_wanted &= hour < run.end_hour
    hour = hour * is_wanted & NO_END
    end = wide(calendar.ends[hour, lane])
    if is_wanted & (end % CHUNK == 0):
        chunk = _claim(run, calendar)
        calendar.links[chunk] = end
        end = chunk * CHUNK & 0xFFFFFFFF
    calendar.ends[hour, lane] = end + is_wanted
    event = calendar.events[end * is_wanted]
    prefetch(calendar.events, end + 3)
    event.person = person
    return event


@inlined
def notify(world: World, hour: int, what: int, person: int) -> Record:
    event = file(world, hour, NOTICES, person)
    event.what = what
    return event


@inlined
def take(calendar: Calendar, hour: int, lane: int) -> tuple[int, int]:
    """Detach the lane's newest chunk, and give the range of its events. `release` it afterwards."""
    end = calendar.ends[hour, lane]
    chunk = (end - 1) // CHUNK
    calendar.ends[hour, lane] = calendar.links[chunk]
    return chunk * CHUNK, wide(end)


@inlined
def look_ahead(calendar: Calendar, hour: int, lane: int, start: int) -> int:
    """How far it is from the chunk just taken to the lane's next, or 0. Asks for the one after."""
    end = calendar.ends[hour, lane]
    if end == 0:
        return 0
    later = calendar.links[(end - 1) // CHUNK]
    prefetch(calendar.links, (later - 1) // CHUNK)
    for row in range(later - CHUNK, later, 3):  # three events fill a cache line
        prefetch(calendar.events, row)
    return wide(end - CHUNK - start)


@inlined
def release(run: Record, calendar: Calendar, start: int) -> None:
    calendar.links[start // CHUNK] = run.free_chunk
    run.free_chunk = start // CHUNK
    run.chunks_in_use -= 1


@inlined
def _claim(run: Record, calendar: Calendar) -> int:
    run.chunks_in_use += 1
    chunk = run.free_chunk
    if chunk:
        run.free_chunk = calendar.links[chunk]
        prefetch(calendar.links, run.free_chunk)
        prefetch(calendar.events, run.free_chunk * CHUNK)
        return int(chunk)
    run.fresh_chunk += 1
    return int(run.fresh_chunk - 1)


def empty_calendar(hours: int) -> Calendar:
    """Chunk 0 is never claimed: it holds the scrap record, and lets 0 mean "none"."""
    return Calendar(np.zeros(CHUNK, EVENT), np.zeros(1, "u4"), np.zeros((hours, LANES), "u4"))


def pending(calendar: Calendar) -> tuple[np.ndarray, np.ndarray]:
    """Every event still to come, in the order filed, and the slot (hour x LANES + lane) of each."""
    rows, slots = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for slot in np.flatnonzero(calendar.ends):
        chunks = []
        end = int(calendar.ends.flat[slot])
        while end:
            chunks.append(np.arange((end - 1) // CHUNK * CHUNK, end))
            end = int(calendar.links[(end - 1) // CHUNK])
        rows.append(np.concatenate(chunks[::-1]))
        slots.append(np.full(len(rows[-1]), slot))
    return calendar.events[np.concatenate(rows)], np.concatenate(slots)


@compiled_loop
def refile(world: World, events: np.ndarray, slots: np.ndarray) -> None:
    """File ready-made events, such as those from `pending`."""
    for row in range(len(events)):
        given = events[row]
        event = file(world, slots[row] // LANES, slots[row] % LANES, given.person)
        event.time, event.rate, event.level = given.time, given.rate, given.level
        event.visit, event.what, event.detail = given.visit, given.what, given.detail
