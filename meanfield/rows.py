"""The states of one stratum, [vaccine, care, body], the moves between them, and what those count as."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from contacts.policies.vaccines import Vaccines
from contacts.regime import Regime
from contacts.strata import FREE
from footing.trace import Count, Parts, Tally
from meanfield.body import Body
from meanfield.care import Care, Outcome, confinement_of
from meanfield.moves import Moves, joined, kron, leaving

PART_COUNTS = Count.DEATHS + 1  # of a strain or a status
DEATHS = len(Tally)  # the counter, where there are regions
NO_PART = -1
# A row that a strain can infect, and the shares of attempts that do.
RISK = np.dtype(
    [
        ("row", "u4"),
        ("strain", "u2"),
        ("confinement", "u2"),
        ("to_imports", "f8"),
        ("to_contacts", "f8"),  # but for their age
    ]
)


class RowMoves(NamedTuple):
    """Targets past the last row are the counters that a move counts toward."""

    linear: Moves  # all but ageing
    infections: Moves  # of one infection, strain by strain; a source is a number in `Rows.risks`


class Rows:
    """The counters are each `Tally`, `DEATHS`, and then the `PART_COUNTS` of each strain and status."""

    def __init__(self, vaccines: Vaccines, care: Care, body: Body, parts: Parts) -> None:
        self._vaccines, self._care, self._body, self._parts = vaccines, care, body, parts
        shape, course = (len(vaccines), len(care), len(body)), body.outbreak.course
        self.vaccine, self.care, self.phase = np.indices(shape).reshape(3, -1)
        self.confinement = confinement_of(care, body)[self.care, self.phase]
        self.compartment, self.strain = body.compartment[self.phase], body.strain[self.phase]
        self.is_away, self.is_living = self.mask(course.away), self.mask(~course.dead)
        self.is_absent = self.is_away | (care.confinement[self.care] != FREE)
        # Numbers among the parts that are not regions.
        status = vaccines.status[self.vaccine]
        self.status_part = np.where(status > 0, parts.strains + status - 1, NO_PART)
        self.strain_part = np.where(
            self.mask(course.ill) & bool(parts.strains), self.strain, NO_PART
        )
        self.first_part_counter = DEATHS + bool(parts.regions)
        self.counters = self.first_part_counter + PART_COUNTS * (parts.strains + parts.statuses)
        leaks, self._falling_ill = zip(
            *map(body.infections, range(len(body.outbreak.strains))), strict=True
        )
        leak = np.array(leaks)[:, self.phase]
        strain, row = np.nonzero(leak)
        self.risks = risks = np.zeros(len(row), RISK)
        risks["row"], risks["strain"], risks["confinement"] = row, strain, self.confinement[row]
        risks["to_imports"] = leak[strain, row]
        risks["to_contacts"] = leak[strain, row] * (
            1 - vaccines.against_infection[self.vaccine[row], strain]
        )
        self._moves: dict[tuple[float, ...], RowMoves] = {}

    def __len__(self) -> int:
        return len(self.phase)

    def mask(self, of_compartments: np.ndarray) -> np.ndarray:
        """A mask over compartments as a mask over rows."""
        return self._body.mask(of_compartments)[self.phase]

    def moves(self, regime: Regime) -> RowMoves:
        """The same object for regimes that test alike."""
        onset = self._care.after_onset(regime.testing)
        key = (*onset.states, onset.tests, onset.reported)
        if key not in self._moves:
            self._moves[key] = RowMoves(self._linear(onset), self._infections(onset))
        return self._moves[key]

    def _linear(self, onset: Outcome) -> Moves:
        body, vaccines = self._body, self._vaccines
        layers, cares, people = np.eye(len(vaccines)), np.eye(len(self._care)), body.staying()
        protections, sort = np.unique(vaccines.against_severe, axis=0, return_inverse=True)
        moves = joined(
            *(
                self._with_care(np.diag(sort.ravel() == number), body.flows(protection), onset)
                for number, protection in enumerate(protections)
            ),
            kron(layers, self._care.flows, people, len(body)),
            kron(vaccines.per_day, cares, people, len(body)),
        )
        results = kron(layers, np.diag(self._care.reports), people, len(body))
        return joined(
            moves,
            leaving(moves),
            kron(layers, np.outer(np.ones(len(cares)), cares[0]), body.shedding(), len(body)),
            self._counted(results, Tally.REPORTED),
            *self._counts(moves, self.strain[moves.source], onset),
        )

    def _infections(self, onset: Outcome) -> Moves:
        parts = []
        for strain, falling_ill in enumerate(self._falling_ill):
            moves = self._with_care(np.eye(len(self._vaccines)), falling_ill, onset)
            ever, strains = (
                self._body.ever[self.phase[moves.source]],
                np.full_like(moves.source, strain),
            )
            whole = joined(
                moves,
                leaving(moves),
                self._counted(moves.where(ever == 0), Tally.FIRST_INFECTIONS),
                *self._counts(moves, strains, onset),
                *self._by_part(moves, strains, Count.INFECTIONS),
                *self._by_part(
                    moves, strains, Count.FIRST_INFECTIONS, ever >> strain & 1 == 0, ever == 0
                ),
            )
            own = np.flatnonzero(self.risks["strain"] == strain)
            parts.append(
                whole._replace(source=own[np.searchsorted(self.risks["row"][own], whole.source)])
            )
        return Moves(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))

    def _with_care(self, layers: np.ndarray, moves: Moves, onset: Outcome) -> Moves:
        """`moves` of the body in `layers`, with the tests that follow the start of symptoms."""
        body, cares = self._body, np.eye(len(self._care))
        is_onset = moves.entering(body.mask(body.outbreak.course.symptomatic))
        return joined(
            kron(layers, cares, moves.where(~is_onset), len(body)),
            kron(layers, np.vstack([onset.states, cares[1:]]), moves.where(is_onset), len(body)),
        )

    def _counts(self, moves: Moves, strains: np.ndarray, onset: Outcome) -> Iterator[Moves]:
        """Of tests, admissions and deaths. `strains` is [move]."""
        course = self._body.outbreak.course
        falls_ill, admits, kills = (
            moves.entering(self.mask(each))
            for each in (course.symptomatic, course.hospital, course.dead)
        )
        while_free = moves.where(falls_ill & (self.care[moves.source] == 0))
        yield self._counted(while_free, Tally.TESTS, onset.tests)
        yield self._counted(while_free, Tally.REPORTED, onset.reported)
        yield self._counted(moves.where(admits), Tally.ADMISSIONS)
        if self._parts.regions:
            yield self._counted(moves.where(kills), DEATHS)
        yield from self._by_part(moves, strains, Count.ADMISSIONS, admits, admits)
        yield from self._by_part(moves, strains, Count.DEATHS, kills, kills)

    def _by_part(
        self,
        moves: Moves,
        strains: np.ndarray,
        count: Count,
        for_strain: np.ndarray | bool = True,
        for_status: np.ndarray | bool = True,
    ) -> Iterator[Moves]:
        """The masks say which moves count toward their strain, and toward their status."""
        status = self.status_part[moves.source]
        for part, chosen in (
            (strains, for_strain & (strains < self._parts.strains)),
            (status, for_status & (status != NO_PART)),
        ):
            if chosen.any():
                counters = self.first_part_counter + PART_COUNTS * part[chosen] + count
                yield self._counted(moves.where(chosen), counters)

    def _counted(self, moves: Moves, counter: int | np.ndarray, each: float = 1.0) -> Moves:
        target = np.full_like(moves.source, len(self) + counter)
        return Moves(moves.source, target, each * moves.per_day)
