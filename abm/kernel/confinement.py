"""Isolation, quarantine and staying home ill, and so where someone really is."""

from abm.kernel.scales import anyone_skips, skips, skips_duty
from abm.kernel.world import EVER_CONFINED, STAYS_HOME, World
from contacts.rules import Record
from contacts.whereabouts import (
    APART,
    ASLEEP,
    COMMUNITY,
    HOME,
    chosen_setting,
    outings_by,
    track_of,
)
from footing.compiled import inlined, wide
from footing.trace import ROLES


@inlined
def locate(world: World, index: int, hour: int) -> int:
    """The setting of someone who is in circulation."""
    person = world.people[index]
    no_duty = anyone_skips(world) and skips_duty(world, index, hour)
    no_outing = skips(world, index, COMMUNITY, hour)
    seed = world.run[0].seed
    setting = chosen_setting(world.rules, seed, world.people, index, hour, no_duty, no_outing)
    is_confined = person.flags & EVER_CONFINED and world.health[index].confined_until > hour
    if not (is_confined or person.flags & STAYS_HOME):
        return setting
    if world.rules.general[0].asleep[hour % 24]:
        return ASLEEP
    is_apart = setting == APART or (is_confined and world.health[index].apart_until > hour)
    return APART if is_apart else HOME


@inlined
def locate_now(world: World, index: int, hour: int) -> int:
    """`locate` in the kernel's own hour, which is quick for those whom no rule touches."""
    run, general, person = world.run[0], world.rules.general[0], world.people[index]
    if is_unhindered(world, index, hour):
        usual = wide(run.usual_settings[track_of(general, person)])
        goes_out = (usual == HOME) & is_out_now(run, world.kinds[person.kind], index)
        setting = COMMUNITY if goes_out else usual
        if not (anyone_skips(world) and skips(world, index, setting, hour)):
            return setting
    return locate(world, index, hour)


@inlined
def is_unhindered(world: World, index: int, hour: int) -> bool:
    """Whether only the timetable, and their own choice, say where they are."""
    general, flags = world.rules.general[0], world.people[index].flags
    is_held = general.restricts | general.loses_school | (flags & STAYS_HOME != 0)
    if world.run[0].has_confined:
        is_held |= world.health[index].confined_until > hour
    return not is_held


@inlined
def is_out_now(run: Record, kind: Record, index: int) -> bool:
    key = run.outing_key
    return outings_by(key, index, kind.out_after) > outings_by(key, index, kind.out_before)


@inlined
def stage_of(world: World, index: int) -> Record:
    person = world.people[index]
    return world.stages[0, world.years[person.age].band, person.compartment]


@inlined
def confine(world: World, index: int, hour: int, hours: int, apart: bool) -> None:
    """Keep someone at home from `hour` on, or for longer if they are there already."""
    health = world.health[index]
    until = min(hour + hours, world.run[0].end_hour)
    world.people[index].flags |= EVER_CONFINED
    world.run[0].has_confined = True
    if apart:
        health.apart_until = max(health.apart_until, until)
    if until > health.confined_until:
        if not stage_of(world, index).away:
            _count(world, index, max(health.confined_until, hour), until, 1)
        health.confined_until = until


@inlined
def recount(world: World, index: int, hour: int, goes_away: bool) -> None:
    """Someone leaves circulation, or returns. Nobody in hospital, or dead, is kept at home."""
    world.absent_changes[hour, ROLES + world.people[index].role] += 1 if goes_away else -1
    if world.people[index].flags & EVER_CONFINED and world.health[index].confined_until > hour:
        _count(world, index, hour, world.health[index].confined_until, -1 if goes_away else 1)


@inlined
def _count(world: World, index: int, from_hour: int, to_hour: int, change: int) -> None:
    role = world.people[index].role
    world.absent_changes[from_hour, role] += change
    world.absent_changes[to_hour, role] -= change
