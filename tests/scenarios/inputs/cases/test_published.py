"""The published files, against pandas' plain reading of them and the publishers' own totals."""

from datetime import date

import pandas as pd
import pytest

from footing.errors import InputError
from scenarios.inputs.cases import read_cases

VINTAGE = "jhu-2020-vintage"


@pytest.mark.parametrize(
    ("place", "rows"),
    [
        ("kor", "country == 'Korea, South'"),
        ("France", "country == 'France' and province.isna()"),
        ("CN", "country == 'China'"),
        ("canada", "country == 'Canada'"),
        ("Hubei", "province == 'Hubei'"),
        ("HKG", "province == 'Hong Kong'"),
    ],
)
def test_jhu_gives_back_its_totals(data, place, rows):
    cases = read_cases(VINTAGE, place=place, data=data)
    for measure, series in zip(cases.daily, ("confirmed", "deaths", "recovered"), strict=True):
        table = pd.read_csv(data / VINTAGE / f"time_series_covid19_{series}_global.csv")
        table.columns = ["province", "country", *table.columns[2:]]
        assert list(cases.cumulative[measure]) == list(table.query(rows).iloc[:, 4:].sum())
    assert (cases.format, cases.first_day) == ("JHU", date(2020, 1, 22))


def test_one_jhu_file_holds_the_measure_in_its_name(data):
    path = data / "jhu/time_series_covid19_deaths_global.csv"
    cases = read_cases(path, place="UK", sum_over="Province/State", until="2020-06-01")
    assert (cases.total("cases"), cases.total("deaths")) == (None, 52_768)


def test_a_province_without_recoveries_is_still_read(data):
    assert list(read_cases(data / VINTAGE, place="Ontario").daily) == ["cases", "deaths"]


@pytest.mark.parametrize(("place", "code"), [("Spain", "ES"), ("Namibia", "NA"), ("GR", "EL")])
def test_ecdc_keeps_its_daily_counts_and_population(data, place, code):
    table = pd.read_csv(data / "ecdc/ecdc-2020-06-07.csv", keep_default_na=False)
    rows = table[table.geoId == code]
    expected = rows.set_index(pd.to_datetime(rows.dateRep, dayfirst=True)).cases.sort_index()
    cases = read_cases("ecdc", place=place, data=data)
    assert list(cases.daily.cases) == list(expected.asfreq("D", fill_value=0))
    assert (cases.format, cases.population) == ("ECDC", int(rows.popData2018.iloc[0]))
    assert len([c for c in cases.corrections if c.measure == "cases"]) == (expected < 0).sum()


def test_ecdc_as_downloaded_reads_the_same(data):
    [path] = (data / "ecdc/as-downloaded").iterdir()
    assert read_cases(path, place="US").daily.equals(
        read_cases("ecdc", place="US", data=data).daily
    )


@pytest.mark.parametrize(("file", "step"), [("2020-11-daily", 1), ("2025-06-weekly", 7)])
def test_who_daily_and_weekly(data, file, step):
    path = data / f"who/WHO-COVID-19-global-data-{file}.csv"
    rows = pd.read_csv(path, skipinitialspace=True).query("Country_code == 'GB'")
    cases = read_cases(path, place="United Kingdom")
    assert list(cases.cumulative.cases.loc[rows.Date_reported]) == list(rows.Cumulative_cases)
    assert (cases.format, cases.step_days, cases.gaps) == ("WHO", step, ())


def test_our_world_in_data(data):
    path = data / "owid/owid-covid-data-sample.csv"
    rows = pd.read_csv(path, index_col="date").query("location == 'Israel'")
    cases = read_cases(path, place="IL")
    for measure, column in (("deaths", "total_deaths"), ("hospital", "hosp_patients")):
        expected = rows[column].dropna()
        assert list(cases.cumulative[measure].loc[expected.index]) == list(expected)
    assert (cases.format, cases.place, cases.population) == ("Our World in Data", "Israel", 8655541)


@pytest.mark.parametrize(
    ("place", "message"), [(None, "choose one with --place"), ("Isreal", "did you mean 'Israel'")]
)
def test_a_place_must_be_chosen_and_exist(data, place, message):
    with pytest.raises(InputError, match=message):
        read_cases(VINTAGE, place=place, data=data)


@pytest.mark.parametrize(
    ("source", "place", "message"),
    [
        (VINTAGE, "Netherlands", "missing"),
        (VINTAGE, "Spain", "frozen at 150,376 from 2020-05-18"),
        ("jhu", "US", "missing after 2020-12-13"),
        ("ecdc", "Italy", "no 'recovered'"),
    ],
)
def test_unusable_recoveries_are_refused_with_the_cause(data, source, place, message):
    cases = read_cases(source, place=place, data=data)
    cases.require("cases", "deaths")
    with pytest.raises(InputError, match=message):
        cases.require("recovered")


@pytest.mark.parametrize(
    ("place", "until"), [("Germany", None), ("New Zealand", None), ("Spain", "2020-05-18")]
)
def test_sound_recoveries_pass(data, place, until):
    cases = read_cases(VINTAGE, place=place, until=until, data=data)
    cases.require("recovered", min_days=30)
    assert not any("ecoveries" in note for note in cases.notes)
