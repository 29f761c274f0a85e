"""The town of several regions: who lives where, and where they work."""

import numpy as np
import pytest

import epitown
from contacts.timetable import Role
from footing.errors import InputError
from scenarios.running.setup import prepare
from tests.support import scenario

TWO = [{"id": "01", "people": 3000}, {"id": "02", "people": 9000}]


def test_one_region_is_the_plain_town():
    ages = {0: 1500, 20: 2700, 65: 800}
    plain = prepare(scenario(population__size=5000, population__ages=ages))
    alone = prepare(scenario(regions__table=[{"id": "a", "ages": ages}]))
    for name in ("age", "kind", "household", "group", "group_members", "class_school"):
        assert np.array_equal(getattr(plain.town, name), getattr(alone.town, name))
    assert alone.outbreak.transmissibility == pytest.approx(plain.outbreak.transmissibility)


def test_homes_and_schools_are_local_and_workplaces_follow_the_flows():
    setup = prepare(scenario("regions"))
    town, geography = setup.town, setup.scenario.geography
    home = town.region_of(np.arange(town.size))
    assert np.bincount(home).tolist() == [16_000, 8000, 7000, 5000, 4000]
    assert np.isin(town.region_start, town.household_start).all()
    at_school, works = np.isin(town.role, (Role.PUPIL, Role.TEACHER)), town.role == Role.WORKER
    assert (town.group_region[town.group] == home)[at_school].all()
    flows = np.zeros((5, 5))
    np.add.at(flows, (home[works], town.group_region[town.group[works]]), 1)
    assert abs(flows - geography.commuting * flows.sum(axis=1, keepdims=True)).max() < 1
    assert setup.mixing.regions.commuting == pytest.approx(flows / flows.sum(axis=1)[:, None])
    assert (town.age[home == 4] >= 65).sum() == 1100
    # Commuters share their workplaces with the locals.
    in_city = works & (town.group_region[town.group] == 0)
    assert (
        np.isin(town.group[in_city & (home > 0)], town.group[in_city & (home == 0)]).mean() > 0.95
    )


def test_a_sample_is_shared_out_as_the_whole_would_be():
    large = scenario("regions", population__size=300_000)
    whole, shared = (prepare(large, individuals=each).mixing for each in (True, False))
    assert shared.regions.people.sum(axis=0) == pytest.approx(shared.people)
    assert shared.regions.people.sum(axis=(1, 2)) == pytest.approx(large.geography.sizes)
    ages = [each.regions.people.sum(axis=1).cumsum(axis=1) for each in (whole, shared)]
    assert abs(ages[0] - ages[1]).max() < 3


def test_a_size_scales_the_regions():
    assert scenario(regions__table=TWO).population.size == 12_000
    assert scenario(regions__table=TWO, population__size=400).geography.sizes.tolist() == [100, 300]
    grown = scenario(regions__table=TWO).with_values(
        {"regions.table": [*TWO, {"id": 3, "people": 5}]}
    )
    assert grown.population.size == 12_005
    with pytest.raises(InputError, match=r"'3' has nobody in it; raise population.size to 2,401"):
        grown.with_values({"population.size": 100})


def test_without_flows_distance_decides():
    km_a_degree = 111.195
    table = [
        row | {"latitude": 0, "longitude": km / km_a_degree, "area_km2": 64 * np.pi}
        for row, km in zip(TWO, (0, 12), strict=True)
    ]
    geography = scenario(regions__table=table).geography
    pulls = np.array([3000 / 2**3, 9000 / 4**3])
    assert geography.commuting[0] == pytest.approx(pulls / pulls.sum(), rel=1e-4)
    assert "size and distance" in geography.notes[0]
    nowhere = scenario(regions__table=TWO).geography
    assert nowhere.commuting.tolist() == [[1, 0], [0, 1]] and "nobody commutes" in nowhere.notes[0]


def test_visits_follow_the_flows():
    visits = scenario("regions", regions__visit_share=0.2).geography.visits
    assert visits[2] == pytest.approx([0.2 * 35 / 40, 0.2 * 3 / 40, 0.8, 0, 0.2 * 2 / 40])


def test_flows_that_count_only_leavers_do_not_send_everyone_away():
    geography = scenario(regions={"table": TWO, "commuting": [[0, 135], [405, 0]]}).geography
    assert geography.commuting.diagonal() == pytest.approx([0.9, 0.9])
    assert "45% of residents" in geography.notes[0]


def test_regions_are_named_by_id_or_name():
    geography = scenario("regions").geography
    assert geography.mask(["east", "midtown"], "key").tolist() == [True, False, False, False, True]
    with pytest.raises(
        InputError, match="key: there is no region 'harbor'; did you mean 'harbour'"
    ):
        geography.mask(["harbor"], "key")


def test_greater_manchester_commutes_as_counted(data):
    files = {"table": "manchester_districts.csv", "commuting": "manchester_commuting.csv"}
    regions = {key: data / "regions" / name for key, name in files.items()}
    report = epitown.check(scenario(regions=regions, population__size=30_000))
    flows = report.commuting.set_index(["home", "work"])
    assert flows.loc["E08000001", "target"].iloc[0] == pytest.approx(62_464 / 91_897)
    assert (flows["realised"] - flows["target"]).abs().max() < 1 / report.regions["workers"].min()
