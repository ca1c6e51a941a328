"""Gauges of the error vector magnitude, the mutual information and the peak-to-average power ratio."""

import copy
import math
from fractions import Fraction
from itertools import accumulate

import numpy as np

from blocks.core.arguments import whole_number
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.gauge import Gauge
from blocks.core.holder import Inlet
from blocks.core.hooks import OnPairs
from blocks.core.knowledge import power
from blocks.core.readings import BIN_WIDTH
from blocks.core.signals import Array, Bits, LLRs, Samples, Symbols, as_bits
from blocks.core.sums import Scale, Sums
from blocks.core.wire import Wire
from blocks.core.wiring.energy import symbols_on
from blocks.modulation.bias import BitPriors, bit_priors
from blocks.modulation.mapper import Mapper
from blocks.waveforms.ofdm import OFDMModulator

WINDOW_SYMBOLS = 64
_SHORTEST_BURST = 8


@declared
class EVMMeter(Gauge):
    r"""Measures the error vector magnitude (EVM): the rms error of the symbols, relative to their rms value.

    With sent symbols $x_i$, channel gains $h_i$ and received symbols $y_i$, the reading `"EVM"` is the fraction

    $$\mathrm{EVM} = \sqrt{\frac{\sum_i \lvert y_i - h_i x_i \rvert^2}{\sum_i \lvert h_i x_i \rvert^2}}.$$

    The gains are the receiver's channel state information (CSI), and are 1 if there is no fading. For complex symbols
    in AWGN, $\mathrm{EVM} = 1/\sqrt{E_s/N_0}$. In the transmitter, $x$ is the input of the blocks that distort the
    signal. In front of an equaliser, $h$ is the gain of the strongest path, so intersymbol interference counts as
    error.

    Examples:
        >>> from blocks import AWGN, QPSK, Source
        >>> link = Source() >> Mapper(QPSK()) >> AWGN() >> EVMMeter()
        >>> print(f"{link.sweep(esn0_db=20, seed=1).readings['EVM'].value[0]:.2f}")
        0.10
    """

    takes = gives = (Symbols, Samples)
    _reading_name = "EVM"
    _on_pairs = OnPairs.SAME_IF_REAL

    def connect(self, wire: Wire) -> Block:
        if wire.mixing and wire.mixing.has_antennas and wire.is_surely_mixed:
            raise WiringError(
                f"{self.label} is given the superposed signals of several antennas: move it after the Equalizer"
            )
        return super().connect(wire)

    def measure(self, sent: Array, received: Array) -> Array:
        r"""The energy of the error vector, $\sum_i \lvert y_i - x_i \rvert^2$, for each word.

        Args:
            sent: The reference symbols, with one word to a row.
            received: The received symbols, in the same shape.
        """
        return power(received - sent).sum(axis=1)

    @property
    def _reading_scale(self) -> Scale:
        return Scale(limits=(0, math.inf), shown=math.sqrt)

    def _terms(self, sent: Array, received: Array, context: Context) -> tuple[Array, Array]:
        received, known = context.known.on_strongest_path(received, 0)
        ideal = sent if known.gains is None else sent * known.gains_for(sent.shape)
        return self._measured(ideal, received, context), power(ideal).sum(axis=1)


@declared
class InformationMeter(Gauge):
    r"""Measures the mutual information between the bits that were sent and their LLRs, in bits per symbol.

    With $m$ bits to a symbol, sent bits $c_i$ and LLRs $L_i$, the reading `"information"` is

    $$I = m \left(1 - \frac{1}{N} \sum_{i=1}^{N} \log_2\left(1 + e^{-(1 - 2c_i) L_i}\right)\right).$$

    With exact LLRs this is the capacity of bit-interleaved coded modulation (BICM),
    `capacity(modulation, esn0_db, bitwise=True)`. Approximate or wrongly scaled LLRs read lower. Without a Mapper, a
    symbol is one use of the channel.

    After a Source with `probabilities` or a SourceEncoder, the entropy $H(c_i)$ of each bit takes the place of the 1,
    and $L_i$ is made a posteriori. The reading is then $\sum_k I(b_k; L_k)$, over the bits of a label. For that the
    meter must follow the Demapper or a BEC directly and, except on BPSK and Gray QPSK, the Demapper must have the true
    `priors`. Otherwise, and for any other biased bits, a sweep gives a MismatchWarning.

    Examples:
        A binary erasure channel has capacity $1 - p$.

        >>> from blocks import BEC, Source
        >>> curve = (Source() >> BEC() >> InformationMeter()).sweep(p=0.3, min_bits=10**6, seed=1)
        >>> print(f"{curve.readings['information'].value[0]:.2f}")
        0.70
    """

    takes = gives = LLRs
    _reading_name = "information"
    _llrs_a_symbol = 1.0
    _priors: BitPriors | None = None
    #: Why its reading of biased bits is not their mutual information, if it is not.
    _doubt = ""

    def connect(self, wire: Wire) -> Block:
        meter = copy.copy(self)
        meter._llrs_a_symbol = float(wire.density / (_symbols_behind(wire) or wire.density))
        meter._priors, meter._doubt = bit_priors(wire)
        if meter._priors:
            meter.size_in = len(meter._priors.offsets)
        return Gauge.connect(meter, wire)

    def measure(self, sent: Array, received: Array) -> Array:
        """The mutual information that each word gives as an estimate, in bits per symbol.

        Args:
            sent: The bits that were sent, with one word to a row.
            received: Their LLRs, in the same shape.
        """
        bits, entropy = as_bits(sent), np.ones(1)
        if self._priors:
            received = received + self._priors.offsets
            entropy = np.where(bits, self._priors.surprisals[1], self._priors.surprisals[0]).mean(axis=1)
        signed_llrs = received * (1 - 2 * bits.astype(np.float32))
        equivocation = np.log1p(np.exp(-np.abs(signed_llrs).clip(max=60))) - np.minimum(signed_llrs, 0)
        return self._llrs_a_symbol * (entropy - equivocation.mean(axis=1, dtype=float) / math.log(2))

    @property
    def _reading_scale(self) -> Scale:
        return Scale("bits a symbol", (0, self._llrs_a_symbol))


