"""A Mesa agent that is a view of one row of the kernel's arrays."""

from typing import TYPE_CHECKING

import mesa
import numpy as np

from abm.kernel.world import EVER_INFECTED, NOBODY, PROTECTED
from abm.simulation import Simulation
from abm.tree import ORIGIN_OF_SOURCE, ORIGINS
from contacts.timetable import ROLE_NAMES, Role, Setting
from footing.ages import class_labels
from footing.errors import InputError, nearest

if TYPE_CHECKING:
    from contacts.town import Town


class Person(mesa.Agent):
    """Setting `compartment` and calling `isolate` change the run; the rest is read only."""

    def __init__(self, model: mesa.Model, simulation: Simulation, index: int) -> None:
        self.index, self._simulation = index, simulation
        super().__init__(model)
        self.unique_id = index + 1  # Mesa counts from 1, in the order in which views are made

    @property
    def age(self) -> int:
        return int(self._town.age[self.index])

    @property
    def age_class(self) -> str:
        return class_labels(self._town.plan.age_classes)[self._town.age_class(self.index)]

    @property
    def role(self) -> str:
        """ "pupil", "teacher", "worker" or "neither"."""
        return ROLE_NAMES[self._town.role[self.index]]

    @property
    def region(self) -> str | None:
        """The id of the region where they live."""
        return self._simulation.region_ids[self._town.region_of(self.index)] or None

    @property
    def household(self) -> int:
        return int(self._town.household[self.index])

    @property
    def school_class(self) -> int | None:
        in_school = self._town.role[self.index] in (Role.PUPIL, Role.TEACHER)
        return int(self._town.group[self.index]) if in_school else None

    @property
    def school(self) -> int | None:
        own = self.school_class
        return None if own is None else int(self._town.class_school[own])

    @property
    def school_level(self) -> str | None:
        own = self.school_class
        return None if own is None else list(self._town.levels)[self._town.class_level[own]]

    @property
    def workplace(self) -> int | None:
        town = self._town
        works = town.role[self.index] == Role.WORKER
        return int(town.group[self.index]) - len(town.class_age) if works else None

    @property
    def setting(self) -> str:
        """Where they are: home, school, work, community, asleep, apart or away."""
        return Setting(self._simulation.whereabouts(np.array([self.index]))[0]).name.lower()

    @property
    def compartment(self) -> str:
        simulation = self._simulation
        return simulation.outbreak.course.names[simulation.compartments[self.index]]

    @compartment.setter
    def compartment(self, name: str) -> None:
        names = self._simulation.outbreak.course.names
        if name not in names:
            raise InputError(f"There is no compartment '{name}'; {nearest(str(name), names)}")
        if name != self.compartment:
            self._simulation.set_compartment(self.index, names.index(name))

    @property
    def infectious(self) -> bool:
        simulation = self._simulation
        return bool(simulation.outbreak.course.infectious[simulation.compartments[self.index]])

    @property
    def strain(self) -> str | None:
        """That of their latest infection, if they have had one."""
        world, strains = self._simulation.world, self._simulation.outbreak.strains
        if not world.people["flags"][self.index] & EVER_INFECTED:
            return None
        return strains[world.past["strain"][self.index] if len(world.past) else 0].name

    @property
    def doses(self) -> int:
        given = self._simulation.dosing.given
        return int(given["doses"][self.index]) if len(given) else 0

    @property
    def protected(self) -> bool:
        """Whether a vaccine protects them now."""
        return bool(self._simulation.world.people["flags"][self.index] & PROTECTED)

    @property
    def infection(self) -> dict[str, int | str | None] | None:
        """Their latest infection's `hour`, `setting` and `source` (an index), if they had one."""
        records = self._simulation.infections()
        own = records[records["person"] == self.index]
        if not len(own):
            return None
        _, source, hour, origin, _ = own[-1].item()
        return {
            "hour": hour,
            "setting": ORIGINS[ORIGIN_OF_SOURCE[origin]],
            "source": None if source == NOBODY else source,
        }

    def isolate(self, days: float, apart: bool = False) -> None:
        """Keep them at home from now on: with their housemates, or `apart` from everyone."""
        self._simulation.confine(np.array([self.index]), days, apart)

    def remove(self) -> None:
        raise InputError("People cannot leave the town; set their `compartment` instead.")

    def __repr__(self) -> str:
        return f"<Person {self.index}: age {self.age}, {self.role}, {self.compartment}>"

    @property
    def _town(self) -> "Town":
        return self._simulation.town
