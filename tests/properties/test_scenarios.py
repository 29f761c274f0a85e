"""What holds of every scenario, whatever it combines and whichever engine runs it."""

import numpy as np
import pandas as pd
import pytest

import epitown
from contacts.policies.health import Testing
from contacts.timetable import Role, Setting
from footing.trace import SOURCES, Count, Tally
from scenarios.results.costs import SHOWN_COSTS
from scenarios.results.runs import run_of
from scenarios.running.engines import ENGINES
from scenarios.spec.scenario import POLICY_KINDS
from scenarios.storing.folders import to_json
from tests.properties.drawing import DAYS, POLICIES, examples, shares_in

EVERY_ENGINE = examples(agents=30, chain=8, ode=6, pairs=3)
# In people: the equations' own error, which changes with the strata that a scenario needs.
SLACK = {"agents": 1e-6, "chain": 1e-6, "ode": 0.02, "pairs": 0.25}
NEARLY_NOTHING = 1e-10


def assert_same(draws, one, other, days=DAYS, costs=True):
    """Two runs agree up to the start of a day: exactly, if they are of whole people."""
    slack = SLACK[draws.engine]
    common = min(one.people.shape[2], other.people.shape[2])  # a fatality of 0 has no D
    for ours, theirs in (
        (one.people[: days + 1, :, :common], other.people[: days + 1, :, :common]),
        (one.tallies[:days], other.tallies[:days]),
    ):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=slack)
    for kind in one.splits.keys() & other.splits.keys():
        ours, theirs = (run.splits[kind].counts[:days] for run in (one, other))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=slack)
    if costs:
        assert one.costs == pytest.approx(other.costs, abs=0.01 + 24 * slack)


@EVERY_ENGINE
def test_renaming_and_reordering_policies_changes_nothing(draws):
    def attempt():
        values = draws.values(fewest_policies=2)
        tables = epitown.load("town", values).policies
        backwards = {f"q{9 - number}": policy for number, policy in enumerate(tables.values())}
        renamed = {key: value for key, value in values.items() if not key.startswith("policies")}
        return draws.run(values)[1], draws.run(
            renamed | {"policies": dict(sorted(backwards.items()))}
        )[1]

    one, other = draws.accepted(attempt)
    assert_same(draws, one, other)
    np.testing.assert_allclose(one.strengths, other.strengths[:, ::-1])


@EVERY_ENGINE
def test_a_policy_changes_nothing_before_it_starts(draws):
    day = draws.choice([3, 6, DAYS - 1, DAYS])

    def attempt():
        values, late = draws.values(), draws.policy() | {"from_day": day, "to_day": None}
        (
            late.pop("initial_coverage", None),
            late.pop("initial_days_ago", None),
        )  # these are from day 0
        if "relax_day" in late:
            late["relax_day"] += day
        name = draws.choice(["policies.a", "policies.z"])
        return draws.run(values | {name: late})[1], draws.run(values)[1]

    assert_same(draws, *draws.accepted(attempt), days=day, costs=day == DAYS)


@EVERY_ENGINE
def test_how_results_are_reported_changes_no_total(draws):
    bounds = [0, *sorted(draws.sample(range(1, 100), draws.choice([0, 2, 9])))]

    def attempt():
        values = draws.values()
        return draws.run(values)[1], draws.run(values | {"population.age_classes": bounds})[1]

    one, other = draws.accepted(attempt)
    for name in ("people", "tallies"):
        ours, theirs = (getattr(run, name).sum(axis=1) for run in (one, other))
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(one.r_t, other.r_t, rtol=1e-9, atol=1e-9)
    assert one.row() == pytest.approx(other.row(), rel=1e-9, abs=1e-9)
    assert one.outlook == pytest.approx(other.outlook)


def ways_to_shut(setting):
    return [
        {"kind": "close", "settings": setting},
        {"kind": "hours", f"{setting}_hours": 0},
        {"kind": "hours", f"{setting}_days": []},
    ]


