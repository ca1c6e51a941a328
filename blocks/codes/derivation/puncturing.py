"""Puncturing: raising a code's rate by leaving out some of its bits."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.algebra.matrices import MAX_MATRIX_ENTRIES, reduce_rows
from blocks.compiled.packing import put_columns, take_columns
from blocks.core.arguments import show
from blocks.core.signals import Array, Bits, frozen


class Puncturing:
    """A pattern of 1 (send) and 0 (drop), repeated along a word of `full_size` bits that come `streams` to a step.

    Attributes:
        pattern: One period, indexed [step, stream].
        size: The bits that are left.
    """

    def __init__(self, pattern: ArrayLike | None, full_size: int, streams: int, name: str) -> None:
        table = np.ones(streams, np.uint8) if pattern is None else Bits.check(pattern, name)
        is_matrix = table.ndim == 2 and len(table) == streams
        if not table.any() or not (is_matrix or table.ndim == 1):
            raise ValueError(
                f"{name} must keep some bit, and be a list or a matrix of {streams} rows, not {show(table.tolist())}"
            )
        # A list is repeated until it ends where a step does.
        self.pattern = np.resize(table.T, (math.lcm(table.size, streams) // streams, streams))
        self.full_size = full_size
        self.kept = np.flatnonzero(np.resize(self.pattern, full_size))
        self.size = len(self.kept)

    def drop(self, words: Array) -> Array:
        return words if self.size == self.full_size else take_columns(frozen(words), frozen(self.kept))

    def restore(self, llrs: Array) -> Array:
        """Depuncturing: the LLRs at their positions in the full word, with an erasure, 0, for each punctured bit."""
        return llrs if self.size == self.full_size else put_columns(frozen(llrs), self.kept, self.full_size)


def sent_by_streams(pattern: ArrayLike | None, streams: int, steps: int, full_size: int, name: str) -> Array:
    """1 for each bit of a word that is sent. The pattern is repeated for `steps`, and what follows is sent whole."""
    sent = np.ones(full_size, np.uint8)
    sent[: streams * steps] = np.resize(Puncturing(pattern, full_size, streams, name).pattern, streams * steps)
    return sent


def lost_bits(encode: Callable[[Array], Array], k: int, full_size: int) -> int | None:
    """The dimension of the messages that share a punctured codeword, unless that is too hard to find."""
    if k * full_size > MAX_MATRIX_ENTRIES:
        return None
    # The built-in codes are linear, but for a CRC's constant, so the rank of the unit messages' words decides.
    words = encode(np.eye(k + 1, k, dtype=np.uint8))
    return k - len(reduce_rows(words[:-1] ^ words[-1]).rows)
