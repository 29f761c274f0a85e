"""All the work of a decision, counted and checked before any of it starts."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from footing.errors import InputError
from scenarios.experiments.decide.defaults import DEFAULT_DRAWS, DEFAULT_GOAL
from scenarios.experiments.decide.draws import Draws
from scenarios.experiments.optimise.goals import Goal, check_goal
from scenarios.experiments.run import own_measures, with_choices
from scenarios.experiments.sweep.grid import MOST_RUNS
from scenarios.inputs.data_folder import DataFolder
from scenarios.running import memory
from scenarios.running.demography import demography_of
from scenarios.running.engines import engine_named, quick_twin
from scenarios.running.idle import regional_policy
from scenarios.running.refusals import check_honours
from scenarios.running.setup import Setup, schedule_for
from scenarios.spec.loading import as_scenario
from scenarios.spec.options import BASELINE
from scenarios.spec.scenario import Scenario
from scenarios.spec.variants import Variants, where

_NEW_DISEASE = ("disease.preset", "disease.compartments", "disease.fatality")
_RUNS_A_DRAW = 2  # the fewest that tell chance from the assumptions
_LARGE_TOWN = 200_000  # above this the agents cost more than the ODE
_DEARER_DRAWS = 32  # the dearer of the two engines runs no more than these
_FEW_STRATA = 30  # a decision has hundreds of solves


class Stage(NamedTuple):
    """One engine's part: every option, in the first `draws` draws, `runs` times each."""

    engine: str
    draws: int
    runs: int


class Plan:
    """What `decide` would do with the same arguments. With no model, making one builds no town.

    `most_runs` and `scenarios()` say how large the work is, and `check()` whether it can be done.
    """

    def __init__(
        self,
        scenario: Scenario | str | Path,
        *,
        draws: int | None = None,
        confirm: int | None = None,
        runs: int | None = None,
        engine: str | None = None,
        model: type | None = None,
        minimise: str = DEFAULT_GOAL,
        subject_to: str | Iterable[str] = (),
        data: DataFolder = None,
    ) -> None:
        self.scenario = with_choices(as_scenario(scenario), engine, runs, model)
        self.variants = Variants(self.scenario)
        self.options = list(self.variants.stated)
        if len(self.options) == 1 and not self.variants.keys:
            raise InputError(
                "There is nothing to decide: add options to the scenario, as in [options.closed] "
                'with policies.shut = { kind = "close" }, or try the built-in schools.'
            )
        self.variants.check()
        self.minimise, self.confirm = minimise, confirm
        self.subject_to = [subject_to] if isinstance(subject_to, str) else list(subject_to)
        self._demography = lru_cache(maxsize=32)(partial(demography_of, data=data))
        self.own = own_measures(self.setup(BASELINE, {}, "agents")) if self.scenario.model else []
        self.goal = Goal.parse(minimise, self.subject_to, self.own)
        self.explores = engine is None and self.scenario.engine == "agents"
        self.draw_count = DEFAULT_DRAWS if draws is None else draws
        self._last = self._last_stage(confirm)
        if self.most_runs > MOST_RUNS:
            raise InputError(
                f"This decision has {self.most_runs:,} runs ({len(self.options)} options in "
                f"{self.draw_count:,} draws), and the limit is {MOST_RUNS:,}; lower --draws."
            )

    @property
    def most_runs(self) -> int:
        """The runs of all options and engines. There are fewer if no twin can take the options."""
        return self._runs_of([self._last, *[self._twin_stage("ode")] * self.explores])

    @property
    def total_runs(self) -> int:
        return self._runs_of(self.stages)

    @cached_property
    def draws(self) -> Draws:
        return Draws(self.variants, self.draw_count, self.scenario.seed)

    @cached_property
    def stages(self) -> list[Stage]:
        """The twin that explores, if there is one, and then the engine that gives the answer."""
        twins = set()
        for option, values in self._telling():
            setup = self.setup(option, values, self._last.engine)
            try:
                check_honours(setup, self._last.engine)
                twins.add(quick_twin(setup, _FEW_STRATA) if self.explores else None)
            except InputError as error:
                raise InputError(f"{where(option, values)}: {error}") from None
        if None in twins:
            return [self._last]
        return [self._twin_stage("ode" if "ode" in twins else "pairs"), self._last]

    def scenarios(self) -> Iterator[Scenario]:
        """Each option as stated, at the ends of each range, and in every draw."""
        drawn = (self.draws.values(n) for n in range(self.draw_count * bool(self.variants.keys)))
        yield from (self.variants.scenario(*each) for each in self._telling())
        yield from (self.variants.scenario(o, values) for values in drawn for o in self.options)

    def check(self) -> None:
        """Name whatever could not be run. This builds the town, but runs nothing."""
        changed = [key for changes in self.variants.changes.values() for key in changes]
        diseases = [key for key in changed + self.variants.keys if key.startswith(_NEW_DISEASE)]
        check_goal(self.variants.stated[BASELINE], self.goal, diseases)
        for stated in filter(regional_policy, self.variants.stated.values()):
            check_goal(stated, self.goal, diseases)
        engine = self.stages[-1].engine
        for draw in range(self.draw_count * bool(self.variants.keys)):
            for option in self.options:
                self.setup(option, self.draws.values(draw), engine)

    def setup(self, option: str, values: Mapping[str, Any], engine: str) -> Setup:
        """One option under one draw, checked. Nothing is built until it is run."""
        scenario = self.variants.scenario(option, values)
        individuals = engine_named(engine).individuals
        try:
            schedule_for(scenario)
            if individuals:
                memory.require_agents(scenario.population.size)
            demography = self._demography(scenario.population, geography=scenario.geography)
            return Setup(scenario, demography, individuals)
        except InputError as error:
            raise InputError(f"{where(option, values)}: {error}") from None

    def _telling(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Options with no draw, and with each extreme of each assumption that acts on them."""
        yield from ((option, {}) for option in self.options)
        for name in self.variants.assumptions:
            for values in self.variants.extremes(name):
                takers = (o for o in self.options if any(self.variants.takes(o, k) for k in values))
                yield from ((option, values) for option in takers)

    def _last_stage(self, confirm: int | None) -> Stage:
        engine, draws = self.scenario.engine, self.draw_count
        for name, count in (("draws", draws), ("confirm", 1 if confirm is None else confirm)):
            if not isinstance(count, int) or count < 1:
                raise InputError(f"{name} is {count!r}; it must be a whole number, at least 1.")
        if confirm is not None and not self.explores:
            raise InputError(
                f"--confirm is for the agents after a twin, but only the {engine} engine would "
                "run; remove it, or the choice of engine."
            )
        if confirm is not None and confirm > draws:
            raise InputError(f"--confirm is {confirm}, of only {draws} draws; raise --draws.")
        if not engine_named(engine).stochastic:
            return self._twin_stage(engine)
        if self.explores and self._is_large:
            draws = min(draws, _DEARER_DRAWS)
        runs = self.scenario.runs or (_RUNS_A_DRAW if self.variants.keys else 1)
        return Stage(engine, confirm or draws, runs)

    def _twin_stage(self, engine: str) -> Stage:
        draws = self.draw_count if self.variants.keys else 1
        is_dearer = self.explores and self.confirm is None and not self._is_large
        return Stage(engine, min(draws, _DEARER_DRAWS) if is_dearer else draws, 1)

    @property
    def _is_large(self) -> bool:
        return self.variants.stated[BASELINE].population.size > _LARGE_TOWN

    def _runs_of(self, stages: list[Stage]) -> int:
        return len(self.options) * sum(stage.draws * stage.runs for stage in stages)
