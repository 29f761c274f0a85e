import json

import numpy as np
import pandas as pd
import pytest

from epitown.fitting import fit, forward
from footing.errors import InputError
from scenarios.inputs.cases import Cases

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PEOPLE = 83e6


def dated(**columns):
    table = pd.DataFrame(columns)
    return Cases(table.set_axis(pd.date_range("2020-03-01", periods=len(table))), source="test")


def from_totals(**totals):
    return dated(**{name: np.diff(total, prepend=0) for name, total in totals.items()})


@pytest.fixture(scope="module")
def two_stage():
    run = forward("two-stage-seir", population=PEOPLE, r_pre=2.3, r_post=0.75, tl=22, days=80)
    daily = run.tables["daily"]
    return dated(cases=daily.new_cases, deaths=daily.new_deaths, hospital=daily.in_hospital)


@pytest.fixture(scope="module")
def lagged():
    daily = forward("lagged-sir", population=PEOPLE, du=-0.15, days=90).tables["daily"]
    return from_totals(cases=daily.active + daily.removed, recovered=daily.removed)


@pytest.fixture(scope="module")
def household():
    after = {"beta_after": 0.3, "rho_after": 0.065751928, "delta_after": 0.21359751}
    daily = forward("household-lockdown", days=130, **after).tables["daily"]
    confirmed = daily.active + daily.deaths + daily.recovered
    return from_totals(cases=confirmed, deaths=daily.deaths, recovered=daily.recovered)


@pytest.mark.parametrize("series", ["cases", "deaths", "hospital"])
def test_two_stage_seir_recovers_its_own_parameters_from_any_series(two_stage, series):
    options = {"series": series, "start": "2020-03-01", "bootstrap": 0}
    result = fit("two-stage-seir", two_stage, population=PEOPLE, **options)
    assert list(result.parameters["value"]) == pytest.approx([2.3, 0.75, 12604, 22], rel=1e-4)
    assert result.summary["rho"] == pytest.approx(0.141)
    assert result.warnings == []


def test_relaxing_by_the_break_even_holds_cases_level(two_stage):
    q = fit("two-stage-seir", two_stage, population=PEOPLE, bootstrap=0).summary["break_even"]
    result = fit("two-stage-seir", two_stage, population=PEOPLE, bootstrap=0, relax=q["value"])
    level = result.forecast.iloc[130:160, -1]
    assert level.max() / level.min() == pytest.approx(1, abs=0.005)


def test_lagged_sir_recovers_its_own_parameters_and_control_date(lagged):
    result = fit("lagged-sir", lagged, population=PEOPLE, relax_date="2020-04-20", bootstrap=0)
    truth = {"beta0": 0.395, "k": 0.358, "tau": 17.62, "x": 0.5314, "td": 5.05, "du": -0.15}
    assert dict(result.parameters["value"][list(truth)]) == pytest.approx(truth, rel=1e-3)
    assert str(result.summary["control_date"]) == "2020-03-15"
    limits = [row["re_limit"] for row in result.summary["what_if"]]
    assert limits == pytest.approx(
        [8 * (0.395 - 0.358 * (0.85 + du)) for du in (-0.2, -0.1, 0.1)], 1e-3
    )


def test_household_lockdown_recovers_its_own_curves_and_what_ifs(household):
    options = {"lockdown_date": "2020-03-23", "lockdown_days": 50, "bootstrap": 40}
    options |= {"second_lockdown_date": "2020-06-20", "second_stringency": 0}
    result = fit("household-lockdown", household, population=PEOPLE, **options)
    values = result.parameters["value"]
    assert list(values[["beta", "beta_after"]]) == pytest.approx([0.52106, 0.3], rel=0.01)
    looser = forward("household-lockdown", stringency=0.6, days=72).summary["peak_active"]
    fitted = result.tables["stringency"].set_index("stringency")["peak_active_percent"]
    assert fitted[0.6] == pytest.approx(100 * looser / PEOPLE, rel=0.01)
    # With nobody sent home, the second lockdown must foresee what the data went on to do.
    forecast, seen = result.tables["second_lockdown"]["final_active_percent"]
    assert forecast == pytest.approx(seen, rel=0.01)


def test_a_threshold_above_the_peak_has_no_date(lagged):
    options = {"control_date": "2020-03-15", "threshold": 1e6, "bootstrap": 0}
    result = fit("lagged-sir", lagged, population=PEOPLE, **options)
    assert result.summary["below_threshold"]["value"] is None
    assert "never reach 1,000,000" in repr(result)


