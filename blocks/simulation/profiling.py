"""Where a link's time goes."""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from blocks.core.chain import Chain
from blocks.core.signals import frozen
from blocks.core.taps import Counting
from blocks.core.text import format_table
from blocks.simulation.chunks import Point

_SECONDS = 0.5


class Profile(NamedTuple):
    """The `seconds` that each of the `blocks`, by label, took for `bits` information bits on one worker."""

    blocks: tuple[str, ...]
    seconds: tuple[float, ...]
    bits: int

    @property
    def shares(self) -> tuple[float, ...]:
        return tuple(part / sum(self.seconds) for part in self.seconds)

    def __repr__(self) -> str:
        rows = [
            [label, f"{share:.1%}", f"{1e9 * seconds / self.bits:.2f}"]
            for label, share, seconds in zip(self.blocks, self.shares, self.seconds, strict=True)
        ]
        speed = f"{self.bits / sum(self.seconds) / 1e6:.3g} Mb/s on one worker"
        return f"{format_table(['block', 'share', 'ns a bit'], rows)}\n{speed}"


def profile(chain: Chain, axis: str, value: float) -> Profile:
    """Run a sweep's chunks for half a second, after one that compiles and fills the caches."""
    point = Point(chain, axis, value, 0, 10**18)
    point.run(range(1))
    seconds, chunks = np.zeros(len(chain.stages)), 0
    while seconds.sum() < _SECONDS:
        chunks += 1
        context, signal = point.context(chunks), frozen(np.empty(point.bits(chunks), np.uint8))
        context.observer = Counting([*chain.gauges, *chain.taps])
        for index, stage in enumerate(chain.stages):
            began = perf_counter()
            signal = stage.run(signal, context)
            seconds[index] += perf_counter() - began
    bits = point.start(chunks + 1) - point.start(1)
    return Profile(tuple(block.label for block in chain.blocks), tuple(seconds.tolist()), bits)
