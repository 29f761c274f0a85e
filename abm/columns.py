"""The town's people as columns. `Person` has the same names, for one person."""

from collections.abc import Callable

import numpy as np

from abm.kernel.world import DOSED, EVER_INFECTED, NOBODY, PROTECTED, SUSCEPTIBLE
from abm.simulation import Simulation
from contacts.timetable import ROLE_NAMES, Role, Setting
from contacts.town import Town
from footing.ages import class_labels

_SETTING_NAMES = np.array([setting.name.lower() for setting in Setting])


def _by_class(town: Town, values: np.ndarray, otherwise: int | str = NOBODY) -> np.ndarray:
    in_school = (town.role == Role.PUPIL) | (town.role == Role.TEACHER)
    return np.append(values, otherwise)[np.where(in_school, town.group, -1)]


def _flagged(flag: int) -> Callable[[Simulation], np.ndarray]:
    return lambda run: run.world.people["flags"] & flag != 0


def _in_stages(trait: str) -> Callable[[Simulation], np.ndarray]:
    return lambda run: getattr(run.outbreak.course, trait).take(run.compartments)


def _strains(run: Simulation) -> np.ndarray:
    names, past = np.array(["", *(strain.name for strain in run.outbreak.strains)]), run.world.past
    return names[_flagged(EVER_INFECTED)(run) * (1 + past["strain"] if len(past) else 1)]


def _doses(run: Simulation) -> np.ndarray:
    given = run.dosing.given
    return given["doses"].astype(np.int16) if len(given) else np.zeros(run.town.size, np.int16)


FIXED: dict[str, Callable[[Town], np.ndarray]] = {
    "index": lambda town: np.arange(town.size),
    "age": lambda town: town.age.astype(np.int16),  # signed, so that `age - 18` does not wrap
    "age_class": lambda town: np.array(class_labels(town.plan.age_classes))[
        town.age_class(np.arange(town.size))
    ],
    "role": lambda town: np.array(ROLE_NAMES)[town.role],
    "household": lambda town: town.household.copy(),
    "school": lambda town: _by_class(town, town.class_school.astype(int)),
    "school_level": lambda town: _by_class(
        town, np.array(list(town.levels), str)[town.class_level], ""
    ),
    "school_class": lambda town: _by_class(town, np.arange(len(town.class_age))),
    "workplace": lambda town: np.where(
        town.role == Role.WORKER, town.group - len(town.class_age), NOBODY
    ),
}
CHANGING: dict[str, Callable[[Simulation], np.ndarray]] = {
    "compartment": lambda run: np.array(run.outbreak.course.names).take(run.compartments),
    "region": lambda run: np.repeat(run.region_ids, np.diff(run.town.region_start)),
    "setting": lambda run: _SETTING_NAMES[run.whereabouts(np.arange(run.town.size))],
    "susceptible": lambda run: run.compartments == SUSCEPTIBLE,
    "infectious": _in_stages("infectious"),
    "symptomatic": _in_stages("symptomatic"),
    "in_hospital": _in_stages("hospital"),
    "dead": _in_stages("dead"),
    "ever_infected": _flagged(EVER_INFECTED),
    "strain": _strains,
    "isolated": lambda run: run.world.health["confined_until"] > run.hour,
    "vaccinated": _flagged(DOSED),
    "doses": _doses,
    "protected": _flagged(PROTECTED),
}
