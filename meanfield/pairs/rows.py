"""Arithmetic on rows of rungs, in loops simple enough for the compiler to vectorise."""

import numpy as np

from contacts.whereabouts import Record
from footing.compiled import inlined
from meanfield.pairs.layout import Equations

NOBODY = 1e-100  # added to what may be 0, before dividing by it


@inlined
def larger(one: float, other: float) -> float:
    return one if one > other else other


@inlined
def largest(table: np.ndarray) -> float:
    most = 0.0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            most = larger(most, table[row, column])
    return most


@inlined
def class_of(equations: Equations, family: Record, member: int) -> int:
    return int(equations.age_class[equations.strata[family.first_member + member]])


@inlined
def clear(row: np.ndarray) -> None:
    for rung in range(len(row)):
        row[rung] = 0.0


@inlined
def add(total: np.ndarray, factor: float, values: np.ndarray) -> None:
    for rung in range(len(total)):
        total[rung] += factor * values[rung]


@inlined
def add_product(total: np.ndarray, factor: float, one: np.ndarray, other: np.ndarray) -> None:
    for rung in range(len(total)):
        total[rung] += factor * one[rung] * other[rung]


@inlined
def add_positive(total: np.ndarray, factor: float, values: np.ndarray) -> None:
    """A step may overshoot on a rung that is all but empty, and that must not enter a ratio."""
    for rung in range(len(total) if factor else 0):
        total[rung] += factor * larger(values[rung], 0.0)
