"""Strains, immunity and doses in the twins, against theory."""

import numpy as np
import pytest
from scipy.optimize import brentq

import epitown
from footing.errors import InputError
from footing.trace import SOURCES, Count, Tally
from meanfield.averaged import Averaged
from scenarios.running.engines import ENGINES, best_twin
from scenarios.running.setup import prepare
from tests.support import assert_mean, one_crowd, scenario

SIZE, BETA, RECOVERY = 100_000, 0.5, 0.25
SIR = {"disease__preset": "sir", "disease__infectious_days": 4, "disease__stay_home": 0}
ILL = 1  # its compartment
RICH = {
    "population__size": 100_000,
    "population__mixing_ages": [0, 20, 65],
    "days": 60,
    "disease": {
        "r0": 3,
        "latent_days": 2,
        "infectious_days": 4,
        "distribution": "exponential",
        "fatality": 0.1,
        "initial_infected": 2000,
        "initial_immune": 0.2,
        "immunity": {"half_life_days": 60, "floor": 0.3, "against_severe": 0.5},
        "strains": {
            "new": {"from_day": 20, "imports_per_day": 100, "severity": 2, "cross_protection": 0.4}
        },
    },
    "policies__course": {
        "kind": "vaccination",
        "doses": [{"against_infection": 0.3}, {"after_days": 10, "uptake": 0.5}],
        "share_per_day": 0.03,
        "delay_days": 2,
        "initial_coverage": 0.3,
        "waning_days": 50,
    },
    "policies__boost": {"kind": "vaccination", "booster": True, "after_days": 15, "from_day": 12},
}


def traces(chosen, engine="ode", runs=1):
    setup = prepare(chosen, individuals=False)
    return [trace for trace, _ in ENGINES[engine].traces(setup, range(runs))]


def crowd(days, **values):
    return traces(one_crowd(SIZE, **{"beta": BETA, "days": days, **SIR, **values}))[0]


def by_day(trace, strain):
    return trace.part_people[::24, strain, ILL]


def brief(day, imports=1e-3, **keys):
    return {"from_day": day, "to_day": day + 1, "imports_per_day": imports, **keys}


def test_two_identical_strains_with_full_cross_protection_are_one():
    town = {"population__size": 10_000, "days": 60, "disease__preset": "covid19"}
    [one] = traces(scenario(**town, disease__imports_per_day=10))
    [two] = traces(
        scenario(**town, disease__imports_per_day=3, disease__strains__twin={"imports_per_day": 7})
    )
    np.testing.assert_allclose(two.people, one.people, atol=1e-4)
    np.testing.assert_allclose(two.tallies, one.tallies, atol=1e-5)
    assert two.part_counts[:, :, Count.INFECTIONS].sum(axis=0).min() > 1000


def test_the_higher_r0_takes_over_at_the_rate_of_the_susceptibles_times_its_advantage():
    trace = crowd(40, disease__strains__fitter=brief(0, 5, transmissibility=1.4))
    log_odds = np.log(by_day(trace, 1)[1:] / by_day(trace, 0)[1:])
    susceptible_days = np.trapezoid(trace.people[24:, 0, 0] / SIZE, dx=1 / 24)
    assert log_odds[-1] - log_odds[0] == pytest.approx(0.4 * BETA * susceptible_days, rel=1e-4)
    assert log_odds[0] < 0 < log_odds[-1]


@pytest.mark.parametrize(("cross", "grows"), [(0.7, True), (0.8, False)])
def test_an_invader_grows_only_if_its_r0_times_the_mean_susceptibility_exceeds_1(cross, grows):
    trace = crowd(
        260, disease__strains__new=brief(200, transmissibility=1.25, cross_protection=cross)
    )
    susceptible, _, recovered = trace.people[24 * 200, 0] / SIZE
    r = 1.25 * BETA / RECOVERY * (susceptible + (1 - cross) * recovered)
    rate = np.log(by_day(trace, 1)[260] / by_day(trace, 1)[210]) / 50
    assert rate == pytest.approx(RECOVERY * (r - 1), abs=1e-5)
    assert (r > 1) == (rate > 0) == grows


