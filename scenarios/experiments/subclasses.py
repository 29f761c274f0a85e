"""Making a user's subclass of `Model`: from a scenario, from a checkpoint, or for `model=`."""

import inspect
import traceback
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from abm.columns import CHANGING, FIXED
from abm.multipliers import Ceilings
from abm.people import People
from contacts.people_file import other_columns
from contacts.settling import town_order
from footing.errors import InputError
from scenarios.experiments import mesa_ways
from scenarios.experiments.checkpoints import Checkpoint
from scenarios.inputs.data_folder import DataFolder
from scenarios.results.costs import COSTS
from scenarios.results.frames import check_column_names
from scenarios.results.runs import MEASURES, Run
from scenarios.running.engines import simulation_of
from scenarios.running.setup import Setup, prepare
from scenarios.spec.dotted import plain
from scenarios.spec.loading import as_scenario
from scenarios.spec.own_model import class_and_parameters, is_plain, parameters_of
from scenarios.spec.scenario import Scenario

_HIGHEST_CEILING = 100
_OUR_FOLDERS = [
    Path(__file__).parents[2] / name for name in ("scenarios", "abm", "contacts", "footing")
]
# What the tables and summaries of run, sweep, optimise and decide have already.
_TAKEN = frozenset({*MEASURES, *COSTS}) | frozenset(
    """about ages by_age by_setting command compartments constraints contacts_source cost costs days
    deaths_to_come died_out draw engine feasible infections infections_by_setting infections_to_come
    name notes on_front option outbreak outbreak_share outlook own people place point r r0 r_policy
    range realised_r0 realised_r_policy reported run runs school_infections transmissibility
    unfinished values""".split()  # noqa: SIM905
)
# The run that `model=` wants, so that a subclass has only its scenario to pass on.
_wanted: ContextVar[tuple[type, Setup, int] | None] = ContextVar("wanted", default=None)


def start_of(model: Any, given: Any, run: int | None, data: DataFolder, rng: Any) -> Checkpoint:
    """The state in which a model begins, from the arguments that reached `Model.__init__`."""
    ceilings = _ceilings(model)
    if isinstance(given, Checkpoint):
        held = given.simulation.multipliers.ceilings
        for trait, declared, allowed in zip(held._fields, ceilings, held, strict=True):
            if declared > allowed:
                raise InputError(
                    f"The checkpoint was run with max_{trait} = {allowed:g}, which cannot rise in "
                    f"mid-run; save it from a model with max_{trait} = {declared:g}."
                )
        given.simulation.keep_log()
        return given
    scenario, wanted = as_scenario(given), _wanted.get()
    if wanted and wanted[0] is type(model):
        _wanted.set(None)
        setup, number = _with_policies(wanted[1], scenario, type(model)), wanted[2]
    elif scenario.model:
        raise InputError(
            "The [model] table is for model=; give a Model its parameters as arguments, and remove "
            'the table with scenario.with_values({"model": None}).'
        )
    else:
        number, setup = mesa_ways.run_number(run, rng), prepare(scenario, data)
    check_column_names(setup.outbreak.course.names)
    simulation = simulation_of(setup, number, ceilings).keep_log().start()
    simulation.columns.update(_columns_of_file(setup.scenario))
    return Checkpoint(setup, number, simulation)


def _columns_of_file(scenario: Scenario) -> dict[str, np.ndarray]:
    """What population.people has beside the columns that shape the town, and each one's row in it."""
    if (file := scenario.population.people) is None:
        return {}
    order = town_order(file, scenario.geography)
    columns = {"file_row": order}
    for name, cells in other_columns(file).items():
        if cells.null_count and cells.type == "bool":
            cells = cells.cast("float64")
        values = cells.to_numpy()[order]
        is_taken = name in FIXED or name in CHANGING or name in columns or hasattr(People, name)
        columns[name + "_in_file" * is_taken] = (
            values.astype(str) if values.dtype == object else values
        )
    return columns


def given_parameters(kind: type, arguments: tuple, named: Mapping[str, Any]) -> dict[str, Any]:
    """The subclass's own among these arguments. One that no file can hold is `...`."""
    if not (own := parameters_of(kind)):
        return {}
    places = inspect.getfullargspec(kind.__init__).args[1:]  # type: ignore[misc]
    given = dict(zip(places, arguments, strict=False)) | dict(named)
    if _takes_scenario_first(kind) and places:
        given.pop(places[0], None)
    values = {name: value for name, value in given.items() if name in own}
    values = {k: plain(v) if isinstance(v, np.generic) else v for k, v in values.items()}
    return {k: v if v is None or _survives_json(v) else ... for k, v in values.items()}


def resumed(kind: type, saved: Checkpoint, parameters: Mapping[str, Any]) -> Any:
    if saved.model == kind.__qualname__:
        for name in set(saved.unsaved) - parameters.keys():
            raise InputError(
                f"The checkpoint could not hold the parameter {name}; give it again, as in "
                f"resume(path, {name}=...)."
            )
        parameters = saved.parameters | dict(parameters)
    columns = saved.simulation.columns
    kept = {name: column.copy() for name, column in columns.items()}
    model = _made(kind, saved, parameters)
    for name, column in kept.items():  # __init__ may have set them afresh, and may hold on to them
        if columns[name].dtype == column.dtype:
            columns[name][:] = column
        else:
            columns[name] = column
    return model


