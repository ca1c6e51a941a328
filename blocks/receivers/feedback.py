"""Decision feedback: each symbol is decided, and its echo is taken out of those that follow."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array


@kernel
def decide_in_turn(
    factor: Array, pivots: Array, matched: Array, skews: Array, points: Array, is_real: bool, is_skew: bool
) -> tuple[Array, Array]:
    """MMSE's back substitution, with decisions in place of estimates. See `banded` for the arguments.

    A wrong decision is fed back like any other. A Kalman filter follows the slips (symbol less decision) that are still
    in the feedback. It changes no estimate: it only adds the mean square of their echo to each variance.
    """
    size, band = factor.shape
    decisions, distances = np.zeros(size + band, np.complex128), np.empty(len(points))
    estimates, variances = np.empty(size, np.complex64), np.empty(size, np.float32)
    # These are indexed by lag, and lag 0 is the symbol in hand.
    taps, slips, links = np.zeros(band, np.complex128), np.zeros(band, np.complex128), np.zeros(band, np.complex128)
    covariance, halves = np.zeros((band, band), np.complex128), 2 if is_skew else 1
    for i in range(size - 1, -1, -1):
        scale = 1 / max(1 - 1 / pivots[i], 1e-14)
        value, noise = matched[i] * (scale / pivots[i]), (scale / pivots[i] + skews[i] * scale**2) / halves
        for lag in range(1, min(band, size - i)):
            tap = np.conj(factor[i + lag, lag]) * scale
            value -= tap * decisions[i + lag]
            taps[lag] = tap.real if is_skew else tap
        echo, doubt = 0j, 0.0
        for lag in range(1, band):
            links[lag] = 0
            for other in range(1, band):
                links[lag] += covariance[lag, other] * np.conj(taps[other])
            echo, doubt = echo + taps[lag] * slips[lag], doubt + (taps[lag] * links[lag]).real
        spread, seen = max(noise, 1e-30) + max(doubt, 0), complex(value.real, 0 if is_skew else value.imag)
        decisions[i] = points[_nearest(seen, points, distances)]
        estimates[i], variances[i] = value, min((spread + _square(echo)) * halves, 1e30)

        mean, variance = _posterior(seen - echo, (0.5 if is_real or is_skew else 1) / spread, points, distances)
        surprise, shrink = (seen - echo - mean) * (1 / spread), (variance / spread - 1) / spread
        for lag in range(band - 1, 1, -1):
            slips[lag] = slips[lag - 1] + links[lag - 1] * surprise
            for other in range(band - 1, 1, -1):
                covariance[lag, other] = (
                    covariance[lag - 1, other - 1] + links[lag - 1] * np.conj(links[other - 1]) * shrink
                )
        for lag in range(2, band):
            covariance[lag, 1] = links[lag - 1] * (-variance / spread)
            covariance[1, lag] = np.conj(covariance[lag, 1])
        if band > 1:
            slips[1], covariance[1, 1] = mean - decisions[i], variance
    return estimates, variances


@kernel
def _nearest(value: complex, points: Array, distances: Array) -> int:
    """It also leaves the squared distance to each point in `distances`."""
    nearest = 0
    for s in range(len(points)):
        distances[s] = _square(value - points[s])
        if distances[s] < distances[nearest]:
            nearest = s
    return nearest


@kernel
def _posterior(value: complex, sharpness: float, points: Array, distances: Array) -> tuple[complex, float]:
    """The mean and the variance of the point that was sent."""
    nearest, total, offset, square = _nearest(value, points, distances), 1.0, 0j, 0.0
    for s in range(len(points)):
        excess = (distances[s] - distances[nearest]) * sharpness
        if s != nearest and excess < 20:
            odds, step = np.exp(-excess), points[s] - points[nearest]
            total, offset, square = total + odds, offset + odds * step, square + odds * _square(step)
    offset *= 1 / total
    return points[nearest] + offset, square / total - _square(offset)


@kernel
def _square(value: complex) -> float:
    return value.real**2 + value.imag**2
