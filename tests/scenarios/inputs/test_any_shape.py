"""A table in any supported shape reads back as the same numbers, or is refused by its true cause.

EPITOWN_EXAMPLES multiplies the number of examples.
"""

import csv
import io
import os
from datetime import date, timedelta

import epiweeks
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contacts.people_file import PeopleFile, listed
from footing.errors import InputError
from scenarios.inputs.cases import read_cases
from scenarios.inputs.deliveries import read_deliveries
from scenarios.inputs.people.reader import read_people
from scenarios.inputs.regions.commuting import read_commuting
from scenarios.inputs.regions.ids import Ids
from scenarios.inputs.regions.table import read_regions
from scenarios.inputs.tables import read_age_table, read_matrix
from scenarios.inputs.tables.choice import Choice

EXAMPLES = 80 * int(os.environ.get("EPITOWN_EXAMPLES", "1"))
seeded = settings(derandomize=True, max_examples=EXAMPLES, deadline=None, database=None)
seeds = st.integers(0, 2**32)

# How a band is labelled: the first, one from {low} up to {next}, and the last.
LABELS = [
    ("0-{high}", "{low}-{high}", "{low}+"),
    ("[0,{next})", "[{low},{next})", "[{low},Inf)"),
    ("X.0.{next}.", "X.{low}.{next}.", "X{low}."),
    ("Under {next} years", "{low} to {high} years", "{low} years and over"),
    ("Less than {next} years", "From {low} to {high} years", "{low} years or over"),
    ("Y_LT{next}", "Y{low}-{high}", "Y_GE{low}"),
    ("unter {next} Jahre", "{low} bis unter {next} Jahre", "{low} Jahre und älter"),
    ("Alle {next} vuotta", "{low}\u2013{high} vuotta", "{low} vuotta tai enemmän"),
    ("0", "{low}", "{low}"),
]


class Writer:
    """Makes the choices of one example, and saves its table in one of the ways that people do."""

    def __init__(self, path, seed):
        self.path, self.rng = path, np.random.default_rng(seed)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def shuffled(self, rows):
        return [
            rows[index] for index in self.pick(range(len(rows)), self.rng.permutation(len(rows)))
        ]

    def bands(self):
        ages = [
            0,
            *sorted(
                self.rng.choice(range(5, 95, 5), self.pick(2, 3, 6, 15), replace=False).tolist()
            ),
        ]
        first, middle, last = self.pick(*LABELS)
        forms = [first, *[middle] * (len(ages) - 2), last]
        bands = zip(forms, ages, [*ages[1:], 0], strict=True)
        return ages, [form.format(low=low, high=up - 1, next=up) for form, low, up in bands]

    def save(self, header, rows):
        spelling = self.pick(str, str.upper, str.lower, " {} ".format)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.pick(",", ";", "\t"), quoting=self.pick(0, 1))
        title = self.pick([], [], [["Table 2: an invented town"], []])
        notes = self.pick([], [], [[], ["Source: our survey of 2021"]])
        writer.writerows([*title, [spelling(str(name)) for name in header], *rows, *notes])
        self.path.write_bytes(text.getvalue().encode(self.pick("utf-8", "utf-8-sig", "utf-16")))
        return self.path


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("shapes") / "table.csv"


@seeded
@given(seeds)
def test_weekly_counts(path, seed):
    w = Writer(path, seed)
    system = w.pick("iso", "mmwr")
    first = epiweeks.Week(
        int(w.rng.integers(2008, 2026)), w.pick(1, 20, 48), "cdc" if system == "mmwr" else system
    )
    lost = w.pick(None, int(w.rng.integers(1, 9)))
    weeks = [first + n for n in range(10) if n != lost]
    counts = w.rng.integers(0, 900, len(weeks)).tolist()
    names, cells, options = w.pick(
        (["year", "week"], lambda k: [k.year, k.week], {"weeks": system}),
        ([f"{system}_week", f"{system}_year"], lambda k: [k.week, k.year], {}),
        (["year_week"], lambda k: [f"{k.year}-{k.week:02}"], {"weeks": system}),
        ([f"{system} week"], lambda k: [f"{k.year}{k.week:02}"], {}),
        (["period"], lambda k: [f"{k.year}-W{k.week:02}"], {"weeks": system}),
        (["week_start"], lambda k: [k.startdate()], {}),
        (
            ["SDATE", "EDATE"],
            lambda k: [k.startdate(), k.enddate()],
            {"columns": {"date": "sdate"}},
        ),
        (["date", "year", "week"], lambda k: [k.startdate(), k.year, k.week], {"weeks": system}),
        (["date"], lambda k: [k.startdate()], {"dated_by": "start"}),
        (["date"], lambda k: [k.enddate()], {}),
    )
    name, measure = w.pick(
        ("newCases", "cases"),
        ("new deaths", "deaths"),
        ("newAdmissions", "admissions"),
        ("new cases per 100,000", None),
    )
    rows = [[*cells(week), count] for week, count in zip(weeks, counts, strict=True)]
    w.save([*names, name], w.shuffled(rows))
    if measure is None:
        with pytest.raises(InputError, match="is a rate"):
            read_cases(path, **options)
        return
    periods = read_cases(path, **options).periods(measure)
    assert list(periods.index.date) == [week.enddate() for week in weeks]
    assert (list(periods["count"]), set(periods["days"])) == (counts, {7})


