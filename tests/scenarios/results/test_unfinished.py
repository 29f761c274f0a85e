"""`unfinished` is held against what really happens when the same runs go on."""

import json
from pathlib import Path

import pytest

import epitown
from footing.trace import SOURCES
from scenarios.results.projection import AHEAD_DAYS
from scenarios.results.runs import run_of
from scenarios.results.unfinished import MUCH
from scenarios.running.engines import ENGINES
from scenarios.running.setup import prepare
from tests.support import scenario

FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1"
CROWD = scenario("town", population__size=5000, population__mixing="pooled", disease__r0=2.5)
HALT = {"kind": "distancing", "settings": ["home", "school", "work", "community"], "factor": 0.25}
SLOW_DEATH = {
    "I": {"days": 3, "infectiousness": 1, "next": {"W": 0.2, "R": "rest"}},
    "W": {"days": 60, "next": "D"},
    "R": {},
    "D": {"dead": True},
}
SUMMER_START = {"r0": 1.2, "seasonal_amplitude": 0.5, "seasonal_peak_day": 200}
TRIGGER = {"on_per_100k": 100, "off_per_100k": 50}
VACCINE = {"kind": "vaccination", "uptake": 1, "against_infection": 0.9, "share_per_day": 0.05}


@pytest.mark.parametrize(
    ("engine", "days", "values", "word"),
    [
        ("agents", 180, {}, "over"),
        ("agents", 10, {}, "rising"),
        ("chain", 10, {}, "rising"),
        ("ode", 45, {}, "falling"),
        ("ode", 150, {"policies.it": HALT}, "held"),
        ("agents", 150, {"policies.it": HALT}, "held"),
        # The equations keep a fraction of a case, from which they grow again; people do not.
        ("ode", 300, {"policies.it": HALT | {"to_day": 300}}, "rebound"),
        ("agents", 300, {"policies.it": HALT | {"to_day": 300}}, "over"),
        ("agents", 30, {"policies.it": HALT | {"to_day": 40}}, "rebound"),
        (
            "agents",
            150,
            {"policies.it": HALT | {"to_day": 150}, "disease.imports_per_day": 0.02},
            "rebound",
        ),
        ("agents", 60, {"policies.it": HALT | {"trigger": TRIGGER}}, "rebound"),
        ("agents", 120, {"policies.it": HALT | {"to_day": 60}, "policies.v": VACCINE}, "over"),
        ("agents", 80, {"disease.compartments": SLOW_DEATH}, "deaths to come"),
        ("agents", 200, {"disease.immunity_days": 100}, "endemic"),
        ("agents", 100, {"disease.r0": 0.5, "disease.imports_per_day": 1}, "imports"),
        ("ode", 40, {"disease": SUMMER_START}, "delayed"),
        ("agents", 100, {"disease.r0": 0.3}, "over"),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else None,
)
def test_it_foretells_what_running_on_shows(engine, days, values, word):
    chosen = CROWD.with_values(values)
    now, later = (
        epitown.run(chosen.with_values({"days": end}), engine=engine, runs=3, workers=1).summary
        for end in (days, days + AHEAD_DAYS)
    )
    changes = any(
        later[key] - now[key] > max(MUCH * now[key], 1) for key in ("infections", "deaths")
    )
    assert now["unfinished"] is changes and now["outlook"] == word


def test_what_is_to_come_is_near_what_the_equations_go_on_to():
    early = epitown.run(scenario("work-school", days=5), engine="ode").summary
    whole = epitown.run(scenario("work-school", days=400), engine="ode").summary
    assert early["infections"] + early["to_come"]["infections"] == pytest.approx(
        whole["infections"], rel=0.03
    )


def test_every_kind_of_result_says_so(tmp_path):
    short = CROWD.with_values({"days": 10, "population.size": 1000})
    model = epitown.Model(short.with_values({"days": 300}))
    model.advance(10)
    assert model.result().summary["unfinished"] is True and model.result().runs["unfinished"].all()
    assert "unfinished: rising" in repr(model.result())
    assert "unfinished: rising" in model.result()._panels()[0].title
    model.run_model()
    assert model.result().summary["unfinished"] is False
    assert epitown.compare(short, runs=2, workers=1).summary["unfinished"] is True
    swept = epitown.sweep(short, {"days": [10, 300]}, runs=2, workers=1)
    assert swept.summary["unfinished"] and swept.points["unfinished"].tolist() == [True, False]
    assert "Unfinished" in repr(swept._panels())
    saved = json.loads((swept.save(tmp_path / "out") / "summary.json").read_text())
    assert [point["outlook"] for point in saved["points"]] == ["rising", "over"]


def test_the_terminal_says_so_beside_the_number(capsys):
    from epitown.cli.summaries import print_results

    print_results({"agents": epitown.run(CROWD.with_values({"days": 10})).summary})
    said = capsys.readouterr()
    assert "% so far" in said.out and "unfinished: rising" in said.out and "raise days" in said.err


def test_results_stored_without_it_get_it_where_it_can_be_told():
    stored = epitown.open_result(FORMAT_1 / "run")
    again = epitown.run(stored.scenario).summary
    assert stored.summary["unfinished"] is again["unfinished"]
    assert stored.summary["to_come"] == pytest.approx(again["to_come"], rel=0.1)
    assert isinstance(epitown.open_result(FORMAT_1 / "compare").summary["unfinished"], bool)
    assert epitown.open_result(FORMAT_1 / "sweep").summary["points"][0]["unfinished"] is None


def outlook_and_what_came(values, day, base="town"):
    """The outlook on `day`, and the infections that the same run then had in two more years."""
    setup = prepare(epitown.load(base, {"population.size": 10_000, "days": day + 730} | values))
    trace, periods = next(ENGINES["agents"].traces(setup, [0]))
    came = trace.tallies[24 * day :, :, :SOURCES].sum()
    return run_of(setup, trace, periods, 0, day, False).outlook, came


LATE = {"from_day": 200, "to_day": 210, "imports_per_day": 3}
JAB = {"kind": "vaccination", "from_day": 100, "uptake": 1, "share_per_day": 0.05}


@pytest.mark.parametrize(
    ("values", "word"),
    [
        ({"disease.strains.b": LATE | {"cross_protection": 0}}, "new strain"),
        ({"disease.strains.b": LATE | {"cross_protection": 0.3}}, "new strain"),
        ({"disease.strains.b": LATE | {"cross_protection": 1}}, "over"),
        ({"disease.immunity": {"half_life_days": 90}, "disease.imports_per_day": 1}, "endemic"),
        ({"disease.immunity": {"half_life_days": 90, "floor": 0.95}}, "over"),
        (
            {
                "disease.strains.b": LATE | {"cross_protection": 0},
                "policies.jab": JAB | {"doses": [{}, {"against_infection": 0.95}]},
            },
            "over",
        ),
        (
            {
                "disease.strains.b": LATE | {"cross_protection": 0},
                "policies.jab": JAB | {"against_infection": {"first": 0.95, "b": 0.1}},
            },
            "new strain",
        ),
    ],
)
def test_what_is_to_come_allows_for_strains_waning_and_courses(values, word):
    outlook, came = outlook_and_what_came(values, 150)
    assert outlook.word == word
    assert outlook.infections == pytest.approx(came, rel=0.25, abs=100)


def test_a_region_whose_wave_is_yet_to_come_leaves_the_run_unfinished():
    shielded = {"kind": "distancing", "factor": 0.3, "regions": ["small"], "to_day": 170}
    values = {
        "regions.table": [{"id": "big", "people": 8}, {"id": "small", "people": 2}],
        "regions.visit_share": 0.001,
        "policies.shield": shielded | {"settings": ["home", "school", "work", "community"]},
        "disease.imports_per_day": 0.5,
    }
    outlook, came = outlook_and_what_came(values, 160)
    assert outlook.unfinished and came > 1000
    assert outlook.infections == pytest.approx(came, rel=0.25)
