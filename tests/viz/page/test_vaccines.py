"""Strains and campaigns of vaccination on the page, with no browser."""

import numpy as np
import pandas as pd
import pytest

import epitown
from viz.page.lever_moves import lever_notes, lever_values
from viz.page.live_charts import live_charts
from viz.page.playback import Playback
from viz.page.question import Question
from viz.page.question_form import question_data
from viz.page.timeline import editing, timeline_data

DISEASE = {
    "preset": "covid19",
    "r0": 4,
    "initial_infected": 40,
    "strains": {"delta": {"from_day": 8, "imports_per_day": 8, "cross_protection": 0.4}},
}
COURSE = {
    "kind": "vaccination",
    "share_per_day": 0.02,
    "delay_days": 2,
    "against_infection": {"first": 0.8, "delta": 0.4},
    "doses": [{"against_infection": 0.3}, {"after_days": 7}],
    "half_life_days": 90,
    "initial_coverage": {0: 0, 65: 0.5},
}


def playing(**policies):
    return Playback(
        epitown.Scenario(days=40, population={"size": 1000}, disease=DISEASE, policies=policies)
    )


def edit(playback, keys):
    playback.replan(editing(playback.run.setup, "policy:jabs", 0, None, keys))
    return playback.run.current_scenario.policies["jabs"]


def test_a_new_pace_keeps_the_vaccine_its_second_doses_and_the_coverage():
    playback = playing(jabs=COURSE)
    covered = sum(one.doses == 2 for one in playback.run.agents if one.age >= 65)
    for value, hours in ((0, 0), (1, 3 * 24 + 1), (3, 24), (0, 24), (5, 40 * 24)):
        playback.move("vaccination", value)
        assert lever_values(playback.run)["vaccination"] == value
        playback.advance(hours)
    run = playback.run
    first, *later = run.current_scenario.policies.values()
    assert (first.initial_coverage, first.share_per_day) == ({0: 0, 65: 0.5}, 0.01)
    assert [(p.course(), p.half_life_days, p.initial_coverage) for p in later] == [
        (first.course(), 90, None)
    ] * 2
    assert covered > 30
    assert {one.doses for one in run.agents if one.compartment != "D"} == {0, 2}
    pd.testing.assert_frame_equal(epitown.run(run.current_scenario).daily, run.result().daily)


def test_campaigns_share_a_new_pace_as_they_shared_the_old():
    playback = playing(
        old={"kind": "vaccination", "from_age": 65, "doses_per_day": 5},
        young={"kind": "vaccination", "to_age": 65, "share_per_day": 0.015},
    )
    playback.advance(30)
    assert lever_values(playback.run)["vaccination"] == 2
    playback.move("vaccination", 4)
    paces = {policy.from_age: policy.share_per_day for policy, _ in playback.run.regime.vaccination}
    assert paces == pytest.approx({65: 0.01, 0: 0.03})


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"booster": True}, "same people again"), ({"supply": {0: 99}}, "supply twice")],
)
def test_a_campaign_that_a_copy_cannot_carry_on_can_only_be_stopped(keys, message):
    playback = playing(jabs={"kind": "vaccination", "share_per_day": 0.01, **keys})
    playback.advance(30)
    with pytest.raises(epitown.InputError, match=message):
        playback.move("vaccination", 2)
    playback.move("vaccination", 0)
    assert not playback.run.regime.vaccination


def test_the_form_reaches_strains_doses_and_supply_and_reads_no_file(tmp_path):
    playback = playing(jabs={"kind": "vaccination"})
    policy = edit(
        playback,
        {"against_infection.delta": 0.2, "doses.2.after_days": 21, "supply": "0: 50; 7:30;"},
    )
    assert (policy.against_infection, policy.supply) == (
        {"first": 0.7, "delta": 0.2},
        {"0": 50, "7": 30},
    )
    assert lever_notes(playback.run) == {
        "vaccination": "Doses are also given as they are delivered."
    }
    edit(playback, {"doses.3.after_days": 60, "initial_coverage": 0.1})
    assert timeline_data(playback.run.setup)["bars"][0]["what"] == (
        "Vaccination: 3 doses, 21 and 60 days apart, a supply of 80, 10% covered at the start, "
        "70% protection (20% against delta)"
    )
    assert len(edit(playback, {"doses.2.after_days": None}).course()) == 1
    (file := tmp_path / "supply.csv").write_text("day,doses\n0,10\n")
    for supply in (str(file), {"file": str(file)}, f"file: {file}"):
        with pytest.raises(epitown.InputError, match="is not a delivery"):
            edit(playback, {"supply": supply})


def test_the_strains_shares_are_those_of_the_tree():
    playback = playing(jabs=COURSE)
    playback.advance(21 * 24)
    charts = {chart.title: chart for chart in live_charts(playback.run.record(), {}, None)}
    week = playback.run.tree().infections.query("hour >= 14 * 24")["strain"]
    expected = (100 * week.value_counts(normalize=True)).to_dict()
    shares = charts["Share of each strain"].series
    assert {one.label: one.y[-1] for one in shares} == pytest.approx(expected)
    assert not np.any(shares[1].y[:8] > 0)
    assert 10 < expected["delta"] < 90


def test_decide_offers_to_doubt_a_strain_and_the_vaccine_against_it():
    question = Question(playing(jabs=COURSE).start).with_ready_made("booster", 3, None)
    offers = [offer for offer in question_data(question, None)["offers"] if "delta" in offer["key"]]
    assert len(offers) == 3
    for offer in offers:
        question = question.with_range(offer["key"], offer["ends"], offer["label"])
    assert question_data(question, None)["problem"] is None


@pytest.mark.parametrize(
    ("strain", "message"),
    [({"transmissibility": 20}, "50 for R0"), ({"imports_per_day": 1e5}, "events")],
)
def test_the_limits_cover_every_strain(strain, message):
    with pytest.raises(epitown.InputError, match=message):
        Playback(epitown.Scenario(days=3000, disease=DISEASE | {"strains": {"x": strain}}))
