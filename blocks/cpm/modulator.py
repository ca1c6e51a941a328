"""The block that sends bits by CPM."""

import copy
from dataclasses import replace

import numpy as np

from blocks.core.arguments import instance_of
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.declaration import declared
from blocks.core.errors import WiringError
from blocks.core.offsets import Ramp
from blocks.core.signals import Array, Bits, Samples
from blocks.core.wire import Wire
from blocks.core.wiring.brackets import pending
from blocks.core.wiring.bursts import burst_on
from blocks.cpm.signal import CPM, HEAD


@declared
class CPMModulator(Block):
    r"""The modulator of continuous-phase modulation. It takes the place of both the Mapper and the PulseShaper.

    With $N$ samples a symbol and the phase $\phi$ that `CPM` defines, it gives symbols of unit energy:

    $$s[m] = \frac{1}{\sqrt{N}} \, e^{j \phi(mT/N)}.$$

    It sends bursts: the frames of a `Framer`, or else whole words of about 4,096 symbols in all. Called alone, it takes
    each row as a burst. A burst starts at the phase 0. It has one symbol before its data and $L$ after them, all at the
    highest level, so that the first and last bits are as reliable as the others. These count in $E_b$, in the spectral
    efficiency, and in the `block_symbols` of fading.

    Args:
        cpm: The modulation: a `CPM`, `MSK` or `GMSK`. Give the same one to the `CPMDemodulator`.

    Attributes:
        waveform: The modulation.

    Examples:
        Each 0 of MSK advances the phase by 90°, and each 1 takes that back:

        >>> from blocks import MSK
        >>> samples = CPMModulator(MSK(2))([0, 1, 1])
        >>> np.degrees(np.unwrap(np.angle(samples))).round().astype(int)
        array([  0,  45,  90, 135, 180, 135,  90,  45,   0,  45])
    """

    takes = Bits
    gives = Samples
    symbols_per_word = 1
    _needs_undoing = _needs_bursts = _tells_offsets = _has_constant_energy = True

    def __init__(self, cpm: CPM) -> None:
        self.waveform = checked_cpm(cpm)
        self.size_in, self.size_out = cpm.bits_per_symbol, cpm.samples_per_symbol
        self.power_gain = 1 / cpm.samples_per_symbol

    @property
    def detail(self) -> str:
        return str(self.waveform)

    def connect(self, wire: Wire) -> Block:
        modulator, cpm, burst = copy.copy(self), self.waveform, burst_on(wire, self.waveform.bits_per_symbol)
        modulator.size_in = bits = burst.items_on(wire, self)
        if bits % cpm.bits_per_symbol:
            raise WiringError(f"{self.label} needs whole symbols of {cpm.bits_per_symbol} bits in a burst, not {bits}")
        modulator.symbols_per_word = symbols = bits // cpm.bits_per_symbol + cpm._overhead
        modulator.size_out = symbols * cpm.samples_per_symbol
        modulator._burst = burst._replace(symbols=symbols, lead=0)
        return modulator

    def process(self, x: Array, context: Context) -> Array:
        cpm = self.waveform
        origin = Ramp(0, 1 / cpm.samples_per_symbol)
        context.known = replace(context.known, offsets=context.known.offsets.resampled(origin))
        # Each bit of a digit is the sum of the bits of its Gray label so far.
        bit = digits = x[:, :: cpm.bits_per_symbol]
        for place in range(1, cpm.bits_per_symbol):
            bit = bit ^ x[:, place :: cpm.bits_per_symbol]
            digits = digits << 1 | bit
        if cpm.precoded:
            digits = np.diff(digits, prepend=np.uint8(0)) & 1
        return cpm._modulated(np.pad(digits, ((0, 0), (HEAD, cpm.length))))


def checked_cpm(cpm: CPM) -> CPM:
    return instance_of("cpm", cpm, CPM, "GMSK(0.3)")


def modulator_for(receiver: Block, cpm: CPM, wire: Wire) -> CPMModulator | None:
    """The one whose signal the wire carries, if it is in view. It must hold the receiver's modulation."""
    modulator = pending(wire, CPMModulator)
    if modulator and modulator.waveform != cpm:
        raise WiringError(f"{receiver.label} has another modulation than {modulator.label}: give both the same")
    return modulator
