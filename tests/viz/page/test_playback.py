"""The state of play and the sliders, with no browser."""

import numpy as np
import pandas as pd
import pytest

import epitown
from disease.presets import PRESETS
from scenarios.results.unfinished import caveat, mark
from scenarios.spec.loading import parse
from viz.page.colours import compartment_colours
from viz.page.downloads import download
from viz.page.lever_moves import lever_values
from viz.page.levers import LEVERS
from viz.page.live_run import sample_households
from viz.page.playback import SPEEDS, Playback
from viz.page.readouts import frame_data, town_data
from viz.page.week import week_data
from viz.page.workbench import Workbench

BUSY_POLICIES = {
    "day": {"kind": "hours", "school_hours": 9, "work_hours": 4, "to_day": 15},
    "infants": {"kind": "hours", "levels": ["primary"], "school_hours": 3, "from_day": 3},
    "slow": {"kind": "lockdown", "adults": 0.4, "from_day": 2, "lag_days": 3, "length_days": 12},
    "old": {"kind": "lockdown", "by_age": {0: 0.1, 65: 0.9}, "pick": "household"},
    "eased": {"kind": "lockdown", "children": 0.5, "relax_day": 9, "relax_to": 0.5},
    "brake": {"kind": "lockdown", "adults": 0.7, "trigger": {"on_per_100k": 300}},
    "trace": {"kind": "tracing", "from_day": 1, "coverage": 0.9},
    "jabs": {"kind": "vaccination", "from_day": 12, "doses_per_day": 20},
}


def small(**tables):
    return epitown.Scenario(**{"days": 20, "population": {"size": 1000}} | tables)


@pytest.mark.parametrize("policies", [{}, BUSY_POLICIES], ids=["no policy", "many"])
@pytest.mark.parametrize("seed", range(4))
def test_any_moves_show_on_the_sliders_and_are_repeated_by_the_file(policies, seed):
    rng = np.random.default_rng(seed)
    playback = Playback(small(disease={"r0": 4, "initial_infected": 30}, policies=policies))
    for _ in range(14):
        playback.advance(int(rng.choice([0, 1, 7, 24, 33])))
        lever = LEVERS[rng.choice(list(lever_values(playback.run)))]
        value = float(lever.step * rng.integers(0, 12) * (rng.random() < 0.8))
        before = lever_values(playback.run)
        playback.move(lever.name, value)
        after = lever_values(playback.run)
        if lever.name == "tracing":  # which brings testing along
            before["testing"] = after["testing"]
        assert after == pytest.approx(before | {lever.name: value}, abs=0.011)
    playback.advance(20 * 24)
    repeated = epitown.run(parse(playback.run.current_scenario.to_toml().encode(), "scenario.toml"))
    pd.testing.assert_frame_equal(repeated.daily, playback.run.result().daily)


def test_a_move_keeps_the_planned_end_and_later_policies():
    policies = {
        "now": {"kind": "lockdown", "adults": 0.5, "children": 0.2, "to_day": 5, "leak": 0.1},
        "later": {"kind": "lockdown", "adults": 0.9, "from_day": 10},
    }
    playback = Playback(small(policies=policies))
    playback.advance(30)
    playback.move("adults", 70)
    assert playback.run.current_scenario.policies["lockdown_1"].leak == 0.1
    seen = []
    for _ in range(3):
        seen.append([lever_values(playback.run)[name] for name in ("adults", "children")])
        playback.advance(5 * 24)
    assert seen == [[70, 20], [0, 0], [90, 0]]


def test_a_slider_moved_and_put_back_within_the_hour_leaves_no_policy():
    playback = Playback(small())
    playback.advance(30)
    for name, values in (("school_hours", (9, 3, 6)), ("adults", (50, 0)), ("vaccination", (1, 0))):
        for value in values:
            playback.move(name, value)
    assert playback.run.current_scenario.policies == {}


