"""The scenario: everything that decides a result, validated, and free of paths to other files."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PrivateAttr,
    SerializeAsAny,
    ValidationError,
    field_validator,
    model_validator,
)

from contacts.geography import Geography, geography_of
from contacts.policies.base import Policy
from contacts.policies.health import Testing, Tracing
from contacts.policies.movement import Bubbles, Close, Distancing, Hours, Lockdown, Travel
from contacts.policies.vaccination import Vaccination
from contacts.regions import Regions
from contacts.timetable import Timetable
from contacts.town import TownPlan
from disease.definition import Disease
from footing.errors import InputError, nearest, spelled
from footing.messages import explained
from footing.spec import Spec
from scenarios.inputs.own_tables import with_files_read
from scenarios.spec.bulk import toml_of
from scenarios.spec.dotted import value_at
from scenarios.spec.hints import refuse_misplaced
from scenarios.spec.migrations import Migration, format_1_keys
from scenarios.spec.options import read_options
from scenarios.spec.own_model import read_model
from scenarios.spec.population import Population, shape_problem
from scenarios.spec.uncertain import read_uncertain

FORMAT = 2
EngineName = Literal["agents", "ode", "pairs", "chain"]
POLICY_KINDS: dict[str, type[Policy]] = {
    kind.model_fields["kind"].default: kind
    for kind in (Hours, Close, Bubbles, Lockdown, Distancing, Travel, Testing, Tracing, Vaccination)
}
_PYTHON_MARK = "python"  # in a saved policy: the class that has the rest of its logic
# What is not yet settled, or has keys that only a user's class knows.
_OPEN_TABLES = {"options": read_options, "uncertain": read_uncertain, "model": read_model}


class Scenario(Spec):
    """A town, a disease, a normal week and some policies.

    Build one from the tables of a scenario file, as in `Scenario(disease={"r0": 3})`.
    """

    format: int = FORMAT
    name: str | None = None
    days: Annotated[int, Field(ge=1, le=36_500)] = 180
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    start_date: datetime.date | None = None
    engine: EngineName = "agents"
    runs: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    chain_step_hours: Annotated[float, Field(ge=0.01, le=24)] = 6.0
    population: Population = Field(default_factory=Population)
    regions: Regions | None = None
    disease: Disease = Field(default_factory=Disease)
    timetable: Timetable = Field(default_factory=Timetable)
    policies: dict[str, SerializeAsAny[Policy]] = Field(default_factory=dict)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)
    uncertain: dict[str, Any] = Field(default_factory=dict)
    model: dict[str, Any] = Field(default_factory=dict)
    _migration: Migration = PrivateAttr(Migration())

    def __init__(self, /, **tables: Any) -> None:
        migration = Migration()
        if tables.get("format") == 1 and tables["format"] is not True:
            pins = {key: v for keys in format_1_keys(tables).values() for key, v in keys.items()}
            tables = with_keys_set(tables, pins | {"format": FORMAT})
            migration = Migration(tuple(pins))
        if (version := tables.get("format", FORMAT)) != FORMAT:
            newer = isinstance(version, int) and version > FORMAT
            fix = "upgrade epitown" if newer else f"write format = {FORMAT}"
            raise InputError(
                f"format is {version!r}, but this epitown reads formats 1 to {FORMAT}; {fix}."
            )
        refuse_misplaced(tables, Scenario.model_fields, POLICY_KINDS)
        try:
            super().__init__(**_with_own_people(self_contained(tables, Path())))
        except ValidationError as error:
            raise explained(error) from None
        self._migration = migration
        self._count_people()

    @property
    def geography(self) -> Geography | None:
        """The regions as arrays, or None if there are none."""
        return geography_of(self.regions, self.population.size) if self.regions else None

    def _count_people(self) -> None:
        """Unless it is given, the size is that of the file of people, or of the regions."""
        file = self.population.people
        counted = file.count if file else self.regions and self.regions.people
        if counted and "size" not in self.population.model_fields_set:
            population = self.population.model_copy(update={"size": max(counted, 2)})
            population.model_fields_set.discard("size")
            self.__dict__["population"] = population
        _ = self.geography  # refuses a size that leaves a region empty

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys changed, as in `{"disease.r0": 3}`. None unsets a key."""
        tables = self.model_dump(mode="json", exclude_unset=True, exclude=set(_OPEN_TABLES))
        tables |= {name: getattr(self, name) for name in _OPEN_TABLES if getattr(self, name)}
        for name, policy in self.policies.items():
            tables["policies"][name]["kind"] = policy.kind
        if (added := self._migration.added) is not None:
            # The changes mean what they would in its own file, so it is migrated after them.
            tables = with_keys_set(tables, dict.fromkeys(added) | {"format": 1})
        tables = with_keys_set(tables, values)
        for name, policy in self.policies.items():
            policies = tables.get("policies")
            changed = policies.get(name) if isinstance(policies, dict) else None
            if type(policy) not in POLICY_KINDS.values() and isinstance(changed, dict):
                tables["policies"][name] = _policy(name, type(policy), changed)
        return Scenario(**tables)

    def with_defaults(self) -> "Scenario":
        """The same scenario, with every default that depends on other keys worked out."""
        policies = {n: p.model_copy(update=p.defaults()) for n, p in self.policies.items()}
        disease = self.disease.with_defaults(self.population.size)
        filled = {"disease": disease, "timetable": self.timetable.with_defaults()}
        schools = {"schools": self.population.spelled_out()}
        filled["population"] = self.population.model_copy(update=schools)
        settled = self.model_copy(update=filled | {"policies": policies})
        settled._migration = Migration()
        return settled

    def plan(self, size: int) -> TownPlan:
        """The keys that shape the town, for one of `size` people."""
        population = self.population
        layout: dict[str, Any] = {key: getattr(population, key) for key in TownPlan.model_fields}
        if population.ageing_per_day or self.disease.transmission_per_day is not None:
            # These rates are between age classes, so the classes must be bands too.
            bands = {*population.age_classes, *(population.mixing_ages or ())}
            layout["mixing_ages"] = tuple(sorted(bands))
        return TownPlan(**layout | {"size": size})

    def to_toml(self) -> str:
        """The scenario as a file, with every default spelled out that no option or draw can move."""
        unused = {name for name in _OPEN_TABLES if not getattr(self, name)}
        settled = self if self.options or self.uncertain else self.with_defaults()
        tables = settled.model_dump(exclude_none=True, exclude=unused)
        counting = "regions", "population.people"
        is_counted = any(value_at(t, k) for t in (tables, *self.options.values()) for k in counting)
        if is_counted and "size" not in self.population.model_fields_set:
            del tables["population"]["size"]  # it goes on following them
        _mark_python(self.policies, tables["policies"])
        for name, option in self.options.items():
            _mark_python(option.get("policies", {}), tables["options"][name].get("policies"))
        return toml_of(_with_text_keys(tables))

    @field_validator("policies", mode="before")
    @classmethod
    def _policies_by_kind(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("give each policy a table with its name, such as [policies.autumn]")
        return {name: _policy_of_kind(name, given) for name in given}

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if self.start_date and (datetime.date.max - self.start_date).days <= self.days:
            raise ValueError("the run would pass the year 9999; give an earlier start_date")
        if self.population.ages and self.regions and self.regions.table[0].ages:
            raise ValueError("regions.table has ages of its own; remove population.ages")
        for name, strain in (self.disease.strains or {}).items():
            strain.window(name, self.start_date)
        if self.disease.initial_regions and not self.regions:
            raise ValueError("disease.initial_regions needs a [regions] table; add one")
        direct = self.disease.transmission_per_day
        if direct is None:
            return self
        if problem := shape_problem(direct, len(self.population.age_classes), "age classes"):
            raise ValueError(f"disease.transmission_per_day {problem}")
        if self.population.mixing != "pooled":
            raise ValueError('disease.transmission_per_day needs population.mixing = "pooled"')
        contacts = self.population.contacts
        if contacts.own or contacts.as_given or contacts.visitor_share:
            raise ValueError(
                "disease.transmission_per_day replaces population.contacts; remove one"
            )
        return self


def self_contained(tables: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """`tables` with every file that they name read in. With no `folder`, paths are refused."""
    read = with_files_read(tables, folder)
    return read | {name: how(read, folder) for name, how in _OPEN_TABLES.items() if name in read}


def _with_own_people(tables: dict[str, Any]) -> dict[str, Any]:
    if value_at(tables, "population.people") is None:
        return tables
    from scenarios.spec.own_people import with_peoples_regions

    return with_peoples_regions(tables)


def with_keys_set(tables: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `tables` with each dotted key set, or removed if its value is None."""
    changed = dict(tables)
    for key, value in values.items():
        *path, last = key.split(".")
        table = changed
        for depth, part in enumerate(path, start=1):
            inner = table.get(part) or {}
            if not isinstance(inner, dict):
                raise InputError(
                    f"{key} is not a key, because {'.'.join(path[:depth])} is no table."
                )
            table[part] = table = dict(inner)
        if value is not None:
            table[last] = value.item() if hasattr(value, "item") and not value.shape else value
        elif last in table:
            del table[last]
    return changed


def _policy_of_kind(name: str, policies: dict[str, Any]) -> Policy:
    given = policies[name]
    if not name or "." in name:
        raise InputError(f"policies: '{name}' cannot be a name, since options reach keys by dots.")
    if isinstance(given, Policy):
        return given
    if not isinstance(given, dict) or "kind" not in given:
        others = [other for other in policies if other != name]
        hint = f", or name an existing policy: {nearest(name, others)}" if others else "."
        raise InputError(
            f"policies.{name} has no kind; give one of {', '.join(POLICY_KINDS)}{hint}"
        )
    if _PYTHON_MARK in given:
        raise InputError(
            f"policies.{name} was written in Python (class {given[_PYTHON_MARK]}), and a file cannot "
            "run it; remove it here, and add it with Scenario.with_values."
        )
    kind = spelled(str(given["kind"]), POLICY_KINDS)
    if kind not in POLICY_KINDS:
        raise InputError(f"policies.{name}: unknown kind '{kind}'; {nearest(kind, POLICY_KINDS)}")
    return _policy(name, POLICY_KINDS[kind], given)


def _policy(name: str, kind: type[Policy], keys: dict[str, Any]) -> Policy:
    try:
        return kind(**keys)
    except InputError as error:  # it names the class, where a file's user knows the table
        raise InputError(f"policies.{name}{str(error).removeprefix(kind.__name__)}") from None


def _mark_python(policies: Mapping[str, Any], written: dict[str, Any]) -> None:
    for name, policy in policies.items():
        if isinstance(policy, Policy) and type(policy) not in POLICY_KINDS.values():
            written[name][_PYTHON_MARK] = type(policy).__qualname__


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_with_text_keys(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _with_text_keys(item) for key, item in value.items()}
    return value
