"""A power amplifier that saturates."""

import copy
import math
from typing import NamedTuple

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


class OperatingPoint(NamedTuple):
    """What an amplifier does to one signal.

    Attributes:
        saturation: The power of the input that saturates it.
        scale: The gain that restores the mean power.
        linear_gain: The gain of the undistorted part of the output, after that.
    """

    saturation: float
    scale: float
    linear_gain: float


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
    measures the scale and $\alpha$ once, on a sample of the signal. Called alone, the block measures its input.

    Args:
        backoff_db: The input back-off, in dB. Far below 0, the amplifier is a hard limiter.
        smoothness: Rapp's $p$, from 0.5 to 100. The greater it is, the sharper is the knee.

    Examples:
        >>> from blocks import QAM, EVMMeter, Mapper, Source
        >>> link = Source() >> Mapper(QAM(16)) >> Amplifier(3) >> EVMMeter()
        >>> print(f"{link.sweep(seed=1).readings['EVM'].value[0]:.3f}")
        0.050
    """

    takes = gives = (Symbols, Samples)
    reads_level = False
    impairs = _needs_baseband = _tells_offsets = True
    _point: OperatingPoint | None = None

    def __init__(self, backoff_db: float, smoothness: float = 2) -> None:
        self.backoff_db = real_number("backoff_db", backoff_db, -100, 100)
        self.smoothness = real_number("smoothness", smoothness, 0.5, 100)

    @property
    def detail(self) -> str:
        return f"back-off {self.backoff_db:g} dB" + f", smoothness {self.smoothness:g}" * (self.smoothness != 2)

    def connect(self, wire: Wire) -> Block:
        amplifier = copy.copy(self)
        amplifier._point = None
        if (signal := typical_signal(wire)) is not None:
            powers = power(signal)
            mean = float(powers.mean(dtype=float)) if is_biased(wire) else wire.power
            amplifier._point = self._operating_point(powers, mean / duty_cycle(wire))
        return amplifier

    def process(self, x: Array, context: Context) -> Array:
        powers = power(x)
        saturation, scale, gain = self._point or self._operating_point(powers, float(powers.mean(dtype=float)))
        y = x * (self._compression(powers, saturation) * np.float32(scale / gain))
        return y if gain == 1 else context.fade(y, np.float32(gain))

    def _operating_point(self, powers: Array, mean_power: float) -> OperatingPoint:
        if not (mean_power and (total := powers.sum(dtype=float))):
            return OperatingPoint(1.0, 1.0, 1.0)
        saturation = mean_power * 10 ** (self.backoff_db / 10)
        gains = self._compression(powers, saturation)
        scale = math.sqrt(total / np.sum(powers * gains**2, dtype=float))
        return OperatingPoint(saturation, scale, round(scale * float(np.sum(powers * gains, dtype=float) / total), 6))

    def _compression(self, powers: Array, saturation: float) -> Array:
        """A(r)/r. The larger of the two powers is taken out of the sum, so that nothing overflows."""
        drive, p = powers / np.float32(saturation), self.smoothness
        larger = np.maximum(drive, 1)
        return (1 + (np.minimum(drive, 1) / larger) ** p) ** (-0.5 / p) / np.sqrt(larger)
