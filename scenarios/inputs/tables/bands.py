"""Age bands, as tables label them."""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from footing.errors import InputError
from scenarios.inputs.tables.cells import quoted, western_digits

_UNITS = r"\b(?:aged?s?|years?|yrs?|y|old|jahre|ans|años|anos|anni|лет)\b|[歳岁세]"


class Band(NamedTuple):
    """Ages from `low` to `high`, as labelled. `high` is None for a lone age, infinite for `75+`."""

    low: int
    high: float | None


def to_band(label: str) -> Band | None:
    """Read `0-4`, `5 to 9`, `[10,15)`, `<1`, `75+`, `75 and over` or `30`."""
    if label.isdecimal():
        return Band(int(label), None) if len(label) <= 3 else None
    text = re.sub(r"(?<=\d)(?=[a-z])|_", " ", western_digits(label).casefold())
    text = re.sub(_UNITS, "", text).strip()
    if found := re.fullmatch(r"\[(\d+) ?, ?(\d+|inf) ?\)", text):
        return Band(int(found[1]), float(found[2]) - 1)
    if found := re.fullmatch(r"\[?(\d{1,3}) *(?:[-~, ]|to|bis|a|à) *(\d{1,3})\]?", text):
        return Band(int(found[1]), int(found[2])) if "," not in text or "[" in text else None
    if found := re.fullmatch(r"(?:<|under|less than) *(\d{1,3})", text):
        return Band(0, int(found[1]) - 1)
    open_ended = r"(\d{1,3}) *(?:\+|plus|以上|(?:and|or|&) (?:over|older|above|more|up))"
    if found := re.fullmatch(open_ended, text) or re.fullmatch(r"(?:>=|≥) *(\d{1,3})", text):
        return Band(int(found[1]), math.inf)
    found = re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", text)
    return Band(int(found[1]), None) if found else None


def lower_ages(labels: list[str], name: str) -> list[int]:
    """The bands' lower ages, in the order given, once they are seen to cover every age once."""
    bands = [(band, label) for label in labels if (band := to_band(label))]
    ordered = sorted(bands, key=lambda pair: pair[0].low)
    # 0-5, 5-10, ... leaves its upper bounds out, provided that it does so throughout.
    touching = len(bands) > 2 and all(a.high == b.low for (a, _), (b, _) in pairwise(ordered))
    single_years = sum(b.low - a.low == 1 for (a, _), (b, _) in pairwise(ordered)) > len(bands) / 2
    for (band, label), (following, next_label) in pairwise(ordered):
        high = band.low if band.high is None and single_years else band.high
        if following.low > band.low and (touching or high in (None, following.low - 1)):
            continue
        gap = high is not None and high < following.low
        raise InputError(
            f"{name}: the ages {quoted(label)} and {quoted(next_label)} "
            f"{'leave a gap' if gap else 'overlap'}; give every age exactly one band."
        )
    if ordered[0][0].low:
        raise InputError(f"{name}: the ages start at {quoted(ordered[0][1])}; start them at 0.")
    return [band.low for band, _ in bands]
