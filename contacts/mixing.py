"""Hourly contact rates, fixed once so that a normal week reproduces the daily matrices."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from contacts.childcare import CarersHomes, carers, carers_homes
from contacts.demography import Demography, reciprocal
from contacts.geography import Geography, staying_if_none
from contacts.outing_weights import outing_weights
from contacts.pairs import classmates_by_age, pair_weights
from contacts.regime import Regime
from contacts.school_contacts import MINOR_ROLE_LIMIT, school_contacts
from contacts.schools import level_of_year
from contacts.timetable import PUBLIC_HOLIDAY, SETTING_OF_LAYER, Layer, Role, Setting, Timetable
from contacts.town import Town
from footing.ages import AGES, band_shares, class_labels, class_of_year, membership, ratio
from footing.errors import InputError

CARER = 1  # as a worker's post
_MAIN_ROLES = {Layer.CLASS: Role.PUPIL, Layer.WORK: Role.WORKER}


@dataclass(frozen=True, eq=False)
class RegionalMixing:
    """Who lives in each region of the town as it was built, and where they work."""

    geography: Geography
    people: np.ndarray  # [region, kind, year of age]: adds up to `Mixing.people`
    commuting: np.ndarray  # [home, work]: shares of each region's workers, without teachers


@dataclass(frozen=True, eq=False)
class Mixing:
    """Who meets whom while both are there. In every matrix the row is the person who is met."""

    class_bounds: tuple[int, ...]  # in which results are reported
    band_ages: tuple[int, ...]  # in which people mix
    kind_band: np.ndarray  # [kind]
    kind_role: np.ndarray  # [kind]
    people: np.ndarray  # [kind, year of age]
    posts: np.ndarray  # [kind, post]: shares. At school a post is a level; at work, CARER or 0
    homes: CarersHomes
    pair_rates: np.ndarray  # [layer, kind, kind]: an hour, before dividing by the place's n - 1
    contacts: np.ndarray  # [layer, kind, kind]: one person's, an hour, with everyone there
    outing_weights: np.ndarray  # [role, day, hour]: each multiplies the community's rates
    pooled: bool
    timetabled: bool = True  # if not, everyone is in all four settings at once
    ageing_per_day: tuple[float, ...] = ()  # [age class]: the rate of moving up to the next
    regions: RegionalMixing | None = None
    classmates: np.ndarray | None = None  # see `classmates_by_age`

    @property
    def kind_sizes(self) -> np.ndarray:
        return self.people.sum(axis=1)

    @property
    def class_sizes(self) -> np.ndarray:
        return membership(self.class_bounds) @ self.people.sum(axis=0)

    def pupils_by_track(self, regime: Regime) -> np.ndarray:
        """[track, year of age]: how its pupils are spread over the years."""
        tracks = _summing(regime.context.tracks[Role.PUPIL], len(regime.duties))
        pupils = tracks * ((self.kind_role == Role.PUPIL) @ self.people)
        return ratio(pupils, pupils.sum(axis=1, keepdims=True))

    def scaled_to(self, size: int) -> "Mixing":
        """The same mixing among `size` people, for engines that need no individuals."""
        factor, regions = size / self.people.sum(), self.regions
        regions = regions and replace(regions, people=regions.people * factor)
        return replace(self, people=self.people * factor, regions=regions)

    def by_class(self, totals: np.ndarray) -> np.ndarray:
        """Total contacts [layer, kind, kind] as one person's [setting, age class, age class]."""
        shares = band_shares(self.class_bounds, self.people)
        by_setting = np.tensordot(_summing(SETTING_OF_LAYER), totals, 1)
        return ratio(shares @ by_setting @ shares.T, self.class_sizes[:, None])


def survey_matrices(town: Town, demography: Demography, bounds: tuple[int, ...]) -> np.ndarray:
    """[setting, band, band]: the place's daily contacts, made reciprocal with the town's ages."""
    people = town.people.sum(axis=0)
    return reciprocal(demography.rebinned(bounds, people), membership(bounds) @ people)


def hours_together(kind_role: np.ndarray, timetable: Timetable, weights: np.ndarray) -> np.ndarray:
    """[layer, kind, kind]: the hours of a week in which both are there. Outings have `weights`."""
    there = timetable.presence().transpose(2, 0, 1)[SETTING_OF_LAYER]
    there[Layer.HOME] *= timetable.home_weights(timetable.on_duty()).repeat(24, axis=1)
    there[Layer.COMMUNITY] *= weights[:, :PUBLIC_HOLIDAY].reshape(len(Role), -1)
    return (there @ there.swapaxes(1, 2))[:, kind_role][:, :, kind_role]


