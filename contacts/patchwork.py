"""The regimes of all regions in one hour, and what they do to travel between them.

People follow the rules of the region where they live. A workplace, and distancing, follow those of
the place.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from contacts.regime import WORK_TRACK, Regime
from contacts.timetable import Setting


class Patchwork:
    """A zone is the regions that have one regime."""

    def __init__(self, regimes: Sequence[Regime], strengths: np.ndarray) -> None:
        numbers: dict[Regime, int] = {}
        self.zone = np.array([numbers.setdefault(r, len(numbers)) for r in regimes])  # [region]
        self.zones = list(numbers)
        self.strengths = strengths  # [region, policy]
        geography = regimes[0].context.geography
        assert geography
        self.geography = geography

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for two patchworks that do the same."""
        return tuple(self.zones[zone].key for zone in self.zone)

    @property
    def widest(self) -> Regime:
        """The regime under which most people live."""
        return self.zones[np.bincount(self.zone, self.geography.sizes).argmax()]

    def travel_cut(self, setting: Setting) -> np.ndarray:
        """[home, place]: the share of journeys that is stopped. The stricter end decides."""
        cut = np.array([regime.travel_cut[setting] for regime in self.zones])[self.zone]
        return np.maximum.outer(cut, cut) * (1 - np.eye(len(cut)))

    @cached_property
    def visits(self) -> np.ndarray:
        """[home, place]: shares of community contacts. Those stopped are made at home instead."""
        stopped = self.geography.visits * self.travel_cut(Setting.COMMUNITY)
        if not stopped.any():
            return self.geography.visits
        return self.geography.visits - stopped + np.diag(stopped.sum(axis=1))

    @property
    def parts(self) -> list[Regime]:
        """The regimes as workers live them. The first ones are `zones`."""
        return self._lived[0]

    @property
    def part(self) -> np.ndarray:
        """[home, work]: the number in `parts`. Where nobody commutes, it is that of the home."""
        return self._lived[1]

    @cached_property
    def _lived(self) -> tuple[list[Regime], np.ndarray]:
        keys: dict[tuple[Any, ...], int] = {}
        work = np.array([keys.setdefault(_work_key(r), len(keys)) for r in self.zones])
        homes, places = np.nonzero(self.geography.commuting)
        barred = self.travel_cut(Setting.WORK)[homes, places]
        shares, cut = np.unique(barred, return_inverse=True)
        shape = len(self.zones), len(keys), len(shares)
        codes = np.ravel_multi_index((self.zone[homes], work[self.zone[places]], cut), shape)
        cases, case = np.unique(codes, return_inverse=True)
        parts, numbers = list(self.zones), []
        for zone, rules, number in np.transpose(np.unravel_index(cases, shape)):
            is_usual = rules == work[zone] and not shares[number]
            numbers.append(zone if is_usual else len(parts))
            if not is_usual:
                place = self.zones[np.argmax(work == rules)]
                parts.append(_commuting(self.zones[zone], place, float(shares[number])))
        part = np.repeat(self.zone[:, None], len(self.zone), axis=1)
        part[homes, places] = np.array(numbers, int)[case]
        return parts, part


def _work_key(regime: Regime) -> tuple[Any, ...]:
    rules = regime.closed[Setting.WORK].tobytes(), regime.factors[Setting.WORK].tobytes()
    return regime.duties[WORK_TRACK], regime.cohorts[WORK_TRACK], *rules


def _commuting(home: Regime, place: Regime, barred: float) -> Regime:
    """`home`, with the workplaces of `place`."""
    closed, factors = home.closed.copy(), home.factors.copy()
    closed[Setting.WORK], factors[Setting.WORK] = (
        place.closed[Setting.WORK],
        place.factors[Setting.WORK],
    )
    changes = {key: new for key, new in home.changes.items() if key[0] != WORK_TRACK}
    changes |= {key: new for key, new in place.changes.items() if key[0] == WORK_TRACK}
    turns = home.turns | {WORK_TRACK: place.cohorts[WORK_TRACK]}
    return replace(
        home, changes=changes, turns=turns, closed=closed, factors=factors, barred=barred
    )
