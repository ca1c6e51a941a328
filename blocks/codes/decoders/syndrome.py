"""Syndrome decoding, by a table of coset leaders."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algebra.matrices import Multiplier
from blocks.codes.algorithm import Algorithm, Decoded
from blocks.compiled.kernel import kernel
from blocks.compiled.packing import all_words, look_up, to_bits, to_integers
from blocks.core.arguments import one_of, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array

if TYPE_CHECKING:
    from blocks.codes.linear import LinearCode

MAX_CHECK_BITS = 20
MAX_SEARCH_STEPS = 2**33
_WHOLE_WORD_BITS = 16  # words this short are looked up whole


class Cosets:
    """Each syndrome's coset leader, which is its error pattern of least weight, found by a breadth-first search.

    Attributes:
        weights: The weight of each syndrome's leader.
        is_tied: Whether the coset has another pattern of that weight.
    """

    def __init__(self, checks: Array) -> None:
        self._syndromes_of = Multiplier(checks.T)
        self._columns = to_integers(checks.T)
        count = 2 ** len(checks)
        self._last, self.weights = np.zeros(count, np.int32), np.full(count, -1, np.int8)
        routes = np.zeros(count, np.int32)
        _search(self._columns, self._last, self.weights, routes)
        # A pattern of weight w is reached by w routes, one for each bit that could be added last.
        self.is_tied = routes > self.weights

    @staticmethod
    def require_practical(code: LinearCode) -> None:
        within_limit("n − k", code.n - code.k, MAX_CHECK_BITS)
        within_limit("n·2^(n − k)", code.n << (code.n - code.k), MAX_SEARCH_STEPS)

    def syndromes(self, words: Array) -> Array:
        return to_integers(self._syndromes_of(words))

    def leaders(self, syndromes: Array) -> Array:
        patterns = np.zeros((len(syndromes), len(self._columns)), np.uint8)
        _retrace(syndromes.astype(np.uint32), self._last, self._columns, patterns)
        return patterns


@declared
class SyndromeTable(Algorithm):
    """Syndrome decoding subtracts the coset leader: the error pattern of least weight that has the received syndrome.

    If several have that weight, as for two errors in an extended Hamming code, the word fails. With `complete=True`,
    the one in the code's `syndrome_table` is taken instead.
    """

    name = "syndrome"
    code: LinearCode

    def __init__(self, code: LinearCode, complete: bool = False) -> None:
        Cosets.require_practical(code)
        self.code, self.complete = code, one_of("complete", complete, (False, True))

    def decode(self, words: Array) -> Decoded:
        if self.code.n > _WHOLE_WORD_BITS:
            return self._correct(words)
        messages, failed = self._every_word
        indexes = to_integers(words)
        return Decoded(to_bits(look_up(messages, indexes), self.code.k), look_up(failed, indexes))

    def _correct(self, words: Array) -> Decoded:
        cosets = self.code.cosets
        syndromes = cosets.syndromes(words)
        failed = cosets.is_tied[syndromes] & (not self.complete)
        return Decoded(self.code.messages_of(words ^ cosets.leaders(np.where(failed, 0, syndromes))), failed)

    @cached_property
    def _every_word(self) -> tuple[Array, Array]:
        messages, failed = self._correct(all_words(self.code.n))
        return to_integers(messages), failed


@kernel
def _search(columns: Array, last: Array, weights: Array, routes: Array) -> None:
    weights[0] = weight = 0
    found = 1
    while found < len(weights):
        for syndrome in range(len(weights)):
            if weights[syndrome] != weight:
                continue
            for position in range(len(columns)):
                reached = syndrome ^ columns[position]
                if weights[reached] < 0:
                    weights[reached], last[reached] = weight + 1, position
                    found += 1
                routes[reached] += weights[reached] == weight + 1
        weight += 1


@kernel
def _retrace(syndromes: Array, last: Array, columns: Array, patterns: Array) -> None:
    for word in range(len(syndromes)):
        syndrome = syndromes[word]
        while syndrome:
            patterns[word, last[syndrome]] = 1
            syndrome ^= columns[last[syndrome]]
