"""Many words decoded side by side, one in each lane of the processor's vector registers.

A kernel loads a row of 64 bytes as one value: LANES float32 numbers, or twice as many int16. It computes with the row
as with a single number: + − * abs and <, then ^ | & on the outcomes of comparisons. `array[i] = value` stores a row.
So one kernel serves both types. Integers saturate instead of wrapping round, and are multiplied only by a
fraction under 1. The functions here say in NumPy what each step means, and two compilers teach Numba the same.
"""

from typing import Any

import numpy as np

from blocks.compiled import Array
from blocks.compiled.kernel import kernel

LANES = 16
#: The metric, −log P, of an impossible event. Infinities could not be subtracted.
NEVER = 1e30
#: A row of numbers, or of truth values.
Lanes = Any


def load(array: Array, *index: Any) -> Lanes:
    """A row or, given an index for every axis, as much as a row holds from that item on. Storing is the same."""
    if len(index) == array.ndim:
        return array[index[:-1]][index[-1] :][: 4 * LANES // array.itemsize].copy()
    return array[index].copy()


def spread(number: float) -> Lanes:
    return np.full(LANES, number, np.float32)


def like(row: Lanes, number: float) -> Lanes:
    """A number in every lane, in the type of that row. Too large a number becomes the largest integer."""
    return np.full_like(row, np.clip(number, -(2**15), 2**15 - 1) if row.dtype == np.int16 else number)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def maximum(a: Lanes, b: Lanes) -> Lanes:
    return np.maximum(a, b)


def where(condition: Lanes, a: Lanes, b: Lanes) -> Lanes:
    number = np.float32 if len(condition) == LANES else np.int16
    return np.where(condition, number(a), number(b))


def signs_times(a: Lanes, b: Lanes) -> Lanes:
    """A row with the sign of a·b, for `flipped`. Its size means nothing."""
    return (a.view(np.int16) ^ b.view(np.int16)).view(a.dtype)


def flipped(a: Lanes, sign: Lanes) -> Lanes:
    """−a where the sign is negative. It is quick because it leaves −32768 as it is."""
    return np.where(np.signbit(sign), -a, a)


def scaled(size: Lanes, factor: float) -> Lanes:
    """For a magnitude, and a factor of up to 1. Integers are rounded to the nearest, and halves go down.

    `*` differs: it takes either sign, and rounds towards zero. Min-sum uses this and the turbo decoder uses `*`. Either
    in place of the other changes some decisions, and so the counts that a seed gives.
    """
    if size.dtype == np.int16:
        return ((size.astype(int) * int(np.float32(factor) * 32767) + 2**14) >> 15).astype(np.int16)
    return size * np.float32(factor)


def prefetch(array: Array, index: Any) -> None:
    """Start to bring a row into the cache."""


def as_integer(condition: Lanes) -> int:
    """An integer whose bit i is the truth of lane i."""
    return int(condition @ (1 << np.arange(len(condition))))


def widened(x: Lanes) -> Lanes:
    """A row of float32 as LANES float64, which have only + − * and `minimum`."""
    return x.astype(np.float64)


def narrowed(x: Lanes) -> Lanes:
    return x.astype(np.float32)


def total(x: Lanes) -> float:
    return x.sum()


def complex_total(x: Lanes) -> np.complex64:
    """The sum of a row in which each real part is followed by its imaginary one."""
    return x.view(np.complex64).sum()


def least(x: Lanes) -> float:
    return x.min()


def as_marks(condition: Lanes) -> int:
    """The same bits in the order that this processor gives quickest, which `marks_of_lanes` finds. Lane 0 has bit 0."""
    return as_integer(condition)


def rounded(x: Lanes) -> Lanes:
    return np.rint(x)


def exponent(x: Lanes) -> Lanes:
    """⌊log2 x⌋, for positive x in the normal range."""
    return np.frexp(x)[1].astype(np.float32) - 1


def power_of_two(n: Lanes) -> Lanes:
    """For whole n from −126 to 127."""
    return np.exp2(n)


@kernel
def empty_rows(count: int, dtype: Any) -> Array:
    """Each row lies in one line of the cache, which halves the cost of reaching rows at random."""
    room = np.empty((count + 1) * 4 * LANES, np.uint8)
    start = -np.int64(room.ctypes.data) % (4 * LANES)
    return room[start : start + count * 4 * LANES].view(dtype).reshape(count, -1)


@kernel
def marks_of_lanes(model: Array) -> Array:
    """For rows like that array's, which bit `as_marks` gives to each lane."""
    probes, bits = np.eye(model.shape[1], dtype=model.dtype), np.empty(model.shape[1], np.int64)
    for lane in range(len(bits)):
        probe = load(probes, lane)
        bits[lane] = round(np.log2(np.float64(as_marks(like(probe, 0) < probe))))
    return bits


@kernel
def refill(words: Array, lanes: Array, places: Array | None, rows: Array) -> None:
    """Put each word in its lane, with item i in row `places[i]`, or else in row i.

    It takes four words at a time, since stores into one row are much quicker than stores into several.
    """
    last, n = len(words) - 1, words.shape[1]
    for start in range(0, n, 192):  # in stretches that stay in the first cache
        for first in range(0, len(words), 4):
            some = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
            theirs = lanes[some[0]], lanes[some[1]], lanes[some[2]], lanes[some[3]]
            for i in range(np.uint64(start), np.uint64(min(start + 192, n))):
                row = i if places is None else places[i]
                for j in range(4):
                    rows[row, theirs[j]] = words[np.uint64(some[j]), i]


@kernel
def exp(x: Lanes) -> Lanes:
    """e^x to the precision of float32, for x up to 88. Below −87 it stays at e^−87."""
    doublings = maximum(x, -87) * 1.4426950408889634
    whole = rounded(doublings)
    u = (doublings - whole) * 0.6931471805599453
    return power_of_two(whole) * (
        1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120 + u * (1 / 720))))))
    )


@kernel
def log(x: Lanes) -> Lanes:
    """log x to the precision of float32, for x from 1e-37 to 1e37."""
    doublings = exponent(x * 1.4142135623730951)
    rest = x * power_of_two(-doublings)
    z = (rest - 1) / (rest + 1)  # log(rest) = 2 atanh z
    return doublings * 0.6931471805599453 + z * (2 + z * z * (2 / 3 + z * z * (2 / 5 + z * z * (2 / 7))))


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
    """The metric, −log P, of either of two events: the Jacobian logarithm. With None for `exact`, max-log."""
    if exact is None:
        return minimum(a, b)
    return minimum(a, b) - log_one_plus_exp_minus(abs(a - b))
