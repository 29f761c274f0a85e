"""Asking whether an engine can honour a scenario, without running it."""

from footing.errors import InputError
from scenarios.running.engines import chain_of
from scenarios.running.setup import Setup


def check_honours(setup: Setup, engine: str) -> None:
    """Raise now what a run would raise. This builds the town."""
    mixing, schedule, outbreak = setup.mixing, setup.schedule, setup.outbreak
    if engine == "agents":
        from abm.simulation import check_supported

        return check_supported(mixing, outbreak)
    from meanfield import pairs, system

    if engine == "chain":
        chain_of(setup)
    key = system.unsupported(schedule)
    if engine == "pairs":
        key = pairs.unsupported(mixing, schedule, outbreak)
    if key:
        raise InputError(f"The {engine} engine cannot honour {key}; use the agents.")
    system.System(mixing, schedule, outbreak)  # refuses too many states
    return None
