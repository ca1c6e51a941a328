"""Delays between samples on a single carrier, where an interpolation filter spreads each path over several taps."""

from dataclasses import dataclass, field, replace

import numpy as np

from blocks.core.knowledge import power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen

#: The delay is exact up to this frequency, in cycles a sample. A filter has at most this many taps on each side.
BAND, REACH = 0.4, 24
_GRID = 2**10
#: The taps at each end are left out, as long as they hold less than this share of the channel's energy.
_NEGLIGIBLE = 1e-8


def interpolated(delays: Array, amplitudes: Array) -> tuple[int, Array]:
    """The delay of the first tap, and what each path gives to each tap, indexed [tap, path].

    Each filter is all-pass. A windowed sinc would instead lose power, in a spectral null at half the sample rate.
    Beyond the band, the phase goes smoothly to that of the nearest whole delay, which keeps the filter short.
    """
    from scipy.special import erf

    whole, frequencies = np.round(delays).astype(int), np.fft.rfftfreq(_GRID)
    phases = 2 * np.pi * frequencies - np.pi * (1 - erf(2.3 * (0.5 - frequencies) / (0.5 - BAND)))
    lags = np.arange(-REACH, REACH + 1)
    responses = np.fft.irfft(np.exp(-1j * np.outer(phases, delays - whole)), axis=0)[lags]
    responses *= amplitudes / np.linalg.norm(responses, axis=0)
    filters = np.zeros((np.ptp(whole) + len(lags), len(delays)))
    filters[lags[:, None] + whole - whole.min() + REACH, np.arange(len(delays))] = responses
    energies = power(filters).sum(axis=1)
    kept = np.flatnonzero(np.minimum(energies.cumsum(), energies[::-1].cumsum()[::-1]) > _NEGLIGIBLE)
    return int(whole.min() - REACH + kept[0]), filters[kept]


def rms_taps(filters: Array) -> Array:
    return np.sqrt(power(filters).sum(axis=1))


@dataclass(frozen=True, eq=False)
class InterpolatedMixing(Mixing):
    """Its taps are correlated, since each is a sum over the paths.

    Attributes:
        filters: What each path gives to each tap at its rms gain, indexed [tap, path].
        is_drawn: Whether the taps are those of a pass, and not their rms values.
    """

    filters: Array = field(kw_only=True)
    is_drawn: bool = False

    @property
    def paths(self) -> int:
        return self.filters.shape[1]

    def drawn(self, gains: Array) -> Mixing:
        # The filters are real, so they act alike on the real and imaginary parts.
        parts = np.ascontiguousarray(gains, np.complex64).reshape(len(gains), self.paths, -1).view(np.float32)
        taps = (self.filters.astype(np.float32) @ parts).view(np.complex64)
        return replace(self, taps=taps.reshape(len(gains), -1, *gains.shape[2:]), is_drawn=True)

    def _energies(self, weights: Array) -> Array:
        return power(weights @ self.filters).sum(axis=1)

    def _weighted(self, weights: Array, taps: Array) -> Mixing:
        filters = weights @ self.filters
        if self.is_drawn:
            return replace(super()._weighted(weights, taps), filters=filters)  # type: ignore[call-arg]
        rms = rms_taps(filters).astype(np.float32)[None, :, None, None]
        return replace(self, taps=frozen(np.tile(rms, (1, 1, self.receive, self.transmit))), filters=filters)
