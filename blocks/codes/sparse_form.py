"""The systematic form of a code with a sparse H, which encodes by solving the checks and so needs no G."""

from functools import cached_property

import numpy as np

from blocks.codes.matrices import independent_rows, inverse
from blocks.codes.sliced import WORDS, Sums, add_sums, from_slices, sums_of, to_slices
from blocks.codes.sparse import Sparse
from blocks.codes.systematic import SystematicForm, information_beside
from blocks.codes.triangle import Triangle, times
from blocks.compiled.kernel import kernel
from blocks.core.signals import Array, frozen


class SparseForm(SystematicForm):
    """Its `parity` positions, unless they are given, are those that `SystematicForm.from_checks` would choose."""

    def __init__(self, H: Sparse, parity: Array | None = None) -> None:
        self.parity = _parity_positions(H) if parity is None else parity
        self.information = information_beside(self.parity, H.shape[1])
        triangle = Triangle.of(H[:, self.parity])
        self._steps = sums_of(H[triangle.rows], self.parity[triangle.columns])
        core = triangle.core()
        needed = independent_rows(core) if len(core) > core.shape[1] else np.arange(len(core))
        self._spare = sums_of(H[triangle.spare[needed]])
        self._guessed = self.parity[triangle.guessed]
        self._mends = np.packbits(inverse(core[needed]), axis=1, bitorder="little").T.copy()

    @cached_property
    def P(self) -> Array:  # type: ignore[override]
        return self.generator()[:, self.parity]

    def encode(self, messages: Array) -> Array:
        words = np.empty((len(messages), self.n), np.uint8)
        _encode(frozen(messages), self.information, self._steps, self._spare, self._guessed, self._mends, words)
        return words


def _parity_positions(H: Sparse) -> Array:
    """The columns of an identity that H holds, or else each column that is no sum of later ones."""
    if (units := _identity_in(H)) is not None:
        return units
    first = max(H.shape[1] - H.shape[0], 0)
    last = Triangle.of(H[:, first:])
    # A codeword within the last columns makes its first 1 a message bit.
    count, codewords = last.null_space()
    parity = first + np.delete(np.arange(H.shape[1] - first), _first_independent(codewords, count))
    # A sum of rows that is 0 in the last columns makes its last 1 a parity bit.
    count, sums = last.transposed().null_space()
    earlier = _first_independent(times(H[:, :first].T.tocsr(), sums)[:, ::-1], count)
    return np.concatenate([first - 1 - earlier[::-1], parity])


def _identity_in(H: Sparse) -> Array | None:
    """One in order at the end is preferred, then one in order at the start, then the latest."""
    (m, n), columns = H.shape, H.tocsc()
    units = np.flatnonzero(np.diff(columns.indptr) == 1)
    rows = np.full(n, -1)
    rows[units] = columns.indices[columns.indptr[units]]
    for block in (slice(n - m, n), slice(m)):
        if np.array_equal(rows[block], np.arange(m)):
            return np.arange(n)[block]
    covered, latest = np.unique(rows[units[::-1]], return_index=True)
    return units[::-1][latest] if len(covered) == m else None


def _first_independent(vectors: Array, count: int) -> Array:
    """The positions whose bits, across `count` vectors, are no sum of those at earlier positions."""
    return _sift(vectors.T.copy(), count) if count else np.empty(0, int)


@kernel
def _sift(rows: Array, most: int) -> Array:
    """Each row that is kept clears one of its bits from the rows after it."""
    kept, places, bits, rank = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, np.uint64), 0
    for index in range(len(rows)):
        row = rows[index]
        for i in range(rank):
            if row[places[i]] & bits[i]:
                earlier = rows[kept[i]]
                for j in range(len(row)):
                    row[j] ^= earlier[j]
        for j in range(len(row)):
            if row[j]:
                kept[rank], places[rank], bits[rank] = index, j, row[j] & ~(row[j] - np.uint64(1))
                rank += 1
                break
        if rank == most:
            break
    return kept[:rank]


@kernel
def _encode(
    messages: Array, information: Array, steps: Sums, spare: Sums, guessed: Array, mends: Array, words: Array
) -> None:
    """Guess zeros and solve. The spare rows then say what the guesses should have been, so solve again."""
    for first in range(0, len(words), WORDS):
        slices, given = np.zeros(words.shape[1], np.uint64), to_slices(messages[first : first + WORDS])
        for i in range(len(given)):
            slices[information[i]] = given[i]
        add_sums(steps, slices, slices)
        if len(guessed):
            upsets = np.zeros(8 * len(mends), np.uint64)
            add_sums(spare, slices, upsets)
            _mend(upsets, mends, guessed, slices)
            add_sums(steps, slices, slices)
        from_slices(slices, words[first : first + WORDS])


@kernel
def _mend(upsets: Array, mends: Array, guessed: Array, slices: Array) -> None:
    """A dense product, eight upsets at a time: each byte of `mends` picks one of their 256 sums."""
    sums = np.zeros(256, np.uint64)
    for group in range(len(mends)):
        for bit in range(8):
            for lower in range(1 << bit):
                sums[(1 << bit) + lower] = sums[lower] ^ upsets[8 * group + bit]
        for i in range(len(guessed)):
            slices[np.uint64(guessed[i])] ^= sums[mends[group, i]]
