"""A town as a sample of a place: the place is so many independent towns like it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from disease.compartments import SUSCEPTIBLE
from disease.strains import FIRST
from footing.errors import InputError
from scenarios.fitting.fit_steps import find_population
from scenarios.fitting.town.unknowns import SEEDS, Unknown
from scenarios.inputs.cases import Cases
from scenarios.inputs.data_folder import DataFolder
from scenarios.spec.scenario import Scenario

_LARGEST_SIZE = 1_000_000  # to which a town is enlarged
_ENOUGH_SEEDS = 10  # so that rounding them to whole people is an error of 5% at most
_HEAD_COUNTS = ("initial_infected", "imports_per_day", "doses_per_day", "capacity_per_day")


def covered_population(
    cases: Cases, given: float | None, scenario: Scenario, data: DataFolder
) -> tuple[float, str]:
    """The people whom the counts cover, and where that figure came from."""
    disease = scenario.disease
    returns = any(SUSCEPTIBLE in stage.exits for stage in disease.stages().values())
    if given and (disease.strains or disease.immunity or returns):  # cases may outnumber people
        return float(given), "--population"
    if given or cases.population or cases.place:
        return find_population(cases, given, data)
    size = scenario.population.size
    if (total := cases.total("cases") or 0) >= size:
        raise InputError(
            f"The file has {total:,.0f} cases and the town {size:,} people; say how many people "
            "the counts cover with --population N."
        )
    return float(size), "the scenario, since the file names no place"


def fewest_seeds(scenario: Scenario, population: float) -> float:
    """The fraction of a person that becomes one in the largest town allowed."""
    return scenario.population.size / _largest_size(scenario, population)


def size_for_seeds(scenario: Scenario, seeds: float, population: float) -> int:
    """A multiple of the town's size in which `seeds` become enough people, if there is one."""
    wanted = scenario.population.size * max(math.ceil(_ENOUGH_SEEDS / seeds), 1)
    return min(wanted, _largest_size(scenario, population))


def resized(scenario: Scenario, size: int) -> Scenario:
    """The same scenario per head, in a town of `size`."""
    if scenario.population.people:
        raise InputError(
            f"The counts cover {size:,} people, and population.people lists more; give "
            f"--population {scenario.population.size} or more, or a file of only those people."
        )
    factor, full = size / scenario.population.size, scenario.with_defaults()
    tables = {"disease": full.disease} | {f"policies.{n}": p for n, p in full.policies.items()}
    values: dict[str, Any] = {"population.size": size}
    for name, strain in (full.disease.strains or {}).items():
        if name != FIRST:
            imports = strain.values()["imports_per_day"]
            values[f"disease.strains.{name}.imports_per_day"] = imports * factor
    for path, table in tables.items():
        for name in _HEAD_COUNTS:
            if count := getattr(table, name, None):
                scaled = count * factor
                values[f"{path}.{name}"] = max(round(scaled), 1) if type(count) is int else scaled
        if supply := getattr(table, "supply", None):
            values[f"{path}.supply"] = {when: doses * factor for when, doses in supply.items()}
    return scenario.with_values(values)


def rescaled(unknowns: Sequence[Unknown], factor: float) -> list[Unknown]:
    """The same unknowns in a town `factor` times as large."""

    def scaled(unknown: Unknown) -> Unknown:
        low = max(unknown.low * factor, unknown.key == SEEDS)
        stride = unknown.stride * (1 if unknown.logged else factor)
        start, high = unknown.start * factor, unknown.high * factor
        return replace(unknown, start=start, low=low, high=high, stride=stride)

    return [scaled(each) if each.key.endswith(_HEAD_COUNTS) else each for each in unknowns]


def _largest_size(scenario: Scenario, population: float) -> int:
    if scenario.population.people:  # the file sets it
        return scenario.population.size
    return max(min(_LARGEST_SIZE, int(population)), scenario.population.size)
