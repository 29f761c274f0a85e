from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import epitown
from contacts.rules import rules_of
from contacts.timetable import Role, Setting
from contacts.whereabouts import people_of, whereabouts
from scenarios.running.setup import prepare
from tests.support import finished, pooled, scenario

BASE = scenario(population__size=5000, days=60)
IDLE = [
    {"kind": "hours"},
    {"kind": "hours", "school_hours": 6, "work_start_hour": 8},
    {"kind": "close", "share": 0},
    {"kind": "lockdown", "adults": 0, "children": 0, "apart": True},
    {"kind": "lockdown", "trigger": {"on_per_100k": 1e6}},
    {"kind": "lockdown", "from_day": 3, "length_days": 0},
    {"kind": "distancing", "factor": 1},
    {"kind": "testing", "symptomatic": 0},
    {"kind": "testing", "screen": "pupil", "adherence": 0},
    {"kind": "testing", "capacity_per_day": 0},
    {"kind": "tracing", "coverage": 0},
    {"kind": "vaccination", "uptake": 0},
    {"kind": "vaccination", "doses_per_day": 0},
    {"kind": "vaccination", "against_infection": 0, "against_severe": 0},
]
# Everybody is out from 16:00 to 19:00, and nobody minds children.
PLAIN_DAYS = {"timetable.community_hours": 3, "population.childcare_age": 0}


def under(**policies):
    return BASE.with_values({"policies": policies})


def week_of(chosen, hours=168):
    """[hour, person]: where everyone is under the fullest regime; and the town."""
    setup = prepare(chosen)
    people, rules = people_of(setup.town), rules_of(setup.schedule.fullest())
    return np.array([whereabouts(people, rules, 3, hour) for hour in range(hours)]), setup.town


@pytest.mark.parametrize("policy", IDLE, ids=str)
def test_a_policy_that_does_nothing_changes_no_infection(policy):
    plain, idle = finished(BASE).infections(), finished(under(idle=policy)).infections()
    assert len(plain) > 1000 and plain.tolist() == idle.tolist()


@pytest.mark.parametrize(
    "kind", ["close", "lockdown", "distancing", "testing", "tracing", "vaccination"]
)
def test_nothing_differs_before_a_policys_first_hour(kind):
    chosen, start = under(late={"kind": kind, "from_day": 20.5}), 492
    plain, changed = finished(BASE).infections(), finished(chosen).infections()
    assert plain[plain["hour"] < start].tolist() == changed[changed["hour"] < start].tolist()
    assert len(changed) < len(plain)
    if kind != "tracing":
        before, after = (
            epitown.run(s, engine="ode", hourly=True).hourly.query(f"hour <= {start}")
            for s in (BASE, chosen)
        )
        assert after["I"].to_numpy() == pytest.approx(before["I"].to_numpy(), rel=1e-5)


@pytest.mark.parametrize("engine", ["agents", "ode"])
def test_window_edges_are_half_open_to_the_hour(engine):
    window = {"kind": "lockdown", "apart": True, "from_day": 1 + 10 / 24, "to_day": 2 + 15 / 24}
    chosen = scenario(
        population__size=50_000, days=4, disease__initial_infected=10_000, policies__it=window
    )
    infections = (
        epitown.run(chosen, engine=engine, hourly=True).hourly.groupby("hour")["infections"].sum()
    )
    assert infections[33] > 1 and infections[63] > 1
    assert infections.loc[34:62].sum() < 1e-6


def test_dates_are_days_from_the_start_date_whose_weekday_is_kept():
    dated = under(it={"kind": "close", "from_date": "2020-03-20", "to_date": "2020-04-01"})
    counted = under(it={"kind": "close", "from_day": 13, "length_days": 12})
    first, second = (
        epitown.run(s.with_values({"start_date": "2020-03-07"})).totals for s in (dated, counted)
    )
    pd.testing.assert_frame_equal(first, second)
    assert not first.loc[first["date"].dt.day_of_week >= 5, "infections_work"].any()
    assert first.loc[first["policy_it"] == 1, "date"].dt.strftime("%m-%d").iloc[
        [0, -1]
    ].tolist() == ["03-20", "03-31"]


def test_closing_schools_gives_pupils_thirty_more_hours_at_home():
    (normal, town), (closed, _) = (
        week_of(chosen.with_values(PLAIN_DAYS)) for chosen in (BASE, under(it={"kind": "close"}))
    )
    gained = (closed == Setting.HOME).sum(axis=0) - (normal == Setting.HOME).sum(axis=0)
    assert np.array_equal(gained, 30 * np.isin(town.role, [Role.PUPIL, Role.TEACHER]))


def test_closing_by_share_shuts_whole_classes():
    week, town = week_of(under(it={"kind": "close", "share": 0.5}), 11)
    in_class = (town.group >= 0) & (town.group < len(town.class_age))
    attending = np.bincount(
        town.group[in_class], week[10, in_class] == Setting.SCHOOL
    ) / np.bincount(town.group[in_class])
    assert set(attending) == {0, 1}


def test_cohorts_take_turns_so_that_each_pupil_attends_half_of_a_fortnight():
    week, town = week_of(under(it={"kind": "hours", "school_cohorts": 2}), 336)
    assert set((week == Setting.SCHOOL).sum(axis=0)[town.role == Role.PUPIL]) == {30}


@pytest.mark.parametrize("redraw", [False, True])
def test_a_lockdown_by_household_keeps_whole_households_at_home(redraw):
    lockdown = {
        "kind": "lockdown",
        "adults": 0.5,
        "children": 0.5,
        "pick": "household",
        "redraw_daily": redraw,
    }
    week, town = week_of(under(it=lockdown).with_values(PLAIN_DAYS), 48)
    monday, tuesday = week[[17, 41]] == Setting.HOME
    assert set(np.bincount(town.household, monday) / np.bincount(town.household)) == {0, 1}
    assert np.array_equal(monday, tuesday) != redraw


