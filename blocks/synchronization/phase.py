"""Finds and tracks the carrier of received symbols. Each row is a burst, of any level."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blocks.channels.impairments import phasors
from blocks.compiled.kernel import kernel
from blocks.core.knowledge import power
from blocks.core.signals import Array, frozen
from blocks.synchronization.level import RADII


class Carrier(NamedTuple):
    """For each burst: the phase at its item 0 and the frequency, in radians, and the items that hold the signal."""

    phase: Array
    frequency: Array
    begin: Array
    end: Array


def harmonic_weights(points: Array, symmetry: int) -> Array:
    """For each bin of |y|, the mean of e^(−jS·arg y) when the carrier's phase is 0.

    It is the best weight for the S-th power of y/|y|: rings whose points all agree in that power count the most.
    """
    from scipy.special import ive

    points = points / np.sqrt(power(points).mean())
    # It is made for the SNR at which about one symbol in a hundred is wrong, and suits others too.
    noise = min(np.partition(power(point - points), 1)[1] for point in points) / 14
    r, radii = RADII[:, None] * np.sqrt(1 + noise), abs(points)
    exponents = -((r - radii) ** 2) / noise
    nearness, argument = np.exp(exponents - exponents.max(axis=1, keepdims=True)), 2 * r * radii / noise
    harmonics = (nearness * ive(symmetry, argument)) @ np.exp(-1j * symmetry * np.angle(points))
    return (harmonics / (nearness * ive(0, argument)).sum(axis=1)).astype(np.complex64)


def estimated_carrier(y: Array, weights: Array, symmetry: int, first_symbols: int) -> tuple[Array, Array]:
    """The phase at the start of each row, from its first symbols, and the frequency, from all of them.

    The S-th power of a symbol no longer depends on the data, so it has a spectral line at S times the frequency.
    """
    from scipy import fft

    line = np.empty(y.shape, np.complex64)
    _raise(frozen(y), frozen(weights), symmetry, line)
    size = fft.next_fast_len(2 * y.shape[1])
    spectrum = fft.fft(line, size)
    peak = power(spectrum).argmax(axis=1)
    below, top, above = abs(np.take_along_axis(spectrum, (peak[:, None] + np.arange(-1, 2)) % size, axis=1)).T
    vertex = (above - below) / np.maximum(2 * (2 * top - below - above), 1e-30)
    turn = 2 * np.pi * (((peak + vertex) / size + 0.5) % 1 - 0.5)
    head = line[:, :first_symbols]
    phase = np.angle(np.sum(head * phasors(-turn[:, None] * np.arange(head.shape[1])), axis=1))
    return phase / symmetry, turn / symmetry


@kernel
def _raise(y: Array, weights: Array, symmetry: int, line: Array) -> None:
    for row in range(len(y)):
        for k in range(y.shape[1]):
            value = y[row, k]
            direction = value * (np.float32(1) / np.sqrt(value.real**2 + value.imag**2 + np.float32(1e-30)))
            product = weights[row, k]
            for _ in range(symmetry):
                product *= direction
            line[row, k] = product


def tracked(y: Array, carrier: Carrier, gains: Array, detector: Callable[[Array], Array]) -> tuple[Array, Array]:
    """The derotated symbols, and the loop's phase at each. Outside the signal, the loop keeps its frequency."""
    derotated, phases = np.empty(y.shape, np.complex64), np.empty(y.shape)
    phase, frequency, (k1, k2) = carrier.phase, carrier.frequency, gains
    for k in range(y.shape[1]):
        derotated[:, k], phases[:, k] = y[:, k] * np.exp(-1j * phase), phase
        error = detector(derotated[:, k].copy()) * ((carrier.begin <= k) & (k < carrier.end))
        frequency = frequency + k2 * error
        phase = phase + frequency + k1 * error
    return derotated, phases


def tracked_by_decisions(y: Array, carrier: Carrier, gains: Array, points: Array) -> tuple[Array, Array]:
    """The same with the decision-directed detector, compiled."""
    derotated, phases = np.empty(y.shape, np.complex64), np.empty(y.shape)
    _decision_loop(frozen(y), np.column_stack([*carrier, *gains]), points.astype(np.complex64), derotated, phases)
    return derotated, phases


@kernel
def _decision_loop(y: Array, loops: Array, points: Array, derotated: Array, phases: Array) -> None:
    """Each step of a loop waits for the one before, so the loops of eight bursts take turns."""
    halves = (points.real**2 + points.imag**2) / np.float32(2)
    for group in range(0, len(y), 8):
        for k in range(y.shape[1]):
            for row in range(group, min(group + 8, len(y))):
                phase = phases[row, k] = loops[row, 0]
                angle = np.float32(phase - math.tau * np.rint(phase / math.tau))
                value = derotated[row, k] = y[row, k] * np.complex64(complex(math.cos(angle), -math.sin(angle)))
                best, error = np.float32(-np.inf), np.float32(0)
                for i in range(len(points)):
                    product = value * points[i].conjugate()
                    is_nearer = product.real - halves[i] > best
                    best, error = max(best, product.real - halves[i]), product.imag if is_nearer else error
                error *= np.float32(loops[row, 2] <= k) * np.float32(k < loops[row, 3])
                loops[row, 1] += loops[row, 5] * error
                loops[row, 0] = phase + loops[row, 1] + loops[row, 4] * error
