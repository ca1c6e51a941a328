"""Sums of bits for 64 words at once. A slice is a 64-bit integer that holds one position of each word."""

import numpy as np

from blocks.codes.sparse import Sparse
from blocks.compiled.kernel import kernel
from blocks.core.signals import Array, frozen

WORDS = 64

#: Row i of a matrix has its ones at `columns[starts[i]:starts[i + 1]]`, and adds their sum to `targets[i]`.
Sums = tuple[Array, Array, Array]


def sums_of(rows: Sparse, targets: Array | None = None) -> Sums:
    """The starts, the columns and the targets. Without `targets`, row i has the target i."""
    targets = np.arange(rows.shape[0]) if targets is None else targets
    return rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32), targets.astype(np.uint32)


def syndromes(H: Sparse, words: Array) -> Array:
    found, sums = np.empty((len(words), H.shape[0]), np.uint8), sums_of(H)
    for first in range(0, len(words), WORDS):
        totals = np.zeros(H.shape[0], np.uint64)
        add_sums(sums, to_slices(frozen(words[first : first + WORDS])), totals)
        from_slices(totals, found[first : first + WORDS])
    return found


@kernel
def add_sums(sums: Sums, slices: Array, totals: Array) -> None:
    """`totals` may be `slices`. A row that holds its own target then sets it to the sum of the others."""
    starts, columns, targets = sums
    for row in range(len(targets)):
        total = np.uint64(0)
        for one in range(starts[row], starts[row + 1]):
            total ^= slices[columns[one]]
        totals[targets[row]] ^= total


@kernel
def to_slices(words: Array) -> Array:
    """Eight words go into a row of bytes first, since the processor takes many bytes in a step."""
    slices, eight = np.zeros(words.shape[1], np.uint64), np.zeros(words.shape[1], np.uint8)
    for index in range(len(words)):
        word, weight = words[index], np.uint8(1 << index % 8)
        for position in range(len(word)):
            eight[position] |= weight if word[position] else np.uint8(0)
        if index % 8 == 7 or index == len(words) - 1:
            for position in range(len(word)):
                slices[position] |= np.uint64(eight[position]) << np.uint64(index & ~7)
                eight[position] = 0
    return slices


@kernel
def from_slices(slices: Array, words: Array) -> None:
    eight = np.empty(len(slices), np.uint8)
    for index in range(len(words)):
        word, weight = words[index], np.uint8(1 << index % 8)
        if index % 8 == 0:
            for position in range(len(word)):
                eight[position] = slices[position] >> np.uint64(index)
        for position in range(len(word)):
            word[position] = eight[position] & weight != 0
