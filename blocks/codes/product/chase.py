"""Soft decoding of a product code: Chase's search in each line, and Pyndiah's extrinsic values between them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from blocks.codes.algorithm import Algorithm, Decoded
from blocks.codes.product.iterated import Iterated
from blocks.codes.product.lines import LineDecoder, along
from blocks.compiled.kernel import kernel
from blocks.core.arguments import real_number, whole_number, within_limit
from blocks.core.declaration import declared
from blocks.core.signals import Array, LLRs, as_bits

if TYPE_CHECKING:
    from blocks.codes.product.code import Product

MAX_TEST_BITS = 12
MAX_TESTED_BITS = 2**28
_BATCH_BITS = 2**20  # of test words in one call, so that they stay in the cache
_MAX_EXTRINSIC = 1e12  # times the largest LLR received: values that feed on each other must not overflow


@declared
class ChasePyndiah(Algorithm):
    """Block turbo decoding: Chase's algorithm decodes the rows and the columns, which exchange extrinsic information.

    The candidates come from inverting the `test_bits` least reliable bits in every way, and hard-decision decoding. The
    extrinsic values are multiplied by `scale`. It ends at a codeword. The result of the `iterated` method replaces that
    if it is more likely.
    """

    name = "chase-pyndiah"
    label = "Chase-Pyndiah"
    takes = LLRs
    code: Product

    def __init__(self, code: Product, iterations: int = 8, test_bits: int = 5, scale: float = 0.6) -> None:
        self.code, self.rival = code, Iterated(code, iterations)
        self.test_bits = whole_number("test_bits", test_bits, 1, MAX_TEST_BITS)
        self.scale = real_number("scale", scale, 0, 1)
        within_limit("n·2^test_bits", code.n << self.test_bits, MAX_TESTED_BITS)

    @property
    def sure_errors(self) -> int:  # type: ignore[override]
        return self.rival.sure_errors

    def decode(self, words: Array) -> Decoded:
        # Every step is independent of the LLRs' scale, so choose one at which sums cannot overflow.
        llrs = np.ldexp(words, -np.frexp(np.abs(words).max(axis=1, keepdims=True))[1])
        guesses, failed = self._search(llrs)
        others, others_failed = self.rival.search(as_bits(words))
        is_likelier = np.einsum("ij,ij->i", llrs, others.astype(np.float32) - guesses) < 0
        # The hard-decision decoder reads an erasure as a 0, so it cannot tell that several codewords fit.
        wins = ~others_failed & np.where(failed, words.all(axis=1), is_likelier)
        guesses[wins] = others[wins]
        return Decoded(self.code.messages_of(guesses), failed & ~wins)

    def _search(self, llrs: Array) -> tuple[Array, Array]:
        decoders = self.rival.decoders
        searches = {axis: partial(self._line_values, each, self._patterns(each)) for axis, each in decoders.items()}
        guesses, active = as_bits(llrs), np.arange(len(llrs))
        beliefs = received = llrs.reshape(len(llrs), *self.rival.shape)
        extrinsic = dict.fromkeys(decoders, np.zeros_like(received))
        for axis in [*decoders] * self.rival.iterations:
            if not (is_open := self._is_open(beliefs)).all():
                active, received = active[is_open], received[is_open]
                extrinsic = {each: values[is_open] for each, values in extrinsic.items()}
            if not len(active):
                return guesses, np.zeros(len(llrs), bool)
            given = received + self.scale * sum(extrinsic[other] for other in extrinsic if other != axis)
            extrinsic[axis] = along(axis, searches[axis], given, self.code._symbol_bits)
            beliefs = given + extrinsic[axis]
            guesses[active] = (beliefs < 0).reshape(len(active), -1)
        return guesses, np.isin(np.arange(len(llrs)), active[self._is_open(beliefs)])

    def _is_open(self, beliefs: Array) -> Array:
        """Whether some bit is undecided, or the decisions are no codeword."""
        is_decided = (beliefs != 0).all(axis=tuple(range(1, beliefs.ndim)))
        return ~(is_decided & self.code._are_codewords((beliefs < 0).view(np.uint8)))

    def _patterns(self, decoder: LineDecoder) -> Array:
        """What each test flips, for a line of even weight and for one of odd weight.

        In a code of even words, a test of the wrong parity cannot be t errors from one, and would mostly be wasted.
        The next least reliable bit corrects it, as the overall parity bit does when an extended code is decoded.
        """
        count = min(self.test_bits, decoder.code.n - decoder.is_even)
        flips = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.uint8)
        if not decoder.is_even:
            return np.array([flips, flips])
        evens = (flips.sum(axis=1, dtype=int) + decoder.t) % 2
        return np.array([np.column_stack([flips, evens ^ parity]) for parity in (0, 1)], np.uint8)

    def _line_values(self, decoder: LineDecoder, patterns: Array, lines: Array) -> Array:
        """The extrinsic value of each bit, from its row or column.

        Where all candidates agree, the sum of the d smallest |LLR| stands for the competing codeword's metric, so no
        table of reliability factors is needed.
        """
        results, step = [], max(1, _BATCH_BITS // (patterns.shape[1] * lines.shape[1]))
        tested, summed = patterns.shape[2], min(decoder.distance, lines.shape[1])
        for first in range(0, len(lines), step):
            llrs = lines[first : first + step]
            weak, costs = _least_reliable(llrs, max(tested, summed))
            places, counts = decoder.candidates(as_bits(llrs), np.ascontiguousarray(weak[:, :tested]), patterns)
            results.append(_extrinsic_values(llrs, places, counts, costs[:, :summed].sum(axis=1)))
        return np.concatenate(results)


@kernel
def _least_reliable(lines: Array, count: int) -> tuple[Array, Array]:
    """The places and sizes of each line's smallest LLRs, smallest first."""
    places, sizes = np.empty((len(lines), count), np.uint32), np.empty((len(lines), count), np.float32)
    keys, patterns = np.empty(lines.shape[1], np.int64), lines.view(np.uint32)
    for line in range(len(lines)):
        # Floats without their signs sort as integers do. With the place joined on, a plain minimum finds both.
        for i in range(len(keys)):
            keys[i] = np.int64(patterns[line, i] & 0x7FFFFFFF) << 31 | i
        last = -1
        for j in range(count):
            least = 1 << 62
            for i in range(len(keys)):
                least = min(least, keys[i] if keys[i] > last else 1 << 62)
            last, place = least, least & 0x7FFFFFFF
            places[line, j], sizes[line, j] = place, abs(lines[line, place])
    return places, sizes


