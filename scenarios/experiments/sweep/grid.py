"""The grid of a sweep: keys, their values, and the scenario at each point."""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from contacts.demography import Demography
from contacts.regions import Regions
from footing.errors import InputError
from scenarios.inputs.data_folder import DataFolder
from scenarios.running import memory
from scenarios.running.cautions import about_varied_keys
from scenarios.running.demography import demography_of
from scenarios.running.engines import engine_named
from scenarios.running.setup import Setup, schedule_for
from scenarios.spec.loading import parse_value
from scenarios.spec.population import Population
from scenarios.spec.scenario import Scenario

MOST_RUNS = 1_000_000


class Steps(Sequence[float]):
    """START:STOP:STEP with both ends included. Its length is known without listing it."""

    def __init__(self, start: Decimal, stop: Decimal, step: Decimal) -> None:
        self._start, self._step = start, step
        self.total = int((stop - start) / step) + 1
        self._type = int if start == int(start) and step == int(step) else float

    def __len__(self) -> int:
        return self.total

    def __getitem__(self, index: Any) -> Any:
        return self._type(self._start + range(self.total)[index] * self._step)


def parse_vary(options: Iterable[str]) -> dict[str, Sequence[Any]]:
    """`--vary KEY=START:STOP:STEP` and `--vary KEY=a,b,c` options."""
    vary: dict[str, Sequence[Any]] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        if not key or not text:
            raise InputError(f"--vary {option} has no values; write KEY=4:10:1 or KEY=a,b,c.")
        if key in vary:
            raise InputError(f"--vary names {key} twice; give all its values at once.")
        listed = parse_value(f"[{text}]")
        if isinstance(listed, list):
            vary[key] = listed
        else:
            vary[key] = (
                _steps(option, text) if ":" in text else [*map(parse_value, text.split(","))]
            )
    return vary


def _steps(option: str, text: str) -> Steps:
    try:
        start, stop, step = map(Decimal, text.split(":"))
        if (stop - start) / step >= 0 and step.is_finite():
            return Steps(start, stop, step)
    except (ValueError, ArithmeticError, InvalidOperation):
        pass
    raise InputError(
        f"--vary {option} is no range; write START:STOP:STEP, in numbers, with a step toward STOP."
    )


class Grid:
    """Points are numbered with the last key changing fastest."""

    def __init__(
        self, scenario: Scenario, vary: Mapping[str, Any], data: DataFolder = None
    ) -> None:
        if not vary:
            raise InputError(
                "There is nothing to vary; give a key and values, as in disease.r0=1:3:1."
            )
        self.scenario, self._data = scenario, data
        self.vary = {key: _checked_values(key, values) for key, values in vary.items()}
        self.shape = tuple(
            getattr(values, "total", None) or len(values) for values in self.vary.values()
        )
        self.size = math.prod(self.shape)
        self._demographies: dict[tuple[Population, Regions | None], Demography] = {}

    def values(self, point: int) -> dict[str, Any]:
        places = np.unravel_index(point, self.shape)
        return {key: self.vary[key][int(n)] for key, n in zip(self.vary, places, strict=True)}

    def setup(self, point: int, engine: str) -> Setup:
        """The point, checked. Nothing is built until it is run."""
        values = self.values(point)
        individuals = engine_named(engine).individuals
        try:
            scenario = self.scenario.with_values(values)
            schedule_for(scenario)
            if individuals:
                memory.require_agents(scenario.population.size)
            if (place := (scenario.population, scenario.regions)) not in self._demographies:
                self._demographies[place] = demography_of(
                    scenario.population, self._data, scenario.geography
                )
        except InputError as error:
            where = ", ".join(f"{key}={value}" for key, value in values.items())
            raise InputError(f"With {where}: {error}") from None
        return Setup(scenario, self._demographies[place], individuals)

    def notes(self) -> list[str]:
        notes = [note for demography in self._demographies.values() for note in demography.notes]
        return list(dict.fromkeys(notes + about_varied_keys(self.scenario, self.vary)))


def _checked_values(key: str, values: Any) -> Sequence[Any]:
    if key in ("engine", "runs", "format"):
        raise InputError(f"{key} cannot be varied; run one sweep for each value.")
    if isinstance(values, Steps):
        return values
    if isinstance(values, range) and values:
        return Steps(Decimal(values[0]), Decimal(values[-1]), Decimal(values.step))
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{key} needs a list of values to go through, not {values!r}.")
    listed = [value.tolist() if hasattr(value, "tolist") else value for value in values]
    if not listed:
        raise InputError(f"{key} has no values to go through; give at least one.")
    return listed
