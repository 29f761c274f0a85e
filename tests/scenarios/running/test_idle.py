import pytest

import epitown
from scenarios.running.idle import about_policies
from scenarios.running.setup import prepare
from scenarios.spec.scenario import POLICY_KINDS
from tests.support import scenario

TOWN = scenario(population__size=2000, days=20)
REPORTED = {"trigger": {"measure": "reported", "on_per_100k": 5}}
SATURDAYS = {"kind": "testing", "symptomatic": 0, "screen": "pupil", "screen_days": ["saturday"]}
WITHIN_A_DAY = {"from_day": 3.25, "to_day": 3.75}

IDLE = {
    "starts on day 20, and the run's last day is 19": {"kind": "lockdown", "from_day": 20},
    "ends when it starts": {"kind": "close", "from_day": 5, "to_day": 5},
    "nobody is tested until some are reported": {"kind": "testing"} | REPORTED,
    "it waits for reported cases": {"kind": "tracing"} | REPORTED,
    "trigger is read at midnight": {"kind": "close", "trigger": {"on_per_100k": 0}} | WITHIN_A_DAY,
    "more than everyone": {"kind": "close", "trigger": {"on_per_100k": 200_000}},
    "none is due at school": SATURDAYS,
    "none of its screen_days begins": SATURDAYS | {"screen": "neither", "to_day": 3},
    "names no role": {"kind": "testing", "symptomatic": 0, "screen_days": ["friday"]},
    "doses are given at midnight": {"kind": "vaccination"} | WITHIN_A_DAY,
    "take effect on day 24": {"kind": "vaccination", "from_day": 10},
    "attends its settings": {"kind": "distancing", "settings": "work", "to_age": 10},
    "gives no hours": {"kind": "hours", "alternate": "weekly"},
}


def notes(**policies):
    return about_policies(prepare(TOWN.with_values({"policies": policies})))


@pytest.mark.parametrize("reason", IDLE)
def test_a_policy_that_cannot_act_changes_no_infection_and_gets_a_note(reason):
    summary = epitown.run(TOWN.with_values({"policies.it": IDLE[reason]})).summary
    assert summary["infections_by_setting"] == epitown.run(TOWN).summary["infections_by_setting"]
    assert any(note.startswith("policies.it") and reason in note for note in summary["notes"])


def test_a_part_that_cannot_act_gets_a_note():
    assert "is never relaxed" in notes(a={"kind": "close", "relax_day": 50, "relax_to": 0.5})[0]
    short = {"kind": "testing", "to_day": 9}
    assert "no new cases from day 9" in notes(a={"kind": "tracing"}, b=short)[0]


def test_policies_that_can_act_get_none():
    assert not notes(
        **{kind: {"kind": kind} for kind in POLICY_KINDS if kind not in ("hours", "travel")}
    )
    assert not notes(a=SATURDAYS, b={"kind": "hours", "school_days": ["saturday"]})
    assert not notes(a={"kind": "testing"} | REPORTED, b={"kind": "tracing"})


def test_a_policy_that_never_starts_is_left_out_of_r():
    late = TOWN.with_values({"policies.it": {"kind": "lockdown", "from_day": 20}})
    summary = epitown.run(late, engine="ode").summary
    assert summary["r_policy"] == pytest.approx(summary["r0"])


def test_a_sweep_says_once_which_policies_are_idle_and_where():
    policies = {"late": {"kind": "close", "from_day": 15}, "never": {"kind": "hours"}}
    swept = epitown.sweep(
        TOWN.with_values({"policies": policies}), {"days": [5, 10, 20]}, runs=1, workers=1
    )
    late, never = (note for note in swept.summary["notes"] if "policies." in note)
    assert late.startswith("With days=5 (and likewise at 1 more): policies.late changes nothing")
    assert never.startswith("policies.never changes nothing")
