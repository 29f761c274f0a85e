"""A scenario as one system of states and rates, from which the twin and its relatives are made.

The state vector is a grid [stratum, vaccine, care, body] followed by running tallies [class, Tally].
It changes by `linear @ state + infection @ flux`, where `flux` is the rate of infection in each
susceptible state. Rates are per day.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Regime
from contacts.strata import FREE, Strata
from contacts.timetable import Role
from disease.outbreak import Outbreak
from footing.ages import ratio
from footing.errors import InputError
from footing.trace import Tally
from meanfield.body import Body
from meanfield.care import Care, Outcome

UNVACCINATED, PROTECTED, WANED = range(3)


class Rates(NamedTuple):
    """Both matrices are [to, from], with rows for the tallies too."""

    linear: sparse.csr_array
    infection: sparse.csr_array  # its columns are `System.susceptible`


def unsupported(schedule: Schedule) -> str | None:
    """The first key, if any, that needs individuals, which a mean field does not have."""
    for name, policy in schedule.policies.items():
        if policy.kind == "tracing":
            return f"policies.{name} (tracing)"
        if getattr(policy, "capacity_per_day", None) is not None:
            return f"policies.{name}.capacity_per_day"
    return None


class System:
    """It has states enough for `regimes`: by default, for all that the schedule can bring."""

    def __init__(
        self,
        mixing: Mixing,
        schedule: Schedule,
        outbreak: Outbreak,
        regimes: Sequence[Regime] | None = None,
    ) -> None:
        if key := unsupported(schedule):
            raise InputError(f"A model without individuals cannot honour {key}; use the agents.")
        self.mixing, self.schedule, self.outbreak = mixing, schedule, outbreak
        foreseen = schedule.foreseen() if regimes is None else regimes
        self.strata = Strata(mixing, foreseen)
        self.body = Body(outbreak)
        tests = [policy for regime in foreseen for policy, _ in regime.testing]
        self.care = Care([test for n, test in enumerate(tests) if test not in tests[:n]])
        self.vaccine = next((policy for r in foreseen for policy, _ in r.vaccination), None)
        layers = 1 if not self.vaccine else 3 if self.vaccine.waning_days else 2
        self.shape = (len(self.strata), layers, len(self.care), len(self.body))
        self.states = math.prod(self.shape)
        self.classes = len(mixing.class_bounds)
        self.size = self.states + self.classes * len(Tally)

        # These describe each state of the grid.
        self.stratum, layer, care, self.phase = np.indices(self.shape).reshape(4, -1)
        self.age_class = self.strata.age_class[self.stratum]
        self.confinement = self.care.confinement[care]
        self.infectiousness = self.body.infectiousness[self.age_class, self.phase]
        self.is_person = self.body.is_person[self.phase]
        self.susceptible = np.flatnonzero(self.body.compartment[self.phase] == 0)
        shield = self.vaccine.against_infection if self.vaccine else 0.0
        catching = outbreak.course.susceptibility[self.age_class] * (
            1 - shield * (layer == PROTECTED)
        )
        self.susceptibility = catching[self.susceptible]
        self._rates: dict[tuple[float, ...], Rates] = {}

    def grid(self, state: np.ndarray) -> np.ndarray:
        """A view of `state` as [stratum, vaccine, care, body]."""
        return state[: self.states].reshape(self.shape)

    def tallies(self, state: np.ndarray) -> np.ndarray:
        """A view of the running tallies as [class, Tally]."""
        return state[self.states :].reshape(self.classes, len(Tally))

    def seeds(self) -> np.ndarray:
        """[stratum]: the initial infections."""
        eligible = self.strata.people @ self.outbreak.initial_years
        return self.outbreak.initial_infected * ratio(eligible, eligible.sum())

    def initial_state(self) -> np.ndarray:
        state = np.zeros(self.size)
        classes, seeds = self.strata.age_class, self.seeds()
        others = self.strata.sizes - seeds
        immune = others * self.outbreak.initial_immune[classes]
        start = self.grid(state)[:, UNVACCINATED, 0]
        start += seeds[:, None] * (self.outbreak.initial_compartments @ self.body.entries)[classes]
        start += immune[:, None] * self.body.immune_entry
        start[:, 0] += others - immune
        return state

    @property
    def import_hazard(self) -> float:
        """A day, to each susceptible person, from outside the town."""
        return float(self.outbreak.imports_per_day / self.strata.sizes.sum())

    def contact_hazards(self, regime: Regime) -> np.ndarray:
        """[setting, stratum, stratum]: the hazard a day to a person from one case, both present."""
        return (
            24 * self.outbreak.transmissibility * self.strata.contacts(regime) / self.strata.sizes
        )

    def rates(self, regime: Regime) -> Rates:
        onset = self.care.after_onset(regime.testing)
        key = (*onset.states, onset.tests, onset.reported)
        if key not in self._rates:
            self._rates[key] = Rates(self._linear(onset), self._infection(onset))
        return self._rates[key]

    @cached_property
    def readout(self) -> sparse.csr_array:
        """From a state to people [class, compartment], then the confined [role], then the tallies."""
        compartments = len(self.outbreak.course.names)
        people = np.flatnonzero(self.is_person)
        confined = np.flatnonzero(self.confinement != FREE)
        tallies = np.arange(self.states, self.size)
        roles_start = self.classes * compartments
        rows = [
            (self.age_class * compartments + self.body.compartment[self.phase])[people],
            roles_start + self.strata.role[self.stratum[confined]].astype(int),
            roles_start + len(Role) + np.arange(len(tallies)),
        ]
        columns = np.concatenate([people, confined, tallies])
        return sparse.csr_array((np.ones(len(columns)), (np.concatenate(rows), columns)))

    def _moves(self, body_moves: np.ndarray, onset: Outcome) -> tuple[sparse.coo_array, np.ndarray]:
        """Moves [from, to] of the body as moves of [care, body], and the tallies [from] they make."""
        symptomatic = self.body.mask(self.outbreak.course.symptomatic)
        onsets = body_moves * np.outer(~symptomatic, symptomatic)
        care_at_onset = np.eye(len(self.care))
        care_at_onset[0] = onset.states
        moves = _kron(np.eye(len(self.care)), body_moves - onsets) + _kron(care_at_onset, onsets)
        tallies = np.zeros((len(self.care), len(self.body), len(Tally)))
        tallies[0, :, Tally.TESTS] = onsets.sum(axis=1) * onset.tests
        tallies[0, :, Tally.REPORTED] = onsets.sum(axis=1) * onset.reported
        return moves, tallies

    def _linear(self, onset: Outcome) -> sparse.csr_array:
        people = np.diag(self.body.is_person).astype(float)
        waning = np.zeros(self.shape[1:2] * 2)
        if self.vaccine and self.vaccine.waning_days:
            waning[PROTECTED, WANED] = 1 / self.vaccine.waning_days
        others = _kron(np.eye(self.shape[1]), _kron(self.care.flows, people))
        others += _kron(waning, _kron(np.eye(len(self.care)), people))
        into_free = np.outer(np.ones(len(self.care)), np.eye(len(self.care))[0])
        shedding = _kron(np.eye(self.shape[1]), _kron(into_free, self.body.shedding()))
        severe = self.vaccine.against_severe if self.vaccine else 0.0
        flows = [self.body.flows(severe * (layer == PROTECTED)) for layer in range(self.shape[1])]
        blocks, tallies = [], []
        for age_class in range(self.classes):
            moves, made = zip(*(self._moves(f[age_class], onset) for f in flows), strict=True)
            blocks.append(_conserving(sparse.block_diag(moves) + others) + shedding)
            tallies.append(np.array(made))
            tallies[-1][..., Tally.REPORTED] += np.outer(self.care.reports, self.body.is_person)
        return self._assembled(blocks, tallies, self._ageing())

    def _infection(self, onset: Outcome) -> sparse.csr_array:
        entry = self.body.entries[self.outbreak.course.first]
        moves, made = self._moves(np.outer(self.body.compartment == 0, entry), onset)
        made[:, 0, Tally.FIRST_INFECTIONS] = 1
        block = _conserving(_kron(np.eye(self.shape[1]), moves))
        tallies = np.array([made] * self.shape[1])
        return self._assembled([block] * self.classes, [tallies] * self.classes)[
            :, self.susceptible
        ]

    def _ageing(self) -> sparse.coo_array | None:
        """The living move up a class, into its strata by their size. Class sizes N stay as they were."""
        if not any(self.mixing.ageing_per_day):
            return None
        classes = self.strata.age_class
        shares = self.strata.sizes / self.mixing.class_sizes[classes]
        rates = np.append(self.mixing.ageing_per_day, 0)[classes]
        between = rates[:, None] * (classes[:, None] + 1 == classes) * shares
        living = self.body.mask(~self.outbreak.course.dead).astype(float)
        return _conserving(_kron(between, np.diag(np.tile(living, self.shape[1] * self.shape[2]))))

    def _assembled(
        self, blocks: list, tallies: list[np.ndarray], across: sparse.coo_array | None = None
    ) -> sparse.csr_array:
        """One matrix [to, from] from each class's block [from, to] and the tallies that it makes."""
        moves = sparse.block_diag([blocks[age_class] for age_class in self.strata.age_class])
        made = np.reshape(tallies, (self.classes, -1, len(Tally)))[self.strata.age_class]
        state, tally = np.nonzero(made.reshape(self.states, -1))
        columns = self.states + self.age_class[state] * len(Tally) + tally
        moves = sparse.coo_array(moves if across is None else moves + across)
        values = np.concatenate([moves.data, made.reshape(self.states, -1)[state, tally]])
        where = np.concatenate([moves.col, columns]), np.concatenate([moves.row, state])
        matrix = sparse.csr_array((values, where), shape=(self.size, self.size))
        matrix.eliminate_zeros()
        return matrix


def _kron(outer: np.ndarray, inner: np.ndarray | sparse.coo_array) -> sparse.coo_array:
    return sparse.kron(sparse.coo_array(outer), sparse.coo_array(inner), format="coo")


def _conserving(moves: sparse.coo_array) -> sparse.coo_array:
    """Rates [from, to] with the diagonal that takes people out of the state they leave."""
    return moves - sparse.diags_array(np.asarray(moves.sum(axis=1)).ravel())
