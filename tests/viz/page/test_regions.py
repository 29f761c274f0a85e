"""Regions on the page, with no browser: the map, a region's town, and local policies."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import epitown
from contacts.timetable import Setting
from viz.page import errands
from viz.page.lever_moves import lever_notes, lever_values
from viz.page.playback import Playback
from viz.page.readouts import person_data
from viz.page.region_shapes import shapes_of
from viz.page.regions import map_data
from viz.page.screen import message_on
from viz.page.timeline import adding, editing, timeline_data

TABLE = [
    {"id": "01", "name": "North", "people": 900},
    {"id": "02", "name": "Mid_town", "people": 600},
    {"id": "03", "name": "South", "people": 300},
]


def county(table=TABLE, **tables):
    regions = {"table": table, "commuting": (np.eye(len(table)) + 0.2).tolist()}
    disease = {"preset": "covid19", "r0": 4, "initial_infected": 30, "initial_regions": ["03"]}
    return epitown.Scenario(**{"days": 30, "regions": regions, "disease": disease} | tables)


def shapes(table, **keys):
    return shapes_of(epitown.Scenario(regions={"table": table, **keys}).geography)


def test_the_map_s_figures_are_those_of_the_people():
    policies = {"jabs": {"kind": "vaccination", "share_per_day": 0.02, "regions": "North"}}
    run = Playback(county(policies=policies)).run
    for hours in (5, 100, 20 * 24):
        run.advance(hours=hours)
        people = pd.DataFrame(
            [(one.region, one.infectious, bool(one.infection), one.doses) for one in run.agents],
            columns=["region", "infectious", "ever_infected", "doses"],
        )
        shown = map_data(run)["values"]
        for key, shares in people.groupby("region").mean().items():
            assert shown[key] == pytest.approx((100 * shares).tolist(), abs=1e-3)
    lately = [
        one.region
        for one in run.agents
        if one.infection and one.infection["hour"] >= run.hour - 168
    ]
    expected = [lately.count(row["id"]) / 7 / row["people"] * 100_000 for row in TABLE]
    assert shown["incidence"] == pytest.approx(expected, abs=1e-3)
    assert min(expected) > 0


def test_a_slider_leaves_local_policies_alone_and_says_where_they_hold():
    trigger = {"measure": "prevalence", "on_per_100k": 1000, "by_region": True}
    policies = {
        "north": {"kind": "lockdown", "adults": 0.9, "regions": ["North"]},
        "brake": {"kind": "hours", "school_hours": 2, "trigger": trigger},
        "tests": {"kind": "testing", "symptomatic": 0.9, "regions": ["01"]},
        "cordon": {"kind": "travel", "share": 0.5, "settings": "work"},
    }
    disease = {"preset": "sir", "initial_infected": 30, "initial_regions": ["03"]}
    playback = Playback(county(policies=policies, disease=disease))
    run, before = playback.run, playback.run.current_scenario.policies
    playback.advance(5)
    values, notes = lever_values(run), lever_notes(run)
    assert [values[n] for n in ("adults", "school_hours", "testing", "travel")] == [0, 6, 0, 50]
    assert (notes["adults"], notes["school_hours"]) == tuple(
        f"A local policy also holds in {name}." for name in ("North", "South")
    )
    assert "travel" not in notes
    for name, value in (
        ("adults", 40),
        ("school_hours", 4),
        ("tracing", 50),
        ("testing", 20),
        ("travel", 80),
    ):
        playback.move(name, value)
        assert lever_values(run)[name] == value
    after = run.current_scenario.policies
    assert all(after[name] == before[name] for name in ("north", "brake", "tests"))
    assert after["travel_1"].settings == ("work",)
    in_force = map_data(run)["inForce"]
    assert [
        in_force[kind] for kind in ("Lockdown", "Lockdown, local", "Hours, local", "Tracing")
    ] == [[0, 1, 2], [0], [2], [0, 1, 2]]
    playback.advance(30 * 24)
    pd.testing.assert_frame_equal(epitown.run(run.current_scenario).daily, run.result().daily)


def test_a_bar_s_form_sets_its_regions_and_a_trigger_by_region():
    playback = Playback(county())

    def edit(keys):
        playback.replan(editing(playback.run.setup, "policy:closure_1", 2, 9, keys))
        return timeline_data(playback.run.setup)["bars"][0]["what"]

    playback.replan(adding(playback.run.setup, "closure", 0, "02"))
    assert edit({}) == "Closure in Mid_town: school"
    assert edit({"regions": ["03", "01"]}) == "Closure in North and South: school"
    for keys, message in (
        ({"trigger.by_region": True}, "needs a level"),
        ({"regions": ["4"]}, "no region '4'"),
    ):
        with pytest.raises(epitown.InputError, match=message):
            edit(keys)
    triggered = {"regions": None, "trigger.by_region": True, "trigger.on_per_100k": 5}
    assert edit(triggered) == "Closure: school, where triggered"
    assert edit({"trigger.on_per_100k": None, "trigger.by_region": True}) == "Closure: school"


def test_a_region_s_town_has_its_residents_and_its_schools_in_their_rooms():
    playback = Playback(county())
    playback.advance(10)
    town = playback.run.setup.town
    for region in (None, 1):
        playback.visit(region)
        data, buffers = message_on("town", playback, None)
        person, _, room, duty, _ = (np.frombuffer(each, "<i4") for each in buffers)
        # As the browser lays them out.
        school_of_room = [
            n for level in data["levels"] for n, rooms in level["schools"] for _ in range(rooms)
        ]
        attends = duty == Setting.SCHOOL
        schools = [playback.run.person(int(n)).school for n in person[attends]]
        assert np.take(school_of_room, room[attends]).tolist() == schools
    assert person.tolist() == list(range(900, 1500))
    frame, _ = message_on("frame", playback, None)
    assert frame["inTown"]["work"] == sum(
        playback.run.person(int(n)).setting == "work" for n in person
    )
    playback.select_worst_school()
    assert playback.selected_school in school_of_room
    commuter = next(
        n for n in range(900, 1500) if town.group[n] >= 0 and town.group_region[town.group[n]] == 2
    )
    assert ("Region", "Mid_town; works in South") in person_data(playback, commuter)["facts"]
    playback.reset()
    assert playback.region == 1
    playback.open(county())
    assert playback.region is None


def test_circles_keep_their_bearings_across_the_date_line_and_never_hide_each_other():
    places = [(179, -17), (-179, -17), (179, -19), *[(179.9, -18)] * 20]
    table = [
        {"id": str(n), "people": 100 + n, "longitude": x, "latitude": y}
        for n, (x, y) in enumerate(places)
    ]
    west, east, south, *_ = circles = shapes(table)["shapes"]
    assert west["x"] < circles[-1]["x"] < east["x"]
    assert west["y"] < south["y"]
    for one, other in combinations(circles, 2):
        apart = np.hypot(one["x"] - other["x"], one["y"] - other["y"])
        assert apart > 0.95 * (one["width"] + other["width"]) / 2


def test_an_outline_is_true_to_shape_and_a_region_without_one_is_still_drawn():
    square = [[0, 59.5], [2, 59.5], [2, 60.5], [0, 60.5]]  # a degree east is half a degree north
    hole = [[0.5, 59.8], [0.5, 60.2], [1.8, 60.2], [1.8, 59.8]]
    drawn = shapes(TABLE, map={"01": [square, hole]})
    outline, *tiles = drawn["shapes"]
    assert re.match(r"M0 2000l2000 0 0 -2000 -2000 0zM", outline["path"])
    assert (outline["x"], outline["y"]) == (250, 1000)  # on land, and not in the hole
    assert all(2000 < tile["y"] < drawn["box"][3] for tile in tiles)
    assert "no outline of 2" in drawn["about"]
    assert len({(tile["x"], tile["y"]) for tile in shapes(TABLE)["shapes"]}) == 3


def test_the_twin_follows_regions_or_says_why_not(monkeypatch):
    setup = Playback(county(days=3)).run.setup
    *_, twins = errands.solve_twins(setup, lambda *_: None)
    assert (list(twins.records), twins.notes) == (
        ["ode"],
        ("The pairs twin cannot follow regions.",),
    )
    monkeypatch.setitem(errands._MOST_TWIN_STATES, "ode", 1000)
    *_, twins = errands.solve_twins(setup, lambda *_: None)
    assert re.fullmatch(
        r"There is no ODE twin: .* x 3 regions\), .* 1,000 for a twin on the page\.", twins.notes[0]
    )


def test_too_long_a_record_of_regions_is_refused():
    table = [{"id": f"{n:02d}", "people": 20} for n in range(380)]
    with pytest.raises(epitown.InputError, match="hourly counts by region"):
        Playback(county(table, days=1000))
