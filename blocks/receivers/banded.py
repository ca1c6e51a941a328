"""The normal equations A·x = b of a known channel, where A = HᴴWH + prior·I and b = HᴴWy.

A couples only the symbols within the channel's memory, so it is banded. Entry (i, j) is kept at [i, i − j], for j ≤ i.
"""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array


@kernel
def normal_equations(
    y: Array, weights: Array, taps: Array, observed: Array, places: Array, band: int, prior: float
) -> tuple[Array, Array]:
    paths, antennas, hold = taps.shape[1], taps.shape[3], len(y) // len(taps)
    size = (places.max() + 1) * antennas
    matrix, matched = np.zeros((size, band), np.complex128), np.zeros(size, np.complex128)
    matrix[:, 0] = prior
    for n, use in enumerate(observed):
        stretch = use // hold
        for r in range(y.shape[1]):
            weight = weights[min(use, len(weights) - 1), r]
            for p in range(paths):
                for t in range(antennas):
                    i, weighted = places[n, p] * antennas + t, weight * np.conj(taps[stretch, p, r, t])
                    matched[i] += weighted * y[use, r]
                    for q in range(paths):
                        lag = i - places[n, q] * antennas
                        for s in range(min(antennas, lag + 1)):
                            matrix[i, lag - s] += weighted * taps[stretch, q, r, s]
    return matrix, matched


@kernel
def rescale(matrix: Array, matched: Array, scales: Array, prior: float) -> None:
    """Turn them into the equations for x / scales."""
    for i in range(len(matrix)):
        matched[i] *= scales[i]
        matrix[i, 0] = (matrix[i, 0] - prior) * scales[i] ** 2 + prior
        for lag in range(1, min(i + 1, matrix.shape[1])):
            matrix[i, lag] *= scales[i] * scales[i - lag]


@kernel
def factorize(matrix: Array, matched: Array, prior: float) -> Array:
    """A = L·D·Lᴴ. It returns D, and leaves L in place of A and L⁻¹b in place of b."""
    pivots, scaled = np.empty(len(matrix)), np.empty(matrix.shape[1], np.complex128)
    for i in range(len(matrix)):
        reach, pivot = min(i, matrix.shape[1] - 1), matrix[i, 0].real
        for lag in range(reach, 0, -1):
            entry = matrix[i, lag]
            for further in range(lag + 1, reach + 1):
                entry -= scaled[further] * np.conj(matrix[i - lag, further - lag])
            scaled[lag], matrix[i, lag] = entry, _flushed(entry * (1 / pivots[i - lag]))
            pivot -= (entry * np.conj(matrix[i, lag])).real
            matched[i] -= matrix[i, lag] * matched[i - lag]
        pivots[i] = max(pivot, prior)  # as it is without rounding
    return pivots


@kernel
def solve(factor: Array, pivots: Array, matched: Array, skews: Array, prior: float) -> tuple[Array, Array]:
    """Unbiased estimates and their variances. The band of C = A⁻¹ follows from L alone (Takahashi's recurrence)."""
    size, band = factor.shape
    x, inverse = np.empty(size, np.complex128), np.empty_like(factor)
    estimates, variances = np.empty(size, np.complex64), np.empty(size, np.float32)
    for i in range(size - 1, -1, -1):
        end, value, error = min(i + band, size), matched[i] * (1 / pivots[i]), 1 / pivots[i]
        for j in range(i + 1, end):
            entry = 0j
            for m in range(i + 1, j):
                entry -= inverse[j, j - m] * factor[m, m - i]
            for m in range(j, end):
                entry -= np.conj(inverse[m, m - j]) * factor[m, m - i]
            inverse[j, j - i] = _flushed(entry)
            error -= (np.conj(factor[j, j - i]) * entry).real
            value -= np.conj(factor[j, j - i]) * x[j]
        x[i], inverse[i, 0] = value, error
        gain = max(1 - prior * error, 1e-14)
        estimates[i] = value * (1 / gain)
        variances[i] = min(max(error / gain + skews[i] / gain**2, 1e-30), 1e30)
    return estimates, variances


@kernel
def skews(factor: Array, pivots: Array, is_linear: bool) -> Array:
    """For each biased MMSE estimate, Σ Re c² over the coefficients c of the residual interference from other symbols.

    The coefficients of symbol i are column i of A⁻¹, or of D⁻¹L⁻¹ with feedback. Each is followed until it has decayed.
    """
    size, band = factor.shape
    sums, column = np.zeros(size), np.zeros(size, np.complex128)
    for i in range(size):
        column[i], k, last_large = 1, i + 1, i
        while k < min(size, last_large + band):
            value = 0j
            for lag in range(1, min(band, k - i + 1)):
                value -= factor[k, lag] * column[k - lag]
            column[k], last_large = value, k if value.real**2 + value.imag**2 > 1e-4 else last_large
            k += 1
        end, last_large = k, i
        for k in range(i, end):
            column[k] *= 1 / pivots[k]
        k = end - 1
        while k > (max(-1, last_large - band) if is_linear else i):
            value = column[k] if k >= i else 0j
            for j in range(k + 1, min(k + band, end) if is_linear else 0):
                value -= np.conj(factor[j, j - k]) * column[j]
            column[k] = value
            if k != i:
                sums[k] += (value * value).real
            if k < i and value.real**2 + value.imag**2 > 1e-4 * column[i].real ** 2:
                last_large = k
            k -= 1
    return sums


@kernel
def _flushed(value: complex) -> complex:
    """Entries that decay would end as subnormal numbers, on which a processor is very slow."""
    return value if abs(value.real) + abs(value.imag) > 1e-100 else 0j
