"""The agents' strains and waning immunity, against theory and against the twin."""

import numpy as np
import pytest
from scipy.optimize import brentq

import epitown
from footing.trace import Count
from tests.support import assert_mean, assert_share, finished, one_crowd, pooled, scenario

DAYS_ILL = 4
SIR = {"disease__preset": "sir", "disease__infectious_days": DAYS_ILL}


def crowd(size, r0, new, **values):
    return one_crowd(size, beta=r0 / DAYS_ILL, disease__strains={"new": new}, **SIR | values)


def final_size(r0):
    return brentq(lambda share: share - 1 + np.exp(-r0 * share), 1e-6, 1)


def ever_infected(simulation, strain):
    tree = simulation.infections()
    return len(np.unique(tree["person"][tree["strain"] == strain])) / simulation.town.size


def test_two_identical_strains_with_full_cross_protection_are_one():
    chosen = crowd(20_000, 2, {"imports_per_day": 10, "to_day": 1}, disease__initial_infected=10)
    runs = [finished(chosen, run) for run in range(8)]
    assert_mean([ever_infected(run, 0) + ever_infected(run, 1) for run in runs], final_size(2))
    assert all(len(set(run.infections()["person"])) == len(run.infections()) for run in runs)
    assert_mean([ever_infected(run, 0) - ever_infected(run, 1) for run in runs], 0)


def test_the_more_transmissible_strain_takes_over_at_the_predicted_rate():
    """The log of their ratio rises at the difference in beta, times the share susceptible."""
    new = {"transmissibility": 1.5, "imports_per_day": 200, "to_day": 1}
    chosen = crowd(50_000, 1.4, new, disease__initial_infected=600, days=16)
    gaps = []
    for run in range(8):
        trace = finished(chosen, run).trace
        ill, susceptible = trace.part_people[24:, :, 1], trace.people[24:-1, :, 0].sum(axis=1)
        rise = np.diff(np.log(ill[[0, -1], 1] / ill[[0, -1], 0]))[0]
        gaps.append(rise / (0.5 * 1.4 / DAYS_ILL * susceptible.sum() / 24 / 50_000))
    assert_mean(gaps, 1)


@pytest.mark.parametrize("cross_protection", [0.5, 0.9])
def test_an_invader_grows_only_if_r0_times_the_mean_susceptibility_exceeds_1(cross_protection):
    new = {"imports_per_day": 400, "to_day": 1, "cross_protection": cross_protection}
    chosen = crowd(
        100_000, 2.5, new, disease__initial_infected=0, disease__initial_immune=0.9, days=11
    )
    number = 2.5 * (1 - 0.9 * cross_protection)  # 1.375, and 0.475
    ill = np.array([finished(chosen, run).trace.part_people[[24, -1], 1, 1] for run in range(8)])
    assert_mean(ill[:, 1] / ill[:, 0], np.exp((number - 1) * 10 / DAYS_ILL))
    assert (ill[:, 1].sum() > ill[:, 0].sum()) == (number > 1)


def test_with_no_cross_protection_a_late_strain_repeats_the_final_size():
    new = {"from_day": 150, "to_day": 152, "imports_per_day": 10, "cross_protection": 0}
    chosen = crowd(20_000, 2, new, disease__initial_infected=20, days=300)
    runs = [finished(chosen, run) for run in range(8)]
    for strain in (0, 1):
        assert_mean([ever_infected(run, strain) for run in runs], final_size(2), slack=0.001)


def test_a_strain_changes_no_infection_before_it_arrives():
    early = {"from_day": 10, "cross_protection": 0.4, "transmissibility": 1.2}
    late = {"from_day": 40, "cross_protection": 0.1, "transmissibility": 3, "latent_days": 1}
    town = scenario(
        population__size=8000, disease__preset="covid19", disease__imports_per_day=1, days=60
    )
    for there, more in (({}, {"a": late}), ({"z": early}, {"z": early, "a": late})):
        without, with_it = (
            finished(town.with_values({"disease.strains": each or None})).infections()
            for each in (there, more)
        )
        np.testing.assert_array_equal(
            without[without["hour"] < 960], with_it[with_it["hour"] < 960]
        )
        assert len(with_it) > len(without)


