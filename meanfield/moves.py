"""Sparse rates between the states of one stratum. Only their sizes differ between strata."""

from typing import NamedTuple

import numpy as np


class Moves(NamedTuple):
    """The state `target` gains `per_day` times the state `source`."""

    source: np.ndarray  # [move]
    target: np.ndarray  # [move]
    per_day: np.ndarray  # [band of the disease, move]

    def where(self, chosen: np.ndarray) -> "Moves":
        return Moves(self.source[chosen], self.target[chosen], self.per_day[:, chosen])

    def entering(self, states: np.ndarray) -> np.ndarray:
        """[move]: whether it leads into `states`, a mask, from outside them."""
        return states[self.target] & ~states[self.source]

    def dense(self, states: int) -> np.ndarray:
        """[band, from, to], of moves that are `joined`."""
        rates = np.zeros((len(self.per_day), states, states))
        rates[:, self.source, self.target] = self.per_day
        return rates


def kron(outer: np.ndarray, middle: np.ndarray, body: Moves, states: int) -> Moves:
    """The Kronecker product of rates [from, to] over vaccine and care, and moves among `states`."""
    (layer, to_layer), (care, to_care) = np.nonzero(outer), np.nonzero(middle)
    source, target = (
        (ends[:, None] * len(middle) + cares).reshape(-1, 1) * states
        for ends, cares in ((layer, care), (to_layer, to_care))
    )
    both = np.outer(outer[layer, to_layer], middle[care, to_care]).reshape(-1, 1)
    return Moves(
        (source + body.source).ravel(),
        (target + body.target).ravel(),
        (both * body.per_day[:, None]).reshape(len(body.per_day), both.size * len(body.source)),
    )


def joined(*parts: Moves) -> Moves:
    """Their sum, with one move for each two states, in the order of their targets."""
    source, target, per_day = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    width = source.max(initial=0) + 1
    pairs, pair = np.unique(target * width + source, return_inverse=True)
    sums = np.array([np.bincount(pair, rates, len(pairs)) for rates in per_day], float)
    return Moves(pairs % width, pairs // width, sums).where(np.count_nonzero(sums, axis=0) > 0)


def leaving(moves: Moves) -> Moves:
    """What takes the people of `moves` out of the states that they leave."""
    return Moves(moves.source, moves.source, -moves.per_day)
