"""Hard decoding of a product code: the rows, then the columns, and again."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.product.lines import LineDecoder, TableDecoder, along, line_decoder
from blocks.core.arguments import whole_number
from blocks.core.declaration import declared
from blocks.core.signals import Array

if TYPE_CHECKING:
    from blocks.codes.product.code import Product

MAX_ITERATIONS = 1000


@declared
class Iterated(Algorithm):
    """Corrects every row and then every column, until the array is a codeword. If it never is, the word fails.

    Where that stalls with only a few failed rows and columns, the bits at their crossings are flipped. A
    symbol has more than one other value, so that is not done over symbols.
    """

    name = "iterated"
    code: Product

    def __init__(self, code: Product, iterations: int = 8) -> None:
        self.code, self.iterations = code, whole_number("iterations", iterations, 1, MAX_ITERATIONS)
        factors, bits = code._factors, code._symbol_bits
        self.shape = [*(factor.n // bits for factor in factors[:-1]), factors[-1].n]
        # Axis 0 counts the words. The rows run along the last axis, and are decoded first.
        self.decoders = {axis: line_decoder(factor, bits) for axis, factor in reversed(list(enumerate(factors, 1)))}

    @property
    def sure_errors(self) -> int:  # type: ignore[override]
        """To defeat the columns takes more than their t wrong rows, each with more than the rows' t errors."""
        decoders = self.decoders.values()
        finds_crossing = all(isinstance(decoder, TableDecoder) and decoder.is_even for decoder in decoders)
        return max(math.prod(decoder.t + 1 for decoder in decoders) - 1, int(finds_crossing))

    def decode(self, words: Array) -> Decoded:
        guesses, failed = self.search(words)
        return Decoded(self.code.messages_of(guesses), failed)

    def search(self, words: Array) -> tuple[Array, Array]:
        """The last guess at each word, and whether that is still no codeword."""
        guesses, failed = words.reshape(len(words), *self.shape).copy(), np.ones(len(words), bool)
        active = np.arange(len(words))
        for _ in range(self.iterations):
            if not len(active):
                break
            before = guesses[active]
            guesses[active] = after = self._iterate(before)
            failed[active] = ~self.code._are_codewords(after)
            active = active[failed[active] & _any(after != before)]
        return guesses.reshape(words.shape), failed

    def _iterate(self, before: Array) -> Array:
        arrays, failures = before, []
        if self.code.symbols:
            for axis, decoder in self.decoders.items():
                arrays = along(axis, partial(_corrected, decoder), arrays, self.code._symbol_bits)
            return arrays
        for axis, decoder in self.decoders.items():
            swapped = np.ascontiguousarray(arrays.swapaxes(axis, -1))
            lines, failed = decoder.correct(swapped.reshape(-1, decoder.code.n))
            arrays = lines.reshape(swapped.shape).swapaxes(axis, -1)
            failures.append(failed.reshape(*swapped.shape[:-1], 1).swapaxes(axis, -1))
        stalled = np.flatnonzero(~_any(arrays != before) & _any(failures[0]))
        crossings = math.prod(failed[stalled].view(np.uint8) for failed in failures) * np.ones(self.shape, np.uint8)
        for axis, decoder in self.decoders.items():  # as many as the distance could hide a codeword
            crossings[_any(crossings.sum(axis=axis) >= decoder.distance)] = 0
        arrays[stalled] ^= crossings
        return arrays


def _corrected(decoder: LineDecoder, lines: Array) -> Array:
    return decoder.correct(lines)[0]


def _any(arrays: Array) -> Array:
    return np.asarray(arrays.any(axis=tuple(range(1, arrays.ndim))))
