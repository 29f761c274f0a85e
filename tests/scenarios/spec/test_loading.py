import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epitown
from scenarios.spec.loading import BUILT_IN, parse, parse_settings
from scenarios.spec.scenario import POLICY_KINDS
from scenarios.spec.variants import option_of
from tests.abm.test_model import BUSY
from tests.support import scenario

TEXT = 'format = 1\nname = "Zürich"\ndays = 20\n[population]\nsize = 2_000\n'
STAGE = {"days": 3, "infectiousness": 1, "next": "R"}
MISTAKES = [
    ({"disease.infectous_days": 3}, "did you mean 'infectious_days'"),
    ({"start_date": "9999-12-20"}, "give an earlier start_date"),
    ({"populaton.size": 3}, "did you mean 'population'"),
    ({"timetable.school_hours": 30}, "timetable.school_hours must be at most 24, not 30"),
    ({"timetable.school_hours": 6.5}, "whole number"),
    ({"timetable.weekend": ["caturday"]}, "did you mean 'saturday'"),
    (
        {"timetable.community_hours": 0, "timetable.weekend_community_hours": 0},
        "no community hours",
    ),
    ({"disease.r0": float("nan")}, "disease.r0 must be a finite number"),
    ({"disease.r0": True}, "true and false"),
    ({"disease.fatality": float("nan")}, "disease.fatality: nan is not between 0 and 1"),
    ({"disease.fatality": [0.1, 0.2]}, "2 values for 3 age classes"),
    ({"disease.preset": "sir", "disease.latent_days": 2}, "latent_days does not apply"),
    ({"disease.preset": "covid"}, "did you mean 'covid19'"),
    ({"disease.r0": 2, "disease.transmissibility": 0.1}, "exclude each other"),
    ({"disease.susceptibility": 0}, "no case can infect anyone"),
    ({"disease.initial_infected": 3000}, "only 2,000 people"),
    (
        {"disease.compartments": {"I": {"days": 3, "infectiousness": 1}}},
        "compartments.I: this stage leads nowhere",
    ),
    ({"disease.compartments": {"I": STAGE}}, "leads to 'R', which is no compartment"),
    ({"disease.compartments": {"I": STAGE | {"next": {"R": 0.5}}, "R": {}}}, "add up to 0.5"),
    ({"disease.compartments": {"I": STAGE | {"next": {"R": 1.5}}, "R": {}}}, "not between 0 and 1"),
    ({"disease.compartments": {"I": STAGE | {"next": "I"}}}, "round in a circle"),
    ({"disease.compartments": {"I": STAGE, "R": {}, "X": {}}}, "nothing leads here"),
    ({"disease.compartments": {"day": STAGE, "R": {}}}, "results use that name"),
    ({"disease.transmission_per_day": [[1, 2], [3, 4]]}, "make it 3 by 3"),
    ({"disease.reservoir": {"decay_per_day": 1}}, "cannot honour disease.reservoir"),
    ({"population.contacts.home": [[1, 2, 3], [1, 2], [1, 2, 3]]}, "make it 3 by 3"),
    ({"population.contacts.home": [[1, 2], [1, 2]]}, "give the bands' lower ages"),
    ({"population.contacts.home": "absent.csv"}, "does not exist"),
    ({"population.age_classes": [20, 65]}, "start at 0"),
    ({"population.household_size": 1}, "adults to head them"),
    ({"population.size": 10**12}, "GB of memory"),
    (
        {"policies.a": {"kind": "lockdown", "adults": 1.5}},
        "policies.a.adults must be at most 1, not 1.5",
    ),
    ({"policies.a": {"kind": "lokdown"}}, "did you mean 'lockdown'"),
    ({"policies.a": {"adults": 1}}, "has no kind"),
    (
        {"policies.a": {"kind": "close", "from_day": 9, "to_day": 3}},
        "ends on day 3, but starts on day 9",
    ),
    ({"policies.a": {"kind": "close", "from_date": "2020-01-01"}}, "add start_date"),
    (
        {"policies.a": {"kind": "close", "to_day": 9, "relax_day": 12, "relax_to": 0.5}},
        "when it is not in force",
    ),
    ({"policies.a": {"kind": "close", "trigger": {}}}, "policies.a.trigger.on_per_100k is missing"),
    ({"policies.a": {"kind": "vaccination", "priority": "old"}}, "neither ages"),
    (
        {"policies.a": {"kind": "hours", "school_hours": 5}, "timetable.school_hours": 0},
        "normal week has none",
    ),
    ({"r0": 3}, "did you mean disease.r0"),
    (
        {"policies.a": {"kind": "close", "trigger": {"measure": "hospital", "on_per_100k": 1}}},
        "sends nobody to hospital",
    ),
    (
        {"policies.a": {"kind": "close", "trigger": {"measure": "reported", "on_per_100k": 1}}},
        "nobody is tested",
    ),
    (
        {"policies.a.kind": "testing", "disease.compartments": {"I": STAGE, "R": {}}},
        "can find no case",
    ),
    ({"timetable.school_holidays": [10, 20]}, "school_holidays: give a list of pairs"),
    ({"timetable.school_holidays": [[1.5, 9]]}, "school_holidays: 1.5 is neither a whole day"),
    ({"timetable.school_holidays": [[9, 2]]}, "has one from 9 to 2"),
    ({"timetable.public_holidays": 5}, "public_holidays: give a country"),
    ({"timetable.public_holidays": True}, "do not apply here; give a country"),
    ({"timetable.public_holidays": "Germany"}, "needs the date of day 0"),
    ({"timetable.outings.pupil.weekday": {"7": 2}}, "pupil.weekday: 2 is not a chance"),
    ({"timetable.outings.pupil.weekday": {}}, "pupil.weekday: give one chance"),
    ({"timetable.hours_exponent": 2}, "hours_exponent must be at most 1"),
    ({"population.schools.primery.class_size": 9}, "population.schools.primery must be 'pre"),
    ({"population.schools.primary.ages": [6, 14]}, "primary and secondary both take age 12"),
    ({"population.contacts.source": 3}, "population.contacts.source: give a name"),
    ({"population.mixing_ages": [5, 10]}, "mixing_ages: lower bounds must start at 0"),
    ({"disease.stay_home": 50}, "disease.stay_home must be at most 1"),
    ({"policies.a": {"kind": "close", "levels": []}}, "levels must have at least 1 item"),
    ({"days.x": 1}, "days is no table"),
    ({"format": 3}, "upgrade epitown"),
]


