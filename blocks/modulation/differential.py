"""Differential PSK, which needs no carrier phase at the receiver."""

from fractions import Fraction
from itertools import takewhile

import numpy as np

from blocks.channels.awgn import with_quadrature
from blocks.channels.impairments import phasors
from blocks.channels.timing import slot_of, waveform_of
from blocks.core.arguments import whole_number
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import MismatchWarning, WiringError, warn
from blocks.core.hooks import OnPairs
from blocks.core.knowledge import Knowledge
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, Symbols
from blocks.core.wire import Wire
from blocks.core.wiring.brackets import pending
from blocks.modulation.mapper import Mapper


@declared
class DifferentialModulator(Block):
    r"""The differential encoder of DPSK: it sends each PSK symbol as a change of phase, so that the receiver needs no
    carrier phase.

    Each burst starts with the reference symbol $s_0 = 1$. The data symbols $x_1, x_2, \dots$ are then sent as

    $$s_k = s_{k-1} \, x_k.$$

    The reference symbol's energy counts in $E_b$. Fading must be constant over a burst, as in `Rayleigh(burst + 1)`.

    Args:
        burst: The number of data symbols after each reference symbol.

    Examples:
        >>> DifferentialModulator(3)([1, -1, -1]).real
        array([ 1.,  1., -1.,  1.], dtype=float32)
    """

    takes = gives = Symbols
    _needs_undoing = _tells_offsets = True
    _on_pairs = OnPairs.WRONG

    def __init__(self, burst: int = 256) -> None:
        self.size_in = whole_number("burst", burst)
        self.size_out = self.size_in + 1

    def connect(self, wire: Wire) -> Block:
        mapper = pending(wire, Mapper)
        if mapper and not np.allclose(np.abs(mapper.modulation.points), 1):
            raise WiringError(f"{self.label} needs points on the unit circle, and {mapper.label} has others: use PSK")
        return self

    def process(self, x: Array, context: Context) -> Array:
        phases = np.cumsum(np.pad(np.angle(x), ((0, 0), (1, 0))), axis=1, dtype=float)
        return phasors(phases)


@declared
class DifferentialDetector(Block):
    r"""Differentially coherent detection of DPSK: it multiplies each symbol by the conjugate of the one before.

    $$z_k = y_k \, y_{k-1}^*.$$

    If $y_k = h s_k + n_k$, then $z_k$ is $\lvert h \rvert^2 x_k$ plus noise, whatever the phase of $h$. Both factors
    are noisy, so the noise variance is about doubled. A Demapper's LLRs allow for that, in the high-SNR approximation.
    For binary DPSK in AWGN, apart from the energy of the reference symbols,

    $$P_b = \frac{1}{2} e^{-E_b / N_0}.$$

    Args:
        burst: The number of data symbols after each reference symbol, as in the `DifferentialModulator`.

    Attributes:
        coherent: False, since it uses no carrier phase.

    Examples:
        >>> received = 1j * DifferentialModulator(3)([1, -1, -1])  # rotated by 90 degrees
        >>> DifferentialDetector(3)(received).real.round(3)
        array([ 1., -1., -1.], dtype=float32)
    """

    takes = gives = Symbols
    undoes = DifferentialModulator
    noise_gain = 2.0
    coherent = False
    _ends_check = True

    def __init__(self, burst: int = 256) -> None:
        self.size_out = whole_number("burst", burst)
        self.size_in = self.size_out + 1

    def connect(self, wire: Wire) -> Block:
        modulator = pending(wire, DifferentialModulator)
        if modulator and modulator.size_in != self.size_out:
            raise WiringError(
                f"{self.label} has a different burst length from {modulator.label}: give both {modulator.size_in}"
            )
        for stage in takewhile(lambda stage: stage.block is not modulator, wire.upstream()):
            subcarriers = _subcarriers_on(stage.input)
            if stage.block._fade_symbols * subcarriers % self.size_in:
                advice = f"for slow fading, give it block_symbols={(self.size_in / subcarriers).numerator}"
                if subcarriers > 1:
                    advice += " OFDM symbols"
                if subcarriers > 1 and slot_of(stage.input) == 1:
                    advice += f", or use bursts of {subcarriers - 1}, which fill one each"
                warn(
                    f"{stage.block.label} changes its phase within a burst, which differential detection mistakes for "
                    f"data: {advice}",
                    MismatchWarning,
                )
        return self

    def _mixing_after(self, mixing: Mixing | None) -> None:
        return None

    def process(self, x: Array, context: Context) -> Array:
        x, known = context.known.on_strongest_path(with_quadrature(x, context), 1)
        noise = known.noise
        if isinstance(noise, np.ndarray):
            noise = (known.noise_for(x.shape)[:, 1:] + known.noise_for(x.shape)[:, :-1]) / 2
        # A differential receiver has no CSI. The gains cancel in the LLRs, as they scale the noise too.
        context.known = Knowledge(None, noise)
        return x[:, 1:] * x[:, :-1].conj()


def _subcarriers_on(wire: Wire) -> Fraction:
    """The mean data subcarriers of an OFDM symbol, which `block_symbols` counts as one. Without OFDM, 1."""
    maker = waveform_of(wire)
    if maker and maker.input.kind is Symbols and maker.block.symbols_per_word:
        return Fraction(maker.block.size_in, maker.block.symbols_per_word)
    return Fraction(1)