@declared
class PAPRMeter(Gauge):
    r"""Measures the peak-to-average power ratio (PAPR) of a signal, and its distribution.

    For each word of $N$ samples,

    $$\mathrm{PAPR} = \frac{\max_i \lvert x_i \rvert^2}{\frac{1}{N} \sum_i \lvert x_i \rvert^2}.$$

    The reading `"PAPR"` is the mean over the words of this ratio in dB. Its `ccdf(levels)` and `plot_ccdf()` give the
    complementary cumulative distribution function (CCDF), $P(\mathrm{PAPR} > z)$, from a histogram with bins of 0.05
    dB. Words with no energy are left out.

    Args:
        window: $N$, in symbols or samples. By default it is the word that the blocks before it last formed, such as an
            OFDM symbol or a burst of pulses. If that is a single symbol, it is 64 symbols.

    Examples:
        One pulse in four samples has a PAPR of 4, or 6.02 dB.

        >>> PAPRMeter(4).measure(None, np.array([[1.0, 0, 0, 0], [1, -1, 1, -1]])).round(2)
        array([6.02, 0.  ])

        QPSK has a constant envelope.

        >>> from blocks import QPSK, Source
        >>> curve = (Source() >> Mapper(QPSK()) >> PAPRMeter()).sweep(0, min_errors=4, seed=1)
        >>> curve.readings["PAPR"].value.round(2)
        array([0.])
    """

    takes = gives = (Symbols, Samples)
    compares = False
    _reading_name = "PAPR"
    #: If its word is a slot of OFDM symbols, where each but the first starts.
    _cuts: tuple[int, ...] = ()

    def __init__(self, window: int | None = None) -> None:
        self.window = None if window is None else whole_number("window", window, 2)

    def connect(self, wire: Wire) -> Block:
        meter = copy.copy(self)
        lengths = (self.window,) if self.window else _last_words(wire)
        *cuts, meter.size_in = accumulate(lengths)
        meter._cuts = tuple(cuts)
        return Gauge.connect(meter, wire)

    def measure(self, sent: Array, received: Array) -> Array:
        """The PAPR of each word, in dB.

        Args:
            sent: Not used, since the PAPR needs no reference.
            received: The signal, with one word to a row.
        """
        powers = power(received)
        peaks, means = powers.max(axis=1), powers.mean(axis=1, dtype=float)
        return 10 * np.log10(np.divide(peaks, means, out=np.ones(len(means)), where=means > 0).clip(1))

    @property
    def _reading_scale(self) -> Scale:
        return Scale("dB", (0, math.inf))

    def _terms(self, sent: Array, received: Array, context: Context) -> tuple[Array, Array]:
        parts = np.split(received, self._cuts, axis=1)
        values = np.stack([self._measured(sent, part, context) for part in parts], axis=1)
        return values.reshape(-1), np.stack([part.any(axis=1) for part in parts], axis=1).reshape(-1)

    def _sums(self, values: Array, weights: Array, group_words: int) -> Sums:
        bins = np.ceil(values[weights] / BIN_WIDTH - 1e-3).astype(int)  # rounding must not lift 0 dB into the next
        sums = Sums.of(values, weights, group_words * (len(self._cuts) + 1))
        return sums._replace(histogram=tuple(np.bincount(bins).tolist()))


def _symbols_behind(wire: Wire) -> Fraction | None:
    """The symbols for each information bit, on the hop that the wire has just come over."""
    for stage in wire.upstream():
        if isinstance(stage.block, Inlet) and stage.block.is_across and stage.block.entered_by:
            return _symbols_behind(stage.block.entered_by)
        if stage.input.kind is Bits and stage.output.kind.is_analog:
            return symbols_on(stage.output)
        if stage.input.kind is Bits and isinstance(stage.block, Channel):
            return stage.input.density
    return None


def _last_words(wire: Wire) -> tuple[int, ...]:
    for stage in wire.upstream():
        block, is_mapper = stage.block, not stage.input.kind.is_analog
        if isinstance(block, OFDMModulator):  # after a space-time code, its own word is several OFDM symbols
            return block._symbol_lengths
        is_idle = block._is_transparent or isinstance(block, Channel) or block.size_in == block.size_out == 1
        if is_mapper or not is_idle:
            is_short = isinstance(block, Mapper) or (is_mapper and block.size_out < _SHORTEST_BURST)
            return (block.size_out * (WINDOW_SYMBOLS if is_short or 1 in (block.size_in, block.size_out) else 1),)
    return (WINDOW_SYMBOLS,)
