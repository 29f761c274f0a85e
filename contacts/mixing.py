"""Hourly contact rates, fixed once so that a normal week reproduces the daily matrices."""

from dataclasses import dataclass, replace

import numpy as np

from contacts.demography import Demography, reciprocal
from contacts.pairs import pair_weights
from contacts.timetable import SETTINGS, Role, Setting, Timetable
from contacts.town import Town
from footing.ages import class_labels, ratio
from footing.errors import InputError

MINOR_ROLE_LIMIT = 2.0  # times the contacts of a setting's main role
_MAIN_ROLES = {Setting.SCHOOL: Role.PUPIL, Setting.WORK: Role.WORKER}


@dataclass(frozen=True, eq=False)
class Mixing:
    """Who meets whom while both are there. In every matrix the row is the person who is met."""

    class_bounds: tuple[int, ...]
    kind_class: np.ndarray  # [kind]
    kind_role: np.ndarray  # [kind]
    people: np.ndarray  # [kind, year of age]
    pair_rates: np.ndarray  # [setting, kind, kind]: an hour, before dividing by the place's n - 1
    contacts: np.ndarray  # [setting, kind, kind]: one person's, an hour, with everyone there
    pooled: bool
    timetabled: bool = True  # if not, everyone is in all four settings at once
    ageing_per_day: tuple[float, ...] = ()  # [class]: the rate of moving up to the next

    @property
    def kind_sizes(self) -> np.ndarray:
        return self.people.sum(axis=1)

    @property
    def class_sizes(self) -> np.ndarray:
        return np.bincount(self.kind_class, self.kind_sizes, len(self.class_bounds))

    def scaled_to(self, size: int) -> "Mixing":
        """The same mixing among `size` people, for engines that need no individuals."""
        return replace(self, people=self.people * (size / self.people.sum()))

    def by_class(self, totals: np.ndarray) -> np.ndarray:
        """Total contacts [..., kind, kind] as one person's, by age class."""
        classes = _class_matrix(self.kind_class, len(self.class_bounds))
        return ratio(classes @ totals @ classes.T, self.class_sizes[:, None])


def survey_matrices(town: Town, demography: Demography) -> np.ndarray:
    """[setting, class, class]: the place's daily contacts, made reciprocal with the town's ages."""
    sizes = np.bincount(town.kind_class, town.people.sum(axis=1), len(town.class_bounds))
    return reciprocal(demography.rebinned(town.class_bounds, town.people.sum(axis=0)), sizes)


def hours_together(kind_role: np.ndarray, timetable: Timetable) -> np.ndarray:
    """[setting, kind, kind]: the hours of a week in which both are in that setting."""
    there = (timetable.week()[kind_role] == np.arange(len(SETTINGS))[:, None, None]).astype(float)
    return there @ there.swapaxes(1, 2)


def fitted_mixing(town: Town, demography: Demography, timetable: Timetable, pooled: bool) -> Mixing:
    """Rates under which the normal week gives the survey's contacts.

    What a setting cannot carry moves to the community, so the totals by age are kept.
    """
    weights = pair_weights(town, pooled)
    pair_hours = weights * hours_together(town.kind_role, timetable)
    classes = _class_matrix(town.kind_class, len(town.class_bounds))
    sizes = town.people.sum(axis=1)
    weekly = 7 * survey_matrices(town, demography) * (classes @ sizes)[:, None]
    rates = np.zeros_like(weights)
    for setting in range(len(SETTINGS)):
        class_hours = classes @ pair_hours[setting] @ classes.T
        rates[setting] = classes.T @ ratio(weekly[setting], class_hours) @ classes
        if setting in _MAIN_ROLES:
            is_main = town.kind_role == _MAIN_ROLES[Setting(setting)]
            rates[setting] *= _limits(rates[setting] * pair_hours[setting], sizes, is_main)
        unplaced = weekly[setting] - classes @ (rates[setting] * pair_hours[setting]) @ classes.T
        if setting != Setting.COMMUNITY:
            weekly[Setting.COMMUNITY] += np.maximum(unplaced, 0)
        else:
            _check_all_placed(unplaced * (classes @ weights[setting] @ classes.T > 0), town)
    return _mixing(town, np.where(weights > 0, rates, 0), weights, pooled)


def direct_mixing(town: Town, transmission_per_day: np.ndarray) -> Mixing:
    """A pooled town where class x is infected at beta[x, y] I_y / N_x while the two share a place."""
    weights = pair_weights(town, pooled=True)
    sizes = town.people.sum(axis=1)
    class_sizes = np.bincount(town.kind_class, sizes, len(town.class_bounds))
    per_pair = ratio(transmission_per_day / 24, class_sizes[:, None])
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    per_pair = per_pair[np.ix_(town.kind_class, town.kind_class)] * (weights > 0)
    mixing = _mixing(town, per_pair * ratio(pairs, weights), weights, pooled=True)
    return replace(mixing, contacts=per_pair * sizes)


def daily_mixing(town: Town, demography: Demography) -> Mixing:
    """The daily matrices as given: no reciprocity, no roles and no timetable."""
    classes = _class_matrix(town.kind_class, len(town.class_bounds))
    occupied = np.flatnonzero(classes.any(axis=1))
    daily = demography.rebinned(town.class_bounds, demography.people)
    contacts = daily[:, occupied][:, :, occupied] / 24
    people = (classes @ town.people)[occupied]
    roles = np.full(len(occupied), Role.NEITHER, np.uint8)
    return Mixing(town.class_bounds, occupied, roles, people, contacts, contacts, True, False)


def _mixing(town: Town, rates: np.ndarray, weights: np.ndarray, pooled: bool) -> Mixing:
    contacts = rates * weights / town.people.sum(axis=1)[:, None]
    return Mixing(
        town.class_bounds, town.kind_class, town.kind_role, town.people, rates, contacts, pooled
    )


def _class_matrix(kind_class: np.ndarray, classes: int) -> np.ndarray:
    return (kind_class == np.arange(classes)[:, None]).astype(float)


def _limits(totals: np.ndarray, sizes: np.ndarray, is_main: np.ndarray) -> np.ndarray:
    """[kind, kind]: factors that hold every kind to twice the mean contacts of the main role.

    Otherwise a few teachers would carry all adults' school contacts, and dominate R0.
    """
    kept = np.ones(len(sizes))
    for _ in range(100):  # cutting one kind's contacts also cuts those of the people it meets
        each = (totals * np.minimum.outer(kept, kept)).sum(axis=1)
        limit = MINOR_ROLE_LIMIT * ratio(each[is_main].sum(), sizes[is_main].sum())
        previous, kept = (
            kept,
            np.where(each > 0, np.minimum(kept * ratio(limit * sizes, each), 1), kept),
        )
        if np.allclose(previous, kept, rtol=1e-9, atol=0):
            break
    return np.minimum.outer(kept, kept)


def _check_all_placed(unplaced: np.ndarray, town: Town) -> None:
    if unplaced.max() > 1e-6 * town.size:
        labels = class_labels(town.class_bounds)
        first, second = np.unravel_index(unplaced.argmax(), unplaced.shape)
        raise InputError(
            f"The timetable has no community hours in which ages {labels[first]} and "
            f"{labels[second]} can meet, so their contacts have nowhere to go; add "
            "timetable.community_hours, or use the `close` policy to shut the community."
        )
