"""Summing up a run that never ran, to compile all that follows the kernel. See `running.ahead`."""

from scenarios.results.runs import run_of
from scenarios.running.engines import simulation_of
from scenarios.running.reproduction import reproduction
from scenarios.running.setup import prepare
from scenarios.spec.scenario import Scenario


def rehearse() -> None:
    setup = prepare(Scenario(days=1, population={"size": 1000}))
    reproduction(setup)
    simulation = simulation_of(setup, 0).start()
    simulation.obey()
    simulation.trace.people[1:] = simulation.trace.people[0]  # so that there are cases to project
    run_of(setup, simulation.trace, simulation.steering.periods, 0, 1, hourly=False)


if __name__ == "__main__":
    rehearse()
