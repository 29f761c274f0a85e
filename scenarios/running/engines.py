"""The engines, behind one signature. Each is imported only when it is used."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from contacts.policies.steering import Period
from footing.draws import run_seed
from footing.errors import InputError, nearest, spelled
from footing.trace import Trace
from scenarios.running.setup import Setup
from scenarios.spec.own_model import class_and_parameters
from scenarios.spec.scenario import Scenario

if TYPE_CHECKING:
    from abm.multipliers import Ceilings
    from abm.simulation import Simulation
    from meanfield.chain.runs import Chain
    from meanfield.piecewise import Piecewise
    from meanfield.system import System
    from meanfield.twin import Twin

_PLAIN_VACCINE_STATES = 3  # of one dose that wanes at once
_FEW_STATES = 20_000  # a state costs `ode` about what eight people cost a run of the agents
_HUGE_TOWN = 3_000_000  # from here on a run of the agents takes seconds

Traces = Iterator[tuple[Trace, Sequence[Period]]]


@dataclass(frozen=True)
class Engine:
    label: str
    traces: Callable[[Setup, Sequence[int]], Traces]  # one for each run number
    stochastic: bool
    individuals: bool = False
    runs_a_job: int = 1


def refuse_own_model(scenario: Scenario, engine: str) -> None:
    """Only the agents can run a user's subclass of `Model`."""
    if scenario.model and engine != "agents":
        name = class_and_parameters(scenario.model)[0].__name__
        raise InputError(
            f"The {engine} engine cannot honour the model {name}, which acts on individuals; use "
            "the agents."
        )


def simulation_of(setup: Setup, run: int, ceilings: "Ceilings | None" = None) -> "Simulation":
    """Run number `run` of the agents, not yet started."""
    from abm.multipliers import NO_HEADROOM
    from abm.simulation import Simulation
    from scenarios.running.ahead import compile_ahead

    compile_ahead()
    days, seed = setup.scenario.days, run_seed(setup.scenario.seed, run)
    parts = setup.town, setup.mixing, setup.schedule, setup.outbreak
    return Simulation(*parts, days, seed, ceilings or NO_HEADROOM)


def twin_of(setup: Setup) -> "Twin":
    from meanfield.twin import Twin

    refuse_own_model(setup.scenario, "ode")
    return Twin(setup.mixing, setup.schedule, setup.outbreak, setup.scenario.days)


def pairs_of(setup: Setup) -> "Piecewise":
    from meanfield.pairs.twin import pairs_twin

    refuse_own_model(setup.scenario, "pairs")
    days = setup.scenario.days
    return pairs_twin(setup.town, setup.mixing, setup.schedule, setup.outbreak, days)


def chain_of(setup: Setup) -> "Chain":
    from meanfield.chain.runs import Chain

    refuse_own_model(setup.scenario, "chain")
    days, step_hours = setup.scenario.days, setup.scenario.chain_step_hours
    return Chain(setup.mixing, setup.schedule, setup.outbreak, days, step_hours)


def _agents(setup: Setup, runs: Sequence[int]) -> Traces:
    for run in runs:
        simulation = simulation_of(setup, run).without_tree().start()
        simulation.advance(simulation.end_hour, setup.threads)
        yield simulation.trace, simulation.steering.periods


def _solved(make: Callable[[Setup], "Piecewise"], setup: Setup, runs: Sequence[int]) -> Traces:
    twin = make(setup)
    twin.advance(twin.end_hour)
    yield twin.trace, twin.steering.periods


def _chain(setup: Setup, runs: Sequence[int]) -> Traces:
    chain = chain_of(setup)
    return (chain.run(run_seed(setup.scenario.seed, run)) for run in runs)


ENGINES = {
    "agents": Engine("Agents", _agents, stochastic=True, individuals=True),
    "ode": Engine("ODE", partial(_solved, twin_of), stochastic=False),
    "pairs": Engine("Pairs", partial(_solved, pairs_of), stochastic=False),
    "chain": Engine("Chain", _chain, stochastic=True, runs_a_job=125),
}


def engine_named(name: str) -> Engine:
    name = spelled(name, ENGINES)
    if name not in ENGINES:
        raise InputError(f"There is no engine '{name}'; {nearest(name, ENGINES)}")
    return ENGINES[name]


def _system(setup: Setup) -> "System | None":
    """None if a model without individuals cannot honour the scenario, or it is too large for one."""
    from meanfield.system import System

    parts = setup.mixing, setup.schedule, setup.outbreak
    try:
        return None if setup.scenario.model else System(*parts)
    except InputError:
        return None


def best_twin(setup: Setup) -> str | None:
    """The deterministic engine nearest to the agents that can honour the scenario, if any."""
    from meanfield import pairs

    if not _system(setup):
        return None
    is_plain = setup.mixing.pooled or pairs.unsupported(
        setup.mixing, setup.schedule, setup.outbreak
    )
    return "ode" if is_plain else "pairs"


def quick_twin(setup: Setup, most_strata: int) -> str | None:
    """`best_twin`, for work that the agents will check. The cost of `pairs` grows with the square of
    the strata, so with more than `most_strata` it gives way to `ode`, unless the agents are slow too.
    Strains, doses and regions can make `ode` itself the slower, and then there is none.
    """
    twin, system = best_twin(setup), _system(setup)
    size = setup.scenario.population.size
    if not system or size >= _HUGE_TOWN:
        return twin
    if twin == "pairs":
        return twin if len(system.strata) <= most_strata else "ode"
    is_rich = system.regions > 1 or system.parts.strains or setup.outbreak.reinfects
    is_rich = is_rich or len(system.vaccines) > _PLAIN_VACCINE_STATES
    return None if is_rich and system.regions * system.states > max(size, _FEW_STATES) else twin
