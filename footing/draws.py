"""Keyed randomness: every draw is a hash of (seed, purpose, whom it is for, a counter).

No draw depends on how many came before it, so two scenarios with one seed share their luck, and a
policy that does nothing changes nothing. The hash is the SplitMix64 finaliser.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from footing.compiled import compiled, inlined

Bits = Any  # an unsigned 64-bit integer in compiled code

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LONGEST_ERLANG = 8
_SMALL_MEAN, _LIKELY_COUNTS = 8.0, 9
_LARGEST_POISSON_PIECE = 500.0  # beyond this, exp(-mean) underflows


class Purpose(IntEnum):
    """The numbers are part of what a seed means: add to them, but never renumber."""

    PERSON = 0
    HOUSEHOLD = 1
    PERSON_DAILY = 2
    HOUSEHOLD_DAILY = 3
    GROUP_CLOSURE = 4
    COMMUNITY_CLOSURE = 5
    COHORT = 6
    LEAK = 7
    STAGE_LENGTH = 8
    BRANCH = 9
    ATTEMPTS = 10
    TARGET = 11
    SUPERSPREADING = 12
    SEEDING = 13
    IMMUNITY = 14
    IMPORTS = 15
    SYMPTOM_TEST = 16
    SCREENING = 17
    TRACING = 18
    VACCINE_QUEUE = 19
    VACCINE_WANING = 20
    OUTING = 21
    STAYING_HOME = 22
    TRAVEL = 23
    IMMUNITY_WANING = 24
    SPARED = 25


@inlined
def mix(bits: Bits) -> Bits:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def stream(seed: Bits, purpose: Purpose, who: int) -> Bits:
    """The key of one person's (or place's) draws for one purpose."""
    return branch(seed, (np.int64(purpose.value) << 40) + who)


@inlined
def branch(key: Bits, counter: Any) -> Bits:
    """64 random bits, which can be the key of further draws."""
    return mix(np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * _GOLDEN)


@inlined
def uniform(key: Bits, counter: int) -> float:
    """A number strictly between 0 and 1."""
    return float(np.int64(branch(key, counter) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def poisson(key: Bits, mean: float) -> int:
    """By inversion, so that a larger mean gives no smaller a count. Uses the counters from 0 up."""
    count = part = 0
    while mean > 0.0:
        piece = min(mean, _LARGEST_POISSON_PIECE)
        left = uniform(key, part)
        chance = math.exp(-piece)
        drawn = 0
        while left > chance > 0.0:
            left -= chance
            drawn += 1
            chance *= piece / drawn
        count, part, mean = count + drawn, part + 1, mean - piece
    return count


@inlined
def small_poisson(key: Bits, mean: float) -> int:
    """`poisson`, or else -1 if that is large. It has no jump and no call, so many are drawn at once."""
    chance = 1.0
    for term in range(
        11, 0, -1
    ):  # the exponential of a 32nd of it, and then that to the 32nd power
        chance = 1 - chance * mean * (1 / 32 / term)
    for _ in range(5):
        chance *= chance
    left, count = uniform(key, 0), 0
    for drawn in range(1, _LIKELY_COUNTS):
        count += left > chance
        left, chance = left - chance, chance * mean * (1 / drawn)
    return count if (left <= chance) & (mean < _SMALL_MEAN) else -1


@inlined
def gamma(key: Bits, shape: float) -> float:
    """A gamma variate with mean 1."""
    if shape <= _LONGEST_ERLANG and shape == int(shape):
        product = 1.0
        for phase in range(int(shape)):
            product *= uniform(key, phase)
        return -math.log(product) / shape
    if shape < 1.0:
        return _marsaglia_tsang(key, shape + 1.0) * uniform(key, 0) ** (1.0 / shape) / shape
    return _marsaglia_tsang(key, shape) / shape


@inlined
def _marsaglia_tsang(key: Bits, shape: float) -> float:
    offset = shape - 1.0 / 3.0
    counter = 1
    while True:
        radius = math.sqrt(-2.0 * math.log(uniform(key, counter)))
        normal = radius * math.cos(2.0 * math.pi * uniform(key, counter + 1))
        cube = (1.0 + normal / math.sqrt(9.0 * offset)) ** 3
        if cube > 0.0:
            bound = 0.5 * normal**2 + offset * (1.0 - cube + math.log(cube))
            if math.log(uniform(key, counter + 2)) < bound:
                return offset * cube
        counter += 3


def tickets(seed: Bits, purpose: Purpose, people: int) -> np.ndarray:
    """One uniform draw for each person."""
    return _tickets(np.uint64(seed), purpose, people)


@compiled
def _tickets(seed: Bits, purpose: Purpose, people: int) -> np.ndarray:
    drawn = np.empty(people)
    for person in range(people):
        drawn[person] = uniform(stream(seed, purpose, person), 0)
    return drawn


def run_seed(seed: int, run: int) -> np.uint64:
    """The key of run number `run`, whichever process runs it."""
    return np.random.SeedSequence([seed, run]).generate_state(1, np.uint64)[0]
