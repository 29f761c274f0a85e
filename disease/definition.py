"""The [disease] table of a scenario: a preset or compartments, and how the outbreak starts."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from disease.compartments import SUSCEPTIBLE, Compartment, Distribution, GammaShape
from disease.presets import PRESET_KEYS, PRESETS
from disease.strains import (
    CROSS_KEYS,
    FIRST,
    MOST_STRAINS,
    STAGE_KEYS,
    Immunity,
    ImportsPerDay,
    Variant,
)
from footing.ages import AGES, Age, AgeBounds, DaysByAge, FactorByAge, ShareByAge
from footing.errors import InputError, nearest, spelled
from footing.spec import NonNegative, Positive, Share, Spec

DEFAULT_PRESET = "seir"
DEFAULT_R0 = 2.5  # with compartments of the user's own
MOST_COMPARTMENTS = 64

Rate = Annotated[float, Field(ge=0, le=1000)]

# The ways to say how fast a disease spreads. A scenario uses one of them.
SPREAD_KEYS = (
    "r0",
    "transmissibility",
    "transmission_per_day",
    "realised_r0",
    "growth_rate_per_day",
    "doubling_days",
)
_SHAPE_KEYS = ("gamma_shape", "latent_gamma_shape")


def _as_ids(given: Any) -> Any:
    """One id or several. A whole number is an id written without its quotes."""
    listed = given if isinstance(given, list | tuple) else [given]
    return [str(item) if type(item) is int else item for item in listed]


RegionIds = Annotated[tuple[str, ...], BeforeValidator(_as_ids), Field(min_length=1)]


class Reservoir(Spec):
    """Virus left in the surroundings, counted in units that each act like a case."""

    decay_per_day: Positive
    infectiousness: NonNegative = 1.0


class Disease(Spec):
    """A disease. A key left at None takes its preset's default."""

    preset: str | None = None
    latent_days: DaysByAge | None = None
    presymptomatic_days: DaysByAge | None = None
    infectious_days: DaysByAge | None = None
    asymptomatic_days: DaysByAge | None = None
    worsening_days: DaysByAge | None = None
    hospital_days: DaysByAge | None = None
    immunity_days: DaysByAge | None = None
    distribution: Distribution | None = None
    gamma_shape: GammaShape | None = None
    latent_gamma_shape: GammaShape | None = None
    susceptibility: FactorByAge | None = None
    asymptomatic_infectiousness: FactorByAge | None = None
    symptomatic_share: ShareByAge | None = None
    hospital_share: ShareByAge | None = None
    hospital_fatality: ShareByAge | None = None
    fatality: ShareByAge | None = None
    stay_home: Share | None = None
    averaged_ages: AgeBounds | None = None

    r0: Rate | None = None
    transmissibility: Rate | None = None
    transmission_per_day: tuple[tuple[Rate, ...], ...] | None = None
    realised_r0: Annotated[float, Field(gt=0, le=100)] | None = None
    growth_rate_per_day: Annotated[float, Field(ge=-1, le=5)] | None = None
    doubling_days: Annotated[float, Field(ge=0.2)] | None = None

    initial_infected: Annotated[int, Field(ge=0)] | None = None
    initial_ages: tuple[Age, Age] = (0, AGES)
    initial_regions: RegionIds | None = None
    initial_compartment: str | None = None
    initial_immune: ShareByAge = 0.0
    immune_compartment: str = "R"
    imports_per_day: ImportsPerDay = 0.0
    seasonal_amplitude: Share = 0.0
    seasonal_peak_day: float = 0.0
    dispersion: Annotated[float, Field(ge=0.01, le=1000)] | None = None

    first_compartment: str | None = None
    compartments: dict[str, Compartment] | None = None
    reservoir: Reservoir | None = None
    immunity: Immunity | None = None
    strains: dict[str, Variant] | None = None

    @property
    def strain_names(self) -> tuple[str, ...]:
        """In no particular order but that the first is first."""
        return FIRST, *(name for name in self.strains or () if name != FIRST)

    @property
    def preset_name(self) -> str | None:
        return None if self.compartments is not None else self.preset or DEFAULT_PRESET

    def values(self) -> dict[str, Any]:
        """The preset's keys, each as given or else at its default."""
        name = self.preset_name
        defaults = PRESETS[name].defaults if name else {"susceptibility": 1.0, "stay_home": 0.0}
        given = {key: getattr(self, key) for key in defaults}
        return {key: defaults[key] if value is None else value for key, value in given.items()}

    def stages(self, strain: str = FIRST) -> dict[str, Compartment]:
        """Every compartment but S."""
        own = self.strains[strain] if self.strains and strain != FIRST else None
        stages = self.compartments or {}
        if self.preset_name:
            lengths = {key: days for key in STAGE_KEYS if (days := getattr(own, key, None))}
            stages = PRESETS[self.preset_name].compartments(self.values() | lengths)
        by_name = (own and own.days) or {}
        return stages | {n: stages[n].model_copy(update={"days": d}) for n, d in by_name.items()}

    def with_defaults(self, people: int) -> "Disease":
        """The same disease with nothing left to a default, in a town of `people`."""
        filled = self.values() | {"preset": self.preset_name}
        if filled.get("distribution") != "gamma":
            filled |= dict.fromkeys(_SHAPE_KEYS)
        if all(getattr(self, key) is None for key in SPREAD_KEYS):
            filled["r0"] = PRESETS[self.preset_name].r0 if self.preset_name else DEFAULT_R0
        if self.initial_infected is None:
            filled["initial_infected"] = min(100, max(people // 100, 1))
        if self.compartments:
            filled["first_compartment"] = self.first_compartment or next(iter(self.compartments))
        if self.strains:
            filled["strains"] = {
                name: strain if name == FIRST else strain.model_copy(update=strain.values())
                for name, strain in self.strains.items()
            }
        return self.model_copy(update=filled)

    @field_validator("preset")
    @classmethod
    def _preset_in_any_case(cls, given: str | None) -> str | None:
        return given and spelled(given, PRESETS)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self.at_most_one_of("preset", "compartments")
        self.at_most_one_of(*SPREAD_KEYS)
        if self.preset is not None and self.preset not in PRESETS:
            raise ValueError(f"unknown preset '{self.preset}'; {nearest(self.preset, PRESETS)}")
        values = self.values()
        for key in sorted(PRESET_KEYS - set(values)):
            if getattr(self, key) is not None:
                owner = f"preset '{self.preset_name}'" if self.preset_name else "own compartments"
                raise ValueError(f"{key} does not apply with {owner}; remove it")
        for key in _SHAPE_KEYS:
            if getattr(self, key) is not None and values["distribution"] != "gamma":
                raise ValueError(f'{key} applies only with distribution = "gamma"; add that')
        if self.initial_ages[0] >= self.initial_ages[1]:
            raise ValueError("initial_ages is [from, to), so the second age must be the larger")
        self._check_stages(self.stages())
        if len(self.strain_names) > MOST_STRAINS:
            raise ValueError(f"there can be at most {MOST_STRAINS} strains, the first among them")
        if len(self.strain_names) > 1 and self.reservoir:
            raise ValueError("a reservoir holds one strain only; remove `reservoir` or `strains`")
        for name, strain in (self.strains or {}).items():
            self._check_strain(name, strain)
        return self

    def _check_strain(self, name: str, strain: Variant) -> None:
        where, stages = f"disease.strains.{name}", self.stages()
        if not name.strip() or "." in name:
            raise ValueError(f"'{name}' cannot be a strain's name, since keys are reached by dots")
        for key in strain.model_dump(exclude_none=True):
            if name == FIRST and key not in CROSS_KEYS:
                raise InputError(
                    f"{where}.{key}: the strain '{FIRST}' is the disease as given, and takes only "
                    f"{' and '.join(CROSS_KEYS)}; set it in [disease], or name the strain otherwise."
                )
            if key in STAGE_KEYS and key not in self.values():
                raise InputError(
                    f"{where}.{key} is no key of this disease; give lengths by compartment, as in "
                    f"days = {{ {next(iter(stages))} = 3 }}."
                )
        timed = [stage for stage in stages if stages[stage].days is not None]
        for stage in strain.days or ():
            if stage not in timed:
                raise InputError(
                    f"{where}.days: '{stage}' is no stage with a length; {nearest(stage, timed)}"
                )
        for key in CROSS_KEYS:
            for had in given if isinstance(given := getattr(strain, key), dict) else ():
                if had not in self.strain_names:
                    hint = nearest(had, self.strain_names)
                    raise InputError(f"{where}.{key}: '{had}' is no strain; {hint}")

    def _check_stages(self, stages: dict[str, Compartment]) -> None:
        if SUSCEPTIBLE in stages:
            raise ValueError("S, the susceptible, is always there; remove it from compartments")
        if len(stages) >= MOST_COMPARTMENTS:
            raise ValueError(f"a disease can have at most {MOST_COMPARTMENTS} compartments")
        if not any(stage.spreads for stage in stages.values()):
            raise ValueError("no compartment can infect; give one of them infectiousness = 1")
        if any(stage.shedding_per_day for stage in stages.values()) and not self.reservoir:
            raise ValueError("shedding_per_day needs a [disease.reservoir] table; add one")
        known = [SUSCEPTIBLE, *stages]
        for name, stage in stages.items():
            for target in stage.exits:
                if target not in known:
                    hint = nearest(target, known)
                    raise ValueError(f"{name} leads to '{target}', which is no compartment; {hint}")
        named = ["first_compartment", "initial_compartment"]
        for key in named + ["immune_compartment"] * (self.initial_immune != 0):
            name = getattr(self, key)
            if name is not None and name not in stages:
                raise ValueError(f"{key} '{name}' is no compartment; {nearest(name, stages)}")
