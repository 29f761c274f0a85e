"""`each_day` and `model.people`, against the built-in policies and against theory."""

import numpy as np
import pandas as pd
import pytest

import epitown
from tests.abm.test_model import BUSY
from tests.support import assert_mean, assert_share, one_crowd, scenario

SMALL = scenario(population__size=1000, days=12, disease__initial_infected=30)


def hooked(hook, **members):
    return type("Hooked", (epitown.Model,), {"each_day": hook, **members})


def finished(kind, chosen, run=0):
    model = kind(chosen, run)
    model.run_model()
    return model


def test_columns_agree_with_the_agents_and_are_read_only():
    model = epitown.Model(BUSY)
    model.advance(15, hours=10)
    people, frame = model.people, model.people.to_frame()
    for name in (name for name in people.columns if hasattr(epitown.Person, name)):
        nobody = "" if name in ("school_level", "region", "strain") else -1
        viewed = [getattr(model.person(index), name) for index in range(0, 2000, 9)]
        assert frame[name][::9].tolist() == [nobody if v is None else v for v in viewed], name
    assert frame["compartment"].value_counts().to_dict() == {
        name: count for name, count in model.counts.items() if count
    }
    for name in people.columns:
        with pytest.raises(ValueError, match="read-only"):
            people[name][0] = 0
    people["old"] = people.age >= 65
    people.old[0] = True
    assert people.to_frame()["old"].sum() == (people.age[1:] >= 65).sum() + 1


def test_a_hook_that_does_nothing_changes_no_infection():
    def idle(model):
        people = model.people
        people.to_frame(), people.changed(), people.uniform("x"), model.today()
        people.scale_attendance(None, 1), people.scale_susceptibility(None, 1)
        people.scale_infectiousness(None, np.ones(2000)), people.isolate(None, 0)
        people.infect([]), people.test([]), people.vaccinate([])

    plain = finished(epitown.Model, BUSY)
    for hook in (idle, lambda model: None):
        model = finished(hooked(hook), BUSY)
        pd.testing.assert_frame_equal(model.tree().infections, plain.tree().infections)
        pd.testing.assert_frame_equal(model.result().runs, epitown.run(BUSY).runs)


def test_staying_away_from_school_is_a_closure_infection_for_infection_and_in_its_costs():
    def stay_away(model):
        model.people.scale_attendance(None, 0, "school")

    base = SMALL.with_values({"disease.r0": 6, "population.childcare_age": 0})
    ours = finished(hooked(stay_away), base)
    theirs = finished(epitown.Model, base.with_values({"policies.shut": epitown.Close()}))
    pd.testing.assert_frame_equal(ours.tree().infections, theirs.tree().infections)
    costs = theirs.result().summary["costs"]
    assert ours.result().summary["costs"] == pytest.approx(costs, abs=1e-6)
    assert costs["community_hours_gained"] > 0


def test_a_lockdown_of_all_in_each_day_is_the_built_in_one_infection_for_infection():
    def lock_down(model):
        model.people.scale_attendance(None, 0 if 4 <= model.day < 9 else 1)

    base = SMALL.with_values({"disease.r0": 6})
    order = epitown.Lockdown(adults=1, children=1, leak=0, from_day=4, to_day=9)
    ours = finished(hooked(lock_down), base)
    theirs = finished(epitown.Model, base.with_values({"policies.stay": order}))
    pd.testing.assert_frame_equal(ours.tree().infections, theirs.tree().infections)
    for cost in ("school_hours_lost", "work_hours_lost", "community_hours_lost"):
        assert ours.result().runs[cost][0] == pytest.approx(theirs.result().runs[cost][0])


