"""A chunk: the unit of work, small enough to stay in the processor's last cache."""

import bisect
import math
import secrets
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np

from blocks.core.arguments import whole_number
from blocks.core.axes import levels
from blocks.core.chain import Chain
from blocks.core.context import Context, Observer
from blocks.core.errors import BlockError
from blocks.core.meter import Counts
from blocks.core.recorder import Recorder, Run
from blocks.core.sums import Sums
from blocks.core.wire import Stage
from blocks.core.wiring.statistics import length_factor

#: Items on the busiest wire in a point's first chunk, and in its largest. Each chunk is twice the one before, so a
#: point with many errors ends early and a long one spends little on bookkeeping. They fix the counts that a seed gives.
FIRST_CHUNK_ITEMS = 2**16
CHUNK_ITEMS = 2**20
#: How far a chunk may grow for a block that wants many words at once.
MAX_CHUNK_ITEMS = 2**25
_GRANULES = 8


def choose_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that is short enough to retype and to survive a spreadsheet."""
    return secrets.randbits(32) if seed is None else whole_number("seed", seed, 0)


@cache
def keep_freed_memory() -> None:
    """glibc hands each chunk's arrays back to the system, and takes page faults to get them again.

    It keeps up to twice the largest block that it has seen freed, so show it a large one.
    """
    np.empty(2**25 - 2**16, np.uint8)


def chunk_bits(chain: Chain, items: int = CHUNK_ITEMS) -> int:
    """Information bits in a chunk of about that many items: a whole number of the chain's periods."""
    items //= max(stage.block._chunk_divisor for stage in chain.every_stage)
    batch = math.ceil(max(map(_wanted_bits, chain.every_stage)) / chain.period)
    periods = max(1, items // (batch * chain.period_items)) * batch
    return chain.period * max(1, min(periods, MAX_CHUNK_ITEMS // chain.period_items))


def _wanted_bits(stage: Stage) -> Fraction:
    """The information bits that let a block run at full speed, and that make a Packer's padding a small share."""
    if stage.block._packs:
        return _GRANULES * stage.block._granule / stage.output.density / length_factor(stage.output)  # type: ignore[attr-defined]
    return stage.span * stage.block.words_at_once / length_factor(stage.input)


@dataclass(frozen=True)
class Point:
    """One point of a sweep, cut into chunks that can run anywhere and in any order."""

    chain: Chain
    axis: str
    value: float
    seed: int
    max_bits: int

    @cached_property
    def _sizes(self) -> list[int]:
        doublings = (CHUNK_ITEMS // FIRST_CHUNK_ITEMS).bit_length()
        return [chunk_bits(self.chain, FIRST_CHUNK_ITEMS << i) for i in range(doublings)]

    def start(self, index: int) -> int:
        """The information bits before a chunk."""
        return sum(self._sizes[:index]) + max(0, index - len(self._sizes)) * self._sizes[-1]

    @cached_property
    def chunks(self) -> int:
        return bisect.bisect_left(range(self.max_bits + 1), self.max_bits, key=self.start)

    @cached_property
    def levels(self) -> dict[str, Any]:
        return levels(self.chain, (self.axis, self.value))

    @property
    def key(self) -> float:
        """Rounding lets 0.3 and 0.1 + 0.2 be the same point. Adding 0.0 does the same for −0.0 and 0.0."""
        return float(f"{self.value:.12g}") + 0.0

    def bits(self, index: int) -> int:
        """The information bits of a chunk. The last is cut short, to whole periods."""
        period = self.chain.period
        return min(self.start(index + 1), -(-self.max_bits // period) * period) - self.start(index)

    def cut_to(self, items: int) -> "Point":
        """The same point with one short chunk, of about that many items on the busiest wire."""
        return replace(self, max_bits=max(1, items // self.chain.period_items) * self.chain.period)

    def is_whole(self, index: int) -> bool:
        return self.start(index) + self.bits(index) == self.start(index + 1)

    def context(self, index: int) -> Context:
        """Randomness that depends on the seed, the point's value and the chunk's index, and on nothing else."""
        value_words = struct.unpack("<2I", struct.pack("<d", self.key))
        stream = np.random.SeedSequence(self.seed, spawn_key=(*value_words, index))
        context = Context(seed=stream, **self.levels)
        context.start = self.start(index)
        return context

    def generate(self, index: int, context: Context) -> None:
        """Run one chunk, for the context's observer to see."""
        with self._blamed():
            self.chain.generate(self.bits(index), context)

    def record(self, index: int, observer: Observer | None = None) -> list[Run]:
        """Every run of every stage in one chunk."""
        context = self.context(index)
        context.observer = recorder = Recorder(observer)
        self.generate(index, context)
        return recorder.runs

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except BlockError as error:
            raise BlockError(f"at {self.axis}={self.value:g}, {error}") from error.__cause__

    def run(self, indexes: range) -> list[list[Counts | Sums]]:
        """Each chunk's counts, for each meter."""
        keep_freed_memory()
        with self._blamed():
            return [self.chain.count(self.bits(i), self.context(i)) for i in indexes]