def test_a_fit_on_a_bound_warns(two_stage):
    with pytest.warns(UserWarning, match="On a bound: tl"):
        result = fit("two-stage-seir", two_stage, population=PEOPLE, latest_lockdown_day=15)
    assert result.summary["on_bounds"] == ["tl"]


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("two-stage", {}, "did you mean 'two-stage-seir'"),
        ("two-stage-seir", {"population": None}, "--population"),
        ("two-stage-seir", {"population": 1000}, "no more than the"),
        ("two-stage-seir", {"start": "2020-05-15"}, "Too few days"),
        ("two-stage-seir", {"start": "2019-05-15"}, "outside the series"),
        ("two-stage-seir", {"start": "15/5/20"}, "not a date"),
        ("two-stage-seir", {"start_count": 1e6}, "lower --start-count"),
        ("two-stage-seir", {"fatality": 0.5}, "rho would exceed 1"),
        ("two-stage-seir", {"latent_days": "nan"}, "give a number"),
        ("two-stage-seir", {"latent_day": 3}, "did you mean 'latent_days'"),
        ("two-stage-seir", {"relax_date": "2020-04-01"}, "--relax-date 2020-04-01 is outside"),
        ("two-stage-seir", {"relax": -0.9}, "R negative"),
        ("two-stage-seir", {"bootstrap": 5}, "too few"),
        ("two-stage-seir", {"until": "2020-05-01"}, "read already"),
        ("lagged-sir", {"control_date": "2021-01-01"}, "--control-date 2021-01-01 is outside"),
        ("lagged-sir", {"control_date": "2020-03-15", "relax_date": "2020-03-10"}, "under control"),
        ("lagged-sir", {"gamma": 8}, "from 0.01 to 1"),
        ("household-lockdown", {}, "--lockdown-date"),
        ("household-lockdown", {"lockdown_date": "2020-12-01"}, "outside"),
        ("household-lockdown", {"lockdown_date": "2020-03-09"}, "--lockdown-days"),
        ("household-lockdown", {"lockdown_date": "2020-03-23", "second_stringency": 1}, "needs"),
    ],
)
def test_what_cannot_be_fitted_is_refused(two_stage, lagged, household, model, options, cause):
    cases = {"lagged-sir": lagged, "household-lockdown": household}.get(model, two_stage)
    with pytest.raises(InputError, match=cause):
        fit(model, cases, **{"population": PEOPLE, **options})


def test_zeros_and_missing_or_frozen_recoveries_are_refused(data):
    with pytest.raises(InputError, match="zero on every day"):
        fit("two-stage-seir", dated(cases=np.zeros(60)), population=PEOPLE)
    for place, cause in (("Sweden", "missing"), ("Spain", "frozen")):
        with pytest.raises(InputError, match=f"recoveries are {cause}"):
            fit("lagged-sir", "jhu", place=place, until="2020-09-01", data=data)


@pytest.mark.parametrize(
    ("model", "parameters", "cause"),
    [
        ("lagged-sir", {"k": 0.5}, "below zero"),
        ("two-stage-seir", {"population": 100}, "less than the population"),
        ("household-lockdown", {"stringency": 80}, "from 0 to 1"),
    ],
)
def test_impossible_forward_runs_are_refused(model, parameters, cause):
    with pytest.raises(InputError, match=cause):
        forward(model, **parameters)


def test_the_fit_command_keeps_the_contract_and_writes_a_folder(cli, data, tmp_path):
    source = "ecdc", "--place", "Italy", "--shift-days", -1, "--until", "2020-06-01"
    done = cli("fit", "two-stage-seir", *source, "--data", data, "--json", "--out", tmp_path / "a")
    summary = json.loads(done.stdout)
    r_pre = summary["parameters"]["r_pre"]
    assert [r_pre[end] for end in ("value", "low", "high")] == pytest.approx(
        [2.39, 2.19, 2.59], abs=0.02
    )
    assert (summary["last_day"], summary["days"]) == ("2020-06-01", 96)
    written = {path.name for path in (tmp_path / "a").iterdir()}
    assert {"summary.json", "report.html", "fit.png", "forecast.csv", "parameters.csv"} <= written


def test_the_fit_command_says_where_the_population_came_from(cli, data):
    source = "jhu", "--place", "Spain", "--until", "2020-05-16", "--data", data
    done = cli("fit", "lagged-sir", *source, "--control-date", "2020-03-10", "--bootstrap", 0)
    assert "from the data folder's age table" in done.stdout
    assert "On a bound: td" in done.stderr


def test_the_forward_command(cli):
    done = cli("forward", "lagged-sir", "--set", "du=-0.11", "--json")
    assert json.loads(done.stdout)["peak_active"] == pytest.approx(65717, rel=0.005)
