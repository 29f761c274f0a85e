"""The rounds made at midnight: routine screening, and the day's vaccine doses."""

import numpy as np

from abm import assembly
from abm.kernel import calendar, measures
from abm.kernel.world import DOSED, EVENT, World
from contacts.policies.vaccination import NOT_ELIGIBLE, Vaccination
from contacts.regime import Regime
from contacts.timetable import ROLE_NAMES
from contacts.town import Town
from disease.course import Course
from footing.draws import Purpose, tickets
from footing.trace import Tally


class Rounds:
    """Holds only what can be worked out again from the world, so a checkpoint needs none of it."""

    def __init__(self, town: Town, course: Course, seed: np.uint64) -> None:
        self._town, self._course, self._seed = town, course, seed
        self._candidates: dict[tuple[str, ...], np.ndarray] = {}
        self._queue: np.ndarray | None = None

    def are_due(self, regime: Regime) -> bool:
        return bool(regime.vaccination) or any(policy.screen for policy, _ in regime.testing)

    def make(self, world: World, regime: Regime) -> World:
        day = int(world.run["hour"][0]) // 24
        screening = {
            number: policy.screen
            for number, (policy, _) in enumerate(regime.testing)
            if policy.screen and regime.context.weekday(day) in policy.screen_days
        }
        capacities = world.testing["capacity"]
        # Every test counts against every capacity, so the programmes with the least go first.
        for capacity in sorted({capacities[number] for number in screening}):
            numbers = [number for number in screening if capacities[number] == capacity]
            candidates = self._with_roles(sum((screening[number] for number in numbers), ()))
            world = assembly.with_room(world, len(numbers) * len(candidates) // calendar.CHUNK)
            measures.screen(world, np.array(numbers), candidates)
        for policy, strength in regime.vaccination:
            world = self._vaccinate(world, policy, strength)
        return world

    def _with_roles(self, names: tuple[str, ...]) -> np.ndarray:
        if names not in self._candidates:
            self._candidates[names] = np.flatnonzero(np.isin(ROLE_NAMES, names)[self._town.role])
        return self._candidates[names]

    def _vaccinate(self, world: World, policy: Vaccination, strength: float) -> World:
        """A dose is offered whatever someone's state; the turn of someone who has died goes unused."""
        if self._queue is None:
            self._queue = self._waiting(world, policy)
        run, people = world.run[0], world.people
        owed = run["doses_owed"] + strength * policy.daily_doses(len(people))
        owed = min(owed, len(people))
        doses = int(owed + 1e-6)  # ten tenths of a dose fall just short of 1
        run["doses_owed"] = owed - doses
        called, self._queue = np.split(self._queue, [doses])
        return self._dose(world, policy, called)

    def dose_out_of_turn(self, world: World, vaccine: Vaccination, indices: np.ndarray) -> World:
        """Those of `indices` who have had no dose get one now, and leave the queue."""
        flags = world.people["flags"]
        world = self._dose(world, vaccine, indices[flags[indices] & DOSED == 0])
        if self._queue is not None:
            self._queue = self._queue[flags[self._queue] & DOSED == 0]
        return world

    def _dose(self, world: World, policy: Vaccination, called: np.ndarray) -> World:
        run, people = world.run[0], world.people
        people["flags"][called] |= DOSED
        dosed = called[~self._course.dead[people["compartment"][called]]]
        classes = world.years["trace_band"][self._town.age[dosed]]
        world.tallies[run["hour"], :, Tally.DOSES] += np.bincount(classes, None, len(world.counts))
        notices = np.zeros(len(dosed), EVENT)
        notices["person"], notices["what"] = dosed, calendar.PROTECT
        notices["rate"] = 24 * (policy.waning_days or 0)
        slot = (run["hour"] + 24 * policy.delay_days) * calendar.LANES + calendar.NOTICES
        world = assembly.with_room(world, len(dosed) // calendar.CHUNK)
        calendar.refile(world, notices, np.full(len(dosed), slot))
        return world

    def _waiting(self, world: World, policy: Vaccination) -> np.ndarray:
        """The willing who have had no dose, by tier and then by ticket."""
        tier = policy.tiers()[self._town.role, self._town.age]
        ticket = tickets(self._seed, Purpose.VACCINE_QUEUE, self._town.size)
        undosed = world.people["flags"] & DOSED == 0
        waiting = np.flatnonzero((tier != NOT_ELIGIBLE) & (ticket < policy.uptake) & undosed)
        return waiting[np.argsort(tier[waiting] + ticket[waiting])]
