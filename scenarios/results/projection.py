"""A rough look past a run's last day, in strains, a few areas, bands of age and steps of a day.

It starts from the run's last state and follows the policies' calendar. What bands cannot show,
such as repeated contact and tracing, it takes from the run: see `_correction`. A run does not record
age by region or by strain, so those are taken to be independent.
"""

from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule, Strengths
from contacts.regime import Regime
from disease.course import Course
from disease.outbreak import Outbreak
from footing.ages import membership, ratio
from footing.trace import Count
from meanfield.reproduction import matrix_by_band, spectral_radius
from scenarios.results import projected_days, vaccinated
from scenarios.results.history import Areas, History
from scenarios.results.immune import immunity_after
from scenarios.results.parts import REGION, STRAIN
from scenarios.results.projected_days import Spread, Stages
from scenarios.running.setup import Setup

AHEAD_DAYS = 730
_ENOUGH_CASES = 100.0  # to measure a correction to about a tenth
_PRIOR_CASES = 10.0  # the weight of the assumption that none is needed
_LIKE_STRENGTH = 0.1
_MOST_BYTES_REMEMBERED = 50e6
_remembered: WeakKeyDictionary[Mixing, dict[Any, np.ndarray]] = WeakKeyDictionary()


class ToCome(NamedTuple):
    infections: float
    deaths: float
    rises: bool  # whether the number of cases grows again
    rises_now: bool
    from_new_strains: float  # the infections by those that have yet to arrive