@kernel
def _extrinsic_values(lines: Array, places: Array, counts: Array, unseen: Array) -> Array:
    """A candidate's metric is the sum of |LLR| over the hard decisions that it inverts.

    A bit's reliability is the metric of the best competitor with its other value, less that of the best candidate. If
    no candidate competes there, the other bits of a competitor are taken to have the metric `unseen`.
    """
    extrinsic, n = np.zeros_like(lines), lines.shape[1]
    costs, competitors, flipped = np.empty(counts.shape[1], np.float32), np.empty(n, np.float32), np.zeros(n, np.bool_)
    for line in range(len(lines)):
        best, least = 0, np.float32(np.inf)
        competitors[:] = np.inf
        for test in range(len(costs)):
            cost = np.float32(0 if counts[line, test] >= 0 else np.inf)
            for j in range(counts[line, test]):
                cost += abs(lines[line, places[line, test, j]])
            for j in range(counts[line, test]):
                competitors[places[line, test, j]] = min(competitors[places[line, test, j]], cost)
            costs[test] = cost
            if cost < least:
                best, least = test, cost
        if least == np.inf:
            continue
        flipped[:] = False
        for j in range(counts[line, best]):  # where the best flips a bit, its competitors are those that do not
            place, competitor = places[line, best, j], np.float32(np.inf)
            for test in range(len(costs)):
                if costs[test] < competitor:
                    agrees = False
                    for other in range(counts[line, test]):
                        agrees |= places[line, test, other] == place
                    competitor = competitor if agrees else costs[test]
            flipped[place], competitors[place] = True, competitor
        unopposed = max(unseen[line] - least, np.float32(0))
        for i in range(n):
            own = -abs(lines[line, i]) if flipped[i] else abs(lines[line, i])
            support = competitors[i] - least - own if competitors[i] < np.inf else unopposed
            support = min(support, np.float32(_MAX_EXTRINSIC))
            extrinsic[line, i] = -support if (lines[line, i] < 0) != flipped[i] else support
    return extrinsic
