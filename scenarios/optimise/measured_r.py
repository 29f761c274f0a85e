"""The reproduction number under a policy, counted on the agents generation by generation."""

from dataclasses import replace

import numpy as np

from contacts.policies.base import Policy
from scenarios.engines import simulation_of
from scenarios.setup import Setup

_FIRST_CASES = 4000  # over all runs; the standard error near R = 1 is then about 0.01
_SEEDED_SHARE = 0.002
_UNDEPLETED_SHARE = 0.02
_GENERATIONS = 5
_LONGEST_DAYS = 730


def measured_r(setup: Setup) -> float:
    """The ratio of each generation to the one before, with the fullest regime in force throughout.

    The seeds are left out, being a random sample and not typical cases. So are generations that
    come after the town has begun to run out of susceptible people.
    """
    size = setup.scenario.population.size
    seeds = int(np.clip(size * _SEEDED_SHARE, 1, _FIRST_CASES))
    steady = _steady(setup, seeds)
    runs = range(-(-_FIRST_CASES // seeds))
    sizes = np.mean([_generation_sizes(steady, run) for run in runs], axis=0)
    last = max(int((sizes.cumsum() <= _UNDEPLETED_SHARE * size).sum()) - 1, 2)
    return float(sizes[2 : last + 1].sum() / sizes[1:last].sum()) if sizes[1] else 0.0


def _steady(setup: Setup, seeds: int) -> Setup:
    """The same town, all susceptible, with the policies of the fullest regime always on."""
    strengths = dict(zip(setup.schedule.policies, setup.schedule.fullest_strengths(), strict=True))
    policies = {
        name: policy.model_dump(exclude=set(Policy.model_fields) - {"kind"}, exclude_none=True)
        for name, policy in setup.schedule.policies.items()
        if strengths[name] and policy.kind != "vaccination"
    }
    calm = ("initial_immune", "imports_per_day", "seasonal_amplitude", "initial_ages")
    values = {"policies": policies, "days": _LONGEST_DAYS, "disease.initial_infected": seeds}
    scenario = setup.scenario.model_copy(update={"policies": {}})
    return replace(
        setup, scenario=scenario.with_values(values | {f"disease.{k}": None for k in calm})
    )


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
