"""Ensemble estimates for a random waveform."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import real_number, whole_number, within_limit
from blocks.core.block import Block, require_block
from blocks.core.context import Context
from blocks.core.signals import Array, Samples

MAX_ENSEMBLE_SAMPLES = 2**26


class Autocorrelation(NamedTuple):
    """R(τ) = E[x(t + τ) x*(t)] at each lag τ, in seconds."""

    lags: Array
    values: Array


class PowerSpectrum(NamedTuple):
    """The two-sided power spectral density at each frequency, in hertz."""

    frequencies: Array
    density: Array


def ensemble(transmitter: Block, realizations: int, bits: int, *, max_delay: int = 0, seed: int | None = None) -> Array:
    """Rows of what `transmitter` makes of `bits` random bits, each started at a random one of `max_delay` samples.

    A delay that is uniform over one symbol makes the process stationary.
    """
    size_in, size_out = require_block(transmitter).size_in, transmitter.size_out
    realizations, max_delay = whole_number("realizations", realizations), whole_number("max_delay", max_delay, 0)
    if whole_number("bits", bits) % size_in:
        raise ValueError(f"bits must be a multiple of the transmitter's word of {size_in}, not {bits}")
    length, words = int(bits) // size_in * size_out, int(bits) // size_in + -(-max_delay // size_out)
    within_limit("the number of samples in the ensemble", realizations * words * size_out, MAX_ENSEMBLE_SAMPLES)
    rng, count = Context(seed=seed).rng, realizations * words * size_in
    given = rng.integers(0, 2, count, np.uint8) if transmitter.takes else count
    rows = transmitter(given, seed=int(rng.integers(2**63))).reshape(realizations, -1)
    windows = np.lib.stride_tricks.sliding_window_view(rows, length, axis=1)
    return windows[np.arange(realizations), rng.integers(0, max(max_delay, 1), realizations)]


def autocorrelation(waveforms: ArrayLike, sample_time: float = 1.0, max_lag: int | None = None) -> Autocorrelation:
    """The unbiased estimate over all the rows and all their times, out to `max_lag` samples on each side."""
    from scipy import fft

    rows = _rows(waveforms, sample_time)
    length = rows.shape[1]
    reach = length // 2 if max_lag is None else whole_number("max_lag", max_lag, 0, length - 1)
    lags = np.arange(-reach, reach + 1)
    power = np.mean(np.abs(fft.fft(rows, fft.next_fast_len(length + reach))) ** 2, axis=0, dtype=float)
    values = fft.ifft(power)[lags] / (length - np.abs(lags))
    return Autocorrelation(lags * sample_time, values if rows.dtype.kind == "c" else values.real)


def power_spectrum(waveforms: ArrayLike, sample_time: float = 1.0, window: str = "boxcar") -> PowerSpectrum:
    """The mean of the rows' periodograms. It sums, times the frequency step, to the mean power."""
    from scipy import fft, signal

    rows = _rows(waveforms, sample_time)
    frequencies, densities = signal.periodogram(rows, 1 / sample_time, window, detrend=False, return_onesided=False)
    return PowerSpectrum(fft.fftshift(frequencies), fft.fftshift(densities.mean(axis=0, dtype=float)))


def _rows(waveforms: ArrayLike, sample_time: float) -> Array:
    if real_number("sample_time", sample_time) <= 0:
        raise ValueError(f"sample_time must be above 0, not {sample_time}")
    rows = np.atleast_2d(Samples.check(waveforms, "waveforms"))
    if rows.ndim != 2 or not rows.size:
        raise ValueError(f"waveforms must be one waveform or rows of them, not of shape {rows.shape}")
    return rows
