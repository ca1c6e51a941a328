"""A power amplifier that saturates."""

import copy
import math

import numpy as np

from blocks.core.arguments import real_number
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.knowledge import power
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.wire import Wire
from blocks.core.wiring.bursts import duty_cycle
from blocks.core.wiring.statistics import is_biased, typical_signal


@declared
class Amplifier(Channel):
    r"""A solid-state power amplifier, by Rapp's model. It compresses the amplitude $r$ and keeps the phase.

    $$A(r) = \frac{r}{\left(1 + (r / r_\text{sat})^{2p}\right)^{1/2p}}.$$

    The input back-off is $r_\text{sat}^2$ over the mean power of the input while the burst is on, so guards and noise
    do not count. Put it after the `PulseShaper` or the `OFDMModulator`, and before any `Upconverter`.

    The output is scaled to the mean power of the input, so $E_b$ is the energy that is really sent, distortion
    included. The error rate thus shows the cost of the distortion alone, and a constant envelope loses nothing. For
    the total degradation, add the output back-off.

    By Bussgang's theorem the output is $\alpha x$ plus uncorrelated distortion. The receiver knows $\alpha$, as it
    knows a `Gain`. Its LLRs do not allow for the distortion, as they do not for that of a `Quantizer`. The link
    measures the scale and $\alpha$ once, on a sample of the signal. With no transmitter in view, as when it is called
    alone, the block takes its input to have unit power, and gives $A(r)$ unscaled.

    Args:
        backoff_db: The input back-off, in dB. Far below 0, the amplifier is a hard limiter.
        smoothness: Rapp's $p$, from 0.5 to 100. The greater it is, the sharper is the knee.

    Examples:
        >>> Amplifier(0)([0.1, 1.0, 10.0]).round(3)
        array([0.1  , 0.841, 1.   ], dtype=float32)
        >>> from blocks import QAM, EVMMeter, Mapper, Source
        >>> link = Source() >> Mapper(QAM(16)) >> Amplifier(3) >> EVMMeter()
        >>> print(f"{link.sweep(seed=1).readings['EVM'].value[0]:.3f}")
        0.050
    """

    takes = gives = (Symbols, Samples)
    reads_level = False
    impairs = _needs_baseband = _tells_offsets = True
    #: The mean power of its input, while the burst is on.
    _input_power = 1.0
    #: The gain that restores the mean power; and after that, α.
    _scale = _linear_gain = 1.0
    #: Whether it has been seen to leave its signal undistorted, as it does a constant envelope.
    _is_linear = False

    def __init__(self, backoff_db: float, smoothness: float = 2) -> None:
        self.backoff_db = real_number("backoff_db", backoff_db, -100, 100)
        self.smoothness = real_number("smoothness", smoothness, 0.5, 100)

    @property
    def detail(self) -> str:
        return f"back-off {self.backoff_db:g} dB" + f", smoothness {self.smoothness:g}" * (self.smoothness != 2)

    def connect(self, wire: Wire) -> Block:
        amplifier, signal = copy.copy(self), typical_signal(wire)
        if signal is None or not signal.any():
            amplifier._input_power = wire.power / duty_cycle(wire) or 1.0
            return amplifier
        powers = power(signal)
        mean_power = float(powers.mean(dtype=float))
        amplifier._input_power = (mean_power if is_biased(wire) else wire.power) / duty_cycle(wire)
        gains = amplifier._compression(powers)
        amplifier._scale = math.sqrt(mean_power / np.mean(powers * gains**2, dtype=float))
        amplifier._linear_gain = round(amplifier._scale * float(np.mean(powers * gains, dtype=float)) / mean_power, 6)
        amplifier._is_linear = amplifier._linear_gain == 1
        return amplifier

    def process(self, x: Array, context: Context) -> Array:
        y = x * (self._compression(power(x)) * np.float32(self._scale / self._linear_gain))
        return y if self._linear_gain == 1 else context.fade(y, np.float32(self._linear_gain))

    def _compression(self, powers: Array) -> Array:
        """A(r)/r. The larger of the two powers is taken out of the sum, so that nothing overflows."""
        drive, p = powers / np.float32(self._input_power * 10 ** (self.backoff_db / 10)), self.smoothness
        larger = np.maximum(drive, 1)
        return (1 + (np.minimum(drive, 1) / larger) ** p) ** (-0.5 / p) / np.sqrt(larger)
