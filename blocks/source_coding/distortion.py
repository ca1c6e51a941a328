"""The meter of distortion."""

import copy
import math

from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.gauge import Gauge
from blocks.core.knowledge import power
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.sums import Scale, Sums
from blocks.core.wire import Stage, Wire
from blocks.source_coding.analog import SINE_FREQUENCY, AnalogSource
from blocks.source_coding.rare_events import RareEvents, lossy_code_of

#: A signal that arrives exactly reads this, since a reading is finite.
MAX_SDR_DB = 300
#: Groups that follow the signal's period cut through bursts, so each must be much longer than one.
_BURSTS_IN_A_GROUP = 8
#: Two cycles of the sine, and more samples than any chunk has.
_SINE_GROUP, _WHOLE_CHUNK = round(2 / SINE_FREQUENCY), 2**40


@declared
class DistortionMeter(Gauge):
    r"""Measures the signal-to-distortion ratio (SDR) of an analog signal, in dB.

    With the source's samples $x_i$ and their reconstructions $\hat x_i$, the reading `"SDR"` is

    $$\mathrm{SDR} = 10 \log_{10} \frac{\sum_i x_i^2}{\sum_i (x_i - \hat x_i)^2}.$$

    The distortion holds quantisation noise, overload and channel errors. One error in the top bit of 8-bit PCM adds as
    much as 200,000 samples add by quantisation, and a run may have seen few such errors, or none. So the lower end of
    the 95% interval allows for one more rare event than was seen:

    - After a channel, or a block of your own between the source encoder and decoder, that is a burst of the largest
      errors that the decoder can make, as long as a codeword, a packet or a fade. Where no error was seen, the lower
      end is therefore far below the reading, and it rises only with the length of the run.
    - For an `AnalogSource`, it may also be a sample that overloads the quantiser, or the worst passage of an array.

    The samples of an array are not independent, so each repetition of it counts as one observation. So does each chunk
    of a sweep, if the array is longer than that or the code has packets. A run with too few gives no interval. The
    samples of your own source block are taken to be independent, beyond the `memory` that it declares.

    Without an error meter, a point ends once the SDR is known to $1/\sqrt{\text{min\_errors}}$ dB, which is 0.1 dB by
    default. A signal that arrives exactly reads 300 dB.

    Examples:
        Each bit of uniform PCM gives 6.02 dB:

        >>> from blocks import PCM, AnalogSource, SourceEncoder
        >>> pcm = PCM(4, limit=3**0.5)
        >>> link = AnalogSource("uniform") >> SourceEncoder(pcm) >> SourceDecoder(pcm) >> DistortionMeter()
        >>> round(float(link.sweep(seed=1).readings["SDR"].value[0]))
        24
    """

    takes = gives = (Samples, Symbols)
    _reading_name = "SDR"
    _rare_events = RareEvents()
    #: The signal, and the distortion that it causes, are correlated over so many samples.
    _period = 1

    def connect(self, wire: Wire) -> Block:
        meter, stages = copy.copy(self), list(wire.upstream())[::-1]
        if stages:
            meter._rare_events = RareEvents.of(stages)
            meter._period = _period_of(stages)
        return Gauge.connect(meter, wire)

    def measure(self, sent: Array, received: Array) -> Array:
        r"""The squared error, $\sum_i (x_i - \hat x_i)^2$, for each word.

        Args:
            sent: The source's samples, with one word to a row.
            received: Their reconstructions, in the same shape.
        """
        return power(received - sent).sum(axis=1)

    @property
    def _reading_scale(self) -> Scale:
        return Scale("dB", (0, math.inf), in_decibels, unseen=self._rare_events.largest, tolerance=1.0)

    def _terms(self, sent: Array, received: Array, context: Context) -> tuple[Array, Array]:
        return self._measured(sent, received, context), power(sent).sum(axis=1)

    def _sums(self, values: Array, weights: Array, group_words: int) -> Sums:
        if self._period > 1:
            group_words = self._period * math.ceil(_BURSTS_IN_A_GROUP * group_words / self._period)
        return Sums.of(values, weights, group_words)


def _period_of(stages: list[Stage]) -> int:
    source = stages[0].block
    if not isinstance(source, AnalogSource):
        return max(1, source.memory, source.size_out)
    if isinstance(source.signal, str):
        return _SINE_GROUP if source.signal == "sine" else 1
    # Packets may cut each repetition of an array at the same places, which are drawn once for a whole chunk.
    has_packets = any(lossy_code_of(stage) and stage.block.size_in > 1 for stage in stages)
    return _WHOLE_CHUNK if has_packets else len(source.signal)


def in_decibels(distortion: float) -> float:
    """The SDR, from the distortion as a share of the signal."""
    return -10 * math.log10(max(distortion, 10 ** (-MAX_SDR_DB / 10)))
