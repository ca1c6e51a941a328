"""A code as a class.

The second way to add a code: subclass Code. Each method gets an array with one word to a row. One parity bit mends
nothing with hard decisions, and yet gains with soft ones.
"""

import numpy as np
from matplotlib import pyplot

from blocks import Code, Link, plot_curves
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
links = [Link.standard(Parity(), soft=soft) for soft in (False, True)]
plot_curves([link.sweep(range(8), seed=1) for link in links], Link.standard().theory(range(8)))
pyplot.show()
