"""Estimates of the autocorrelation and the power spectral density of a random waveform, from an ensemble."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import real_number, whole_number, within_limit
from blocks.core.block import Block, require_block
from blocks.core.context import Context
from blocks.core.signals import Array, Samples

MAX_ENSEMBLE_SAMPLES = 2**26


class Autocorrelation(NamedTuple):
    r"""An estimate of the autocorrelation function $R(\tau) = E[x(t + \tau) \, x^*(t)]$.

    Attributes:
        lags: The lags $\tau$, in seconds.
        values: $R(\tau)$ at each lag.
    """

    lags: Array
    values: Array


class PowerSpectrum(NamedTuple):
    """An estimate of the two-sided power spectral density $S(f)$.

    Attributes:
        frequencies: The frequencies $f$, in hertz, in increasing order.
        density: $S(f)$ at each frequency, in power per hertz.
    """

    frequencies: Array
    density: Array


def ensemble(transmitter: Block, realizations: int, bits: int, *, max_delay: int = 0, seed: int | None = None) -> Array:
    """An ensemble of a transmitter's waveform: independent realisations of the random process, each from random bits.

    A digitally modulated signal is cyclostationary. A random delay that is uniform over one symbol period makes it
    wide-sense stationary, so set `max_delay` to the number of samples in a symbol.

    Args:
        transmitter: Blocks that take bits, such as `Mapper(BPSK()) >> PulseShaper(Rectangular(8))`. They may also start
            with a source.
        realizations: The number of waveforms.
        bits: The number of bits in each waveform, a multiple of the transmitter's word. For an AnalogSource, it
            counts the source's samples.
        max_delay: Each waveform starts at a random sample, uniform from 0 to `max_delay` − 1. With 0, all start at the
            first sample.
        seed: Makes the result repeatable.

    Returns:
        An array with one waveform in each row.

    Examples:
        >>> from blocks import BPSK, Mapper, PulseShaper, Rectangular
        >>> nrz = Mapper(BPSK()) >> PulseShaper(Rectangular(4))
        >>> ensemble(nrz, realizations=20, bits=10, max_delay=4, seed=1).shape
        (20, 40)
    """
    size_in, size_out = require_block(transmitter).size_in, transmitter.size_out
    if transmitter._packs:
        raise ValueError(
            f"transmitter must give waveforms of one length, but the packets of {transmitter.label} vary: leave its "
            "SourceEncoder out"
        )
    realizations, max_delay = whole_number("realizations", realizations), whole_number("max_delay", max_delay, 0)
    if whole_number("bits", bits) % size_in:
        raise ValueError(f"bits must be a multiple of the transmitter's word of {size_in}, not {bits}")
    length, words = int(bits) // size_in * size_out, int(bits) // size_in + -(-max_delay // size_out)
    within_limit("the number of samples in the ensemble", realizations * words * size_out, MAX_ENSEMBLE_SAMPLES)
    rng, count = Context(seed=seed).rng, realizations * words * size_in
    given = rng.integers(0, 2, count, np.uint8) if transmitter.takes else count
    if transmitter.takes and any(block._needs_bursts for block in transmitter._flat_blocks()):
        given = np.reshape(given, (realizations, -1))  # a row is a burst, which has one head and one tail
    rows = transmitter(given, seed=int(rng.integers(2**63))).reshape(realizations, -1)
    length = min(length, rows.shape[1] - max(max_delay - 1, 0))
    windows = np.lib.stride_tricks.sliding_window_view(rows, length, axis=1)
    return windows[np.arange(realizations), rng.integers(0, max(max_delay, 1), realizations)]


def autocorrelation(waveforms: ArrayLike, sample_time: float = 1.0, max_lag: int | None = None) -> Autocorrelation:
    r"""The unbiased estimate of the autocorrelation function, averaged over time and over the ensemble.

    For waveforms of $N$ samples and a lag of $m \ge 0$ samples, it is the mean over the waveforms of

    $$\hat{R}[m] = \frac{1}{N - m} \sum_{i=0}^{N-1-m} x[i + m] \, x^*[i],$$

    and $\hat{R}[-m] = \hat{R}^*[m]$.

    Args:
        waveforms: One waveform, or an array with one in each row, as `ensemble` gives.
        sample_time: The sampling interval, in seconds.
        max_lag: The largest lag on each side, in samples. By default it is half the length of a waveform.

    Returns:
        The named tuple `(lags, values)`, with the lags in seconds.

    Examples:
        >>> lags, values = autocorrelation([1.0, -1.0, 1.0, -1.0], sample_time=0.5, max_lag=1)
        >>> lags, values.round(3)
        (array([-0.5,  0. ,  0.5]), array([-1.,  1., -1.]))
    """
    from scipy import fft

    rows = _rows(waveforms, sample_time)
    length = rows.shape[1]
    reach = length // 2 if max_lag is None else whole_number("max_lag", max_lag, 0, length - 1)
    lags = np.arange(-reach, reach + 1)
    power = np.mean(np.abs(fft.fft(rows, fft.next_fast_len(length + reach))) ** 2, axis=0, dtype=float)
    values = fft.ifft(power)[lags] / (length - np.abs(lags))
    return Autocorrelation(lags * sample_time, values if rows.dtype.kind == "c" else values.real)


def power_spectrum(waveforms: ArrayLike, sample_time: float = 1.0, window: str = "boxcar") -> PowerSpectrum:
    r"""An estimate of the two-sided power spectral density (PSD): the periodogram, averaged over the ensemble.

    With the sampling interval $T_s$ and the window $w$, it is the mean over the waveforms of

    $$\hat{S}(f) = \frac{T_s}{\sum_m w[m]^2} \left\lvert \sum_m w[m] \, x[m] \, e^{-j 2\pi f m T_s} \right\rvert^2.$$

    With the default rectangular window, its sum times the frequency step is exactly the mean power.

    Args:
        waveforms: One waveform, or an array with one in each row, as `ensemble` gives.
        sample_time: The sampling interval $T_s$, in seconds.
        window: The name of a window of `scipy.signal.get_window`. "hann" has less spectral leakage than the default.

    Returns:
        The named tuple `(frequencies, density)`, in hertz and in power per hertz.

    Examples:
        >>> frequencies, density = power_spectrum([1, 1j, -1, -1j], sample_time=0.25)  # a tone at 1 Hz
        >>> frequencies, density.round(3)
        (array([-2., -1.,  0.,  1.]), array([0., 0., 0., 1.]))
    """
    from scipy import fft, signal

    rows = _rows(waveforms, sample_time)
    frequencies, densities = signal.periodogram(rows, 1 / sample_time, window, detrend=False, return_onesided=False)
    return PowerSpectrum(fft.fftshift(frequencies), fft.fftshift(densities.mean(axis=0, dtype=float)))


def _rows(waveforms: ArrayLike, sample_time: float) -> Array:
    if real_number("sample_time", sample_time) <= 0:
        raise ValueError(f"sample_time must be above 0, not {sample_time}")
    rows = np.atleast_2d(Samples.check(waveforms, "waveforms"))
    if rows.ndim != 2 or not rows.size:
        raise ValueError(f"waveforms must be one waveform, or a matrix with one in each row, not of shape {rows.shape}")
    return rows
