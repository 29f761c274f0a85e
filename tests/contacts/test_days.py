"""Outings, holidays, childcare, staying home ill, and how contacts grow with hours."""

import numpy as np
import pytest

import epitown
from contacts.rules import rules_of
from contacts.strata import FREE, Strata
from contacts.timetable import Layer, Role, Setting
from contacts.whereabouts import people_of, whereabouts
from scenarios.running.setup import prepare
from tests.support import assert_share, finished, scenario

MONDAY, SATURDAY = 0, 5
SHUT = {"kind": "close"}


def contacts_on(day, role=None, **values):
    """[layer]: one person's contacts on that day, under all the policies."""
    setup = prepare(scenario(**values))
    regime = setup.schedule.fullest()
    strata = Strata(setup.mixing, [regime])
    there = strata.exposure(regime)[24 * day : 24 * day + 24, :, FREE]
    people = strata.sizes * (role is None or strata.role == role)
    return np.einsum(
        "u,hul,luv,hvl->l", people / people.sum(), there, strata.contacts(regime), there
    )


def everyone_at(hours, **values):
    setup = prepare(scenario(population__size=30_000, **values))
    people, rules = people_of(setup.town), rules_of(setup.schedule.fullest())
    return np.array([whereabouts(people, rules, 7, hour) for hour in hours]), setup.town


def test_the_diaries_set_the_contacts_of_a_weekend_and_of_a_free_weekday():
    weekend, weekday = (contacts_on(day)[Layer.COMMUNITY] for day in (SATURDAY, MONDAY))
    assert weekend / weekday == pytest.approx(1.3, rel=1e-3)
    shut = {"policies": {"shut": SHUT}, "population__childcare_age": 0}
    free, usual = (contacts_on(MONDAY, Role.PUPIL, **v)[Layer.COMMUNITY] for v in (shut, {}))
    assert free / usual == pytest.approx(1.2, abs=0.02)  # their teachers are out more too


def test_contacts_follow_the_hours_out_in_a_straight_line():
    day = {"weekday": {0: 0, 17: 0.1, 18: 0.4, 19: 0}}
    own = dict.fromkeys(("pupil", "worker", "neither"), day)
    setup = prepare(scenario(timetable__outings=own))
    strata = Strata(setup.mixing, [setup.schedule.normal])
    there = strata.exposure(setup.schedule.normal)[:, :, FREE, Layer.COMMUNITY]
    assert there[18] ** 2 == pytest.approx(4 * there[17] ** 2) and there[17].all()


def test_people_are_out_with_the_chance_of_their_role_and_hour():
    where, town = everyone_at([11, 24 + 11, 24 * SATURDAY + 17])
    idle, workers, out = (
        town.role == Role.NEITHER,
        town.role == Role.WORKER,
        where == Setting.COMMUNITY,
    )
    assert_share(out[0, idle].sum(), idle.sum(), 0.13)
    assert_share((out[0] & out[1])[idle].sum(), idle.sum(), 0.13**2)
    assert_share(out[2, workers].sum(), workers.sum(), 0.16)
    assert not out[0, workers].any()


def test_both_people_are_there_at_every_infection():
    policies = {"a": SHUT | {"levels": "primary"}, "b": {"kind": "lockdown", "adults": 0.2}}
    chosen = scenario(population__size=3000, days=40, disease__r0=4, policies=policies)
    simulation = finished(chosen)
    people, rules = people_of(simulation.town), simulation.world.rules
    records = simulation.infections()[simulation.infections()["source"] >= 0]
    assert set(records["setting"]) == set(Layer)
    for person, source, hour, layer, _ in records.tolist():
        where = whereabouts(people, rules, simulation.seed, hour)
        assert where[person] == where[source] == (Setting.SCHOOL if layer > 3 else layer)


