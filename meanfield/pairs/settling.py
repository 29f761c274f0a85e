"""Early growth, compiled: settling the spread of cases over places, and following one of them.

Both go through a case's phases in one sweep, so their cost does not depend on how brief those are.
"""

import numpy as np

from contacts.rules import Record
from footing.compiled import compiled, inlined
from footing.lanes import blocks, larger, smaller, total_of, zeros
from meanfield.pairs.layout import Equations, Sums, Workings, sums_of, workings_of
from meanfield.pairs.rows import NOBODY, band_of

_MOST_SWEEPS = 10_000  # one is enough, unless a stage leads back to an earlier one


@compiled
def relax(
    equations: Equations,
    state: np.ndarray,
    change: np.ndarray,
    rate: float,
    damping: float,
    scale: float,
) -> float:
    """Move all but the susceptibles toward where their `change` is `rate` times themselves.

    Each sum gains its excess of change, over the rate at which it would lose that again: `damping`,
    and its own rate of leaving. So a round spans about a generation. All is then multiplied by
    `scale`, and `change` is spoilt. Returns the excess before the move, as a share of the sums.
    """
    excess = amount = 0.0
    for family in equations.families:
        sums, changes = sums_of(state, family), sums_of(change, family)
        work = workings_of(equations.scratch, family)
        own = _relax_family(equations, family, sums, changes, work, rate, damping, scale)
        excess, amount = excess + own[0], amount + own[1]
    return excess / amount


@inlined
def _relax_family(
    equations: Equations,
    family: Record,
    sums: Sums,
    changes: Sums,
    work: Workings,
    rate: float,
    damping: float,
    scale: float,
) -> tuple[float, float]:
    left, excesses, amounts = equations.left[family.first_rung :], zeros(), zeros()
    for at in blocks(family.rungs):
        excess = changes.products[at] - rate * sums.products[at]
        sums.products[at] = scale * (
            sums.products[at] + excess / (damping + work.parting[at] + NOBODY)
        )
        excesses += larger(excess, -1.0 * excess)
    for member in range(family.members):
        band = band_of(equations, family, member)
        flows = equations.flows[band]
        for at in blocks(family.rungs):
            now, own = sums.exposed[member, at], work.weighted_force[member, at]
            excess = changes.exposed[member, at] - rate * now
            losing = damping + work.fading[at] + own / (work.potential[at] + NOBODY)
            sums.exposed[member, at] = scale * (now + excess / (losing + NOBODY))
            excesses, amounts = excesses + larger(excess, -1.0 * excess), amounts + now
            for phase in range(family.phases):
                now = sums.cases[member, phase, at]
                excess = changes.cases[member, phase, at] - rate * now
                changes.cases[member, phase, at] = excess
                excesses, amounts = excesses + larger(excess, -1.0 * excess), amounts + now
            reach, gain, flow = work.reach[member, at] * smaller(left[at], 1.0), zeros(), 0
            for phase in range(family.phases):
                losing = damping + equations.leaving[band, phase] + work.carried[at]
                losing += equations.infectiousness[band, phase] * reach
                gain = changes.cases[member, phase, at] + equations.onward[band, phase] * gain
                gain *= 1.0 / losing
                sums.cases[member, phase, at] = scale * (sums.cases[member, phase, at] + gain)
                while flow < len(flows) and flows[flow].source == phase:
                    target = flows[flow].target
                    if target < family.phases:
                        changes.cases[member, target, at] += flows[flow].per_day * gain
                    flow += 1
    return total_of(excesses), total_of(amounts)


@compiled
def infections_caused(equations: Equations) -> float:
    """The infections that one day's new cases will cause, given the latest `Workings`."""
    caused, phases = 0.0, len(equations.entry)
    to_come, above = np.zeros(phases), np.zeros(phases)  # [phase]: from one case, on two rungs
    for family in equations.families:
        work, left = workings_of(equations.scratch, family), equations.left[family.first_rung :]
        for member in range(family.members):
            band, fresh_above = band_of(equations, family, member), 0.0
            for rung in range(family.rungs - 1, -1, -1):
                if left[rung] == 0 and rung < family.rungs - 1:
                    continue
                to_come, above = above, to_come
                reach, carried = work.reach[member, rung], work.carried[rung]
                fresh = _follow(equations, band, reach, carried, left[rung], above, to_come)
                # A new case is on the rung above the one that they were infected on.
                lands_on = fresh if left[rung] == 0 else fresh_above * (left[rung] > 1)
                caused, fresh_above = caused + work.infected[member, rung] * lands_on, fresh
    return caused


@inlined
def _follow(
    equations: Equations,
    band: int,
    reach: float,
    carried: float,
    left: float,
    above: np.ndarray,
    to_come: np.ndarray,
) -> float:
    """Fill in the infections `to_come` from a case on one rung, and return those of a new case."""
    flows, phases, loops = equations.flows[band], len(to_come), False
    for phase in range(phases):
        to_come[phase] = 0.0
    for _ in range(_MOST_SWEEPS):
        flow, onward, fresh, gained = len(flows) - 1, 0.0, 0.0, 0.0
        for phase in range(phases - 1, -1, -1):
            hitting = reach * equations.infectiousness[band, phase]
            climbing = (hitting + carried) * (left > 0)
            gains = hitting + climbing * above[phase] * (left > 1) + onward
            while flow >= 0 and flows[flow].source == phase:
                gains += flows[flow].per_day * to_come[flows[flow].target]
                loops, flow = loops or flows[flow].target < phase, flow - 1
            value = gains * (1 / (equations.leaving[band, phase] + climbing))
            gained, to_come[phase] = max(gained, value - to_come[phase] * (1 + 1e-12)), value
            onward = equations.onward[band, phase] * value
            fresh += equations.entry[phase] * value
        if not (loops and gained > 0):
            break
    return fresh
