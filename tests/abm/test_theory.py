"""The engines against results that can be worked out on paper."""

import numpy as np
import pytest
from scipy import optimize, stats

import epitown
from tests.support import assert_mean, assert_share, finished, one_crowd, scenario

# (work hours, school hours): peaks of children, adults and everyone; from an independent solution.
HOURLY_TABLE = {
    (0, 0): (12.55, 42.96, 31.76),
    (8, 5): (12.41, 42.96, 32.33),
    (12, 12): (12.01, 42.96, 32.71),
    (18, 14): (10.26, 42.96, 33.18),
}


@pytest.mark.parametrize("distribution", ["exponential", "gamma", "fixed"])
def test_final_size_equation_holds_whatever_the_stage_lengths(distribution):
    chosen = one_crowd(
        50_000, beta=0.4, disease__infectious_days=5, disease__distribution=distribution, days=250
    )
    expected = optimize.brentq(lambda z: 1 - z - (1 - 100 / 50_000) * np.exp(-2 * z), 0.1, 1)
    twin = epitown.run(chosen, engine="ode").summary
    assert twin["r0"] == pytest.approx(2)
    assert twin["attack_rate"] == pytest.approx(expected, abs=1e-4)
    assert_mean(epitown.run(chosen, runs=12).runs["attack_rate"], expected)


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [("exponential", 0.5), ("fixed", optimize.brentq(lambda q: q - np.exp(2 * (q - 1)), 0, 0.9))],
)
def test_one_case_dies_out_as_a_branching_process_does(distribution, expected):
    disease = {
        "preset": "sir",
        "infectious_days": 2,
        "distribution": distribution,
        "initial_infected": 1,
    }
    chosen = one_crowd(3000, beta=1.0, days=40, **{f"disease__{k}": v for k, v in disease.items()})
    assert_share(epitown.run(chosen, runs=800).summary["died_out"], 800, expected)


@pytest.mark.parametrize(
    ("distribution", "expected"), [("exponential", 0.5), ("fixed", 1 - np.exp(-1))]
)
def test_chance_of_infecting_ones_only_housemate(distribution, expected):
    # Two contacts a day for five days, each with a hazard of 0.1: one infectious contact on average.
    nothing = [[0.0]]
    chosen = epitown.Scenario(
        days=120,
        population={
            "size": 60_000,
            "age_classes": [0],
            "adult_age": 0,
            "household_size": 2,
            "household_shares": [0, 1, 0, 0],
            "contacts": {"home": [[2.0]], "school": nothing, "work": nothing, "community": nothing},
        },
        timetable={
            "school_hours": 0,
            "work_hours": 0,
            "community_hours": 0,
            "weekend": [],
            "sleep_hours": 0,
        },
        disease={
            "infectious_days": 5,
            "distribution": distribution,
            "transmissibility": 0.1,
            "initial_infected": 10_000,
        },
    )
    model = epitown.Model(chosen)
    model.run_model()
    table = model.tree().infections
    seeds = table.query("setting == 'seeded'").groupby("household").size()
    assert_share((table["setting"] == "home").sum(), (seeds == 1).sum(), expected)
    assert model.tree().household_attack_rate() == pytest.approx(
        (table["setting"] == "home").sum() / (seeds == 1).sum()
    )


@pytest.mark.parametrize(("hours", "expected"), HOURLY_TABLE.items())
@pytest.mark.parametrize(("engine", "runs", "points"), [("ode", 1, 0.1), ("agents", 10, 0.5)])
def test_hourly_table_of_the_work_school_model(hours, expected, engine, runs, points):
    chosen = scenario(
        "work-school",
        population__size=100_000,
        disease__initial_infected=100,
        timetable__work_hours=hours[0],
        timetable__school_hours=hours[1],
    )
    result = epitown.run(chosen, engine=engine, runs=runs)
    summary = result.summary
    peaks = [100 * part["peak_infectious"] for part in (*summary["by_age"], summary)]
    assert summary["r0"] == pytest.approx(4.3137, abs=1e-4)
    assert peaks == pytest.approx(expected, abs=points)
    assert summary["deaths"] == pytest.approx(
        1420, abs=1 if engine == "ode" else 4 * np.sqrt(1420 / runs)
    )


def test_an_adult_of_the_work_school_model_infects_r0_adults():
    # Later generations stay latent, so the seeds meet an almost wholly susceptible town.
    chosen = scenario(
        "work-school",
        population__size=500_000,
        disease__preset="seir",
        disease__latent_days=30_000,
        disease__initial_infected=500,
    )
    counts = []
    for run in range(12):
        simulation = finished(chosen, run)
        tree = simulation.infections()
        adults = (simulation.town.age[tree["person"]] >= 13) & np.isin(
            tree["source"], tree["person"][:500]
        )
        counts.append(adults.sum() / 500)
    assert_mean(counts, 4.3137, slack=4.3137 * 2700 / 360_000)


def test_stages_last_as_long_as_their_distribution_says():
    stage = {
        "days": 4,
        "distribution": "gamma",
        "gamma_shape": 2.5,
        "next": "R",
        "infectiousness": 1,
    }
    disease = {"compartments": {"I": stage, "R": {}}, "r0": 0, "initial_infected": 20_000}
    chosen = scenario(population__size=20_000, days=12, disease=disease)
    expected = stats.gamma(2.5, scale=4 / 2.5).sf(np.arange(13))
    agents = epitown.run(chosen).totals["I"] / 20_000
    assert abs(agents - expected).max() < 4 * np.sqrt(0.25 / 20_000)
    twin = epitown.run(chosen, engine="ode").totals["I"] / 20_000
    assert abs(twin - expected).max() < 0.015  # its phases match two moments, not the whole curve


def test_waning_immunity_settles_at_the_endemic_state():
    chosen = one_crowd(
        20_000,
        beta=0.5,
        disease__preset="sir",
        disease__infectious_days=4,
        disease__immunity_days=20,
        days=500,
    )
    twin = epitown.run(chosen, engine="ode")
    assert twin.totals[["S", "I"]].iloc[-1].tolist() == pytest.approx(
        [10_000, 10_000 / 6], rel=1e-3
    )
    assert twin.summary["attack_rate"] == pytest.approx(1, abs=1e-4)  # people, not infections
    agents = epitown.run(chosen, runs=8)
    assert_mean(agents.totals.query("day > 250").groupby("run")["I"].mean(), 10_000 / 6, errors=5)
    assert agents.summary["attack_rate"] <= 1 < agents.summary["infections"] / 20_000
