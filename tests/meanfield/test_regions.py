"""Regions in the ODE twin: where they must equal plain towns, and what may cross between them."""

import numpy as np
import pytest

import epitown
from contacts.timetable import SETTINGS, Layer
from footing.errors import InputError
from footing.trace import SOURCES, Count, Tally
from scenarios.running.engines import twin_of
from scenarios.running.setup import prepare
from tests.support import scenario

SIZE = 1_000_000  # so that all regions are shares of one sample, and alike but for size
APART, LINKED = [[1, 0], [0, 1]], [[4, 1], [1, 9]]
BUSY = {
    "disease__preset": "covid19",
    "disease__distribution": "exponential",
    "policies__home": {"kind": "lockdown", "adults": 0.5, "redraw_daily": True, "from_day": 5},
    "policies__tests": {"kind": "testing", "screen": "pupil", "from_day": 8},
    "policies__jabs": {"kind": "vaccination", "delay_days": 2},
}


def regions(commuting, visit_share=0.0, people=(1, 3)):
    table = [{"id": name, "people": count} for name, count in zip("ab", people, strict=False)]
    return {"table": table, "commuting": commuting, "visit_share": visit_share}


def solved(days=30, **values):
    town = {"population__size": SIZE, "population__mixing_ages": [0, 20, 65], "days": days}
    twin = twin_of(prepare(scenario(**town, disease__initial_infected=4000, **values), None, False))
    twin.advance(twin.end_hour)
    return twin.trace


def infections(trace):
    return trace.part_counts[:, trace.parts.of_regions, Count.INFECTIONS].sum(axis=0)


@pytest.mark.parametrize(
    "layout",
    [regions([[1]], people=[1]), regions([[1, 1], [1, 1]], 0.5, (1, 1)), regions(LINKED, 0.2)],
)
def test_regions_that_start_alike_are_one_town_however_they_mix(layout):
    whole, split = solved(14, **BUSY), solved(14, **BUSY, regions=layout)
    np.testing.assert_allclose(split.people, whole.people, atol=1e-4)
    np.testing.assert_allclose(split.tallies, whole.tallies, atol=1e-4)
    np.testing.assert_allclose(split.absent, whole.absent, atol=1e-4)
    counts = split.part_counts[:, split.parts.of_regions].sum(axis=1)
    np.testing.assert_allclose(split.part_people.sum(axis=1), whole.people.sum(axis=1), atol=1e-4)
    for name in ("FIRST_INFECTIONS", "ADMISSIONS", "REPORTED", "DOSES"):
        assert counts[:, Count[name]].sum() == pytest.approx(whole.tallies[..., Tally[name]].sum())
    assert counts[:, Count.INFECTIONS].sum() == pytest.approx(whole.tallies[..., :SOURCES].sum())
    assert counts[:, Count.DEATHS].sum() == pytest.approx(whole.people[-1, :, -1].sum())


def test_with_no_flows_and_no_visits_nothing_crosses():
    trace = solved(regions=regions(APART), disease__initial_regions="a")
    assert trace.part_seeded == pytest.approx([4000, 0])
    assert infections(trace)[0] > 50_000
    assert infections(trace)[1] == 0


def test_regions_apart_are_each_the_town_under_their_own_policies():
    local = {key: v | {"regions": "b"} if isinstance(v, dict) else v for key, v in BUSY.items()}
    trace = solved(14, regions=regions(APART), **local)
    free = solved(14, **{key: v for key, v in BUSY.items() if key.startswith("disease")})
    for region, share, town in (0, 0.25, free), (1, 0.75, solved(14, **BUSY)):
        np.testing.assert_allclose(
            trace.part_people[:, region] / share, town.people.sum(axis=1), atol=0.5
        )


@pytest.mark.parametrize(
    ("layer", "layout", "setting"),
    [(Layer.WORK, regions(LINKED), "work"), (Layer.COMMUNITY, regions(APART, 0.2), "community")],
)
def test_the_first_infections_cross_by_the_shares_that_meet_and_not_past_a_cordon(
    layer, layout, setting
):
    only = {"kind": "distancing", "factor": 0, "settings": [s for s in SETTINGS if s != setting]}
    start = {"regions": layout, "disease__initial_regions": "a", "policies__only": only}
    trace = solved(1, **start, disease__latent_days=1000, disease__r0=0.01)
    goes = np.array([[0.8, 0.2], [0.1, 0.9]] if layer == Layer.WORK else [[0.8, 0.2], [0.2, 0.8]])
    there, susceptible = np.array([[1], [3]]) * goes, np.array([1 - 4000 / (SIZE / 4), 1])
    met = susceptible * (there / there.sum(axis=0) @ goes[0])
    assert infections(trace) / infections(trace).sum() == pytest.approx(met / met.sum(), rel=1e-3)
    assert infections(solved(3, **start, policies__cordon={"kind": "travel", "share": 1}))[1] == 0


def test_a_workplace_follows_the_rules_of_its_own_region():
    shut = {"kind": "close", "settings": "work", "regions": "b"}
    all_to_b, all_to_a = (regions([row, row]) for row in ([0, 1], [1, 0]))
    assert not solved(3, regions=all_to_b, policies__shut=shut).tallies[..., Layer.WORK].any()
    as_usual = solved(3, regions=all_to_a, policies__shut=shut).people
    np.testing.assert_allclose(as_usual, solved(3).people, atol=1e-3)


def test_a_local_trigger_acts_only_where_it_is_reached():
    trigger = {"measure": "prevalence", "on_per_100k": 1000, "by_region": True}
    start = {"regions": regions(LINKED), "disease__initial_regions": "a"}
    lockdown = {"kind": "lockdown", "adults": 1, "children": 1}
    local = solved(3, **start, policies__home=lockdown | {"trigger": trigger})
    fixed = solved(3, **start, policies__home=lockdown | {"regions": "a"})
    np.testing.assert_allclose(local.part_people, fixed.part_people)
    assert infections(local)[0] < 0.8 * infections(solved(3, **start))[0]


def test_the_other_twins_refuse_regions_by_name():
    chosen = scenario(population__size=2000, regions=regions(LINKED))
    for engine in ("chain", "pairs"):
        with pytest.raises(InputError, match=f"{engine}.* cannot honour regions"):
            epitown.run(chosen, engine=engine)
    with pytest.raises(InputError, match="analysis cannot honour regions"):
        epitown.analyse(chosen)