def visitors_in_survey(town: Town, demography: Demography) -> float:
    """The share of the survey's contacts at home that cannot be with housemates.

    Diaries count each person once a day, so whatever exceeds the housemates is with visitors.
    """
    sizes = np.diff(town.household_start).astype(float)
    people = membership(demography.band_ages) @ town.people.sum(axis=0)
    at_home = people @ demography.matrices[Setting.HOME].sum(axis=1)
    return float(ratio(max(at_home - sizes @ (sizes - 1), 0), at_home))


def fitted_mixing(
    town: Town, demography: Demography, timetable: Timetable, pooled: bool, visitor_share: float
) -> Mixing:
    """Rates under which the normal week gives the survey's contacts.

    Visits to homes, and what a setting cannot carry, move to the community, so the totals by age
    are kept.
    """
    weights = pair_weights(town, pooled)
    bands, sizes = _summing(town.kind_band, len(town.band_ages)), town.people.sum(axis=1)
    weekly = 7 * survey_matrices(town, demography, town.band_ages) * (bands @ sizes)[:, None]
    weekly[Setting.COMMUNITY] += visitor_share * weekly[Setting.HOME]
    weekly[Setting.HOME] *= 1 - visitor_share
    pair_hours = weights * hours_together(town.kind_role, timetable, timetable.out_chances())
    rates = np.zeros_like(weights)

    def unplaced_after_fitting(layer: Layer) -> np.ndarray:
        band_hours = bands @ pair_hours[layer] @ bands.T
        rates[layer] = bands.T @ ratio(weekly[layer], band_hours) @ bands
        if layer in _MAIN_ROLES:
            is_main = town.kind_role == _MAIN_ROLES[layer]
            rates[layer] *= _limits(rates[layer] * pair_hours[layer], sizes, is_main)
        return np.maximum(weekly[layer] - bands @ (rates[layer] * pair_hours[layer]) @ bands.T, 0)

    if town.plan.school_contacts == "by_age":
        weekly[Setting.COMMUNITY] += unplaced_after_fitting(Layer.CLASS)
    else:  # a pooled town has the contacts of its real schools, with anyone of the same kinds
        placed = pair_weights(town, pooled=False) if pooled else weights
        totals, left = school_contacts(town, demography, placed * (pair_hours > 0))
        rates += ratio(7 * totals, pair_hours)
        left = 7 * membership(town.band_ages) @ left
        weekly[Setting.COMMUNITY] += ratio(np.outer(left, left), left.sum())
    for layer in (Layer.HOME, Layer.WORK):
        weekly[Setting.COMMUNITY] += unplaced_after_fitting(layer)
    outside = weekly[Setting.COMMUNITY], weights[Layer.COMMUNITY]
    sociable = outing_weights(timetable, *outside, bands, town.kind_role)
    pair_hours = weights * hours_together(town.kind_role, timetable, sociable)
    can_meet = bands @ weights[Layer.COMMUNITY] @ bands.T > 0
    _check_all_placed(unplaced_after_fitting(Layer.COMMUNITY) * can_meet, town)
    return _mixing(town, np.where(weights > 0, rates, 0), weights, sociable, pooled)


def direct_mixing(town: Town, timetable: Timetable, transmission_per_day: np.ndarray) -> Mixing:
    """A pooled town where class x is infected at beta[x, y] I_y / N_x while the two share a place."""
    weights = pair_weights(town, pooled=True)
    weights[[Layer.YEAR, Layer.WHOLE_SCHOOL]] = 0
    sizes = town.people.sum(axis=1)
    classes = class_of_year(town.plan.age_classes)[town.people.argmax(axis=1)]
    class_sizes = np.bincount(classes, sizes, len(town.plan.age_classes))
    per_pair = ratio(transmission_per_day / 24, class_sizes[:, None])
    pairs = np.outer(sizes, sizes) - np.diag(sizes)
    per_pair = per_pair[np.ix_(classes, classes)] * (weights > 0)
    unweighted = np.ones_like(timetable.out_chances())
    mixing = _mixing(town, per_pair * ratio(pairs, weights), weights, unweighted, pooled=True)
    return replace(mixing, contacts=per_pair * sizes)