@seeded
@given(seeds)
def test_line_lists(path, seed):
    w = Writer(path, seed)
    size, start = w.pick(12, 60), date(2021, 3, 13)
    days = np.r_[0, 0, 9, w.rng.integers(0, 10, size - 3)]
    undated = w.pick(0, 1, 5)
    spelling = w.pick("%Y-%m-%d", "%d/%m/%Y", "%d-%b-%y")
    onsets = [(start + timedelta(int(day))).strftime(spelling) for day in days]
    columns = {
        w.pick("date", "Date of onset", "onset"): w.shuffled([w.pick("", "NA")] * undated + onsets),
        w.pick("ID", "case_id", "Case no"): range(1, size + undated + 1),
        "Age": w.rng.integers(0, 95, size + undated),
        "sex": w.rng.choice(["F", "M", ""], size + undated),
        "district": w.rng.choice(["Bo", "Kono"], size + undated),
        "died": w.rng.integers(0, 2, size + undated),
    }
    names = w.shuffled(list(columns)[: w.pick(2, 3, 4, 6)])
    cases = read_cases(w.save(names, zip(*(columns[name] for name in names), strict=True)))
    assert (cases.first_day, cases.undated_rows) == (start, undated)
    assert cases.daily.to_dict("list") == {"cases": np.bincount(days).tolist()}


@seeded
@given(seeds)
def test_age_tables(path, seed):
    w = Writer(path, seed)
    ages, labels = w.bands()
    men, women, elsewhere = w.rng.integers(200, 90_000, (3, len(ages)))
    people = men + women
    if has_total := w.pick(False, True):
        labels = ["Total", *labels]
        men, women, elsewhere = (np.r_[each.sum(), each] for each in (men, women, elsewhere))

    def rows(*columns, before=()):
        return [[*before, *row] for row in zip(labels, *columns, strict=True)]

    both = men + women
    shapes = [
        (["age", "population"], rows(both), {}),
        (["age", "M", "F"], rows(men, women), {}),
        (["age", "males", "females", "total"], rows(men, women, both), {}),
        (["sex", "age", "value"], rows(men, before=["M"]) + rows(women, before=["F"]), {}),
        (
            ["sex", "age", "n"],
            rows(men, before=[1]) + rows(both, before=[0]) + rows(women, before=[2]),
            {},
        ),
        (["age", "2019", "2020"], rows(elsewhere, both), {"column": ["2020"]}),
        (
            ["geo", "age", "value"],
            rows(elsewhere, before=["B"]) + rows(both, before=["A"]),
            {"where": {"Geo": ["a"]}},
        ),
    ]
    if not labels[has_total].isdecimal():
        shapes.append(
            (["geo", *labels], [["B", *elsewhere], ["A", *both]], {"where": {"Geo": ["a"]}})
        )
    header, body, keys = w.pick(*shapes)
    w.save(header, w.shuffled(body))
    assert read_age_table(path, None, Choice("ages", "f", **keys)) == dict(
        zip(ages, people, strict=True)
    )
    if keys:
        with pytest.raises(InputError, match=f'file = ".*", {next(iter(keys))} = '):
            read_age_table(path)


