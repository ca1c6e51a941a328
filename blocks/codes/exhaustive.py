"""Decoding by trying every codeword, which works for any code with few message bits."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded, OnBits
from blocks.compiled.matching import best_match
from blocks.compiled.packing import all_words, to_bits
from blocks.core.arguments import within_limit
from blocks.core.signals import Array, Bits, LLRs, frozen

if TYPE_CHECKING:
    from blocks.codes.code import Code

MAX_MESSAGE_BITS = 16
MAX_TABLE_ENTRIES = 2**23


class MaximumLikelihood(Algorithm):
    """The codeword that correlates best with the LLRs: the one with the least sum of LLRs over its ones."""

    name = "ml"
    takes = LLRs

    def __init__(self, code: Code) -> None:
        within_limit("k", code.k, MAX_MESSAGE_BITS)
        within_limit("n·2^k", code.n * 2**code.k, MAX_TABLE_ENTRIES)
        super().__init__(code)

    @cached_property
    def codewords(self) -> Array:
        return Bits.check(self.code.encode(all_words(self.code.k)), f"the codewords of {self.code}")

    @cached_property
    def _weights(self) -> Array:
        return frozen(-self.codewords.astype(np.float32))

    def decode(self, words: Array) -> Decoded:
        best = best_match(words, self._weights, np.zeros(len(self._weights), np.float32))
        return Decoded.without_failures(to_bits(best, self.code.k))


class NearestCodeword(OnBits, MaximumLikelihood):
    """The codeword at the least Hamming distance from the received bits."""

    name = "nearest"
