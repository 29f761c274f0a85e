"""Rare scenarios that once broke a property, cut down to their causes."""

import numpy as np
import pytest

from footing.daily import daily_of
from footing.trace import Tally, Trace
from scenarios.results.costs import costs_of
from scenarios.results.runs import perform
from scenarios.running.engines import ENGINES
from scenarios.running.setup import prepare
from tests.support import scenario

FAST = {"preset": "sir", "r0": 5, "infectious_days": 2, "initial_infected": 60}


def run(engine, **values):
    chosen = scenario(**{"days": 12, "population__size": 1200, "disease": FAST} | values)
    return perform(prepare(chosen), engine, [0], hourly=True)[0]


def test_rounding_does_not_move_a_peak_to_a_later_tie():
    trace = Trace.blank(24, (0, 50), np.array([True]), np.array([False]))
    trace.people[3, :, 0], trace.people[9, :, 0] = (0.3, 0), (0.1, 0.2)
    assert daily_of(trace, 1, (0,)).peak_steps[0].tolist() == [3, 3]


def test_age_classes_do_not_move_the_equations_steps():
    values = {
        "population__mixing": "pooled",
        "population__contacts__visitor_share": 0,
        "timetable": {"community_hours": 2, "hours_exponent": 0.6},
        "disease": FAST | {"preset": "seir", "latent_days": 1, "immunity_days": 4, "stay_home": 1},
        "policies": {"a": {"kind": "close", "from_day": 2, "lag_days": 1.5, "to_day": 9}},
    }
    one, other = (
        run("ode", **values, population__age_classes=bounds).people.sum(axis=1)
        for bounds in ([0], list(range(0, 100, 7)))
    )
    np.testing.assert_allclose(one, other, rtol=1e-9)


def test_a_second_testing_policy_does_not_shorten_the_steps_before_it_starts():
    first = {"a": {"kind": "testing", "delay_days": 0}}
    late = {"z": {"kind": "testing", "delay_days": 0.25, "from_day": 11}}
    one, other = (run("ode", policies=each).people[:12] for each in (first, first | late))
    np.testing.assert_allclose(one, other, rtol=1e-9)


def test_childcare_costs_nothing_when_all_workers_are_confined_or_away():
    policies = {"shut": {"kind": "close"}}
    setup = prepare(scenario(days=1, population__size=1200, policies=policies))
    trace, periods = next(ENGINES["ode"].traces(setup, [0]))
    sizes = np.bincount(setup.mixing.kind_role, setup.mixing.kind_sizes)
    trace.away[:] = np.outer(np.arange(24) >= 20, sizes)
    trace.confined[:] = sizes - trace.away
    costs = costs_of(trace, periods, setup.schedule.normal, setup.mixing, 24)
    assert costs["work_hours_lost_to_childcare"] == 0


@pytest.mark.parametrize(("other", "ends"), [(0.5, (0, 1e-10)), (1, (1, 1 - 1e-10))])
def test_a_slight_change_does_not_swap_two_programmes_luck(other, ends):
    def tests(sensitivity):
        policies = {
            "a": {"kind": "testing", "sensitivity": other, "adherence": 0.1},
            "b": {"kind": "testing", "sensitivity": sensitivity},
        }
        return run("agents", policies=policies).tallies[..., Tally.REPORTED]

    np.testing.assert_array_equal(*map(tests, ends))


@pytest.mark.parametrize(
    "idle", [{"kind": "close", "share": 0.5}, {"kind": "hours", "school_hours": 3}]
)
def test_a_rule_for_empty_schools_does_not_cut_a_leap(idle):
    one, other = (
        run("chain", policies={"shut": way, "idle": idle | {"from_day": 2.375}}).people
        for way in ({"kind": "close"}, {"kind": "hours", "school_hours": 0})
    )
    np.testing.assert_allclose(one, other)


def test_a_slight_loss_of_strength_does_not_swap_two_programmes_luck():
    def tallies(strength):
        relaxed = {"kind": "testing", "screen": "pupil", "relax_day": 0, "relax_to": strength}
        return run(
            "agents", policies={"a": relaxed, "b": relaxed | {"relax_to": 1, "apart": True}}
        ).tallies

    np.testing.assert_array_equal(tallies(1), tallies(1 - 1e-10))


def test_hours_too_weak_to_move_do_not_hold_back_another_policy():
    long_day = {"a": {"kind": "hours", "work_hours": 10}}
    faint = {"b": long_day["a"] | {"relax_day": 0, "relax_to": 0.01}}
    one, other = (run("agents", policies=each).tallies for each in (long_day, long_day | faint))
    np.testing.assert_array_equal(one, other)