def test_reset_keeps_only_what_was_set_on_day_0():
    playback = Playback(small())
    playback.move("school_hours", 9)
    playback.advance(24)
    playback.move("adults", 50)
    playback.reset()
    values = lever_values(playback.run)
    assert (playback.run.hour, values["school_hours"], values["adults"]) == (0, 9, 0)


def test_play_stops_on_the_last_day():
    playback = Playback(small(days=1))
    playback.play()
    playback.advance(23)
    assert playback.playing
    playback.advance(24)
    assert (playback.run.hour, playback.playing) == (24, False)
    with pytest.raises(epitown.InputError, match="Reset"):
        playback.move("adults", 50)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.move("travel", 50), "between regions"),
        (lambda p: p.visit(0), "no region 0"),
        (lambda p: p.move("school_hours", 25), "from 0 to 24"),
        (lambda p: p.rebuild({"population.size": "1.5"}), "size"),
        (lambda p: p.rebuild({"seed": "-1"}), "seed"),
        (lambda p: p.rebuild({"days": ""}), "Days to run must be a number"),
        (lambda p: p.rebuild({"disease.r0": "nan"}), "r0"),
        (lambda p: p.rebuild({"days": "30000"}), "3,650 days"),
        (lambda p: p.open(small(timetable={"public_holidays": list(range(501))})), "500 holidays"),
        (lambda p: p.rebuild({"timetable.public_holidays": "France"}), "date of day 0"),
        (lambda p: p.open(small(disease={"transmissibility": 500})), "for R0"),
        (lambda p: p.open(small(policies={f"p{n}": {"kind": "close"} for n in range(201)})), "200"),
        (
            lambda p: p.open(
                small(
                    days=3000,
                    disease={"preset": "sir", "infectious_days": 0.01, "immunity_days": 0.01},
                )
            ),
            "events",
        ),
    ],
)
def test_a_refusal_leaves_the_run_as_it_was(mistake, message):
    playback = Playback(small())
    playback.move("vaccination", 1)
    playback.advance(30)
    run, scenario = playback.run, playback.run.current_scenario
    with pytest.raises(epitown.InputError, match=message):
        mistake(playback)
    assert (playback.run, run.hour, run.current_scenario) == (run, 30, scenario)


def test_the_form_reaches_the_disease_and_drops_what_it_supersedes():
    playback = Playback(epitown.load("work-school"))
    playback.rebuild(
        {
            "disease.preset": "covid19",
            "disease.r0": "3",
            "disease.initial_immune": "25",
            "disease.imports_per_day": "2",
            "disease.seasonal_amplitude": "30",
            "disease.dispersion": "0.2",
        }
    )
    outbreak = playback.run.setup.outbreak
    assert playback.run.r0 == pytest.approx(3)
    assert (outbreak.imports_per_day, outbreak.seasonal_amplitude) == (2, 0.3)
    assert (outbreak.dispersion, *outbreak.initial_immune) == pytest.approx((0.2, 0.25, 0.25))
    assert len(set(compartment_colours(outbreak.course))) == len(outbreak.course.names)


def test_a_large_town_is_drawn_as_whole_households():
    town = Playback(small(population={"size": 20_001})).run.setup.town
    drawn = sample_households(town)
    assert 1980 <= len(drawn) <= 2000
    assert np.isin(town.household, town.household[drawn]).sum() == len(drawn)


def test_a_downloaded_checkpoint_carries_on_the_run(tmp_path):
    playback = Playback(small())
    playback.advance(100)
    playback.move("children", 50)
    name, contents = download("checkpoint", playback, Workbench(None, print))
    (tmp_path / name).write_bytes(contents)
    resumed = epitown.Model.resume(tmp_path / name)
    for model in (resumed, playback.run):
        model.run_model()
    pd.testing.assert_frame_equal(resumed.result().daily, playback.run.result().daily)


