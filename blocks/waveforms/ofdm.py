"""The OFDM transmitter: an inverse FFT and a cyclic prefix."""

import copy
import math
from itertools import takewhile

import numpy as np

from blocks.channels.timing import coder_of, items_per_symbol
from blocks.core.arguments import instance_of
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.knowledge import power
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.wire import Wire
from blocks.core.wiring.brackets import pending
from blocks.modulation.mapper import Mapper
from blocks.waveforms.carriers import OFDM
from blocks.waveforms.fourier import transform


@declared
class OFDMModulator(Block):
    r"""The OFDM transmitter: it puts a symbol on each data subcarrier, adds the pilots, takes the inverse FFT (IFFT),
    and inserts the cyclic prefix.

    With the symbol $X_k$ on subcarrier $k$, one OFDM symbol is

    $$s[m] = \frac{1}{\sqrt{N}} \sum_k X_k \, e^{j 2\pi k m / N}, \qquad m = -N_\mathrm{cp}, \dots, N - 1.$$

    The samples with $m < 0$ are the cyclic prefix, a copy of the last $N_\mathrm{cp}$. A pilot has the mean energy of a
    data symbol. The pilots' phases follow a chirp, so that they add up to no high peak. The energy of the prefix and of
    the pilots counts in $E_b$.

    Args:
        ofdm: The layout of the subcarriers. Give the same one to the `OFDMDemodulator`.

    Attributes:
        waveform: The layout.

    Examples:
        One subcarrier of four is a tone. The first sample is the prefix, and equals the last:

        >>> OFDMModulator(OFDM(4, 1, used=[1]))([2.0]).round(3) + 0
        array([ 0.-1.j,  1.+0.j,  0.+1.j, -1.+0.j,  0.-1.j], dtype=complex64)
    """

    takes = Symbols
    gives = Samples
    symbols_per_word = 1
    _needs_undoing = True
    #: The mean energy of a symbol, and the symbol periods and antennas of a space-time code before it.
    _energy, _code = 1.0, (1, 1)

    def __init__(self, ofdm: OFDM) -> None:
        self.waveform = instance_of("ofdm", ofdm, OFDM, "OFDM(64, 16)")
        self.size_in, self.size_out = len(ofdm.data), ofdm._length
        self._cell = ofdm._length
        self.power_gain = self._power_gain(np.zeros(1))

    @property
    def detail(self) -> str:
        return self.waveform._described()

    @property
    def _saved_detail(self) -> str:
        return repr(self.waveform)

    @property
    def _ofdm_symbols(self) -> tuple[int, tuple[int, ...]]:  # type: ignore[override]
        return self.waveform.subcarriers, tuple(np.atleast_1d(self.waveform.prefix).tolist())

    def connect(self, wire: Wire) -> Block:
        for stage in takewhile(lambda stage: stage.input.kind.is_analog, wire.upstream()):
            if isinstance(stage.block, Channel):
                raise WiringError(f"{stage.block.label} is part of the channel: put it after {self.label}")
        if items_per_symbol(wire) > 1:
            raise WiringError(f"{self.label} puts one value on each subcarrier, but a symbol here has several: use QAM")
        modulator, coder, mapper = copy.copy(self), coder_of(wire), pending(wire, Mapper)
        modulator._energy, modulator._code = wire.power or 1.0, (coder and coder._code_shape) or (1, 1)
        modulator.symbols_per_word = count = math.prod(modulator._code)
        modulator.size_in, modulator.size_out = count * len(self.waveform.data), count * self._cell
        mean = mapper.modulation.points.mean() if mapper and wire.is_surely_as_mapped else 0
        means = np.full(coder.size_in if coder else 1, mean)
        modulator.power_gain = modulator._power_gain(coder(means) if coder else means)
        return modulator

    def _power_gain(self, means: Array) -> float:
        """Random data spread their power evenly over the samples. Pilots, and a non-zero mean as in OOK, do not."""
        from scipy import fft

        # A checkpoint holds the result to ten digits, so it must keep the rounding of SciPy's transform.
        ofdm, values = self.waveform, self._on_subcarriers(np.resize(means, (1, self.size_in)))
        grid = np.zeros((*values.shape[:2], ofdm.subcarriers), np.complex64)
        grid[..., ofdm._carriers] = values
        fixed = power(fft.ifft(grid, norm="ortho")[..., np.arange(-ofdm.prefix, ofdm.subcarriers)]).mean(dtype=float)
        random = (self._energy - power(means).mean()) * len(ofdm.data) / ofdm.subcarriers
        return float((fixed + random) / self._energy)

    def process(self, x: Array, context: Context) -> Array:
        known = context.known
        if known.mixing or known.gains is not None or isinstance(known.noise, np.ndarray):
            raise ValueError("its symbols have been through a channel: put that after it")
        ofdm, size = self.waveform, self.waveform.subcarriers
        times = np.arange(-ofdm.prefix, size)
        return transform(self._on_subcarriers(x), -ofdm._carriers, times, size, size**-0.5).reshape(len(x), -1)

    def _on_subcarriers(self, x: Array) -> Array:
        """The data and then the pilots, indexed [word, OFDM symbol, subcarrier]."""
        ofdm = self.waveform
        # A space-time block stays on one subcarrier, with an OFDM symbol for each of its periods and antennas.
        values = x.reshape(len(x), len(ofdm.data), -1).swapaxes(1, 2).astype(np.complex64, copy=False)
        if ofdm.pilots:
            pilots = math.sqrt(self._energy) * ofdm._pilot_values
            values = np.concatenate([values, np.broadcast_to(pilots, (*values.shape[:2], len(pilots)))], axis=-1)
        return values
