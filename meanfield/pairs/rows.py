"""What the equations of places share."""

import numpy as np

from contacts.rules import Record
from footing.compiled import inlined
from footing.lanes import blocks, zeros
from meanfield.pairs.layout import Equations

NOBODY = 1e-100  # added to what may be 0, before dividing by it


@inlined
def largest(table: np.ndarray) -> float:
    most = 0.0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            most = max(most, table[row, column])
    return most


@inlined
def band_of(equations: Equations, family: Record, member: int) -> int:
    return int(family.first_band + equations.band[equations.strata[family.first_member + member]])


@inlined
def clear(row: np.ndarray) -> None:
    for at in blocks(len(row)):
        row[at] = zeros()
