"""The twin's equations averaged over the normal week, which makes them autonomous.

That is the form in which steady states and stability are defined. Policies, seasons and imported
cases are left out, as they are from R0.
"""

from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.regime import Context
from contacts.strata import FREE
from disease.outbreak import Outbreak
from footing.ages import ratio
from footing.errors import InputError
from meanfield.system import System

MOST_STATES = 1500
_FOR_EVER_DAYS = 1e7
_LONGEST_ENDEMIC_DAYS = 1e5
_AT_REST_PER_DAY = 1e-13  # as a share of everyone
# Where immunity wanes, the troughs between waves can be deeper than any solver resolves. This
# hazard a day keeps the infection alive through them, as it is in the exact equations.
_EMBER = 1e-13


class Averaged:
    """A state is a vector over [stratum, body]; matrices are [to, from], in rates a day."""

    def __init__(self, mixing: Mixing, context: Context, outbreak: Outbreak) -> None:
        for key, is_used in (
            ("regions", mixing.regions),
            ("disease.strains", outbreak.later_strains),
        ):
            if is_used:
                raise InputError(f"The analysis cannot honour {key}; remove them, or run the ode.")
        schedule = Schedule(context, {}, {})
        self.system = system = System(mixing, schedule, outbreak)
        if system.states > MOST_STATES:
            raise InputError(
                f"The bands of age and the stages make {system.states:,} states, and the analysis takes "
                f"at most {MOST_STATES:,}; use fewer population.mixing_ages, or a smaller gamma_shape."
            )
        self._linear, self._infection = system.rates(schedule.normal)
        self.linear = self._linear.toarray()
        there = system.strata.exposure(schedule.normal)
        together = np.einsum("hul,hvcl->luvc", there[:, :, FREE], there, optimize=True) / len(there)
        by_stratum = (system.contact_hazards(schedule.normal)[..., None] * together).sum(axis=0)
        reach = by_stratum[system.stratum[system.susceptible]][
            :, system.stratum, system.confinement
        ]
        # [susceptible state, state]: the hazard a day from one case.
        self.hazards = system.susceptibility[:, None] * reach * system.infectiousness
        may_infect = system.body.mask(outbreak.course.leads_to_infectious())
        self.infected = may_infect[system.phase] | ~system.is_person  # [state], a mask
        self.start = system.initial_state()
        without_cases = System(mixing, schedule, replace(outbreak, initial_infected=0))
        self.disease_free = without_cases.initial_state()

    def slopes(self, state: np.ndarray, outside_hazard: float = 0.0) -> np.ndarray:
        hazard = self.hazards @ np.maximum(state, 0) + outside_hazard
        return self._linear @ state + self._infection @ (state[self.system.susceptible] * hazard)

    def births(self, state: np.ndarray) -> np.ndarray:
        """What one more person in each state adds to the slopes, by infecting others."""
        return self._infection @ (state[self.system.susceptible, None] * self.hazards)

    def jacobian(self, state: np.ndarray) -> np.ndarray:
        return self._moved(np.eye(len(state)), state) + self.births(state)

    def growth_rate(self, disease_free: np.ndarray) -> float:
        """A day, of a few cases let into that state. The state is stable if this is negative."""
        block = self.jacobian(disease_free)[np.ix_(self.infected, self.infected)]
        return float(np.linalg.eigvals(block).real.max())

    def settled_disease_free(self) -> np.ndarray:
        """Where ageing and waning take the town if the disease never comes."""
        if not (self._linear @ self.disease_free).any():
            return self.disease_free
        return np.maximum(expm(self.linear * _FOR_EVER_DAYS) @ self.disease_free, 0)

    def after(self, days: float, state: np.ndarray, outside_hazard: float = 0.0) -> np.ndarray:
        if not days:
            return state
        solution = solve_ivp(
            lambda _, now: self.slopes(now, outside_hazard),
            (0, days),
            state,
            "LSODA",
            [days],
            jac=lambda _, now: self.jacobian(now),
            rtol=1e-8,
            atol=1e-15 * self.start.sum(),
        )
        if not solution.success:
            raise ArithmeticError(f"The averaged equations could not be solved: {solution.message}")
        return np.maximum(solution.y[:, -1], 0)

    def long_run(self) -> tuple[np.ndarray, bool]:
        """The state that the outbreak ends in, and whether it is at rest there; waves may go on."""
        outbreak = self.system.outbreak
        may_persist = (
            outbreak.course.wanes or outbreak.reinfects
        ) and outbreak.initial_infected > 0
        longest = _LONGEST_ENDEMIC_DAYS if may_persist else _FOR_EVER_DAYS
        state, days, ember = self.start, 1000.0, _EMBER * may_persist
        while True:
            state = self.after(days, state, ember)
            at_rest = abs(self.slopes(state, ember)).max() < _AT_REST_PER_DAY * state.sum()
            if at_rest or days >= longest:
                return state, bool(abs(self.slopes(state)).max() < 1e-8 * state.sum())
            days *= 10

    def cells(self) -> np.ndarray:
        """[class x compartment, state]: sums states into age classes and compartments."""
        system, compartments = self.system, np.arange(len(self.system.outbreak.course.names))
        is_in = system.body.compartment[system.phase] == compartments[:, None]
        return (system.strata.class_shares[:, None, system.stratum] * is_in).reshape(
            -1, system.states
        )

    def transition_matrix(self, state: np.ndarray) -> np.ndarray:
        """[from, to] over `cells`: one person's chances over the day that begins in `state`.

        The people of a cell are spread over its roles and phases as they are in `state`; if it is
        empty, by the size of each role and evenly over the phases.
        """
        cells, system = self.cells(), self.system
        spread = cells * np.where((cells @ state > 0)[:, None], state, 0)
        spread += cells * system.strata.sizes[system.stratum] * ~spread.any(axis=1, keepdims=True)
        first = np.column_stack([state, ratio(spread, spread.sum(axis=1, keepdims=True)).T])

        def slopes(_: float, flat: np.ndarray) -> np.ndarray:
            columns = flat.reshape(first.shape)
            return self._moved(columns, columns[:, 0]).ravel()

        last = solve_ivp(slopes, (0, 1), first.ravel(), t_eval=[1], rtol=1e-8, atol=1e-10).y
        return np.maximum(cells @ last.reshape(first.shape)[:, 1:], 0).T

    def _moved(self, people: np.ndarray, state: np.ndarray) -> np.ndarray:
        """The slopes of `people` [state, column], who are exposed to the cases in `state`."""
        infected = people[self.system.susceptible] * (self.hazards @ state)[:, None]
        return self._linear @ people + self._infection @ infected
