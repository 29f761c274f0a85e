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
from abm.kernel.world import BATCH, NOT_SCOUTED, TICKS_A_DAY, TICKS_AN_HOUR, WHOLE_DAY, World
from contacts.rules import Record
from contacts.whereabouts import day_row, outing_key, outing_lead
from footing.compiled import inlined, wide
from footing.draws import Purpose, branch, poisson, small_poisson, stream

_ROUNDING = 1 + 1e-5


@inlined
def renew(world: World, start: int, end: int) -> None:
    """A chunk's cases go on for another day."""
    run, spells = world.run[0], world.spells[0]
    for n in range(end - start):
        renewal = world.calendar.events[start + n]
        spells.person[n], spells.kind[n] = renewal.person, renewal.what
        spells.visit[n], spells.compartment[n] = renewal.visit, renewal.detail
        spells.per_day[n], spells.ceiling[n] = renewal.rate, renewal.level
        spells.start[n], spells.end[n] = run.hour * TICKS_AN_HOUR, renewal.time
    run.spells = end - start


@inlined
def plan_spells(world: World, first: int, count: int) -> None:
    """File the new spells' attempts up to midnight, and their reminders for the next day.

    The scout may have left `count` of them in `world.drawn` already, from `first` on.
    """
    run, spells = world.run[0], world.spells[0]
    day, busy, done = run.hour // 24, 0, 0
    if not run.spells or day >= len(world.seasons):
        run.spells = 0
        return
    for n in range(run.spells):
        goes_on = spells.end[n] > (day + 1) * TICKS_A_DAY
        renewal = file_if(world, goes_on, 24 * (day + 1), RENEWALS, wide(spells.person[n]))
        renewal.what, renewal.visit = spells.kind[n], spells.visit[n]
        renewal.detail, renewal.time = spells.compartment[n], spells.end[n]
        renewal.rate, renewal.level = spells.per_day[n], spells.ceiling[n]
    if count == NOT_SCOUTED:
        busy, count = count_attempts(world), 0
    while count or busy:
        if busy:
            busy, done, count = draw_attempts(world, busy, done, first)
        for row in range(first, first + count):
            drawn = world.drawn[row]
            n, time = drawn.spell, day * TICKS_A_DAY + drawn.ticks
            is_made = drawn.ticks < TICKS_A_DAY
            attempt = file_if(
                world, is_made, time // TICKS_AN_HOUR, ATTEMPTS, wide(spells.person[n])
            )
            attempt.time, attempt.level = time, drawn.level
            attempt.visit, attempt.what = spells.visit[n], spells.kind[n]
        count = 0
    run.spells = 0


@inlined
def count_attempts(world: World) -> int:
    """Draw how many each spell makes today, and give the mask of those with any."""
    run, spells = world.run[0], world.spells[0]
    seed, day, count, busy = run.seed, run.hour // 24, run.spells, 0
    row, outings_key, season = day_row(world.rules, day), outing_key(seed, day), world.seasons[day]
    for n in range(count):
        spells.role[n] = world.kinds[spells.kind[n]].role
        spells.busiest[n] = world.outings[0, row, WHOLE_DAY, spells.kind[n]].reach
        spells.hours_out[n] = world.rules.general[0].hours_out[spells.role[n], row, 24]
    for n in range(count):  # it reads no table, so that it runs in the processor's vector lanes
        busiest, ceiling, person = spells.busiest[n], spells.ceiling[n], wide(spells.person[n])
        lead = spells.lead[n] = outing_lead(outings_key, person)
        outings = int(spells.hours_out[n] + lead) * (busiest > ceiling * _ROUNDING)
        span_hours = 24 + outings * int(busiest / max(ceiling, 1e-30))
        key = branch(stream(seed, Purpose.ATTEMPTS, person), day * 256 + spells.compartment[n])
        mean = spells.mean[n] = spells.per_day[n] * season * (span_hours / 24)
        spells.outings[n], spells.span_hours[n], spells.key[n] = outings, span_hours, key
        spells.attempts[n] = small_poisson(key, mean)
    for n in range(count):
        if spells.attempts[n] < 0:
            spells.attempts[n] = poisson(spells.key[n], spells.mean[n])
        busy |= bit(spells.attempts[n] > 0, n)
    return busy


@inlined
def draw_attempts(world: World, busy: int, done: int, first: int) -> tuple[int, int, int]:
    """Put a batch of the `busy` spells' attempts in `world.drawn`, from `first` on.

    `done` of the first spell's were drawn before. It gives both again, and the size of the batch.
    """
    spells, draws, count, out = world.spells[0], world.draws[0], 0, 0
    day = world.run[0].hour // 24
    while busy and count < BATCH:
        n, rest = pop(busy)
        draws.spell[count], draws.number[count], draws.key[count] = n, done, spells.key[n]
        draws.span_hours[count], draws.level[count] = spells.span_hours[n], spells.ceiling[n]
        goes_on = -wide(done + 1 < spells.attempts[n])  # all ones, or none
        count, done, busy = count + 1, done + 1 & goes_on, rest | busy & goes_on
    for row in range(count):
        bits = branch(draws.key[row], -1 - draws.number[row])
        ticks = wide(bits >> np.uint64(32)) * draws.span_hours[row] * TICKS_AN_HOUR >> 32
        draws.level[row] = draws.level[row] * wide(bits & np.uint64(0xFFFFFFFF)) * 2.0**-32
        draws.ticks[row] = ticks
        out |= bit(ticks >= TICKS_A_DAY, row)
    table_row = day_row(world.rules, day) & 7
    while out:
        row, out = pop(out)
        _move_to_outing(world, spells, draws, row, table_row)
    for row in range(count):
        drawn, n, time = (
            world.drawn[first + row],
            draws.spell[row],
            day * TICKS_A_DAY + draws.ticks[row],
        )
        is_within = (spells.start[n] <= time) & (time < spells.end[n])
        drawn.spell, drawn.level = n, draws.level[row]
        drawn.ticks = draws.ticks[row] if is_within else TICKS_A_DAY
    return busy, done, count


@inlined
def _move_to_outing(world: World, spells: Record, draws: Record, row: int, table_row: int) -> None:
    """One whose level is beyond what an outing can reach is left past the day's end."""
    n, extra_hour = draws.spell[row], draws.ticks[row] // TICKS_AN_HOUR - 24
    ranges_below = int((extra_hour + 0.5) / spells.outings[n])  # faster than dividing whole numbers
    outing = extra_hour - ranges_below * spells.outings[n]
    level = draws.level[row] = draws.level[row] + spells.ceiling[n] * (1 + ranges_below)
    hours_out, role, hour = world.rules.general[0].hours_out, spells.role[n], 0
    for step in (12, 6, 3, 1, 1):  # a search by halves
        hour += step * (hours_out[role, table_row, hour + step] + spells.lead[n] < outing + 1)
    hour += 24 * (level >= world.outings[0, table_row, hour, spells.kind[n]].reach)
    draws.ticks[row] = hour * TICKS_AN_HOUR + draws.ticks[row] % TICKS_AN_HOUR