def test_a_partial_lockdown_in_each_day_equals_the_built_in_one_but_for_chance():
    def lock_down(model):
        people = model.people
        if model.day == 3:
            held = (people.age >= 20) & (people.uniform("order", once=True) < 0.6)
            people.scale_attendance(held, 0, ["school", "work"])
            people.scale_attendance(held, 0.25, "community")

    values = {"population.size": 3000, "days": 25, "population.adult_age": 20, "disease.r0": 3}
    base = SMALL.with_values(values)
    order = epitown.Lockdown(adults=0.6, children=0, leak=0.25, from_day=3)
    ours = epitown.run(base, runs=40, model=hooked(lock_down), workers=1).runs
    theirs = epitown.run(base.with_values({"policies.stay": order}), runs=40, workers=1).runs
    for key in ("infections", "work_hours_lost", "community_hours_lost"):
        assert_mean(ours[key] - theirs[key], 0)
    unchecked = epitown.run(base, runs=40, workers=1).runs
    with pytest.raises(AssertionError):
        assert_mean(ours["infections"] - unchecked["infections"], 0, errors=8)


@pytest.mark.parametrize("trait", ["susceptibility", "infectiousness"])
@pytest.mark.parametrize("factor", [0.4, 1, 2.5])
def test_a_multiplier_set_in_mid_day_scales_the_attempts_already_filed(trait, factor):
    """In one crowd, a case infects beta S / N people a day. Half of the people get the factor."""
    disease = {"disease__latent_days": 400, "disease__infectious_days": 4000}
    crowd = one_crowd(200_000, beta=2, days=1, disease__initial_infected=2000, **disease)
    model = hooked(lambda model: None, **{f"max_{trait}": max(factor, 1.5)})(crowd)
    model.advance(hours=6)
    people, counts = model.people, model.counts
    odd = people.index % 2 == 1
    cases = (people.infectious & odd).sum()
    getattr(people, f"scale_{trait}")(odd, factor)
    model.run_model()
    later = model.tree().infections.query("hour >= 6")
    role, share = ("person", 0.5) if trait == "susceptibility" else ("source", cases / counts["I"])
    unscaled = 2 * 0.75 * counts["I"] * (counts["S"] + model.counts["S"]) / 400_000
    for parity, expected in ((1, unscaled * share * factor), (0, unscaled * (1 - share))):
        assert abs((later[role] % 2 == parity).sum() - expected) < 4 * np.sqrt(expected)


@pytest.mark.parametrize("setting", ["home", "school", "work", "community"])
def test_a_multiplier_acts_in_its_setting_alone(setting):
    kind = hooked(lambda model: model.people.scale_susceptibility(None, 0, setting))
    found = finished(kind, SMALL.with_values({"disease.r0": 8})).result().summary
    counts = found["infections_by_setting"]
    assert {name for name, count in counts.items() if not count} == {setting, "imported"}


def test_attendance_is_a_chance_for_each_day():
    model = epitown.Model(scenario(population__size=6000, disease__initial_infected=0))
    pupils = model.people.role == "pupil"
    model.people.scale_attendance(pupils, 0.7, "school")
    there = []
    for hours in (10, 2, 22):
        model.advance(hours=hours)
        there.append(model.people.setting[pupils] == "school")
    assert_share(there[0].sum(), pupils.sum(), 0.7)
    assert (there[0] == there[1]).all()
    assert_share((there[0] & there[2]).sum(), pupils.sum(), 0.49)


def test_those_who_stay_away_from_school_are_not_traced_there():
    def keep_home(model):
        model.people.scale_attendance(model.people.index % 2 == 1, 0, "school")
        if model.day == 2:
            model.people.test(model.people.infectious, sensitivity=1, adherence=0)

    tracing = epitown.Tracing(settings="school", coverage=1, delay_days=0)
    quiet = epitown.Testing(symptomatic=1e-9)
    model = hooked(keep_home)(SMALL.with_values({"policies.t": tracing, "policies.q": quiet}))
    model.advance(3)
    held = np.flatnonzero(model.people.isolated)
    assert len(held) > 10 and not (held % 2).any()


def test_changed_and_reported_are_those_since_the_last_call():
    days = []

    def note(model):
        people = model.people
        days.append((people.compartment, people.changed(), people.changed("E"), people.reported()))

    chosen = SMALL.with_values({"disease.r0": 6, "policies.tests.kind": "testing"})
    model = finished(hooked(note), chosen)
    tree, totals = model.tree().infections, model.result().totals
    assert days[0][1].tolist() == sorted(tree.query("setting == 'seeded'")["person"])
    for day, (now, changed, exposed, reported) in enumerate(days[1:]):
        assert changed.tolist() == np.flatnonzero(now != days[day][0]).tolist()
        assert exposed.tolist() == sorted(
            tree.query(f"day == {day} and setting != 'seeded'").person
        )
        assert len(reported) == totals["reported"][day]
    assert totals["reported"].sum() > 10


