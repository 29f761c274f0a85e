"""A disease as arrays by band of age: what every engine runs on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from disease.compartments import REST, SUSCEPTIBLE, Compartment
from disease.definition import Disease
from disease.strains import FIRST
from footing.ages import AGES, class_of_year, membership, per_year, ratio
from footing.errors import InputError

FIXED = np.inf  # the gamma shape of a stage of fixed length
_ROUNDING = 1e-6
_TRACE_CHANCE = 1e-7  # stands in for 0, so that a chance of 0 acts as a very small one does


@dataclass(frozen=True)
class Course:
    """Compartment 0 is S. A stage of 0 days is final."""

    names: tuple[str, ...]
    labels: tuple[str, ...]
    first: int  # where an infection starts
    band_ages: tuple[int, ...]  # the lower bounds of bands within which nothing depends on age
    stay_home: float  # the share of those with symptoms who do
    days: np.ndarray  # [band, compartment], the mean
    shape: np.ndarray  # [compartment]: 1 is exponential
    branches: np.ndarray  # [band, from, to]
    exits: np.ndarray  # [from, to], a mask: those that the disease names, even with a chance of 0
    infectiousness: np.ndarray  # [band, compartment]
    susceptibility: np.ndarray  # [band]
    initial_immune: np.ndarray  # [band]: shares of those not infected
    shedding_per_day: np.ndarray  # [compartment]
    infectious: np.ndarray  # [compartment]; this and the rest are masks
    symptomatic: np.ndarray
    hospital: np.ndarray
    dead: np.ndarray
    away: np.ndarray

    @property
    def wanes(self) -> bool:
        return bool(self.branches[:, :, 0].any())

    @property
    def detectable(self) -> np.ndarray:
        """[compartment]: whether a test can find the infection."""
        return self.infectious | self.symptomatic

    @property
    def keeps_home(self) -> np.ndarray:
        """[compartment]: whether those who stay home when ill do so there."""
        return self.symptomatic & ~self.away & (self.stay_home > 0)

    @property
    def ill(self) -> np.ndarray:
        """[compartment]: whether an infection is under way there."""
        ill = self.detectable | self.away
        ill[self.first] = True
        for _ in self.names:
            ill |= self.exits @ ill
        return ill & ~self.dead

    @property
    def recovered(self) -> np.ndarray:
        """[compartment]: whether the infection is over there, and has left its immunity."""
        return ~self.ill & ~self.dead & (np.arange(len(self.names)) > 0)

    def band(self, ages: np.ndarray) -> np.ndarray:
        return class_of_year(self.band_ages)[ages]

    def cut_at(self, ages: Sequence[int]) -> tuple[int, ...]:
        return tuple(sorted({*self.band_ages, *ages}))

    def visits(self) -> np.ndarray:
        """[band, compartment]: how often one infection enters each compartment."""
        return _visits(self.branches, self.first)

    def leads_to_infectious(self) -> np.ndarray:
        """[compartment]: whether someone there is infectious, or may yet become so."""
        visits = np.linalg.inv(np.eye(len(self.names)) - self.branches.mean(axis=0))
        return visits @ self.infectious > _ROUNDING

    def first_infectious(self) -> np.ndarray:
        """[band, compartment]: where a case is when it first becomes infectious."""
        stopped = np.where(self.infectious[:, None], 0.0, self.branches)
        reached = _visits(stopped, self.first) * self.infectious
        reached[reached.sum(axis=1) == 0, np.argmax(self.infectious)] = 1.0
        return reached / reached.sum(axis=1, keepdims=True)

    def protected_branches(self, protection: float) -> np.ndarray:
        """`branches` when a vaccine averts the share `protection` of severe disease.

        That share of cases never take an exit to a severe stage, and take the stage's other exits
        in proportion; the rest run the usual course. Each stage mixes the two by how often each
        passes through it, so every compartment gets the right number of visits, however many
        severe steps there are.
        """
        if not protection:
            return self.branches
        mild = self.can_end_mildly()
        if not mild[self.first]:
            raise InputError(
                "A vaccine's against_severe has no mild course to offer: every way on from "
                f"{self.names[self.first]} leads to hospital or death. Add an exit to recovery, "
                "whose chance may be 0, or set against_severe = 0."
            )
        spared = self._with_severe_exits(0.0)
        spared_visits = protection * (_visits(spared, self.first) + _TRACE_CHANCE**2)
        usual_visits = (1 - protection) * (self.visits() + _TRACE_CHANCE**2)
        share = (spared_visits / (spared_visits + usual_visits)).clip(0, 1)
        return self.branches + share[:, :, None] * (spared - self.branches)

    def with_severity(self, factor: float, key: str) -> "Course":
        """The course with that many times the chance of turning severe, up to certainty."""
        if factor == 1:
            return self
        mild = self.can_end_mildly()
        if not (self.exits & np.outer(mild, ~mild)).any():
            raise InputError(
                f"{key} has nothing to act on: no stage of this disease branches between recovery "
                "and hospital or death. Remove it, or use a disease such as covid19."
            )
        return replace(self, branches=self._with_severe_exits(factor))

    def _with_severe_exits(self, factor: float) -> np.ndarray:
        """`branches` with each turn for the worse scaled. The other exits make up the difference."""
        mild = self.can_end_mildly()
        worse = self.branches * np.outer(mild, ~mild)
        before = worse.sum(axis=2, keepdims=True)
        gained = np.minimum(factor * before, 1) - before
        others = (self.branches + _TRACE_CHANCE * self.exits) * mild
        others = ratio(others, others.sum(axis=2, keepdims=True))
        return np.maximum(self.branches + ratio(gained, before) * worse - gained * others, 0)

    def can_end_mildly(self) -> np.ndarray:
        """[compartment]: whether some way on from it passes neither hospital nor death."""
        severe = self.hospital | self.dead
        mild = ~self.exits.any(axis=1) & ~severe
        for _ in self.names:
            mild |= self.exits @ mild & ~severe
        return mild


def course_of(
    disease: Disease,
    class_bounds: Sequence[int],
    people: np.ndarray,
    cuts: Sequence[int] = (),
    strain: str = FIRST,
) -> Course:
    """`disease` among the `people` in each year of age. Its lists have a value for each age class.

    Its bands begin wherever a value changes, and at `cuts`.

    Where it asks for averages, each year is weighted by how many of its people would pass through the
    stage, so that a band's chance of hospital or death equals the mean of its members' chances.
    """
    stages = {SUSCEPTIBLE: Compartment(label="Susceptible"), **disease.stages(strain)}
    names = tuple(stages)
    first = names.index(disease.first_compartment or names[1])

    def yearly(key: str) -> np.ndarray:
        columns = [
            per_year(getattr(stage, key) or 0.0, class_bounds, f"{key} of compartment {name}")
            for name, stage in stages.items()
        ]
        return np.stack(columns, axis=1)

    def each(key: str) -> np.ndarray:
        return np.array([getattr(stage, key) for stage in stages.values()])

    branches = np.stack([_exits(name, stages, class_bounds) for name in names], axis=1)
    _check_paths(stages, branches, {names[first], disease.initial_compartment}, disease)
    values = disease.values()
    susceptibility = per_year(values["susceptibility"], class_bounds, "disease.susceptibility")
    immune = per_year(disease.initial_immune, class_bounds, "disease.initial_immune")
    exposure = people * susceptibility
    # The small terms give a value to stages and classes that nobody reaches.
    passing = (exposure[:, None] / people.sum() + 1e-15) * (_visits(branches, first) + 1e-12)
    days, infectiousness = yearly("days"), yearly("infectiousness")
    by_age = np.column_stack(
        [days, infectiousness, susceptibility, immune, branches.reshape(AGES, -1)]
    )
    changes = np.flatnonzero(np.diff(by_age, axis=0).any(axis=1)) + 1
    bands = disease.averaged_ages or tuple(sorted({0, *changes.tolist(), *cuts}))

    def by_band(yearly: np.ndarray, weights: np.ndarray) -> np.ndarray:
        if not disease.averaged_ages:
            return yearly[list(bands)]
        sums = (np.tensordot(membership(bands), part, 1) for part in (yearly * weights, weights))
        return ratio(*sums)

    return Course(
        names=names,
        labels=tuple(stage.label or name for name, stage in stages.items()),
        first=first,
        band_ages=bands,
        stay_home=values["stay_home"],
        days=by_band(days, passing),
        shape=np.array([_shape(stage) for stage in stages.values()]),
        branches=by_band(branches, passing[:, :, None]),
        exits=np.array([[name in stage.exits for name in names] for stage in stages.values()]),
        infectiousness=by_band(infectiousness, passing * days),
        susceptibility=by_band(susceptibility, people + 1e-12),
        initial_immune=by_band(immune, people + 1e-12),
        shedding_per_day=each("shedding_per_day"),
        infectious=each("spreads"),
        symptomatic=each("symptomatic"),
        hospital=each("hospital"),
        dead=each("dead"),
        away=each("is_away"),
    )


def _shape(stage: Compartment) -> float:
    return FIXED if stage.distribution == "fixed" else stage.gamma_shape or 1.0


def _exits(name: str, stages: dict[str, Compartment], bounds: Sequence[int]) -> np.ndarray:
    """[year, compartment]: where the stage `name` leads."""
    exits = stages[name].exits
    chances = np.zeros((AGES, len(stages)))
    for column, target in enumerate(stages):
        if exits.get(target, REST) != REST:
            key = f"The chance that {name} leads to {target}"
            chances[:, column] = per_year(exits[target], bounds, key)
    for column, target in enumerate(stages):
        if exits.get(target) == REST:
            chances[:, column] = np.maximum(1 - chances.sum(axis=1), 0)
    totals = chances.sum(axis=1)
    worst = np.argmax(abs(totals - 1))
    if exits and abs(totals[worst] - 1) > _ROUNDING:
        raise InputError(
            f"disease.compartments.{name}.next: the chances add up to {totals[worst]:g} at age "
            f'{worst}; make them add up to 1, or give one of them as "rest".'
        )
    return ratio(chances, totals[:, None])


def _check_paths(
    stages: dict[str, Compartment], branches: np.ndarray, starts: set[str | None], disease: Disease
) -> None:
    reached = starts | ({disease.immune_compartment} if disease.initial_immune != 0 else set())
    ends = np.tile([stage.days is None for stage in stages.values()], (AGES, 1))
    for _ in stages:
        reached |= {target for name in stages if name in reached for target in stages[name].exits}
        ends |= np.einsum("yij,yj->yi", branches, ends) > 0
    for column, name in list(enumerate(stages))[1:]:
        if name not in reached:
            raise InputError(
                f"disease.compartments.{name}: nothing leads here; name it in another "
                "compartment's `next`, or set disease.first_compartment."
            )
        if not ends[:, column].all():
            raise InputError(
                f"disease.compartments.{name}: this stage leads only round in a circle; give it a "
                "way to a final compartment, or back to S."
            )


def _visits(branches: np.ndarray, first: int) -> np.ndarray:
    return np.linalg.inv(np.eye(branches.shape[-1]) - branches)[:, first]
