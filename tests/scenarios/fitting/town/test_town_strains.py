"""A fit of a scenario with strains and supplies."""

import numpy as np
import pandas as pd
import pytest

import epitown
from scenarios.fitting.town.scaling import resized
from scenarios.results.immune import at_risk
from scenarios.running.setup import prepare
from tests.support import pooled

NEW = {"from_day": 40, "imports_per_day": 3, "transmissibility": 1.7, "cross_protection": 0.25}
TRUTH = pooled(
    start_date="2027-01-01",
    days=90,
    population__size=20_000,
    disease={"preset": "sir", "r0": 2, "initial_infected": 100, "strains": {"new": NEW}},
)


@pytest.fixture(scope="module")
def result():
    return epitown.run(TRUTH, engine="ode")


def fit(result, days, tmp_path):
    rows = result.totals[:days]
    counts = pd.DataFrame({"date": rows["date"], "cases": rows["infections"].round()})
    counts.to_csv(tmp_path / "cases.csv", index=False)
    guess = TRUTH.with_values({"disease.strains.new.transmissibility": 1.3})
    known = {"reporting_share": 1, "reporting_delay_days": 0, "population": 20_000}
    quick = {"runs": 0, "bootstrap": 39, "workers": 1}
    return epitown.fit(
        "town",
        tmp_path / "cases.csv",
        scenario=guess,
        free="new.transmissibility",
        **known,
        **quick,
    )


def test_a_new_strains_transmissibility_is_recovered(result, tmp_path):
    found = fit(result, 80, tmp_path).summary["parameters"]["strains.new.transmissibility"]
    assert found["value"] == pytest.approx(1.7, abs=0.02)


def test_a_strain_that_arrives_after_the_counts_cannot_be_fitted(result, tmp_path):
    with pytest.raises(epitown.InputError, match="the strain arrives on 2027-02-10"):
        fit(result, 35, tmp_path)


def test_the_recovered_are_at_risk_as_far_as_the_days_strain_escapes(result):
    people = result.totals[["S", "I", "R"]].to_numpy()
    caught = result.daily_by_strain["infections"].to_numpy(copy=True).reshape(-1, 2)[:-1]
    caught[40] = 0, 1
    found = at_risk(prepare(TRUTH).outbreak, people, caught)
    np.testing.assert_allclose(found[:40], people[:40, 0])
    assert found[40] == pytest.approx(people[40, 0] + 0.75 * people[40, 2])


def test_imports_and_supplies_grow_with_the_town():
    supplied = TRUTH.with_values({"policies.jab": {"kind": "vaccination", "supply": {"3": 500}}})
    larger = resized(supplied, 60_000)
    assert larger.disease.strains["new"].imports_per_day == 9
    assert larger.policies["jab"].supply == {"3": 1500}
