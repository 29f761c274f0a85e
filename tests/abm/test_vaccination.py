"""Courses, boosters, supply and coverage: who gets a dose when, and what it does."""

import numpy as np
import pytest

import epitown
from contacts.policies.queues import Queues
from contacts.policies.vaccines import Vaccines
from contacts.strata import Strata
from footing.trace import Count, Tally
from scenarios.running.setup import prepare
from tests.support import assert_share, finished, one_crowd, scenario


def vaccinating(size=4000, days=60, **policies):
    policies = {name: {"kind": "vaccination"} | keys for name, keys in policies.items()}
    return scenario(
        population__size=size, days=days, disease__initial_infected=0, policies=policies
    )


def crowd(size, beta, disease, **values):
    return one_crowd(size, beta=beta, **{f"disease__{k}": v for k, v in disease.items()} | values)


def doses_by_day(chosen):
    """[day, person]: how many each has had by its end. Also the model."""
    model, doses = epitown.Model(chosen), []
    for _ in range(chosen.days):
        model.advance(days=1)
        doses.append(model.people.doses)
    return np.array(doses), model


def assert_efficacy(ill, treated, control, expected):
    """A leaky vaccine's efficacy is one less the ratio of the two arms' cumulative hazards."""
    shares, sizes = np.array([[ill[arm].mean(), arm.sum()] for arm in (treated, control)]).T
    hazards = -np.log1p(-shares)
    error = np.sqrt((shares / (1 - shares) / sizes / hazards**2).sum())
    assert abs(np.log(hazards[0] / hazards[1] / (1 - expected))) < 4 * error < 0.15


@pytest.mark.parametrize(("strain", "efficacies"), [("first", (0.4, 0.8)), ("new", (0.2, 0.5))])
def test_a_trial_recovers_the_efficacy_of_each_dose_against_each_strain(strain, efficacies):
    doses = [
        {"uptake": 2 / 3, "against_infection": {"first": 0.4, "new": 0.2}, "against_severe": 0.7},
        {"uptake": 0.5, "against_infection": {"first": 0.8, "new": 0.5}, "after_days": 2},
    ]
    course = {"kind": "vaccination", "doses": doses, "share_per_day": 1, "delay_days": 1}
    course |= {"against_severe": 0.9, "severe_efficacy": "overall"}
    disease = {"preset": "sir", "infectious_days": 4, "fatality": 0.5, "initial_infected": 0}
    disease["strains"] = {"new": {"imports_per_day": 0}}
    model = epitown.Model(crowd(60_000, 0.7, disease, policies__course=course))
    model.advance(days=4)
    in_trial = model.people.index >= 100
    model.people.infect(~in_trial, strain)
    model.run_model()
    people = model.people
    control, *arms = (in_trial & (people.doses == count) for count in range(3))
    for arm, efficacy, overall in zip(arms, efficacies, (0.7, 0.9), strict=True):
        assert_efficacy(people.ever_infected, arm, control, efficacy)
        cases = arm & people.ever_infected
        assert_share(people.dead[cases].sum(), cases.sum(), 0.5 * (1 - overall) / (1 - efficacy))
    by_status = model._simulation.trace.part_counts[:, -3:, Count.DEATHS].sum(axis=0)
    assert by_status.tolist() == [people.dead[people.doses == count].sum() for count in (1, 2, 3)]


@pytest.mark.parametrize(
    ("waning", "left"),
    [({"half_life_days": 50, "floor": 0.2}, 0.2 + 0.8 / 4), ({"waning_days": 100}, np.exp(-1))],
    ids=["gradual", "at once"],
)
def test_coverage_at_the_start_has_waned_since_it_was_given(waning, left):
    """The whole epidemic is in one day, so that protection barely wanes during it."""
    earlier = {"kind": "vaccination", "initial_coverage": 0.5, "initial_days_ago": 114} | waning
    disease = {"preset": "sir", "infectious_days": 1000, "initial_infected": 50_000}
    chosen = crowd(250_000, 0.3, disease, days=1, policies__earlier=earlier)
    model = epitown.Model(chosen)
    at_risk, covered = model.people.susceptible, model.people.vaccinated
    assert_share(covered.sum(), len(covered), 0.5)
    model.run_model()
    assert_efficacy(model.people.ever_infected, covered & at_risk, ~covered & at_risk, 0.7 * left)
    assert model.result().summary["costs"]["doses"] == 0


