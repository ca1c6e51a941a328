"""Flat fading, which goes in front of the noise."""

import copy
import math
from fractions import Fraction

import numpy as np

from blocks.channels.awgn import AWGN, add_gaussian
from blocks.core.arguments import real_number, whole_number
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.symbols import require_symbols
from blocks.core.wire import Wire
from blocks.modulation.mapper import Demapper, Mapper


class Rician(Channel):
    """Multiplies the symbols by a random complex gain of unit mean power: a steady path plus many scattered ones.

    Write `Rician(K) >> AWGN()`. The Demapper knows the gains.

    Args:
        K: The power of the steady path over that of the scattered ones, as a ratio and not in dB.
        block_symbols: How many symbols share one gain. On a waveform, the gain lasts for their samples.
    """

    takes = gives = (Symbols, Samples)
    reads_level = False

    def __init__(self, K: float, block_symbols: int = 1) -> None:
        self.K = real_number("K", K, 0, 1000)
        self.block_symbols = self.size_in = self.size_out = whole_number("block_symbols", block_symbols)

    @property
    def detail(self) -> str:
        details = [f"K = {self.K:g}"] * (self.K > 0) + [f"blocks of {self.block_symbols}"] * (self.block_symbols > 1)
        return ", ".join(details)

    def connect(self, wire: Wire) -> Block:
        if wire.driver and isinstance(wire.driver.block, AWGN):
            raise WiringError(
                f"{self.label} would fade the noise of {wire.driver.block.label} too: put it first or, "
                "for a relay that amplifies, put its Gain between them"
            )
        size = self.block_symbols * _items_per_symbol(wire)
        if size.denominator > 1:
            raise WiringError(
                f"{self.label} would hold a gain for {float(size):g} samples: "
                f"make block_symbols a multiple of {_items_per_symbol(wire).denominator}"
            )
        fading = copy.copy(self)
        fading.size_in = fading.size_out = int(size)
        return fading

    def process(self, x: Array, context: Context) -> Array:
        steady = np.full((len(x), 1), math.sqrt(self.K / (self.K + 1)), np.complex64)
        return context.fade(x, add_gaussian(steady, math.sqrt(0.5 / (self.K + 1)), context.rng))


class Rayleigh(Rician):
    """Multiplies the symbols by a random complex Gaussian gain of unit mean power: fading with no steady path.

    Write `Rayleigh() >> AWGN()`. `block_symbols` is how many symbols share one gain.
    """

    def __init__(self, block_symbols: int = 1) -> None:
        super().__init__(0, block_symbols)


def _items_per_symbol(wire: Wire) -> Fraction:
    for stage in wire.upstream():
        if wire.kind is Samples and stage.input.kind is not Samples:
            if stage.input.kind is Symbols:
                return _items_per_symbol(stage.input) * wire.density / stage.input.density
            return stage.span * wire.density / require_symbols(stage)
    mapper = wire.innermost(Mapper, Demapper)
    return Fraction(mapper.size_out if mapper else 1)
