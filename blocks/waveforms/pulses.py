"""Pulse shapes, and the blocks that send and receive them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blocks.core.arguments import instance_of, real_number, whole_number
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.signals import Array, Samples, Symbols
from blocks.core.wire import Wire

MAX_SAMPLES_PER_SYMBOL = 1024


class Pulse:
    """A pulse of unit energy whose shifts by whole symbols are orthogonal.

    A symbol then keeps its energy, and the matched filter's noise its variance, at any oversampling.
    """

    samples_per_symbol: int
    #: The symbols that are shaped together.
    burst: int = 1

    def shape(self, symbols: Array) -> Array:
        raise NotImplementedError(f"{type(self).__name__} must define shape(self, symbols)")

    def filter(self, samples: Array) -> Array:
        """The matched filter's output at every sample, aligned so that a symbol peaks at its first sample."""
        raise NotImplementedError(f"{type(self).__name__} must define filter(self, samples)")

    def sample(self, samples: Array) -> Array:
        """The matched filter's output at the peaks."""
        return self.filter(samples)[:, :: self.samples_per_symbol]


@dataclass(repr=False)
class Rectangular(Pulse):
    """Holds each symbol for its whole period."""

    samples_per_symbol: int = 8

    def __post_init__(self) -> None:
        self.samples_per_symbol = whole_number("samples_per_symbol", self.samples_per_symbol, 1, MAX_SAMPLES_PER_SYMBOL)

    def shape(self, symbols: Array) -> Array:
        return np.repeat(symbols * self.samples_per_symbol**-0.5, self.samples_per_symbol, axis=-1)

    def filter(self, samples: Array) -> Array:
        from scipy.signal import lfilter

        taps = np.full(self.samples_per_symbol, self.samples_per_symbol**-0.5)
        return lfilter(taps, [1.0], samples[..., ::-1])[..., ::-1].astype(samples.dtype)

    def sample(self, samples: Array) -> Array:
        return np.einsum("ij->i", samples).reshape(-1, 1) * self.samples_per_symbol**-0.5

    def __repr__(self) -> str:
        return f"rectangular, {self.samples_per_symbol} samples"


@dataclass(repr=False)
class RootRaisedCosine(Pulse):
    """The pulse whose spectrum is the square root of a raised cosine, (1 + rolloff)/2 symbol rates wide on each side.

    It is applied to `burst` symbols at a time, as a circular filter. Nothing is cut off, so no interference is left
    between symbols, and there is no delay or tail to account for.
    """

    rolloff: float = 0.35
    samples_per_symbol: int = 8
    burst: int = 128

    def __post_init__(self) -> None:
        self.rolloff = real_number("rolloff", self.rolloff, 0, 1)
        self.samples_per_symbol = whole_number("samples_per_symbol", self.samples_per_symbol, 2, MAX_SAMPLES_PER_SYMBOL)
        self.burst = whole_number("burst", self.burst, 1, 2**14)

    def shape(self, symbols: Array) -> Array:
        impulses = np.zeros((*symbols.shape, self.samples_per_symbol), symbols.dtype)
        impulses[..., 0] = symbols
        return self.filter(impulses.reshape(*symbols.shape[:-1], -1))

    def filter(self, samples: Array) -> Array:
        from scipy import fft

        bursts = samples.reshape(-1, len(self._response))
        filtered = fft.ifft(fft.fft(bursts) * self._response).reshape(samples.shape)
        return filtered if samples.dtype.kind == "c" else filtered.real

    @cached_property
    def _response(self) -> Array:
        bins = np.arange(self.burst * self.samples_per_symbol)
        frequency = np.minimum(bins, len(bins) - bins) / self.burst  # in symbol rates
        through_rolloff = np.clip(0.5 + (frequency - 0.5) / max(self.rolloff, 1e-12), 0, 1)
        return (np.sqrt(self.samples_per_symbol) * np.cos(np.pi / 2 * through_rolloff)).astype(np.float32)

    def __repr__(self) -> str:
        return f"RRC {self.rolloff:g}, {self.samples_per_symbol} samples"


class PulseShaper(Block):
    """Sends each symbol as a pulse.

    >>> PulseShaper(Rectangular(4))([1.0, -1.0])
    array([ 0.5,  0.5,  0.5,  0.5, -0.5, -0.5, -0.5, -0.5], dtype=float32)
    """

    takes = Symbols
    gives = Samples

    def __init__(self, pulse: Pulse) -> None:
        self.waveform = instance_of("pulse", pulse, Pulse, "RootRaisedCosine(0.35)")
        self.size_in, self.size_out = pulse.burst, pulse.burst * pulse.samples_per_symbol
        self.power_gain = 1 / pulse.samples_per_symbol

    @property
    def detail(self) -> str:
        return str(self.waveform)

    def process(self, x: Array, context: Context) -> Array:
        return self.waveform.shape(x)


class MatchedFilter(Block):
    """Filters with the pulse, and samples once a symbol at the peak."""

    takes = Samples
    undoes = PulseShaper
    gives = Symbols

    def __init__(self, pulse: Pulse) -> None:
        self.waveform = instance_of("pulse", pulse, Pulse, "RootRaisedCosine(0.35)")
        self.size_in, self.size_out = pulse.burst * pulse.samples_per_symbol, pulse.burst
        self.power_gain = pulse.samples_per_symbol

    @property
    def detail(self) -> str:
        return str(self.waveform)

    def connect(self, wire: Wire) -> Block:
        shaper = wire.innermost(PulseShaper, MatchedFilter)
        if shaper and (shaper.size_in, shaper.size_out) != (self.size_out, self.size_in):
            raise WiringError(f"{self.label} has other sizes than {shaper.label}: give both the same pulse")
        return self

    def process(self, x: Array, context: Context) -> Array:
        return self.waveform.sample(x)
