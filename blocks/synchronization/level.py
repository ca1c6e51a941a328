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
    gains, noises, log_likelihoods = _candidates(*_rings(points), is_real)
    best = _likeliest(frozen(bins), log_likelihoods)
    return Level(gains[best] * rms / energy**0.5, noises[best] * rms**2)


def level_with_fading(y: Array, strengths: Array, points: Array) -> Level:
    """The same where the square of each symbol's gain is multiplied by a known strength."""
    is_real, rows = np.isrealobj(y), np.arange(len(y))
    gains, noises, log_likelihoods = _candidates(*_rings(points), is_real, searches_level=False)
    shares = noises / (1 + is_real) / gains**2  # the noise's power over the signal's, which falls along the table
    amplitudes, total = abs(y), power(y).mean(axis=1, dtype=float).clip(1e-60)

    def log_likelihood(share: Array) -> Array:
        powers = strengths + share[:, None]
        rms = np.sqrt(powers * (total / powers.mean(axis=1))[:, None])
        bins = np.minimum(amplitudes / rms * (BINS / _TOP), BINS - 1).astype(int)
        columns = np.searchsorted((shares[1:] * shares[:-1]) ** -0.5, strengths / share[:, None])
        return np.sum(log_likelihoods[bins, columns] - np.log(rms), axis=1)

    share = np.full(len(y), 0.03)
    for step_db in 8, 2, 0.5:  # from coarse to fine
        candidates = share * 10 ** (step_db * np.arange(-3, 4)[:, None] / 10)
        share = candidates[np.argmax([log_likelihood(each) for each in candidates], axis=0), rows]
    signal = total / (strengths.mean(axis=1) + share)
    return Level(np.sqrt(signal / power(points).mean()), signal * share * (1 + is_real))


def _rings(points: Array) -> tuple[tuple[float, ...], tuple[int, ...]]:
    """Their radii at unit mean energy, and the points on each."""
    radii, counts = np.unique((abs(points) / power(points).mean() ** 0.5).round(4), return_counts=True)
    return tuple(radii.tolist()), tuple(counts.tolist())


@cache
def _candidates(
    radii: tuple[float, ...], counts: tuple[int, ...], is_real: bool, searches_level: bool = True
) -> tuple[Array, Array, Array]:
    """Gains and noise variances for a burst of unit power, and the log-probabilities, indexed [bin, candidate]."""
    from scipy.special import i0e

    levels, step_db = (_LEVELS, 1) if searches_level and len(radii) > 1 else (np.ones(1), 0.125)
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