@pytest.mark.parametrize("size", [60, 6000])
def test_rare_outings_give_their_contacts_even_where_a_kind_is_a_few_people(size):
    disease = {"latent_days": 60, "distribution": "fixed", "transmissibility": 0.003}
    chosen = scenario(
        population__size=size, days=7, disease=disease | {"initial_infected": size // 3}
    )
    runs = 36_000 // size
    agents, twin = (
        epitown.run(chosen, **how).summary["infections_by_setting"]["community"]
        for how in ({"runs": runs, "workers": 1}, {"engine": "ode"})
    )
    assert abs(agents - twin) < 4 * np.sqrt(twin / runs) + 0.02 * twin  # 2%: whole people


@pytest.mark.parametrize("engine", ["agents", "ode", "pairs", "chain"])
def test_a_holiday_stops_school_costs_nothing_and_leaves_r0_alone(engine):
    plain = scenario(
        population__size=20_000, days=21, start_date="2021-12-13", disease__initial_infected=400
    )
    holidays = {"school_holidays": [["2021-12-20", "2021-12-24"]], "public_holidays": "GB-ENG"}
    result = epitown.run(plain.with_values({"timetable": holidays}), engine=engine)
    days = result.totals.set_index("day")
    school_days, work_days = (
        set(days.index[days[f"infections_{s}"] > 0]) for s in ("school", "work")
    )
    assert school_days == {
        0,
        1,
        2,
        3,
        4,
        11,
        16,
        17,
        18,
    }  # 27 and 28 December stand in for Christmas
    assert work_days == school_days | {7, 8, 9, 10}
    assert not any(result.summary["costs"].values())
    assert result.summary["transmissibility"] == prepare(plain).outbreak.transmissibility


def test_closing_schools_over_a_holiday_costs_only_the_days_of_term():
    def lost(**values):
        chosen = scenario(population__size=5000, days=14, policies={"shut": SHUT}, **values)
        costs = epitown.run(chosen, engine="ode").summary["costs"]
        return np.array([costs["school_days_lost"], costs["work_hours_lost_to_childcare"]])

    assert lost(timetable__school_holidays=[[7, 14]]) == pytest.approx(lost() / 2)


@pytest.mark.parametrize(
    "policy",
    [
        SHUT,
        SHUT | {"levels": "preschool", "share": 0.5},
        {"kind": "hours", "school_hours": 3},
        {"kind": "hours", "school_cohorts": 2, "work_cohorts": 2},
        {"kind": "lockdown", "adults": 0.3, "children": 0.7},
        {"kind": "lockdown", "adults": 0.3, "children": 0.7, "pick": "household"},
    ],
    ids=str,
)
def test_a_worker_minds_a_young_child_when_no_adult_is_at_home(policy):
    (where,), town = everyone_at([12], policies={"it": policy})
    (unminded,), _ = everyone_at([12], policies={"it": policy}, population__childcare_age=0)
    away = np.isin(unminded, [Setting.SCHOOL, Setting.WORK])
    lost_school = (town.role == Role.PUPIL) & (town.age < 12) & ~away
    adults, workers = town.age >= 18, town.role == Role.WORKER
    alone = np.bincount(town.household, lost_school) * ~np.bincount(
        town.household, adults & ~away
    ).astype(bool)
    stayed = np.flatnonzero(where != unminded)
    assert workers[stayed].all()
    expected = (alone > 0) & (np.bincount(town.household, adults & workers) > 0)
    assert town.household[stayed].tolist() == np.flatnonzero(expected).tolist()

    setup = prepare(scenario(population__size=30_000, policies={"it": policy}))
    strata = Strata(setup.mixing, [setup.schedule.fullest()])
    costed = strata.childcare(setup.schedule.fullest())[12] @ strata.sizes
    assert abs(len(stayed) - costed) <= 4 * np.sqrt(costed) and costed > 50


def test_those_who_stay_home_ill_infect_only_there_and_r0_includes_them():
    def summary(share):
        chosen = scenario(population__size=5000, days=30, disease__stay_home=share)
        return epitown.run(chosen).summary

    none, half, everyone = map(summary, (0, 0.5, 1))
    assert [s for s, n in everyone["infections_by_setting"].items() if n] == ["home"]
    assert none["r0"] == half["r0"] == pytest.approx(2.5)
    assert half["transmissibility"] > 1.1 * none["transmissibility"]
    assert not any(half["costs"].values())


@pytest.mark.parametrize("exponent", [1, 0.6, 0])
def test_contacts_grow_as_a_power_of_the_hours(exponent):
    same = {"timetable__hours_exponent": exponent, "timetable__community_start_hour": 21}
    longer = {"it": {"kind": "hours", "school_hours": 12, "work_hours": 4}}
    growth = contacts_on(MONDAY, policies=longer, **same)[1:] / contacts_on(MONDAY, **same)[1:]
    school, work = 2.0**exponent, 0.5**exponent
    assert growth == pytest.approx([school, work, 1, school, school])
