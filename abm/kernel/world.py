"""The arrays that hold a run. Compiled functions take the whole `World` and allocate nothing."""

from typing import NamedTuple

import numpy as np

from contacts.regime import MOST_TRACKS
from contacts.rules import Rules
from contacts.timetable import Layer

TICKS_AN_HOUR = 1024  # events keep their exact time, though they are filed by the hour
TICKS_A_DAY = 24 * TICKS_AN_HOUR
CHUNK = 32  # events
BATCH = 63  # attempts that are drawn together; a mask has a bit for each
NOT_SCOUTED = -1
SUSCEPTIBLE = 0
NOBODY = -1
WHOLE_DAY = np.int64(24)  # as an hour of `World.outings`, which holds the highest reach of the day
NO_END = 2**31 - 1  # an hour

# The bits of a person's `flags`.
EVER_INFECTED, EVER_CONFINED, DOSED, PROTECTED, STAYS_HOME, SPARED = 1, 2, 4, 8, 16, 32
AGAINST_INFECTION, AGAINST_SEVERE = range(2)

# The first rows in `World.scales`. Each is followed by one for every further setting.
SUSCEPTIBILITY, INFECTIOUSNESS, ATTENDANCE, SCALE_ROWS = 0, 4, 8, 12
WAS_REPORTED = -1  # in a CHANGE, in place of a compartment


# A field that serves as an index is unsigned, so that Numba need not allow for counting from the end.
def _record(**fields: str | tuple[str, int]) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def _columns(rows: int, **fields: str) -> np.dtype:
    return _record(**{name: (kind, rows) for name, kind in fields.items()})


RUN = _record(
    seed="u8",
    hour="i8",
    end_hour="i8",
    next_day_hour="i8",  # the first midnight whose imports are not yet filed
    pooled="?",
    first_compartment="i8",
    dispersion="f8",  # 0 when everyone is equally infectious
    has_past="?",  # whether `World.past` follows people's infections
    reinfects="?",
    waning_rates=("f8", 2),  # of immunity; see `Steps`
    counted_regions="i8",  # these two are as in `Trace.parts`
    counted_strains="i8",
    stay_home="f8",
    headroom="f8",  # a factor on the hazards of small places, for days that are short and intense
    boost="f8",  # a factor on the rate of attempts, which leaves room for multipliers above 1
    scaled="i8",  # a bit for each row of `World.scales` that is in use
    logs_changes="?",
    changes="i8",  # rows of `World.changes` in use
    day_row="u1",  # today's; this and the next three are kept for speed
    outing_key="u8",
    usual_settings=("u1", MOST_TRACKS),  # of each track in this hour, leaving out outings
    recent_days=("u1", MOST_TRACKS),  # as bits, back from today: those on which each track was on
    keeps_tree="?",  # if not, its first row is written again and again
    infections="i8",  # rows of the tree in use
    entries="i8",  # rows of `World.entries` in use
    spells="i8",  # likewise
    has_confined="?",  # whether anyone has ever been isolated or quarantined
    tests_today="i8",
    free_chunk="i8",  # the head of the list of chunks that were used and are free again
    fresh_chunk="i8",  # the first chunk never used
    chunks_in_use="i8",
    spare_chunks="i8",  # enough for whatever one chunk of events can file
)
KIND = _record(
    role="u1",
    susceptibility="f8",  # the highest of its ages, which the hazards to it allow for
    ceiling="f4",  # a case's hazard an hour in the busiest big place, leaving out rare outings
    reach=("f4", len(Layer)),  # that hazard in each big place; in small places, a bound on it
    reach_now="f4",  # a bound on it wherever they may be in this hour, but for the community
    reach_out="f4",  # that hazard in the community in this hour
    out_before="f8",  # the day's mean hours out, before this hour
    out_after="f8",
)
POOL = _record(start="i8", size="i8")  # a stretch of the roster
YEAR = _record(trace_band="u1", band="u1", susceptibility="f8")  # of age; the band is the disease's
OUTING = _record(
    weight="f4",  # on a case's hazards
    pull="f4",  # on the hazards to this kind, of whom only some are out; it alone differs by region
    reach="f4",  # a case's hazard to everyone, in the region where that is highest
)
STAGE = _record(
    ticks="f8",  # the mean length; 0 if final
    shape="f8",  # of the gamma distribution; infinite if fixed
    infectiousness="f8",
    symptomatic="?",
    detectable="?",
    away="?",
    hospital="?",
    keeps_home="?",
    ill="?",
    recovered="?",
    dead="?",
)
HEALTH = _record(confined_until="i4", apart_until="i4", known_until="i4")  # all hours
IMMUNITY = _record(from_hour="i4", to_hour="i4")  # out of S, before any infection
PAST = _record(
    strain="u1",  # of the latest infection
    had="u1",  # a bit for each strain that has left immunity; see `Outbreak`
    ever="u1",  # a bit for each strain ever caught
    shot="u1",  # the latest that has taken effect
    recovered_hour="i4",
    protected_hour="i4",  # when that shot did
)
SHOT = _record(first_state="i8", status="i8", rates=("f8", 2))  # see `Vaccines`
EFFECT = _record(against_infection="f8", branches="i8")  # the second is a row of `World.branches`
# The setting is a Layer, or another source.
INFECTION = _record(person="i4", source="i4", hour="i4", setting="u1", strain="u1")
EVENT = _record(
    person="u4",
    time="u4",  # in ticks; for some events a length in hours, see `calendar`
    rate="f4",
    level="f4",
    visit="u2",  # an event about a stage is void once its person has left that stage
    what="u1",  # what a notice is about; for attempts and renewals, the person's kind
    detail="u1",
)
CHANGE = _record(person="i4", entered="i4")
# Infectious stages: all that their attempts need, so that planning a day reads no person.
SPELLS = _columns(
    CHUNK + 8,  # what follows a chunk's rows is scrap
    person="u4",
    kind="u1",
    visit="u2",
    compartment="u1",
    per_day="f4",  # attempts
    ceiling="f4",
    start="u4",  # this and the next are in ticks
    end="u4",
    role="u1",  # the rest are worked out for the day
    busiest="f4",
    hours_out="f8",
    key="u8",
    lead="f8",
    outings="i8",
    span_hours="i8",
    mean="f8",
    attempts="i8",
)
DRAWS = _columns(
    BATCH + 1, key="u8", number="i8", span_hours="i8", ticks="i8", level="f8", spell="u1"
)
DRAWN = _record(level="f4", ticks="u2", spell="u1")  # an attempt; one past the day's end is lost
# Someone enters a compartment, whose length is yet to be drawn.
ENTRY = _record(person="i8", visit="i8", time="i8", ticks="f8", shape="f8", spell="u1", next="u1")
AIM = _record(target="i8", level="f4", pool="u2", place="u2", layer="u1", kind="u1")
HIT = _record(target="u4", place="u2", event="u1", layer="u1")  # of an outing; within its chunk
TESTING = _record(
    symptomatic="f8",
    screen_coverage="f8",
    screen_roles="i8",  # one bit for each role
    screen_luck="i8",  # which of a person's draws of the day is this programme's
    sensitivity="f8",
    specificity="f8",
    adherence="f8",
    capacity="i8",
    delay_hours="i8",
    isolation_hours="i8",
    apart="?",
)
TRACING = _record(
    coverage="f8",
    closing_chance="f8",  # that a class or school with enough cases is closed
    settings="i8",  # one bit for each layer
    tracks="i8",  # one bit for each track whose schools it covers
    delay_hours="i8",
    quarantine_hours="i8",
    class_cases="i8",  # 0 for never
    year_cases="i8",
    school_cases="i8",
)
# A class, its year and its school: their stretches of the roster, and their rows of `recent_cases`.
NEST = _record(first=("i4", 3), end=("i4", 3), number=("i4", 3))
CLASS_DEPTH, YEAR_DEPTH, SCHOOL_DEPTH = range(3)


