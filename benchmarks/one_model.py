"""Time one model in this process: `python one_model.py MODEL PEOPLE SEED` prints a line of JSON.

`peers.py` runs this in each package's own environment. Every model runs 180 days from 0.1% infected,
and is set to infect about 85%. Each function sets its model up, and returns the function that runs it
and gives the share infected.
"""

import contextlib
import io
import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

DAYS = 180
WARM_UP_PEOPLE = 5000

Run = Callable[[], float]


def epitown(people: int, seed: int, r0: float = 3.2) -> Run:
    import epitown

    values = {"population.size": people, "disease.initial_infected": people // 1000}
    model = epitown.Model(epitown.load("town", values | {"disease.r0": r0, "seed": seed}))

    def run() -> float:
        model.run_model()
        return float(model.result().summary["attack_rate"])

    return run


def epitown_default(people: int, seed: int) -> Run:
    return epitown(people, seed, r0=2.5)


def starsim(people: int, seed: int) -> Run:
    import starsim as ss

    illness = ss.lognorm_ex(mean=ss.days(8), std=ss.days(2))
    sir = ss.SIR(beta=ss.probperday(0.016), init_prev=0.001, dur_inf=illness, p_death=0)
    clock = {"start": ss.days(0), "dur": ss.days(DAYS), "dt": ss.days(1)}
    sim = ss.Sim(
        n_agents=people, diseases=sir, networks=ss.HybridNet(), rand_seed=seed, verbose=0, **clock
    )
    sim.init()
    return lambda: float(1 - sim.run().results.sir.n_susceptible[-1] / people)


def covasim(people: int, seed: int) -> Run:
    import covasim as cv

    town = {"pop_size": people, "pop_type": "hybrid", "pop_infected": people // 1000}
    sim = cv.Sim(n_days=DAYS, use_waning=False, rand_seed=seed, verbose=0, **town)
    sim.initialize()
    return lambda: float(sim.run().results["cum_infections"][-1] / people)


def epiworld(people: int, seed: int) -> Run:
    from epiworldpy import epimodels

    model = epimodels.ModelSEIR("x", 0.001, 0.0096, 4.5, 1 / 8)
    model.agents_bernoulli(people, 20 / people)
    model.verbose_off()

    def run() -> float:
        model.run(DAYS, seed)
        return float(1 - model.get_db().get_today_total()["counts"][0] / people)

    return run


def laser(people: int, seed: int) -> Run:
    from laser.core import PropertySet, distributions
    from laser.core.utils import grid
    from laser.generic import SIR, Model

    patch = grid(M=1, N=1, population_fn=lambda row, column: people)
    patch["S"], patch["I"], patch["R"] = people - people // 1000, people // 1000, 0
    model = Model(patch, PropertySet({"nticks": DAYS, "beta": 0.28, "seed": seed}))
    illness = distributions.normal(loc=8, scale=2)
    model.components = [
        SIR.Susceptible(model),
        SIR.Recovered(model),
        SIR.Infectious(model, illness),
        SIR.Transmission(model, illness),
    ]

    def run() -> float:
        model.run()
        return float(1 - model.nodes.S[-1].sum() / people)

    return run


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    name, people, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    set_up = globals()[name]
    with contextlib.redirect_stdout(io.StringIO()):
        set_up(WARM_UP_PEOPLE, seed)()  # so that imports and compiling are not counted
        started = time.process_time()
        run = set_up(people, seed)
        ready = time.process_time()
        infected = run()
        done = time.process_time()
    times = {"set_up": ready - started, "run": done - ready, "total": done - started}
    print(json.dumps(times | {"infected": infected, "megabytes": peak_megabytes()}))


if __name__ == "__main__":
    main()
