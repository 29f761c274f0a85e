"""Sorting, counting and looking up by small whole numbers, for arrays as long as a country.

NumPy does each of these through a copy in 64 bits, which takes several times as long.
"""

import numpy as np

from footing.compiled import compiled_loop


def stable_order(keys: np.ndarray) -> np.ndarray:
    """`np.argsort(keys, kind="stable")` in 32 bits, for keys from 0 up to not far beyond their count."""
    keys = keys.astype(np.uint32)
    order = np.empty(len(keys), np.int32)
    _sort(keys, np.zeros(int(keys.max(initial=0)) + 1, np.uint32), order)
    return order


def cross_counts(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """How often each pair occurs, of two arrays of bytes."""
    counts = np.zeros(shape, np.int64)
    _count(_bytes(rows), _bytes(columns), counts)
    return counts


def looked_up(table: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`table[rows, columns]` in 16 bits, for two arrays of bytes."""
    found = np.empty(len(rows), np.uint16)
    _look_up(np.ascontiguousarray(table, np.uint16), _bytes(rows), _bytes(columns), found)
    return found


def _bytes(numbers: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(numbers, np.uint8)


@compiled_loop
def _sort(keys: np.ndarray, places: np.ndarray, order: np.ndarray) -> None:
    for row in range(len(keys)):
        places[keys[row]] += 1
    total = 0
    for key in range(len(places)):
        places[key], total = total, total + places[key]
    for row in range(len(keys)):
        order[places[keys[row]]] = row
        places[keys[row]] += 1


@compiled_loop
def _count(rows: np.ndarray, columns: np.ndarray, counts: np.ndarray) -> None:
    for number in range(len(rows)):
        counts[rows[number], columns[number]] += 1


@compiled_loop
def _look_up(table: np.ndarray, rows: np.ndarray, columns: np.ndarray, found: np.ndarray) -> None:
    for number in range(len(rows)):
        found[number] = table[rows[number], columns[number]]
