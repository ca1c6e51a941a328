"""How many codewords have each weight."""

import numpy as np

from blocks.codes.algebra.matrices import pack_rows
from blocks.compiled.kernel import kernel
from blocks.core.signals import Array

MAX_DIMENSION = 26
MAX_LENGTH = 4096


def enumerate_weights(basis: Array) -> list[int]:
    """The weights of all the sums of the independent rows of `basis`."""
    return _walk(pack_rows(basis), basis.shape[1]).tolist()


def macwilliams(dual_weights: list[int]) -> list[int]:
    """A code's weights from those of its dual: A_w = Σ B_j K_w(j) / Σ B_j, with K the Krawtchouk polynomials."""
    n = len(dual_weights) - 1
    totals = [0] * (n + 1)
    for j, count in enumerate(dual_weights):
        previous, current = 0, 1
        for w in range(n + 1 if count else 0):
            totals[w] += count * current
            previous, current = current, ((n - 2 * j) * current - (n - w + 1) * previous) // (w + 1)
    size = sum(dual_weights)
    return [total // size for total in totals]


@kernel
def _walk(basis: Array, n: int) -> Array:
    """Visit the sums in Gray order, where each differs from the last by one row."""
    counts = np.zeros(n + 1, np.int64)
    counts[0] = 1
    word = np.zeros(basis.shape[1], np.uint64)
    for step in range(1, 1 << len(basis)):
        row = 0
        while not step >> row & 1:
            row += 1
        weight = 0
        for j in range(len(word)):
            word[j] ^= basis[row, j]
            rest = word[j]
            while rest:
                rest &= rest - np.uint64(1)
                weight += 1
        counts[weight] += 1
    return counts
