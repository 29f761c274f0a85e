"""Text as people save it: any byte-order mark, UTF-16, or a legacy code page."""

import codecs
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from footing.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp", "koi8_r", "cp866", "cp850", "mac_roman"),
)
_SAMPLE_BYTES = 65_536
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae"})


class Decoded(NamedTuple):
    text: str
    encoding: str
    guessed: bool = False


def decode_text(raw: bytes, name: str) -> str:
    """The text of the file called `name`, without its byte-order mark."""
    return decode(raw, name).text


def decode(
    raw: bytes, name: str, encoding: str | None = None, expected: Collection[str] = ()
) -> Decoded:
    """Decode a file. Nothing marks a code page, so the one that shows `expected` words wins."""
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    certain = marked or encoding or _unmarked_utf16(raw)
    codec = certain or "utf-8"
    try:
        decoded = Decoded(raw.decode(codec), codec)
    except LookupError:
        raise InputError(f"'{codec}' is not an encoding; try utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        if certain:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{name}, line {line}, is not valid {codec}; save the file again as UTF-8."
            ) from None
        decoded = _mended_utf8(raw) or _in_code_page(raw, _code_page(raw, expected))
    text = decoded.text.lstrip("\ufeff").rstrip("\0\x1a")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{name} is not a text file; save it as UTF-8 text.")
    return decoded._replace(text=text)


def words(text: str) -> list[str]:
    """The words of a name, without letter case, accents or punctuation."""
    letters = text.casefold().translate(_PLAIN_LETTERS)
    if not letters.isascii():
        parts = unicodedata.normalize("NFKD", letters)
        bare = "".join(letter for letter in parts if not unicodedata.combining(letter))
        letters = unicodedata.normalize("NFC", bare)
    return re.findall(r"[^\W_]+|[%+<>]", letters.casefold())


def fold(text: str) -> str:
    """A key under which the spellings of one name meet: `South_Korea` and `south korea`."""
    return "".join(words(text))


def _unmarked_utf16(raw: bytes) -> str | None:
    sample = raw[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mended_utf8(raw: bytes) -> Decoded | None:
    """UTF-8 into which a few Western letters were pasted from an older file."""
    text = raw.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    sound = stray.sub("", text)
    sound_letters = len(sound) - len(sound.encode("ascii", "ignore"))
    if sound_letters < 3 * (len(text) - len(sound)):
        return None
    mended = stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"), text)
    return Decoded(mended, "utf-8 mixed with cp1252", guessed=True)


def _in_code_page(raw: bytes, page: str) -> Decoded:
    return Decoded(raw.decode(page, errors="replace"), page, guessed=True)


def _code_page(raw: bytes, expected: Collection[str]) -> str:
    lines = dict.fromkeys(line for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    if len(sample) == _SAMPLE_BYTES:
        sample = sample.rpartition(b"\n")[0] or sample
    readings = {}
    for page in _CODE_PAGES:
        try:
            readings[page] = sample.decode(page)
        except UnicodeDecodeError:
            continue
    wanted = {word for phrase in expected for word in words(phrase)}
    hits = {page: len(wanted & _accented_words(text)) for page, text in readings.items()}
    best = [page for page in readings if hits[page] == max(hits.values())]
    if len(best) == 1 or (best[0] == "cp1252" and _looks_western(readings["cp1252"])):
        return best[0]

    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def _accented_words(text: str) -> set[str]:
    return {fold(word) for word in set(re.findall(r"[^\W\d_]+", text)) if not word.isascii()}


def _looks_western(text: str) -> bool:
    """Western accents stand among plain letters; other scripts, misread, come in runs."""
    return not re.search(r"[^\x00-\x7f\xa0]{3}|[a-z][\xa1-\xb3\xb5-\xbf][a-z]", text)