def test_draws_are_keyed():
    first, second, other = epitown.Model(SMALL), epitown.Model(SMALL), epitown.Model(SMALL, 1)
    drawn, lifelong = first.people.uniform("a"), first.people.uniform("a", once=True)
    assert second.people.uniform("a", [7, 3]).tolist() == drawn[[7, 3]].tolist()
    second.advance(1)
    assert (second.people.uniform("a", once=True) == lifelong).all()
    others = [first.people.uniform("b"), second.people.uniform("a"), other.people.uniform("a")]
    for fresh in (*others, lifelong):
        assert_share(((fresh < 0.5) & (drawn < 0.5)).sum(), 1000, 0.25)


def test_tests_doses_and_infections_by_hand_act_and_are_counted():
    def act(model):
        people = model.people
        if model.day == 0:
            ill, found = people.infectious, people.test(None, sensitivity=0.6, specificity=0.9)
            assert_share(ill[found].sum(), ill.sum(), 0.6)
            assert_share((~ill)[found].sum(), (~ill).sum(), 0.1)
            people["positive"] = np.isin(people.index, found)
            people.vaccinate(people.index < 1000), people.vaccinate(range(500, 1500))
        if model.day == 1:
            assert (people.isolated == people.positive).all()
            spared = people.susceptible[3000:3100].sum()
            assert len(people.infect(range(3000, 3100))) == spared
            people["imported"] = spared

    vaccine = epitown.Vaccination(doses_per_day=0, delay_days=0, against_infection=1)
    values = {"population.size": 4000, "disease.initial_infected": 500, "policies.jab": vaccine}
    model = finished(hooked(act), SMALL.with_values(values))
    totals, people = model.result().totals.sum(), model.people
    assert (totals["tests"], totals["doses"]) == (4000, 1500)
    assert totals["reported"] == people.positive.sum()
    assert totals["infections_imported"] == people.imported[0] > 50
    assert model.tree().infections.query("setting != 'seeded'")["person"].min() >= 1500