@seeded
@given(seeds)
def test_contact_matrices(path, seed):
    w = Writer(path, seed)
    ages, labels = w.bands()
    matrix = w.rng.exponential(2, (len(ages), len(ages))).round(w.pick(0, 2, 5))
    cells, empty = matrix.astype(object), w.pick(None, None, int(w.rng.integers(len(ages))))
    if empty is not None:
        cells[empty] = "NA"
    pairs = [[a, b, cells[i, j]] for i, a in enumerate(labels) for j, b in enumerate(labels)]
    w.save(
        *w.pick(
            (["", *labels], w.shuffled([[a, *row] for a, row in zip(labels, cells, strict=True)])),
            (["", *labels], [[n, *row] for n, row in enumerate(cells, 1)]),
            (["age.group", "contact.age.group", "contacts"], w.shuffled(pairs)),
            (
                ["setting", "contactee", "contactor", "mean"],
                [["all", b, a, n] for a, b, n in pairs],
            ),
        )
    )
    if empty is not None:
        with pytest.raises(InputError, match="has no contacts"):
            read_matrix(path)
        return
    found, bands = read_matrix(path)
    assert (found.tolist(), bands) == (matrix.tolist(), ages)


@seeded
@given(seeds)
def test_regions_and_commuting(path, seed):
    w = Writer(path, seed)
    ids = w.pick(
        ["01", "02", "10"], ["E1", "NA", "W7"], ["Toledo", "Oriel", "Homestead"], ["1", "2", "3"]
    )
    ages, labels = w.bands()
    people = w.rng.integers(200, 90_000, (3, len(ages)))
    columns = {
        w.pick("region", "id", "GEOID", "lad19cd", "subpop", "Area code"): ids,
        w.pick("name", "Region name", "lad19nm"): ["Åby", "St Ives, East", "All Saints"],
        w.pick("lat", "Latitude"): [53.578, -3, 0.5],
        w.pick("lon", "lng", "Longitude"): [-2.467, 120, 0],
        w.pick("people", "Population", "Total"): people.sum(axis=1),
    }
    if by_age := w.pick(False, True):
        columns |= dict(zip(labels, people.T, strict=True))
    names = w.shuffled(list(columns))
    table = read_regions(
        w.save(names, zip(*map(columns.get, names), strict=True)), None, Choice("t", "f")
    )
    assert [row["id"] for row in table] == ids and table[1]["name"] == "St Ives, East"
    assert (table[0]["latitude"], table[0]["longitude"]) == (53.578, -2.467)
    counted = dict(zip(ages, people[2], strict=True)) if by_age else people[2].sum()
    assert table[2]["ages" if by_age else "people"] == counted

    flows = w.rng.integers(0, 5000, (3, 3))
    pairs = [[a, b, flows[i, j]] for i, a in enumerate(ids) for j, b in enumerate(ids)]
    rows = [[id, *row] for id, row in zip(ids, flows, strict=True)]
    w.save(
        *w.pick(
            (w.pick(["home", "work", "commuters"], ["ori", "dest", "amount"]), w.shuffled(pairs)),
            (["Flow", "To", "From"], [pair[::-1] for pair in pairs]),
            ([w.pick("", "home", "from/to"), *ids], w.shuffled(rows)),
        )
    )
    assert read_commuting(path, None, Choice("c", "f"), Ids(table))["flows"] == flows.tolist()


@seeded
@given(seeds)
def test_deliveries(path, seed):
    w = Writer(path, seed)
    days, doses = [13, 20, 41], w.rng.integers(0, 90_000, 3).tolist()
    dates = [date(2021, 1, 1) + timedelta(day) for day in days]
    spelling = w.pick(None, "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %B %Y")
    when = [day.strftime(spelling) for day in dates] if spelling else days
    header = [
        w.pick("date", "Delivery date") if spelling else "day",
        w.pick("doses", "Supply", "n"),
    ]
    w.save(header, w.shuffled(list(zip(when, doses, strict=True))))
    keys = map(str, dates if spelling else days)
    assert read_deliveries(path, None, Choice("s", "f")) == dict(zip(keys, doses, strict=True))


@seeded
@given(seeds)
def test_people(path, seed):
    w = Writer(path, seed)
    ages, homes, works = w.rng.integers(2, 99, 12), np.arange(12) // 3, np.arange(12) % 3 - 1
    first, none = w.pick(0, 56_000_000_300_000_001), w.pick("", "X", "-1", "NA")
    columns = {
        w.pick("age", "pr_age"): ages,
        w.pick("household", "sp_hh_id", "homeId", "hhid"): first + homes,
        w.pick("workplace", "work_id", "office"): [none if n < 0 else first + n for n in works],
        "sex": w.rng.choice(["F", "M"], 12),
    }
    names = w.shuffled(list(columns))
    w.save(names, zip(*map(columns.get, names), strict=True))
    people = listed(PeopleFile(**read_people(path, None, Choice("p", "f"))))
    assert np.array_equal([people.age, people.household, people.workplace], [ages, homes, works])
