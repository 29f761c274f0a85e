"""Isolation and quarantine, and so where someone really is."""

from abm.kernel.world import EVER_CONFINED, World
from contacts.whereabouts import APART, ASLEEP, HOME, free_time, setting_of
from footing.compiled import inlined


@inlined
def locate(world: World, index: int, hour: int) -> int:
    """The setting of someone who is in circulation."""
    person = world.people[index]
    setting = setting_of(world.rules, world.run[0].seed, index, person, hour)
    if not (person.flags & EVER_CONFINED and world.health[index].confined_until > hour):
        return setting
    if free_time(world.rules, hour) == ASLEEP:
        return ASLEEP
    return APART if setting == APART or world.health[index].apart_until > hour else HOME


@inlined
def confine(world: World, index: int, kind: int, hour: int, hours: int, apart: bool) -> None:
    """Keep someone at home from `hour` on, or for longer if they are there already.

    Tracing knows its people's `kind`, and so need not read their records again.
    """
    health, role = world.health[index], world.kinds[kind].role
    until = min(hour + hours, world.run[0].end_hour)
    if health.confined_until == 0:
        world.people[index].flags |= EVER_CONFINED
    if apart:
        health.apart_until = max(health.apart_until, until)
    if until > health.confined_until:
        world.confined_changes[max(health.confined_until, hour), role] += 1
        world.confined_changes[until, role] -= 1
        health.confined_until = until