def daily_mixing(town: Town, demography: Demography) -> Mixing:
    """The daily matrices as given: no reciprocity, no roles and no timetable."""
    occupied = np.unique(town.kind_band)
    daily = demography.rebinned(town.band_ages, demography.people)
    contacts = np.zeros((len(Layer), len(occupied), len(occupied)))
    contacts[: len(daily)] = daily[:, occupied][:, :, occupied] / 24
    return Mixing(
        class_bounds=town.plan.age_classes,
        band_ages=town.band_ages,
        kind_band=occupied,
        kind_role=np.full(len(occupied), Role.NEITHER, np.uint8),
        people=(_summing(town.kind_band) @ town.people)[occupied],
        posts=np.eye(_posts(town).shape[1])[np.zeros(len(occupied), int)],
        homes=CarersHomes(*np.zeros((len(CarersHomes._fields), 0), int)),
        pair_rates=contacts,
        contacts=contacts,
        outing_weights=np.ones_like(Timetable().out_chances()),
        pooled=True,
        timetabled=False,
    )


def with_regions(mixing: Mixing, town: Town, geography: Geography) -> Mixing:
    """`mixing` among the regions of `town`, or shared out over them if that is only a sample."""
    if town.size != geography.sizes.sum():
        shared = _shared_out(mixing.people, geography)
        return replace(mixing, regions=RegionalMixing(geography, shared, geography.commuting))
    own_kind = np.arange(len(town.kind_band))
    if not mixing.timetabled:
        own_kind = np.searchsorted(mixing.kind_band, town.kind_band)
    people = np.zeros((len(geography), *mixing.people.shape))
    workers = np.zeros((len(geography), len(geography)))
    for region, (first, end) in enumerate(pairwise(town.region_start)):
        cells = own_kind[town.kind[first:end]] * AGES + town.age[first:end]
        people[region].flat = np.bincount(cells, minlength=mixing.people.size)
        workplaces = town.group[first:end][town.role[first:end] == Role.WORKER]
        workers[region] = np.bincount(town.group_region[workplaces], minlength=len(geography))
    return replace(mixing, regions=RegionalMixing(geography, people, staying_if_none(workers)))


def _shared_out(people: np.ndarray, geography: Geography) -> np.ndarray:
    """`people` [kind, year] as [region, kind, year], fitted to the regions' sizes and ages."""
    years = people.sum(axis=0)
    counts = np.ones((len(geography), AGES)) if geography.ages is None else geography.ages + 1e-12
    for _ in range(20):
        counts *= (geography.sizes / counts.sum(axis=1))[:, None]
        counts *= ratio(years, counts.sum(axis=0))
    return ratio(counts, years)[:, None] * people


def _mixing(
    town: Town, rates: np.ndarray, weights: np.ndarray, sociable: np.ndarray, pooled: bool
) -> Mixing:
    return Mixing(
        class_bounds=town.plan.age_classes,
        band_ages=town.band_ages,
        kind_band=town.kind_band,
        kind_role=town.kind_role,
        people=town.people,
        posts=_posts(town),
        homes=carers_homes(town),
        pair_rates=rates,
        contacts=rates * weights / town.people.sum(axis=1)[:, None],
        outing_weights=sociable,
        pooled=pooled,
        classmates=None if pooled else classmates_by_age(town),
    )


def _posts(town: Town) -> np.ndarray:
    sizes, levels = town.people.sum(axis=1), len(town.levels)
    counts = np.zeros((len(sizes), max(levels, CARER + 1)))
    class_start = town.group_start[: len(town.class_age) + 1]
    level = np.repeat(town.class_level, np.diff(class_start))
    kind = town.member_kind[: len(level)]
    own_level = level_of_year(town.levels)[town.people.argmax(axis=1)]  # whatever their classmates'
    level = np.where((town.kind_role == Role.PUPIL)[kind], own_level[kind], level)
    cells = kind * np.int64(counts.shape[1]) + level
    counts.flat[:] = np.bincount(cells, minlength=counts.size)
    counts[:, CARER] += np.bincount(town.kind[carers(town)], minlength=len(sizes))
    counts[:, 0] += sizes - counts.sum(axis=1)
    return counts / sizes[:, None]


def _summing(numbers: np.ndarray, count: int = 0) -> np.ndarray:
    """[number, entry]: a matrix that sums entries by their `numbers`."""
    return (numbers == np.arange(count or numbers.max() + 1)[:, None]).astype(float)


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
        labels = class_labels(town.band_ages)
        first, second = np.unravel_index(unplaced.argmax(), unplaced.shape)
        raise InputError(
            f"The timetable has no community hours in which ages {labels[first]} and "
            f"{labels[second]} can meet, so their contacts have nowhere to go; add to "
            "timetable.outings or timetable.community_hours, or use the `close` policy to shut the "
            "community."
        )
