"""The state of play in one tab. It has no threads and no widgets, and a refusal changes nothing."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from contacts.regime import Regime
from footing.errors import InputError
from scenarios.inputs.data_folder import DataFolder
from scenarios.spec.scenario import Scenario
from scenarios.spec.variants import option_of
from viz.page.fields import with_fields
from viz.page.lever_moves import move_lever
from viz.page.live_run import DOT_CHOICES, LiveRun, sample_households
from viz.page.question import Question
from viz.page.schools import Schools
from viz.page.timeline import calendar_of


class Speed(NamedTuple):
    label: str
    step_hours: int
    steps_a_second: float


# The fast ones step by whole days, so that the town is seen at one busy hour and does not flicker.
SPEEDS = (
    Speed("1 hour a second", 1, 1),
    Speed("4 hours a second", 1, 4),
    Speed("12 hours a second", 1, 12),
    Speed("2 days a second", 24, 2),
    Speed("7 days a second", 24, 7),
    Speed("30 days a second", 24, 30),
)
DEFAULT_SPEED = SPEEDS[1]
_WATCHING_SPEED = SPEEDS[4]
_DAYTIME_HOURS = sorted(range(7, 20), key=lambda hour: abs(hour - 10))


class Playback:
    """`start` is the scenario that Reset goes back to, and `question` what Decide would ask."""

    def __init__(self, scenario: Scenario, data: DataFolder = None) -> None:
        self.data = data
        self.speed = DEFAULT_SPEED
        self._dots: int | None = None
        self.region: int | None = None  # whose town is drawn; with None the map of them all shows
        self.open(scenario)

    def open(self, scenario: Scenario) -> None:
        """Start a scenario's baseline, and take its options as the question."""
        self.begin(scenario)
        self.question = Question(scenario)
        if self.region is not None:
            self.visit(None)

    def begin(self, scenario: Scenario) -> None:
        """Start `scenario` at day 0, paused."""
        self.replay(scenario, 0)

    def replay(self, scenario: Scenario, hour: int) -> None:
        run = LiveRun(scenario, self.data)
        run.advance(hours=hour)
        self.run, self.start = run, run.current_scenario
        self.playing = False
        self.visit(self.region if (self.region or 0) < len(run.geography or ()) else None)

    def visit(self, region: int | None) -> None:
        """Draw one region's town, or go back to them all."""
        if region is not None and not 0 <= region < len(self.run.geography or ()):
            raise InputError(f"There is no region {region}; click on one that is drawn.")
        self.region = region
        self.selected: int | None = None
        self.selected_school: int | None = None
        self.drawn = sample_households(self.run.setup.town, self._dots, region)
        self.schools = Schools(self.run.setup.town, region)

    @property
    def region_id(self) -> str | None:
        geography = self.run.geography
        return geography.ids[self.region] if geography and self.region is not None else None

    @property
    def regime(self) -> Regime:
        """The rules of the region that is drawn, or else of most people."""
        patchwork = self.run.period.patchwork
        if patchwork and self.region is not None:
            return patchwork.zones[patchwork.zone[self.region]]
        return self.run.regime

    def reset(self) -> None:
        """Go back to day 0, less the sliders' moves since then or since a bar was last edited."""
        self.begin(self.start)

    def rebuild(self, texts: Mapping[str, str]) -> None:
        start = with_fields(self.start, texts, self.data)
        asked = with_fields(self.question.scenario, texts, self.data)
        self.begin(start)
        self.question = replace(self.question, scenario=asked)

    def replan(self, changes: Mapping[str, Any]) -> None:
        """Change policies or holidays on any day, and run again to this hour as if planned so."""
        run = LiveRun(self.run.current_scenario.with_values(changes), self.data)
        asked = self.question.scenario.with_values(calendar_of(changes))
        run.advance(hours=self.run.hour)
        self.run, self.start = run, run.current_scenario
        self.question = replace(self.question, scenario=asked)

    def watch(self, option: str) -> None:
        self.begin(option_of(self.question.scenario, option))
        self.speed = _WATCHING_SPEED if self.speed == DEFAULT_SPEED else self.speed
        self.play()

    def play(self) -> None:
        self.playing = self.run.running

    def pause(self) -> None:
        self.playing = False

    def advance(self, hours: int) -> None:
        was_playing, self.playing = self.playing, False  # so that it stops if the step fails
        self.run.advance(hours=hours)
        self.playing = was_playing and self.run.running

    def tick(self) -> None:
        """One step of play. Whole days end at the hour when most schools and workplaces are open."""
        if self.speed.step_hours < 24:
            return self.advance(self.speed.step_hours)
        on_duty = self.run.setup.schedule.normal.on_duty.reshape(-1, 24).sum(axis=0)
        shown = max(_DAYTIME_HOURS, key=lambda hour: on_duty[hour])
        self.advance((shown - self.run.hour) % 24 or 24)

    def move(self, lever: str, value: float) -> None:
        move_lever(self.run, lever, value, self.replan)
        if self.run.hour == 0:
            self.start = self.run.current_scenario

    def draw(self, dots: int) -> None:
        self._dots = min(max(dots, DOT_CHOICES[0]), DOT_CHOICES[-1])
        self.drawn = sample_households(self.run.setup.town, self._dots, self.region)

    def select(self, person: int | None) -> None:
        self.selected = None if person is None else self.run.person(person).index

    def select_next_case(self) -> None:
        """The next infectious person among those drawn, for those who cannot click on a dot."""
        cases = self.drawn[self.run.census().is_infectious[self.drawn]]
        if not len(cases):
            raise InputError("Nobody who is drawn is infectious now; click on any dot instead.")
        after = -1 if self.selected is None else self.selected
        self.select(int(cases[np.searchsorted(cases, after, side="right") % len(cases)]))

    def select_school(self, school: int | None) -> None:
        if school is not None and not 0 <= school < self.schools.count:
            raise InputError(f"There is no school {school}; click on one that is drawn.")
        self.selected_school = school

    def select_worst_school(self) -> None:
        self.selected_school = self.schools.worst_hit(self.run.census().is_infectious)