class Projection:
    """A cell is a band of age in an area."""

    def __init__(self, setup: Setup, history: History) -> None:
        self._setup, self._history, self._areas = setup, history, Areas(setup, history)
        outbreak, self._today = setup.outbreak, len(history.infections)
        self._strains = [outbreak.alone(strain) for strain in outbreak.strains]
        self._seasons = outbreak.seasons(self._today + AHEAD_DAYS)
        self.imports = outbreak.imports(self._today + AHEAD_DAYS)[self._today :]  # [day, strain]
        self._is_new = np.array([s.from_day >= max(self._today, 1) for s in outbreak.strains])
        bands = membership(outbreak.course.band_ages) @ setup.mixing.people.sum(axis=0)
        self._sizes = np.maximum(np.outer(self._areas.sizes, bands).ravel(), 1e-300)
        people = self._areas.shares[:, :, None] * history.people[:, None]
        self._people = people.reshape(len(people), len(self._sizes), -1)  # [day, cell, compartment]
        self._mix = _mix_of_strains(history, len(self._strains))
        self._cases_a_day = self._by_cell(
            lambda one: ratio(one.infectious_days(), one.infectious_days_per_case()[:, None])
        )
        self.plans, self._plan_of_day = _plans(setup.schedule, history)
        self.lasting = np.array(self.plans[-1]) * self._areas.covered  # [policy]: mean strengths
        self._reach = (1 - self._protection()) / self._sizes
        split = history.splits.get(STRAIN)
        caught = split.counts[..., Count.INFECTIONS] if split else history.infections[:, None]
        immune = immunity_after(outbreak, history.people.sum(axis=1), caught)
        self._immunity, self._pools, self._open_to = immune
        self._matrices = np.array([self._matrix(plan) for plan in self.plans])

    def to_come(self, closed: bool = False) -> ToCome:
        """What is expected. If `closed`, no immunity wanes and no case is imported."""
        course, state = self._setup.outbreak.course, self._people[-1] * self._mix[-1, :, None]
        days = self._by_cell(lambda one: one.course.days)
        stages = Stages(
            ratio(np.ones(1), np.maximum(days, 1) * (days > 0)),
            days * self._cases_a_day,
            self._by_cell(lambda one: one.course.branches)
            * (np.arange(len(course.names)) >= closed),
            course.first,
            np.array([course.dead, course.leads_to_infectious(), course.recovered], float),
        )
        imports = self.imports * (not closed) / self._sizes.sum()
        ahead = self._seasons[self._today :], np.ascontiguousarray(self._reach[self._today :])
        by_day = projected_days.days_ahead(
            np.ascontiguousarray(state.clip(0)),
            self._lingering(),
            np.tile(self._pools, (len(self._sizes), 1, 1)),
            stages,
            self._immunity._replace(kept=1.0) if closed else self._immunity,
            Spread(self._matrices, self._plan_of_day, *ahead, imports, self._sizes),
        )
        infections, deaths, cases, r = by_day[: projected_days.BY_STRAIN]
        rises, last = cases > 1.05 * np.minimum.accumulate(cases), self._history.people[-1]
        if rises.any() and not imports.any() and abs(last - last.round()).max() < 1e-9:
            # Whole people can all fail to pass it on: n of them do so with chance R^-n.
            trough = int(cases[: rises.argmax()].argmin())
            survives = 1 - max(r[trough:].max(), 1.0) ** -cases[trough]
            infections[trough:] *= survives
            deaths[trough:] *= survives
        ill = zip(self._strains, self._mix[-1], strict=True)
        in_store = sum(deaths_in_store(one.course, last * mix) for one, mix in ill)
        return ToCome(
            float(infections.sum()),
            max(float(deaths.sum()), in_store),
            bool(rises.any()),
            bool(rises[:21].any()),
            float(by_day[projected_days.BY_STRAIN :][self._is_new].sum()),
        )

    def r_under(self, plan: Strengths) -> float:
        """The highest reproduction number of a strain that has come, with today's immunity."""
        exposed = self._exposed(self._people[-1:], np.array([self._today]))[0]
        return max(map(spectral_radius, (exposed[..., None] * self._matrix(plan))[~self._is_new]))

    def _by_cell(self, of: Callable[[Outbreak], np.ndarray]) -> np.ndarray:
        """[strain, cell, ...], from each strain's [band, ...]."""
        return np.array([np.concatenate([of(one)] * len(self._areas)) for one in self._strains])

    def _exposed(self, people: np.ndarray, days: np.ndarray) -> np.ndarray:
        """[day, strain, cell]: the share open to infection, of `people` on those `days`."""
        recovered = people @ self._setup.outbreak.course.recovered
        at_risk = people[:, None, :, 0] + self._open_to[days, :, None] * recovered[:, None]
        return at_risk * self._reach[days]

    def _protection(self) -> np.ndarray:
        """[day, strain, cell], past and ahead: the share of infections that vaccines avert."""
        setup, history, areas = self._setup, self._history, self._areas
        ahead = np.array(self.plans)[self._plan_of_day]
        if vaccinated.is_plain(setup):
            by_band = vaccinated.plain_protection(setup, history, ahead)
            return np.tile(by_band[:, None], (1, len(self._strains), len(areas)))
        policies, regions = setup.schedule.policies, history.splits.get(REGION)
        past = history.strengths[:, None]
        if regions:
            past = np.dstack([regions.daily[f"policy_{name}"] for name in policies])
        acts = np.transpose(list(setup.schedule.regions.values()))
        strengths = np.concatenate([past, ahead[:, None] * acts])
        key = vaccinated.queues_key(setup, areas, strengths)
        states = self._once(key, lambda: vaccinated.queued_states(setup, areas, strengths))
        return (states @ vaccinated.vaccines_of(setup).against_infection).swapaxes(1, 2)

    def _lingering(self) -> np.ndarray:
        """[strain, cell]: the cases' worth of infectiousness that is left in the surroundings."""
        reservoir = self._setup.outbreak.reservoir
        if not reservoir:
            return np.zeros(self._cases_a_day.shape[:2])
        shed = self._cases_a_day - self._by_cell(
            lambda one: ratio(one.course.infectiousness, one.infectious_days_per_case()[:, None])
        )
        left = np.exp(-reservoir.decay_per_day * np.arange(self._today, 0, -1))
        return np.einsum("dac,sac,d->sa", self._people[:-1], shed, left)

    def _once(self, key: Any, make: Callable[[], np.ndarray]) -> np.ndarray:
        """For what costs as much as a small run."""
        known = _remembered.setdefault(self._setup.mixing, {})
        if sum(array.nbytes + 1e5 for array in known.values()) > _MOST_BYTES_REMEMBERED:
            known = _remembered[self._setup.mixing] = {}
        if (found := known.get(key)) is None:
            found = known[key] = make()
        return found

    def _matrix(self, plan: Strengths) -> np.ndarray:
        """[strain, cell, a case's cell]"""
        setup, areas = self._setup, self._areas
        regimes = [setup.schedule.regime(tuple((plan * acts).tolist())) for acts in areas.acts]
        coupling = areas.coupling(np.array([regime.travel_cut for regime in regimes]))

        def within(regime: Regime, strain: int) -> np.ndarray:
            outbreak = setup.outbreak
            disease = setup.scenario.disease, outbreak.transmissibility
            key = disease, outbreak.strains[strain].name, regime.key
            return self._once(
                key, lambda: matrix_by_band(setup.mixing, regime, self._strains[strain])
            )

        blocks = np.array([[within(r, s) for r in regimes] for s in range(len(self._strains))])
        matrix = (blocks[:, :, :, None] * coupling[:, None, :, None]).reshape(
            len(blocks), len(self._sizes), -1
        )
        return matrix * self._correction(plan, matrix)

    def _correction(self, plan: Strengths, matrix: np.ndarray) -> float:
        """The infections seen over those that `matrix` expects, in the latest weeks under `plan`."""
        history, policies = self._history, self._setup.schedule.policies.values()
        matters = np.array([policy.kind != "vaccination" for policy in policies], bool)
        apart = abs(history.strengths - plan * self._areas.covered)
        days = np.flatnonzero(
            (apart <= _LIKE_STRENGTH * self._areas.covered)[:, matters].all(axis=1)
        )
        days = days[::-1]
        people, mix = ((each[days] + each[days + 1]) / 2 for each in (self._people, self._mix))
        spent = np.einsum("dac,dsc,sac->sda", people, mix, self._cases_a_day)
        met = self._exposed(people, days).swapaxes(0, 1) @ matrix
        expected = self._seasons[days] * (met * spent).sum(axis=(0, 2))
        latest = 7 * (int(np.searchsorted(expected.cumsum(), _ENOUGH_CASES)) // 7 + 1)
        seen = (history.infections - history.imported)[days[:latest]].sum()
        return float((seen + _PRIOR_CASES) / (expected[:latest].sum() + _PRIOR_CASES))


def _mix_of_strains(history: History, strains: int) -> np.ndarray:
    """[day + 1, strain, compartment]: shares of each compartment. The well are with the first."""
    days, _, compartments = history.people.shape
    mix = np.zeros((days, strains, compartments))
    if split := history.splits.get(STRAIN):
        mix[:] = ratio(split.people, split.people.sum(axis=1, keepdims=True))
    mix[:, 0] = 1 - mix[:, 1:].sum(axis=1)
    return mix


def deaths_in_store(course: Course, state: np.ndarray) -> float:
    """The deaths that those already infected are bound for."""
    visits = np.linalg.inv(np.eye(len(course.names)) - course.branches)
    return float((state * (visits @ course.dead) * ~course.dead).sum())


def _plans(schedule: Schedule, history: History) -> tuple[list[Strengths], np.ndarray]:
    """The policies' strengths in each stretch of the days ahead, and the stretch of each day.

    A policy that reacts is taken to lift, as it does once cases are few, unless it never can.
    """
    now = 24 * len(history.strengths)
    edges = {hour for window in schedule.windows.values() for hour in window}
    starts = sorted({now, *(hour for hour in edges if now < hour < now + 24 * AHEAD_DAYS)})
    last = history.strengths[-1] if now else np.zeros(len(schedule.policies))

    def strength(name: str, lately: float, hour: int) -> float:
        policy, window = schedule.policies[name], schedule.windows[name]
        lifts = policy.trigger and (policy.trigger.off_level or not lately)
        if lifts or policy.is_custom or not window.start <= hour < window.end:
            return 0.0
        return 1.0 if hour < window.relax else policy.relax_to or 0.0

    named = list(zip(schedule.policies, last, strict=True))
    plans = [tuple(strength(name, lately, hour) for name, lately in named) for hour in starts]
    return plans, np.searchsorted(starts, now + 24 * np.arange(AHEAD_DAYS), side="right") - 1
