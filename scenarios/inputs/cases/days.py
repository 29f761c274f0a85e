"""From figures on the dates that a file has to a count for every day."""

import numpy as np
import pandas as pd

from footing.errors import InputError
from scenarios.inputs.cases.series import Gap


def step_days(dates: pd.DatetimeIndex) -> int:
    """The days between rows: 7 for weekly rows, even if some are missing, and otherwise 1."""
    steps = _steps(dates)
    return 7 if len(steps) and np.median(steps) == 7 and steps.min() > 1 else 1


def check_span(dates: pd.DatetimeIndex, name: str) -> None:
    """Refuse a date that lies far from all the others, as one with a mistyped year does."""
    steps = _steps(dates)
    if len(steps) > 2 and steps.max() > max(300, steps.sum() - steps.max()):
        before = int(steps.argmax())
        if min(before + 1, len(steps) - before) <= 2:
            raise InputError(
                f"{name} jumps from {dates[before].date()} to {dates[before + 1].date()}; "
                "correct or remove the stray date."
            )


def by_day(parts: pd.DataFrame, kind: str, days: pd.DatetimeIndex) -> pd.Series:
    """New counts (or the level) on each of `days`, summed over the parts of a place."""
    if kind == "daily":
        return _spread_weeks(parts.sum(axis=1, min_count=1).dropna(), days)
    filled = parts.reindex(days).interpolate(limit_area="inside")
    if kind == "level":
        return filled.sum(axis=1, min_count=1)
    if _is_whole(parts):
        filled = np.floor(filled + 1e-6)
    totals = filled.ffill().fillna(0).sum(axis=1)
    return totals - totals.shift(fill_value=0)


def find_gaps(measure: str, parts: pd.DataFrame, kind: str, days: pd.DatetimeIndex) -> list[Gap]:
    """The runs of days without a figure. A weekly row stands for its whole week."""
    reported = parts.dropna(how="all").index
    known = np.zeros(len(days), dtype=bool)
    ends = days.get_indexer(reported)
    for end, length in zip(ends, _days_covered(reported), strict=False):
        known[end - length + 1 : end + 1] = True
    if kind != "daily" and len(ends):
        known[: ends[0]] = True  # totals are commonly left blank until there is one
    edges = np.flatnonzero(np.diff(known, prepend=True, append=True)).reshape(-1, 2)
    return [Gap(measure, days[first].date(), days[after - 1].date()) for first, after in edges]


def _steps(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.diff(dates.to_numpy().astype("datetime64[D]")).astype(int)


def _days_covered(dates: pd.DatetimeIndex) -> np.ndarray:
    """How many days each row stands for: 7 among weekly rows, and otherwise 1."""
    steps = _steps(dates)
    weekly = np.pad(steps == 7, 1)
    in_run = weekly[1:-1] & (weekly[:-2] | weekly[2:])
    covered = np.minimum(steps, 7) if step_days(dates) == 7 else np.where(in_run, 7, 1)
    return np.concatenate([[1], covered]).astype(int)


def _spread_weeks(counts: pd.Series, days: pd.DatetimeIndex) -> pd.Series:
    daily = np.zeros(len(days))
    whole = _is_whole(counts)
    rows = zip(days.get_indexer(counts.index), _days_covered(counts.index), counts, strict=False)
    for end, length, count in rows:
        so_far = count * np.arange(length + 1) / length
        daily[end - length + 1 : end + 1] = np.diff(np.floor(so_far) if whole else so_far)
    return pd.Series(daily, days)


def _is_whole(values: pd.DataFrame | pd.Series) -> bool:
    return not np.nan_to_num(values.to_numpy() % 1).any()
