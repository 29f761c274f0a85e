"""A vaccination policy in users' words."""

import numpy as np

from contacts.policies.vaccination import FIRST_STRAIN, Vaccination
from scenarios.results.words import listed


def about_vaccination(policy: Vaccination) -> list[str]:
    """What kind of campaign it is, and its pace. Efficacies are those of its last dose."""
    given, course = policy.model_fields_set, policy.course()
    parts = []
    if policy.booster:
        parts.append(f"a booster after {course[0].after_days} days")
    elif len(course) > 1:
        waits = listed([str(dose.after_days) for dose in course[1:]])
        parts.append(f"{len(course)} doses, {waits} days apart")
    if policy.doses_per_day is not None:
        parts.append(f"{policy.doses_per_day:,g} doses a day")
    elif policy.share_per_day is not None:
        parts.append(f"{_percent(policy.share_per_day)} a day")
    if policy.supply is not None:
        parts.append(f"a supply of {sum(policy.supply.values()):,.0f}")
    if (coverage := policy.initial_coverage) is not None:
        shares = np.ravel(list(coverage.values()) if isinstance(coverage, dict) else coverage)
        ends = dict.fromkeys(map(_percent, (min(shares), max(shares))))
        parts.append(f"{' to '.join(ends)} covered at the start")
    if given & {"from_age", "to_age"}:
        parts.append(f"from age {policy.from_age}" + f" to {policy.to_age}" * ("to_age" in given))
    if "priority" in given and policy.priority:
        parts.append(f"{listed(list(policy.priority))} first")
    if "uptake" in given:
        parts.append(f"{_percent(course[0].uptake)} willing")
    if given & {"against_infection", "doses"}:
        efficacy = course[-1].against_infection
        first = efficacy[FIRST_STRAIN]
        others = [
            f"{_percent(own)} against {name}" for name, own in efficacy.items() if own != first
        ]
        parts.append(f"{_percent(first)} protection" + f" ({', '.join(others)})" * bool(others))
    return parts + ["waning"] * bool(policy.wanes or policy.waning_days)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