SYNONYMS = [
    ways_to_shut("school"),
    ways_to_shut("work"),
    [{"kind": "lockdown"}, {"kind": "lockdown", "by_age": 1, "pick": "household"}],
    [  # and to do nothing
        {"kind": "close", "share": 0},
        {"kind": "lockdown", "adults": 0},
        {"kind": "distancing", "factor": 1},
        {"kind": "hours", "school_cohorts": 1},
        {"kind": "lockdown", "trigger": {"on_per_100k": 100_000}},
    ],
]


@EVERY_ENGINE
def test_two_ways_of_saying_one_thing_give_the_same_infections_and_costs(draws):
    def attempt():
        values, when = draws.values(), draws.keys({"from_day": (2.0, 3.5), "to_day": (8.0,)})
        ways = draws.sample(draws.choice(SYNONYMS), 2)
        return [draws.run(values | {"policies.it": way | when})[1] for way in ways]

    assert_same(draws, *draws.accepted(attempt))


@examples(agents=15)
def test_saving_and_resuming_at_any_hour_gives_the_same_whole_result(draws, tmp_path):
    def assert_same_result(one, other):
        ours, theirs = one.result(hourly=True), other.result(hourly=True)
        assert to_json(ours.summary) == to_json(theirs.summary)
        for table in ("totals", "hourly", "runs"):
            pd.testing.assert_frame_equal(getattr(ours, table), getattr(theirs, table))
        pd.testing.assert_frame_equal(one.tree().infections, other.tree().infections)
        np.testing.assert_equal(*(model.tree().household_attack_rate() for model in (one, other)))

    setup, unbroken = draws.accepted(lambda: draws.run(draws.values()))
    model = epitown.Model(setup.scenario)
    model.advance(days=draws.randrange(DAYS + 1), hours=draws.choice([0, draws.randrange(24)]))
    resumed = epitown.Model.resume(model.save(tmp_path / "saved"))
    assert_same_result(model, resumed)
    model.run_model()
    resumed.run_model()
    assert_same_result(model, resumed)
    assert resumed.result().summary["costs"] == unbroken.costs


@EVERY_ENGINE
def test_counts_and_costs_never_fall_nor_pass_what_the_living_could_bear(draws):
    def attempt():
        setup = draws.run(draws.values())[0]
        return setup, *next(ENGINES[draws.engine].traces(setup, [0]))

    setup, trace, periods = draws.accepted(attempt)
    so_far = [run_of(setup, trace, periods, 0, day, False) for day in range(DAYS + 1)]
    run, course, size = so_far[-1], setup.outbreak.course, setup.scenario.population.size
    slack = SLACK[draws.engine]
    dead = (run.people @ course.dead).sum(axis=1)
    living = size - dead[:-1] + slack
    assert trace.people.min() >= 0 and trace.tallies.min() >= 0 and trace.confined.min() >= -slack
    assert run.people.sum(axis=(1, 2)) == pytest.approx(size, abs=slack)
    assert np.diff(dead).min() >= -slack and run.measures[-1, 0] <= 1 + slack / size
    tallies = run.tallies.sum(axis=1)
    assert (tallies[:, Tally.FIRST_INFECTIONS] <= tallies[:, :SOURCES].sum(axis=1) + slack).all()
    assert (np.cumsum(tallies[:, Tally.REPORTED] - tallies[:, Tally.TESTS]) <= slack).all()

    daily = pd.DataFrame([each.costs for each in so_far]).diff()[1:].reset_index(drop=True)
    assert daily[list(SHOWN_COSTS)].min(axis=None) >= -slack
    assert (daily["days_at_home"] <= living).all()
    roles = np.bincount(setup.mixing.kind_role, setup.mixing.kind_sizes, len(Role))
    week = setup.scenario.timetable.presence().reshape(len(Role), 7, 24, -1).sum(axis=2)
    context = setup.schedule.context
    weekdays = (context.first_weekday + np.arange(DAYS)) % 7
    weekdays[list(context.holidays.public)] = 6  # they are spent as Sundays
    school, work, community = (
        week[:, weekdays, setting] * roles[:, None]
        for setting in (Setting.SCHOOL, Setting.WORK, Setting.COMMUNITY)
    )
    for first, end in context.holidays.school:
        community[:, first:end] += school[:, first:end]  # at most
        school[:, first:end] = 0
    normal_hours = {
        "school": school[Role.PUPIL],
        "work": work[Role.WORKER] + school[Role.TEACHER],
        "community": community.sum(axis=0),
    }
    for name, hours in normal_hours.items():
        lost, gained = daily[f"{name}_hours_lost_gross"], daily[f"{name}_hours_gained"]
        assert (lost <= np.minimum(hours, 24 * living) + 24 * slack).all(), name
        np.testing.assert_allclose(lost - gained, daily[f"{name}_hours_lost"], atol=1e-6)

    campaigns = setup.schedule.campaigns
    paces = [campaign.policy.daily_doses(size) for campaign in campaigns]
    days = np.arange(1, DAYS + 1)
    made = sum(
        np.minimum(days * pace, c.delivered) for pace, c in zip(paces, campaigns, strict=True)
    )
    assert (daily["doses"] <= sum(paces) + 3 * len(paces)).all()  # each region carries a fraction
    assert (daily["doses"].cumsum() <= made + slack).all()
    assert daily["doses"].sum() <= size * (2 + sum(c.policy.booster for c in campaigns)) + slack
    policies = setup.scenario.policies.values()
    capacities = [policy.capacity_per_day for policy in policies if isinstance(policy, Testing)]
    has_tested = np.cumsum(run.strengths[:, [isinstance(p, Testing) for p in policies]].sum(axis=1))
    if capacities and None not in capacities:
        assert (daily["tests"][1:][has_tested[:-1] > 0] <= max(capacities)).all()