def test_the_school_slider_reaches_levels_that_a_policy_left_out():
    policy = {"kind": "hours", "levels": ["primary"], "school_hours": 3, "school_cohorts": 2}
    playback = Playback(small(policies={"few": policy}))
    playback.advance(24)
    playback.move("school_hours", 4)
    regime = playback.run.regime
    assert [duty.hours for duty in regime.duties[2:]] == [4] * 4
    assert [turns.number for turns in regime.cohorts[2:]] == [1, 2, 1, 1]


def test_the_week_shows_each_level_s_hours_and_the_share_who_are_out():
    policy = {"kind": "hours", "levels": ["primary"], "school_hours": 3}
    week = week_data(Playback(small(policies={"few": policy})).run.regime)
    hours = {group["label"]: np.array(group["chances"]) for group in week["groups"]}
    assert hours["Pupils: primary"][:, 1].sum() == 15
    assert hours["Pupils: preschool, secondary and college"][:, 1].sum() == 30
    assert hours["Everyone else"][10].tolist() == [0.87, 0, 0, 0.13, 0]


@pytest.mark.parametrize(("timetable", "hour"), [({}, 10), ({"school_start_hour": 13}, 13)])
def test_whole_days_of_play_end_when_the_town_is_busy(timetable, hour):
    playback = Playback(small(timetable=timetable))
    playback.speed = SPEEDS[-1]
    hours = []
    for _ in range(3):
        playback.tick()
        hours.append(playback.run.hour)
    assert hours == [hour, 24 + hour, 48 + hour]
    assert playback.run.census().by_setting[1].sum() > 200


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_is_on_the_form_with_its_own_r0_and_admissions(preset):
    playback = Playback(small(disease={"r0": 7, "initial_infected": 300}))
    assert preset in town_data(playback)["form"]["presets"]
    playback.rebuild({"disease.preset": preset, "disease.r0": ""})
    playback.advance(20 * 24)
    run = playback.run
    assert run.r0 == pytest.approx(PRESETS[preset].r0)
    frame, summary = frame_data(playback, run.record(), run.census()), run.result().summary
    assert [sum(counts) for counts in frame["byAge"]] == [
        row["people"] for row in summary["by_age"]
    ]
    figures = {figure["label"]: figure for figure in frame["figures"]}
    assert ("Admissions" in figures) == ("hospital_share" in PRESETS[preset].defaults)
    assert figures.get("Admissions", {"value": "0"})["value"] == f"{summary['admissions']:.0f}"
    assert (figures["Ever infected"]["mark"], frame["caveat"]) == (mark(summary), caveat(summary))


def test_a_listed_school_of_several_levels_is_not_called_by_its_youngest(tmp_path):
    rows = [
        f"{age},{n},{school}"
        for n in range(30)
        for age, school in ((4, "a"), (15, "a"), (8, "b"), (40, ""))
    ]
    (tmp_path / "people.csv").write_text("\n".join(["age,household,school", *rows]))
    levels = Playback(small(population={"people": str(tmp_path / "people.csv")})).schools.levels()
    assert [(level["label"], len(level["schools"])) for level in levels] == [
        ("Primary", 1),
        ("Several levels", 1),
    ]


def test_a_large_town_draws_some_schools_whole_and_puts_the_rest_in_annexes():
    playback = Playback(small(population={"size": 9000, "class_size": 1}))
    town, levels = playback.run.setup.town, playback.schools.levels()
    rooms = sum(count for level in levels for _, count in level["schools"])
    assert 0 < rooms <= 1800 < len(town.class_school)
    assert (
        sum(len(level["schools"]) + level["others"] for level in levels) == playback.schools.count
    )
    assert len(playback.schools.cases_by_room(np.ones(town.size, bool))) == rooms
    _, _, room, duty, _ = (
        np.frombuffer(c, "<i4") for c in playback.schools.dot_columns(playback.drawn)
    )
    annexes = {level["annex"] for level in levels if level["others"]}
    assert set(room[duty == 1]) == {*range(rooms), *annexes}
