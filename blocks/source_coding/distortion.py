"""The meter of distortion."""

import copy
import math

from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.gauge import Gauge
from blocks.core.holder import is_channel
from blocks.core.knowledge import power
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.sums import Scale
from blocks.core.wire import Wire
from blocks.source_coding.coders import SourceDecoder

#: A signal that arrives exactly reads this, since a reading is finite.
MAX_SDR_DB = 300


@declared
class DistortionMeter(Gauge):
    r"""Measures the signal-to-distortion ratio (SDR) of an analog signal, in dB.

    With the source's samples $x_i$ and their reconstructions $\hat x_i$, the reading `"SDR"` is

    $$\mathrm{SDR} = 10 \log_{10} \frac{\sum_i x_i^2}{\sum_i (x_i - \hat x_i)^2}.$$

    The distortion holds quantisation noise, overload and channel errors. One error in the top bit of 8-bit PCM adds as
    much as 200,000 samples add by quantisation, and a run may have seen few such errors, or none. So the lower end of
    the interval allows for errors that are as large as the decoder can make, and that have not yet been seen. Without
    an error meter, a point ends once the SDR is known to $1/\sqrt{\text{min\_errors}}$ dB, which is 0.1 dB by default.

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
    _worst: float | None = None

    def connect(self, wire: Wire) -> Block:
        meter, stages = copy.copy(self), list(wire.upstream())
        decoder = next((stage.block for stage in stages if stage.block._reconstructs), None)
        if isinstance(decoder, SourceDecoder) and any(is_channel(s.block) or s.traits.is_opaque for s in stages):
            signal = stages[-1].output.power or 1
            meter._worst = (math.sqrt(signal) + decoder.code._greatest_output(decoder._block)) ** 2 / signal  # type: ignore[attr-defined]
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
        return Scale("dB", (0, math.inf), _decibels, unseen=self._worst, tolerance=1.0)

    def _terms(self, sent: Array, received: Array, context: Context) -> tuple[Array, Array]:
        return self._measured(sent, received, context), power(sent).sum(axis=1)


def _decibels(distortion: float) -> float:
    return -10 * math.log10(max(distortion, 10 ** (-MAX_SDR_DB / 10)))
