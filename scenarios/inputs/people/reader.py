"""People in epitown's layout, or that of RTI, FRED, GEMS, ixa or SynthPops, known by its headers."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from contacts.people_file import NONE, packed
from contacts.regions import MOST_REGIONS
from contacts.timetable import ROLE_NAMES, Role
from footing.ages import AGES
from footing.errors import InputError
from scenarios.inputs.people.columns import Columns, read_columns
from scenarios.inputs.people.values import NO_ID, about_long_ids, carried, each_value, numbered_ids
from scenarios.inputs.tables.cells import Row, is_missing, quoted
from scenarios.inputs.tables.choice import Choice
from scenarios.inputs.tables.numbers import to_number
from scenarios.inputs.text import fold, words

# Folded headers. Where a file has two for one thing, the earlier is taken.
_HEADERS = {
    "age": "age ageyears ageinyears prage agep",
    "household": "household householdid sphhid hhid homeid hid hh home spgqid",
    "school": "school schoolid spschoolid scid",
    "school_class": "class classid schoolclass classroom",
    "workplace": "workplace workplaceid spworkid workid wpid office",
    "role": "role",
    "region": "region regionid homeregion",
    "work_region": "workregion workplaceregion",
    # SynthPops marks staff with flags, and gives those of care homes no household or workplace.
    **{key: fold(key) for key in ("sc_teacher", "sc_staff", "ltcf_res", "ltcfid")},
}
_ROLE_WORDS = {
    Role.NEITHER: "neither none other retired unemployed inactive",
    Role.PUPIL: "pupil student",
    Role.WORKER: "worker employed employee",
    Role.TEACHER: "teacher staff",
}
_ROLES = {word: int(role) for role, each in _ROLE_WORDS.items() for word in each.split()}
_PLACES = "household", "school", "school_class", "workplace"
_OLDEST = 130
_BABY_AGE = 2


def read_people(path: Path, sheet_name: str | None, choice: Choice) -> dict[str, Any]:
    """The keys of a `PeopleFile`."""
    if choice.column or choice.where:
        raise InputError(f"{choice.key} takes a whole file; leave out column and where.")
    columns = read_columns(path, sheet_name, _is_header)
    at, notes = _find(columns), list[str]()
    if len(columns.rows) < 2:
        raise InputError(f"{columns.name} lists {len(columns.rows)} people; give 2 or more.")
    try:
        read = {"age": _ages(columns, at["age"], notes)}
        read |= _places(columns, at, read["age"], notes)
        read |= _roles(columns, at)
        regions = _regions(columns, at, read)
        _settle_homes(columns, at, read, notes)
        others = _others(columns, at, notes)
    except pa.ArrowException as error:
        raise InputError(f"{columns.name} has a column that cannot be read ({error}).") from None
    return {
        "count": len(columns.rows),
        "has": list(read),
        "regions": regions,
        "residents": np.bincount(read["region"], minlength=len(regions)).tolist()
        if regions
        else [],
        "notes": notes,
        "packed": packed(read, others),
    }


def _is_header(row: Row) -> bool:
    return not set(_HEADERS["age"].split()).isdisjoint(map(fold, row))


def _find(columns: Columns) -> dict[str, int]:
    keys, at = list(map(fold, columns.titles)), {}
    for role, headers in _HEADERS.items():
        if key := next((key for key in headers.split() if key in keys), None):
            at[role] = keys.index(key)
            if keys.count(key) > 1:
                title = quoted(columns.titles[at[role]])
                raise InputError(f"{columns.name} has several columns {title}; rename all but one.")
    for needed in ("age", "household"):
        if needed not in at:
            titles = ", ".join(map(quoted, [title for title in columns.titles if title][:12]))
            raise InputError(
                f"{columns.name} has no column `{needed}`, among {titles}; add or rename one."
            )
    return at


def _ages(columns: Columns, column: int, notes: list[str]) -> np.ndarray:
    def years(cell: str) -> int | None:
        age = to_number(cell, "," if "," in cell else ".")
        return math.floor(age) if age is not None and 0 <= age <= _OLDEST else None

    codes, ages = each_value(
        columns, column, years, f"an age; give it in years, from 0 to {_OLDEST}"
    )
    age = np.array(ages, np.int16)[codes]
    if old := (age >= AGES).sum():
        notes.append(f"People aged {AGES} or more: {old:,}. They are taken as {AGES - 1}.")
    return np.minimum(age, AGES - 1).astype(np.int8)


def _places(
    columns: Columns, at: dict[str, int], age: np.ndarray, notes: list[str]
) -> dict[str, np.ndarray]:
    read, long_ids = {}, []
    for place in (place for place in _PLACES if place in at):
        title = columns.titles[at[place]]
        blanks = NO_ID if place == "school_class" else (*NO_ID, "X")  # FRED's mark, or a tenth year
        read[place], ids = numbered_ids(columns.cells[at[place]], blanks)
        long_ids.append(about_long_ids(ids, columns.name, title))
        zero = pc.index(pc.is_in(ids, pa.array(["0", "0.0"])), True).as_py()
        at_zero = read[place] == zero
        # 0 is a real id in some files, but no real school or workplace has the town's babies.
        if (
            place != "household"
            and zero >= 0
            and at_zero.mean() > 0.1
            and age[at_zero].min() < _BABY_AGE
        ):
            read[place][at_zero] = NONE
            notes.append(
                f"People whose {quoted(title)} is 0: {at_zero.sum():,}. They are taken to have none."
            )
    if merged := " and ".join(filter(None, long_ids)):
        notes.append(f"Long ids were read as text; as numbers they would merge {merged}.")
    if "school" in read and "school_class" in read:  # each school may have its own 3A
        read["school_class"] = _within(read["school"], read["school_class"])
    return read


def _within(outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """`inner` numbered afresh, so that no number is in two of `outer`."""
    pairs = pa.array((outer + np.int64(1)) * len(inner) + inner, mask=inner == NONE)
    return np.array(pairs.dictionary_encode().indices.fill_null(NONE))


def _flag(columns: Columns, column: int) -> np.ndarray:
    codes, flags = each_value(
        columns, column, lambda c: c.casefold() in ("1", "1.0", "1,0", "true"), ""
    )
    return np.array(flags)[codes]


def _roles(columns: Columns, at: dict[str, int]) -> dict[str, np.ndarray]:
    def role_of(cell: str) -> int | None:
        return _ROLES.get(fold(cell), NONE if is_missing(cell) else None)

    role = np.full(len(columns.rows), NONE, np.int8)
    if "role" in at:
        fix = f"a role; give {', '.join(ROLE_NAMES)} or a blank, or rename the column"
        codes, roles = each_value(columns, at["role"], role_of, fix)
        role = np.array(roles, np.int8)[codes]
    for flag in at.keys() & {"sc_teacher", "sc_staff"}:
        role[_flag(columns, at[flag])] = Role.TEACHER
    return {"role": role} if (role != NONE).any() else {}


def _regions(columns: Columns, at: dict[str, int], read: dict[str, np.ndarray]) -> list[str]:
    """Their ids. This adds the columns `region` and `work_region` to `read`."""
    numbers: dict[str, int] = {}

    def home(cell: str) -> int | None:
        if len(numbers) > MOST_REGIONS:
            raise InputError(
                f"{columns.name} has over {MOST_REGIONS:,} regions; merge some, or rename the column."
            )
        return numbers.setdefault(cell, len(numbers)) if cell else None

    def work(cell: str) -> int | None:
        return numbers.get(cell, NONE if cell in NO_ID else None)

    fixes = (
        "a region; give everyone one",
        "a region in which anyone lives; correct it, or leave it blank",
    )
    for key, how, fix in zip(("region", "work_region"), (home, work), fixes, strict=True):
        if key in at:
            codes, found = each_value(columns, at[key], how, fix)
            read[key] = np.array(found, np.int16)[codes]
    return list(numbers)


def _settle_homes(
    columns: Columns, at: dict[str, int], read: dict[str, np.ndarray], notes: list[str]
) -> None:
    """Give everyone a household, and each household one region."""
    home = read["household"]
    if "ltcfid" in at and "ltcf_res" in at:
        care, resides = (
            numbered_ids(columns.cells[at["ltcfid"]], NO_ID)[0],
            _flag(columns, at["ltcf_res"]),
        )
        work = read.setdefault("workplace", np.full(len(home), NONE, np.int32))
        for ids, who in ((home, resides), (work, ~resides)):
            who = who & (care != NONE) & (ids == NONE)
            ids[who] = ids.max() + 1 + care[who]
        if residents := (resides & (care != NONE)).sum():
            notes.append(
                f"Residents of care homes: {residents:,}. Each home is a household, and its staff a "
                "workplace apart."
            )
        read["workplace"] = _within(np.zeros(len(work), int), work)
    if homeless := (home == NONE).sum():
        home[home == NONE] = home.max() + 1 + np.arange(homeless)
        notes.append(f"People with no household: {homeless:,}. They live alone.")
    region = read.get("region", np.zeros(len(home), np.int16))
    someones = np.zeros(home.max() + 1, np.int16)
    someones[home] = region
    if parted := len(np.unique(home[someones[home] != region])):
        notes.append(
            f"Household ids found in several regions: {parted:,}. They are one home in each."
        )
    if parted or home.max() >= len(home):
        read["household"] = _within(region, home)


def _others(columns: Columns, at: dict[str, int], notes: list[str]) -> dict[str, pa.Array]:
    """The columns that do not shape the town, each under a name that Python can use."""
    others: dict[str, pa.Array] = {}
    used = {at[key] for key in at if not key.startswith(("sc_", "ltcf"))}
    for column, title in enumerate(columns.titles):
        if column in used or not words(title):
            continue
        if (cells := carried(columns.cells[column], title, columns.delimiter)) is None:
            notes.append(
                f"The column {quoted(title)} holds neither numbers nor text, and is left out."
            )
            continue
        name = re.sub(r"\W+", "_", title).strip("_")
        name = (
            name
            if name.isidentifier()
            else f"column_{name if name.isascii() and name else column + 1}"
        )
        while name in others:
            name += "_"
        others[name] = cells
    return others