def test_without_cross_protection_a_late_strain_repeats_the_final_size():
    late = brief(150, 1, cross_protection=0)
    trace = crowd(320, disease__initial_infected=1, disease__strains__late=late)
    final = brentq(lambda z: 1 - np.exp(-BETA / RECOVERY * z) - z, 0.1, 1)
    counts = trace.part_counts.sum(axis=0) / SIZE
    assert counts[:, Count.FIRST_INFECTIONS] == pytest.approx([final, final], abs=1e-4)
    ever = trace.tallies[:, :, Tally.FIRST_INFECTIONS].sum() / SIZE
    assert ever == pytest.approx(1 - (1 - final) ** 2, abs=1e-4)


def test_immunity_falls_exponentially_to_its_floor():
    immunity = {"against_infection": 0.9, "half_life_days": 20, "floor": 0.25}
    probe = {
        "imports_per_day": 1e-3,
        "initial_infected": 0,
        "initial_immune": 1,
        "immunity": immunity,
    }
    trace = crowd(60, beta=0, **{f"disease__{key}": value for key, value in probe.items()})
    days = (np.arange(24 * 60) + 0.5) / 24
    protection = 1 - 24e3 * trace.tallies[:, 0, Tally.IMPORTED]
    assert protection == pytest.approx(0.9 * (0.25 + 0.75 * 0.5 ** (days / 20)), abs=1e-5)


def test_an_earlier_infection_spares_its_share_of_a_more_severe_strain():
    new = brief(0, 100, severity=3, cross_protection=0.5, cross_protection_severe=0.6)
    start = {"disease__initial_infected": 0, "disease__initial_immune": 1}
    trace = crowd(80, beta=0, disease__fatality=0.1, disease__strains__new=new, **start)
    counts = trace.part_counts[:, 1].sum(axis=0)
    assert counts[Count.INFECTIONS] == pytest.approx(50, rel=1e-3)
    assert counts[Count.DEATHS] / counts[Count.INFECTIONS] == pytest.approx(0.1 * 3 * 0.4)


def test_a_return_to_s_does_not_make_the_next_infection_a_first():
    trace = crowd(300, disease__immunity_days=10, disease__strains__new={"cross_protection": 0})
    counts = trace.part_counts.sum(axis=0)
    assert counts[:, Count.INFECTIONS].min() > 3 * SIZE
    assert counts[:, Count.FIRST_INFECTIONS] + trace.part_seeded == pytest.approx(SIZE, rel=0.01)


def test_a_trial_recovers_the_efficacy_of_each_dose_against_each_strain():
    doses = [
        {"against_infection": {"first": 0.5, "new": 0.2}, "against_severe": 0.3},
        {"after_days": 2, "uptake": 0.5, "against_infection": {"first": 0.9, "new": 0.6}},
    ]
    policy = {
        "kind": "vaccination",
        "share_per_day": 1,
        "uptake": 0.5,
        "delay_days": 0,
        "doses": doses,
    }
    trace = crowd(
        200,
        beta=0.2,
        disease__fatality=0.1,
        disease__initial_infected=0,
        disease__strains__new=brief(5),
        policies__trial=policy,
    )
    counts = trace.part_counts[24 * 6 :].sum(axis=0)
    imported = trace.part_counts[: 24 * 6, :, Count.INFECTIONS].sum(axis=0)
    _, everyone, partly, fully, _ = counts[:, Count.INFECTIONS]
    control = (everyone - partly - fully) / 0.5
    assert 1 - np.array([partly, fully]) / 0.25 / control == pytest.approx([0.2, 0.6], abs=1e-6)
    deaths = trace.part_counts[:, 2:4, Count.DEATHS].sum(axis=0)
    fatality = deaths / (counts[:, Count.INFECTIONS] + imported)[2:4]
    assert 1 - fatality / 0.1 == pytest.approx([0.3, 0.8], abs=1e-6)


@pytest.mark.parametrize("engine", ["ode", "chain"])
def test_the_parts_add_up_to_the_whole(engine):
    [trace] = traces(scenario(**RICH), engine)
    people, strains = (
        trace.people.sum(axis=1),
        trace.part_counts[:, trace.parts.of_strains].sum(axis=1),
    )
    assert people.sum(axis=1) == pytest.approx(100_000)
    assert trace.part_people.sum(axis=1)[:, 1:3] == pytest.approx(people[:, 1:3])
    infections = trace.tallies[:, :, :SOURCES].sum(axis=(1, 2))
    assert strains[:, Count.INFECTIONS] == pytest.approx(infections, abs=1e-6)
    assert strains[:, Count.DEATHS] == pytest.approx(np.diff(people[:, -1]), abs=1e-6)
    assert trace.part_seeded == pytest.approx([2000, 0, 0, 600, 0], abs=4 * np.sqrt(2000 * 0.21))


