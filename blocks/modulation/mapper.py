"""The blocks that hold a modulation."""

import copy

import numpy as np

from blocks.core.arguments import instance_of, one_of
from blocks.core.block import Block, noise_gain_before
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.signals import Array, Bits, LLRs, Symbols
from blocks.core.wire import Wire
from blocks.modulation.constellation import Constellation


class Mapper(Block):
    """Sends each group of bits as the point with that label.

    >>> from blocks import BPSK
    >>> Mapper(BPSK())([0, 1, 1])
    array([ 1., -1., -1.], dtype=float32)
    """

    takes = Bits
    gives = Symbols

    def __init__(self, modulation: Constellation) -> None:
        self.modulation = instance_of("modulation", modulation, Constellation, "QAM(16)")
        self.size_in, self.size_out = modulation.bits_per_symbol, modulation.points[0].size
        self.power_gain = modulation.energy / self.size_out

    @property
    def detail(self) -> str:
        return self.modulation.name

    def process(self, x: Array, context: Context) -> Array:
        return self.modulation.modulate(x)


class Demapper(Block):
    """Gives the bits of the nearest point or, if `soft`, an LLR for each bit.

    It divides out any gains that a fading channel has applied with `context.fade`, and weighs its LLRs by them.

    Args:
        method: For LLRs, "exact" (the default) sums over all the points, and "max-log" keeps the nearest of each sum.

    >>> from blocks import BPSK
    >>> Demapper(BPSK())([0.5, -2.0])
    array([0, 1], dtype=uint8)
    >>> Demapper(BPSK(), soft=True)([0.5, -2.0], n0=1)
    array([ 2., -8.], dtype=float32)
    """

    takes = Symbols
    undoes = Mapper
    _noise_scale = 1.0

    def __init__(self, modulation: Constellation, soft: bool = False, *, method: str | None = None) -> None:
        self.modulation = instance_of("modulation", modulation, Constellation, "QAM(16)")
        self.soft = one_of("soft", soft, (False, True))
        if method is not None and not soft:
            raise ValueError(f"method={method!r} chooses how LLRs are computed, so it needs soft=True")
        self.method = one_of("method", method or "exact", ("exact", "max-log")) if soft else "hard"
        self.gives = LLRs if soft else Bits
        self.size_in, self.size_out = modulation.points[0].size, modulation.bits_per_symbol

    @property
    def detail(self) -> str:
        return f"{self.modulation.name}, {self.method}{' LLR' if self.soft else ''}"

    def connect(self, wire: Wire) -> Block:
        mapper = wire.innermost(Mapper, Demapper)
        if mapper and not self.modulation.has_points_of(mapper.modulation):
            raise WiringError(
                f"{self.label} has other points or labels than {mapper.label}: give both the same modulation"
            )
        demapper = copy.copy(self)
        demapper._noise_scale = noise_gain_before(wire)
        return demapper

    def process(self, x: Array, context: Context) -> Array:
        strengths = None
        if (gains := context.side.get("gains")) is not None:
            if np.size(gains) != x.size:
                raise ValueError(f"context.side['gains'] must match its {x.size} inputs, not be {np.size(gains)}")
            gains = np.reshape(gains, x.shape).astype(np.complex64, copy=False)
            powers = np.maximum(gains.real**2 + gains.imag**2, np.float32(1e-30))
            x, strengths = x * gains.conj() / powers, powers[:, 0].copy()
        if self.soft:
            return self.modulation.llrs(x, context.n0 * self._noise_scale, self.method == "exact", strengths)
        return self.modulation.decide(x)