class Places(NamedTuple):
    household_start: np.ndarray
    group_start: np.ndarray
    roster: np.ndarray  # the members of each group, and after them the pools
    member_kind: np.ndarray  # beside the groups' members, so that a place is read in one sweep
    nests: np.ndarray  # [school class] NEST
    pools: np.ndarray  # POOL; this and the next are as in `Pools`
    pool_shares: np.ndarray


class Calendar(NamedTuple):
    events: np.ndarray  # EVENT, in chunks
    links: np.ndarray  # [chunk]: the end of the chunk that was filled before it
    ends: np.ndarray  # [hour, lane]: one past the last event filed; 0 if none


class World(NamedTuple):
    run: np.ndarray  # one RUN
    people: np.ndarray  # PERSON
    health: np.ndarray  # [person] HEALTH
    immunity: np.ndarray  # [person] IMMUNITY
    past: np.ndarray  # [person] PAST; empty without strains, reinfection or vaccines
    ceilings: np.ndarray  # [person]: their hazard an hour in their busiest setting
    places: Places
    kinds: np.ndarray  # KIND
    years: np.ndarray  # [year of age] YEAR
    outings: np.ndarray  # [region, day's row, hour, kind] OUTING
    journeys: np.ndarray  # [table, region, that many regions on]: cumulative chances
    hazards: np.ndarray  # [layer, a case's kind, the kind met]: an hour
    stages: np.ndarray  # [strain, band, compartment] STAGE; only numbers differ by strain
    branches: np.ndarray  # [course, band, from, to]: cumulative chances
    protection: np.ndarray  # [mask of strains had, strain, against]
    immunity_left: np.ndarray  # [step of waning, against]
    shots: np.ndarray  # SHOT
    effects: np.ndarray  # [vaccine state, strain] EFFECT; a last state is that of the SPARED
    seasons: np.ndarray  # [day]
    imports: np.ndarray  # [day, strain]: expected
    calendar: Calendar
    entries: np.ndarray  # ENTRY; this and the next three are scratch space for one chunk
    spells: np.ndarray  # one SPELLS
    draws: np.ndarray  # one DRAWS
    aimed: np.ndarray  # AIM
    hits: np.ndarray  # HIT: of the chunk in hand, and then of each that is scouted
    drawn: np.ndarray  # DRAWN, likewise
    scouting: np.ndarray  # [chunk]; see `scouting`
    rules: Rules
    testing: np.ndarray  # TESTING, one for each policy in force in each zone
    tracing: np.ndarray  # TRACING, likewise
    first_programmes: np.ndarray  # [testing or tracing, zone + 1]: where each zone's begin
    recent_cases: np.ndarray  # [school class, then year, then school]
    tree: np.ndarray  # INFECTION
    scales: np.ndarray  # [row, person]; it has no people until a row is used
    changes: np.ndarray  # CHANGE, since Python last took them
    counts: np.ndarray  # [trace band, compartment], now
    absent_changes: np.ndarray  # [hour, column of `Trace.absent`]
    tallies: np.ndarray  # [hour, trace band, Tally]
    history: np.ndarray  # [hour, trace band, compartment]
    part_now: np.ndarray  # the last three are by part, as in `Trace`
    part_counts: np.ndarray
    part_history: np.ndarray
