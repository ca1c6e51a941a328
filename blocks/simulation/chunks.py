"""A chunk: the unit of work, small enough to stay in the processor's cache."""

import math
import secrets
import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from blocks.core.arguments import whole_number
from blocks.core.axes import levels
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.meter import Counts

#: Items on the busiest wire in one chunk. Changing it changes the counts that a seed gives.
CHUNK_ITEMS = 2**17
#: How far a chunk may grow for a block that wants many words at once.
MAX_CHUNK_ITEMS = 2**23


def choose_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that is short enough to retype and to survive a spreadsheet."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)


def chunk_bits(chain: Chain) -> int:
    """Information bits in a full chunk: a whole number of the chain's periods."""
    batch = math.ceil(max(stage.span * stage.block.words_at_once for stage in chain.stages) / chain.period)
    periods = max(1, CHUNK_ITEMS // (batch * chain.period_items)) * batch
    return chain.period * max(1, min(periods, MAX_CHUNK_ITEMS // chain.period_items))


@dataclass(frozen=True)
class Point:
    """One point of a sweep, cut into chunks that can run anywhere and in any order."""

    chain: Chain
    axis: str
    value: float
    seed: int
    max_bits: int

    @cached_property
    def chunk_bits(self) -> int:
        return chunk_bits(self.chain)

    @cached_property
    def chunks(self) -> int:
        return -(-self.max_bits // self.chunk_bits)

    @cached_property
    def _levels(self) -> dict[str, Any]:
        return levels(self.chain, (self.axis, self.value))

    def bits(self, index: int) -> int:
        """The information bits of a chunk. The last is cut short, to whole periods."""
        size, period = self.chunk_bits, self.chain.period
        return min(size, -(-(self.max_bits - index * size) // period) * period)

    def context(self, index: int) -> Context:
        """Randomness that depends on the seed, the point's value and the chunk's index, and on nothing else."""
        # Rounding lets 0.3 and 0.1 + 0.2 be the same point. Adding 0.0 does the same for −0.0 and 0.0.
        value_words = struct.unpack("<2I", struct.pack("<d", float(f"{self.value:.12g}") + 0.0))
        stream = np.random.SeedSequence(self.seed, spawn_key=(*value_words, index))
        context = Context(seed=stream, **self._levels)
        context.start = index * self.chunk_bits
        return context

    def run(self, indexes: range) -> list[list[Counts]]:
        """Each chunk's counts, for each meter."""
        return [self.chain.count(self.chain.generate(self.bits(i), self.context(i))) for i in indexes]
