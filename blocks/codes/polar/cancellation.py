"""Successive cancellation.

A word is (a + b, b) for two words of half the length. a is decoded first, from the LLRs of the sum of the halves, and
then b, from both halves with a taken off. The LLRs of the part of length 2^d now in hand sit in rows 2^d to 2^(d + 1).
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits
from blocks.codes.crc import Detect
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, load, maximum, minimum, side_by_side, spread, where
from blocks.core.signals import Array, LLRs

if TYPE_CHECKING:
    from blocks.codes.polar.code import Polar


class SuccessiveCancellation(Algorithm):
    """Decides the inputs one by one, trusting each earlier decision. With a CRC, a word that does not match fails."""

    name = "sc"
    label = "SC"
    takes = LLRs
    words_at_once = LANES
    code: Polar

    def decode(self, words: Array) -> Decoded:
        return self.checked(_cancel(words, self.code.is_frozen))

    def checked(self, codewords: Array) -> Decoded:
        payloads, crc = self.code.payloads_of(codewords), self.code.crc
        return Detect(crc).decode(payloads) if crc else Decoded.without_failures(payloads)


class HardCancellation(OnBits, SuccessiveCancellation):
    """Successive cancellation on bits, all taken as equally certain."""

    label = "hard SC"


@kernel
def _cancel(words: Array, is_frozen: Array) -> Array:
    count, n = words.shape
    codewords = np.empty((count, n), np.uint8)
    llrs, signs = np.empty((2 * n, LANES), np.float32), np.empty((n, LANES), np.float32)  # a sign of −1 is the bit 1
    for first in range(0, count, LANES):
        received = side_by_side(words[first : first + LANES])
        for j in range(n):
            llrs[n + j] = load(received, j)
        for i in range(n):
            size = i & -i if i else n  # the longest part that starts at input i
            for j in range(size if i else 0):
                llrs[size + j] = load(llrs, 3 * size + j) + load(signs, i - size + j) * load(llrs, 2 * size + j)
            while size := size >> 1:
                for j in range(size):
                    a, b = load(llrs, 2 * size + j), load(llrs, 3 * size + j)
                    llrs[size + j] = maximum(minimum(a, b), minimum(-a, -b))  # ±min(|a|, |b|)
            signs[i] = spread(1) if is_frozen[i] else where(load(llrs, 1) < 0, -1, 1)
            size = 1
            while i & size:  # each part that ends here is added to the one before it
                for j in range(i + 1 - 2 * size, i + 1 - size):
                    signs[j] = load(signs, j) * load(signs, j + size)
                size *= 2
        for lane in range(min(LANES, count - first)):
            for j in range(n):
                codewords[first + lane, j] = signs[j, lane] < 0
    return codewords
