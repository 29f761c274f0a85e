"""What Decide asks, and what the page agrees to answer, with no browser."""

import json
from dataclasses import replace

import pytest

import epitown
from scenarios.spec.loading import parse
from scenarios.spec.variants import option_of
from viz.page.limits import admit_plan
from viz.page.playback import Playback
from viz.page.policy_words import READY_MADE
from viz.page.question import Question
from viz.page.question_form import question_data

POLICIES = {"masks": {"kind": "distancing"}, "old": {"kind": "lockdown", "by_age": {0: 0, 65: 0.9}}}


def small(**tables):
    return epitown.Scenario(**{"days": 20, "population": {"size": 500}} | tables)


def spelled_out(scenario):
    return scenario.with_defaults().model_dump(mode="json")


def test_an_option_made_from_the_screen_is_that_scenario_whatever_the_baseline_becomes():
    worse = {"disease": {"r0": 4, "initial_immune": {"0": 0.1, "65": 0.5}}}
    playback = Playback(small(policies=POLICIES, options={"worse": worse}))
    playback.watch("worse")
    playback.replan({"policies.masks": None})
    playback.advance(30)
    playback.move("children", 40)
    current = playback.run.current_scenario
    asked = playback.question.with_current("Ünïcode. \\ name", current)
    rebased = asked.with_baseline(small(policies={"shut": {"kind": "close"}}))
    assert list(option_of(rebased.scenario).policies) == ["shut"]
    for question in (asked, rebased):
        saved = parse(question.scenario.to_toml().encode(), "scenario.toml")
        assert spelled_out(option_of(saved, list(saved.options)[-1])) == spelled_out(current)
    with pytest.raises(epitown.InputError, match="are the baseline's"):
        asked.with_current("Same", option_of(asked.scenario))


def test_every_ready_made_option_and_offered_range_can_be_run_and_goes_with_its_policy():
    regions = {"table": [{"id": "a"}, {"id": "b"}]}
    question = Question(small(disease={"preset": "covid19"}, regions=regions), draws=2)
    for name in READY_MADE:
        question = question.with_ready_made(name, 3, 10)
    offers = question_data(question, None)["offers"]
    for offer in (offers[0], *offers[-3:]):
        question = question.with_range(offer["key"], offer["ends"], offer["label"])
    form = question_data(question, None)
    assert (form["problem"], form["runs"]) == (None, (len(READY_MADE) + 1) * 2 * 3)
    admit_plan(question.plan(None))
    for name in question.scenario.options:
        question = question.without_option(name)
    assert [each["key"] for each in question_data(question, None)["ranges"]] == ["disease.r0"]


def test_the_question_follows_a_rebuild_and_says_what_no_longer_fits():
    playback = Playback(small())
    asked = playback.question.with_ready_made("closure", 3, None)
    playback.question = asked.with_range("disease.latent_days", {"low": 1, "high": 3}, "")
    playback.rebuild({"population.size": "400", "disease.preset": "sir"})
    assert playback.question.scenario.population.size == 400
    assert "latent_days does not apply" in question_data(playback.question, None)["problem"]
    assert question_data(playback.question.without_range("disease.latent_days"), None)["runs"]


@pytest.mark.parametrize("name", ["schools", "lockdowns", "regions", "autumn"])
def test_a_built_in_decision_fills_the_form(name):
    scenario = epitown.load(name)
    form = json.loads(json.dumps(question_data(Question(scenario), None), allow_nan=False))
    assert [option["name"] for option in form["options"]] == list(scenario.options)
    assert form["ranges"]
    assert form["problem"] is None


@pytest.mark.parametrize(
    ("tables", "draws", "message"),
    [
        ({"options": {"own": {"model.caution": 1}}}, 1, "model"),
        ({}, 10_001, "20,000 runs in a decision"),
        ({"runs": 400}, 64, "20,000 runs in a decision"),
        ({"population": {"size": 4_000_000}, "runs": 20}, 256, "people over all runs"),
        ({"options": {"big": {"population.size": 6_000_000}}}, 1, "5,000,000 people"),
        ({"uncertain": {"days": {"low": 10, "high": 4000}}}, 1, "3,650 days"),
        ({"uncertain": {"disease.r0": {"choices": [2, 60]}}}, 1, "50 for R0"),
        ({"disease": {"imports_per_day": 100_000}, "days": 1000}, 256, "events over all runs"),
    ],
)
def test_the_limits_cover_every_option_and_draw_and_their_sum(tables, draws, message):
    scenario = small(**{"options": {"shut": {"policies.x.kind": "close"}}} | tables)
    with pytest.raises(epitown.InputError, match=message):
        admit_plan(replace(Question(scenario), draws=draws).plan(None))


@pytest.mark.parametrize(
    ("key", "ends", "message"),
    [
        ("disease.r00", {"low": 1, "high": 2}, "did you mean 'r0'"),
        ("disease.r0", {"low": 3, "high": 2}, "swap them"),
        ("disease.r0", {"low": 3, "high": None}, "give both"),
        ("population.ages", {"low": "ages.csv", "high": "ages.csv"}, "low"),
    ],
)
def test_a_wrong_range_is_refused(key, ends, message):
    with pytest.raises(epitown.InputError, match=message):
        Question(small()).with_range(key, ends, "")
