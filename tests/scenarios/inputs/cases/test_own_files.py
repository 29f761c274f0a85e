from datetime import date

import numpy as np
import pytest

from footing.errors import InputError
from scenarios.inputs.cases import read_cases

NEW = [3, 9, 4, 12, 7, 20]
DAYS = [f"2020-03-{day}" for day in range(11, 17)]
NORTH, SOUTH, WEST = np.array(NEW), np.array([40, 11, 25, 19, 52, 33]), np.array([8, 1, 6, 2, 9, 5])


@pytest.fixture
def read(tmp_path):
    def read(text, name="counts.csv", **options):
        path = tmp_path / name
        path.write_text(text.replace("|", "\n"), "utf-8")
        return read_cases(path, **options)

    return read


def rows(template, counts=NEW):
    so_far = np.cumsum(counts)
    lines = zip(DAYS, counts, so_far, strict=False)
    return "".join(f"|{template.format(day=d, n=n, total=t)}" for d, n, t in lines)


def regions(header="region", **series):
    body = "".join(rows(f"{{day}},{name},{{n}}", counts) for name, counts in series.items())
    return f"date,{header},new_cases{body}"


COUNTIES = "date,county,state,new cases" + "".join(
    rows(f"{{day}},{place},{{n}}") for place in ("Kings,Ohio", "Kings,Utah", "Ohio,Utah")
)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,cases" + rows("{day},{n}"), {}),
        (",cases" + rows("{day},{n}"), {}),
        ("date,cases,new cases" + rows("{day},{total},{n}"), {}),
        ("Дата,Новые случаи" + rows("{day},{n}"), {}),
        ("日期,累计确诊" + rows("{day},{total}"), {}),
        ("日付,新規陽性者数" + rows("{day},{n}"), {}),
        ("when,tally" + rows("{day},{total}"), {"counts": "cumulative"}),
        ("date,a,b" + rows("{day},5,{n}"), {"columns": {"cases": "B"}}),
        ("date,cases,cases per million,tests" + rows("{day},{n},0.5,99"), {}),
        ("published,onset,cases" + rows("2020-04-01,{day},{n}"), {}),
        ("Updated,2020-04-01||date,cases|,people" + rows("{day},{n}") + "|Total,55|* early", {}),
        (",Cases,,Tests,|Date,New,Total,New,Total" + rows("{day},{n},{total},1,1"), {}),
        ("date,cases" + rows("{day},{n}") + f"|date,cases|{DAYS[-1]},20", {}),
        ("date,type,value" + rows("{day},confirmed,{n}") + rows("{day},active,1"), {}),
        ("date,World,Italy" + rows("{day},999,{n}"), {"place": "ITA"}),
        (f",{','.join(DAYS)}|New cases,3,9,4,12,7,20|Tests,1,1,1,1,1,1", {}),
        (f"town,{','.join(DAYS)},Total|A,3,9,4,12,7,20,55|B,1,1,1,1,1,1,6", {"place": "a"}),
        (COUNTIES, {"place": "Ohio"}),
        ("date,cases" + rows("{day},{n}") + "|,55", {}),
        ("date,new cases,total cases" + rows("{day},{n},").replace(",3,", ",3,3"), {}),
        (regions("source", lab=NEW, survey=SOUTH), {"where": {"Source": "LAB"}}),
        (regions("state", CA=NEW, Canada=SOUTH), {"place": "ca"}),
        (regions("country", Niger=NEW, Nigeria=SOUTH), {"place": "NE"}),
        (
            "country,date,cases" + rows(",{day},{n}").replace("|,", "|Peru,", 1),
            {"place": "Peru"},
        ),
    ],
)
def test_layouts_give_the_same_cases(read, text, options):
    cases = read(text, **options)
    assert (list(cases.daily.cases), cases.first_day) == (NEW, date(2020, 3, 11))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date,cases" + rows("{day},{total}"), {}, "--counts"),
        ("date,total cases" + rows("{day},{n}"), {}, "falls too often"),
        ("date,cases" + rows("{day},{n}"), {"counts": "dayly"}, "mean 'daily'"),
        ("date,a,b" + rows("{day},5,{n}"), {}, "--column cases=NAME"),
        ("date,tests" + rows("{day},{n}"), {}, "--column cases=NAME"),
        ("date,cases,positives" + rows("{day},{n},1"), {}, "'cases' or 'positives'"),
        ("onset,report,cases" + rows("{day},{day},{n}"), {}, "--column date=NAME"),
        ("date,cases" + rows("{day},{n}"), {"columns": {"cases": "case"}}, "mean 'cases'"),
        ("date,cases" + rows("{day},{n}") + "|2020-03-17,1,234", {}, "row 8, has 3 cells"),
        ("date,cases" + rows("{day},{n}") + "|2020-03-17,<5", {}, "row 8, column 2"),
        ("date,cases" + rows("{day},{n}") + "|,5|2020-03-18,1", {}, "row 8.*not a date"),
        ("date,cases" + rows("{day},{n}") + "|#REF!,5|2020-03-18,1", {}, "row 8.*not a date"),
        ("date,cases" + rows("{day},{n}") + "|2020-03-16,5", {}, "rows 7 and 8"),
        ("date,cases" + rows("{day},{n}") + "|2002-03-17,5", {}, "stray date"),
        ("date,cases" + rows("{day},{n}"), {"until": "2020-03-01"}, "before the first day"),
        ("date,cases" + rows("{day},{n}"), {"until": "1/3/20"}, "year-month-day"),
        (rows("{day},{n}"), {}, "no header"),
        ("date,cases,deaths,remark" + rows("{day},{n:,},1", 100 * NORTH), {}, "row 5.*split"),
        ("date,a,cases" + 2 * rows("{day},a,{n}") + "|2020-03-17,5", {}, "row 14.*fewer cells"),
        (COUNTIES, {"place": "Kings"}, "--where 'state=Ohio'"),
        ("day,cases|1,5|2,3", {}, "no dates"),
        (regions("x", Italy=NEW), {"place": "Spain"}, "no place 'Spain'"),
        (regions(north=NEW), {"where": {"region": "nort"}}, "mean 'north'"),
    ],
)
def test_what_is_unsafe_to_guess_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (regions(north=NORTH, south=SOUTH), {}),
        (regions("age group", young=NORTH, old=SOUTH), {}),
        (regions(north=NORTH, south=SOUTH, Total=NORTH + SOUTH), {}),
        (regions(**{"north": NORTH, "south": SOUTH, "": NORTH + SOUTH}), {}),
        (regions(n=NORTH, s=SOUTH, w=WEST), {"where": {"region": ["n", "s"]}}),
        (regions("lab", a=NORTH, b=SOUTH), {"sum_over": "lab"}),
        ("date,cases" + rows("{day},{n}") + rows("{day},{n}", SOUTH), {"sum_over": "date"}),
    ],
)
def test_parts_add_up_to_the_whole_once(read, text, options):
    assert list(read(text, **options).daily.cases) == list(NORTH + SOUTH)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (regions(north=NORTH, south=SOUTH, Land=NORTH + SOUTH), "'Land'.*looks like a total"),
        (regions(north=NORTH, south=SOUTH, Land=NORTH + SOUTH + 2), "'Land'.*looks like a total"),
        (regions(n=NORTH, w=WEST, Upland=NORTH + WEST, s=9 * SOUTH), "'Upland'.*like a total"),
        (regions(north=NORTH, Italy=9 * SOUTH), "'Italy'.*whole country"),
        (regions(**{"north": NORTH, "south": SOUTH, "": WEST}), "a blank"),
        (regions(north=NORTH, south=SOUTH, Total=[999]), "may or may not"),
        (regions("source", lab=NORTH, survey=SOUTH), "--where 'source=lab'"),
        (regions("age", **{"0-59": SOUTH, "60+": NORTH, "80+": WEST}), "overlaps"),
        (regions("area,areaType", **{"a,nation": SOUTH, "b,town": NORTH}), "'areaType'"),
        (regions("country", Peru=NORTH, Chile=SOUTH), "--place"),
    ],
)
def test_rows_that_might_hold_a_total_are_not_added(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_regions_missing_total_does_not_dent_the_sum(read):
    text = (
        "date,region,total cases|2020-03-11,n,10|2020-03-13,n,30"
        "|2020-03-11,s,100|2020-03-12,s,200|2020-03-13,s,300"
    )
    assert list(read(text).cumulative.cases) == [110, 220, 330]


def test_gaps_and_corrections_are_reported(read):
    cases = read("date,total cases,new deaths|2020-03-01,10,1|2020-03-04,17,2|2020-03-05,15,0")
    assert cases.daily.to_dict("list") == {"cases": [10, 2, 2, 3, -2], "deaths": [1, 0, 0, 2, 0]}
    assert cases.gaps[0] == ("cases", date(2020, 3, 2), date(2020, 3, 3))
    assert cases.corrections == (("cases", date(2020, 3, 5), -2),)


def test_nothing_leaks_back_from_after_until(read):
    cases = read("date,total cases|2020-03-01,10|2020-03-02,12|2020-03-05,900", until="2020-03-04")
    assert (cases.total("cases"), cases.last_day) == (12, date(2020, 3, 2))


@pytest.mark.parametrize(("header", "last_day"), [("date", 15), ("week starting", 21)])
def test_weekly_counts_are_spread_over_their_week(read, header, last_day):
    cases = read(f"{header},new cases|2020-03-01,0|2020-03-08,70|2020-03-15,14")
    assert list(cases.daily.cases) == [0] + [10] * 7 + [2] * 7
    assert (cases.step_days, cases.gaps, cases.last_day.day) == (7, (), last_day)


def test_hospital_is_a_level_and_admissions_are_not_it(read):
    cases = read("date,in hospital,new hospitalized" + rows("{day},{n},1"))
    assert list(cases.cumulative.hospital) == NEW


def test_unnamed_figures_follow_the_files_name_or_the_user(read):
    text = f"town,{','.join(DAYS)}|A,3,9,4,12,7,20"
    assert read(text, name="deaths.csv").total("deaths") == sum(NEW)
    assert read(text, columns={"recovered": "*"}).total("recovered") == sum(NEW)
    assert "taken as cases" in read(text).notes[0]


def test_data_that_cannot_support_a_fit_is_refused(read):
    cases = read("date,cases,deaths" + rows("{day},{n},0"))
    cases.require("cases", min_days=6)
    with pytest.raises(InputError, match=r"too few days.*6.*7"):
        cases.require("cases", min_days=7)
    with pytest.raises(InputError, match="zero on every day"):
        cases.require("deaths")
    with pytest.raises(InputError, match="drops to about zero on 2020-03-03"):
        read("date,total cases|2020-03-01,5|2020-03-02,9|2020-03-03,0").require("cases")
