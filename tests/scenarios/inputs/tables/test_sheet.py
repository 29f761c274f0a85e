import gzip

import openpyxl
import pytest

from footing.errors import InputError
from scenarios.inputs.tables import read_rows, sheet


@pytest.mark.parametrize(
    "raw",
    [
        b"a,b\n1,2\n",
        b' a , "b" \r 1 ,="2"',
        b"a;b\r\n1;2\r\n",
        gzip.compress(b"a\tb\n1\t2\n", mtime=0),  # the clock would change the name of the test
        "\u200fa|b\xa0\n1|2".encode("utf-16"),
    ],
)
def test_cells_come_out_trimmed(tmp_path, raw):
    (tmp_path / "f").write_bytes(raw)
    assert read_rows(tmp_path / "f") == [["a", "b"], ["1", "2"]]


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"\n ,\n", "empty"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'a,b\n1,"x\n2,y\n3,z\n', "row 2, opens a quote"),
        (b"PK\x03\x04 cut short", "damaged"),
        (gzip.compress(b"a,b\n" * 99, mtime=0)[:-9], "damaged"),
    ],
)
def test_what_is_no_table_is_refused(tmp_path, raw, message):
    (tmp_path / "f").write_bytes(raw)
    with pytest.raises(InputError, match=message):
        read_rows(tmp_path / "f")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_unpacked_bytes(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(sheet, "LIMIT_BYTES", 1000)
    (tmp_path / "f").write_bytes(pack(b"1,2\n" * 251))
    with pytest.raises(InputError, match="limit"):
        read_rows(tmp_path / "f")


def test_a_cover_sheet_is_passed_over_and_a_far_cell_refused(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["About this file"])
    figures = book.create_sheet("Figures")
    figures.append([1, 2.5, 3, 4])
    book.save(path)
    assert read_rows(path) == [["1", "2.5", "3", "4"]]
    with pytest.raises(InputError, match="did you mean 'Figures'"):
        sheet.read_sheet(path, sheet="figure")
    figures["XFD1048576"] = "stray"
    book.save(path)
    with pytest.raises(InputError, match="stray cells"):
        read_rows(path)
