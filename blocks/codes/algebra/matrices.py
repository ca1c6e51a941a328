"""Binary matrices: checking them, reducing them, and multiplying by them quickly."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.kernel import kernel
from blocks.core.arguments import within_limit
from blocks.core.signals import Array, Bits, frozen, numbers

MAX_MATRIX_ENTRIES = 2**27


def binary_matrix(name: str, values: ArrayLike) -> Array:
    """A private copy of a user's matrix. Its rows may be strings, such as "1101000"."""
    if isinstance(values, list | tuple) and values and all(isinstance(row, str) and row.isdecimal() for row in values):
        values = [[int(digit) for digit in row] for row in values]
    if hasattr(values, "toarray"):  # one of SciPy's sparse matrices
        within_limit(f"the number of entries in {name}", math.prod(np.shape(values)), MAX_MATRIX_ENTRIES)
        values = values.toarray()
    array = numbers(values, name)
    if array.ndim != 2 or not array.size:
        raise ValueError(f"{name} must be a matrix with at least one row and one column, not of shape {array.shape}")
    within_limit(f"the number of entries in {name}", array.size, MAX_MATRIX_ENTRIES)
    return frozen(Bits.check(array, name).copy())


def as_slice(positions: Array) -> slice | Array:
    """Positions as a slice, if they rise with no gap: that copies many times faster."""
    return slice(positions[0], positions[-1] + 1) if len(positions) and (np.diff(positions) == 1).all() else positions


def take_columns(words: Array, places: slice | Array) -> Array:
    return words[:, places] if isinstance(places, slice) else words.take(places, axis=1)


class Reduced(NamedTuple):
    """Independent rows that span a matrix's rows, with `rows[:, pivots]` the identity."""

    rows: Array
    pivots: Array


def reduce_rows(matrix: Array) -> Reduced:
    """A matrix that holds an identity, in any columns, stays as it is. Otherwise the pivots are the leftmost."""
    count, length = matrix.shape
    units = np.flatnonzero(matrix.sum(axis=0) == 1)
    rows_of_units = matrix[:, units].argmax(axis=0)
    for block in (np.arange(count), np.arange(length - count, length)):
        if np.isin(block, units).all() and np.array_equal(matrix[:, block].argmax(axis=0), np.arange(count)):
            return Reduced(matrix, block)
    covered, first = np.unique(rows_of_units, return_index=True)
    if len(covered) == count:
        return Reduced(matrix, units[first])
    return echelon(matrix)


def independent_rows(matrix: Array) -> Array:
    """The indexes of the rows that are not sums of earlier ones."""
    return independent_packed_rows(pack_rows(np.ascontiguousarray(matrix)), min(matrix.shape))


def independent_packed_rows(rows: Array, max_rank: int) -> Array:
    """The same for rows of 64-bit words, which are overwritten. The search ends once it has found `max_rank`."""
    kept = np.empty((3, max_rank), np.int64)
    return kept[0, : _forward_eliminate(rows.view(np.int64), *kept) if max_rank else 0]


def inverse(matrix: Array) -> Array:
    return echelon(np.hstack([matrix, np.eye(len(matrix), dtype=np.uint8)])).rows[:, len(matrix) :]


def echelon(matrix: Array) -> Reduced:
    """galois holds a byte for each bit, which is too slow for the matrix of a long code."""
    packed = pack_rows(matrix)
    pivots = _eliminate(packed, matrix.shape[1])
    return Reduced(np.unpackbits(packed[: len(pivots)].view(np.uint8), axis=1, count=matrix.shape[1]), pivots)


def pack_rows(bits: Array) -> Array:
    """Each row as 64-bit words whose bytes, in memory order, are those of np.packbits."""
    packed = np.zeros((len(bits), -(-bits.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, axis=1)
    return packed.view(np.uint64)


class Multiplier:
    """Multiplies rows of bits by a fixed matrix over GF(2), looking up the sum of four of its rows at a time."""

    def __init__(self, matrix: Array) -> None:
        self.width = matrix.shape[1]
        rows = pack_rows(np.pad(matrix, ((0, -len(matrix) % 8), (0, 0))))
        self.sums = np.zeros((len(rows) // 4, 16, rows.shape[1]), np.uint64)
        for nibble in range(16):
            for bit in range(4):
                if nibble & (8 >> bit):
                    self.sums[:, nibble] ^= rows[bit::4]

    def __call__(self, bits: Array) -> Array:
        product = np.zeros((len(bits), self.sums.shape[2]), np.uint64)
        _add_rows(np.ascontiguousarray(np.packbits(bits, axis=1)), self.sums, product)
        return np.unpackbits(product.view(np.uint8), axis=1, count=self.width)


@kernel
def _add_rows(packed: Array, sums: Array, product: Array) -> None:
    for word in range(len(packed)):
        for i in range(packed.shape[1]):
            high, low = packed[word, i] >> 4, packed[word, i] & 15
            for j in range(sums.shape[2]):
                product[word, j] ^= sums[2 * i, high, j] ^ sums[2 * i + 1, low, j]


@kernel
def _forward_eliminate(rows: Array, kept: Array, pivot_words: Array, pivot_bits: Array) -> int:
    """Each independent row goes into `kept`, and its pivot is cleared from the later rows. It returns the rank."""
    rank = 0
    for row in range(len(rows)):
        for i in range(rank):
            if rows[row, pivot_words[i]] & pivot_bits[i]:
                own, earlier = rows[row], rows[kept[i]]
                for j in range(len(own)):
                    own[j] ^= earlier[j]
        for j in range(rows.shape[1]):
            if rows[row, j]:
                kept[rank], pivot_words[rank], pivot_bits[rank] = row, j, rows[row, j] & -rows[row, j]
                rank += 1
                break
        if rank == len(kept):
            break
    return rank


@kernel
def _eliminate(rows: Array, length: int) -> Array:
    """Gauss-Jordan elimination in place. It returns the pivot columns."""
    pivots, rank, pivot_row = np.empty(len(rows), np.int64), 0, np.empty(rows.shape[1], np.uint64)
    for column in range(length):
        word, bit = column >> 6, np.uint64(1) << np.uint64(column & 63 ^ 7)
        found = rank
        while found < len(rows) and not rows[found, word] & bit:
            found += 1
        if found == len(rows):
            continue
        for j in range(len(pivot_row)):
            pivot_row[j], rows[found, j] = rows[found, j], rows[rank, j]
            rows[rank, j] = pivot_row[j]
        for row in range(len(rows)):
            if row != rank and rows[row, word] & bit:
                for j in range(np.uint64(word), np.uint64(len(pivot_row))):
                    rows[row, j] ^= pivot_row[j]
        pivots[rank] = column
        rank += 1
    return pivots[:rank]
