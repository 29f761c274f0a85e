"""A disease as a Markov chain: each compartment becomes a row of exponential phases."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from disease.outbreak import Outbreak
from footing.ages import ratio
from footing.errors import InputError
from meanfield.histories import Histories, History
from meanfield.moves import Moves, joined, leaving

MOST_PHASES = 40  # what a stage of fixed length gets: its length then varies by 16%
MOST_STATES = 20_000
RESERVOIR = -1  # in place of a compartment
WHAT_TO_CUT = "use fewer disease.strains, no waning in disease.immunity, or a smaller gamma_shape"


def phases(shape: float) -> tuple[int, float]:
    """How many phases give a gamma's mean and variance, and the chance of skipping the first.

    A whole shape gives its Erlang chain. Others mix two Erlang chains (Tijms, 1994).
    """
    shape = min(shape, MOST_PHASES)
    count = math.ceil(shape)
    if count == shape:
        return count, 0.0
    spread = 1 / shape
    root = math.sqrt(count * (1 + spread) - count**2 * spread)
    return count, (count * spread - root) / (1 + spread)


def too_brief(outbreak: Outbreak, least_minutes: float) -> str | None:
    """The first stage, if any, whose phases last less than `least_minutes`, and for how long."""
    course = outbreak.course
    lengths = np.vstack([strain.course.days for strain in outbreak.strains])
    for name, days, shape in zip(course.names, lengths.T, course.shape, strict=True):
        count, skip = phases(shape)
        minutes = 24 * 60 * days[days > 0].min(initial=np.inf) / (count - skip)
        if minutes < least_minutes:
            return (
                f"the disease's stage {name}, whose {count} phases last {minutes:.2g} minutes each"
            )
    return None


class Body:
    """The states of one person, and the rates a day between them.

    Each `History` has a row of phases, and a second for those who stay home ill, if any do there.
    State 0 is the never-infected susceptible. The states that a strain adds come after all those of
    the strains before it, so it changes no number that they had. The last state is the reservoir, if
    there is one.
    """

    def __init__(self, outbreak: Outbreak) -> None:
        self.outbreak, course = outbreak, outbreak.course
        self._histories = Histories(outbreak)
        self._phases = [phases(shape) for shape in course.shape]
        self._keeps_home = course.keeps_home.tolist()
        self._first: dict[History, int] = {}
        self._states: list[tuple[int, ...]] = []
        self._find_states()
        if outbreak.reservoir:
            self._states.append((*History(RESERVOIR), 0, 0, 0))
        columns = np.array(self._states).T
        self.compartment, self.ever, _, self.strain, self._spared, _, stays, _, newest = columns
        self.newest = newest  # the last strain to arrive before anyone can be there
        self.stays_home = stays == 1
        self.is_person = self.compartment != RESERVOIR
        self.bands = len(course.days)
        self._passages = _columns(self._all_passages())
        self._wanings = self._alike(*_columns(self._all_wanings()))

    def __len__(self) -> int:
        return len(self._states)

    def mask(self, of_compartments: np.ndarray) -> np.ndarray:
        """A mask over compartments as a mask over states."""
        return of_compartments[self.compartment] & self.is_person

    @property
    def entries(self) -> np.ndarray:
        """[compartment, state]: where someone with their first infection enters each compartment."""
        compartments = range(len(self._phases))
        return np.array([self._entry(self._histories.plain(each)) for each in compartments])

    @property
    def immune_entry(self) -> np.ndarray:
        """[state]: where the initially immune start."""
        return self._entry(self._immune_start())

    @property
    def infectiousness(self) -> np.ndarray:
        """[band, state]"""
        reservoir, strains = self.outbreak.reservoir, self.outbreak.strains
        factors = np.array([strain.transmissibility for strain in strains])[self.strain]
        of_people = self._of_strains("infectiousness")[:, self.strain, self.compartment] * factors
        return np.where(self.is_person, of_people, reservoir.infectiousness if reservoir else 0)

    def flows(self, protection: np.ndarray | None = None) -> Moves:
        """Rates a day at which people move, given a vaccine's `protection` [strain] from severity."""
        strains, (source, target, chance) = self.outbreak.strains, self._passages
        shares = np.zeros(len(strains)) if protection is None else protection
        branches = np.array(
            [
                [strain.course.protected_branches(share) for share in (averted, self._spared.max())]
                for strain, averted in zip(strains, shares, strict=True)
            ]
        )
        counts, skips = np.array(self._phases).T
        rates = ratio(counts - skips, self._of_strains("days"))
        strain, compartment = self.strain[source], self.compartment[source]
        ends = strain, self._spared[source], slice(None), compartment, self.compartment[target]
        per_day = rates[:, strain, compartment] * np.where(chance < 0, 1, branches[ends].T * chance)
        return joined(Moves(source, target, per_day), self._wanings)

    def infections(self, strain: int) -> tuple[np.ndarray, Moves]:
        """[state]: the share of attempts by `strain` that infect; and where each infection leads."""
        leaks, rows = np.zeros(len(self)), []
        for history in self._first:
            if leak := self._histories.leak(history, strain):
                leaks[self._row(history)] = leak
                rows += [
                    (source, target, chance * share)
                    for after, chance in self._histories.infected(history, strain)
                    for source in self._row(history)
                    for target, share in self._entered(after)
                ]
        return leaks, self._alike(*_columns(rows))

    def staying(self) -> Moves:
        """Every person to their own state."""
        people = np.flatnonzero(self.is_person)
        return self._alike(people, people, np.ones(len(people)))

    def shedding(self) -> Moves:
        """The reservoir's gains from each state, and from itself its decay."""
        rates = self.outbreak.course.shedding_per_day[self.compartment] * self.is_person
        if reservoir := self.outbreak.reservoir:
            rates[-1] = -reservoir.decay_per_day
        source = np.flatnonzero(rates)
        return self._alike(source, np.full_like(source, len(self) - 1), rates[source])

    def generator(self) -> np.ndarray:
        """[band, from, to]: all the linear rates of someone who is neither tested nor vaccinated."""
        flows = self.flows()
        return joined(flows, leaving(flows), self.shedding()).dense(len(self))

    def _find_states(self) -> None:
        histories, course = self._histories, self.outbreak.course
        everything, has_immune = range(len(course.names)), course.initial_immune.any()
        found = [
            histories.plain(n, False) for n in (everything if course.wanes and has_immune else [0])
        ]
        found += [histories.plain(n) for n in everything[not course.wanes :]]
        self._add([*found, self._immune_start()] if has_immune else found, 0)
        for newest in range(len(self.outbreak.strains)):
            waiting = list(self._first)
            for history in waiting:  # which grows
                ways = [way for s in range(newest + 1) for way in histories.infected(history, s)]
                after = [each for each, _ in (*histories.waned(history), *ways)]
                waiting += self._add([*histories.onward(history), *after], newest)

    def _add(self, histories: Iterable[History], newest: int) -> list[History]:
        """Returns those that are new."""
        new = [history for history in dict.fromkeys(histories) if history not in self._first]
        for history in new:
            self._first[history] = len(self._states)
            self._states += [
                (*history, stays, phase, newest)
                for stays in range(1 + self._keeps_home[history.compartment])
                for phase in range(self._phases[history.compartment][0])
            ]
        if len(self._states) > MOST_STATES:
            raise InputError(
                "The strains, immunity and stages give each person too many states, and the limit is "
                f"{MOST_STATES:,} for a model without individuals; {WHAT_TO_CUT}, or use the agents."
            )
        return new

    def _immune_start(self) -> History:
        """Unless they can be infected later, they need no states of their own."""
        outbreak = self.outbreak
        for_good = not (outbreak.course.wanes or outbreak.reinfects)
        return self._histories.plain(outbreak.immune_compartment, infected=for_good)

    def _row(self, history: History) -> range:
        first, compartment = self._first[history], history.compartment
        return range(
            first, first + self._phases[compartment][0] * (1 + self._keeps_home[compartment])
        )

    def _entered(self, history: History, chosen: int | None = None) -> Iterator[tuple[int, float]]:
        """States, with their chances. Whoever has `chosen` whether to stay home keeps to it."""
        (count, skip), home = self._phases[history.compartment], self.outbreak.course.stay_home
        if not self._keeps_home[history.compartment]:
            home = 0.0
        elif chosen is not None:
            home = float(chosen)
        for stays, choice in enumerate((1 - home, home)):
            for phase, chance in enumerate((1 - skip, skip)):
                if choice and chance:
                    yield self._first[history] + stays * count + phase, choice * chance

    def _entry(self, history: History) -> np.ndarray:
        chances = np.zeros(len(self))
        for state, chance in self._entered(history) if history in self._first else ():
            chances[state] = chance
        return chances

    def _all_passages(self) -> Iterator[tuple[int, int, float]]:
        """Source, target, and the chance given the next compartment; -1 to the next phase."""
        for history, first in self._first.items():
            count, may_stay = (
                self._phases[history.compartment][0],
                self._keeps_home[history.compartment],
            )
            onward = self._histories.onward(history)
            for stays in range(1 + may_stay):
                last = first + (stays + 1) * count - 1
                yield from ((state, state + 1, -1) for state in range(last + 1 - count, last))
                for after in onward:
                    for target, chance in self._entered(after, stays if may_stay else None):
                        yield last, target, chance

    def _all_wanings(self) -> Iterator[tuple[int, int, float]]:
        for history in self._first:
            for after, per_day in self._histories.waned(history):
                for source, target in zip(self._row(history), self._row(after), strict=True):
                    yield source, target, per_day

    def _of_strains(self, table: str) -> np.ndarray:
        """[band, strain, compartment]"""
        return np.stack([getattr(strain.course, table) for strain in self.outbreak.strains], axis=1)

    def _alike(self, source: np.ndarray, target: np.ndarray, per_day: np.ndarray) -> Moves:
        return Moves(source, target, np.tile(per_day, (self.bands, 1)))


def _columns(rows: Iterable[tuple[int, int, float]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    source, target, values = np.array(list(rows), float).reshape(-1, 3).T
    return source.astype(int), target.astype(int), values
