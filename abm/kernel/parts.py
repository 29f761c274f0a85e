"""Counting by region, by strain and by vaccination status, as `Trace.parts` lays them out."""

from abm.kernel.protection import strain_of
from abm.kernel.world import DOSED, World
from contacts.rules import Record, region_of
from footing.compiled import inlined
from footing.trace import Count

INFECTED, FIRST_INFECTED = Count.INFECTIONS.value, Count.FIRST_INFECTIONS.value
ADMITTED, DIED, FOUND = Count.ADMISSIONS.value, Count.DEATHS.value, Count.REPORTED.value


@inlined
def count(world: World, index: int, hour: int, what: int, amount: int, of_strain: int) -> None:
    """Add to one `Count` of each part that someone is in."""
    run = world.run[0]
    count_in_region(world, index, hour, what, amount)
    if run.counted_strains:
        world.part_counts[hour, run.counted_regions + strain_of(world, index), what] += of_strain
    if world.people[index].flags & DOSED and world.past[index].shot:
        status = world.shots[world.past[index].shot].status
        part = run.counted_regions + run.counted_strains + status - 1
        world.part_counts[hour, part, what] += amount


@inlined
def count_in_region(world: World, index: int, hour: int, what: int, amount: int) -> None:
    if world.run[0].counted_regions:
        world.part_counts[hour, region_of(world.rules.atlas, index), what] += amount


@inlined
def count_move(world: World, index: int, last: Record, stage: Record, compartment: int) -> None:
    """Someone is about to leave the STAGE `last` for `compartment`."""
    run, left = world.run[0], world.people[index].compartment
    if run.counted_regions:
        region = region_of(world.rules.atlas, index)
        world.part_now[region, left] -= 1
        world.part_now[region, compartment] += 1
    if run.counted_strains:
        part = run.counted_regions + strain_of(world, index)
        world.part_now[part, left] -= last.ill
        world.part_now[part, compartment] += stage.ill
