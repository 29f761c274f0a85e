"""How open the recovered are to each strain, worked out from a run's infections."""

import numpy as np

from disease.outbreak import Outbreak
from scenarios.results.projected_days import Immunity, replay


def immunity_after(
    outbreak: Outbreak, people: np.ndarray, infections: np.ndarray
) -> tuple[Immunity, np.ndarray, np.ndarray]:
    """From `people` [day + 1, compartment] and `infections` [day, strain].

    Gives the rules of immunity, the pools on the last day, and [day + 1, strain]: the share of the
    recovered who are open to each.
    """
    steps, strains, course = outbreak.immunity_steps, len(outbreak.strains), outbreak.course
    masks = len(outbreak.protection) * outbreak.reinfects
    kept = float(np.exp(-24 * steps.rates_an_hour[0]))
    immunity = Immunity(outbreak.protection[:masks], kept, float(steps.infection.min()))
    pools = np.zeros((2, masks))
    if not masks:
        return immunity, pools, np.zeros((len(people), strains))
    kinds = np.column_stack([np.arange(len(course.names)) == 0, course.recovered, course.ill])
    people = np.array(people @ kinds, float, order="C")
    pools[:, 1 << strains], pools[:, 1] = people[0, 1:]
    return immunity, pools, replay(pools, people, np.array(infections, float, order="C"), immunity)


def at_risk(outbreak: Outbreak, people: np.ndarray, infections: np.ndarray) -> np.ndarray:
    """[day]: the susceptible, and the recovered as far as that day's strains can infect them."""
    weights = infections + 1e-300 * (np.arange(infections.shape[1]) == 0)
    open_to = np.average(immunity_after(outbreak, people, infections)[2][:-1], 1, weights)
    return people[:-1, 0] + open_to * (people[:-1] @ outbreak.course.recovered)
