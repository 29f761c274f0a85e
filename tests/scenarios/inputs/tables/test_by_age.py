import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from footing.errors import InputError
from scenarios.inputs.tables import read_age_table, read_matrix


def write(folder, text):
    path = folder / "table.csv"
    path.write_text(text.replace("|", "\n"), "utf-8")
    return path


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        ("1.5,2|3,4", None),
        ("1,5;2|3;4", None),
        ("  1.5   2| 3   4", None),
        ("X1,X2|1.5,2|3,4", None),
        ("0,1|1.5,2|3,4", None),
        (",0,1|0,1.5,2|1,3,4", None),
        ('"V1" "V2"|"1" 1.5 2|"2" 3 4', None),
        ("young,1.5,2|old,3,4", None),
        ("0-19,20+|1.5,2|3,4", [0, 20]),
        ("0 to 19,1.5,2|20 and over,3,4", [0, 20]),
        ("age,0,20|0,1.5,2|20,3,4", [0, 20]),
        (',"[0,20)","[20,Inf)"|"[0,20)",1.5,2|"[20,Inf)",3,4', [0, 20]),
        ("Contacts, 2020||,20+,0-19|20+,4,3|0-19,2,1.5||Source: survey", [0, 20]),
        (",0-19,20+,Total|0-19,1.5,2,3.5|20+,3,4,7|Total,4.5,6,10.5", [0, 20]),
    ],
)
def test_a_matrix_in_any_layout(tmp_path, text, ages):
    matrix, found = read_matrix(write(tmp_path, text))
    assert (matrix.tolist(), found) == ([[1.5, 2], [3, 4]], ages)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3|4,5,6", "2 rows and 3 columns"),
        ("1,2,3|4,,6|7,8,9", "row 2, column 2.*blank"),
        ("1,2,3|4,5,6|7,8", "row 3, column 3.*blank"),
        ("1,2|3,-4", "row 2, column 2.*'-4'"),
        ("nan,2|3,4", "row 1, column 1.*'nan'"),
        ("#REF!,2|3,4", "row 1, column 1"),
        ("1,2,3|4,many,6|7,8,9", "row 2, column 2.*'many'"),
        ("X2,X1|1,2|3,4", "out of order"),
        ("0-4,10+|1,2|3,4", "gap"),
        (",0-4,5+|0-9,1,2|10+,3,4", "different ages"),
        ("", "empty"),
    ],
)
def test_a_faulty_matrix_is_refused_at_its_cell(tmp_path, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_matrix(write(tmp_path, text))


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.integers(2, 9), st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from(",;\t")
)
def test_any_written_matrix_reads_back(tmp_path_factory, size, seed, header, index, delimiter):
    matrix = np.random.default_rng(seed).exponential(2, (size, size)).round(seed % 5)
    labels = [f"{5 * band}-{5 * band + 4}" for band in range(size)]
    path = tmp_path_factory.mktemp("matrix") / "matrix.csv"
    pd.DataFrame(matrix, labels, labels).to_csv(
        path, sep=delimiter, header=header, index=index, decimal="." if delimiter == "," else ","
    )
    found, ages = read_matrix(path)
    assert np.array_equal(found, matrix)
    assert ages == (list(range(0, 5 * size, 5)) if header or index else None)


@pytest.mark.parametrize(("book", "sheet", "code"), [(1, "Israel", "ISR"), (2, "Niger", "NER")])
def test_the_published_workbooks_match_the_long_table(data, book, sheet, code):
    path = data / f"contacts/prem2017-original/MUestimates_all_locations_{book}.xlsx"
    long = pd.read_csv(data / "contacts/prem2017.csv.gz").query(f"iso3=='{code}' & setting=='all'")
    expected = long.pivot(index="age_from", columns="age_to", values="contacts")
    assert np.allclose(read_matrix(path, sheet)[0], expected, rtol=1e-5)
    with pytest.raises(InputError, match="several sheets"):
        read_matrix(path)


@pytest.mark.parametrize(
    "text",
    [
        "age,population|0-19,1200|20-64,3400|65+,900",
        "0,1200|20,3400|65,900",
        "Ages||Age;People|65 and over;900|20 to 64;3.400|Under 20;1.200|Total;5.500||By: UN",
        'age,male,female,total|All ages,1,1,5500|0-19,1,1,"1,200"|20-64,1,1,"3,400"|65+,1,1,900',
        "year,age_from,population|2020,0,1200|2020,20,3400|2020,65,900",
        "age,population|0-20,1200|20-65,3400|65-120,900",
    ],
)
def test_an_age_table_in_any_layout(tmp_path, text):
    assert list(read_age_table(write(tmp_path, text)).items()) == [(0, 1200), (20, 3400), (65, 900)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0-4,1|10+,2", "gap"),
        ("0-9,1|5+,2", "overlap"),
        ("0,1|1,1|2,1|4,1|5+,1", "gap"),
        ("0-4,1|5+,1|0-4,2|5+,2", "overlap"),
        ("5-9,1|10+,2", "start"),
        ("0-4,1|09-May,2|10+,3", "row 3.*not an age band"),
        ("0-4,1|5+,2|unknown,3", "row 4.*not an age band"),
        ("0-4,1|5+,-2", "row 3, column 2"),
        ("0-4,1,200|5+,2,100", "more cells than the header"),
        ("0-4,0|5+,0", "nobody"),
    ],
)
def test_a_faulty_age_table_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_age_table(write(tmp_path, f"age,population|{rows}"))


def test_a_workbooks_number_keeps_its_decimal_point(tmp_path):
    book = openpyxl.Workbook()
    for row in (["age", "population"], ["0-64", 980], ["65+", 1.234]):
        book.active.append(row)
    book.save(tmp_path / "ages.xlsx")
    assert read_age_table(tmp_path / "ages.xlsx") == {0: 980, 65: 1.234}