def begun(setup: Setup, number: int) -> Any:
    """The model that a scenario holds, at the start of this run."""
    kind, parameters = class_and_parameters(setup.scenario.model)
    if "run" in inspect.signature(kind.__init__).parameters:
        parameters["run"] = number
    bare = replace(setup, scenario=setup.scenario.model_copy(update={"model": {}}))
    vars(bare).update(town=setup.town, mixing=setup.mixing, outbreak=setup.outbreak)
    token = _wanted.set((kind, bare, number))
    try:
        return _made(kind, bare.scenario, parameters)
    finally:
        _wanted.reset(token)


def perform(setup: Setup, number: int, hourly: bool) -> Run:
    model = None
    try:
        model = begun(setup, number)
        model.run_model()
        _finish(model)
        run = model._as_run(hourly)
    except Exception as error:
        when = "" if model is None else f", on day {model.day}"
        error.add_note(f"In run {number}{when}{_users_line(error)}")
        raise
    # Its own changes of policy may differ from run to run; the tables have the scenario's policies.
    strengths = dict(zip(model._setup.schedule.policies, run.strengths.T, strict=True))
    kept = np.zeros((len(run.strengths), len(setup.schedule.policies)))
    for column, name in enumerate(setup.schedule.policies):
        kept[:, column] = strengths.get(name, 0)
    return replace(run, strengths=kept)


def measures_of(model: Any) -> dict[str, float]:
    kind = type(model)  # a subclass may have an attribute of the same name
    given = kind.measures(model) if callable(kind.measures) else {}
    where = f"{kind.__name__}.measures()"
    if not isinstance(given, Mapping):
        raise InputError(f'{where} gave {given!r:.40}; return names and numbers, as in {{"n": 3}}.')
    for name, value in given.items():
        is_word = isinstance(name, str) and name.isidentifier()
        ours = is_word and (
            name.startswith(("final_", "daily_")) or name.endswith(("_change", "_run_on"))
        )
        if not is_word or ours or name in _TAKEN:
            raise InputError(
                f"{where}: results cannot take the name {name!r}; choose another word."
            )
        if not isinstance(value, Real | np.bool_):
            raise InputError(f"{where} gave {value!r:.40} for {name}; give one number.")
    return {name: float(value) for name, value in given.items()}


def _made(kind: type, scenario: Scenario | Checkpoint, parameters: Mapping[str, Any]) -> Any:
    arguments, named = (), {"scenario": scenario, **parameters}
    if _takes_scenario_first(kind):
        arguments, named = (scenario,), dict(parameters)  # type: ignore[assignment]
    try:
        inspect.signature(kind.__init__).bind(None, *arguments, **named)  # type: ignore[misc]
    except TypeError as error:
        raise InputError(
            f"{kind.__name__} cannot be made ({error}); its __init__ must take a scenario and pass "
            "it to super().__init__, and each other parameter needs a value or a default."
        ) from None
    return kind(*arguments, **named)


def _takes_scenario_first(kind: type) -> bool:
    """Whether it goes by place, since no parameter has that name or could pass it on."""
    spec = inspect.getfullargspec(kind.__init__)  # type: ignore[misc]
    has_required = len(spec.args) - 1 > len(spec.defaults or ())
    return "scenario" not in spec.args + spec.kwonlyargs and (has_required or not spec.varkw)


def _survives_json(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_survives_json, value))
    return is_plain(value) and not (isinstance(value, float) and not np.isfinite(value))


def _ceilings(model: Any) -> Ceilings:
    values = [getattr(model, f"max_{trait}") for trait in Ceilings._fields]
    for trait, value in zip(Ceilings._fields, values, strict=True):
        if not (isinstance(value, Real) and 1 <= float(value) <= _HIGHEST_CEILING):
            raise InputError(
                f"max_{trait} is {value!r}; give a number from 1 to {_HIGHEST_CEILING}."
            )
    return Ceilings(*map(float, values))


def _with_policies(setup: Setup, scenario: Scenario, kind: type) -> Setup:
    """A subclass may bring policies, but results would be mislabelled if it changed anything else."""
    if scenario is setup.scenario:
        return setup
    ours, theirs = (s.with_values({"policies": None}).to_toml() for s in (setup.scenario, scenario))
    if ours != theirs:
        raise InputError(
            f"{kind.__name__} must pass the scenario that it is given on to super().__init__, "
            "changing only its policies; set other keys in the scenario itself."
        )
    return replace(setup, scenario=scenario, fixed=(setup.town, setup.outbreak.transmissibility))


def _finish(model: Any) -> None:
    """A model may stop when the epidemic is over. The days that are left then run without it."""
    simulation, outbreak = model._simulation, model._setup.outbreak
    if simulation.hour == simulation.end_hour:
        return
    if (
        outbreak.imports_per_day
        or (simulation.world.counts @ outbreak.course.leads_to_infectious()).any()
    ):
        raise InputError(
            f"{type(model).__name__} stopped on day {model.day} with the epidemic under way, so its "
            "runs cannot be compared; leave `running` alone, or lower days."
        )
    simulation.advance(simulation.end_hour)


def _users_line(error: Exception) -> str:
    """A note outlives the trip from a worker, as a traceback's text may not."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        is_library = "site-packages" in path.parts or frame.filename.startswith("<frozen")
        if not is_library and not any(map(path.is_relative_to, _OUR_FOLDERS)):
            return f', at "{frame.filename}", line {frame.lineno}: {frame.line}'
    return "."
