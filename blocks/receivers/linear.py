"""The linear equalisers, zero forcing and MMSE, each by the quickest method that is exact for the channel."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.knowledge import power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen
from blocks.receivers.reception import Reception
from blocks.receivers.windows import by_windows

_GRID, _SHORT_FILTER = 2**11, 192


def linear_estimates(reception: Reception, forces_zeros: bool, rng: np.random.Generator) -> tuple[Array, Array]:
    """x = (HᴴWH + prior·I)⁻¹ HᴴWy with its bias divided out, where W holds the inverse noise variances."""
    mixing, weights = reception.mixing, reception.weights
    prior = reception.zf_regularization if forces_zeros else 1.0
    if reception.variances is not None:
        return by_windows(reception, prior)
    if mixing.taps[:, 0].size == len(weights) == 1:
        return _filtered(reception, prior)
    if mixing.delays == (0,) and mixing.transmit == 2:
        y = frozen(reception.y.astype(np.complex64, copy=False))
        return _two_streams(y, weights, mixing.taps, prior, reception.is_skew)
    return by_windows(reception, prior, rng=rng if forces_zeros else None)


def frequency_response(mixing: Mixing, size: int) -> Array:
    """H(f) of the first taps between the first pair of antennas, at `size` equally spaced frequencies."""
    taps = np.zeros(size, complex)
    np.add.at(taps, np.mod(mixing.delays, size), mixing.taps[0, :, 0, 0])
    return np.fft.fft(taps)


def _filtered(reception: Reception, prior: float) -> tuple[Array, Array]:
    """Fixed taps need one fixed filter. A short one is applied as taps, and a long one by FFT."""
    y, period = reception.y, reception.period
    if period > _GRID > 8 * max(map(abs, reception.mixing.delays)):
        response, variance = _design(reception, prior, _GRID)
        taps = np.fft.fftshift(np.fft.ifft(response))
        kept = np.flatnonzero(np.abs(taps) > 1e-6 * np.abs(taps).max())
        if 0 < len(kept) <= _SHORT_FILTER:
            taps = (taps.real if reception.is_real else taps)[kept].astype(y.dtype).reshape(1, -1, 1, 1)
            return Mixing(taps, tuple((kept - _GRID // 2).tolist()), period=period).apply(y)[:, None], variance
    response, variance = _design(reception, prior, period)
    return np.fft.ifft(np.fft.fft(y.reshape(-1, period).astype(complex)) * response).reshape(-1, 1), variance


def _design(reception: Reception, prior: float, size: int) -> tuple[Array, Array]:
    """The unbiased filter's frequency response, and the variance of its noise plus residual ISI."""
    channel, weight = frequency_response(reception.mixing, size), reception.weights.item()
    response = channel.conj() / (power(channel) + prior / weight)
    if not (gain := (response * channel).real.mean()):
        return response, np.array(1e30)
    response /= gain
    isi = (response * channel).real - 1
    skew = np.mean(isi * np.roll(isi[::-1], 1)) if reception.is_skew else 0
    return response, np.array(power(response).mean() / weight + np.mean(isi**2) + skew)


@kernel
def _two_streams(y: Array, weights: Array, taps: Array, prior: float, is_skew: bool) -> tuple[Array, Array]:
    """A flat channel with two transmit antennas, for which HᴴWH = [[a, c], [c*, b]] is inverted in closed form."""
    estimates, variances = np.empty((len(y), 2), np.complex64), np.empty((len(y), 2), np.float32)
    hold = len(y) // len(taps)
    for stretch in range(len(taps)):
        for use in range(stretch * hold, (stretch + 1) * hold):
            a = b = 0.0
            c = first = second = 0j
            for r in range(y.shape[1]):
                weight = weights[min(use, len(weights) - 1), r]
                g, h = np.complex128(taps[stretch, 0, r, 0]), np.complex128(taps[stretch, 0, r, 1])
                weighted_g = complex(weight * g.real, -weight * g.imag)
                weighted_h = complex(weight * h.real, -weight * h.imag)
                a, b, c = a + (weighted_g * g).real, b + (weighted_h * h).real, c + weighted_g * h
                first, second = first + weighted_g * y[use, r], second + weighted_h * y[use, r]
            estimates[use, 0], variances[use, 0] = _one_stream(a, b + prior, c, first, second, prior, is_skew)
            estimates[use, 1], variances[use, 1] = _one_stream(
                b, a + prior, c.conjugate(), second, first, prior, is_skew
            )
    return estimates, variances


@kernel
def _one_stream(
    own: float, other: float, cross: complex, matched: complex, other_matched: complex, prior: float, is_skew: bool
) -> tuple[complex, float]:
    scale = 1 / max(own * other - cross.real**2 - cross.imag**2, 1e-250)
    variance = other * scale
    if is_skew:
        variance += (cross * cross).real * (prior * scale) ** 2
    rest = cross * other_matched
    if not variance < 1e30:
        return 0j, 1e30
    return complex((other * matched.real - rest.real) * scale, (other * matched.imag - rest.imag) * scale), variance
