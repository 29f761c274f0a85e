"""Strains and immunity, as a scenario describes them."""

import tomllib

import numpy as np
import pytest

import epitown
from footing.errors import InputError
from scenarios.running.setup import prepare

REGIONS = {"table": [{"id": "01", "people": 50}, {"id": "02", "people": 950}]}
SIS = {"I": {"days": 3, "next": "S", "infectiousness": 1}}


def made(disease, **tables):
    return epitown.Scenario(population={"size": 1000}, disease=disease, **tables)


def outbreak(disease, **tables):
    return prepare(made({"transmissibility": 0.1, **disease}, **tables)).outbreak


def test_an_unstated_pair_takes_the_reverse_and_then_the_same_strain():
    strains = {
        "z": {"from_day": 1, "cross_protection": {"first": 0.5}},
        "a": {"from_day": 2, "cross_protection": {"z": 0.2, "a": 0.7}},
    }
    found = outbreak({"strains": strains, "immunity": {"against_infection": 0.9}})
    assert [strain.name for strain in found.strains] == ["first", "z", "a"]
    of_one = [[0.9, 0.5, 0.9], [0.5, 0.9, 0.2], [0.9, 0.2, 0.7], [0.9, 0.5, 0.9]]
    assert found.protection[[1, 2, 4, 8]].tolist() == of_one
    assert found.protection[[0, 6]].tolist() == [[0, 0, 0], [0.9, 0.9, 0.7]]


def test_a_strain_has_its_own_severity_stages_and_dates():
    dates = {"from_date": "2021-01-03", "to_date": "2021-01-05", "imports_per_day": 4}
    new = {"severity": 5, "latent_days": {0: 1, 33: 2}, "days": {"H": 20}, **dates}
    disease = {"preset": "covid19", "strains": {"new": new}}
    found = outbreak(disease, start_date="2021-01-01")
    first, later = (strain.course for strain in found.strains)
    exposed, ill, worse, hospital = map(first.names.index, "EIWH")
    assert first.band_ages == later.band_ages
    assert later.days[later.band(np.array([32, 33])), exposed].tolist() == [1, 2]
    assert (later.days[:, hospital] == 20).all()
    worsens = np.minimum(5 * first.branches[:, ill, worse], 1)
    assert later.branches[:, ill, worse] == pytest.approx(worsens)
    assert worsens.max() == 1
    assert later.branches[:, ill].sum(axis=1) == pytest.approx(1)
    assert later.branches[:, hospital] == pytest.approx(first.branches[:, hospital])
    assert found.imports(6)[:, 1].tolist() == [0, 0, 4, 4, 0, 0]
    chosen = made(disease, start_date="2021-01-01")
    assert (
        epitown.Scenario(**tomllib.loads(chosen.to_toml())).disease
        == chosen.with_defaults().disease
    )


@pytest.mark.parametrize(
    ("disease", "message"),
    [
        ({"strains": {"first": {"severity": 2}}}, r"strains\.first\.severity.*disease as given"),
        ({"strains": {"a.b": {}}}, "cannot be a strain's name"),
        ({"strains": {str(n): {} for n in range(7)}}, "at most 7 strains"),
        ({"strains": {"b": {"cross_protection": 2}}}, "cross_protection must be at most 1"),
        ({"strains": {"b": {"cross_protection": {"frist": 1}}}}, "did you mean 'first'"),
        ({"strains": {"b": {"severity": 2}}}, "severity has nothing to act on"),
        ({"strains": {"b": {"hospital_days": 2}}}, "hospital_days is no key of this disease"),
        ({"strains": {"b": {"days": {"R": 2}}}}, "'R' is no stage with a length"),
        ({"strains": {"b": {"days": {"R": 2}}}, "immunity_days": 9}, "R comes after the infection"),
        ({"strains": {"b": {"from_date": "2021-01-01"}}}, "add start_date"),
        ({"strains": {"b": {"from_day": 5, "to_day": 5}}}, "end it later"),
        ({"strains": {"b": {}}, "reservoir": {"decay_per_day": 1}}, "reservoir holds one strain"),
        ({"compartments": SIS, "immunity": {"half_life_days": 9}}, "no compartment for them"),
        ({"initial_regions": "01"}, r"needs a \[regions\] table"),
    ],
)
def test_a_mistake_gets_one_sentence(disease, message):
    with pytest.raises(InputError, match=message):
        outbreak(disease)


def test_the_first_cases_must_fit_in_regions_that_exist():
    with pytest.raises(InputError, match="initial_regions: there is no region '1'"):
        outbreak({"initial_regions": 1}, regions=REGIONS)
    with pytest.raises(InputError, match="initial_regions have only 50 people"):
        outbreak({"initial_regions": "01", "initial_infected": 51}, regions=REGIONS)
