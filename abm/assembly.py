"""Turning a town, a disease and a regime into the kernel's arrays."""

from typing import Any

import numpy as np

from abm.hazards import hazards_of, outings_of
from abm.kernel import world as layout
from abm.kernel.calendar import CHUNK, empty_calendar
from abm.kernel.ceilings import find_ceilings
from abm.kernel.illness import SUPERSPREADER_LIMIT
from abm.kernel.world import Places, World
from abm.pools import Pools, journeys_of, pools_of
from contacts.mixing import Mixing
from contacts.policies.health import Testing, Tracing
from contacts.policies.steering import Period
from contacts.policies.vaccines import Vaccines
from contacts.regime import Regime
from contacts.rules import atlas_of, rules_by_zone
from contacts.timetable import ROLE_NAMES, SCHOOL_LAYERS, SETTINGS
from contacts.town import Town
from contacts.whereabouts import people_of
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
    run["dispersion"], run["reinfects"] = outbreak.dispersion or 0, outbreak.reinfects
    run["has_past"] = outbreak.reinfects or len(outbreak.strains) > 1
    steps, parts = outbreak.immunity_steps, trace.parts
    run["waning_rates"] = steps.rates_an_hour
    run["counted_regions"], run["counted_strains"] = parts.regions, parts.strains
    run["stay_home"], run["headroom"] = course.stay_home, regime.context.timetable.highest_intensity
    run["boost"], run["keeps_tree"] = boost, True
    years = np.zeros(AGES, layout.YEAR)
    years["trace_band"], years["band"] = (
        class_of_year(trace.band_ages),
        course.band(np.arange(AGES)),
    )
    years["susceptibility"] = course.susceptibility[years["band"]]
    pools = pools_of(town, mixing)
    hazards, kinds = hazards_of(mixing, outbreak, pools, run["headroom"][0])
    outings = outings_of(mixing, regime.context.out_chances, pools, hazards, kinds)
    counts = np.zeros_like(trace.people[0])
    counts[:, layout.SUSCEPTIBLE] = membership(trace.band_ages) @ mixing.people.sum(axis=0)
    part_now, sizes = np.zeros_like(trace.part_people[0]), np.diff(town.region_start)
    part_now[parts.of_regions, layout.SUSCEPTIBLE] = sizes[: parts.regions]
    visits = mixing.regions.geography.visits if mixing.regions else np.ones((1, 1))
    places = _places(town, pools)
    vaccines = Vaccines([], [strain.name for strain in outbreak.strains])
    world = World(
        run=run,
        people=people_of(town),
        health=np.zeros(town.size, layout.HEALTH),
        immunity=np.zeros(town.size, layout.IMMUNITY),
        past=np.zeros(town.size * run["has_past"][0], layout.PAST),
        ceilings=kinds["ceiling"][town.kind],
        places=places,
        kinds=kinds,
        years=years,
        outings=outings,
        journeys=journeys_of(visits, sizes),
        hazards=hazards,
        stages=_stages(outbreak),
        protection=np.stack([outbreak.protection, outbreak.severe_protection], axis=2),
        immunity_left=np.column_stack([steps.infection, steps.severe]),
        **_effects(outbreak, vaccines),
        seasons=outbreak.seasons(hours // 24) * boost,
        imports=outbreak.imports(hours // 24),
        calendar=empty_calendar(hours),
        entries=np.zeros(CHUNK, layout.ENTRY),
        spells=np.zeros(1, layout.SPELLS),
        draws=np.zeros(1, layout.DRAWS),
        drawn=np.zeros(layout.BATCH, layout.DRAWN),
        aimed=np.zeros(CHUNK, layout.AIM),
        hits=np.zeros(CHUNK, layout.HIT),
        scouting=np.zeros(0, np.int64),
        rules=rules_by_zone([regime], atlas_of(town)),
        testing=np.zeros(0, layout.TESTING),
        tracing=np.zeros(0, layout.TRACING),
        first_programmes=np.zeros((2, 2), np.int64),
        recent_cases=np.zeros(places.nests["number"].max(initial=0) + 1, np.int32),
        tree=np.empty(town.size + CHUNK, layout.INFECTION),
        scales=np.zeros((layout.SCALE_ROWS, 0), np.float32),
        changes=np.zeros(CHUNK, layout.CHANGE),
        counts=counts,
        absent_changes=np.zeros((hours + 1, trace.absent.shape[1]), np.int32),
        tallies=trace.tallies,
        history=trace.people,
        part_now=part_now,
        part_counts=trace.part_counts,
        part_history=trace.part_people,
    )
    find_ceilings(world, np.zeros(len(kinds)))
    run["spare_chunks"] = _spare_chunks(world, outbreak)
    return world


def under(world: World, period: Period) -> World:
    """The same world, obeying the regimes of `period`."""
    atlas = world.rules.atlas
    if patchwork := period.patchwork:
        atlas = atlas._replace(zone=patchwork.zone)
        world = world._replace(journeys=journeys_of(patchwork.visits, np.diff(atlas.region_start)))
    testing, tracing = (list(map(rows, period.zones)) for rows in (_testing, _tracing))
    return world._replace(
        rules=rules_by_zone(period.zones, atlas),
        testing=np.array([row for rows in testing for row in rows], layout.TESTING),
        tracing=np.array([row for rows in tracing for row in rows], layout.TRACING),
        first_programmes=np.cumsum([[0, *map(len, each)] for each in (testing, tracing)], axis=1),
    )


def _testing(regime: Regime) -> list[tuple]:
    screened = [bool(p.screen) * p.screen_coverage * strength for p, strength in regime.testing]
    widest_first = sorted(range(len(screened)), key=lambda number: -round(screened[number], 8))
    return [
        programme(policy, strength, screened[number], widest_first.index(number))
        for number, (policy, strength) in enumerate(regime.testing)
    ]


def _tracing(regime: Regime) -> list[tuple]:
    return [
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


def with_vaccines(world: World, outbreak: Outbreak, vaccines: Vaccines) -> World:
    past = world.past if len(world.past) else np.zeros(len(world.people), layout.PAST)
    return world._replace(past=past, **_effects(outbreak, vaccines))


def _effects(outbreak: Outbreak, vaccines: Vaccines) -> dict[str, Any]:
    """The world's `shots`, `effects` and `branches`."""
    spared = np.full(len(outbreak.strains), float(outbreak.severe_protection.any()))
    effects, branches = (
        np.zeros((len(vaccines) + 1, len(spared)), layout.EFFECT),
        list[np.ndarray](),
    )
    effects["against_infection"][:-1] = vaccines.against_infection
    for number, severe in enumerate(np.vstack([vaccines.against_severe, spared]).T):
        levels, level = np.unique(severe, return_inverse=True)
        effects["branches"][:, number] = len(branches) + level
        branches += map(outbreak.strains[number].course.protected_branches, levels)
    shots = [(shot.first_state, shot.status, shot.steps.rates_an_hour) for shot in vaccines.shots]
    return {
        "shots": np.array(shots, layout.SHOT),
        "effects": effects,
        "branches": np.cumsum(branches, axis=3),
    }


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
    busiest *= world.stages["infectiousness"].max() * world.seasons.max()
    if outbreak.dispersion:
        busiest *= 2 + SUPERSPREADER_LIMIT / outbreak.dispersion
    if busiest > _MOST_ATTEMPTS_A_DAY:
        raise InputError(
            f"One case could make {busiest:,.0f} infectious contacts a day, which the agents cannot "
            "follow; lower disease.r0, or raise disease.dispersion."
        )
    new_slots = CHUNK * 32  # each event can start a chunk in every hour of a day, and a few more
    return int(new_slots + 2 * busiest + 2 * world.imports.sum(axis=1).max() / CHUNK)


def _places(town: Town, pools: Pools) -> Places:
    nests, numbered = np.zeros(len(town.class_age), layout.NEST), 0
    for depth, place in enumerate([np.arange(len(nests)), town.class_year, town.class_school]):
        starts = town.starts_of(place)
        nests["first"][:, depth], nests["end"][:, depth] = starts[place], starts[place + 1]
        nests["number"][:, depth] = numbered + place
        numbered += len(starts) - 1
    firsts = town.household_start, town.group_start
    return Places(*firsts, pools.roster, town.member_kind, nests, pools.stretches, pools.shares)


def _stages(outbreak: Outbreak) -> np.ndarray:
    course = outbreak.course
    stages = np.zeros((len(outbreak.strains), *course.days.shape), layout.STAGE)
    for own, strain in zip(stages, outbreak.strains, strict=True):
        own["ticks"], own["shape"] = strain.course.days * layout.TICKS_A_DAY, strain.course.shape
        own["infectiousness"] = strain.course.infectiousness * strain.transmissibility
    for mask in stages.dtype.names or ():
        if stages.dtype[mask].kind == "b":
            stages[mask] = getattr(course, mask)
    return stages
