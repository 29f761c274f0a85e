"""A town's contact rates as the hazards that the kernel draws attempts against."""

import numpy as np

from abm.kernel.aiming import MOST_ASKED
from abm.kernel.world import KIND, OUTING, WHOLE_DAY
from abm.pools import Pools
from contacts.mixing import Mixing
from contacts.pairs import belongs, is_one_place
from contacts.timetable import SCHOOL_LAYERS, Layer
from disease.outbreak import Outbreak
from footing.ages import AGES, ratio


def hazards_of(
    mixing: Mixing, outbreak: Outbreak, pools: Pools, headroom: float
) -> tuple[np.ndarray, np.ndarray]:
    """The hazards [layer, a case's kind, the kind met], and the KIND records.

    In a small place a hazard is to one person, times n - 1; in one big place, to a whole kind.
    """
    sizes, course = mixing.kind_sizes, outbreak.course
    kinds = np.zeros(len(sizes), KIND)
    kinds["role"] = mixing.kind_role
    by_year = course.susceptibility[course.band(np.arange(AGES))]
    kinds["susceptibility"] = (by_year * (mixing.people > 0)).max(axis=1)
    catching = outbreak.transmissibility * kinds["susceptibility"]
    hazards = np.ascontiguousarray(mixing.pair_rates.swapaxes(1, 2) * catching, np.float32)
    reach = kinds["reach"]
    for layer in Layer:
        hazards[layer] *= 1 if layer == Layer.COMMUNITY else headroom
        if is_one_place(layer, mixing.pooled):
            hazards[layer] *= sizes / max(sizes[belongs(mixing.kind_role, layer)].sum() - 1, 1)
            reach[:, layer] = (
                (hazards[layer] * pools.shares[layer, :, None]).sum(axis=2).max(axis=0)
            )
        else:
            is_scanned = layer in (Layer.CLASS, Layer.WORK)
            reach[:, layer] = np.inf if is_scanned else hazards[layer].max(axis=1)
    if mixing.pooled:
        at_school = reach[:, list(SCHOOL_LAYERS.values())].sum(axis=1)
        kinds["ceiling"] = np.max([reach[:, Layer.HOME], reach[:, Layer.WORK], at_school], axis=0)
    return hazards, kinds


def outings_of(
    mixing: Mixing, out_chances: np.ndarray, pools: Pools, hazards: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """The OUTING records. The kinds' ceilings are raised to their mean hazard in the busiest hour.

    A case who is out asks the people of a kind in turn until one is out too. The pull allows both for
    how few are, and for the chance of finding none.
    """
    chances, weights = (
        by_role[mixing.kind_role].transpose(1, 2, 0)
        for by_role in (out_chances, mixing.outing_weights)
    )
    shares = pools.shares[Layer.COMMUNITY, :, None, None]
    sizes = pools.stretches["size"][: len(shares), None, None]
    found = 1 - (1 - chances) ** np.minimum(sizes, MOST_ASKED)
    outings = np.zeros((len(shares), len(chances), WHOLE_DAY + 1, len(kinds)), OUTING)
    hourly = outings[:, :, :24]
    hourly["weight"], hourly["pull"] = (
        weights * (chances > 0),
        ratio(weights * chances, found) * shares,
    )
    reach = (hourly["weight"] * (hourly["pull"] @ hazards[Layer.COMMUNITY].T)).max(axis=0)
    hourly["reach"], outings["reach"][:, :, WHOLE_DAY] = reach, reach.max(axis=1)
    kinds["ceiling"] = np.maximum(kinds["ceiling"], (reach * chances).max(axis=(0, 1)))
    return outings