def test_later_doses_come_when_they_are_due_and_before_first_ones():
    doses, _ = doses_by_day(
        vaccinating(it={"doses": [{}, {"after_days": 10}], "doses_per_day": 30})
    )
    first, second = ((doses >= count).argmax(axis=0)[doses[-1] == 2] for count in (1, 2))
    assert set(second - first) == {10}
    assert (np.diff(doses.sum(axis=1), prepend=0) == 30).all()
    assert np.unique(first // 10).tolist() == [0, 2, 4]


def test_a_campaign_finishes_the_courses_of_one_with_the_same_doses_only():
    slow = {"doses": [{}, {}], "to_day": 5, "doses_per_day": 10}
    fast = slow | {"from_day": 5, "to_day": None, "doses_per_day": 1000}
    for other, unfinished in (({}, 0), ({"against_infection": 0.5}, 50)):
        doses, _ = doses_by_day(vaccinating(slow=slow, fast=fast | other))
        assert (doses[-1] == 1).sum() == unfinished


def test_no_more_is_given_than_was_delivered_and_stock_is_carried_over():
    supply = {"2021-02-01": 40, "2021-03-04": 100, 20: 35}
    for pace, expected in ((None, {0: 40, 3: 100, 20: 35}), (60, {0: 40, 3: 60, 4: 40, 20: 35})):
        chosen = vaccinating(it={"supply": supply, "doses_per_day": pace})
        tallies = finished(chosen.with_values({"start_date": "2021-03-01"})).trace.tallies
        daily = tallies[::24, :, Tally.DOSES].sum(axis=1)
        assert {day: daily[day] for day in np.flatnonzero(daily)} == expected


def test_a_booster_goes_once_to_those_whose_course_is_old_enough():
    earlier = {"initial_coverage": {0: 0, 20: 0.6}, "initial_days_ago": 20, "doses": [{}, {}]}
    booster = {"booster": True, "after_days": 25, "from_age": 50, "uptake": 0.7, "share_per_day": 1}
    doses, model = doses_by_day(vaccinating(earlier=earlier, booster=booster))
    offered = (doses[0] == 2) & (model.people.age >= 50)
    assert (doses[4] == doses[0]).all() and (doses[5] == doses[-1]).all()
    assert (doses[-1] == doses[0])[~offered].all()
    assert_share((doses[-1][offered] == 3).sum(), offered.sum(), 0.7)


def test_the_agents_queue_as_the_twins_do():
    chosen = vaccinating(
        40_000,
        150,
        old={
            "from_age": 50,
            "doses": [{}, {"uptake": 0.8}],
            "initial_coverage": 0.3,
            "supply": {0: 6000},
        },
        all={
            "from_day": 20,
            "priority": ["teacher", "30-59"],
            "uptake": 0.6,
            "share_per_day": 0.005,
        },
        booster={"booster": True, "after_days": 40, "from_day": 30, "doses_per_day": 150},
    )
    doses, model = doses_by_day(chosen)
    setup = prepare(chosen)
    schedule, steering = setup.schedule, model._simulation.steering
    strata = Strata(setup.mixing, schedule.foreseen())
    vaccines = Vaccines([campaign.policy for campaign in schedule.campaigns], ["first"])
    queues = Queues(schedule.campaigns, vaccines, strata.role, strata.age, strata.sizes[None])
    days = [queues.next_day(steering.period_at(24 * day).local_strengths) for day in range(150)]
    expected = np.cumsum([day.dosed[0] for day in days], axis=0) + 2 * queues.start[0, :, 1:].sum(
        axis=1
    )
    for ages in (slice(30), slice(30, 50), slice(50, 65), slice(65, 100)):
        theirs = expected @ strata.people[:, ages].sum(axis=1)
        chosen = np.isin(model.people.age, np.arange(100)[ages])
        error = doses[-1, chosen].std() * np.sqrt(chosen.sum())
        assert abs(doses[:, chosen].sum(axis=1) - theirs).max() < 4 * error < 0.15 * theirs[-1]


def test_a_model_can_give_the_doses_of_any_policy_out_of_turn():
    course = {"doses": [{}, {"after_days": 3}], "doses_per_day": 0, "delay_days": 0}
    booster = {"booster": True, "after_days": 2, "doses_per_day": 0}
    model, had = epitown.Model(vaccinating(course=course, booster=booster)), []
    for _ in range(9):
        model.people.vaccinate([7])
        model.people.vaccinate([7], policy="booster")
        had.append(model.person(7).doses)
        model.advance(days=1)
    assert had == [1, 1, 1, 2, 2, 3, 3, 3, 3]
    with pytest.raises(epitown.InputError, match="several vaccination policies; name one"):
        epitown.Model(vaccinating(one={}, other={})).people.vaccinate([7])


def test_a_booster_can_be_added_to_a_saved_run(tmp_path):
    course, booster = {"share_per_day": 0.05}, {"booster": True, "after_days": 20, "from_day": 25}
    whole = vaccinating(course=course, booster=booster).with_values({"disease.initial_infected": 5})
    model = epitown.Model(whole.with_values({"policies.booster": None}))
    model.advance(days=22, hours=5)
    model = epitown.Model.resume(model.save(tmp_path / "saved"))
    model.change_policies({"policies.booster": whole.policies["booster"]})
    model.advance(days=9)
    model = epitown.Model.resume(model.save(tmp_path / "again"))
    model.run_model()
    np.testing.assert_array_equal(
        model._simulation.trace.part_counts, finished(whole).trace.part_counts
    )
    assert model.people.doses.max() == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"against_infection": {"new": 0.5}}, "needs `first`"),
        (
            {"against_severe": {"first": 0.5, "new": 0.5}},
            "'new', which is not among disease.strains",
        ),
        (
            {"against_severe": 0.5, "severe_efficacy": "overall"},
            "cannot be under against_infection",
        ),
        ({"doses": {3: {}}}, "with no gap"),
        ({"doses": [{"after_days": 3}]}, "doses.1 is the first"),
        ({"doses": [{}, {"after_days": 7, "delay_days": 0}]}, "no later than dose 1"),
        ({"after_days": 30}, "add booster = true"),
        ({"booster": True, "doses": [{}, {}]}, "a booster is one dose"),
        ({"waning_days": 9, "half_life_days": 9}, "exclude each other"),
        ({"supply": {"2021-01-01": 5}}, "add start_date"),
        ({"supply": {"soon": 5}}, "neither a day nor a date"),
        ({"initial_coverage": 0.7}, "brings the coverage at age 0 to 1.2"),
        ({"initial_coverage": 0.1, "initial_days_ago": 3}, "would not yet protect"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(keys, message):
    with pytest.raises(epitown.InputError, match=message):
        prepare(vaccinating(it=keys, earlier={"initial_coverage": 0.5}))
