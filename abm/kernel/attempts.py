"""Filing the contact attempts that cases will make today.

Attempts are a Poisson process at a ceiling that no policy changes, and they are keyed by the day of
the run. Someone who falls ill a little later in another scenario therefore still makes most of the
same attempts, which is what keeps paired runs close.

An outing is rare and busy. The ceiling does not allow for it all day: the hour of each is added to
the day's end as often as it needs, each time with the next higher range of levels.
"""

import numpy as np

from abm.kernel.calendar import ATTEMPTS, RENEWALS, file_if
from abm.kernel.masks import bit, pop
from abm.kernel.world import TICKS_A_DAY, TICKS_AN_HOUR, WHOLE_DAY, World
from contacts.whereabouts import Record, day_row, outing_key, outing_lead
from footing.compiled import inlined, wide
from footing.draws import Bits, Purpose, branch, poisson, stream

_ROUNDING = 1 + 1e-5


@inlined
def new_spell(world: World) -> Record:
    """A SPELL for the caller to fill in, at most one for each event of a chunk."""
    world.run[0].spells += 1
    return world.spells[world.run[0].spells - 1]


@inlined
def renew(world: World, start: int, end: int, hour: int) -> None:
    """A chunk's cases go on for another day."""
    for number in range(end - start):
        spell, renewal = world.spells[number], world.calendar.events[start + number]
        spell.person, spell.kind, spell.visit = renewal.person, renewal.what, renewal.visit
        spell.compartment, spell.per_day, spell.ceiling = (
            renewal.detail,
            renewal.rate,
            renewal.level,
        )
        spell.start, spell.end = hour * TICKS_AN_HOUR, renewal.time
    world.run[0].spells = end - start


@inlined
def plan_spells(world: World) -> None:
    """File the new spells' attempts up to midnight, and their reminders for the next day."""
    run, spells = world.run[0], world.spells
    day, count, busy = run.hour // 24, run.spells, 0
    run.spells = 0
    if not count or day >= len(world.seasons):
        return
    row, outings_key = day_row(world.rules, day), outing_key(run.seed, day)
    for number in range(count):
        _lay_out_day(world, spells[number], day, row, outings_key)
    for number in range(count):
        spell = spells[number]
        mean = spell.per_day * world.seasons[day] * (spell.span_hours / 24)
        spell.attempts = poisson(spell.key, mean)
        busy |= bit(spell.attempts > 0, number)
    for number in range(count):
        spell = spells[number]
        goes_on = spell.end > (day + 1) * TICKS_A_DAY
        renewal = file_if(world, goes_on, 24 * (day + 1), RENEWALS, spell.person)
        renewal.what, renewal.visit, renewal.detail = spell.kind, spell.visit, spell.compartment
        renewal.rate, renewal.level, renewal.time = spell.per_day, spell.ceiling, spell.end
    done = 0  # of the attempts of the first busy spell
    while busy:
        drawn = out = 0
        while busy and drawn < len(world.draws):
            number, rest = pop(busy)
            out |= bit(_draw(spells[number], done, world.draws[drawn]), drawn)
            world.draws[drawn].spell, is_last = number, done + 1 == spells[number].attempts
            drawn, done, busy = (
                drawn + 1,
                (done + 1) * (1 - is_last),
                busy - (busy - rest) * is_last,
            )
        while out:
            number, out = pop(out)
            _move_to_outing(world, world.draws[number], row)
        for number in range(drawn):
            draw = world.draws[number]
            spell, time = spells[draw.spell], day * TICKS_A_DAY + draw.ticks
            is_made = (draw.ticks < TICKS_A_DAY) & (spell.start <= time) & (time < spell.end)
            attempt = file_if(world, is_made, time // TICKS_AN_HOUR, ATTEMPTS, spell.person)
            attempt.time, attempt.visit, attempt.what = time, spell.visit, spell.kind
            attempt.level = draw.level


@inlined
def _lay_out_day(world: World, spell: Record, day: int, row: int, outings_key: Bits) -> None:
    busiest = world.outings[0, row, WHOLE_DAY, spell.kind].reach
    hours_out = world.rules.general[0].hours_out[world.kinds[spell.kind].role, row, 24]
    spell.lead = outing_lead(outings_key, spell.person)
    spell.outings = int(hours_out + spell.lead) * (busiest > spell.ceiling * _ROUNDING)
    spell.span_hours = 24 + spell.outings * int(busiest / max(spell.ceiling, 1e-30))
    key = stream(world.run[0].seed, Purpose.ATTEMPTS, spell.person)
    spell.key = branch(key, day * 256 + spell.compartment)


@inlined
def _draw(spell: Record, number: int, draw: Record) -> bool:
    """Whether it falls in the hours that are added for outings."""
    bits = branch(spell.key, -1 - number)
    draw.ticks = wide(bits >> np.uint64(32)) * spell.span_hours * TICKS_AN_HOUR >> 32
    draw.level = spell.ceiling * wide(bits & np.uint64(0xFFFFFFFF)) * 2.0**-32
    return bool(draw.ticks >= TICKS_A_DAY)


@inlined
def _move_to_outing(world: World, draw: Record, row: int) -> None:
    """One whose level is beyond what an outing can reach is left past the day's end."""
    spell, extra_hour = world.spells[draw.spell], draw.ticks // TICKS_AN_HOUR - 24
    ranges_below = int((extra_hour + 0.5) / spell.outings)  # faster than dividing whole numbers
    outing = extra_hour - ranges_below * spell.outings
    draw.level += spell.ceiling * (1 + ranges_below)
    hours_out, role, hour = world.rules.general[0].hours_out, world.kinds[spell.kind].role, 0
    for step in (12, 6, 3, 1, 1):  # a search by halves
        hour += step * (hours_out[role, row, hour + step] + spell.lead < outing + 1)
    hour += 24 * (draw.level >= world.outings[0, row, hour, spell.kind].reach)
    draw.ticks = hour * TICKS_AN_HOUR + draw.ticks % TICKS_AN_HOUR
