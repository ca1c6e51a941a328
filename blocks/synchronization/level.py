"""Blind estimates of the level and the noise of symbols at any phase. Each row is a burst."""

from functools import cache
from typing import NamedTuple

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.knowledge import power
from blocks.core.signals import Array, frozen

#: The histogram of |y| has so many bins, up to so many times its RMS value.
BINS, _TOP = 256, 4.0
RADII = (np.arange(BINS) + 0.5) * _TOP / BINS
#: The values of Es/N0, in dB, among which an estimate lies. The bins are too wide to tell higher ones apart.
LEAST_SNR_DB, MOST_SNR_DB = -6, 36
#: Points of several energies need not come equally often in one burst, so their level is searched too.
_LEVELS = np.linspace(0.8, 1.2, 21)
_EM_STEPS = 3


class Level(NamedTuple):
    """For each burst, y = gain · x + n, where x is a point and n has the variance `noise`, counted as N0 is."""

    gain: Array
    noise: Array


def strongest_stretch(y: Array, length: int) -> tuple[Array, Array]:
    """Where each row has the most energy in so many items, and those items. The rest is only noise."""
    if length >= y.shape[1]:
        return np.zeros(len(y), np.intp), y
    spare = y.shape[1] - length
    gained = np.cumsum(power(y[:, length:]) - power(y[:, :spare]), axis=1)  # by moving on from the start
    starts = np.pad(gained, ((0, 0), (1, 0))).argmax(axis=1)
    return starts, np.lib.stride_tricks.sliding_window_view(y, length, axis=1)[np.arange(len(y)), starts]


def binned(y: Array) -> tuple[Array, Array]:
    """The RMS value of each row, and the bin of each |y| in units of that."""
    squares = power(y)
    rms = np.sqrt(squares.mean(axis=1, dtype=float)).clip(1e-30)
    bins = np.sqrt(squares) * (BINS / _TOP / rms[:, None]).astype(np.float32)
    return rms, np.minimum(bins, BINS - 1).astype(np.uint8)


def level_by_envelope(rms: Array, bins: Array, points: Array, is_real: bool = False) -> Level:
    """The maximum-likelihood estimate from |y| alone, whose distribution is a mixture of Rice distributions."""
    energy = power(points).mean()
    radii, counts = np.unique((abs(points) / energy**0.5).round(4), return_counts=True)
    gains, noises, log_likelihoods = _candidates(tuple(radii.tolist()), tuple(counts.tolist()), is_real)
    best = _likeliest(frozen(bins), log_likelihoods)
    return Level(gains[best] * rms / energy**0.5, noises[best] * rms**2)


@cache
def _candidates(radii: tuple[float, ...], counts: tuple[int, ...], is_real: bool) -> tuple[Array, Array, Array]:
    """Gains and noise variances for a burst of unit power, and the log-probabilities, indexed [bin, candidate]."""
    from scipy.special import i0e

    levels, step_db = (np.ones(1), 0.125) if len(radii) == 1 else (_LEVELS, 1)
    noise_shares = 1 / (1 + 10 ** (np.arange(LEAST_SNR_DB, MOST_SNR_DB + step_db, step_db) / 10) * (1 + is_real))
    gains = np.outer(levels, np.sqrt(1 - noise_shares)).reshape(-1)
    noises = np.tile(noise_shares * (1 + is_real), len(levels))  # real noise has half the variance N0
    r, densities = RADII[:, None], np.zeros((BINS, len(gains)))
    for radius, count in zip(radii, counts, strict=True):
        centre = gains * radius
        shape = 1 + np.exp(-4 * r * centre / noises) if is_real else r * i0e(2 * r * centre / noises)
        density = shape * np.exp(-((r - centre) ** 2) / noises) + 1e-300
        densities += count * density / density.sum(axis=0)
    # The floor keeps a few outliers from deciding the estimate.
    return gains, noises, frozen(np.log(densities / sum(counts) + 1e-7).astype(np.float32))


@kernel
def _likeliest(bins: Array, log_likelihoods: Array) -> Array:
    best = np.empty(len(bins), np.int64)
    for row in range(len(bins)):
        histogram, totals = np.zeros(BINS, np.float32), np.zeros(log_likelihoods.shape[1], np.float32)
        for each in bins[row]:
            histogram[each] += 1
        for each in range(BINS):
            if histogram[each]:
                for candidate in range(len(totals)):
                    totals[candidate] += histogram[each] * log_likelihoods[each, candidate]
        best[row] = totals.argmax()
    return best


def refined(y: Array, points: Array, level: Level) -> Level:
    """Once the phase is right, the expectation-maximisation (EM) algorithm can use the whole of each y.

    Points of one magnitude need none of it. For QAM, the envelope alone tells little of the noise.
    """
    if np.ptp(abs(points)) < 1e-4 * abs(points).max():
        return level
    gains, noises = level.gain.copy(), level.noise.copy()
    _expect_and_maximize(frozen(y.astype(np.complex64)), points.astype(complex), np.isrealobj(y), gains, noises)
    return Level(gains, noises)


@kernel
def _expect_and_maximize(y: Array, points: Array, is_real: bool, gains: Array, noises: Array) -> None:
    distances = np.empty(len(points))
    for row in range(len(y)):
        for _ in range(_EM_STEPS):
            received = correlation = sent = 0.0
            for value in y[row]:
                for i in range(len(points)):
                    error = value - gains[row] * points[i]
                    distances[i] = (error.real**2 + error.imag**2) / noises[row]
                nearest, total, mean, energy = distances.min(), 0.0, 0j, 0.0
                for i in range(len(points)):
                    if distances[i] < nearest + 12:
                        weight, point = np.exp(nearest - distances[i]), points[i]
                        total, mean = total + weight, mean + weight * point
                        energy += weight * (point.real**2 + point.imag**2)
                received += value.real**2 + value.imag**2
                correlation, sent = correlation + (value * mean.conjugate()).real / total, sent + energy / total
            if correlation > 0:
                gains[row] = correlation / sent
                noises[row] = max(received - gains[row] * correlation, 1e-7 * received) * (1 + is_real) / y.shape[1]
