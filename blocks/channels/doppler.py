"""Time-varying Rayleigh fading by Clarke's model, in which a gain has the autocorrelation J0(2π·doppler·lag)."""

import math

import numpy as np

from blocks.channels.awgn import add_gaussian
from blocks.core.signals import Array

#: The gains are computed this often in one Doppler period, and joined by straight lines.
_KNOTS_PER_PERIOD = 64
_SPARE_PERIODS = 64


def clarke_gains(count: int, length: int, doppler: float, rng: np.random.Generator) -> Array:
    """`count` independent fading processes of unit power, indexed [time, process]. `doppler` is in cycles a step."""
    step = min(knot_spacing(doppler), max(1, length))
    return joined(clarke_knots(count, length, step, doppler, rng), step, length)


def knot_spacing(doppler: float) -> int:
    return max(1, int(min(1 / (_KNOTS_PER_PERIOD * doppler), 2**40)))


def joined(knots: Array, step: int, length: int) -> Array:
    """Every value on the straight lines between knots, indexed [time, process]."""
    ramp = (np.arange(min(step, length), dtype=np.float32) / step)[:, None]
    values = np.diff(knots, axis=0)[:, None] * ramp
    values += knots[:-1, None]
    return values.reshape(-1, knots.shape[1])[:length]


def clarke_knots(count: int, length: int, step: int, doppler: float, rng: np.random.Generator) -> Array:
    """The same processes at every `step`-th time, to beyond `length`.

    Each is the inverse FFT of Gaussian spectral lines. A line has the power of the Jakes Doppler spectrum in its bin.
    """
    from scipy import fft

    knots, shift = length // step + 2, max(doppler * step, 1e-4)
    size = fft.next_fast_len(knots + math.ceil(_SPARE_PERIODS / shift) * (doppler * step >= 1e-4))
    reach = math.ceil(shift * size) if doppler * step >= 1e-4 else 0
    edges = np.clip((np.arange(-reach, reach + 2) - 0.5) / (shift * size), -1, 1)
    shares = np.diff(np.arcsin(edges)) if reach else np.ones(1)
    lines = add_gaussian(np.zeros((len(shares), count), np.complex64), math.sqrt(1 / 2), rng)
    spectrum = np.zeros((size, count), np.complex64)
    np.add.at(spectrum, np.arange(-reach, reach + 1) % size, lines * np.sqrt(shares / shares.sum())[:, None])
    return fft.ifft(spectrum, axis=0, norm="forward")[:knots]
