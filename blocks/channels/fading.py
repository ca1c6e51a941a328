"""Flat fading, which goes before the noise."""

import copy
import math
from itertools import takewhile

import numpy as np

from blocks.channels.awgn import AWGN, add_gaussian
from blocks.channels.timing import items_in
from blocks.core.arguments import real_number, whole_number
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import MismatchWarning, WiringError, warn
from blocks.core.hooks import OnPairs
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.wire import Wire

MAX_K = 1000
LINE_OF_SIGHT = (
    "For a line of sight, use one block: Multipath.rayleigh(powers_db, k_factor=K), which MIMO takes as paths="
)


@declared
class Rician(Channel):
    r"""Rician flat fading: it multiplies the signal by a random complex gain, the sum of a line-of-sight path and many
    scattered paths.

    `Rician(K) >> AWGN()` is the channel $y = hx + n$, with

    $$h = \sqrt{\frac{K}{K+1}} + \sqrt{\frac{1}{K+1}} \, w, \qquad w \sim \mathcal{CN}(0, 1).$$

    Since $E[\lvert h \rvert^2] = 1$, the sweep sets the mean SNR. $K = 0$ is Rayleigh fading, and a large $K$
    approaches AWGN. The receiver knows $h$: it has perfect channel state information (CSI). For a line of sight
    with multipath, Doppler or several antennas, use `Multipath.rayleigh(powers_db, k_factor=K)`.

    Args:
        K: The Rician K-factor, from 0 to 1,000: the power of the line-of-sight path over that of the scattered paths.
            It is a ratio, and not in dB.
        block_symbols: The coherence time of block fading, in symbols. The gain is constant within a block, and
            independent between blocks. On a waveform, a block is all the samples of that many symbols.

    Examples:
        >>> h = Rician(K=3)(np.ones(100_000), seed=1)
        >>> round(float(np.abs(h.mean()) ** 2 / h.var()), 1)
        3.0
    """

    takes = gives = (Symbols, Samples)
    reads_level = False
    _on_pairs = OnPairs.SAME

    def __init__(self, K: float, block_symbols: int = 1) -> None:
        self.K = real_number("K", K, 0, MAX_K)
        self.block_symbols = self.size_in = self.size_out = whole_number("block_symbols", block_symbols)

    @property
    def detail(self) -> str:
        details = [f"K = {self.K:g}"] * (self.K > 0) + [f"blocks of {self.block_symbols}"] * (self.block_symbols > 1)
        return ", ".join(details)

    @property
    def _fade_symbols(self) -> int:
        return self.block_symbols

    @property
    def _fading_k(self) -> float:
        return self.K

    def connect(self, wire: Wire) -> Block:
        if wire.driver and isinstance(wire.driver.block, AWGN):
            raise WiringError(
                f"{self.label} would fade the noise of {wire.driver.block.label} too: put it first or, "
                "for an amplify-and-forward relay, put its Gain between them"
            )
        self._warn_of_product(wire)
        fading = copy.copy(self)
        fading.size_in = fading.size_out = items_in(self.block_symbols, wire, self)
        return fading

    def _warn_of_product(self, wire: Wire) -> None:
        """Two Rayleigh gains in a row are a known model, and so are two hops with noise between them."""
        for stage in takewhile(lambda stage: not stage.traits.added_noise, wire.since_bits()):
            if (K := stage.block._fading_k) is not None and (K or self.K):
                warn(
                    f"{self.label} multiplies the fading of {stage.block.label} by its own, which gives deeper fades "
                    f"than either, and adds no line of sight. {LINE_OF_SIGHT}",
                    MismatchWarning,
                )
                return

    def process(self, x: Array, context: Context) -> Array:
        line_of_sight = np.full((len(x), 1), math.sqrt(self.K / (self.K + 1)), np.complex64)
        return context.fade(x, add_gaussian(line_of_sight, math.sqrt(0.5 / (self.K + 1)), context.rng))


@declared
class Rayleigh(Rician):
    r"""Rayleigh flat fading: it multiplies the signal by a complex Gaussian gain of unit mean power, as where there is
    no line of sight.

    `Rayleigh() >> AWGN()` is the channel

    $$y = hx + n, \qquad h \sim \mathcal{CN}(0, 1).$$

    The amplitude $\lvert h \rvert$ has a Rayleigh distribution, and the power $\lvert h \rvert^2$ an exponential one.
    The receiver knows $h$: it has perfect channel state information (CSI). At the mean SNR $\bar\gamma = E_b/N_0$, BPSK
    has

    $$P_b = \frac{1}{2} \left(1 - \sqrt{\frac{\bar\gamma}{1 + \bar\gamma}}\right) \approx \frac{1}{4 \bar\gamma},$$

    so the diversity order is 1. For fading that is correlated in time, use `Multipath.rayleigh([0], doppler=...)`.

    Args:
        block_symbols: The coherence time of block fading, in symbols. The gain is constant within a block, and
            independent between blocks. On a waveform, a block is all the samples of that many symbols.

    Examples:
        A fade of 10 dB or more has the probability $1 - e^{-0.1} = 0.095$:

        >>> h = Rayleigh()(np.ones(1_000_000), seed=1)
        >>> round(float(np.mean(np.abs(h) ** 2 < 0.1)), 3)
        0.095
    """

    def __init__(self, block_symbols: int = 1) -> None:
        super().__init__(0, block_symbols)
