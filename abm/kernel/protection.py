"""What earlier infections and doses still do. It is worked out when an attempt lands."""

from abm.kernel.world import AGAINST_SEVERE, PROTECTED, SPARED, SUSCEPTIBLE, World
from contacts.rules import Record
from footing.compiled import inlined, wide
from footing.draws import Purpose, branch, stream, uniform
from footing.waning import step_after


@inlined
def strain_of(world: World, index: int) -> int:
    """That of their latest infection."""
    return wide(world.past[index].strain) if world.run[0].has_past else 0


@inlined
def is_open(world: World, person: Record) -> bool:
    """Whether an infection could begin in them."""
    is_recovered = world.run[0].reinfects and world.stages[0, 0, person.compartment].recovered
    return bool((person.compartment == SUSCEPTIBLE) | is_recovered)


@inlined
def immunity(world: World, index: int, strain: int, hour: int, against: int) -> float:
    """The protection of someone recovered, against infection or against severe disease."""
    run, past = world.run[0], world.past[index]
    key = branch(stream(run.seed, Purpose.IMMUNITY_WANING, index), wide(past.recovered_hour))
    step = step_after(key, hour - past.recovered_hour, run.waning_rates[0], run.waning_rates[1])
    return float(world.protection[past.had, strain, against] * world.immunity_left[step, against])


@inlined
def vaccine_effect(world: World, index: int, strain: int, hour: int) -> Record:
    """The EFFECT of their latest dose, as far as it has waned."""
    state = 0
    if world.people[index].flags & PROTECTED:
        past = world.past[index]
        shot, since = world.shots[past.shot], wide(past.protected_hour)
        key = branch(stream(world.run[0].seed, Purpose.VACCINE_WANING, index), -1 - since)
        state = shot.first_state + step_after(key, hour - since, shot.rates[0], shot.rates[1])
    return world.effects[state, strain]


@inlined
def remember_infection(world: World, index: int, strain: int, hour: int) -> bool:
    """Whether it is their first with this strain. Immunity may spare them severe disease in it."""
    person, past = world.people[index], world.past[index]
    if person.compartment != SUSCEPTIBLE:
        luck = uniform(stream(world.run[0].seed, Purpose.SPARED, index), wide(person.visit))
        person.flags |= SPARED * (luck < immunity(world, index, strain, hour, wide(AGAINST_SEVERE)))
    is_first = not past.ever >> strain & 1
    past.strain, past.ever = strain, past.ever | 1 << strain
    return is_first


@inlined
def remember_stage(world: World, index: int, last: Record, stage: Record, hour: int) -> None:
    """Someone leaves the STAGE `last`. One who recovers without an illness was immune at the start."""
    past = world.past[index]
    if not stage.ill:
        world.people[index].flags &= ~SPARED
    if stage.recovered and not last.recovered:
        past.had |= 1 << (wide(past.strain) if last.ill else len(world.stages))
        past.recovered_hour = hour
    elif not (stage.recovered or stage.ill):
        past.had = 0