class Meddling(epitown.Model):
    max_susceptibility = 2

    def __init__(self, scenario, share=0.1, **options):
        super().__init__(scenario, **options)
        self.share = share
        self.people["visits"] = 0
        self.visits = self.people.visits
        self.people.scale_susceptibility(None, 0.9)
        self.people.infect([1, 2, 3])

    def each_day(self):
        people = self.people
        chosen = people.uniform("chosen") < self.share
        self.visits[people.changed()] += 1
        people.scale_susceptibility(chosen, 2 * people.uniform("level", chosen))
        people.scale_infectiousness(self.visits == 2, 0.5, "home")
        people.scale_attendance(chosen, people.uniform("going", chosen))
        people.isolate(people.reported() // 2, 2)
        people.test(chosen, delay_days=0.5)
        people.vaccinate(people.uniform("dose") < 0.01)
        people.infect(people.uniform("travel") < 0.002)
        if self.day == 8:
            self.change_policies({"policies.masks": {"kind": "distancing", "factor": 0.8}})

    def measures(self):
        return {"visits": self.visits.sum()}


@pytest.mark.parametrize("saved_hour", [0, 24 * 8, 24 * 11 + 13])
@pytest.mark.parametrize("without", ["policies.none", "policies.jabs"])
def test_stepping_bulk_running_and_resuming_agree(saved_hour, without, tmp_path):
    trigger = {"measure": "prevalence", "on_per_100k": 1500}
    values = {"days": 22, without: None, "policies.school.trigger": trigger}
    chosen = BUSY.with_values(values)
    bulk, stepped = Meddling(chosen, 0.2), Meddling(chosen, share=0.2)
    bulk.run_model()
    while stepped.hour < saved_hour:
        stepped.step()
    resumed = Meddling.resume(stepped.save(tmp_path / "saved"))
    assert resumed.people.changed().tolist() == stepped.people.changed().tolist()
    resumed.run_model()
    while stepped.running:
        stepped.step()
    for other in (stepped, resumed):
        pd.testing.assert_frame_equal(other.tree().infections, bulk.tree().infections)
        pd.testing.assert_frame_equal(other.people.to_frame(), bulk.people.to_frame())
        assert other.result().summary == bulk.result().summary
    assert bulk.result().summary["visits"] > 200


def test_a_checkpoint_refuses_what_it_cannot_honour(tmp_path):
    with pytest.raises(epitown.InputError, match="max_susceptibility = 1, which cannot rise"):
        Meddling.resume(epitown.Model(SMALL).save(tmp_path / "plain"))
    path = Meddling(SMALL, np.full(1000, 0.1)).save(tmp_path / "own")
    with pytest.raises(epitown.InputError, match="could not hold the parameter share"):
        Meddling.resume(path)
    assert Meddling.resume(path, share=0.3).share == 0.3
    assert "visits" in epitown.Model.resume(path).people


MISTAKES = {
    "people.isolate([1000], 1)": "no person 1000",
    "people.infect([3, -1])": "no person -1",
    "people.uniform('a', np.array([2**63], 'u8'))": "no person 9223372036854775808",
    "people.vaccinate([1.5])": "whole numbers",
    "people.vaccinate([np.nan])": "whole numbers",
    "people.vaccinate([[1, 2]])": "whole numbers",
    "people.vaccinate([[1, 2], [3]])": "unequal length",
    "people.test(np.ones(999, bool))": "999 values, and the town 1,000",
    "people.test(True)": "mask of people",
    "people.test([1], sensitivity=np.nan)": "sensitivity",
    "people.isolate([1], np.nan)": "cannot last nan",
    "people.isolate([1], [1, 2])": "cannot last",
    "people.scale_susceptibility([1, 2], [1, 1, 1])": "3 values, for 2 people",
    "people.scale_susceptibility([1, 2], [1, np.nan])": "is nan",
    "people.scale_susceptibility([1], -0.1)": "is -0.1",
    "people.scale_susceptibility([1], None)": "give a number",
    "people.scale_susceptibility([1, 1], [1, 0])": "two factors",
    "people.scale_infectiousness([1], 1.01)": "ceiling of 1; raise max_infectiousness",
    "people.scale_attendance([1], np.inf)": "it is a chance",
    "people.scale_attendance([1], 0.5, 'home')": "no attendance in 'home'",
    "people.scale_attendance([1], 0.5, ['work', 'shcool'])": "did you mean 'school'",
    "people.changed('X')": "no compartment 'X'",
    "people.uniform([1, 2])": "needs a name",
    "people['agee']": "did you mean 'age'",
    "people['age'] = 3": "built in",
    "people.isolate = 3": "built in",
    "people['risk'] = [1, 2]": "2 values, and the town",
    "people['risk'] = [None] * 1000": "only numbers",
    "model.advance(1)": "inside each_day",
    "model.step()": "inside each_day",
    "model.save('x')": "inside each_day",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_is_named_and_never_reaches_the_kernel(line, monkeypatch):
    model = hooked(lambda model: exec(line, {"model": model, "people": model.people, "np": np}))(
        SMALL
    )
    for name in ("actions.confine_all", "actions.give_tests", "actions.own_draws", "arrivals.move"):
        monkeypatch.setattr(f"abm.kernel.{name}", None)
    with pytest.raises(epitown.InputError, match=MISTAKES[line]):
        model.step()
    assert model.hour == 0 and not model._simulation.world.run["scaled"][0]


def test_nothing_is_done_to_people_after_the_last_day_and_ceilings_are_checked():
    with pytest.raises(epitown.InputError, match="run is over"):
        finished(epitown.Model, SMALL).people.test(None)
    with pytest.raises(epitown.InputError, match="max_infectiousness is nan"):
        hooked(None, max_infectiousness=np.nan)(SMALL)
