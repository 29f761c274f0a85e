"""The map of the regions, as plain data: what can colour it, and where policies are in force."""

from typing import Any

import numpy as np

from footing.trace import WATCHED_DAYS, Count
from viz.page.live_run import LiveRun
from viz.page.policy_words import is_in_force_at_all, kind_label
from viz.page.region_shapes import shapes_of

Data = dict[str, Any]

_PER_100K = " per 100,000"
_MEASURES = {
    "infectious": ("Infectious now", "%"),
    "incidence": ("Infections a day, last 7 days", _PER_100K),
    "ever_infected": ("Ever infected", "%"),
    "hospital": ("In hospital", _PER_100K),
    "deaths": ("Deaths", _PER_100K),
    "reported": ("Reported a day, last 7 days", _PER_100K),
    "doses": ("Vaccine doses", " per 100 people"),
}


def regions_data(run: LiveRun) -> Data:
    """What holds for the whole of a run."""
    if not (geography := run.geography):
        return {"ids": []}
    return shapes_of(geography) | {
        "ids": geography.ids,
        "people": geography.sizes.tolist(),
        "measures": _MEASURES,
    }


def map_data(run: LiveRun) -> Data | None:
    """What changes from hour to hour. Measures that do not apply are left out."""
    if not run.geography:
        return None
    trace, course, hour = run.record().trace, run.setup.outbreak.course, run.hour
    regions, hours = trace.parts.of_regions, min(hour, 24 * WATCHED_DAYS)
    now, so_far = trace.part_people[hour, regions], run.part_totals()[regions]
    a_day = trace.part_counts[hour - hours : hour, regions].sum(axis=0) * 24 / max(hours, 24)
    people = {
        "infectious": now @ course.infectious,
        "incidence": a_day[:, Count.INFECTIONS],
        "ever_infected": trace.part_seeded[regions] + so_far[:, Count.FIRST_INFECTIONS],
        "hospital": now @ course.hospital if course.hospital.any() else None,
        "deaths": now @ course.dead if course.dead.any() else None,
        "reported": a_day[:, Count.REPORTED] if so_far[:, Count.REPORTED].any() else None,
        "doses": so_far[:, Count.DOSES] if so_far[:, Count.DOSES].any() else None,
    }
    shares = {key: own / run.geography.sizes for key, own in people.items() if own is not None}
    return {
        "values": {
            key: (own * (100_000 if _MEASURES[key][1] == _PER_100K else 100)).round(3).tolist()
            for key, own in shares.items()
        },
        "inForce": _in_force(run),
    }


def _in_force(run: LiveRun) -> dict[str, list[int]]:
    """The regions that are under each kind of policy.

    A kind that holds everywhere, and further in some regions, has both entries.
    """
    schedule, acting = run.setup.schedule, run.period.local_strengths > 0
    kinds: dict[str, np.ndarray] = {}
    for (name, policy), mask in zip(schedule.policies.items(), acting.T, strict=True):
        if mask.any() and is_in_force_at_all(policy):
            label = kind_label(schedule, name)
            kinds[label] = kinds.get(label, False) | mask
    return {label: np.flatnonzero(mask).tolist() for label, mask in kinds.items()}
