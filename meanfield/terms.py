"""A system laid out for the twin's compiled equations."""

import numpy as np

from contacts.policies.steering import Period
from footing.lanes import aligned_zeros, in_lanes, padded
from meanfield.distinct import distinct_rows
from meanfield.journeys import journeys_of, local_crowding
from meanfield.rows import NO_PART, RowMoves
from meanfield.slopes import AGEING, CASE, MOVE, SUM, People, Room, Terms
from meanfield.system import System


class Layout:
    """The sums of rows are the confined, the away, each compartment, and each strain's compartments."""

    def __init__(self, system: System) -> None:
        self._system, rows, strains = system, system.rows, len(system.outbreak.strains)
        compartments = len(system.outbreak.course.names)
        self.first_absent = len(rows) + rows.counters
        self.first_compartment = self.first_absent + 2
        height = self.first_compartment + compartments * (1 + system.parts.strains)
        self.shape = system.regions, height, padded(len(system.strata))
        own = self.first_compartment + rows.compartment
        targets = np.array(
            [self.first_absent + rows.is_away, own, own + compartments * (1 + rows.strain_part)]
        ).T
        counts = np.array([rows.is_absent, rows.compartment >= 0, rows.strain_part != NO_PART]).T
        by_band = system.body.infectiousness
        cases = np.flatnonzero(by_band.max(axis=0)[rows.phase])
        cases = cases[np.argsort(rows.strain[cases], kind="stable")]
        of_strain = rows.strain[cases], rows.risks["strain"]
        between = system.ageing()
        self.people = People(
            first_counter=len(rows),
            first_sum=self.first_absent,
            sums=_records(SUM, np.nonzero(counts)[0], targets[counts]),
            cases=_records(CASE, cases, rows.confinement[cases]),
            infectiousness=in_lanes(by_band[:, rows.phase[cases]][system.band].T),
            risks=rows.risks,
            firsts=np.column_stack([np.searchsorted(s, range(strains + 1)) for s in of_strain]),
            susceptibility=in_lanes(system.outbreak.course.susceptibility[system.band]),
            crowding=in_lanes(local_crowding(system)),
            ageing=_records(AGEING, *np.nonzero(between), between[between != 0]),
            living=np.flatnonzero(rows.is_living).astype(np.uint32),
            imports=np.zeros(strains),
        )
        self._listed: tuple[list[int], tuple[np.ndarray, ...]] = [], ()

    def terms(self, period: Period, presence: np.ndarray) -> Terms:
        """`presence` is [kind of hour, part, stratum, confinement, layer]."""
        system, (regions, _, width) = self._system, self.shape
        by_zone = [system.rows.moves(regime) for regime in period.zones]
        sorts = {id(moves): moves for moves in by_zone}
        if self._listed[0] != list(sorts):
            self._listed = list(sorts), self._moves(list(sorts.values()))
        moves, rates, spans = self._listed[1]
        groups, group, hazards = _grouped(np.array(list(map(system.contact_hazards, period.zones))))
        journeys, confinements = (
            journeys_of(system, period.patchwork),
            system.rows.confinement.max() + 1,
        )
        loads, at_risk, pressure = aligned_zeros(3, regions, confinements, width)
        return Terms(
            self.people,
            moves,
            rates,
            spans[[list(sorts).index(id(moves)) for moves in by_zone]],
            journeys,
            presence=in_lanes(presence[:, :, :, :confinements].transpose(0, 1, 4, 3, 2)),
            is_open=np.ascontiguousarray(
                presence.any(axis=(1, 2, 3)) & hazards.any(axis=(0, 2, 3))
            ),
            groups=groups,
            group=group,
            hazards=hazards,
            room=Room(
                loads,
                at_risk,
                pressure,
                flux=aligned_zeros(len(system.rows.risks), width),
                parties=aligned_zeros(len(journeys.parties), hazards.shape[-1]),
                places=aligned_zeros(regions, hazards.shape[-1]),
                row=aligned_zeros(width),
            ),
        )

    def _moves(self, sorts: list[RowMoves]) -> tuple[np.ndarray, ...]:
        """All their moves, the few rates that those share, and the spans of each sort."""
        lists = [moves for sort in sorts for moves in sort]
        source, target, per_day = (
            np.concatenate(each, axis=-1) for each in zip(*lists, strict=True)
        )
        firsts, rate = distinct_rows(per_day.T)
        spans, first, risks = [], 0, self.people.risks["strain"]
        for linear, infections in sorts:
            own = np.searchsorted(risks[infections.source], range(len(self.people.firsts)))
            spans.append([first, *(first + len(linear.source) + own)])
            first = spans[-1][-1]
        rates = in_lanes(per_day[:, firsts][self._system.band].T)
        return _records(MOVE, source, target, rate), rates, np.array(spans)


def _records(dtype: np.dtype, *columns: np.ndarray) -> np.ndarray:
    records = np.zeros(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        records[name] = column
    return records


def _grouped(hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`hazards` [zone, layer, the stratum met, a case's stratum] as those of groups."""
    # Single precision hides the rounding by which the parts of a split stratum differ.
    traits = np.concatenate([*hazards, *hazards.swapaxes(2, 3)], axis=2, dtype=np.float32)
    firsts, group = zip(*map(distinct_rows, traits), strict=True)
    groups = np.array([len(first) for first in firsts])
    between = aligned_zeros(*hazards.shape[:2], groups.max(), padded(groups.max()))
    for layer, first in enumerate(firsts):
        own = hazards[:, layer, first][:, :, first]
        between[:, layer, : len(first), : len(first)] = own.swapaxes(1, 2)
    return groups, np.array(group, np.uint32), between
