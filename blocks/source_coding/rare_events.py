"""The events that can dominate the distortion although a run has seen none, as bit errors and overload do."""

from __future__ import annotations

import math
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from blocks.core.holder import is_channel
from blocks.core.signals import Array
from blocks.core.wire import Stage
from blocks.source_coding.analog import AnalogSource
from blocks.source_coding.coders import SourceEncoder
from blocks.source_coding.densities import cell_moments
from blocks.source_coding.lossy import LossyCode
from blocks.source_coding.pcm import PCM

#: A passage of a long array is met or missed as a whole. It has about as many samples as a chunk of a sweep.
_PASSAGE = 2**17
#: Each named signal is tabulated on this grid.
_GRID = (-30, 30, 6001)


class RareEvents(NamedTuple):
    """The size of an event is the squared error that it adds.

    Attributes:
        corrupted: The size of a sample in a burst of bit errors, at worst. It is 0 if nothing can corrupt the bits.
        tail: For the events of the signal itself: some sizes, each with the mean squared error that events of at least
            that size cause. It is empty unless the signal and the code are known.
    """

    corrupted: float = 0.0
    tail: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, stages: list[Stage]) -> RareEvents:
        """From the stages before a meter, in order."""
        return cls(_corrupted(stages), _tail(stages))

    def largest(self, samples: int, burst_samples: int) -> float:
        """What one more event may add to a run. Those that are very rare can have been missed by only their mean."""
        return max([self.corrupted * burst_samples, *(min(size, mean * samples) for size, mean in self.tail)])


def lossy_code_of(stage: Stage) -> LossyCode | None:
    block = stage.block
    return block.code if isinstance(block, SourceEncoder) and isinstance(block.code, LossyCode) else None


def _corrupted(stages: list[Stage]) -> float:
    worst = 0.0
    for index, encoder in enumerate(stages):
        if code := lossy_code_of(encoder):
            carriers = list(takewhile(lambda stage: not stage.block._reconstructs, stages[index + 1 :]))
            if any(is_channel(stage.block) or stage.traits.is_opaque for stage in carriers):
                reach = max(max(stage.span, stage.block.memory / stage.input.density) for stage in carriers)
                wrong_bits = max(1.0, float(reach * encoder.output.density))
                worst = max(worst, code._worst_error(math.sqrt(encoder.input.power or 1), wrong_bits) ** 2)
    return worst


def _tail(stages: list[Stage]) -> tuple[tuple[float, float], ...]:
    source, encoder = stages[0], next(filter(lossy_code_of, stages), None)
    if not (encoder and (code := lossy_code_of(encoder)) and isinstance(source.block, AnalogSource)):
        return ()
    signal, gain = source.block.signal, math.sqrt((encoder.input.power or 1) / (source.output.power or 1))
    if not isinstance(signal, str):
        sizes = np.add.reduceat(_squared_errors(code, gain * signal), np.arange(0, len(signal), _PASSAGE))
        means = sizes / len(signal)
    elif isinstance(code, PCM):
        grid = np.linspace(*_GRID)
        sizes = _squared_errors(code, gain * (grid[:-1] + grid[1:]) / 2)
        means = sizes * cell_moments(signal, grid).probability[1:-1]
    else:
        return ()
    steps = sizes.max() * 0.5 ** np.arange(0, 40, 0.5)
    return tuple((float(size), float(means[sizes >= size].sum())) for size in steps)


def _squared_errors(code: LossyCode, samples: Array) -> Array:
    bits = code._to_bits(samples.astype(np.float32)[None])
    return (code._to_samples(bits.reshape(1, -1)).reshape(-1) - samples.astype(float)) ** 2
