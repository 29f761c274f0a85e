"""Agents in regions: against one town, against the flows that were set, and against the twin."""

import numpy as np
import pytest

import epitown
from contacts.timetable import Layer, Setting
from footing.trace import Count
from tests.support import assert_mean, assert_share, finished, scenario

MIXINGS = pytest.mark.parametrize("mixing", ["pooled", "places"])
FLOWS = [[6, 3, 1], [1, 9, 0], [0, 2, 8]]


def country(size=12_000, commuting=FLOWS, visit_share=0.1, **values):
    """Three regions of unlike size and age, with an outbreak that starts in the first."""
    ages = {0: 3000, 20: 2500, 65: 500}, {0: 700, 20: 2800, 65: 500}, {0: 200, 20: 900, 65: 900}
    table = [{"id": id, "ages": each} for id, each in zip("abc", ages, strict=True)]
    regions = {"table": table, "commuting": commuting, "visit_share": visit_share}
    start = {"disease__initial_regions": ["a"], "disease__initial_infected": size // 200}
    return scenario(regions=regions, population__size=size, **start | values)


def infections_by_region(simulation):
    return simulation.trace.part_counts[:, :3, Count.INFECTIONS].sum(axis=0)


@MIXINGS
def test_one_region_is_the_town_without_regions(mixing):
    town = scenario(
        population__size=5000, population__mixing=mixing, policies__v__kind="vaccination"
    )
    plain, one = finished(town), finished(town.with_values({"regions.table": [{"id": "all"}]}))
    np.testing.assert_array_equal(plain.infections(), one.infections())
    np.testing.assert_array_equal(one.trace.part_people[:, 0], plain.trace.people.sum(axis=1))


@MIXINGS
@pytest.mark.parametrize(
    "apart",
    [{"commuting": np.eye(3).tolist(), "visit_share": 0}, {"policies__stop__kind": "travel"}],
    ids=["no flows", "travel cut"],
)
def test_with_no_journeys_nothing_crosses(mixing, apart):
    if "commuting" not in apart:
        apart = apart | {"policies__stop__regions": "a"}
    first, *others = infections_by_region(finished(country(population__mixing=mixing, **apart)))
    assert first > 3000 and others == [0, 0]
    assert infections_by_region(finished(country(population__mixing=mixing))).min() > 500


def test_identical_regions_that_mix_fully_are_one_town():
    town = scenario(population__size=30_000, disease__initial_infected=150, disease__r0=1.8)
    table = [{"id": id} for id in "abc"]
    regions = {"table": table, "commuting": np.ones((3, 3)).tolist(), "visit_share": 2 / 3}
    joined = town.with_values({"regions": regions, "disease.initial_regions": ["a"]})

    def figures(chosen, seed):
        simulation = finished(chosen.with_values({"seed": seed}))
        infectious = simulation.trace.people.sum(axis=1) @ simulation.trace.infectious
        return np.array([len(simulation.infections()), infectious.max(), infectious.argmax()])

    for gaps in np.transpose([figures(town, seed) - figures(joined, seed) for seed in range(24)]):
        assert_mean(gaps, 0)


def test_people_meet_in_the_community_as_their_visits_overlap():
    """With nobody immune, infections show contacts: the first day of many cases is enough."""
    table = [
        {"id": id, "people": n} for id, n in zip("abc", (100_000, 60_000, 40_000), strict=True)
    ]
    chosen = country(200_000, visit_share=0.4, days=2, disease__r0=12, regions__table=table)
    simulation = finished(chosen)
    tree, geography = simulation.infections(), chosen.geography
    met = tree[tree["setting"] == Layer.COMMUNITY]
    met = met[simulation.town.region_of(met["source"]) == 0]
    present = geography.visits * geography.sizes[:, None]
    expected = (present / present.sum(axis=0)) @ geography.visits[0]
    assert len(met) > 1000
    for region, share in enumerate(expected):
        assert_share((simulation.town.region_of(met["person"]) == region).sum(), len(met), share)


def at_noon(policy):
    """Of the workers: whether each is at work on the first day, their home, and their workplace's."""
    model = epitown.Model(country(policies__it=policy, population__childcare_age=0))
    model.advance(hours=12)
    town, workers = model._simulation.town, np.flatnonzero(model.people.role == "worker")
    settings = model._simulation.whereabouts(workers)
    return settings == Setting.WORK, town.region_of(workers), town.group_region[town.group[workers]]


def test_a_lockdown_holds_residents_and_a_closure_holds_workplaces():
    at_work, home, _ = at_noon({"kind": "lockdown", "regions": "b"})
    np.testing.assert_array_equal(at_work, home != 1)
    for shut in ({"kind": "close", "settings": "work"}, {"kind": "hours", "work_hours": 1}):
        at_work, _, place = at_noon(shut | {"regions": "b"})
        np.testing.assert_array_equal(at_work, place != 1)


def test_a_cut_in_travel_stops_its_share_of_those_who_cross_the_border():
    at_work, home, place = at_noon({"kind": "travel", "regions": "c", "share": 0.4})
    crosses = (home == 2) != (place == 2)
    assert at_work[~crosses].all()
    assert_share((~at_work[crosses]).sum(), crosses.sum(), 0.4)


def test_a_trigger_by_region_follows_each_regions_own_figures():
    trigger = {"measure": "prevalence", "on_per_100k": 3000, "by_region": True}
    simulation = finished(country(policies__brake={"kind": "distancing", "trigger": trigger}))
    trace, days = simulation.trace, range(180)
    people = trace.part_people[::24][:180]
    is_over = people @ trace.infectious / people.sum(axis=2) >= 0.03
    acted = np.array(
        [simulation.steering.period_at(24 * day).local_strengths[:, 0] for day in days]
    )
    np.testing.assert_array_equal(acted, is_over)
    assert is_over[:, 0].argmax() < is_over[:, 1].argmax()


def test_measures_reach_only_the_residents_of_their_regions():
    policies = {kind: {"kind": kind, "regions": ["b"]} for kind in ("testing", "vaccination")}
    policies["testing"]["screen"] = "worker"
    model = epitown.Model(country(days=40, policies=policies))
    model.run_model()
    counts = model._simulation.trace.part_counts[:, :3].sum(axis=0)
    assert counts[:, Count.DOSES].tolist() == [0, 40 * 40, 0]
    assert (counts[:, Count.REPORTED] > 0).tolist() == [False, True, False]
    assert set(model.people.region[model.people.isolated | model.people.vaccinated]) == {"b"}


LOCAL = {
    "none": {"kind": "close", "share": 0},
    "local lockdown": {"kind": "lockdown", "adults": 0.6, "children": 0.6, "regions": "b"},
    "work shut in one": {"kind": "close", "settings": ["work", "school"], "regions": "a"},
    "distancing in one": {"kind": "distancing", "factor": 0.4, "regions": "b"},
    "travel": {"kind": "travel", "share": 0.8},
    "doses in one": {"kind": "vaccination", "regions": "c", "share_per_day": 0.03},
}


@pytest.mark.parametrize("policy", LOCAL.values(), ids=LOCAL)
def test_pooled_agents_equal_the_twin_in_each_region(policy):
    chosen = country(90_000, population__mixing="pooled", policies__it=policy, days=200)
    agents, twin = (
        epitown.run(chosen, **how).summary["by_region"] for how in ({"runs": 6}, {"engine": "ode"})
    )
    for id in "abc":
        assert agents[id]["attack_rate"] == pytest.approx(twin[id]["attack_rate"], abs=0.01)
        assert agents[id]["peak_infectious"] == pytest.approx(
            twin[id]["peak_infectious"], abs=0.005
        )


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"kind": "travel"}, "cuts travel between regions, and the scenario has none"),
        ({"kind": "close", "regions": "a"}, "regions needs regions"),
        (
            {"kind": "close", "trigger": {"on_per_100k": 1, "by_region": True}},
            "triggered by region",
        ),
    ],
)
def test_a_regional_policy_is_refused_in_a_town_without_regions(policy, message):
    with pytest.raises(epitown.InputError, match=message):
        epitown.run(scenario(policies__it=policy))


def test_an_unknown_region_is_named():
    with pytest.raises(epitown.InputError, match=r"policies\.it\.regions: there is no region 'd'"):
        epitown.run(country(policies__it={"kind": "close", "regions": ["a", "d"]}))
