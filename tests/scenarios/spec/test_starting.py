import json
import re
import tomllib

import pytest

import epitown
from tests.examples import ROOT, run_command


def test_a_new_scenario_loads_as_written_and_with_every_key_switched_on(tmp_path):
    path = epitown.new(tmp_path / "new folder" / "mine.toml")
    assert len(epitown.load(path).options) == 3
    text = path.read_text("utf-8")
    named = path.parent / re.match(r"#:schema (.*)", text)[1]
    assert json.loads(named.read_text()) == json.loads(run_command("epitown schema")[0])
    path.write_text(re.sub(r"^#(?=[\[a-z])", "", text, flags=re.M))
    everything = epitown.load(path)
    assert everything.population.place == "Germany" and "vaccine" in everything.policies


def test_a_file_is_replaced_only_when_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenario.toml").write_text("mine")
    for arguments, sentence in [
        ({}, "exists already"),
        ({"file": tmp_path, "overwrite": True}, "cannot be the scenario"),
        ({"file": "scenario.toml/under.toml"}, "cannot be written"),
        ({"file": "x" * 300}, "cannot be written"),
        ({"like": "schols"}, "no built-in scenario 'schols'.*schools"),
    ]:
        with pytest.raises(epitown.InputError, match=sentence):
            epitown.new(**arguments)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    out, _ = run_command("epitown new --like schools --overwrite --json")
    assert epitown.load(json.loads(out)["file"]).to_toml() == epitown.load("schools").to_toml()


def test_the_citation_has_the_version_of_the_package():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
