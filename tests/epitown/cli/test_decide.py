import json

import pytest

from scenarios.experiments.decide.plan import Plan
from tests.examples import run_command

SMALL = "--set population.size=1000 --json"


def test_other_commands_run_the_baseline_and_say_so_or_take_an_option():
    usual, said = run_command(f"epitown run lockdowns {SMALL}")
    assert "This is the baseline" in said and json.loads(usual)["costs"]["days_at_home"] == 0
    changed = "--option most --set policies.lockdown.length_days=10"
    locked, _ = run_command(f"epitown run lockdowns {changed} {SMALL}")
    assert json.loads(locked)["costs"]["days_at_home"] == pytest.approx(0.8 * 1000 * 10, rel=0.02)


@pytest.mark.parametrize(("name", "options"), [("schools", 7), ("lockdowns", 7), ("autumn", 4)])
def test_the_built_in_decisions_cite_a_source_for_each_assumption(name, options):
    plan = Plan(name)
    assert len(plan.options) == options and all(
        each.source for each in plan.variants.assumptions.values()
    )


def test_decide_prints_its_answer_and_a_row_for_each_option():
    printed, _ = run_command(
        "epitown decide lockdowns --set population.size=1000 --engine agents --draws 1 --workers 1"
    )
    assert "the fewest infections" in " ".join(printed.split())
    assert all(label in printed for label in Plan("lockdowns").variants.labels.values())
