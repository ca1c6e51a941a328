"""The inner loops of an adaptive transversal filter, indexed [transmit antenna, tap, receive antenna]."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array


@kernel
def train(filters: Array, sent: Array, received: Array, steps: Array, training: int, first: int) -> Array:
    errors, length = np.empty((len(filters), training)), len(sent) // len(filters)
    for frame in range(len(filters)):
        errors[frame] = adapt(
            filters[frame], sent, received, steps, frame * length, training, length, first, filters[:0]
        )
    return errors


@kernel
def adapt(
    own: Array,
    sent: Array,
    received: Array,
    steps: Array,
    start: int,
    count: int,
    period: int,
    first: int,
    history: Array,
) -> Array:
    """filter += step · error · conj(input), for `count` uses. If `history` has room, it gets the filter before each."""
    antennas, taps, inputs = own.shape
    errors, window, hold = np.zeros(count), np.empty((taps, inputs), np.complex128), len(sent) // len(steps)
    for n in range(start, start + count):
        if len(history):
            _copy(own, history[n - start])
        base, place = n - n % period, (n + first) % period
        for k in range(taps):
            for r in range(inputs):
                window[k, r] = received[base + place, r]
            place = place + 1 if place + 1 < period else 0
        for t in range(antennas):
            error = np.complex128(sent[n, t])
            for k in range(taps):
                for r in range(inputs):
                    error -= own[t, k, r] * window[k, r]
            errors[n - start] += (error.real**2 + error.imag**2) / antennas
            error *= steps[n // hold]
            for k in range(taps):
                for r in range(inputs):
                    own[t, k, r] += error * np.conj(window[k, r])
    return errors


@kernel
def _copy(source: Array, target: Array) -> None:
    for index in np.ndindex(source.shape):
        target[index] = source[index]


@kernel
def apply(
    y: Array,
    filters: Array,
    starts: Array,
    ends: Array,
    first: int,
    taps: Array,
    delays: Array,
    period: int,
    noises: Array,
    energies: Array,
    is_skew: bool,
    estimates: Array,
    variances: Array,
) -> None:
    """Each filter on its own channel uses. The bias and the variance follow from filter and channel together.

    `noises` and the symbols' variances, `energies`, are indexed [use, antenna], and have one row if they never change.
    """
    antennas, length, hold, oldest = filters.shape[1], filters.shape[2], len(y) // len(taps), delays[-1]
    shares = np.empty((min(length + oldest - delays[0], period), antennas), np.complex128)
    wanted = (oldest - first) % period
    for frame in range(len(filters)):
        for n in range(starts[frame], ends[frame]):
            for t in range(antennas):
                value, variance, shares[:] = 0j, 0.0, 0
                for k in range(min(length, period)):
                    use = n - n % period + (n + first + k) % period
                    for r in range(y.shape[1]):
                        weight = 0j
                        for same in range(k, length, period):  # in a short period, several taps see one sample
                            weight += filters[frame, t, same, r]
                        value += weight * y[use, r]
                        variance += (weight.real**2 + weight.imag**2) * noises[min(use, len(noises) - 1), r]
                        for p in range(len(delays)):
                            lag = k + oldest - delays[p]
                            for s in range(antennas):
                                shares[lag if lag < period else lag % period, s] += weight * taps[use // hold, p, r, s]
                gain = shares[wanted, t] if wanted < len(shares) else 0j
                if abs(gain) < 1e-100:
                    estimates[n, t], variances[n, t] = 0, 1e30
                    continue
                scale, shares[wanted, t] = 1 / gain, 0
                variance *= scale.real**2 + scale.imag**2
                for lag in range(len(shares)):
                    sent = n - n % period + (n + first + lag - oldest) % period if len(energies) > 1 else 0
                    for s in range(antennas):
                        isi = shares[lag, s] * scale
                        variance += energies[sent, s] * (2 * isi.real**2 if is_skew else isi.real**2 + isi.imag**2)
                estimates[n, t], variances[n, t] = (value * scale, variance) if variance < 1e30 else (0j, 1e30)
