"""What a look past a run's last day starts from, and the few areas into which it gathers regions."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from contacts.geography import Geography
from contacts.timetable import Setting
from footing.ages import ratio
from scenarios.results.parts import REGION, Split
from scenarios.running.setup import Setup

_MOST_KEPT_APART = 8  # regions
_STAGES = 4  # of an epidemic, by which more regions than that are gathered
_SHARE_OF_SETTING = 1 / 3  # of infections, at work and in the community; assumed


class History(NamedTuple):
    """One run, by day."""

    people: np.ndarray  # [day + 1, band, compartment], at the start of each day
    infections: np.ndarray  # [day]
    imported: np.ndarray  # [day]: those of them that came from outside
    doses: np.ndarray  # [day, band]
    strengths: np.ndarray  # [day, policy]: means over everyone
    splits: Mapping[str, Split] = {}


class Areas:
    """Regions at a like stage of the epidemic. A town without regions is one area."""

    def __init__(self, setup: Setup, history: History) -> None:
        schedule, geography = setup.schedule, setup.scenario.geography
        sizes = geography.sizes if geography else np.ones(1)
        acts = np.reshape(list(schedule.regions.values()), (-1, len(sizes))).T
        self.covered = sizes @ acts / sizes.sum()  # [policy]: the share of everyone
        self.members = np.ones((1, len(sizes)))  # [area, region]
        self.shares = np.ones((len(history.people), 1, 1))  # [day + 1, area, compartment]
        if (regions := history.splits.get(REGION)) and len(sizes) > 1:
            traits, now = np.arange(len(sizes))[:, None], regions.people[-1]
            if len(sizes) > _MOST_KEPT_APART:
                left = now[:, 0] / sizes
                has_cases = now @ setup.outbreak.course.leads_to_infectious() > 0
                stage = (ratio(left, left.max()) * _STAGES).round()
                traits = np.column_stack([stage, has_cases, acts.all(axis=1)])
            area = np.unique(traits, axis=0, return_inverse=True)[1].ravel()
            self.members = np.eye(area.max() + 1)[area].T
            people = self.members @ regions.people
            self.shares = ratio(people, people.sum(axis=1, keepdims=True))
        self.sizes = self.members @ sizes / sizes.sum()  # [area]: shares
        self._weights = ratio(self.members * sizes, (self.members @ sizes)[:, None])
        self.acts = self._weights @ acts >= 0.5  # [area, policy]
        self._geography = geography

    def __len__(self) -> int:
        return len(self.members)

    def coupling(self, travel_cuts: np.ndarray) -> np.ndarray:
        """[area, a case's area]: where their contacts live, given `travel_cuts` [area, setting]."""
        between = np.zeros((len(self), len(self)))
        if self._geography and len(self) > 1:
            for setting, met in _met(self._geography).items():
                open_to = 1 - np.maximum.outer(travel_cuts[:, setting], travel_cuts[:, setting])
                between += _SHARE_OF_SETTING * open_to * (self.members @ met @ self._weights.T)
        return between + np.diag(1 - between.sum(axis=0))


@lru_cache(maxsize=2)
def _met(geography: Geography) -> dict[Setting, np.ndarray]:
    """[region, someone's region]: where those whom they meet live."""
    found = {}
    for setting, goes in {
        Setting.WORK: geography.commuting,
        Setting.COMMUNITY: geography.visits,
    }.items():
        present = geography.sizes[:, None] * goes
        found[setting] = ratio(present, present.sum(axis=0)) @ goes.T
    return found
