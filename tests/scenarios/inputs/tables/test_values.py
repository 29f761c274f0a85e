from datetime import date

import pytest

from footing.errors import InputError
from scenarios.inputs.tables.dates import read_dates
from scenarios.inputs.tables.numbers import read_counts


def counts(cells, delimiter=",", **options):
    values = read_counts(cells, str, delimiter=delimiter, **options).values
    return [values[cell] for cell in cells]


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1 234", "1'234", "1\u202f234", "1.234e3", "\uff11\uff12\uff13\uff14"], ",", [1234] * 5),
        (["-5", "\u22125", "(5)", "5-", "-5.0"], ",", [-5] * 5),
        (["12,34,567"], ",", [1_234_567]),
        (["1,234", "2,345"], ",", [1234, 2345]),
        (["1.234", "2.345"], ";", [1234, 2345]),
        (["980", "1.034"], ",", [980, 1034]),
        (["5", "5.143", "6.286", "7"], ";", [5, 5.143, 6.286, 7]),
        (["1,234", "0,5"], "\t", [1.234, 0.5]),
        (["1.234", "1.234.567"], ",", [1234, 1_234_567]),
    ],
)
def test_the_decimal_mark_is_settled_from_all_cells(cells, delimiter, expected):
    assert counts(cells, delimiter) == expected


def test_an_open_decimal_mark_is_asked_for():
    with pytest.raises(InputError, match="--decimal"):
        counts(["1.234", "2.345"])
    assert counts(["1.234"], decimal=",") == [1234]
    assert counts(["1.234"], decimal=".") == [1.234]


@pytest.mark.parametrize("cells", [["1,5", "2.5"], ["<5"], ["inf"], ["1e999"], ["12%"], ["1 23"]])
def test_what_is_no_count_is_refused(cells):
    with pytest.raises(InputError, match=cells[0]):
        counts(cells)


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-03-25", "2020/3/25", "20200325", "2020年3月25日", "25.03.2020", "3/25/2020"),
        *("25 Mar 2020", "25-Mar-20", "25MAR2020", "Wednesday, March 25th, 2020", "25. März 2020"),
        *("2020-03-25T23:30:00-05:00", "3/25/2020 11:59 PM", "2020/03/25 00:00:00+00", "X3.25.20"),
        *("43915", "43915.75", "1585094400", "25 de marzo de 2020"),
    ],
)
def test_spellings_of_one_day(cell):
    assert read_dates([cell], str, None).values == {cell: date(2020, 3, 25)}


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["01/03/2020", "13/03/2020"], date(2020, 3, 1)),
        (["01/03/2020", "01/13/2020"], date(2020, 1, 3)),
        (["12/03/20", "13/03/20", "14/03/20"], date(2020, 3, 12)),
        (["20-03-12", "20-03-13", "20-03-14"], date(2020, 3, 12)),
        (["2020-W13"], date(2020, 3, 29)),
    ],
)
def test_the_order_is_settled_from_the_whole_column(cells, first):
    assert read_dates(cells, str, None).values[cells[0]] == first


@pytest.mark.parametrize(
    ("cells", "order", "message"),
    [
        (["01/03/2020", "02/03/2020"], None, "--date-order dmy or --date-order mdy"),
        (["13/03/2020", "14/03/2020", "03/15/2020"], None, "'03/15/2020' is not day/month/year"),
        (["13/03/2020"], "mdy", "not month/day/year"),
        (["2021-02-29"], None, "not a date in the calendar"),
        (["2020-11-03", "2020-12-03", "13/03/2020"], None, "swapped day and month"),
    ],
)
def test_doubtful_dates_are_refused(cells, order, message):
    with pytest.raises(InputError, match=message):
        read_dates(cells, str, order)
