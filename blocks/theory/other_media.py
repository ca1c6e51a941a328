"""The media for fading, differential detection and the binary channels."""

from dataclasses import replace

import numpy as np

from blocks.channels.binary import BEC, BSC, GilbertElliott
from blocks.channels.fading import Rician
from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.modulation.constellation import Constellation
from blocks.theory.media import Medium, antipodal_distance, binary_medium, places_on_circle, wedge_transitions

_MAX_FADED_ORDER = 256


def bit_medium(channel: BSC | BEC | GilbertElliott) -> Medium:
    if isinstance(channel, BEC):  # an erased bit is guessed, and two words tie if all their differences are erased
        return replace(binary_medium(lambda p: p / 2, "", pairwise=lambda p, differing: p**differing / 2), erases=True)
    if isinstance(channel, BSC):
        return binary_medium(lambda p: p, "")

    def flip(p: float) -> float:
        return p and channel.good_error + channel.bad_share(p) * (channel.bad_error - channel.good_error)

    return replace(binary_medium(flip, ""), has_memory=True)


def faded_medium(steady: Medium, fading: Rician, modulation: Constellation) -> Medium:
    """The medium without fading, averaged over the power g of the gain."""
    from scipy import special

    if modulation.order > _MAX_FADED_ORDER:
        raise NoTheoryError(f"the average over fading is computed for up to {_MAX_FADED_ORDER} points")
    K, width = fading.K, 1 / np.sqrt(1 + fading.K)
    # The nodes are dense round g = 1, and reach the deep fades that decide the rate at a high SNR.
    u, step = np.linspace(np.arcsinh(-30 / width), np.arcsinh(4 / width), 120, retstep=True)
    g = np.exp(width * np.sinh(u))
    density = (1 + K) * np.exp(-((np.sqrt(K) - np.sqrt((1 + K) * g)) ** 2)) * special.i0e(2 * np.sqrt(K * (1 + K) * g))
    weights = density * g * width * np.cosh(u) * step
    nodes, shares = special.roots_legendre(64)

    def transitions(n0: float) -> Array:
        return np.tensordot(weights, [steady.transitions(n0 / power) for power in g], 1)

    def pairwise(n0: float, differing: Array) -> Array:
        """Craig's form of Q turns the average over independent gains into a power of their generating function."""
        s = (antipodal_distance(modulation) or 0) ** 2 / (4 * n0 * np.sin((nodes + 1) * np.pi / 4) ** 2)
        mean = (1 + K) / (1 + K + s) * np.exp(-K * s / (1 + K + s))
        return mean ** np.asarray(differing)[..., None] @ shares / 4

    has_memory = fading.block_symbols > 1
    is_even = steady.pairwise and not has_memory
    return replace(steady, transitions=transitions, pairwise=pairwise if is_even else None, has_memory=has_memory)


def differential_medium(modulation: Constellation) -> Medium:
    """The phase between two noisy symbols, by the integral of Pawula, Rice and Roberts."""
    from scipy import special

    points = modulation.points.astype(complex)
    places = places_on_circle(np.column_stack([points.real, points.imag])) if points.ndim == 1 else None
    if places is None:
        raise NoTheoryError(f"differential detection is known for PSK only, not for {modulation}")
    nodes, shares = special.roots_legendre(400)
    borders = (2 * np.arange(len(places) // 2) + 1) * np.pi / len(places)
    spans = 1 - np.outer(np.cos(borders), np.cos((nodes + 1) * np.pi / 4))

    def transitions(n0: float) -> Array:
        return wedge_transitions(places, np.sin(borders) / 8 * ((np.exp(-spans / n0) / spans) @ shares))

    return Medium(modulation.bits_per_symbol, transitions, "", has_memory=True)
