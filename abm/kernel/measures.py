"""Testing, tracing and vaccines act through notices, so unused they cost nothing."""

import math

from abm.kernel import calendar
from abm.kernel.calendar import notify
from abm.kernel.testing import seek_test
from abm.kernel.tracing import count_case, report, send_home, trace_contacts
from abm.kernel.world import (
    PROTECTED,
    World,
)
from contacts.rules import Record
from footing.compiled import inlined, wide
from footing.draws import Purpose, stream, uniform


@inlined
def handle(world: World, notice: Record, hour: int) -> None:
    index = wide(notice.person)
    if notice.what == calendar.SYMPTOMS:
        seek_test(world, index, hour)
    elif notice.what == calendar.POSITIVE:
        report(world, notice, hour)
    elif notice.what == calendar.TRACE:
        trace_contacts(world, notice, hour)
    elif notice.what in (calendar.CLOSE_CLASS, calendar.CLOSE_YEAR, calendar.CLOSE_SCHOOL):
        send_home(world, notice, hour)
    elif notice.what == calendar.FORGET_CASE:
        count_case(world, world.people[index].group, -1)
    elif notice.what == calendar.PROTECT:
        _protect(world, notice, hour)
    elif world.past[index].shot == notice.detail:
        world.people[index].flags &= ~PROTECTED


@inlined
def _protect(world: World, notice: Record, hour: int) -> None:
    index = wide(notice.person)
    world.people[index].flags |= PROTECTED
    world.past[index].shot, world.past[index].protected_hour = notice.detail, hour
    if notice.rate > 0:
        luck = uniform(stream(world.run[0].seed, Purpose.VACCINE_WANING, index), wide(notice.visit))
        end_hour = hour + round(-notice.rate * math.log(luck))
        notify(world, end_hour, calendar.UNPROTECT, index).detail = notice.detail
