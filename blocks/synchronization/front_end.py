"""The filters before the timing loop: the matched filter, and the prefilter that keeps the edges of its band."""

import numpy as np

from blocks.core.knowledge import power
from blocks.core.signals import Array
from blocks.synchronization.clock import LEAST_RATE
from blocks.waveforms.fir import correlated
from blocks.waveforms.shaping import BurstFilter

#: The prefilter is cut off where less than this share of its energy lies further out.
_LEFT_OUT = 1e-4
#: It interpolates halfway between samples, up to 0.42 cycles a sample.
_HALFWAY = np.sinc(np.arange(-11.5, 12)) * np.kaiser(24, 5)


class FrontEnd:
    """Both filters for one pulse.

    Attributes:
        upsampling: The samples that it gives for each that it takes: 2 if there are too few for the loop, or else 1.
        rate: The samples of a symbol that it gives.
        response: One pulse after the matched filter, as one row with the peak in its middle.
    """

    def __init__(self, pulse: BurstFilter) -> None:
        self._pulse, self.upsampling = pulse, 2 if pulse.step < LEAST_RATE else 1
        self.rate = pulse.step * self.upsampling
        room, peak = len(pulse.taps) + 8 * pulse.step, pulse.guard * pulse.step
        times = np.arange(-room * self.upsampling, room * self.upsampling + 1)
        self.response = self.matched(np.pad(pulse.taps, (0, room))[None], room - peak)[:, : len(times)]
        self._prefilter = prefilter_for(self.response[0], self.rate)

    def matched(self, x: Array, before: int) -> Array:
        """The matched filter's output, from so many samples before the first of x."""
        z = self._pulse.filter(x, -before, before + x.shape[1])
        if self.upsampling == 1:
            return z
        between = correlated(z, _HALFWAY, 1 - len(_HALFWAY) // 2, z.shape[1])
        return np.stack([z, between], axis=2).reshape(len(z), -1)

    def prefiltered(self, z: Array) -> Array:
        return correlated(z, self._prefilter, -(len(self._prefilter) // 2), z.shape[1])

    def line(self, pulse: Array) -> float:
        """The amplitude of the symbol-rate line of |z|², for independent symbols of unit energy on this pulse."""
        return float(abs(np.sum(power(pulse) * np.exp(-2j * np.pi * np.arange(pulse.size) / self.rate)))) / self.rate


def prefilter_for(response: Array, rate: int) -> Array:
    """The spectrum of a pulse that peaks in its middle, moved up and down by the symbol rate."""
    times = np.arange(len(response)) - len(response) // 2
    taps = response.conj() * np.cos(2 * np.pi * times / rate) / rate
    beyond = 1 - np.cumsum(np.bincount(abs(times), power(taps))) / power(taps).sum()
    return taps[abs(times) <= np.argmax(beyond < _LEFT_OUT)]
