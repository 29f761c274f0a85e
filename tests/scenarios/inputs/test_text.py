import codecs

import pytest

from footing.errors import InputError
from scenarios.inputs.text import decode, decode_text, fold

TEXT = "name,n\nZürich,1\nתל אביב,2\n"


@pytest.mark.parametrize(
    "raw",
    [
        *(TEXT.encode(c) for c in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        *(TEXT.encode(c) for c in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        codecs.BOM_UTF8 + TEXT.encode("utf-8-sig") + b"\x1a",
    ],
)
def test_unicode_is_read_with_or_without_a_mark(raw):
    assert decode_text(raw, "f") == TEXT


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("région,décès\nGenève,1\n", "cp1252"),
        ("# Côte d'Ivoire \u2013 £5\n", "cp1252"),
        ("Количество подтверждённых случаев по дням в Московской области", "cp1251"),
        ("都道府県ごとの新しい感染者の数をまとめた表です。", "cp932"),
    ],
)
def test_a_code_page_is_recognised_and_marked_as_a_guess(text, page):
    decoded = decode(text.encode(page), "f")
    assert (decoded.text, decoded.guessed) == (text, True)


@pytest.mark.parametrize(("word", "page"), [("חיפה", "cp1255"), ("Plzeň", "cp1250")])
def test_an_expected_word_settles_the_code_page(word, page):
    assert decode(f"{word},1".encode(page), "f", expected=[word]).text == f"{word},1"


@pytest.mark.parametrize(
    ("raw", "encoding", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not a text file"),
        (b"a\n\xe9\n", "utf-8", "line 2"),
        (b"a", "latin-99", "not an encoding"),
    ],
)
def test_what_cannot_be_decoded_is_refused(raw, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(raw, "f", encoding)


def test_a_stray_western_letter_does_not_spoil_utf8():
    raw = "Genève\n".encode() * 5 + "Genève\n".encode("cp1252")
    assert decode_text(raw, "f") == "Genève\n" * 6


def test_spellings_fold_together():
    assert fold("Côte d'Ivoire") == fold("COTE_DIVOIRE") != fold("Cote")
