import numpy as np
import pytest
from scipy import stats

import epitown
from footing.errors import InputError
from scenarios.spec.loading import load, parse
from scenarios.spec.scenario import FORMAT
from scenarios.spec.uncertain import Assumption
from scenarios.spec.variants import Variants, option_of

OPTIONS = """
[policies.masks]
kind = "distancing"
[options.closed]
label = "Close schools"
policies.shut = { kind = "close", from_day = 20, length_days = 42 }
[options.bare]
unset = ["policies.masks"]
"disease.r0" = 2
"""


def parsed(text, folder=None, values=None):
    return parse(f"format = {FORMAT}\n{text}".encode(), "file", folder, values)


def test_an_option_changes_the_scenario_and_a_draw_changes_those_that_have_its_key():
    uncertain = (
        '[uncertain]\ndisease.r0 = {low=1, high=3}\n"policies.shut.length_days" = {low=7, high=9}'
    )
    variants = Variants(parsed(OPTIONS + uncertain))
    values = {"disease.r0": 1.25, "policies.shut.length_days": 8}
    baseline, closed, bare = (variants.scenario(name, values) for name in variants.stated)
    assert (baseline.disease.r0, list(baseline.policies)) == (1.25, ["masks"])
    assert (closed.disease.r0, closed.policies["shut"].length_days) == (1.25, 8)
    assert (bare.disease.r0, bare.policies, bare.options, bare.uncertain) == (2, {}, {}, {})
    assert list(variants.labels.values()) == ["Baseline", "Close schools", "Bare"]


def test_set_reaches_options_and_uncertain_keys():
    text = OPTIONS + '[uncertain]\n"disease.r0" = {low=1, high=3}\ndays = {low=50, high=60}'
    values = {"uncertain.disease.r0.high": 4, "uncertain.days": None, "options.bare": None}
    for scenario in (parsed(text, values=values), parsed(text).with_values(values)):
        variants = Variants(scenario)
        assert list(variants.stated) == ["baseline", "closed"]
        assert variants.assumptions == {"disease.r0": Assumption(low=1, high=4)}


@pytest.mark.parametrize(
    ("keys", "known"),
    [
        ({"low": 1, "high": 3}, stats.uniform(1, 2)),
        ({"low": 1, "likely": 1.5, "high": 3}, stats.triang(0.25, 1, 2)),
        ({"mean": 2, "sd": 0.5}, stats.norm(2, 0.5)),
        ({"mean": 2, "sd": 0.5, "low": 1.5}, stats.truncnorm(-1, np.inf, 2, 0.5)),
        ({"median": 2, "log_sd": 0.3}, stats.lognorm(0.3, scale=2)),
        ({"choices": ["a", "b"], "weights": [3, 1]}, stats.bernoulli(0.25)),
    ],
    ids=["uniform", "triangular", "normal", "cut", "log-normal", "choices"],
)
def test_quantiles_are_scipys(keys, known):
    quantiles = (np.arange(100) + 0.5) / 100
    assert Assumption(**keys).at(quantiles) == pytest.approx(known.ppf(quantiles))


def test_a_whole_key_takes_each_whole_number_equally_often():
    variants = Variants(parsed("[uncertain]\ndays = {low=50, high=53}"))
    drawn = variants.draw("days", (np.arange(100) + 0.5) / 100)
    assert np.bincount(drawn)[50:].tolist() == [25] * 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[options.a]\ndisease.r00 = 2",
            "options.a: disease: unknown key 'r00'; did you mean 'r0'",
        ),
        ("[options.a]\nseed = 2", "options.a changes seed"),
        ("[options.a]\nunset = ['policies.x']", "does not set"),
        ("[options.baseline]\ndays = 2", "takes only a label"),
        ("[uncertain]\n'disease.r00' = {low=1, high=2}", "did you mean 'r0'"),
        ("[uncertain]\n'disease.r0' = {low=-1, high=2}", "disease.r0 = -1"),
        ("[uncertain]\n'disease.r0' = {mean=1, sd=1}", "cut the tail"),
        ("[uncertain]\n'disease.r0' = {low=3, high=2}", "low is above high"),
        ("[uncertain]\n'disease.r0' = {low=1, hihg=2}", "did you mean 'high'"),
        ("[uncertain]\n'disease.r0' = {low=1, sd=2}", "not low with sd"),
        ("[uncertain]\n'disease.r0' = 2", "needs a table"),
        (OPTIONS + "[uncertain]\n'policies.shot.to_day' = {low=1, high=2}", "did you mean 'shut'"),
    ],
    ids=range(12),
)
def test_a_mistake_is_named_on_loading(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


NAMING_FILES = [
    "[options.a]\npopulation.ages = 'ages.csv'",
    "[options.a]\n'population.ages' = 'ages.csv'",
    "[uncertain]\n'population.ages' = {choices = ['ages.csv']}",
    "[uncertain]\npopulation = {choices = [{ages = 'ages.csv'}]}",
    "[uncertain.fit]\nkeys = ['population.ages']\nrows = [['ages.csv']]",
    "[uncertain.fit]\nrows = 'draws.csv'",
]


@pytest.mark.parametrize("text", NAMING_FILES, ids=range(len(NAMING_FILES)))
def test_files_are_read_into_the_scenario_and_an_upload_can_name_none(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ages.csv").write_text("age,people\n0-19,30\n20-64,50\n65+,20\n")
    (tmp_path / "draws.csv").write_text("disease.r0,reported_share\n1.5,0.2\n2.5,0.3\n")
    with pytest.raises(InputError, match="not allowed here"):
        parsed(text)
    scenario = parsed(text, tmp_path)
    assert parse(scenario.to_toml().encode(), "saved").to_toml() == scenario.to_toml()


def test_rows_are_drawn_whole(tmp_path):
    (tmp_path / "draws.csv").write_text("disease.r0,share,disease.latent_days\n1.5,9,2\n2.5,9,4\n")
    variants = Variants(parsed("[uncertain.fit]\nrows = 'draws.csv'", tmp_path))
    drawn = [variants.values("fit", n) for n in variants.draw("fit", np.array([0.2, 0.8]))]
    assert [list(values.values()) for values in drawn] == [[1.5, 2], [2.5, 4]]
    assert variants.keys == ["disease.r0", "disease.latent_days"]


def test_a_saved_scenario_leaves_open_the_defaults_that_an_option_moves():
    scenario = parsed("[options.a]\ndisease.preset = 'covid19'\npopulation.size = 500")
    again = parse(scenario.to_toml().encode(), "saved")
    assert option_of(again, "a").to_toml() == option_of(scenario, "a").to_toml()
    assert "options" not in load("town").to_toml()


def test_an_option_can_hold_a_policy_written_in_python():
    class Half(epitown.Close):
        def strength(self, today):
            return 0.5

    scenario = epitown.Scenario(options={"a": {"policies.half": Half()}}).with_values({"days": 9})
    assert type(option_of(scenario, "a").policies["half"]) is Half
    with pytest.raises(InputError, match="written in Python"):
        parse(scenario.to_toml().encode(), "saved")


@pytest.mark.parametrize(
    "keys", [{"low": 0, "likely": 1, "high": 1e308}, {"median": 1e308, "log_sd": 1}]
)
def test_a_range_too_wide_to_draw_from_is_refused(keys):
    with pytest.raises(epitown.InputError, match=r"disease\.r0"):
        epitown.Scenario(uncertain={"disease.r0": keys})
