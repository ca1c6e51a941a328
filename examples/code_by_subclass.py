"""The second way to add a code: subclass Code. Each method gets an array with one word to a row."""

import numpy as np

from blocks import Code, Link
from blocks.testing import check_code


class Parity(Code):
    """Seven bits, and one that makes their sum even."""

    n, k = 8, 7

    def encode(self, messages):
        return np.column_stack([messages, messages.sum(axis=1) % 2])

    def decode(self, words):
        return words[:, : self.k]

    def decode_soft(self, llrs):
        """Wagner's rule: if the parity fails, flip the least reliable bit."""
        bits = llrs < 0
        bits[np.arange(len(bits)), np.abs(llrs).argmin(axis=1)] ^= bits.sum(axis=1) % 2 == 1
        return bits[:, : self.k]


check_code(Parity())
print(Link.standard(Parity(), soft=True).sweep(ebn0_db=[2, 4, 6], seed=1))
