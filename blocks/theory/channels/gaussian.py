"""The discrete channel, and its transition probabilities for each constellation on AWGN."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.modulation.constellation import Constellation
from blocks.modulation.grid import Grid, find_grid
from blocks.theory.rates import q_function

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class DiscreteChannel:
    """A channel from labels of `width` bits to labels.

    Attributes:
        transitions: From the channel level, the matrix of P(label b is decided | label a is sent).
        note: Names the method.
        pairwise: From the level and a count w, the pairwise error probability of words that differ in w bits.
            It is known only where every bit sees the same channel.
        has_memory: Whether errors in successive labels are dependent.
        erases: Whether the level is the probability that a bit is erased.
        is_gaussian: Whether each bit is the sign of a constant plus Gaussian noise.
    """

    width: int
    transitions: Callable[[float], Array]
    note: str
    kind: str = "exact"
    pairwise: Callable[[float, Array], Array] | None = None
    has_memory: bool = False
    erases: bool = False
    is_gaussian: bool = False

    def soft_pairwise(self) -> Callable[[float, Array], Array]:
        if self.pairwise is None:
            raise NoTheoryError(
                "the bound for soft decoding needs every bit to see the same channel, as with BPSK, Gray QPSK and "
                "coherent BFSK"
            )
        return self.pairwise

    def with_noise_times(self, factor: float) -> "DiscreteChannel":
        if factor == 1:
            return self
        pairwise = self.pairwise
        return replace(
            self,
            transitions=lambda n0: self.transitions(n0 * factor),
            pairwise=(lambda n0, differing: pairwise(n0 * factor, differing)) if pairwise else None,
        )

    def flip_probability(self, level: float) -> float:
        """The BER, when every label is as likely."""
        matrix = self.transitions(level)
        return float(np.sum(matrix * label_distances(self.width)) / len(matrix) / self.width)


def label_distances(width: int) -> Array:
    labels = np.arange(2**width, dtype=np.uint16)
    return np.bitwise_count(labels[:, None] ^ labels)


def binary_channel(
    flip: Callable[[float], float],
    note: str,
    kind: str = "exact",
    pairwise: Callable[[float, Array], Array] | None = None,
) -> DiscreteChannel:
    """Bits that fail independently, each with the probability `flip(level)`."""

    def transitions(level: float) -> Array:
        p = flip(level)
        return np.array([[1 - p, p], [p, 1 - p]])

    return DiscreteChannel(1, transitions, note, kind, pairwise)


def gaussian_channel(modulation: Constellation, whole_symbols: bool = False) -> DiscreteChannel:
    """The channel for white Gaussian noise, found from the geometry of the points rather than from their class.

    Bits that fail independently each count as a label, unless `whole_symbols` is asked for.
    """
    points, width = modulation.coordinates, modulation.bits_per_symbol
    if not (whole_symbols and width > 1) and (distance := antipodal_distance(modulation)):

        def pairwise(n0: float, differing: Array) -> Array:
            return q_function(distance * np.sqrt(differing / (2 * n0)))

        note = "Each bit is a binary decision in Gaussian noise, by the Q-function."
        channel = binary_channel(lambda n0: float(pairwise(n0, np.array(1))), note, pairwise=pairwise)
        return replace(channel, is_gaussian=True)
    if grid := find_grid(points) or find_grid(squared_up(points)):
        return DiscreteChannel(width, GridTransitions(grid), "Rectangular decision regions, by Q-functions.")
    if (places := places_on_circle(points)) is not None:
        return DiscreteChannel(
            width, partial(_on_circle, places, modulation.energy), "PSK decision sectors, by Owen's T function."
        )
    if is_orthogonal(modulation):
        note = "Coherent detection of orthogonal signals, by numerical integration."
        return DiscreteChannel(width, partial(_orthogonal, len(points), modulation.energy), note)
    return DiscreteChannel(width, partial(_pairs, points), "Union bound over the pairs of points.", "upper bound")


def nearest_neighbour_channel(modulation: Constellation) -> DiscreteChannel:
    """The usual high-SNR formula: a symbol is mistaken only for the points at the least distance, each with Q(d/2σ)."""
    from scipy.spatial.distance import pdist, squareform

    distances = pdist(modulation.coordinates)
    is_nearest = squareform(distances < distances.min() * (1 + 1e-6))

    def transitions(n0: float) -> Array:
        return is_nearest * q_function(distances.min() / np.sqrt(2 * n0))

    return DiscreteChannel(modulation.bits_per_symbol, transitions, "Nearest-neighbour approximation.", "approximation")


def noncoherent_channel(modulation: Constellation) -> DiscreteChannel:
    """Orthogonal tones, decided by the largest magnitude."""
    from scipy import special

    order = modulation.order
    if not np.array_equal(modulation.points, modulation.points.max() * np.eye(order)):
        raise NoTheoryError(f"non-coherent detection is known for FSK only, not for {modulation}")

    nodes, shares = special.roots_legendre(400)

    def transitions(n0: float) -> Array:
        # The right correlator's magnitude r is Rician, and each of the others exceeds it with probability exp(−r²).
        mean = min(np.sqrt(modulation.energy / n0), 45)
        r, weights = (nodes + 1) * (mean + 7) / 2, shares * (mean + 7) / 2
        density = 2 * r * np.exp(-((r - mean) ** 2)) * special.i0e(2 * r * mean)
        return symmetric_transitions(order, weights * density @ -np.expm1((order - 1) * np.log1p(-np.exp(-(r**2)))))

    note = "Non-coherent detection of orthogonal signals, by numerical integration."
    return DiscreteChannel(modulation.bits_per_symbol, transitions, note)


def antipodal_distance(modulation: Constellation) -> float | None:
    """How far one bit moves the point, if each moves it as far along an axis of its own, as in BPSK and Gray QPSK."""
    points, labels = modulation.coordinates, modulation.labels
    steps = points[1 << np.arange(modulation.bits_per_symbol)[::-1]] - points[0]
    distance = float(np.linalg.norm(steps[0]))
    is_sum = np.allclose(points[0] + labels @ steps, points, rtol=0, atol=_TOLERANCE * distance)
    is_square = np.allclose(steps @ steps.T / distance**2, np.eye(len(steps)), rtol=0, atol=_TOLERANCE)
    return distance if is_sum and is_square else None


def is_orthogonal(modulation: Constellation) -> bool:
    points = modulation.coordinates
    return np.allclose(points @ points.T / modulation.energy, np.eye(len(points)), rtol=0, atol=_TOLERANCE)


def gaussian_mass(low: Array, high: Array) -> Array:
    """P(low < z < high), as the difference of two small tails, on whichever side of 0 it lies."""
    return np.where(low > 0, q_function(low) - q_function(high), q_function(-high) - q_function(-low))


def symmetric_transitions(order: int, symbol_error: float) -> Array:
    """Every wrong label is as likely."""
    return np.where(np.eye(order), 1 - symbol_error, symbol_error / (order - 1))


def squared_up(points: Array) -> Array:
    """Points in a plane, rotated so that the first one's nearest neighbour lies along an axis."""
    if points.shape[1] != 2:
        return points
    plane = points[:, 0] + 1j * points[:, 1]
    step = min(plane[1:] - plane[0], key=abs)
    return (plane * abs(step) / step).view(float).reshape(-1, 2)


