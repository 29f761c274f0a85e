"""What happens in one body: infection, and the stages that follow."""

import math

from abm.kernel.calendar import CHUNK, STAGE_ENDS, SYMPTOMS, file, notify
from abm.kernel.confinement import recount
from abm.kernel.parts import ADMITTED, DIED, FIRST_INFECTED, INFECTED, count, count_move
from abm.kernel.protection import remember_infection, remember_stage, strain_of, vaccine_effect
from abm.kernel.world import (
    EVER_INFECTED,
    NO_END,
    SPARED,
    STAYS_HOME,
    SUSCEPTIBLE,
    TICKS_AN_HOUR,
    World,
)
from contacts.rules import Record
from footing.compiled import inlined, wide
from footing.draws import Purpose, branch, gamma, stream, uniform
from footing.trace import Tally

FIRST_INFECTIONS, ADMISSIONS = Tally.FIRST_INFECTIONS.value, Tally.ADMISSIONS.value
IMPORTED = Tally.IMPORTED.value
SEEDED = IMPORTED + 1  # in the tree only
SUPERSPREADER_LIMIT = (
    40.0  # on a gamma variate of scale 1 above its mean; never reached in practice
)


@inlined
def record_infection(
    world: World, index: int, source: int, setting: int, strain: int, hour: int
) -> None:
    """Add an infection to the tree and the tallies. The caller then has the person `enter`."""
    run, person = world.run[0], world.people[index]
    is_first = is_first_of_strain = not person.flags & EVER_INFECTED
    if run.has_past:
        is_first_of_strain = remember_infection(world, index, strain, hour)
    row = world.tree[run.infections]
    row.person, row.source, row.hour, row.setting, row.strain = index, source, hour, setting, strain
    run.infections += run.keeps_tree
    person.flags |= EVER_INFECTED
    if setting == SEEDED:
        return
    trace_band = world.years[person.age].trace_band
    world.tallies[hour, trace_band, setting] += 1
    world.tallies[hour, trace_band, FIRST_INFECTIONS] += is_first
    count(world, index, hour, INFECTED, 1, 1)
    count(world, index, hour, FIRST_INFECTED, int(is_first), int(is_first_of_strain))


@inlined
def log_change(world: World, index: int, entered: int) -> None:
    """When no log is kept, the first row is written again and again."""
    run = world.run[0]
    change = world.changes[run.changes]
    change.person, change.entered = index, entered
    run.changes += run.logs_changes


@inlined
def enter(world: World, index: int, compartment: int, time: int) -> None:
    """Move someone into a compartment, for `plan_entries` to take up before the chunk is released."""
    run, person = world.run[0], world.people[index]
    trace_band, band = world.years[person.age].trace_band, world.years[person.age].band
    stage = world.stages[strain_of(world, index), band, compartment]
    last = world.stages[0, band, person.compartment]
    hour = time // TICKS_AN_HOUR
    if stage.symptomatic and not last.symptomatic and (len(world.testing) or time == 0):
        notify(world, hour, SYMPTOMS, index)
    if stage.hospital and not last.hospital and time > 0 and hour < run.end_hour:
        world.tallies[hour, trace_band, ADMISSIONS] += 1
        count(world, index, hour, ADMITTED, 1, 1)
    if stage.dead and not last.dead and hour < run.end_hour:
        count(world, index, hour, DIED, 1, 1)
    if run.has_past:
        remember_stage(world, index, last, stage, hour)
    count_move(world, index, last, stage, compartment)
    if not stage.keeps_home:
        person.flags &= ~STAYS_HOME
    elif not last.keeps_home:
        luck = uniform(stream(run.seed, Purpose.STAYING_HOME, index), wide(person.visit))
        person.flags |= STAYS_HOME * (luck < run.stay_home)
    if stage.away != last.away:
        recount(world, index, hour, stage.away)
    if not person.flags & EVER_INFECTED:
        if compartment == SUSCEPTIBLE:
            world.immunity[index].to_hour = hour
        elif person.compartment == SUSCEPTIBLE:
            world.immunity[index].from_hour, world.immunity[index].to_hour = hour, NO_END
    world.counts[trace_band, person.compartment] -= 1
    world.counts[trace_band, compartment] += 1
    person.compartment = compartment
    person.visit += 1
    log_change(world, index, wide(compartment))
    if stage.ticks == 0:
        return
    entry = world.entries[run.entries]
    run.entries += 1
    entry.person, entry.visit, entry.time, entry.spell = index, person.visit, time, CHUNK
    entry.ticks, entry.shape = stage.ticks, stage.shape
    if stage.infectiousness > 0:
        spells, n, ceiling = world.spells[0], run.spells, world.ceilings[index]
        entry.spell, run.spells = n, n + 1
        spells.person[n], spells.kind[n], spells.visit[n] = index, person.kind, person.visit
        spells.compartment[n], spells.ceiling[n], spells.start[n] = compartment, ceiling, time
        spells.per_day[n] = 24 * ceiling * stage.infectiousness * _superspreading(run, index)


@inlined
def plan_entries(world: World) -> None:
    """File the ends of the stages just entered. `plan_spells` comes next."""
    run = world.run[0]
    for number in range(run.entries):
        entry = world.entries[number]
        length = entry.ticks
        if entry.shape < math.inf:
            key = branch(stream(run.seed, Purpose.STAGE_LENGTH, entry.person), entry.visit)
            length *= gamma(key, entry.shape)
        entry.time = int(min(entry.time + length + 0.5, run.end_hour * TICKS_AN_HOUR))
    for number in range(run.entries):
        entry = world.entries[number]
        ending = file(world, entry.time // TICKS_AN_HOUR, STAGE_ENDS, entry.person)
        ending.time, ending.visit = entry.time, entry.visit
        world.spells[0].end[entry.spell] = entry.time
    run.entries = 0


@inlined
def next_compartment(world: World, index: int, hour: int) -> int:
    person, strain = world.people[index], strain_of(world, index)
    course = vaccine_effect(world, index, strain, hour).branches
    if person.flags & SPARED:
        course = world.effects[-1, strain].branches
    band = world.years[person.age].band
    luck = uniform(stream(world.run[0].seed, Purpose.BRANCH, index), person.visit)
    compartment = 0
    for option in range(world.branches.shape[3] - 1):
        compartment += luck > world.branches[course, band, person.compartment, option]
    return compartment


@inlined
def _superspreading(run: Record, index: int) -> float:
    """A person's own factor on infectiousness, for life: gamma, with mean 1."""
    if run.dispersion == 0:
        return 1.0
    factor = gamma(stream(run.seed, Purpose.SUPERSPREADING, index), run.dispersion)
    return float(min(factor, 2 + SUPERSPREADER_LIMIT / run.dispersion))
