"""The twin that knows that people meet the same few others again and again."""

from contacts.mixing import Mixing
from contacts.policies.health import Testing, Tracing, Vaccination
from contacts.policies.schedule import Schedule
from contacts.strata import Strata
from disease.outbreak import Outbreak

MOST_STRATA = 300  # work and memory grow with the square of the strata


def unsupported(mixing: Mixing, schedule: Schedule, outbreak: Outbreak) -> str | None:
    """The first key, if any, that the pairs engine cannot honour."""
    if mixing.pooled:  # then it is the plain twin
        from meanfield import system  # SciPy is slow to import

        return system.unsupported(schedule)
    for name, policy in schedule.policies.items():
        if isinstance(policy, Testing | Tracing | Vaccination):
            return f"policies.{name} ({policy.kind})"
    if outbreak.course.wanes:
        return "disease.immunity_days (or any way back to S)"
    if key := unsupported_early(mixing, outbreak):
        return key
    if (strata := len(Strata(mixing, schedule.foreseen()))) > MOST_STRATA:
        return f"population.age_classes ({strata:,} strata with these policies, over {MOST_STRATA})"
    return None


def unsupported_early(mixing: Mixing, outbreak: Outbreak) -> str | None:
    """The first key, if any, that changes an outbreak's early growth in a way that is left out."""
    keys = {
        "population.ageing_per_day": any(mixing.ageing_per_day),
        "disease.dispersion": outbreak.dispersion is not None and not mixing.pooled,
        "disease.reservoir": outbreak.reservoir is not None and not mixing.pooled,
    }
    return next((key for key, is_used in keys.items() if is_used), None)
