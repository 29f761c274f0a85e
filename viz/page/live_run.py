"""The run on the screen: the Mesa model, and the households that are drawn."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from contacts.geography import Geography
from contacts.policies.steering import Period
from contacts.regime import Regime
from contacts.timetable import Setting
from contacts.town import Town
from scenarios.experiments.model import Model
from scenarios.inputs.data_folder import DataFolder
from scenarios.running.setup import Setup
from scenarios.spec.scenario import Scenario
from scenarios.spec.variants import option_of
from viz.page.limits import admit
from viz.page.record import Record

DOT_CHOICES = (500, 2_000, 5_000, 20_000)
_SAMPLE_DOTS = 2_000  # few enough that houses and children can be made out without zooming


@dataclass(frozen=True)
class Census:
    """Where everyone is in the hour about to start."""

    settings: np.ndarray  # [person]
    compartments: np.ndarray  # [person]
    is_infectious: np.ndarray  # [person]
    by_setting: np.ndarray  # [Setting, compartment]
    by_age: np.ndarray  # [age class, compartment]


class LiveRun(Model):
    """Run 0 of the agents, which is what `epitown run` gives for `current_scenario`."""

    def __init__(self, scenario: Scenario, data: DataFolder = None) -> None:
        scenario = option_of(scenario).with_values({"engine": None, "runs": None})
        self.r0 = admit(scenario, data).r0
        super().__init__(scenario, data=data)
        self._record: Record | None = None
        self._everyone = np.arange(self.setup.town.size)
        self._was_infected, self._infections_seen = np.zeros(self.setup.town.size, bool), 0
        self._part_totals, self._hours_summed = (
            self._simulation.trace.part_counts[:0].sum(axis=0),
            0,
        )

    @property
    def setup(self) -> Setup:
        return self._setup

    @property
    def end_hour(self) -> int:
        return self._simulation.end_hour

    @property
    def geography(self) -> Geography | None:
        """The regions, if there are several."""
        geography = self._setup.schedule.context.geography
        return geography if geography and len(geography) > 1 else None

    @property
    def period(self) -> Period:
        """What is in force in the hour about to start."""
        return self._simulation.obey()

    @property
    def regime(self) -> Regime:
        """The rules of the hour about to start; with regions, those of most people."""
        return self.period.regime

    def record(self) -> Record:
        """The same one until the hour or the policies change, since it keeps what it works out."""
        simulation, last = self._simulation, self._record
        simulation.obey()
        if not (last and last.setup is self._setup and last.hour == self.hour):
            last = Record(
                self._setup, simulation.trace, tuple(simulation.steering.periods), self.hour
            )
        self._record = last
        return last

    def census(self) -> Census:
        simulation = self._simulation
        settings, compartments = simulation.whereabouts(self._everyone), simulation.compartments
        by_age = simulation.trace.summed(
            self._setup.mixing.class_bounds, simulation.world.counts
        ).astype(int)
        width = by_age.shape[1]
        cells = settings.astype(np.uint16) * np.uint16(width) + compartments
        by_setting = np.bincount(cells, minlength=len(Setting) * width).reshape(-1, width)
        is_infectious = self._setup.outbreak.course.infectious.take(compartments)
        return Census(settings, compartments, is_infectious, by_setting, by_age)

    def part_totals(self) -> np.ndarray:
        """[part, Count] so far."""
        new = self._simulation.trace.part_counts[self._hours_summed : self.hour]
        self._part_totals, self._hours_summed = self._part_totals + new.sum(axis=0), self.hour
        return self._part_totals

    def ever_infected(self) -> np.ndarray:
        """[person]"""
        infections = self._simulation.infections()
        self._was_infected[infections["person"][self._infections_seen :]] = True
        self._infections_seen = len(infections)
        return self._was_infected


@cache
def warm_up() -> None:
    """Compile or load all that stepping and drawing can need, so that no button ever stalls."""
    measures = {kind: {"kind": kind} for kind in ("testing", "tracing", "vaccination")}
    measures["screening"] = {"kind": "testing", "screen": "pupil"}
    run = LiveRun(Scenario(days=1, population={"size": 200}, policies=measures))
    run.run_model()
    run.census()
    run.result()


def residents(town: Town, region: int | None) -> range:
    """The people of one region, or of all."""
    return range(town.size) if region is None else range(*town.region_start[region : region + 2])


def sample_households(town: Town, dots: int | None = None, region: int | None = None) -> np.ndarray:
    """The people to draw, in order: everyone if they fit, or else whole households at random."""
    people = residents(town, region)
    if dots is None:
        dots = len(people) if len(people) <= DOT_CHOICES[-1] else _SAMPLE_DOTS
    household = town.household[people.start : people.stop] - town.household[people.start]
    sizes = np.bincount(household)
    order = np.random.default_rng(0).permutation(len(sizes))
    order = order[sizes[order] <= dots]  # a file may hold a hall of residence
    is_drawn = np.zeros(len(sizes), bool)
    is_drawn[order[sizes[order].cumsum() <= dots]] = True
    return people.start + np.flatnonzero(is_drawn[household])
