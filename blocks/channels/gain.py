"""A constant gain or loss."""

import numpy as np

from blocks.core.arguments import real_number
from blocks.core.block import Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.hooks import OnPairs
from blocks.core.signals import Array, Samples, Symbols


@declared
class Gain(Channel):
    r"""A constant gain or loss that the receiver knows, such as a path loss or an amplifier.

    $$y = 10^{G/20} \, x.$$

    Before the noise, it changes the received SNR by $G$ dB. After the noise, it scales signal and noise alike, as an
    amplify-and-forward relay does. It is part of the channel, so the sweep's SNR does not include it.

    Args:
        db: The power gain $G$, in dB. A loss is negative.

    Examples:
        >>> Gain(-20)([1.0, -3.0])
        array([ 0.1, -0.3], dtype=float32)
    """

    takes = gives = (Symbols, Samples)
    reads_level = False
    _on_pairs = OnPairs.SAME
    _tells_offsets = True

    def __init__(self, db: float) -> None:
        self.db = real_number("db", db, -200, 200)
        self.power_gain = 10 ** (self.db / 10)

    @property
    def detail(self) -> str:
        return f"{self.db:+g} dB"

    def process(self, x: Array, context: Context) -> Array:
        return context.fade(x, np.float32(self.power_gain**0.5))
