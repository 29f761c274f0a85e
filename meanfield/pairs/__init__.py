"""The twin that knows that people meet the same few others again and again."""

from contacts.mixing import Mixing
from contacts.policies.health import Testing, Tracing
from contacts.policies.schedule import Schedule
from contacts.policies.vaccination import Vaccination
from contacts.strata import Strata
from disease.outbreak import Outbreak
from meanfield.body import too_brief
from meanfield.system import unsupported as unsupported_when_pooled

MOST_STRATA = 300  # work and memory grow with the square of the strata
_SHORTEST_PHASE_MINUTES = 3.0  # no step is longer than the shortest phase


def unsupported(mixing: Mixing, schedule: Schedule, outbreak: Outbreak) -> str | None:
    """The first key, if any, that the pairs engine cannot honour."""
    if mixing.pooled:  # then it is the plain twin
        return unsupported_when_pooled(schedule)
    for name, policy in schedule.policies.items():
        if isinstance(policy, Testing | Tracing | Vaccination):
            return f"policies.{name} ({policy.kind})"
    if mixing.regions:
        return "regions"
    if outbreak.later_strains:
        return "disease.strains"
    if outbreak.reinfects:
        return "disease.immunity"
    if outbreak.course.wanes:
        return "disease.immunity_days (or any way back to S)"
    return unsupported_early(Strata(mixing, schedule.foreseen(), outbreak.age_cuts), outbreak)


def unsupported_early(strata: Strata, outbreak: Outbreak) -> str | None:
    """The first key, if any, that the equations of places cannot honour even in early growth."""
    mixing = strata.mixing
    crowded = f"population.mixing_ages ({len(strata):,} strata, and the limit is {MOST_STRATA})"
    keys = {
        "population.ageing_per_day": any(mixing.ageing_per_day),
        "disease.dispersion": outbreak.dispersion is not None and not mixing.pooled,
        "disease.reservoir": outbreak.reservoir is not None and not mixing.pooled,
        crowded: len(strata) > MOST_STRATA,
    }
    brief = too_brief(outbreak, _SHORTEST_PHASE_MINUTES)
    return next((key for key, is_used in keys.items() if is_used), brief)