@pytest.mark.parametrize(("values", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_mistake_is_named_in_one_sentence(values, message):
    with pytest.raises(epitown.InputError, match=re.escape(message)) as caught:
        epitown.run(parse(TEXT.encode(), "mine.toml", values=values))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_reads_the_same_however_it_was_saved(encoding, tmp_path):
    (tmp_path / "mine.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert epitown.load(tmp_path / "mine.toml") == parse(TEXT.encode(), "plain")


@pytest.mark.parametrize(
    "chosen", [BUSY, *(scenario(name) for name in BUILT_IN)], ids=["busy", *BUILT_IN]
)
def test_a_saved_scenario_spells_out_its_defaults_and_saves_as_itself(chosen):
    text = chosen.to_toml()
    settled = option_of(chosen).to_toml()  # an option or a draw may move a default
    assert "initial_infected" in settled and "school_days" in settled
    assert parse(text.encode(), "saved").to_toml() == text


@pytest.mark.parametrize("kind", POLICY_KINDS)
def test_a_saved_policy_at_its_defaults_repeats_its_result(kind):
    chosen = scenario(population__size=2000, days=60, policies__it={"kind": kind})
    if kind == "travel":
        chosen = chosen.with_values(
            {"regions.table": [{"id": "a"}, {"id": "b"}]} | {"disease.initial_regions": ["a"]}
        )
    first, plain = epitown.run(chosen), epitown.run(chosen.with_values({"policies.it": None}))
    pd.testing.assert_frame_equal(
        first.daily, epitown.run(parse(chosen.to_toml().encode(), "saved")).daily
    )
    assert (first.summary["infections"] < plain.summary["infections"]) == (kind != "hours")


def test_settings_are_toml_values_or_bare_strings():
    settings = ["a=1", "b=New Zealand", "c=[0, 13]", 'd="3"', "e=", "f={ 0 = 1.5 }"]
    assert parse_settings(settings) == {
        "a": 1,
        "b": "New Zealand",
        "c": [0, 13],
        "d": "3",
        "e": None,
        "f": {"0": 1.5},
    }


def test_an_upload_cannot_read_other_files(tmp_path):
    (tmp_path / "ages.csv").write_text("age,people\n0,1\n20,2\n")
    with pytest.raises(epitown.InputError, match="not allowed here"):
        parse(f"{TEXT}ages = '{tmp_path / 'ages.csv'}'".encode(), "upload")


def test_own_tables_are_read_beside_the_scenario_and_saved_within_it(tmp_path):
    (tmp_path / "ages.csv").write_text("Age;People\n0-14;1500\n15-64;7000\n65+;1500\n")
    pd.DataFrame([[3, 3.5], [0.6176, 4]], ["0-14", "15+"], ["0-14", "15+"]).to_excel(
        tmp_path / "other.xlsx"
    )
    tail = 'age_classes = [0, 15]\nages = "ages.csv"\ncontacts.community = "other.xlsx"\n'
    (tmp_path / "mine.toml").write_text(TEXT + tail)
    saved = parse(epitown.load(tmp_path / "mine.toml").to_toml().encode(), "saved")
    report = epitown.check(saved)
    assert report.ages["realised"].tolist() == pytest.approx([0.15, 0.85])
    assert report.contacts.query("setting == 'community'")["survey"].tolist() == pytest.approx(
        [3, 3.5, 0.6176, 4], rel=1e-3
    )
    assert "home, school, work" in report.summary["notes"][0]


def test_a_closed_last_band_has_nobody_beyond_it(tmp_path):
    (tmp_path / "ages.csv").write_text("age,people\n0-17,300\n18-64,700\n")
    chosen = scenario(population__size=2000, population__ages=str(tmp_path / "ages.csv"), days=30)
    assert epitown.check(chosen).ages["realised"].iloc[-1] == 0
    assert epitown.run(chosen).summary["by_age"][-1]["people"] == 0


def test_a_policy_made_in_python_names_its_mistake():
    with pytest.raises(epitown.InputError, match=r"Lockdown\.adults must be at most 1"):
        epitown.Lockdown(adults=5)


def keys_of(table, prefix=""):
    return [f"{prefix}{key}" for key in type(table).model_fields]


KEYS = [
    *keys_of(BUSY),
    *(
        key
        for name in ("population", "disease", "timetable")
        for key in keys_of(getattr(BUSY, name), f"{name}.")
    ),
    *keys_of(BUSY.population.contacts, "population.contacts."),
    *(
        key
        for name, policy in BUSY.policies.items()
        for key in keys_of(policy, f"policies.{name}.")
    ),
]
SCALARS = st.sampled_from(
    [0, 1, 2, 7, 24, -1, 0.5, 1e-9, float("inf"), True, "", "I", "school", None]
)
VALUES = (
    SCALARS
    | st.lists(SCALARS, max_size=3)
    | st.dictionaries(st.sampled_from(["0", "5", "x"]), SCALARS, max_size=2)
)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(
        st.sampled_from([key for key in KEYS if key != "population.place"]),
        VALUES,
        min_size=1,
        max_size=2,
    )
)
def test_any_values_either_run_and_conserve_people_or_are_refused_clearly(values):
    try:
        result = epitown.run(BUSY.with_values({"population.size": 300} | values), workers=1)
    except epitown.InputError as error:
        assert "\n" not in str(error)
    else:
        people = result.totals[list(result.summary["compartments"])].sum(axis=1)
        assert (people == result.summary["people"]).all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("days\xa0= 20", "line 2.*no-break space"),
        ("name = \u201cHaifa\u201d", "line 2.*left double quotation mark"),
        ("[policies.école]", "line 2.*é in it needs plain quotes"),
    ],
)
def test_a_character_that_toml_refuses_is_named(line, message):
    with pytest.raises(epitown.InputError, match=message):
        parse(f"format = 1\n{line}\n".encode(), "mine.toml")


@pytest.mark.parametrize(
    ("policy", "is_slip"),
    [
        ({"kind": "hours", "from_day": 3}, True),
        ({"kind": "close", "from_age": 30}, True),
        ({"kind": "close", "settings": "work", "to_age": 15}, True),
        ({"kind": "close", "settings": ["school", "work"], "from_age": 30}, False),
        ({"kind": "close", "settings": "community", "from_age": 80}, False),
        ({"kind": "hours", "school_cohorts": 2}, False),
    ],
)
def test_a_policy_that_reaches_nobody_is_pointed_out(policy, is_slip):
    plain = scenario(population__size=3000, days=40)
    before, after = epitown.run(plain), epitown.run(plain.with_values({"policies.it": policy}))
    assert ("policies.it changes nothing" in " ".join(after.summary["notes"])) == is_slip
    assert after.totals["S"].equals(before.totals["S"]) == is_slip
