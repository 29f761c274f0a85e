"""Edits to the timeline's bars, with no browser."""

import datetime

import pandas as pd
import pytest

import epitown
from contacts.policies.base import Trigger
from scenarios.spec.scenario import POLICY_KINDS
from viz.page.playback import Playback
from viz.page.policy_words import KINDS
from viz.page.timeline import adding, editing, removing, timeline_data


def small(**tables):
    return epitown.Scenario(**{"days": 30, "population": {"size": 600}} | tables)


def bars(playback):
    return {
        bar["id"]: (bar["start"], bar["end"]) for bar in timeline_data(playback.run.setup)["bars"]
    }


def edit(playback, bar, start, end, **keys):
    playback.replan(editing(playback.run.setup, bar, start, end, keys))


def test_everything_on_offer_can_be_added_acts_and_keeps_its_values_when_edited():
    playback = Playback(small(regions={"table": [{"id": "a"}, {"id": "b"}]}))
    addable = timeline_data(playback.run.setup)["addable"]
    for what in addable:
        playback.replan(adding(playback.run.setup, what, 0))
    shown = timeline_data(playback.run.setup)
    assert (len(shown["bars"]), shown["notes"]) == (len(addable), [])
    before = playback.run.setup.schedule.fullest().key
    for bar in shown["bars"]:
        keys = {control["key"]: control["value"] for control in bar["controls"]}
        edit(playback, bar["id"], bar["start"], bar["end"], **keys)
    assert playback.run.setup.schedule.fullest().key == before
    assert KINDS.keys() == POLICY_KINDS.keys()


@pytest.mark.parametrize("measure", Trigger.model_fields["measure"].annotation.__args__)
def test_a_trigger_can_be_changed_and_taken_off(measure):
    brake = {"kind": "testing", "trigger": {"measure": measure, "on_per_100k": 10}}
    playback = Playback(small(disease={"preset": "covid19"}, policies={"brake": brake}))
    edit(playback, "policy:brake", 0, None, **{"trigger.on_per_100k": 50})
    assert playback.run.current_scenario.policies["brake"].trigger == Trigger(
        measure=measure, on_per_100k=50
    )
    edit(playback, "policy:brake", 0, None, **{"trigger.on_per_100k": None})
    assert playback.run.current_scenario.policies["brake"].trigger is None


def test_a_bar_moved_into_the_past_gives_the_run_that_was_planned_so_and_outlasts_reset():
    dated = {
        "kind": "lockdown",
        "from_date": "2027-01-21",
        "length_days": 8,
        "relax_day": 24,
        "relax_to": 0.5,
    }
    playback = Playback(small(start_date="2027-01-01", policies={"stay": dated}))
    playback.advance(15 * 24)
    edit(playback, "policy:stay", 2, 10, adults=0.6)
    assert playback.run.hour == 15 * 24
    playback.advance(15 * 24)
    planned = {
        "kind": "lockdown",
        "adults": 0.6,
        "from_day": 2,
        "to_day": 10,
        "relax_day": 6,
        "relax_to": 0.5,
    }
    expected = epitown.run(small(start_date="2027-01-01", policies={"stay": planned}))
    pd.testing.assert_frame_equal(playback.run.result().daily, expected.daily)
    playback.reset()
    edit(playback, "policy:stay", 2, 5)
    assert playback.run.current_scenario.policies["stay"].relax_to is None


def test_a_country_s_holidays_are_bars_and_decide_shares_the_calendar():
    playback = Playback(small(start_date="2027-12-20", timetable={"public_holidays": "Germany"}))
    assert bars(playback) == {"public:7": (5, 7), "public:8": (12, 13)}
    edit(playback, "public:7", 4, 7)
    playback.replan(removing(playback.run.setup, "public:8"))
    playback.replan(adding(playback.run.setup, "school", 30))
    assert bars(playback) == {"school:0": (2, 9), "public:7": (4, 7)}
    timetable = playback.question.scenario.timetable
    assert timetable.school_holidays == (
        (datetime.date(2027, 12, 22), datetime.date(2027, 12, 29)),
    )
    assert timetable == playback.run.current_scenario.timetable


@pytest.mark.parametrize(
    ("bar", "start", "end", "keys", "message"),
    [
        ("policy:gone", 1, 2, {}, "no longer"),
        ("school:0", 1, 2, {}, "no longer"),
        ("policy:shut", -1, 2, {}, "cannot start on day -1"),
        ("policy:shut", 5, 5, {}, "more than 0 days"),
        ("public:0", 5, 1e12, {}, "at most 3,650"),
        ("policy:shut", 1, 2, {"share": 2}, "share"),
        ("policy:shut", 1, 2, {"kind": "lockdown"}, "cannot set kind"),
    ],
)
def test_a_refused_edit_leaves_the_run_as_it_was(bar, start, end, keys, message):
    playback = Playback(
        small(policies={"shut": {"kind": "close"}}, timetable={"public_holidays": [3]})
    )
    run = playback.run
    with pytest.raises(epitown.InputError, match=message):
        edit(playback, bar, start, end, **keys)
    assert playback.run is run
