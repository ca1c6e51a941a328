"""Hard decoding of the rows, or of the columns, of a product code. Both are called lines."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from blocks.codes.algorithm import first_practical
from blocks.codes.decoders.syndrome import MAX_CHECK_BITS
from blocks.codes.linear import LinearCode
from blocks.codes.methods import algorithms_of
from blocks.compiled.kernel import kernel
from blocks.compiled.packing import to_integers
from blocks.core.errors import LimitError
from blocks.core.signals import Array, Bits, frozen

_QUICK_TABLE_STEPS = 2**28
_PROBES = 64  # if some word has an odd weight, so have half of them


def along(axis: int, function: Callable[[Array], Array], arrays: Array, symbol_bits: int = 1) -> Array:
    """Apply a function of (lines, length) to all the lines that run along an axis.

    The bits of a symbol lie side by side on the last axis, and stay together in a line along any axis.
    """
    *outer, width = arrays.shape
    swapped = arrays.reshape(*outer, width // symbol_bits, symbol_bits).swapaxes(axis, -2)
    results = function(np.ascontiguousarray(swapped).reshape(-1, swapped.shape[-2] * symbol_bits))
    symbols = results.reshape(*swapped.shape[:-2], results.shape[1] // symbol_bits, symbol_bits).swapaxes(axis, -2)
    return symbols.reshape(*symbols.shape[:-2], symbols.shape[-2] * symbol_bits)


def line_decoder(code: LinearCode, symbol_bits: int = 1) -> "LineDecoder":
    checks = code.n - code.k
    has_table = 0 < checks <= MAX_CHECK_BITS and code.n << checks <= _QUICK_TABLE_STEPS
    return TableDecoder(code) if has_table and symbol_bits == 1 else OwnDecoder(code)


class LineDecoder:
    """Corrects lines of one code.

    A Chase search flips a line's `weak` bits by each of the `patterns`, and corrects what results. The patterns are
    indexed [parity of the line, test, weak bit].
    """

    def __init__(self, code: LinearCode) -> None:
        self.code = code

    @property
    def t(self) -> int:
        """How many errors it is sure to correct."""
        raise NotImplementedError

    @cached_property
    def is_even(self) -> bool:
        messages = np.random.default_rng(0).integers(0, 2, (_PROBES, self.code.k), np.uint8)
        return not np.bitwise_xor.reduce(self.code.encode(messages), axis=1).any()

    @property
    def distance(self) -> int:
        """A lower bound on the code's distance."""
        return 2 * self.t + 1 + self.is_even

    def correct(self, lines: Array) -> tuple[Array, Array]:
        """The codewords, and which lines failed. Those stay as they were."""
        raise NotImplementedError

    def candidates(self, lines: Array, weak: Array, patterns: Array) -> tuple[Array, Array]:
        """For each line and test, where the codeword differs from the line, and in how many places: −1 for none."""
        tests = np.repeat(lines[:, None], patterns.shape[1], axis=1)
        flips = patterns[np.bitwise_xor.reduce(lines, axis=1)]
        tests[np.arange(len(lines))[:, None], :, weak] ^= flips.swapaxes(1, 2)
        codewords, failed = self.correct(tests.reshape(-1, self.code.n))
        differences = codewords.reshape(tests.shape) ^ lines[:, None]
        counts = np.where(failed.reshape(tests.shape[:2]), -1, differences.sum(axis=2, dtype=np.int32))
        return _list_ones(differences, counts, max(counts.max(), 0)), counts


class OwnDecoder(LineDecoder):
    """Uses the code's best method for bits."""

    def __init__(self, code: LinearCode) -> None:
        self.code = code
        self.algorithm = first_practical([each for each in algorithms_of(code) if each.takes is Bits], code, {})

    @cached_property
    def t(self) -> int:
        with suppress(LimitError):
            sure = self.algorithm.sure_errors
            return self.code.t if sure is None else sure and min(sure, self.code.t)
        return 0

    def correct(self, lines: Array) -> tuple[Array, Array]:
        if self.code.k == self.code.n:
            return lines, np.zeros(len(lines), bool)
        messages, failed = self.algorithm.decode(frozen(lines.view()))
        return np.where(failed[:, None], lines, self.code.encode(messages)), failed


class TableDecoder(LineDecoder):
    """Looks up patterns of up to t errors. To go further would more often add errors than remove them."""

    @cached_property
    def t(self) -> int:
        counts = np.bincount(self.code.cosets.weights, minlength=self.code.n + 2)
        return next(w for w, count in enumerate(counts) if count < math.comb(self.code.n, w)) - 1

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        """The syndrome of each bit; and for each syndrome, the places of its errors and their number, or −1."""
        cosets = self.code.cosets
        counts = np.where(cosets.weights <= self.t, cosets.weights, -1).astype(np.int8)
        known = np.flatnonzero(counts >= 0)
        places = np.zeros((len(counts), self.t), np.uint32)
        places[known] = _list_ones(cosets.leaders(known)[None], counts[None, known].astype(np.int32), self.t)[0]
        return to_integers(self.code.independent_checks.T).astype(np.uint32), places, counts

    def correct(self, lines: Array) -> tuple[Array, Array]:
        return _correct(lines, *self._table)

    def candidates(self, lines: Array, weak: Array, patterns: Array) -> tuple[Array, Array]:
        """The same, but faster: a test needs only its syndrome, which is a short sum."""
        return _look_up_tests(lines, weak, patterns, *self._table)


@kernel
def _list_ones(bits: Array, counts: Array, most: int) -> Array:
    places = np.zeros((*counts.shape, most), np.uint32)
    for line in range(counts.shape[0]):
        for test in range(counts.shape[1]):
            found = place = 0
            while found < counts[line, test]:
                if bits[line, test, place]:
                    places[line, test, found] = place
                    found += 1
                place += 1
    return places


@kernel
def _correct(lines: Array, columns: Array, errors: Array, weights: Array) -> tuple[Array, Array]:
    codewords, failed = lines.copy(), np.empty(len(lines), np.bool_)
    for line in range(len(lines)):
        syndrome = np.uint32(0)
        for i in range(len(columns)):
            syndrome ^= columns[i] * lines[line, i]
        failed[line] = weights[syndrome] < 0
        for j in range(weights[syndrome]):
            codewords[line, errors[syndrome, j]] ^= 1
    return codewords, failed


@kernel
def _look_up_tests(
    lines: Array, weak: Array, patterns: Array, columns: Array, errors: Array, weights: Array
) -> tuple[Array, Array]:
    _, tests, width = patterns.shape
    places = np.empty((len(lines), tests, width + errors.shape[1]), np.uint32)
    counts = np.empty((len(lines), tests), np.int32)
    for line in range(len(lines)):
        untested, parity = np.uint32(0), np.uint8(0)
        for i in range(len(columns)):
            untested ^= columns[i] * lines[line, i]
            parity ^= lines[line, i]
        for test in range(tests):
            syndrome, count = untested, 0
            for j in range(width):
                places[line, test, np.uint64(count)] = weak[line, j]
                syndrome ^= columns[weak[line, j]] * patterns[parity, test, j]
                count += patterns[parity, test, j]
            for j in range(weights[syndrome]):
                twin = count
                for other in range(count):
                    twin = other if places[line, test, other] == errors[syndrome, j] else twin
                if twin < count:  # the correction undoes a flip
                    count -= 1
                    places[line, test, twin] = places[line, test, count]
                else:
                    places[line, test, np.uint64(count)] = errors[syndrome, j]
                    count += 1
            counts[line, test] = count if weights[syndrome] >= 0 else -1
    return places, counts
