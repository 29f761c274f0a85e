"""Epidemics in a town, hour by hour: agents, their ODE twins, and policies.

    import epitown

    result = epitown.run(epitown.load("town", {"disease.r0": 3}), runs=10)
    result.plot()

The names below are the whole public interface. Each is imported on first use, so that the command
line starts quickly.

Each function is the command of the same name, and they share some arguments. `scenario` is a
`Scenario`, a file or a built-in name. `data` is the data folder. `workers` is how many cores to use
(all by default), and `scheduler` a Dask address to use instead. `progress(done, total)` is called as
runs finish. `model` is a subclass of `Model`, with behaviour of your own, for the agents to run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epitown.shadows import check_for_shadows as _check_for_shadows

if TYPE_CHECKING:
    from abm.person import Person as Person
    from contacts.policies.health import Testing as Testing
    from contacts.policies.health import Tracing as Tracing
    from contacts.policies.movement import Bubbles as Bubbles
    from contacts.policies.movement import Close as Close
    from contacts.policies.movement import Distancing as Distancing
    from contacts.policies.movement import Hours as Hours
    from contacts.policies.movement import Lockdown as Lockdown
    from contacts.policies.movement import Travel as Travel
    from contacts.policies.vaccination import Vaccination as Vaccination
    from epitown.fitting import fit as fit
    from epitown.fitting import forward as forward
    from epitown.notebook import view as view
    from epitown.studies import study as study
    from footing.errors import InputError as InputError
    from footing.trace import Today as Today
    from scenarios.experiments.analyse import analyse as analyse
    from scenarios.experiments.check import check as check
    from scenarios.experiments.compare import compare as compare
    from scenarios.experiments.decide.decide import decide as decide
    from scenarios.experiments.model import Model as Model
    from scenarios.experiments.optimise.optimise import optimise as optimise
    from scenarios.experiments.people import people as people
    from scenarios.experiments.run import run as run
    from scenarios.experiments.storage import open_result as open_result
    from scenarios.experiments.sweep.sweep import sweep as sweep
    from scenarios.experiments.upgrade import upgrade as upgrade
    from scenarios.inputs.cases import read_cases as read_cases
    from scenarios.results.run_result import Result as Result
    from scenarios.spec.json_schema import schema as schema
    from scenarios.spec.loading import load as load
    from scenarios.spec.scenario import Scenario as Scenario
    from scenarios.spec.starting import new as new

_NAMES_BY_MODULE = {
    "abm.person": ["Person"],
    "contacts.policies.health": ["Testing", "Tracing"],
    "contacts.policies.movement": ["Bubbles", "Close", "Distancing", "Hours", "Lockdown", "Travel"],
    "contacts.policies.vaccination": ["Vaccination"],
    "epitown.fitting": ["fit", "forward"],
    "epitown.notebook": ["view"],
    "epitown.studies": ["study"],
    "footing.errors": ["InputError"],
    "footing.trace": ["Today"],
    "scenarios.experiments.analyse": ["analyse"],
    "scenarios.experiments.check": ["check"],
    "scenarios.experiments.compare": ["compare"],
    "scenarios.experiments.decide.decide": ["decide"],
    "scenarios.experiments.model": ["Model"],
    "scenarios.experiments.optimise.optimise": ["optimise"],
    "scenarios.experiments.people": ["people"],
    "scenarios.experiments.run": ["run"],
    "scenarios.experiments.storage": ["open_result"],
    "scenarios.experiments.sweep.sweep": ["sweep"],
    "scenarios.experiments.upgrade": ["upgrade"],
    "scenarios.results.run_result": ["Result"],
    "scenarios.spec.json_schema": ["schema"],
    "scenarios.spec.starting": ["new"],
    "scenarios.spec.loading": ["load"],
    "scenarios.inputs.cases": ["read_cases"],
    "scenarios.spec.scenario": ["Scenario"],
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULES)

_check_for_shadows()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("epitown")
    if name not in _MODULES:
        raise AttributeError(f"module 'epitown' has no attribute '{name}'")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
