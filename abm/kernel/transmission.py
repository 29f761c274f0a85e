"""Whether an attempt infects the person it has reached, who must be in the same place now."""

from abm.kernel.aiming import YEAR, attempt_key
from abm.kernel.confinement import locate_now
from abm.kernel.protection import immunity, is_open, strain_of, vaccine_effect
from abm.kernel.scales import transmission_scale, turns_up
from abm.kernel.world import AGAINST_INFECTION, PROTECTED, SUSCEPTIBLE, World
from contacts.rules import Record, duty_rules, home_rules
from contacts.whereabouts import COMMUNITY, HOME, SCHOOL, WORK, track_of, weekday_of
from footing.compiled import inlined, wide
from footing.draws import uniform


@inlined
def infects(world: World, attempt: Record, hit: Record, hour: int) -> bool:
    index = wide(hit.target)
    run, target = world.run[0], world.people[index]
    layer = wide(hit.layer)
    setting = SCHOOL if layer >= YEAR else layer
    if not is_open(world, target) or locate_now(world, index, hour) != setting:
        return False
    source, general = world.people[attempt.person], _rules_there(world, attempt, hit)
    if source.visit != attempt.visit:  # it was aimed ahead of its hour
        return False
    chance = world.years[target.age].susceptibility / world.kinds[target.kind].susceptibility
    if general.distances:
        chance *= min(general.factors[setting, source.age], general.factors[setting, target.age])
    if layer != COMMUNITY and (general.keeps_apart or run.headroom > 1):
        if layer == HOME:
            chance *= _home_weight(world, wide(attempt.person), hour) * _home_weight(
                world, index, hour
            )
        else:
            own, other = track_of(general, source), track_of(general, target)
            chance *= min(general.closeness[layer, own], general.closeness[layer, other])
        chance /= run.headroom
    strain = strain_of(world, wide(attempt.person))
    if target.flags & PROTECTED:
        chance *= 1 - vaccine_effect(world, index, strain, hour).against_infection
    if target.compartment != SUSCEPTIBLE:
        chance *= 1 - immunity(world, index, strain, hour, wide(AGAINST_INFECTION))
    if run.scaled or run.boost > 1:
        chance *= transmission_scale(world, wide(attempt.person), index, setting)
    return chance == 1.0 or uniform(attempt_key(world, attempt), 1) < chance


@inlined
def _rules_there(world: World, attempt: Record, hit: Record) -> Record:
    """The rules of the region in which the contact is made."""
    rules, index = world.rules, wide(attempt.person)
    if len(rules.general) > 1 and hit.layer == COMMUNITY:
        return rules.general[rules.atlas.zone[hit.place]]
    if hit.layer == WORK:
        return duty_rules(rules, index, world.people[index])
    return home_rules(rules, index)


@inlined
def _home_weight(world: World, index: int, hour: int) -> float:
    rules, general = world.rules, duty_rules(world.rules, index, world.people[index])
    track = track_of(general, world.people[index])
    start_hour = hour - hour % 24 + general.start_hour[track]
    went = int(turns_up(world, index, start_hour))
    return float(general.home_weights[went, track, weekday_of(rules, hour // 24)])