def test_overlapping_policies_do_not_depend_on_their_order_or_names():
    policies = [
        {"kind": "hours", "school_hours": 9, "work_days": ["mon", "tue", "wed"]},
        {"kind": "hours", "school_hours": 4, "work_days": ["tue", "wed", "fri"]},
        {"kind": "lockdown", "adults": 0.3, "leak": 0.5},
        {"kind": "lockdown", "adults": 0.2, "children": 0.1, "apart": True},
    ]
    orders = list(permutations(policies))[::5]
    trees = [
        finished(under(**dict(zip("abcd", order, strict=True)))).infections().tolist()
        for order in orders
    ]
    assert all(tree == trees[0] for tree in trees)
    timetable = prepare(under(a=policies[0], b=policies[1])).schedule.fullest().timetable
    assert (timetable.school_hours, timetable.work_days) == (4, ("tuesday", "wednesday"))


def test_a_lag_is_first_order_on_the_way_in_and_when_relaxed():
    policy = {
        "kind": "distancing",
        "from_day": 10,
        "lag_days": 5,
        "relax_day": 30,
        "relax_to": 0.4,
        "to_day": 50,
    }
    strength = epitown.run(under(it=policy)).totals["policy_it"][:-1]
    noon = np.arange(60) + 0.5

    def rise(day):
        return 1 - np.exp(-np.maximum(noon - day, 0) / 5)

    assert strength.to_numpy() == pytest.approx((rise(10) - 0.6 * rise(30)) * (noon < 50))


@pytest.mark.parametrize("engine", ["agents", "ode"])
def test_a_trigger_switches_at_its_two_levels_and_keeps_its_minimum_length(engine):
    trigger = {"measure": "prevalence", "on_per_100k": 3000, "off_per_100k": 2500, "min_days": 14}
    chosen = pooled(
        population__size=20_000,
        policies__it={"kind": "lockdown", "apart": True, "trigger": trigger},
    )
    totals = epitown.run(chosen, engine=engine).totals[:-1]
    expected, since = [], None
    for day, level in enumerate(totals["all_infectious"] * 5):
        if since is None and level >= 3000:
            since = day
        elif since is not None and level < 2500 and day - since >= 14:
            since = None
        expected.append(float(since is not None))
    assert totals["policy_it"].tolist() == expected
    assert (np.diff(expected) > 0).sum() >= 2


class OnAndOff(epitown.Lockdown):
    days_on: int = 10

    def strength(self, today):
        return float(today.day % 20 < self.days_on)


@pytest.mark.parametrize("engine", ["agents", "ode"])
def test_a_policy_in_python_equals_the_same_windows_in_a_file(engine):
    own = under(it=OnAndOff(adults=0.6)).with_values({"policies.it.days_on": 5})
    windows = {
        f"w{day}": {"kind": "lockdown", "adults": 0.6, "from_day": day, "length_days": 5}
        for day in (0, 20, 40)
    }
    first, second = (epitown.run(s, engine=engine).summary for s in (own, under(**windows)))
    assert first["attack_rate"] == pytest.approx(second["attack_rate"], rel=1e-5)
    assert first["costs"] == pytest.approx(second["costs"])


def test_a_saved_python_policy_is_refused_rather_than_run_without_its_logic(tmp_path):
    (tmp_path / "own.toml").write_text(under(it=OnAndOff()).to_toml())
    with pytest.raises(epitown.InputError, match="written in Python"):
        epitown.load(tmp_path / "own.toml")


def test_costs_are_counted_against_the_normal_week():
    town = prepare(BASE).town
    pupils, teachers, workers = (
        (town.role == role).sum() for role in (Role.PUPIL, Role.TEACHER, Role.WORKER)
    )

    def costs(**policy):
        chosen = under(it={"from_day": 7, "to_day": 21, **policy}).with_values(PLAIN_DAYS)
        return epitown.run(chosen).summary["costs"]

    closed, longer, locked = (
        costs(kind="close"),
        costs(kind="hours", school_hours=9),
        costs(kind="lockdown", adults=0.5),
    )
    assert (closed["school_hours_lost"], closed["work_hours_lost"]) == pytest.approx(
        (60 * pupils, 60 * teachers)
    )
    assert closed["school_days_lost"] == pytest.approx(10 * pupils)
    assert longer["school_hours_lost"] == pytest.approx(-30 * pupils)
    assert longer["community_hours_lost"] == pytest.approx(10 * (pupils + teachers))
    assert locked["days_at_home"] == pytest.approx(7 * (town.age >= 18).sum())
    assert locked["work_hours_lost"] == pytest.approx(40 * workers + 30 * teachers)


def test_distancing_everywhere_scales_the_reproduction_number():
    everywhere = {
        "kind": "distancing",
        "factor": 0.6,
        "settings": ["home", "school", "work", "community"],
    }
    summary = epitown.run(under(a=everywhere, b=everywhere | {"factor": 0.5})).summary
    assert (summary["r0"], summary["r_policy"]) == pytest.approx((2.5, 0.75))


def test_paired_runs_have_a_third_of_the_variance_of_independent_ones_or_less():
    sweep = epitown.sweep(
        "school-day", {"policies.long_day.school_hours": [6, 7]}, runs=100, workers=1
    )
    normal, longer = sweep.runs["attack_rate"].to_numpy().reshape(2, -1)
    assert np.var(longer - normal) <= (np.var(normal) + np.var(longer)) / 3
