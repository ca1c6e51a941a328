"""Pulses on bursts, by linear convolution. Each burst has a guard at both ends, which holds the tails of its pulses."""

import numpy as np

from blocks.core.knowledge import power
from blocks.core.signals import Array

#: A pulse is cut off where less than this share of its energy lies further out.
_LEFT_OUT = 1e-5


class BurstFilter:
    """A pulse as a finite filter of unit energy.

    Attributes:
        step: The samples of a symbol.
        guard: The symbols on each side of its own that a pulse reaches.
        taps: The pulse, over 2·guard + 1 symbols. The symbol's own instant is `guard` symbols in.
    """

    def __init__(self, circular_pulse: Array, step: int) -> None:
        symbols = circular_pulse.reshape(-1, step)
        distances = np.minimum(np.arange(len(symbols)), np.arange(len(symbols), 0, -1))
        beyond = 1 - np.cumsum(np.bincount(distances, power(symbols).sum(axis=1))) / power(symbols).sum()
        self.step, self.guard = step, min(int(np.argmax(beyond < _LEFT_OUT)), (len(symbols) - 1) // 2)
        taps = symbols[np.arange(-self.guard, self.guard + 1)].reshape(-1)
        self.taps = taps * np.sqrt(power(symbols).sum() / power(taps).sum()).astype(np.float32)

    def shape(self, symbols: Array) -> Array:
        """The samples of each row of symbols, with both guards."""
        from scipy.signal import upfirdn

        samples = upfirdn(self.taps, symbols, up=self.step, axis=1)
        return samples[:, : (symbols.shape[1] + 2 * self.guard) * self.step]

    def correlate(self, samples: Array, count: int, every: int) -> Array:
        """The matched filter's output at `count` positions, `every` samples apart, from the first symbol's instant."""
        from scipy.signal import upfirdn

        length = (count - 1) * every + len(self.taps)
        # The full convolution starts before the filter is full, by a whole number of outputs once it is padded.
        early = -(len(self.taps) - 1) % every
        padded = np.pad(samples[:, :length], ((0, 0), (early, max(0, length - samples.shape[1]))))
        first = (early + len(self.taps) - 1) // every
        return upfirdn(self.taps[::-1].conj(), padded, down=every, axis=1)[:, first : first + count].copy()
