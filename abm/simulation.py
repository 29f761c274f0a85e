"""One run of the agents: the kernel, steered by the policies. It needs no Mesa."""

from numbers import Real

import numpy as np

from abm import assembly
from abm.kernel import actions, arrivals, calendar, loop
from abm.kernel.world import CHANGE, NOBODY, SUSCEPTIBLE, TESTING
from abm.midnight import Rounds
from abm.multipliers import NO_HEADROOM, Ceilings, Multipliers
from contacts.mixing import Mixing
from contacts.policies.health import Testing
from contacts.policies.schedule import Schedule
from contacts.policies.steering import Steering
from contacts.policies.vaccination import Vaccination
from contacts.regime import Regime
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.draws import Purpose, tickets
from footing.errors import InputError
from footing.trace import Trace


def check_supported(mixing: Mixing, outbreak: Outbreak) -> None:
    unsupported = {
        "population.ageing_per_day": any(mixing.ageing_per_day),
        "population.contacts.as_given": not mixing.timetabled,
        "disease.reservoir": outbreak.reservoir is not None,
    }
    for key, is_used in unsupported.items():
        if is_used:
            raise InputError(f"The agents cannot honour {key}; use --engine ode or chain.")


class Simulation:
    """Call `start` to seed the outbreak, or restore a saved state instead."""

    steering: Steering

    def __init__(
        self,
        town: Town,
        mixing: Mixing,
        schedule: Schedule,
        outbreak: Outbreak,
        days: int,
        seed: np.uint64,
        ceilings: Ceilings = NO_HEADROOM,
    ) -> None:
        check_supported(mixing, outbreak)
        self.town, self.outbreak, self.seed = town, outbreak, seed
        self.end_hour = 24 * days
        course = outbreak.course
        bands = course.cut_at(mixing.class_bounds)
        self.trace = Trace.blank(self.end_hour, bands, course.infectious, course.hospital, "i4")
        self.world = assembly.assemble(
            town, mixing, outbreak, schedule.normal, self.trace, seed, ceilings.boost
        )
        self.multipliers = Multipliers(ceilings, self.end_hour)
        self.columns: dict[str, np.ndarray] = {}  # a user's own, by person
        self.news = np.zeros(0, CHANGE)  # what `turn_log` last took
        self._regime = schedule.normal
        self._follow(Steering(schedule, self.trace))

    @property
    def hour(self) -> int:
        return int(self.world.run["hour"][0])

    @property
    def compartments(self) -> np.ndarray:
        """[person]: a live view."""
        return self.world.people["compartment"]

    def start(self) -> "Simulation":
        outbreak, town = self.outbreak, self.town
        cases = arrivals.first_cases(
            self.seed, town.age, outbreak.initial_years, outbreak.initial_infected
        )
        chances = outbreak.initial_compartments.cumsum(axis=1)[
            outbreak.course.band(town.age[cases]), :-1
        ]
        luck = tickets(self.seed, Purpose.SEEDING, len(cases))
        self.move(cases, (luck[:, None] > chances).sum(axis=1), arrivals.SEEDED)
        self.trace.seeded[:] = np.bincount(
            self.world.years["trace_band"][town.age[cases]], minlength=len(self.trace.seeded)
        )
        if outbreak.initial_immune.any():
            shares = outbreak.initial_immune[self.world.years["band"]][town.age]
            immune = tickets(self.seed, Purpose.IMMUNITY, town.size) < shares
            immune[cases] = False
            chosen = np.flatnonzero(immune)
            self.move(chosen, np.full(len(chosen), outbreak.immune_compartment), NOBODY)
        return self

    def advance(self, hours: int) -> None:
        """Run for `hours`, or to the last day. How the hours are split changes nothing."""
        first_hour = self.hour
        end = min(first_hour + hours, self.end_hour)
        while (hour := self.hour) < end:
            regime = self.obey()
            until = min(end, self.steering.next_hour)
            if self._rounds.are_due(regime):
                until = min(until, hour - hour % 24 + 24)
                if hour % 24 == 0:
                    self.world = self._rounds.make(self.world, regime)
            while self.hour < until:
                self.world = assembly.with_room(self.world)
                loop.advance(self.world, until)
        changes = self.world.absent_changes[first_hour:end]
        earlier = self.trace.absent[first_hour - 1] if first_hour else 0
        self.trace.absent[first_hour:end] = earlier + changes.cumsum(axis=0)

    def obey(self) -> Regime:
        """Bring in the regime of the hour about to start."""
        regime = self.steering.regime_at(min(self.hour, self.end_hour - 1))
        if regime is not self._regime:
            self._regime, self.world = regime, assembly.under(self.world, regime)
        return regime

    def reschedule(self, schedule: Schedule) -> None:
        """Follow other policies from now on. They must agree with the old ones about the past."""
        steering = Steering(schedule, self.trace)
        differs_hour = self.steering.first_difference(steering, self.hour)
        if differs_hour is not None:
            raise InputError(
                f"These policies would change day {differs_hour / 24:g}, which has already been run; "
                f"keep the old ones until day {self.hour / 24:g}, and start new ones then or later."
            )
        self._follow(steering)

    def move(self, indices: np.ndarray, compartments: np.ndarray, source: int) -> None:
        """Put people in compartments now. See `arrivals.move`."""
        for start in range(0, len(indices), calendar.CHUNK):
            self.world = assembly.with_room(self.world)
            rows = slice(start, start + calendar.CHUNK)
            arrivals.move(self.world, indices[rows], compartments[rows], source)
        self.trace.people[self.hour] = self.world.counts

    def set_compartment(self, index: int, compartment: int) -> None:
        """Leaving S for a stage that is or will be infectious counts as an imported infection."""
        ill = self.outbreak.course.leads_to_infectious()[compartment]
        source = arrivals.IMPORTED if ill and self.hour < self.end_hour else NOBODY
        self._move_in_mid_run(np.array([index]), compartment, source)

    def infect(self, indices: np.ndarray) -> np.ndarray:
        """Those of `indices` who were susceptible, and are now imported cases."""
        caught = indices[self.compartments[indices] == SUSCEPTIBLE]
        if len(caught):
            self._move_in_mid_run(caught, self.outbreak.course.first, arrivals.IMPORTED)
        return caught

    def confine(self, indices: np.ndarray, days: float, apart: bool) -> None:
        if not (isinstance(days, Real) and 0 <= days <= 36_500):
            raise InputError(f"Isolation cannot last {days} days; give a number from 0 to 36,500.")
        actions.confine_all(self.world, indices, round(24 * float(days)), bool(apart))

    def test(self, indices: np.ndarray, terms: Testing) -> np.ndarray:
        """Those of `indices` whose test will be positive."""
        found = np.zeros(len(indices), bool)
        self.world = assembly.with_room(self.world, len(indices) // calendar.CHUNK)
        testing = np.array([assembly.programme(terms)], TESTING)
        actions.give_tests(self.world, testing, indices, found)
        return indices[found]

    def vaccinate(self, indices: np.ndarray) -> None:
        self.world = self._rounds.dose_out_of_turn(self.world, self.stock_vaccine(), indices)

    def stock_vaccine(self) -> Vaccination:
        """Make the vaccination policy's vaccine, or else the default one, the one that protects."""
        vaccine = self.steering.schedule.vaccination or Vaccination()
        assembly.set_vaccine(self.world, self.outbreak.course, vaccine)
        return vaccine

    def keep_log(self) -> "Simulation":
        """From now on, note who enters a compartment or is reported, for `turn_log`."""
        self.world.run["logs_changes"] = True
        return self

    def turn_log(self) -> None:
        """Move the changes since the last call into `news`."""
        run = self.world.run[0]
        logged = self.world.changes[: run["changes"]]
        self.news, run["changes"] = logged.view(np.int64).copy().view(CHANGE), 0

    def whereabouts(self, indices: np.ndarray) -> np.ndarray:
        """The `Setting` of each of these people in the hour about to start."""
        self.obey()
        settings = np.empty(len(indices), np.uint8)
        loop.locate_all(self.world, np.ascontiguousarray(indices, np.int64), settings)
        return settings

    def infections(self) -> np.ndarray:
        """The tree so far, as INFECTION records, by hour."""
        return self.world.tree[: self.world.run["infections"][0]]

    def _move_in_mid_run(self, indices: np.ndarray, compartment: int, source: int) -> None:
        self.obey()
        self.move(indices, np.full(len(indices), compartment, np.int64), source)
        if self.hour % 24 == 0 and self.steering.schedule.reacts:
            # Triggers read this midnight's counts again, as they would in a resumed run.
            self.steering = Steering(self.steering.schedule, self.trace)

    def _follow(self, steering: Steering) -> None:
        self.steering = steering
        if steering.schedule.vaccination:
            self.stock_vaccine()
        self._rounds = Rounds(self.town, self.outbreak.course, self.seed)
