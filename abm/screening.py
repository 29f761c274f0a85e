"""The round of routine screening, made at midnight."""

import numpy as np

from abm import assembly
from abm.kernel import calendar, testing
from abm.kernel.world import World
from contacts.policies.steering import Period
from contacts.timetable import ROLE_NAMES
from contacts.town import Town


class Screening:
    """Holds only what can be worked out again from the town, so a checkpoint needs none of it."""

    def __init__(self, town: Town) -> None:
        self._town = town
        self._candidates: dict[frozenset[str], np.ndarray] = {}

    def make(self, world: World, period: Period) -> World:
        weekday = period.regime.context.weekday(int(world.run["hour"][0]) // 24)
        policies = [policy for regime in period.zones for policy, _ in regime.testing]
        is_today = np.array([bool(p.screen) and weekday in p.screen_days for p in policies], bool)
        capacities = world.testing["capacity"]
        # Every test counts against every capacity, so the programmes with the least go first.
        for capacity in np.unique(capacities[is_today]):
            goes = is_today & (capacities == capacity)
            roles = frozenset(name for n in np.flatnonzero(goes) for name in policies[n].screen)
            candidates = self._with_roles(roles)
            each = min(goes.sum(), max(len(regime.testing) for regime in period.zones))
            world = assembly.with_room(world, each * len(candidates) // calendar.CHUNK)
            testing.screen(world, goes, candidates)
        return world

    def _with_roles(self, names: frozenset[str]) -> np.ndarray:
        if names not in self._candidates:
            is_called = np.isin(ROLE_NAMES, list(names))
            self._candidates[names] = np.flatnonzero(is_called[self._town.role])
        return self._candidates[names]
