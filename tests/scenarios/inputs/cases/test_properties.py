"""However a series is saved, it reads back the same, or is refused with an InputError."""

import csv
import io
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from footing.errors import InputError
from scenarios.inputs.cases import read_cases
from scenarios.inputs.cases.kinds import shape_of

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)

HEADERS = [
    (("date", "cases", "deaths"), "ascii"),
    ((" DATE ", "Cases ", " DEATHS"), "utf-8-sig"),
    (("Datum", "Fälle", "Todesfälle"), "cp1252"),
    (("Дата", "Случаи", "Смерти"), "cp1251"),
    (("תאריך", "מקרים", "נפטרים"), "cp1255"),
    (("日期", "确诊", "死亡"), "gb18030"),
    (("fecha", "casos", "fallecidos"), "utf-16"),
    (("jour", "cas", "décès"), "utf-16-be"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%d %b %Y", "%Y%m%d", "%Y-%m-%dT18:00:00Z"]
NUMBERS = [
    str,
    "{:.1f}".format,
    "{:,}".format,
    lambda n: f"{n:,}".replace(",", "\t").replace("\t", "'"),
    lambda n: f"{n:,}".replace(",", ".") + ",00",
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("saved") / "counts.csv"


@st.composite
def epidemics(draw):
    """A noisy wave with its deaths, from any day."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    length = draw(st.integers(32, 70))
    wave = draw(st.sampled_from([30, 2000, 50_000])) * (0.2 + np.sin(np.linspace(0, 3, length)))
    start = draw(st.dates(date(2019, 12, 1), date(2024, 3, 1)))
    days = [start + timedelta(day) for day in range(length)]
    return pd.DataFrame({"cases": rng.poisson(wave), "deaths": rng.poisson(wave / 10)}, days)


@seeded
@given(epidemics(), st.data())
def test_any_way_of_saving_gives_the_same_counts(path, daily, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    header, encoding = pick(*HEADERS)
    spelling, number, delimiter = pick(*DATES), pick(*NUMBERS), pick(",", ";", "\t")
    if number is NUMBERS[2] and delimiter == ";":
        delimiter = ","  # there, 1,234 is rightly found ambiguous
    saved = pick(daily, daily.cumsum())
    body = [[day.strftime(spelling), number(a), number(b)] for day, a, b in saved.itertuples()]
    table = [list(header), *body[:: pick(1, -1)]]
    table = pick(table, [list(column) for column in zip(*table, strict=True)])
    table.insert(2, pick([], ["", "", ""]))
    title, notes = pick([], [["Report of 1 May, 2020"], []]), pick([], [[], ["Source: us; 2020"]])
    text = io.StringIO()
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    writer.writerows(title + table + notes)
    path.write_bytes(text.getvalue().encode(encoding))

    cases = read_cases(path)
    assert cases.daily.to_dict("list") == daily.to_dict("list")
    assert cases.first_day == daily.index[0]


@settings(seeded, max_examples=30)
@given(epidemics(), st.sets(st.integers(1, 30), max_size=20))
def test_totals_survive_missing_days_in_a_workbook(path, daily, missing):
    totals = daily.cumsum().drop(daily.index[sorted(missing)])
    book = openpyxl.Workbook()
    for row in [("date", "total cases", "total deaths"), *totals.itertuples()]:
        book.active.append(tuple(row))
    book.save(path)

    cases = read_cases(path)
    assert np.array_equal(cases.cumulative.loc[pd.to_datetime(totals.index)], totals)
    assert cases.daily.min(axis=None) >= 0
    gaps = [gap for gap in cases.gaps if gap.measure == "cases"]
    assert sum((gap.last_day - gap.first_day).days + 1 for gap in gaps) == len(missing)


CELLS = st.sampled_from(
    [
        *("date", "cases", "total deaths", "region", "country", "Total", "Peru", "a", "", "", "#"),
        *("2020-03-13", "2020-03-14", "14/03/2020", "43903", "0", "5", "-1", "1.234", "NA", '"'),
    ]
)
SOUND = [
    "date,region,new cases|2020-03-13,a,1|2020-03-13,b,5|2020-03-14,a,4|2020-03-14,b,2",
    "region,2020-03-13,2020-03-14,2020-03-15|a,1,2,3|b,9,4,1|Total,10,6,4",
]


@settings(seeded, max_examples=400)
@given(
    st.sampled_from(SOUND),
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.lists(CELLS, max_size=2))),
    st.sampled_from([{}, {"place": "a"}, {"counts": "cumulative"}, {"sum_over": "region"}]),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(path, text, edits, options):
    table = [line.split(",") for line in text.split("|")]
    for row, column, cells in edits:
        table[row][column : column + 1] = cells
    path.write_text("\n".join(map(",".join, table)))
    with suppress(InputError):
        assert np.isfinite(read_cases(path, **options).daily).all(axis=None)


def test_real_series_are_seldom_taken_for_the_other_kind(data):
    """Thirty days of each JHU series, from its hundredth case, as totals and as new counts."""
    table = pd.read_csv(data / "jhu/time_series_covid19_confirmed_global.csv").iloc[:, 4:]
    series = [row for row in table.to_numpy() if row.max() >= 100]
    windows = [(row, slice(start := (row >= 100).argmax(), start + 30)) for row in series]
    totals = [shape_of(row[window]) for row, window in windows]
    new = [shape_of(np.diff(row, prepend=0)[window]) for row, window in windows]
    assert totals.count("daily") + new.count("cumulative") <= 0.005 * len(series)
    assert min(totals.count("cumulative"), new.count("daily")) >= 0.8 * len(series)
