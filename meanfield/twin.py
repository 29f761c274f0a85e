"""The ODE twin: a `System` integrated piece by piece between the hours at which rates change."""

from collections.abc import Iterable
from itertools import product

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.policies.steering import Period
from contacts.regime import Regime
from disease.outbreak import Outbreak
from footing.errors import InputError
from footing.lanes import aligned_zeros
from footing.trace import ROLES, SOURCES, Count, Tally
from meanfield.body import too_brief
from meanfield.midnight import queues_of, testing_rounds
from meanfield.piecewise import Piecewise, readout_of
from meanfield.rows import DEATHS, PART_COUNTS
from meanfield.slopes import Terms, solve
from meanfield.stepper import Readout
from meanfield.system import System
from meanfield.terms import Layout

_SHORTEST_PHASE_MINUTES = 1.0  # no step is longer than the shortest phase
_REGIONS_COUNT = {
    **dict.fromkeys(range(SOURCES), Count.INFECTIONS),
    Tally.FIRST_INFECTIONS: Count.FIRST_INFECTIONS,
    Tally.ADMISSIONS: Count.ADMISSIONS,
    DEATHS: Count.DEATHS,
    Tally.REPORTED: Count.REPORTED,
    Tally.DOSES: Count.DOSES,
}


class Twin(Piecewise):
    def __init__(self, mixing: Mixing, schedule: Schedule, outbreak: Outbreak, days: int) -> None:
        self.system = system = System(mixing, schedule, outbreak)
        if stage := too_brief(outbreak, _SHORTEST_PHASE_MINUTES):
            raise InputError(
                f"The equations are too stiff to solve with {stage}; lengthen the stage, lower its "
                "gamma_shape, or use the agents."
            )
        super().__init__(system, days)
        self._layout = layout = Layout(system)
        self._queues = queues_of(system) if system.campaigns else None
        self._imports = system.import_hazards(days)
        self._stops_daily = bool(
            system.strata.redraws_daily
            or system.campaigns
            or outbreak.later_strains
            or any(r.testing for r in schedule.foreseen())
        )
        state, rows, strata = aligned_zeros(*layout.shape), len(system.rows), len(system.strata)
        # Views of the state: [region, stratum, vaccine, care, body], and [Tally, region, stratum].
        self.grid = state[:, :rows, :strata].swapaxes(1, 2).reshape(-1, *system.shape)
        self._tallies = state[:, rows:, :strata].swapaxes(0, 1)
        covered = self._queues.start if self._queues else np.ones((*system.sizes.shape, 1))
        self.grid[:, :, :, 0] = covered[..., None] * system.initial_people()[:, :, None]
        self._note_seeds(system.seeds()[..., None] * covered)
        # The states that anyone may have reached, and the fastest way out of those in some terms.
        self._vaccines_used = covered.max(axis=(0, 1)) > 0
        self._cares_used = np.arange(len(system.care)) == 0
        self._fastest: tuple[Terms | None, tuple[int, ...], float] = None, (), 0.0
        sums = layout.people.sums
        for region in state:
            np.add.at(region, sums["target"], region[sums["source"]])
        self._begin(state.ravel(), self._readout())

    def _note_seeds(self, seeds: np.ndarray) -> None:
        """`seeds` is [region, stratum, vaccine]."""
        parts, seeded = self.system.parts, self.trace.part_seeded
        seeded[parts.of_regions] = seeds.sum(axis=(1, 2))
        seeded[parts.of_strains][:1] = seeds.sum()
        by_status = np.bincount(
            self.system.vaccines.status, seeds.sum(axis=(0, 1)), 1 + parts.statuses
        )
        seeded[parts.of_statuses] = by_status[1:]

    def _readout(self) -> Readout:
        system, layout, trace = self.system, self._layout, self.trace
        (regions, height, width), parts = layout.shape, system.parts
        compartments, first_counter = np.arange(trace.people.shape[2]), len(system.rows)
        region = np.arange(regions)[:, None, None]

        def at(rows: np.ndarray) -> np.ndarray:
            """[region, row, stratum]: where they lie in the state."""
            return (region * height + rows[:, None]) * width + np.arange(len(system.strata))

        people, tallies = at(layout.first_compartment + compartments), np.arange(len(Tally))
        strains = np.arange(parts.strains * len(compartments))
        counted = np.arange(PART_COUNTS * (parts.strains + parts.statuses))
        part, count = np.divmod(counted, PART_COUNTS)
        part_people = [
            (
                at(layout.first_compartment + len(compartments) + strains),
                parts.regions * len(compartments) + strains[:, None],
            )
        ]
        part_counts = [
            (
                at(first_counter + system.rows.first_part_counter + counted),
                ((parts.regions + part) * len(Count) + count)[:, None],
            )
        ]
        if parts.regions:
            counters, counts = np.array(list(_REGIONS_COUNT.items())).T
            part_people.append((people, region * len(compartments) + compartments[:, None]))
            part_counts.append(
                (at(first_counter + counters), region * len(Count) + counts[:, None])
            )
        away = np.arange(2)
        return readout_of(
            trace,
            system.trace_shares,
            people=(people, compartments),
            tallies=(at(first_counter + tallies), tallies),
            absent=(at(layout.first_absent + away), ROLES * away[:, None] + system.strata.role),
            part_people=part_people,
            part_counts=part_counts,
        )

    def _equations(self, period: Period, presence: np.ndarray) -> Terms:
        return self._layout.terms(period, presence)

    def _solve(self, period: Period, terms: Terms, pieces: np.ndarray) -> int:
        terms.people.imports[:] = self._imports[self.hour // 24]
        return solve(terms, self._fastest_move(period, terms), pieces, self._stepping)

    def _fastest_move(self, period: Period, terms: Terms) -> float:
        """The states of a policy or a strain that has yet to start must not shorten the steps."""
        system, rows = self.system, self.system.rows
        for regime in period.zones:
            for policy, _ in regime.testing:
                self._cares_used[system.care.states_of(policy)] = True
            for shot in system.vaccines.shots[1:]:
                if any(system.campaigns[shot.campaign].policy is p for p, _ in regime.vaccination):
                    self._vaccines_used[shot.first_state :][: len(shot.steps.infection)] = True
        arrived = sum(24 * strain.from_day <= self.hour for strain in system.outbreak.strains)
        used = arrived, self._cares_used.sum(), self._vaccines_used.sum()
        if self._fastest[0] is not terms or self._fastest[1] != used:
            in_use = self._vaccines_used[rows.vaccine] & self._cares_used[rows.care]
            in_use &= system.body.newest[rows.phase] < arrived
            spans = np.unique(terms.spans[:, :2], axis=0)
            moves = np.concatenate([terms.moves[first:end] for first, end in spans])
            leaving = -terms.rates.min(axis=1)[moves["rate"][in_use[moves["source"]]]].min(
                initial=0
            )
            self._fastest = terms, used, leaving - terms.people.ageing["per_day"].min(initial=0)
        return float(self._fastest[2])

    def _midnight(self, period: Period) -> None:
        system, grid = self.system, self.grid
        if system.strata.redraws_daily:
            by_stratum = grid.swapaxes(0, 1)
            redrawn = system.strata.redrawn(by_stratum.reshape(len(by_stratum), -1))
            by_stratum[:] = redrawn.reshape(by_stratum.shape)
        for zone, regime in enumerate(period.zones):
            if regime.testing:
                self._test(
                    regime,
                    np.flatnonzero(period.patchwork.zone == zone) if period.patchwork else [0],
                )
        if self._queues:
            dosed, moves = self._queues.next_day(period.local_strengths)
            if dosed.any():
                living = system.body.mask(~system.outbreak.course.dead).astype(float)
                self._tallies[Tally.DOSES] += dosed * (grid.sum(axis=(2, 3)) @ living)
            people = grid[..., : system.body.is_person.sum()]
            arriving = {
                to: np.einsum("rsv,rsvcb->rscb", shares, people) for to, shares in moves.items()
            }
            if moves:
                people *= np.maximum(1 - sum(moves.values()), 0)[..., None, None]
            for to, moved in arriving.items():
                people[:, :, to] += moved

    def _test(self, regime: Regime, regions: Iterable[int]) -> None:
        rounds = testing_rounds(self.system, regime, self.hour // 24)
        for (moves, tests, reported), region in product(rounds, regions):
            grid = self.grid[region]
            free = grid[:, :, 0].copy()
            grid[:, :, 0] = 0
            grid += np.einsum("svb,sbc->svcb", free, moves)
            self._tallies[Tally.TESTS, region] += np.einsum("svb,sb->s", free, tests)
            self._tallies[Tally.REPORTED, region] += np.einsum("svb,sb->s", free, reported)
