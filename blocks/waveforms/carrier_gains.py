"""What a known channel does to each OFDM carrier: its gain, and the power that leaks in from other carriers.

Gains are indexed [symbol, receiving antenna, sending antenna, carrier], with the data's carriers and then the pilots'.
Leaks lack the sending antenna, have every bin of the FFT, and are for data of unit energy.
An axis has length 1 where nothing changes along it.
"""

import numpy as np

from blocks.core.knowledge import power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array
from blocks.waveforms.carriers import OFDM
from blocks.waveforms.fourier import transform


def through_echoes(ofdm: OFDM, mixing: Mixing, symbols: int) -> tuple[Array, Array | float]:
    """The gains and the leak for a pass of that many OFDM symbols from each antenna."""
    size, delays = ofdm.subcarriers, np.array(mixing.delays)
    taps = np.moveaxis(mixing.taps, 1, -1)
    leak: Array | float = 0.0
    if len(taps) > symbols:
        drifting = taps.reshape(symbols, ofdm._length, *taps.shape[1:])[:, ofdm.prefix :]
        taps = drifting.mean(axis=1)
        leak = _leak_of_drift(ofdm, drifting - taps[:, None], delays)
    # A path that comes after the prefix fills only a part of the FFT's window with the right symbol.
    missed = np.clip((delays - ofdm.prefix) / size, 0, 1).astype(np.float32)
    if missed.any():
        leak = leak + _leak_of_late_paths(ofdm, taps, delays, missed)
    gains = transform(taps * (1 - missed), delays, ofdm._carriers, size)
    if 1 < len(gains) < symbols:
        repeats = symbols // len(gains)
        return gains.repeat(repeats, axis=0), leak.repeat(repeats, axis=0) if isinstance(leak, np.ndarray) else leak
    return gains, leak


def through_fading(ofdm: OFDM, gains: Array, leak: Array | float, fades: Array) -> tuple[Array, Array | float]:
    """The same after a gain on each sample of the window, indexed [symbol, receiving antenna, sample]."""
    from scipy import fft

    mean = fades[..., :1]
    if fades.strides[-1] and (fades != mean).any():
        mean = fades.mean(axis=-1, keepdims=True)
        skirt = power(fft.fft(fades - mean, norm="forward"))
        powers = np.zeros((*gains.shape[:2], ofdm.subcarriers))
        powers[..., ofdm._carriers] = power(gains).sum(axis=2)
        leak = leak * power(fades).mean(axis=-1, keepdims=True) + _smeared(ofdm, powers, skirt).real
    elif isinstance(leak, np.ndarray):
        leak = leak * power(mean)
    return gains * mean[..., None], leak


def _response(taps: Array, delays: Array, size: int) -> Array:
    return transform(taps, delays, np.arange(size), size)


def _leak_of_late_paths(ofdm: OFDM, taps: Array, delays: Array, missed: Array) -> Array:
    """With L the response of the late paths, carrier l leaks |L[l] − L[k]|² · skirt[k − l] into carrier k.

    It does so twice: by the piece of this symbol that is missing, and by the piece of the last one that stands there.
    """
    size, skirt = ofdm.subcarriers, _skirt(ofdm.subcarriers)
    is_partial = (missed > 0) & (missed < 1)
    late = _response(taps.astype(complex) * is_partial, delays - ofdm.prefix, size)
    others = (
        _smeared(ofdm, power(late), skirt)
        - 2 * late.conj() * _smeared(ofdm, late, skirt)
        + power(late) * _smeared(ofdm, np.ones(size), skirt)
    )
    return (2 * others.real + power(_response(taps * missed, delays, size))).sum(axis=2)


def _leak_of_drift(ofdm: OFDM, changes: Array, delays: Array) -> Array:
    """Exact for the part of each tap's change that is a straight line. The rest counts as equal on all carriers."""
    from scipy import fft

    size = ofdm.subcarriers
    ramp = (np.arange(size, dtype=np.float32) - (size - 1) / 2).reshape(-1, 1, 1, 1)
    slopes = (changes * ramp).sum(axis=1) / max(power(ramp).sum(), 0.5)
    bends = power(fft.fft(changes - slopes[:, None] * ramp, axis=1, norm="forward")).sum(axis=(3, 4))
    straight = _smeared(ofdm, power(_response(slopes * size, delays, size)).sum(axis=2), _skirt(size))
    return (straight + _smeared(ofdm, np.ones(size), bends.swapaxes(1, 2))).real


def _skirt(size: int) -> Array:
    """The power that a jump of 1 in the window throws each number of carriers away."""
    return np.append(0, (2 * size * np.sin(np.pi * np.arange(1, size) / size)) ** -2)


def _smeared(ofdm: OFDM, values: Array, skirt: Array) -> Array:
    """Σ values[l] · skirt[k − l] over the used carriers l, at each k."""
    from scipy import fft

    is_used = np.zeros(ofdm.subcarriers)
    is_used[list(ofdm.used)] = 1
    return fft.ifft(fft.fft(values * is_used) * fft.fft(skirt))
