"""The OFDM transmitter: an inverse FFT and a cyclic prefix."""

import copy
import math
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from blocks.channels.timing import coder_of, items_per_symbol
from blocks.core.arguments import instance_of
from blocks.core.block import Block, Channel
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.hooks import OnPairs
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
    the pilots counts in $E_b$. A word is one OFDM symbol or, if the prefix or the pilots change, one slot.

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
    _on_pairs = OnPairs.WRONG

    def __init__(self, ofdm: OFDM) -> None:
        self.waveform = instance_of("ofdm", ofdm, OFDM, "OFDM(64, 16)")
        self.size_in, self.size_out = len(ofdm._data_carriers), ofdm._length
        self.symbols_per_word = len(ofdm._symbols)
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
        return self.waveform.subcarriers, tuple(symbol.prefix for symbol in self.waveform._symbols)

    def connect(self, wire: Wire) -> Block:
        for stage in takewhile(lambda stage: stage.input.kind.is_analog, wire.upstream()):
            if isinstance(stage.block, Channel):
                raise WiringError(f"{stage.block.label} is part of the channel: put it after {self.label}")
        if items_per_symbol(wire) > 1:
            raise WiringError(f"{self.label} puts one value on each subcarrier, but a symbol here has several: use QAM")
        modulator, coder, mapper = copy.copy(self), coder_of(wire), pending(wire, Mapper)
        modulator._energy, modulator._code = wire.power or 1.0, (coder and coder._code_shape) or (1, 1)
        ofdm, count = self.waveform, math.prod(modulator._code)
        modulator.symbols_per_word = count * len(ofdm._symbols)
        modulator.size_in, modulator.size_out = count * len(ofdm._data_carriers), count * self._cell
        mean = mapper.modulation.points.mean() if mapper and wire.is_surely_as_mapped else 0
        means = np.full(coder.size_in if coder else 1, mean)
        modulator.power_gain = modulator._power_gain(coder(means) if coder else means)
        return modulator

    def _power_gain(self, means: Array) -> float:
        """Random data spread their power evenly over the samples. Pilots, and a non-zero mean as in OOK, do not."""
        from scipy import fft

        # A checkpoint holds the result to ten digits, so it must keep the rounding of SciPy's transform.
        ofdm, size, total = self.waveform, self.waveform.subcarriers, 0.0
        for symbol, values in self._on_subcarriers(np.resize(means, (1, self.size_in))):
            grid = np.zeros((*values.shape[:2], size), np.complex64)
            grid[..., symbol._carriers] = values
            fixed = power(fft.ifft(grid, norm="ortho")[..., np.arange(-symbol.prefix, size)]).mean(dtype=float)
            random = (self._energy - power(means).mean()) * len(symbol.data) / size
            total += (fixed + random) * (symbol._length / ofdm._length)
        return float(total / self._energy)

    def process(self, x: Array, context: Context) -> Array:
        known = context.known
        if known.mixing or known.gains is not None or isinstance(known.noise, np.ndarray):
            raise ValueError("its symbols have been through a channel: put that after it")
        size = self.waveform.subcarriers
        samples = [
            transform(values, -symbol._carriers, np.arange(-symbol.prefix, size), size, size**-0.5)
            for symbol, values in self._on_subcarriers(x)
        ]
        return joined(samples).reshape(len(x), -1)

    def _on_subcarriers(self, x: Array) -> Iterator[tuple[OFDM, Array]]:
        """Each symbol of a slot, with its data and then its pilots, indexed [word, slot, subcarrier]."""
        ofdm, (periods, antennas), first = self.waveform, self._code, 0
        # A space-time block stays on one subcarrier, and a word has a slot for each of its periods and antennas.
        data = x.reshape(len(x), len(ofdm._data_carriers), -1).swapaxes(1, 2).astype(np.complex64, copy=False)
        if periods > 1 and len(ofdm._symbols) > 1:
            data = rearranged(data, np.argsort(ofdm._space_time_places(periods), axis=None), periods, antennas)
        for symbol in ofdm._symbols:
            values, first = data[..., first : first + len(symbol.data)], first + len(symbol.data)
            if symbol.pilots:
                pilots = math.sqrt(self._energy) * symbol._pilot_values
                values = joined([values, np.broadcast_to(pilots, (*values.shape[:2], len(pilots)))])
            yield symbol, values


def joined(parts: Sequence[Array]) -> Array:
    """Side by side along the last axis. A single part is not copied."""
    return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]


def rearranged(values: Array, order: Array, slots: int, width: int) -> Array:
    """Each run of that many slots, each of `width` rows of data, with the data of the run put in that order."""
    runs = values.reshape(-1, slots, width, values.shape[-1]).swapaxes(1, 2)
    return runs.reshape(len(runs), width, -1)[..., order].reshape(runs.shape).swapaxes(1, 2).reshape(values.shape)
