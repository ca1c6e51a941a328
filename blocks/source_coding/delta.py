"""Delta modulation."""

import math

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.arguments import real_number
from blocks.core.declaration import declared
from blocks.core.signals import Array, frozen
from blocks.source_coding.lossy import AMPLITUDES, LossyCode


@declared
class DeltaModulation(LossyCode):
    r"""Delta modulation: one bit a sample says whether a staircase goes up or down, to follow the signal.

    With the step $\Delta$, the bit is 1 where $x_k \ge \hat x_{k-1}$, and

    $$\hat x_k = \hat x_{k-1} + \Delta \operatorname{sgn}(x_k - \hat x_{k-1}).$$

    A step that is too small causes *slope overload*: the staircase falls behind wherever $|x_k - x_{k-1}| > \Delta$.
    To follow a sine of amplitude $A$ and $f$ cycles a sample takes $\Delta \ge 2 \pi f A$, which is 0.088 for
    `AnalogSource("sine")`. A larger step causes more *granular noise*, of about $\Delta^2 / 3$. No filter follows the
    staircase, so all of that noise counts as distortion. It suits only signals that change little between samples.

    The staircase starts from 0 in each packet, which by default has 4,096 samples, and must first climb to the signal.
    A channel error shifts it by $2\Delta$ for the rest of the packet. A longer packet therefore has less distortion
    without errors, and more with them.

    Args:
        step: The step $\Delta$.

    Examples:
        The staircase hunts about a constant signal, and then falls behind a jump:

        >>> code = DeltaModulation(0.5)
        >>> bits = code.encode([0.2, 0.2, 0.2, 0.2, 2, 2, 2])
        >>> bits
        array([1, 0, 1, 0, 1, 1, 1], dtype=uint8)
        >>> code.decode(bits)
        array([0.5, 0. , 0.5, 0. , 0.5, 1. , 1.5], dtype=float32)
    """

    _bits_a_sample = 1
    _default_block = 4096

    def __init__(self, step: float) -> None:
        self.step = real_number("step", step, *AMPLITUDES)
        self.name = f"Delta modulation, step {self.step:g}"

    def _to_bits(self, packets: Array) -> Array:
        bits = np.empty(packets.shape, np.uint8)
        _track(frozen(packets), self.step, bits)
        return bits

    def _to_samples(self, packets: Array) -> Array:
        heights = np.cumsum(2 * packets.astype(np.int8) - 1, axis=1, dtype=np.int32)
        return (heights * self.step).astype(np.float32)

    def _worst_error(self, rms: float, wrong_bits: float) -> float:
        """Each wrong bit shifts the staircase by two steps. In a long burst it walks at random, as the signal moves."""
        return 2 * min(wrong_bits * self.step, math.sqrt(wrong_bits) * self.step + rms)


@kernel
def _track(packets: Array, step: float, bits: Array) -> None:
    """The height is counted in whole steps, so that rounding cannot part it from the decoder's."""
    for packet in range(len(packets)):
        height = 0
        for i in range(packets.shape[1]):
            is_up = packets[packet, i] >= height * step
            bits[packet, i] = is_up
            height += 2 * is_up - 1