def test_the_chain_is_the_ode_but_for_chance():
    chosen = scenario(**RICH, chain_step_hours=0.25)
    expected = traces(chosen)[0].part_counts.sum(axis=0)[:, : Count.DEATHS + 1]
    runs = np.array([trace.part_counts.sum(axis=0) for trace in traces(chosen, "chain", 6)])
    assert expected[:, Count.DEATHS].min() > 10
    for cell, mean in np.ndenumerate(expected):
        assert_mean(runs[:, cell[0], cell[1]], mean, errors=5, slack=0.01 * mean)


@pytest.mark.parametrize("engine", ["ode", "chain"])
@pytest.mark.parametrize(
    "immunity", [{}, {"immunity": {"half_life_days": 9}}, {"immunity_days": 9}]
)
def test_a_strain_changes_nothing_before_it_arrives(engine, immunity):
    disease = {"preset": "covid19", "initial_immune": 0.1, **immunity}
    new = {"from_day": 15, "imports_per_day": 20, "latent_days": 0.5, "cross_protection": 0.3}
    without, under = (
        traces(scenario(population__size=10_000, days=17, disease=disease | more), engine)[0]
        for more in ({}, {"strains": {"new": new}})
    )
    before = 15 * 24 // under.step_hours
    np.testing.assert_allclose(under.tallies[:before], without.tallies[:before], atol=1e-9)
    assert under.tallies[before:, :, Tally.IMPORTED].sum() > 10


def test_a_booster_changes_nothing_in_the_chain_before_it_starts():
    without, under = (
        traces(scenario(**RICH | v), "chain")[0] for v in ({"policies__boost": None}, {})
    )
    assert np.array_equal(under.people[: 4 * 12 + 1], without.people[: 4 * 12 + 1])
    assert not np.array_equal(under.people, without.people)


def test_the_chain_waits_for_a_strain_after_the_first_has_gone():
    chosen = one_crowd(1000, beta=0, days=90, **SIR, disease__strains__new=brief(80, 50))
    assert traces(chosen, "chain")[0].part_counts[:, 1, Count.INFECTIONS].sum() > 20


@pytest.mark.parametrize("engine", ["ode", "chain"])
@pytest.mark.parametrize(("strains", "message"), [(6, "limit is 20,000"), (4, r"x \d+ strata\)")])
def test_too_many_states_are_refused_with_what_to_cut(engine, strains, message):
    immunity = {"half_life_days": 90, "against_severe": 0.5, "severe_half_life_days": 300}
    chosen = scenario(
        population__size=1000,
        disease={"preset": "covid19", "immunity": immunity},
        disease__strains={f"s{number}": {} for number in range(strains)},
        policies__test={"kind": "testing"},
        policies__jab={"kind": "vaccination", "doses": [{}, {}, {}], "half_life_days": 90},
    )
    with pytest.raises(InputError, match=f"{message}.*fewer disease.strains"):
        traces(chosen, engine)
    assert best_twin(prepare(chosen)) is None


@pytest.mark.parametrize("key", ["strains", "immunity"])
def test_pairs_refuses_by_name(key):
    values = {"strains": {"new": {}}, "immunity": {"against_infection": 0.5}}
    with pytest.raises(InputError, match=f"pairs engine cannot honour disease.{key}"):
        traces(scenario(population__size=1000, disease={key: values[key]}), "pairs")


def test_the_analysis_refuses_strains_and_finds_the_level_that_leaky_immunity_sustains():
    with pytest.raises(InputError, match=r"cannot honour disease\.strains"):
        epitown.analyse(scenario(population__size=1000, disease__strains__new={}))
    setup = prepare(
        one_crowd(SIZE, beta=2, **SIR, disease__immunity={"against_infection": 0.5}), None, False
    )
    model = Averaged(setup.mixing, setup.schedule.context, setup.outbreak)
    ill = (model.cells() @ model.long_run()[0])[ILL] / SIZE
    assert ill == pytest.approx(1 - RECOVERY / (2 * 0.5), abs=1e-4)
