"""A running simulation as named arrays, and back. The names are part of the checkpoint format."""

from collections.abc import Mapping

import numpy as np

from abm import assembly
from abm.dosing import Dosing
from abm.kernel import calendar
from abm.kernel.world import CHANGE, DOSED, EVENT, HEALTH, IMMUNITY, INFECTION, PAST, PROTECTED
from abm.simulation import Simulation
from footing.trace import ROLES

_COUNTERS = ("hour", "next_day_hour", "tests_today")
_TRACE = ("people", "tallies", "absent", "seeded", "part_people", "part_counts", "part_seeded")
_PERSON_STATE = ("compartment", "flags", "visit")
_OWN = "own."


def snapshot(simulation: Simulation) -> dict[str, np.ndarray]:
    world, trace, hour = simulation.world, simulation.trace, simulation.hour
    events, slots = calendar.pending(world.calendar)
    return {
        **_columns("run", world.run, _COUNTERS),
        **_columns("people", world.people, _PERSON_STATE),
        **_columns("health", world.health, HEALTH.names),
        **_columns("immunity", world.immunity, IMMUNITY.names),
        **_columns("past", world.past, PAST.names),
        **simulation.dosing.arrays(),
        **_columns("events", events, EVENT.names),
        **_columns("tree", simulation.infections(), INFECTION.names),
        "events.hour": slots // calendar.LANES,
        "events.lane": slots % calendar.LANES,
        "recent_cases": world.recent_cases[: len(world.places.nests)],
        "trace.people": trace.people[: hour + 1],
        "trace.tallies": trace.tallies[: hour + 1],
        "trace.absent": trace.absent[:hour],
        "trace.seeded": trace.seeded,
        "trace.part_people": trace.part_people[: hour + 1],
        "trace.part_counts": trace.part_counts[: hour + 1],
        "trace.part_seeded": trace.part_seeded,
        **_columns("changes", world.changes[: world.run["changes"][0]], CHANGE.names),
        **_columns("news", simulation.news, CHANGE.names),
        **simulation.multipliers.arrays(world),
        **{_OWN + name: column for name, column in simulation.columns.items()},
    }


def restore(simulation: Simulation, arrays: Mapping[str, np.ndarray]) -> Simulation:
    """Put a snapshot into a simulation that has not started. Raises ValueError if it does not fit."""
    _fill("run", simulation.world.run, _COUNTERS, arrays)
    simulation.dosing = Dosing(simulation.town, simulation.outbreak, simulation.seed)
    simulation.world = simulation.dosing.restored(simulation.world, arrays)
    simulation.follow(simulation.steering)
    world, trace = simulation.world, simulation.trace
    _fill("past", world.past, PAST.names, arrays)
    _fill("people", world.people, _PERSON_STATE, arrays)
    _fill("health", world.health, HEALTH.names, arrays)
    events = np.zeros(len(arrays["events.hour"]), EVENT)
    _fill("events", events, EVENT.names, arrays)
    infections = len(arrays["tree.person"])
    tree = np.zeros(infections + len(world.tree), INFECTION)
    _fill("tree", tree[:infections], INFECTION.names, arrays)
    world.run["infections"] = infections
    np.add.at(world.recent_cases, world.places.nests["number"], arrays["recent_cases"][:, None])
    for name in _TRACE:
        getattr(trace, name)[: len(arrays[f"trace.{name}"])] = arrays[f"trace.{name}"]
    slots = arrays["events.hour"] * calendar.LANES + arrays["events.lane"]
    notices = events[arrays["events.lane"] == calendar.NOTICES]
    doses = notices[np.isin(notices["what"], [calendar.PROTECT, calendar.UNPROTECT])]
    limits = [
        (world.past["strain"], len(world.stages)),
        (world.past["had"], len(world.protection)),
        (world.past["shot"], len(world.shots)),
        (notices["detail"][notices["what"] == calendar.IMPORT], len(world.stages)),
        (doses["detail"], len(world.shots) * (len(world.past) > 0)),
        (world.people["flags"] & (DOSED | PROTECTED), 256 if len(world.past) else 1),
        (events["person"], len(world.people)),
        (world.people["compartment"], world.counts.shape[1]),
        (world.health["confined_until"], simulation.end_hour + 1),
        (slots, world.calendar.ends.size),
        (world.run["hour"], simulation.end_hour + 1),
    ]
    if any(((values < 0) | (values >= limit)).any() for values, limit in limits):
        raise ValueError("a value is out of range")
    _fill("immunity", world.immunity, IMMUNITY.names, arrays)
    _derive(simulation)
    chunks = len(events) // calendar.CHUNK + len(np.unique(slots))
    simulation.world = assembly.with_room(world._replace(tree=tree), chunks)
    calendar.refile(simulation.world, events, slots)
    if "news.person" in arrays:
        _restore_hooks(simulation, arrays)
    return simulation


def _restore_hooks(simulation: Simulation, arrays: Mapping[str, np.ndarray]) -> None:
    """What only a model with behaviour of its own changes. Earlier checkpoints have none of it."""
    world, size = simulation.world, simulation.town.size
    logged = len(arrays["changes.person"])
    changes = np.zeros(logged + calendar.CHUNK, CHANGE)
    simulation.news = np.zeros(len(arrays["news.person"]), CHANGE)
    _fill("changes", changes[:logged], CHANGE.names, arrays)
    _fill("news", simulation.news, CHANGE.names, arrays)
    world.run["changes"] = logged
    simulation.columns = {
        name.removeprefix(_OWN): arrays[name] for name in arrays if name.startswith(_OWN)
    }
    if any(column.shape != (size,) for column in simulation.columns.values()):
        raise ValueError("a column has the wrong length")
    simulation.world = simulation.multipliers.restored(world._replace(changes=changes), arrays)


def _derive(simulation: Simulation) -> None:
    """Work out again what follows from the stored state: counts, and the policies' past."""
    world, trace, hour = simulation.world, simulation.trace, simulation.hour
    world.counts[:], world.part_now[:] = trace.people[hour], trace.part_people[hour]
    until = world.health["confined_until"]
    world.run["has_confined"] = until.any()
    away = simulation.outbreak.course.away[simulation.compartments]
    np.add.at(world.absent_changes[hour], ROLES + world.people["role"][away], 1)
    counted = (until > hour) & ~away
    roles = world.people["role"][counted]
    np.add.at(world.absent_changes[hour], roles, 1)
    np.add.at(world.absent_changes, (until[counted], roles), -1)
    if hour:
        world.absent_changes[hour] -= trace.absent[hour - 1]
        simulation.steering.regime_at(hour - 1)


def _columns(
    table: str, records: np.ndarray, names: tuple[str, ...] | None
) -> dict[str, np.ndarray]:
    return {f"{table}.{name}": records[name] for name in names or ()}


def _fill(
    table: str, records: np.ndarray, names: tuple[str, ...] | None, arrays: Mapping[str, np.ndarray]
) -> None:
    for name in names or ():
        records[name] = arrays[f"{table}.{name}"]