@examples(agents=20, chain=4, ode=6)
def test_regions_and_strains_add_up_to_the_whole(draws):
    def attempt():
        values = draws.values()
        while not any(key.startswith(("regions", "disease.strains")) for key in values):
            values = draws.values()
        setup = draws.run(values)[0]
        return setup, next(ENGINES[draws.engine].traces(setup, [0]))[0]

    setup, trace = draws.accepted(attempt)
    course, tallies, people = (
        setup.outbreak.course,
        trace.tallies.sum(axis=(0, 1)),
        trace.people.sum(1),
    )
    whole = {
        Count.INFECTIONS: tallies[:SOURCES].sum(),
        Count.ADMISSIONS: tallies[Tally.ADMISSIONS],
        Count.DEATHS: people[-1] @ course.dead,
    }
    counts, slack = trace.part_counts.sum(axis=0), SLACK[draws.engine]
    for parts, held in ((trace.parts.of_regions, 1), (trace.parts.of_strains, course.ill)):
        if len(counts[parts]):
            np.testing.assert_allclose(
                trace.part_people[:, parts].sum(1), people * held, atol=slack
            )
            assert {n: counts[parts, n].sum() for n in whole} == pytest.approx(whole, abs=slack)
    assert trace.part_counts.min(initial=0) >= -slack
    assert all(counts[trace.parts.of_statuses, n].sum() <= whole[n] + slack for n in whole)


# A split of the chain's strata deals its luck afresh, so its single runs need not be near each other.
@examples(agents=40, ode=10, pairs=3)
def test_results_are_continuous_as_a_share_goes_to_0_or_1(draws):
    def attempt():
        values = draws.values()
        while not shares_in(values):
            values = draws.values()
        key = draws.choice(shares_in(values))
        ends = draws.choice([(0.0, NEARLY_NOTHING), (1.0, 1 - NEARLY_NOTHING)])
        if not ENGINES[draws.engine].stochastic:
            # Equations grow any trace that leaks into an untouched region to an epidemic there.
            values.pop("disease.initial_regions", None)
        if values.get(key.replace("relax_to", "kind")) == "tracing":
            # Tracing that is off has no tests of its own, and tracing that reaches few has them all.
            values["policies.tests"] = {"kind": "testing"}
        return [draws.run(values | {key: end})[1] for end in ends]

    assert_same(draws, *draws.accepted(attempt))


def test_every_kind_of_policy_is_drawn():
    assert set(POLICIES) == set(POLICY_KINDS)
