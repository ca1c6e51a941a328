"""Decoding in 16-bit integers, which fill twice the lanes of float32, for the words that lose nothing by it.

Each word is scaled by its own largest LLR, so no LLR is clipped and their scale does not matter. Where a word's LLRs
differ so much in size that the small ones would be lost, as in a deep fade, it is decoded in float32.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from blocks.compiled import Array
from blocks.compiled.kernel import kernel

#: An LLR under this many steps is coarse.
_COARSE = 1.5
#: How many coarse LLRs a word may have in two stretches running, and the length of a stretch.
_FEW = 5, 64

_is_plain = ContextVar("is_plain", default=False)


@contextmanager
def plain_decoding() -> Iterator[None]:
    """Meanwhile, this thread decodes every word in float32, and takes no short cut that could break a tie otherwise."""
    token = _is_plain.set(True)
    try:
        yield
    finally:
        _is_plain.reset(token)


def is_plain() -> bool:
    return _is_plain.get()


def in_integers(
    decode: Callable[[Array], tuple[Array, ...]],
    words: Array,
    largest: int | None,
    allowed: tuple[int, int] = _FEW,
    erasures_weaken: bool = False,
) -> tuple[Array, ...]:
    """What `decode` gives for each word, from int16 LLRs of up to `largest`, or with None from the LLRs themselves.

    With `erasures_weaken`, a word with erasures is allowed fewer coarse LLRs, as the code's distance falls.
    """
    return in_known_units(lambda llrs, _: decode(llrs), words, largest, allowed, erasures_weaken)


def in_known_units(
    decode: Callable[[Array, Array | float], tuple[Array, ...]],
    words: Array,
    largest: int | None,
    allowed: tuple[int, int] = _FEW,
    erasures_weaken: bool = False,
    negligible: float = 0,
) -> tuple[Array, ...]:
    """`in_integers`, for a decoder that needs the true scale. It is also given what an LLR of 1 became in each word.

    A word whose step is no more than a `negligible` LLR may have any number of coarse ones.
    """
    if largest is None or _is_plain.get():
        return decode(words, 1)
    integers, fit, units = quantized(words, largest, allowed, erasures_weaken)
    fit |= units * negligible >= 1
    if fit.all():
        return decode(integers, units)
    if not fit.any():
        return decode(words, 1)
    unfit = words[~fit]
    unfit.flags.writeable = words.flags.writeable  # or Numba would compile its kernels a second time
    order = np.argsort(np.argsort(~fit, kind="stable"))
    both = zip(decode(integers[fit], units[fit]), decode(unfit, 1), strict=True)
    return tuple(np.concatenate(parts)[order] for parts in both)


@kernel
def quantized(
    words: Array, largest: int, allowed: tuple[int, int] = _FEW, erasures_weaken: bool = False
) -> tuple[Array, Array, Array]:
    """Each word in whole steps, whether those are fine enough for it, and how many make 1. Erasures lose nothing."""
    integers, fit = np.empty(words.shape, np.int16), np.empty(len(words), np.bool_)
    units = np.empty(len(words))
    for index in range(len(words)):
        word, steps, unerased, fine = words[index], integers[index], np.int32(0), np.int32(0)
        size = _largest_size(word.view(np.uint32))
        units[index] = scale = np.float32(largest / size if 1e-30 < size < 1e38 else 0)
        coarse = np.float32(_COARSE) / scale
        for position in range(len(word)):
            llr = word[position]
            steps[position] = np.int32(llr * scale + np.copysign(np.float32(0.5), llr))
            unerased, fine = np.int32(unerased + (llr != 0)), np.int32(fine + (abs(llr) >= coarse))
        # The distance of a punctured code falls about as the cube of the share that is left.
        most = int(allowed[0] * (unerased / len(word)) ** 3 + 0.5) if erasures_weaken else allowed[0]
        fit[index] = scale > 0 and (unerased - fine <= most or _is_fine(word, coarse, most, allowed[1]))
    return integers, fit, units


@kernel
def _largest_size(patterns: Array) -> np.float32:
    """Sizes are in the order of their bit patterns, and a maximum of integers vectorises."""
    most = np.uint32(0)
    for position in range(len(patterns)):
        most = max(most, np.uint32(patterns[position] & 0x7FFFFFFF))
    return np.uint32(most).view(np.float32)


@kernel
def _is_fine(word: Array, coarse: float, most: int, length: int) -> bool:
    before = np.int32(0)
    for start in range(0, len(word), length):
        stretch, count = word[start : start + length], np.int32(0)
        for position in range(len(stretch)):
            count = np.int32(count + ((abs(stretch[position]) < coarse) & (stretch[position] != 0)))
        if before + count > most:  # a run may straddle two stretches
            return False
        before = count
    return True
