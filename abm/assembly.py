"""Turning a town, a disease and a regime into the kernel's arrays."""

import numpy as np

from abm.hazards import hazards_of, outings_of
from abm.kernel import world as layout
from abm.kernel.calendar import CHUNK, empty_calendar
from abm.kernel.ceilings import find_ceilings
from abm.kernel.illness import SUPERSPREADER_LIMIT
from abm.kernel.world import Places, World
from contacts.mixing import Mixing
from contacts.policies.health import Testing, Tracing
from contacts.policies.vaccination import Vaccination
from contacts.regime import Regime
from contacts.timetable import ROLE_NAMES, SCHOOL_LAYERS, SETTINGS
from contacts.town import Town
from contacts.whereabouts import people_of, rules_of
from disease.course import Course
from disease.outbreak import Outbreak
from footing.ages import AGES, class_of_year, membership
from footing.errors import InputError
from footing.trace import Trace

_MOST_ATTEMPTS_A_DAY = 1e6
_NO_LIMIT = 2**62


def assemble(
    town: Town,
    mixing: Mixing,
    outbreak: Outbreak,
    regime: Regime,
    trace: Trace,
    seed: np.uint64,
    boost: float,
) -> World:
    """A world in which everyone is susceptible, and which writes into `trace`.

    Cases make `boost` times the attempts, and each is that much less likely to infect.
    """
    course, hours = outbreak.course, len(trace.tallies)
    run = np.zeros(1, layout.RUN)
    run["seed"], run["end_hour"], run["fresh_chunk"] = seed, hours, 1
    run["pooled"], run["first_compartment"] = mixing.pooled, course.first
    run["dispersion"], run["imports_per_day"] = outbreak.dispersion or 0, outbreak.imports_per_day
    run["stay_home"], run["headroom"] = course.stay_home, regime.context.timetable.highest_intensity
    run["boost"] = boost
    years = np.zeros(AGES, layout.YEAR)
    years["trace_band"], years["band"] = (
        class_of_year(trace.band_ages),
        course.band(np.arange(AGES)),
    )
    years["susceptibility"] = course.susceptibility[years["band"]]
    hazards, kinds = hazards_of(mixing, outbreak, run["headroom"][0])
    outings = outings_of(mixing, regime.context.out_chances, hazards, kinds)
    kinds["start"] += len(town.group_members)
    counts = np.zeros_like(trace.people[0])
    counts[:, layout.SUSCEPTIBLE] = membership(trace.band_ages) @ mixing.people.sum(axis=0)
    places = _places(town)
    world = World(
        run=run,
        people=people_of(town),
        health=np.zeros(town.size, layout.HEALTH),
        immunity=np.zeros(town.size, layout.IMMUNITY),
        ceilings=kinds["ceiling"][town.kind],
        places=places,
        kinds=kinds,
        years=years,
        outings=outings,
        hazards=hazards,
        stages=_stages(course),
        branches=np.cumsum([course.branches] * 2, axis=3),
        seasons=outbreak.seasons(hours // 24) * boost,
        calendar=empty_calendar(hours),
        aimed=np.zeros(CHUNK, layout.AIM),
        rules=rules_of(regime),
        testing=np.zeros(0, layout.TESTING),
        tracing=np.zeros(0, layout.TRACING),
        recent_cases=np.zeros(places.nests["number"].max(initial=0) + 1, np.int32),
        tree=np.empty(town.size + CHUNK, layout.INFECTION),
        scales=np.zeros((layout.SCALE_ROWS, 0), np.float32),
        changes=np.zeros(CHUNK, layout.CHANGE),
        counts=counts,
        absent_changes=np.zeros((hours + 1, trace.absent.shape[1]), np.int32),
        tallies=trace.tallies,
        history=trace.people,
    )
    find_ceilings(world, np.zeros(len(kinds)))
    run["spare_chunks"] = _spare_chunks(world, outbreak)
    return world


def under(world: World, regime: Regime) -> World:
    """The same world, obeying `regime`."""
    screened = [bool(p.screen) * p.screen_coverage * strength for p, strength in regime.testing]
    widest_first = sorted(range(len(screened)), key=lambda number: -screened[number])
    testing = [
        programme(policy, strength, screened[number], widest_first.index(number))
        for number, (policy, strength) in enumerate(regime.testing)
    ]
    tracing = [
        (
            policy.coverage * strength,
            strength,
            _traced_layers(policy),
            sum(1 << track for track in regime.context.school_tracks(policy.levels)),
            round(24 * policy.delay_days),
            round(24 * policy.quarantine_days),
            policy.close_class_after or 0,
            policy.close_year_after or 0,
            policy.close_school_after or 0,
        )
        for policy, strength in regime.tracing
    ]
    return world._replace(
        rules=rules_of(regime),
        testing=np.array(testing, layout.TESTING),
        tracing=np.array(tracing, layout.TRACING),
    )


def programme(policy: Testing, strength: float = 0, screened: float = 0, luck: int = 0) -> tuple:
    """The fields of a TESTING record."""
    return (
        policy.symptomatic * strength,
        screened,
        sum(1 << ROLE_NAMES.index(name) for name in set(policy.screen)),
        luck,
        policy.sensitivity,
        policy.specificity,
        policy.adherence,
        _NO_LIMIT if policy.capacity_per_day is None else policy.capacity_per_day,
        round(24 * policy.delay_days),
        round(24 * policy.isolation_days),
        policy.apart,
    )


def _traced_layers(policy: Tracing) -> int:
    layers = {SETTINGS.index(name) for name in policy.settings}
    if "school" in policy.settings:
        layers.update(
            list(SCHOOL_LAYERS.values())[: list(SCHOOL_LAYERS).index(policy.school_reach) + 1]
        )
    return sum(1 << layer for layer in layers)


def set_vaccine(world: World, course: Course, vaccine: Vaccination) -> None:
    world.branches[1] = np.cumsum(course.protected_branches(vaccine.against_severe), axis=2)
    world.run["against_infection"] = vaccine.against_infection


def with_room(world: World, extra_chunks: int = 0) -> World:
    """The same world, with `extra_chunks` free as well as room for whatever one chunk can file."""
    run, calendar = world.run[0], world.calendar
    chunks = run["chunks_in_use"] + run["spare_chunks"] + 1 + extra_chunks
    if chunks > len(calendar.links):
        links = _grown(calendar.links, 2 * chunks, run["fresh_chunk"])
        pool = _grown(calendar.events, 2 * chunks * CHUNK, run["fresh_chunk"] * CHUNK)
        world = world._replace(calendar=calendar._replace(events=pool, links=links))
    if run["infections"] + CHUNK > len(world.tree):
        world = world._replace(tree=_grown(world.tree, 2 * len(world.tree), run["infections"]))
    if run["changes"] + CHUNK > len(world.changes):
        world = world._replace(
            changes=_grown(world.changes, 4 * len(world.changes), run["changes"])
        )
    return world


def _grown(array: np.ndarray, length: int, used: int) -> np.ndarray:
    grown = np.zeros(length, array.dtype)  # pages that are never written cost no memory
    grown[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
    return grown


def _spare_chunks(world: World, outbreak: Outbreak) -> int:
    """Well over what a chunk of the most infectious cases, or a day's imports, could file."""
    hours_out = world.rules.general["hours_out"].max() + 1
    excess = max(world.outings["reach"].max() - world.kinds["ceiling"].min(), 0)
    busiest = 24 * world.ceilings.max() + hours_out * excess
    busiest *= outbreak.course.infectiousness.max() * world.seasons.max()
    if outbreak.dispersion:
        busiest *= 2 + SUPERSPREADER_LIMIT / outbreak.dispersion
    if busiest > _MOST_ATTEMPTS_A_DAY:
        raise InputError(
            f"One case could make {busiest:,.0f} infectious contacts a day, which the agents cannot "
            "follow; lower disease.r0, or raise disease.dispersion."
        )
    new_slots = CHUNK * 32  # each event can start a chunk in every hour of a day, and a few more
    return int(new_slots + 2 * busiest + 2 * outbreak.imports_per_day / CHUNK)


def _places(town: Town) -> Places:
    nests, numbered = np.zeros(len(town.class_age), layout.NEST), 0
    for depth, place in enumerate([np.arange(len(nests)), town.class_year, town.class_school]):
        starts = town.starts_of(place)
        nests["first"][:, depth], nests["end"][:, depth] = starts[place], starts[place + 1]
        nests["number"][:, depth] = numbered + place
        numbered += len(starts) - 1
    return Places(town.household_start, town.group_start, town.roster, town.member_kind, nests)


def _stages(course: Course) -> np.ndarray:
    stages = np.zeros(course.days.shape, layout.STAGE)
    stages["ticks"], stages["shape"] = course.days * layout.TICKS_A_DAY, course.shape
    stages["infectiousness"], stages["away"] = course.infectiousness, course.away
    stages["symptomatic"], stages["detectable"] = course.symptomatic, course.detectable
    stages["hospital"], stages["keeps_home"] = course.hospital, course.keeps_home
    return stages
