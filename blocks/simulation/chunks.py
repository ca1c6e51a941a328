"""A chunk: the unit of work, small enough to stay in the processor's cache."""

import struct
from dataclasses import dataclass

import numpy as np

from blocks.core.axes import levels
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.meter import Counts

#: Items on the busiest wire in one chunk. Changing it changes the counts that a seed gives.
CHUNK_ITEMS = 2**17


def chunk_bits(chain: Chain) -> int:
    """Information bits in a full chunk: a whole number of the chain's periods."""
    return chain.period * max(1, CHUNK_ITEMS // chain.period_items)


@dataclass(frozen=True)
class Point:
    """One point of a sweep, cut into chunks that can run anywhere and in any order."""

    chain: Chain
    axis: str
    value: float
    seed: int
    max_bits: int

    @property
    def chunks(self) -> int:
        return -(-self.max_bits // chunk_bits(self.chain))

    def bits(self, index: int) -> int:
        """The information bits of a chunk. The last is cut short, to whole periods."""
        size, period = chunk_bits(self.chain), self.chain.period
        return min(size, -(-(self.max_bits - index * size) // period) * period)

    def context(self, index: int) -> Context:
        """Randomness that depends on the seed, the point's value and the chunk's index, and on nothing else."""
        # Rounding lets 0.3 and 0.1 + 0.2 be the same point. Adding 0.0 does the same for −0.0 and 0.0.
        value_words = struct.unpack("<2I", struct.pack("<d", float(f"{self.value:.12g}") + 0.0))
        stream = np.random.SeedSequence(self.seed, spawn_key=(*value_words, index))
        context = Context(seed=stream, **levels(self.chain, (self.axis, self.value)))
        context.start = index * chunk_bits(self.chain)
        return context

    def run(self, indexes: range) -> list[list[Counts]]:
        """Each chunk's counts, for each meter."""
        return [self.chain.count(self.chain.generate(self.bits(i), self.context(i))) for i in indexes]
