"""Choosing the parts of a place to add up, so that no total is counted twice."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd

from footing.errors import InputError
from scenarios.inputs.cases import vocabulary
from scenarios.inputs.cases.panel import Panel
from scenarios.inputs.countries import country_code
from scenarios.inputs.tables.bands import Band, to_band
from scenarios.inputs.tables.cells import is_total, quoted
from scenarios.inputs.text import fold

_SUBTOTAL_SEARCH_PARTS = 400


def jhu_parts(panel: Panel, notes: list[str]) -> list[int]:
    """JHU's row without a province is the mainland, and the others are overseas territories."""
    parts = list(panel.values.columns)
    if len(parts) == 1:
        return parts
    mainland = [part for part in parts if "" in panel.labels.loc[part].tolist()]
    if len(mainland) == 1 and panel.labels.shape[1] == 1:
        notes.append("Used the row without a province, which leaves out overseas territories.")
        return mainland
    notes.append("Added up the rows of the provinces.")
    return parts


def parts_to_add(panel: Panel, name: str, vouched: Collection[str], notes: list[str]) -> list[int]:
    """The parts whose sum is the whole. The user has `vouched` that some columns hold no total."""
    doubted = [key for key in panel.labels if fold(key) not in set(map(fold, vouched))]
    parts = list(panel.values.columns)
    for key in doubted:
        parts = _prefer_totals(panel, parts, key, name, notes)
    dividing = [key for key in panel.labels if panel.labels.loc[parts, key].nunique() > 1]
    for key in (key for key in dividing if key in doubted):
        if vocabulary.is_level_name(key) or not vocabulary.is_part_name(key):
            raise _refusal(panel, name, key, parts[0], "is one of several values for each date")
        _refuse_hidden_total(panel, parts, key, name)
    if dividing:
        notes.append(f"Added up {len(parts)} series, by {' and '.join(map(quoted, dividing))}.")
        blanks = panel.values[parts].isna() & panel.values[parts].ffill().notna()
        if days := int((blanks.any(axis=1) & ~blanks.all(axis=1)).sum()):
            notes.append(f"Some of them have no figure on {days} of the dates.")
    return parts


def _prefer_totals(
    panel: Panel, parts: list[int], key: str, name: str, notes: list[str]
) -> list[int]:
    """Where rows that differ only in `key` include their total, keep the total alone."""
    labels = panel.labels.loc[parts]
    totals = {label for label in set(labels[key]) if not label or is_total(label)}
    if not totals:
        return parts
    others = [other for other in labels if other != key]
    families = labels.groupby(others)[key] if others else [((), labels[key])]
    kept: list[int] = []
    for _, family in families:
        heads = family.index[family.isin(totals)].tolist()
        rest = family.index.difference(heads).tolist()
        if not heads or (len(heads) == 1 and not rest):
            kept += family.index.tolist()
            continue
        head = max(heads, key=lambda part: panel.values[part].sum())
        others_sum = panel.values[rest].sum(axis=1)[panel.values[head].notna()].sum()
        covers = panel.values[head].count() >= 0.9 * panel.values[rest].notna().any(axis=1).sum()
        if len(heads) > 1 or not covers or panel.values[head].sum() < 0.98 * others_sum:
            raise _refusal(panel, name, key, head, "may or may not be the total of the other rows")
        label = quoted(family[head]) if family[head] else "blank"
        notes.append(f"Used the rows whose {quoted(key)} is {label}, as the total of the others.")
        kept.append(head)
    return kept


def _refuse_hidden_total(panel: Panel, parts: list[int], key: str, name: str) -> None:
    """Look for a part that is, by its name or its figures, the sum of others."""
    labels = panel.labels.loc[parts, key]
    totals = [part for part, label in labels.items() if is_total(label)]
    if totals and len(totals) < len(parts):
        raise _refusal(panel, name, key, totals[0], "is a total among other rows")
    bands = sorted((band.low, band.high or 0, part) for part, band in _age_bands(labels).items())
    for (_, high, _), (low, _, part) in pairwise(bands):
        if low < high:
            raise _refusal(panel, name, key, part, "overlaps another age band")
    by_label = panel.values[parts].T.groupby(labels).sum(min_count=1).T
    suspect = _grand_total(by_label) or _subtotal(by_label)
    if not suspect and len(parts) > by_label.shape[1]:
        suspect = _subtotal(panel.values[parts].set_axis(labels, axis=1))
    if suspect:
        part = labels.index[labels == suspect][0]
        raise _refusal(panel, name, key, part, "looks like a total of other rows")
    largest = by_label.sum().idxmax()
    if len(largest) > 3 and country_code(largest):
        raise _refusal(panel, name, key, labels.index[labels == largest][0], "is a whole country")


def _age_bands(labels: pd.Series) -> dict[int, Band]:
    return {
        part: band for part, label in labels.drop_duplicates().items() if (band := to_band(label))
    }


def _grand_total(series: pd.DataFrame) -> str | None:
    """The largest series, if it follows the sum of the others, give or take unassigned cases."""
    largest = series.sum().idxmax()
    top, rest = series[largest], series.drop(columns=largest).sum(axis=1)
    counted = (top > 0) & (rest > 0)
    slack = 0.25 if series.shape[1] > 2 else 0.0
    near = (top >= (1 - slack / 10) * rest) & (top <= (1 + slack) * rest)
    return largest if counted.any() and near[counted].mean() >= 0.8 else None


def _subtotal(series: pd.DataFrame) -> str | None:
    """A series that is exactly the sum of two or more smaller ones, as England among regions."""
    largest = np.argsort(-series.sum().to_numpy())[:_SUBTOTAL_SEARCH_PARTS]
    values = series.iloc[:, largest].fillna(0).to_numpy()
    factor = np.asarray(np.linalg.qr(values[:, ::-1], mode="r"))  # smallest first
    residuals = np.zeros(len(largest))
    residuals[: min(factor.shape)] = abs(np.diagonal(factor))
    dependent = residuals[::-1] <= 1e-9 * np.linalg.norm(values, axis=0)
    for position in np.flatnonzero(dependent[:-2])[:40].tolist():
        target, smaller = values[:, position], values[:, position + 1 :]
        if np.count_nonzero(target) < 3 or target.max() < 10:
            continue  # sparse small counts add up by chance
        from scipy.optimize import nnls  # slow to import, and seldom needed

        try:
            members = nnls(smaller, target)[0].round() == 1
        except RuntimeError:
            continue
        if members.sum() > 1 and np.allclose(smaller[:, members].sum(axis=1), target):
            return series.columns[largest[position]]
    return None


def _refusal(panel: Panel, name: str, key: str, part: int, reason: str) -> InputError:
    label = panel.labels.loc[part, key]
    return InputError(
        f"{name}, row {panel.first_rows[part] + 1}: {quoted(label) if label else 'a blank'} in "
        f"{quoted(key)} {reason}, so adding the rows up might count people twice; choose rows "
        f"with --where {quoted(f'{key}={label}')}, or add them all with --sum {quoted(key)}."
    )
