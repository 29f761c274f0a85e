"""Filing the contact attempts that cases will make today.

Attempts are a Poisson process at a ceiling that no policy changes, and they are keyed by the day of
the run. Someone who falls ill a little later in another scenario therefore still makes most of the
same attempts, which is what keeps paired runs close.

An outing is rare and busy. The ceiling does not allow for it all day: the hour of each is added to
the day's end as often as it needs, each time with the next higher range of levels.
"""

import numpy as np

from abm.kernel.calendar import ATTEMPTS, RENEWALS, file_if
from abm.kernel.world import TICKS_A_DAY, TICKS_AN_HOUR, WHOLE_DAY, World
from contacts.whereabouts import Record, day_row, outing_key, outing_lead
from footing.compiled import inlined, wide
from footing.draws import Purpose, branch, poisson, stream

_ROUNDING = 1 + 1e-5


@inlined
def new_spell(world: World) -> Record:
    """A SPELL for the caller to fill in, at most one for each event of a chunk."""
    world.run[0].spells += 1
    return world.spells[world.run[0].spells - 1]


@inlined
def renew(world: World, renewal: Record, hour: int) -> None:
    spell = new_spell(world)
    spell.person, spell.kind, spell.visit = renewal.person, renewal.what, renewal.visit
    spell.compartment, spell.per_day, spell.ceiling = renewal.detail, renewal.rate, renewal.level
    spell.start, spell.end = hour * TICKS_AN_HOUR, renewal.time


@inlined
def plan_spells(world: World) -> None:
    """File the new spells' attempts up to midnight, and their reminders for the next day.

    The processor cannot guess how many each will make. So all the counts are drawn first, and then
    all the attempts in one loop, where a wrong guess would throw away the work under way.
    """
    run, spells = world.run[0], world.spells
    day, count, busy = run.hour // 24, run.spells, 0
    run.spells = 0
    if day >= len(world.seasons):
        return
    row, outings_key = day_row(world.rules, day), outing_key(run.seed, day)
    for number in range(count):
        spell = spells[number]
        busiest = world.outings[0, row, WHOLE_DAY, spell.kind].reach
        hours_out = world.rules.general[0].hours_out[world.kinds[spell.kind].role, row, 24]
        spell.lead = outing_lead(outings_key, spell.person)
        spell.outings = int(hours_out + spell.lead) * (busiest > spell.ceiling * _ROUNDING)
        spell.span_hours = 24 + spell.outings * int(busiest / max(spell.ceiling, 1e-30))
        key = stream(run.seed, Purpose.ATTEMPTS, spell.person)
        spell.key = branch(key, day * 256 + spell.compartment)
        goes_on = spell.end > (day + 1) * TICKS_A_DAY
        renewal = file_if(world, goes_on, 24 * (day + 1), RENEWALS, spell.person)
        renewal.what, renewal.visit, renewal.detail = spell.kind, spell.visit, spell.compartment
        renewal.rate, renewal.level, renewal.time = spell.per_day, spell.ceiling, spell.end
    for number in range(count):
        spell = spells[number]
        mean = spell.per_day * world.seasons[day] * (spell.span_hours / 24)
        spells[busy].busy, spell.attempts = number, poisson(spell.key, mean)
        busy += spell.attempts > 0
    turn = number = 0
    while turn < busy:
        spell = spells[spells[turn].busy]
        _file_attempt(world, spell, number, day, row)
        is_last = number + 1 == spell.attempts
        turn, number = turn + is_last, (number + 1) * (1 - is_last)


@inlined
def _file_attempt(world: World, spell: Record, number: int, day: int, row: int) -> None:
    bits, can_reach = branch(spell.key, -1 - number), True
    ticks = wide(bits >> np.uint64(32)) * spell.span_hours * TICKS_AN_HOUR >> 32
    level = spell.ceiling * wide(bits & np.uint64(0xFFFFFFFF)) * 2.0**-32
    if ticks >= TICKS_A_DAY:
        extra_hour = ticks // TICKS_AN_HOUR - 24
        ranges_below = int((extra_hour + 0.5) / spell.outings)  # faster than dividing whole numbers
        outing = extra_hour - ranges_below * spell.outings
        level += spell.ceiling * (1 + ranges_below)
        hours_out, role, hour = world.rules.general[0].hours_out, world.kinds[spell.kind].role, -1
        for later in range(24):
            hour += hours_out[role, row, later] + spell.lead < outing + 1
        can_reach = level < world.outings[0, row, max(hour, 0), spell.kind].reach
        ticks = max(hour, 0) * TICKS_AN_HOUR + ticks % TICKS_AN_HOUR
    time = day * TICKS_A_DAY + ticks
    is_made = can_reach & (spell.start <= time) & (time < spell.end)
    attempt = file_if(world, is_made, time // TICKS_AN_HOUR, ATTEMPTS, spell.person)
    attempt.time, attempt.visit, attempt.what, attempt.level = time, spell.visit, spell.kind, level
