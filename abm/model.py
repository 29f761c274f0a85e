"""The agents as a Mesa model: one step is one hour."""

from typing import Any

import mesa

from abm.person import Person
from abm.simulation import Simulation
from footing.errors import InputError


class TownModel(mesa.Model):
    """State lives in arrays. `Person` agents are made only when someone asks for them."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._views: dict[int, Person] = {}
        self._viewing = False
        super().__init__(rng=int(simulation.seed))
        self.running = simulation.hour < simulation.end_hour

    @property
    def hour(self) -> int:
        """Hours run so far."""
        return self._simulation.hour

    @property
    def day(self) -> int:
        return self.hour // 24

    @property
    def counts(self) -> dict[str, int]:
        """The people in each compartment now."""
        names = self._simulation.outbreak.course.names
        return dict(zip(names, self._simulation.world.counts.sum(axis=0).tolist(), strict=True))

    def step(self) -> None:
        """Run one hour."""
        self._simulation.advance(1)
        self.running = self.hour < self._simulation.end_hour

    def advance(self, days: float = 0, hours: int = 0) -> None:
        """Run for that long, or to the last day.

        If `step` is not overridden and no agents have been made, the kernel covers the hours in
        one call. The result is the same, but Mesa's own `steps` counter does not move.
        """
        if not 0 <= 24 * days + hours < float("inf"):
            raise InputError(f"A model cannot advance by {days} days and {hours} hours.")
        hours = min(round(24 * days + hours), self._simulation.end_hour - self.hour)
        if type(self).step is TownModel.step and not self._views:
            self._simulation.advance(hours)
            self.running = self.hour < self._simulation.end_hour
            return
        for _ in range(hours):
            if self.running:
                self.step()

    def run_model(self) -> None:
        """Run to the last day, or until `running` is set to False."""
        self.advance(hours=self._simulation.end_hour)

    def person(self, index: int) -> Person:
        """One person, numbered from 0, without making agents of all the others."""
        if not 0 <= index < self._simulation.town.size:
            last = self._simulation.town.size - 1
            raise InputError(f"There is no person {index}; they are numbered from 0 to {last}.")
        if index not in self._views:
            self._views[index] = Person(self, self._simulation, int(index))
            getattr(mesa.Agent, "_ids", {}).pop(self, None)  # else Mesa 3.3 never frees the model
        return self._views[index]

    @property
    def agents(self) -> Any:
        self._view_everyone()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._view_everyone()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        self._view_everyone()
        return super().agent_types

    def _view_everyone(self) -> None:
        if not self._viewing:
            self._viewing = True
            for index in range(self._simulation.town.size):
                self.person(index)