@pytest.mark.parametrize("day", [1, 30, 200])
def test_immunity_wanes_to_its_floor_against_infection_and_severe_disease_apart(day):
    """Everyone is immune at the start, and is challenged on one day by a strain that cannot spread."""
    size, imports = 60_000, 6000
    new = {"transmissibility": 0, "from_day": day, "to_day": day + 1, "imports_per_day": imports}
    new |= {"cross_protection": 0.8, "cross_protection_severe": 0.6}
    immunity = {
        "half_life_days": 30,
        "floor": 0.25,
        "severe_half_life_days": 100,
        "severe_floor": 0.5,
    }
    start = {"disease__initial_infected": 0, "disease__initial_immune": 1, "days": day + 60}
    chosen = crowd(size, 1, new, disease__immunity=immunity, disease__fatality=0.5, **start)
    counts = finished(chosen).trace.part_counts[:, 1].sum(axis=0)
    left, severe_left = 0.25 + 0.75 * 0.5 ** ((day + 0.5) / 30), 0.5 + 0.5 * 0.5 ** (day / 100)
    # Each person's own protection is one of four steps, whose spread barely matters at this hazard.
    infected = 1 - np.exp(-imports / size * (1 - 0.8 * left))
    assert_share(counts[Count.FIRST_INFECTIONS], size, infected)
    assert_share(counts[Count.DEATHS], counts[Count.INFECTIONS], 0.5 * (1 - 0.6 * severe_left))


def test_the_tree_and_the_people_know_their_strains():
    model = epitown.Model(crowd(3000, 3, {"imports_per_day": 0, "cross_protection": 0}, days=30))
    caught = model.people.infect(range(100, 110), strain="new")
    assert set(model.people.strain[caught]) == {"new"} == {model.person(int(caught[0])).strain}
    model.run_model()
    table = model.tree().infections
    children = table[table["parent"].notna()]
    assert children["strain"].nunique() == 2
    assert children["strain"].tolist() == table["strain"][children["parent"]].tolist()
    with pytest.raises(epitown.InputError, match="no strain 'nwe'; did you mean 'new'"):
        epitown.Model(model._setup.scenario).people.infect([1], strain="nwe")


def test_pooled_agents_equal_the_twin_for_each_strain_with_waning_and_two_doses():
    new = {"from_day": 70, "imports_per_day": 30, "transmissibility": 1.4, "severity": 2}
    new |= {"cross_protection": 0.6, "cross_protection_severe": 0.5, "latent_days": 2}
    first = {"against_infection": {"first": 0.5, "new": 0.2}, "against_severe": 0.4}
    second = {"after_days": 21, "uptake": 0.8, "against_infection": {"first": 0.9, "new": 0.6}}
    course = {"kind": "vaccination", "doses": [first, second], "half_life_days": 80, "floor": 0.2}
    chosen = pooled(
        population__size=100_000,
        population__mixing_ages=[0, 20, 65],
        days=200,
        disease={"preset": "seir", "fatality": 0.05, "initial_infected": 500},
        disease__strains={"new": new},
        disease__immunity={"half_life_days": 300, "floor": 0.5},
        policies__course=course,
    )
    agents, twin = (epitown.run(chosen, **how).summary for how in ({"runs": 6}, {"engine": "ode"}))
    assert min(strain["attack_rate"] for strain in twin["by_strain"].values()) > 0.3
    for name, expected in twin["by_strain"].items():
        assert agents["by_strain"][name]["attack_rate"] == pytest.approx(
            expected["attack_rate"], abs=0.01
        )
    assert agents["reinfections"] == pytest.approx(twin["reinfections"], abs=1000)
    for table in ("by_strain", "by_vaccination"):
        for name, expected in twin[table].items():
            spread = 4 * np.sqrt(expected["deaths"] / 6) + 0.01 * expected["deaths"]
            assert agents[table][name]["deaths"] == pytest.approx(expected["deaths"], abs=spread)
