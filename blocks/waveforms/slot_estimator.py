"""The channel estimate of a whole slot, with the variance that its error adds to the noise."""

import math
from collections.abc import Sequence

import numpy as np

from blocks.core.knowledge import power
from blocks.core.signals import Array
from blocks.waveforms.carriers import OFDM
from blocks.waveforms.interpolation import Statistics, interpolator


class SlotEstimator:
    """Estimates each run of `shared` OFDM symbols from the pilots of that run.

    Args:
        level: The mean power with which a subcarrier arrives.
        leaks: For each symbol of the slot, the share of that power which is interference.
    """

    def __init__(self, ofdm: OFDM, shared: int, channel: Statistics, level: float, leaks: Sequence[float]) -> None:
        self.ofdm, self.level, self.has_doppler = ofdm, level, bool(channel.doppler)
        self.leaks = np.array(leaks, np.float32)
        self.runs = [slice(first, first + shared) for first in range(0, len(ofdm._symbols), shared)]
        self.interpolators = [interpolator(ofdm._symbols[run], ofdm._shortest_prefix, channel) for run in self.runs]
        self.noise_gains = self._on_data(np.concatenate([each.noise_gains for each in self.interpolators]))
        self.misfit = self._on_data(np.concatenate([each.misfit for each in self.interpolators]))

    def estimate(self, grids: Sequence[Array], noise: Array, fades: Array | None, energy: float) -> tuple[Array, Array]:
        """The gains and the noise variances of the data, indexed [slot, antenna, data subcarrier of each symbol].

        Args:
            grids: What each symbol received, on its data subcarriers and then on its pilots.
            noise: Its variance, indexed [slot, antenna, symbol].
            fades: The mean gain of flat fading, indexed likewise. Only the variance depends on it.
            energy: That of a pilot.
        """
        symbols = self.ofdm._symbols
        at_pilots = np.zeros((*noise.shape, self.ofdm.subcarriers), np.complex64)
        for index, (symbol, grid) in enumerate(zip(symbols, grids, strict=True)):
            pilots = slice(len(symbol.data), None)
            at_pilots[..., index, symbol._carriers[pilots]] = grid[..., pilots] / symbol._pilot_values
        counts = np.array([len(symbol.pilots) for symbol in symbols], np.float32)
        strength = self._at_pilots(power(at_pilots).sum(axis=-1) / counts.clip(1), counts)
        gains, lag = np.empty_like(at_pilots), np.zeros_like(strength)
        for run, each in zip(self.runs, self.interpolators, strict=True):
            gains[..., run, :] = each.gains(at_pilots[..., run, :])
            if fades is not None:
                lag[..., run] = each.lag_errors(fades[..., run])
        if fades is not None:
            lag *= strength / self._at_pilots(power(fades), counts).clip(1e-20)
        if self.has_doppler:  # a gain changes as fast in a deep fade as elsewhere
            strength = np.full_like(strength, self.level)
        noise = noise + self.leaks * strength
        error = self._for_data(self._at_pilots(noise, counts)) * self.noise_gains
        # The noise of a least-squares estimate is part of it. Scaled by this, its error is uncorrelated with it.
        scale = self.level / (self.level + error)
        variances = self._for_data(noise + lag) + scale * (error + scale * self.misfit * self._for_data(strength))
        return self._on_data(gains) * (scale / math.sqrt(energy)), variances

    def _at_pilots(self, values: Array, counts: Array) -> Array:
        """For each symbol, the mean of the symbols' values over the pilots that it is estimated from."""
        means = np.empty(values.shape, np.float32)
        for run in self.runs:
            means[..., run] = np.average(values[..., run], axis=-1, weights=counts[run])[..., None]
        return means

    def _on_data(self, values: Array) -> Array:
        """From [symbol, bin] to the data subcarriers of one symbol after another."""
        return values[..., self.ofdm._data_symbols, self.ofdm._data_carriers]

    def _for_data(self, values: Array) -> Array:
        """The same for one value a symbol."""
        return values[..., self.ofdm._data_symbols]
