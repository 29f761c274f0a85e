import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest

import epitown
from contacts.timetable import Setting
from tests.support import scenario

EVERYTHING = {
    "lockdown": {
        "kind": "lockdown",
        "adults": 0.3,
        "from_day": 5.25,
        "to_day": 20,
        "lag_days": 2,
        "leak": 0.2,
    },
    "school": {"kind": "close", "trigger": {"on_per_100k": 400, "min_days": 4}},
    "tests": {"kind": "testing", "screen": "pupil", "capacity_per_day": 300},
    "trace": {"kind": "tracing", "close_class_after": 2, "coverage": 0.2},
    "jabs": {"kind": "vaccination", "doses_per_day": 20.5, "delay_days": 3, "waning_days": 10},
}
BUSY = scenario(
    population__size=2000,
    days=30,
    disease={
        "preset": "covid19",
        "r0": 4,
        "imports_per_day": 1,
        "dispersion": 0.5,
        "immunity_days": 10,
    },
    policies=EVERYTHING,
)


def test_stepping_hourly_equals_running_in_bulk():
    hourly, bulk = epitown.Model(BUSY), epitown.Model(BUSY)
    while hourly.running:
        hourly.step()
    bulk.run_model()
    assert isinstance(hourly, mesa.Model) and hourly.steps == hourly.hour == 720
    assert len(hourly.tree().infections) > 100
    pd.testing.assert_frame_equal(hourly.tree().infections, bulk.tree().infections)
    pd.testing.assert_frame_equal(
        hourly.result(hourly=True).hourly, epitown.run(BUSY, hourly=True).hourly
    )
    assert hourly.result().summary == bulk.result().summary


def test_seeds_and_runs_differ():
    def curve(seed, run):
        model = epitown.Model(BUSY.with_values({"seed": seed}), run)
        model.run_model()
        return tuple(model.result().totals["S"])

    assert len({curve(1, 0), curve(1, 0), curve(1, 1), curve(2, 0)}) == 3


@pytest.mark.parametrize("engine", ["agents", "ode"])
def test_people_are_conserved_in_every_hour_and_class(engine):
    simpler = {
        "policies.trace": None,
        "policies.tests.capacity_per_day": None,
        "policies.lockdown.lag_days": 0,
    }
    simpler |= {"disease.distribution": "exponential"}
    result = epitown.run(BUSY.with_values(simpler), engine=engine, hourly=True)
    people = (
        result.hourly[list(result.summary["compartments"])].sum(axis=1).to_numpy().reshape(-1, 3)
    )
    assert people == pytest.approx(np.tile([710, 1042, 248], (721, 1)), abs=1e-3)


def test_everyone_is_in_exactly_one_place_in_every_hour_and_the_twin_agrees_on_how_many():
    from contacts.rules import rules_of
    from contacts.strata import FREE, Strata
    from contacts.whereabouts import people_of, whereabouts
    from scenarios.running.setup import prepare

    policies = {
        "a": {"kind": "lockdown", "adults": 0.4, "children": 0.2, "leak": 0.5},
        "b": {"kind": "lockdown", "adults": 0.2, "apart": True, "leak": 0.2, "redraw_daily": True},
        "c": {"kind": "close", "settings": "community", "share": 0.3},
        "d": {"kind": "hours", "school_hours": 10, "school_cohorts": 2},
        "e": {"kind": "hours", "school_hours": 3, "levels": "primary"},
        "f": {"kind": "close", "levels": "college"},
    }
    setup = prepare(scenario(population__size=40_000, policies=policies, start_date="2020-03-04"))
    regime = setup.schedule.fullest()
    strata = Strata(setup.mixing, [regime])
    expected = strata.sizes @ strata.presence(regime)[:, :, FREE]
    people, rules = people_of(setup.town), rules_of(regime)
    counted = np.array(
        [np.bincount(whereabouts(people, rules, 5, hour), minlength=7) for hour in range(336)]
    )
    assert counted.sum() == 40_000 * 336 and not counted[:, Setting.AWAY].any()
    assert (abs(counted[:, :4] - expected) <= 4.5 * np.sqrt(expected) + 1e-6).all()


def test_agents_are_views_made_on_demand():
    model = epitown.Model(scenario(population__size=1000, disease__initial_infected=30))
    model.advance(hours=10)
    assert not model._views
    ill = model.agents.select(lambda person: person.infectious)
    assert len(ill) == model.counts["I"] and len(model.agents) == 1000
    assert set(model.agents.select(lambda person: person.role == "pupil").get("setting")) == {
        "school"
    }
    assert sorted(model.agents.get("unique_id")) == list(range(1, 1001))


def test_a_subclass_can_change_people_and_collect_data():
    class Curing(epitown.Model):
        def __init__(self):
            super().__init__(
                scenario(population__size=500, days=6, disease__initial_infected=20, disease__r0=8)
            )
            self.collector = mesa.DataCollector(
                {"ill": lambda model: model.counts["I"]}, {"state": "compartment"}
            )

        def step(self):
            if self.hour == 48:
                self.agents.select(lambda person: person.compartment in "EI").set(
                    "compartment", "R"
                )
            super().step()
            self.collector.collect(self)

    model = Curing()
    model.run_model()
    ill = model.collector.get_model_vars_dataframe()["ill"]
    assert len(ill) == 144 and ill[47] > 0 and not ill[48:].any()
    assert len(model.collector.get_agent_vars_dataframe()) == 144 * 500
    assert (
        model.tree().infections["hour"].max() < 48
    )  # their planned contacts went with their illness


def test_infecting_someone_by_hand_starts_an_outbreak_and_isolating_them_stops_it():
    def infections(isolate):
        model = epitown.Model(
            scenario(population__size=1000, days=40, disease__initial_infected=0, disease__r0=10)
        )
        for index in range(100, 110):
            model.person(index).compartment = "I"
            if isolate:
                model.person(index).isolate(40, apart=True)
        model.run_model()
        assert model.person(100).infection == {"hour": 0, "setting": "imported", "source": None}
        return model.result().summary["attack_rate"] * 1000

    assert infections(isolate=True) == 10 < 500 < infections(isolate=False)


def test_a_model_whose_agents_were_made_is_freed():
    model = epitown.Model(scenario(population__size=200))
    assert len(model.agents) == 200
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_policies_changed_in_mid_run_equal_the_same_policies_from_a_file():
    model = epitown.Model(scenario(population__size=3000, days=40))
    model.advance(10, hours=7)
    model.change_policies({"policies.now": epitown.Lockdown(adults=0.8)})
    model.advance(9)
    model.change_policies({"policies.now.to_day": model.hour / 24})
    with pytest.raises(epitown.InputError, match="already been run"):
        model.change_policies({"policies.now.adults": 0.1})
    with pytest.raises(epitown.InputError, match="cannot change in mid-run"):
        model.change_policies({"disease.r0": 1})
    model.run_model()
    assert model.result().summary["costs"]["days_at_home"] > 0
    pd.testing.assert_frame_equal(model.result().totals, epitown.run(model.current_scenario).totals)
