"""A scenario as one system of states and rates, from which the twin and its relatives are made.

The state vector is a grid [stratum, vaccine, care, body]. It changes by
`linear @ state + infection @ flux`, where `flux` is the rate at which each strain infects each state
that it can. Rates are per day. A row is one [vaccine, care, body] of every stratum. Each region has
a grid of its own.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from contacts.mixing import Mixing
from contacts.policies.schedule import Schedule
from contacts.policies.vaccines import Vaccines
from contacts.regime import Regime
from contacts.strata import Strata
from disease.outbreak import Outbreak
from footing.ages import band_shares, class_of_year, ratio
from footing.errors import InputError
from footing.trace import ROLES, STATUSES, Parts, Trace
from meanfield.body import WHAT_TO_CUT, Body
from meanfield.care import Care
from meanfield.moves import Moves
from meanfield.rows import Rows

if TYPE_CHECKING:
    from scipy import sparse

MOST_STATES = 5_000_000  # which take minutes to solve


class Rates(NamedTuple):
    """Both matrices are [to, from]."""

    linear: "sparse.csr_array"
    infection: "sparse.csr_array"  # its columns are `System.susceptible`


def unsupported(schedule: Schedule) -> str | None:
    """The first key, if any, that needs individuals, which a mean field does not have."""
    for name, policy in schedule.policies.items():
        if policy.kind == "tracing":
            return f"policies.{name} (tracing)"
        if getattr(policy, "capacity_per_day", None) is not None:
            return f"policies.{name}.capacity_per_day"
    return None


class System:
    """It has states enough for `regimes`: by default, for all that the schedule can bring.

    Making one allocates nothing that grows with its states.
    """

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
        self.strata = Strata(mixing, foreseen, outbreak.age_cuts)
        self.body = Body(outbreak)
        tests = [policy for regime in foreseen for policy, _ in regime.testing]
        self.care = Care([test for n, test in enumerate(tests) if test not in tests[:n]])
        dosing = {id(policy) for regime in foreseen for policy, _ in regime.vaccination}
        self.campaigns = [each for each in schedule.campaigns if id(each.policy) in dosing]
        strains = [strain.name for strain in outbreak.strains]
        self.vaccines = Vaccines([campaign.policy for campaign in self.campaigns], strains)
        self.parts = Parts(
            len(mixing.regions.people) if mixing.regions else 0,
            len(strains) if len(strains) > 1 else 0,
            len(STATUSES) - 1 if schedule.campaigns else 0,
        )
        self.regions = max(self.parts.regions, 1)
        self.shape = (len(self.strata), len(self.vaccines), len(self.care), len(self.body))
        self.states = math.prod(self.shape)  # in each region
        self.refuse_more_than(MOST_STATES, "a model without individuals")
        self.band = outbreak.course.band(self.strata.age)  # [stratum]: the disease's band of age
        self.trace_ages = outbreak.course.cut_at(mixing.class_bounds)
        self.trace_shares = band_shares(self.trace_ages, self.strata.people)  # [band, stratum]

    def refuse_more_than(self, most_states: int, who: str) -> None:
        if self.regions * self.states <= most_states:
            return
        strata, vaccines, cares, bodies = self.shape
        is_rich = self.parts.strains or self.outbreak.reinfects
        factors = [
            (
                bodies,
                "states of the disease",
                WHAT_TO_CUT if is_rich else "use a smaller gamma_shape",
            ),
            (vaccines, "of vaccination", "give fewer doses, boosters or half-lives"),
            (cares, "of testing", "use fewer testing policies"),
            (strata, "strata", "use fewer population.mixing_ages"),
            (self.regions, "regions", "merge regions"),
        ]
        factors = [factor for factor in factors if factor[0] > 1]
        product = " x ".join(f"{count:,} {what}" for count, what, _ in factors)
        raise InputError(
            f"This scenario has {self.regions * self.states:,} states ({product}), and the limit is "
            f"{most_states:,} for {who}; "
            f"{'; '.join(cut for *_, cut in sorted(factors, reverse=True))}; or use the agents."
        )

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.vaccines, self.care, self.body, self.parts)

    @cached_property
    def sizes(self) -> np.ndarray:
        """[region, stratum]"""
        return self._by_region(self.strata.people)

    # These describe each state of one grid.

    @cached_property
    def stratum(self) -> np.ndarray:
        return np.arange(len(self.strata)).repeat(len(self.rows))

    @cached_property
    def phase(self) -> np.ndarray:
        return self.of_states(self.rows.phase)

    @cached_property
    def confinement(self) -> np.ndarray:
        return self.of_states(self.rows.confinement)

    @cached_property
    def is_person(self) -> np.ndarray:
        return self.body.is_person[self.phase]

    @cached_property
    def infectiousness(self) -> np.ndarray:
        return self.body.infectiousness[self.band[self.stratum], self.phase]

    @property
    def absence(self) -> np.ndarray:
        """A column of `Trace.absent`, for those who are."""
        return ROLES * self.of_states(self.rows.is_away) + self.strata.role[self.stratum]

    @cached_property
    def susceptible(self) -> np.ndarray:
        """The state of each of `Rows.risks`, stratum by stratum."""
        firsts = np.arange(0, self.states, len(self.rows))
        return (firsts[:, None] + self.rows.risks["row"]).ravel()

    @cached_property
    def susceptibility(self) -> np.ndarray:
        """Of each of `susceptible`, to contacts."""
        by_age = self.outbreak.course.susceptibility[self.band]
        return np.outer(by_age, self.rows.risks["to_contacts"]).ravel()

    def of_states(self, of_rows: np.ndarray) -> np.ndarray:
        return np.tile(of_rows, len(self.strata))

    def blank_trace(self, steps: int, step_hours: int = 1) -> Trace:
        masks = self.outbreak.course.infectious, self.outbreak.course.hospital
        return Trace.blank(steps, self.trace_ages, *masks, float, step_hours, self.parts)

    def seeds(self) -> np.ndarray:
        """[region, stratum]: the initial infections."""
        outbreak = self.outbreak
        eligible = self._by_region(self.strata.people * outbreak.initial_years)
        if outbreak.initial_regions is not None:
            eligible *= outbreak.initial_regions[:, None]
        return outbreak.initial_infected * ratio(eligible, eligible.sum())

    def initial_people(self) -> np.ndarray:
        """[region, stratum, body]"""
        seeds = self.seeds()
        others = self.sizes - seeds
        immune = others * self.outbreak.initial_immune[self.band]
        start = (
            seeds[..., None] * (self.outbreak.initial_compartments @ self.body.entries)[self.band]
        )
        start += immune[..., None] * self.body.immune_entry
        start[..., 0] += others - immune
        return start

    def initial_state(self) -> np.ndarray:
        """Of a town without regions, in which nobody is vaccinated."""
        grid = np.zeros(self.shape)
        grid[:, 0, 0] = self.initial_people()[0]
        return grid.ravel()

    def import_hazards(self, days: int) -> np.ndarray:
        """[day, strain]: a day, to each person without protection, from outside the town."""
        return self.outbreak.imports(days) / self.strata.sizes.sum()

    def contact_hazards(self, regime: Regime) -> np.ndarray:
        """[layer, stratum, stratum]: the hazard a day to a person from one case, both present."""
        return (
            24 * self.outbreak.transmissibility * self.strata.contacts(regime) / self.strata.sizes
        )

    def ageing(self) -> np.ndarray:
        """[from stratum, to stratum]: rates a day for the living, with leaving on the diagonal.

        They move up a class, into its strata by their size. Class sizes N stay as they were.
        """
        classes = class_of_year(self.mixing.class_bounds)[self.strata.age]
        if not any(self.mixing.ageing_per_day):
            return np.zeros((len(classes), len(classes)))
        shares = self.strata.sizes / self.mixing.class_sizes[classes]
        rates = np.append(self.mixing.ageing_per_day, 0)[classes]
        between = rates[:, None] * (classes[:, None] + 1 == classes) * shares
        return between - np.diag(between.sum(axis=1))

    def rates(self, regime: Regime) -> Rates:
        """`Rows.moves` and `ageing` as matrices over one whole grid."""
        from scipy import sparse  # slow to import

        rows, strata = len(self.rows), np.arange(len(self.strata))[:, None]

        def matrix(moves: Moves, sources: int) -> Any:
            source, target, per_day = moves.where(moves.target < rows)
            where = (strata * rows + target).ravel(), (strata * sources + source).ravel()
            shape = self.states, len(strata) * sources
            whole = sparse.csr_array((per_day[self.band].ravel(), where), shape=shape)
            whole.eliminate_zeros()
            return whole

        moves = self.rows.moves(regime)
        linear = matrix(moves.linear, rows)
        if (between := self.ageing()).any():
            living = sparse.diags_array(self.rows.is_living.astype(float))
            linear += sparse.kron(sparse.coo_array(between.T), living, format="csr")
        return Rates(linear, matrix(moves.infections, len(self.rows.risks)))

    def _by_region(self, people: np.ndarray) -> np.ndarray:
        """Some of each stratum's people, [stratum, year of age], as [region, stratum]."""
        if not self.mixing.regions:
            return people.sum(axis=1)[None]
        shares = ratio(self.mixing.regions.people, self.mixing.people)
        by_kind = zip(self.strata.kind, people, strict=True)
        return np.column_stack([shares[:, kind] @ years for kind, years in by_kind])
