"""The twins' solving: against SciPy, in parts, before a policy, and where it cannot be done."""

from itertools import groupby

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epitown
from footing.errors import InputError
from footing.trace import SOURCES, Tally
from meanfield.stepper import TOLERANCE
from scenarios.running.engines import best_twin, pairs_of, twin_of
from scenarios.running.setup import prepare
from tests.support import scenario

HALF = {"kind": "lockdown", "adults": 0.5, "children": 0.5}
BRIEF = {"latent_days": 0.01, "distribution": "gamma"}


def solved(engine, hours=None, **values):
    engine = engine(prepare(scenario(**{"population__size": 10_000, "days": 20, **values})))
    while engine.hour < engine.end_hour:
        engine.advance(hours or engine.end_hour)
    return engine


def by_scipy(twin):
    """People [hour, class, compartment] and infections [hour, layer], from the system's matrices."""
    system, regime = twin.system, twin.steering.regime_at(0)
    (linear, infection), hazards = system.rates(regime), system.contact_hazards(regime)
    presence, seasons = system.strata.exposure(regime), system.outbreak.seasons(twin.end_hour // 24)
    in_stratum, at_risk = np.eye(len(system.strata))[system.stratum], system.susceptible

    def slopes(_, values, there, season):
        state = values[: system.states]
        cases = (there.T * system.infectiousness * state) @ in_stratum
        force = season * np.einsum("luv,lv->ul", hazards, cases)[system.stratum]
        infected = (state[:, None] * there * force)[at_risk] * system.susceptibility[:, None]
        flux = infected.sum(axis=1) + system.import_hazards(1)[0, 0] * state[at_risk]
        return np.append(linear @ state + infection @ flux, infected.sum(axis=0))

    rows = [np.append(system.initial_state(), np.zeros(len(hazards)))]
    for _, hours in groupby(range(twin.end_hour), lambda h: (h // 24, presence[h % 168].tobytes())):
        hours = list(hours)
        there = presence[hours[0] % 168][system.stratum, system.confinement]
        days, given = np.arange(1, len(hours) + 1) / 24, (there, seasons[hours[0] // 24])
        piece = solve_ivp(slopes, (0, days[-1]), rows[-1], t_eval=days, args=given, rtol=1e-9)
        rows += list(piece.y.T)
    states, infections = np.split(np.array(rows), [system.states], axis=1)
    is_in = system.body.compartment[system.phase] == np.arange(twin.trace.people.shape[2])[:, None]
    people = np.einsum("hs,as,cs->hac", states, system.trace_shares[:, system.stratum], is_in)
    return people, np.diff(infections, axis=0)


@pytest.mark.parametrize(
    "values",
    [
        {"disease": {"preset": "sir", "r0": 8}},
        {"disease__preset": "covid19", "policies__half": HALF | {"pick": "household"}},
        {"disease": {"immunity_days": 5, "imports_per_day": 9, "seasonal_amplitude": 0.5}},
        {"disease__distribution": "fixed", "population__ageing_per_day": [0.01, 0.02]},
    ],
)
def test_every_hour_is_what_scipy_finds(values):
    twin = solved(twin_of, days=8, **values, disease__initial_infected=300)
    people, infections = by_scipy(twin)
    most_moved = 8 * np.abs(np.diff(people, axis=0)).sum(axis=(1, 2)).max()  # in one long step
    np.testing.assert_allclose(twin.trace.people, people, atol=TOLERANCE * most_moved)
    ours = twin.trace.tallies[:, :, : Tally.IMPORTED].sum(axis=1)
    np.testing.assert_allclose(ours, infections, atol=TOLERANCE * most_moved)


@pytest.mark.parametrize("engine", [twin_of, pairs_of])
def test_how_a_run_is_split_hardly_matters_and_at_midnight_not_at_all(engine):
    whole, days, odd = (solved(engine, n, policies__half=HALF).trace for n in (None, 24, 5))
    assert np.array_equal(days.people, whole.people)
    np.testing.assert_allclose(odd.people, whole.people, atol=0.01)
    np.testing.assert_allclose(odd.tallies, whole.tallies, atol=0.001)


@pytest.mark.parametrize(
    ("engine", "policy"),
    [
        (twin_of, HALF),
        (twin_of, {"kind": "testing", "delay_days": 0.5}),
        (twin_of, {"kind": "vaccination", "waning_days": 1}),
        (pairs_of, HALF),
        (pairs_of, {"kind": "close", "settings": ["school", "work"], "share": 0.5}),
    ],
)
def test_a_policy_changes_nothing_before_its_day(engine, policy):
    without = solved(engine).trace.people[: 24 * 15 + 1]
    under = solved(engine, policies__one=policy | {"from_day": 15}).trace.people[: 24 * 15 + 1]
    np.testing.assert_allclose(under, without, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("engine", [twin_of, pairs_of])
@pytest.mark.parametrize("values", [{"disease__r0": 1000}, {"disease": BRIEF | {"gamma_shape": 4}}])
def test_fast_diseases_lose_nobody_and_leave_no_count_negative(engine, values):
    twin = solved(engine, days=5, **values)
    trace = twin.trace
    assert twin._stepping.state.min() >= 0
    assert trace.people.sum(axis=(1, 2)) == pytest.approx(10_000, abs=1e-3)
    caught = trace.people[0, :, 0] - trace.people[-1, :, 0]
    assert trace.tallies[:, :, :SOURCES].sum(axis=(0, 2)) == pytest.approx(caught, abs=1e-3)


@pytest.mark.parametrize("engine", [twin_of, pairs_of])
def test_what_is_too_stiff_ends_in_a_clear_error(engine):
    with pytest.raises(InputError, match="latent_days"):
        solved(engine, disease__latent_days=1 / 1440)
    with pytest.raises(InputError, match=r"stage E, whose 40 phases last 0\.36 minutes each"):
        solved(engine, disease=BRIEF | {"gamma_shape": 40})
    with pytest.raises(InputError, match="On day 0 people change state within seconds"):
        solved(engine, disease={"preset": "sir", "r0": 1000, "infectious_days": 0.01})


def test_the_agents_run_a_disease_that_is_too_stiff_for_the_equations():
    stiff = scenario(population__size=1000, days=5, disease=BRIEF | {"gamma_shape": 40})
    assert epitown.run(stiff).summary["realised_r0"] is None
    assert best_twin(prepare(stiff)) != "pairs"
