"""One run of the agents: the kernel, steered by the policies. It needs no Mesa."""

from numbers import Real

import numpy as np

from abm import assembly
from abm.dosing import Dosing
from abm.kernel import actions, arrivals, calendar, loop
from abm.kernel.illness import IMPORTED, SEEDED
from abm.kernel.world import CHANGE, NOBODY, SUSCEPTIBLE, TESTING
from abm.multipliers import NO_HEADROOM, Ceilings, Multipliers
from abm.screening import Screening
from abm.threads import advanced, advanced_with_scout
from contacts.mixing import Mixing
from contacts.policies.health import Testing
from contacts.policies.schedule import Schedule
from contacts.policies.steering import Period, Steering
from contacts.town import Town
from disease.outbreak import Outbreak
from footing.draws import Purpose, tickets
from footing.errors import InputError, nearest
from footing.trace import STATUSES, Parts, Trace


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
        self.region_ids = mixing.regions.geography.ids if mixing.regions else ("",)
        course = outbreak.course
        bands = course.cut_at(mixing.class_bounds)
        regions, strains = (
            len(mixing.regions.people) if mixing.regions else 0,
            len(outbreak.strains),
        )
        parts = Parts(regions, strains * (strains > 1), len(STATUSES) - 1)  # any run may vaccinate
        masks = course.infectious, course.hospital
        self.trace = Trace.blank(self.end_hour, bands, *masks, "i4", parts=parts)
        self.world = assembly.assemble(
            town, mixing, outbreak, schedule.normal, self.trace, seed, ceilings.boost
        )
        self.multipliers = Multipliers(ceilings, self.end_hour)
        self.columns: dict[str, np.ndarray] = {}  # a user's own, by person
        self.news = np.zeros(0, CHANGE)  # what `turn_log` last took
        self.dosing = Dosing(town, outbreak, seed)
        self._screening = Screening(town)
        self._obeyed: object = schedule.normal
        self.follow(Steering(schedule, self.trace))

    @property
    def hour(self) -> int:
        return int(self.world.run["hour"][0])

    @property
    def compartments(self) -> np.ndarray:
        """[person]: a live view."""
        return self.world.people["compartment"]

    def start(self) -> "Simulation":
        outbreak, town = self.outbreak, self.town
        self.world = self.dosing.cover(self.world)
        atlas, regions = self.world.rules.atlas, outbreak.initial_regions
        regions = np.ones(len(atlas.zone), bool) if regions is None else regions
        cases = arrivals.first_cases(
            self.seed, town.age, atlas, outbreak.initial_years, regions, outbreak.initial_infected
        )
        chances = outbreak.initial_compartments.cumsum(axis=1)[
            outbreak.course.band(town.age[cases]), :-1
        ]
        luck = tickets(self.seed, Purpose.SEEDING, len(cases))
        self.move(cases, (luck[:, None] > chances).sum(axis=1), SEEDED)
        self._count_seeds(cases)
        if outbreak.initial_immune.any():
            shares = outbreak.initial_immune[self.world.years["band"]][town.age]
            immune = tickets(self.seed, Purpose.IMMUNITY, town.size) < shares
            immune[cases] = False
            chosen = np.flatnonzero(immune)
            self.move(chosen, np.full(len(chosen), outbreak.immune_compartment), NOBODY)
        return self

    def advance(self, hours: int, threads: int = 1) -> None:
        """Run for `hours`, or to the last day. Neither their split nor `threads` changes anything."""
        how = advanced_with_scout if threads > 1 else advanced
        first_hour = self.hour
        end = min(first_hour + hours, self.end_hour)
        while (hour := self.hour) < end:
            period = self.obey()
            until = min(end, self.steering.next_hour)
            if _has_rounds(period):
                until = min(until, hour - hour % 24 + 24)
                if hour % 24 == 0:
                    self.world = self._screening.make(self.world, period)
                    self.world = self.dosing.give(self.world, period.local_strengths)
            self.world = how(self.world, until)
        changes = self.world.absent_changes[first_hour:end]
        earlier = self.trace.absent[first_hour - 1] if first_hour else 0
        self.trace.absent[first_hour:end] = earlier + changes.cumsum(axis=0)

    def obey(self) -> Period:
        """Bring in the regimes of the hour about to start."""
        period = self.steering.period_at(min(self.hour, self.end_hour - 1))
        if (rules := period.patchwork or period.regime) is not self._obeyed:
            self._obeyed, self.world = rules, assembly.under(self.world, period)
        return period

    def reschedule(self, schedule: Schedule) -> None:
        """Follow other policies from now on. They must agree with the old ones about the past."""
        steering = Steering(schedule, self.trace)
        differs_hour = self.steering.first_difference(steering, self.hour)
        if differs_hour is not None:
            raise InputError(
                f"These policies would change day {differs_hour / 24:g}, which has already been run; "
                f"keep the old ones until day {self.hour / 24:g}, and start new ones then or later."
            )
        if _coverage(schedule) != _coverage(self.steering.schedule):
            raise InputError(
                "These policies would change who was vaccinated before day 0; keep each policy with "
                "an initial_coverage as it is, and add a new one for later doses."
            )
        self.follow(steering)

    def move(
        self, indices: np.ndarray, compartments: np.ndarray, source: int, strain: int = 0
    ) -> None:
        """Put people in compartments now. See `arrivals.move`."""
        for start in range(0, len(indices), calendar.CHUNK):
            self.world = assembly.with_room(self.world)
            rows = slice(start, start + calendar.CHUNK)
            arrivals.move(self.world, indices[rows], compartments[rows], source, strain)
        self.trace.people[self.hour] = self.world.counts
        self.trace.part_people[self.hour] = self.world.part_now

    def set_compartment(self, index: int, compartment: int) -> None:
        """Leaving S for a stage that is or will be infectious counts as an imported infection."""
        ill = self.outbreak.course.leads_to_infectious()[compartment]
        source = IMPORTED if ill and self.hour < self.end_hour else NOBODY
        self._move_in_mid_run(np.array([index]), compartment, source)

    def infect(self, indices: np.ndarray, strain: str) -> np.ndarray:
        """Those of `indices` who were susceptible, and are now imported cases."""
        names = [each.name for each in self.outbreak.strains]
        if strain not in names:
            raise InputError(f"There is no strain '{strain}'; {nearest(str(strain), names)}")
        caught = indices[self.compartments[indices] == SUSCEPTIBLE]
        if len(caught):
            self._move_in_mid_run(caught, self.outbreak.course.first, IMPORTED, names.index(strain))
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

    def vaccinate(self, indices: np.ndarray, policy: str | None) -> None:
        self.world = self.dosing.give_out_of_turn(self.world, indices, policy)

    def without_tree(self) -> "Simulation":
        """Keep no record of who infected whom, which is a fifth of a run's memory."""
        self.world.run["keeps_tree"] = False
        return self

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

    def _move_in_mid_run(
        self, indices: np.ndarray, compartment: int, source: int, strain: int = 0
    ) -> None:
        self.obey()
        self.move(indices, np.full(len(indices), compartment, np.int64), source, strain)
        if self.hour % 24 == 0 and self.steering.schedule.reacts:
            # Triggers read this midnight's counts again, as they would in a resumed run.
            self.steering = Steering(self.steering.schedule, self.trace)

    def follow(self, steering: Steering) -> None:
        self.world = self.dosing.follow(self.world, steering.schedule)
        self.steering = steering

    def _count_seeds(self, cases: np.ndarray) -> None:
        world, town, trace, parts = self.world, self.town, self.trace, self.trace.parts
        bands = world.years["trace_band"][town.age[cases]]
        trace.seeded[:] = np.bincount(bands, minlength=len(trace.seeded))
        by_region = np.bincount(town.region_of(cases), minlength=parts.regions)
        trace.part_seeded[parts.of_regions] = by_region[: parts.regions]
        trace.part_seeded[parts.of_strains][:1] = len(cases)
        if len(world.past):
            statuses = world.shots["status"][world.past["shot"][cases]]
            trace.part_seeded[parts.of_statuses] = np.bincount(statuses, None, len(STATUSES))[1:]


def _has_rounds(period: Period) -> bool:
    """Whether midnight may bring screening or doses."""
    return any(
        regime.vaccination or any(policy.screen for policy, _ in regime.testing)
        for regime in period.zones
    )


def _coverage(schedule: Schedule) -> list[tuple[str, bytes]]:
    covering = [each for each in schedule.campaigns if each.policy.initial_coverage]
    return [(each.policy.effect(), each.covered.tobytes()) for each in covering]