@dataclass(frozen=True)
class GridTransitions:
    """The transition probabilities between the points of a grid, which are a product over its dimensions."""

    grid: Grid

    def __call__(self, n0: float) -> Array:
        return self.mean(np.array([n0]), np.ones(1))

    def mean(self, n0: Array, weights: Array) -> Array:
        """Their weighted sum over several noise levels, as fading needs. It is one matrix product, and so is quick."""
        factors = [self._along(dimension, n0) for dimension in range(len(self.grid.levels))]
        products = weights[:, None]
        for factor in factors[:-1]:
            products = (products[:, :, None] * factor[:, None, :]).reshape(len(n0), -1)
        places = np.zeros(1, int)
        for levels, cells in zip(self.grid.levels, self.grid.cells.T, strict=True):
            places = (places * len(levels) + cells[:, None]) * len(levels) + cells
        return (products.T @ factors[-1]).reshape(-1)[places]

    def _along(self, dimension: int, n0: Array) -> Array:
        """For each noise level, a row with the probability of each cell of one dimension, given each level."""
        levels, thresholds = self.grid.levels[dimension], np.r_[-np.inf, self.grid.thresholds(dimension), np.inf]
        edges = (thresholds - levels[:, None]) / np.sqrt(n0 / 2)[:, None, None]
        return gaussian_mass(edges[..., :-1], edges[..., 1:]).reshape(len(n0), -1)


def places_on_circle(points: Array) -> Array | None:
    if points.shape[1] != 2 or not points[0].any():
        return None
    plane = points[:, 0] + 1j * points[:, 1]
    rotations, step = plane / plane[0], 2 * np.pi / len(points)
    places = np.round(np.angle(rotations) / step).astype(int) % len(points)
    is_even = np.allclose(rotations, np.exp(1j * step * places), rtol=0, atol=_TOLERANCE)
    return places if is_even and len(set(places)) == len(points) else None


def _on_circle(places: Array, energy: float, n0: float) -> Array:
    """The phase error lies between ψ and π with probability Q(h)/2 + T(h, cot ψ), where h = √(2Es/N0)·sin ψ."""
    from scipy import special

    order = len(places)
    edges = (2 * np.arange(order // 2) + 1) * np.pi / order
    h = np.sqrt(2 * energy / n0) * np.sin(edges)
    beyond = np.maximum(q_function(h) / 2 + special.owens_t(h, 1 / np.tan(edges)), 0)
    return wedge_transitions(places, beyond)


def wedge_transitions(places: Array, beyond: Array) -> Array:
    """From the probability that the phase error lies between each border on one side and π."""
    sides = np.maximum(-np.diff(beyond), 0)
    wedges = np.r_[1 - 2 * beyond[0], sides, 2 * beyond[-1], sides[::-1]]
    return wedges[(places - places[:, None]) % len(places)]


def _orthogonal(order: int, energy: float, n0: float) -> Array:
    """A symbol is wrong when any of the other M − 1 correlators exceeds its own output z."""
    from scipy import special

    mean = min(np.sqrt(2 * energy / n0), 60)
    z, step = np.linspace(-10, mean + 10, 2000, retstep=True)
    density = np.exp(-((z - mean) ** 2) / 2) / np.sqrt(2 * np.pi)
    return symmetric_transitions(order, step * density @ -np.expm1((order - 1) * special.log_ndtr(z)))


def _pairs(points: Array, n0: float) -> Array:
    from scipy.spatial.distance import pdist, squareform

    return squareform(q_function(pdist(points) / np.sqrt(2 * n0)))
