"""The reproduction number under a policy, counted on the agents generation by generation."""

from dataclasses import replace

import numpy as np

from contacts.policies.base import TIMING_KEYS, Policy
from scenarios.running.engines import simulation_of
from scenarios.running.setup import Setup
from scenarios.spec.scenario import POLICY_KINDS

_SEEDED_SHARE = 0.001
_MOST_FIRST_CASES = 8000  # over all runs
_ENOUGH_CASES = 20_000  # the standard error near R = 1 is then about 0.01
_FEWEST_CASES = 100  # in a generation that is counted
_UNDEPLETED_SHARE = 0.02
_GENERATIONS = 12
_LONGEST_DAYS = 730


def measured_r(setup: Setup) -> float:
    """The ratio of each generation to the one before, with the fullest regime in force throughout.

    The earlier generations are left out, since the seeds are a random sample and not typical cases.
    So are those that come once the town has begun to run out of susceptible people. The figure is
    good near 1, where it matters; well above 1 it is somewhat low.
    """
    size = setup.scenario.population.size
    seeds = int(np.clip(size * _SEEDED_SHARE, 1, _MOST_FIRST_CASES))
    steady, sizes = _steady(setup, seeds), np.zeros(_GENERATIONS + 1)
    for run in range(_MOST_FIRST_CASES // seeds):
        sizes += _generation_sizes(steady, run)
        usable = (sizes.cumsum() <= _UNDEPLETED_SHARE * size * (run + 1)) & (sizes >= _FEWEST_CASES)
        last = max(int(np.cumprod(usable).sum()) - 1, 2)
        parents, children = sizes[last // 2 : last].sum(), sizes[last // 2 + 1 : last + 1].sum()
        if children >= _ENOUGH_CASES or (children > 1000 and children > 1.5 * parents):
            break
    return float(children / parents) if parents else 0.0


def _steady(setup: Setup, seeds: int) -> Setup:
    """The same town, all susceptible, with the policies of the fullest regime always on."""
    strengths = dict(zip(setup.schedule.policies, setup.schedule.fullest_strengths(), strict=True))
    policies = {
        name: policy.model_dump(include=_untimed_keys(policy), exclude_none=True)
        for name, policy in setup.schedule.policies.items()
        if strengths[name] and policy.kind != "vaccination"
    }
    calm: tuple[str, ...] = (
        "initial_immune",
        "imports_per_day",
        "seasonal_amplitude",
        "initial_ages",
    )
    calm += ("initial_regions", "strains", "immunity")
    values = {"policies": policies, "days": _LONGEST_DAYS, "disease.initial_infected": seeds}
    scenario = setup.scenario.model_copy(update={"policies": {}})
    return replace(
        setup, scenario=scenario.with_values(values | {f"disease.{k}": None for k in calm})
    )


def _untimed_keys(policy: Policy) -> set[str]:
    return POLICY_KINDS[policy.kind].model_fields.keys() - TIMING_KEYS


def _generation_sizes(setup: Setup, run: int) -> np.ndarray:
    from abm.tree import generations, parent_rows

    simulation = simulation_of(setup, run).start()
    ongoing = setup.outbreak.course.leads_to_infectious()
    while True:
        simulation.advance(24 * 28)
        tree = simulation.infections()
        generation = generations(parent_rows(tree))
        early = tree["person"][generation < _GENERATIONS]
        if (
            simulation.hour == simulation.end_hour
            or not ongoing[simulation.compartments[early]].any()
        ):
            return np.bincount(generation, minlength=_GENERATIONS + 1)[: _GENERATIONS + 1]
