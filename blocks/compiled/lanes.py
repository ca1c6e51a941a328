"""Sixteen words decoded side by side, one in each lane of the processor's vector registers.

A kernel loads a row of LANES float32 numbers as one value, and computes with it as with a single number: + − * / abs
and <, then ^ and | on the outcomes of comparisons. `array[i] = value` stores a row. The functions here say in NumPy
what each step means, and `lane_compiler` teaches Numba the same.
"""

from typing import Any

import numpy as np

from blocks.compiled import Array
from blocks.compiled.kernel import kernel

LANES = 16
#: The cost, −log P, of the impossible. Infinities could not be subtracted.
NEVER = 1e30
#: A row of numbers, or of truth values.
Lanes = Any


def load(array: Array, *index: Any) -> Lanes:
    return array[index].copy()


def spread(number: float) -> Lanes:
    return np.full(LANES, number, np.float32)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def maximum(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(a, b)


def where(condition: Lanes, a: Lanes, b: Lanes) -> Lanes:
    return np.where(condition, np.float32(a), np.float32(b))


def as_integer(condition: Lanes) -> int:
    """An integer whose bit i is the truth of lane i."""
    return int(condition @ (1 << np.arange(LANES)))


@kernel
def side_by_side(words: Array) -> Array:
    """Up to LANES words, indexed [position, lane]. Spare lanes repeat the last word."""
    rows = np.empty((words.shape[1], LANES), np.float32)
    last = len(words) - 1
    for position in range(len(rows)):
        for lane in range(LANES):
            rows[position, lane] = words[np.uint64(min(lane, last)), position]
    return rows


@kernel
def log_one_plus_exp_minus(x: Lanes) -> Lanes:
    """log(1 + e^−x) for x ≥ 0, to within 2e-5. It turns a maximum into the logarithm of a sum."""
    u = minimum(x, 24) * (-1 / 32)
    e = 1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24))))
    for _ in range(5):
        e = e * e
    z = e / (2 + e)  # log(1 + e) = 2 atanh z
    return z * (2 + z * z * (2 / 3 + z * z * (2 / 5 + z * z * (2 / 7))))


@kernel
def either(a: Lanes, b: Lanes, exact: bool | None) -> Lanes:
    """The cost, −log P, of one thing or another. With None for `exact`, that of the likelier."""
    if exact is None:
        return minimum(a, b)
    return minimum(a, b) - log_one_plus_exp_minus(abs(a - b))
