"""The phase noise of a free-running oscillator."""

import copy
import math
from dataclasses import replace

import numpy as np

from blocks.channels.awgn import add_gaussian, with_quadrature
from blocks.channels.impairments import phasors
from blocks.core.arguments import real_number
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.offsets import Table
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.wire import Wire
from blocks.core.wiring.bursts import burst_on


@declared
class PhaseNoise(Channel):
    r"""Wiener phase noise, as of a free-running oscillator. The receiver is not told of it.

    The phase of symbol or sample $k$ is a random walk, which starts from $\theta_0 = 0$ in each burst:

    $$y_k = x_k \, e^{j\theta_k}, \qquad \theta_{k+1} = \theta_k + w_k, \qquad
    w_k \sim \mathcal{N}(0, 2\pi \Delta\nu).$$

    A carrier then has a Lorentzian spectrum, whose full width at half its height is the linewidth $\Delta\nu$. Without
    a `Framer`, a burst is about 4,096 symbols.

    Args:
        linewidth: The linewidth $\Delta\nu$, from 0 to 1 cycle a symbol or, on a waveform, a sample.

    Examples:
        >>> phases = np.angle(PhaseNoise(1e-4)(np.ones((2000, 101)), seed=1))
        >>> print(f"{phases[:, 100].var():.2f}")  # 100 steps of variance 2π·1e-4
        0.06
    """

    takes = gives = (Symbols, Samples)
    reads_level = False
    impairs = _needs_bursts = _needs_baseband = _tells_offsets = _takes_windows = True

    def __init__(self, linewidth: float) -> None:
        self.linewidth = real_number("linewidth, in cycles a symbol or sample,", linewidth, 0, 1)

    @property
    def detail(self) -> str:
        return f"linewidth {self.linewidth:g}"

    def connect(self, wire: Wire) -> Block:
        if wire.mixing and wire.mixing.receive > 1:
            raise WiringError(f"{self.label} takes the signal of one antenna: put it after the Equalizer")
        noise = copy.copy(self)
        noise._burst = burst_on(wire)
        noise.size_in = noise.size_out = noise._burst.items_on(wire, self)
        return noise

    def process(self, x: Array, context: Context) -> Array:
        x = with_quadrature(x, context)
        steps = add_gaussian(np.zeros(x.shape, np.float32), math.sqrt(2 * np.pi * self.linewidth), context.rng)
        phases = np.cumsum(steps, axis=1, dtype=float) - steps[:, :1]
        context.known = replace(context.known, offsets=context.known.offsets.rotated(Table(phases)))
        return x * phasors(phases)
