"""The discrete channel of a maximum a posteriori (MAP) detector in Gaussian noise."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.modulation.constellation import Constellation
from blocks.modulation.grid import find_grid
from blocks.theory.channels.gaussian import DiscreteChannel, gaussian_mass, squared_up
from blocks.theory.rates import q_function

MAX_POLYGONS = 64
#: From here on along an edge, Owen's T function would give its tail as the difference of two nearly equal numbers.
_FAR = 3


def map_channel(modulation: Constellation, priors: Array) -> DiscreteChannel:
    points = modulation.coordinates
    if len(points) == 2:
        points = np.array([[0], [np.linalg.norm(points[1] - points[0])]])
    if transitions := _on_grid(points, priors):
        return DiscreteChannel(modulation.bits_per_symbol, transitions, "MAP decision thresholds, by Q-functions.")
    if points.shape[1] != 2 or len(points) > MAX_POLYGONS:
        raise NoTheoryError(
            f"no formula is known for MAP detection of {modulation} with these priors: there is one for PAM, for QAM "
            f"whose I and Q are independent, and for up to {MAX_POLYGONS} points in a plane"
        )
    note = "MAP decision regions, by Owen's T function."
    return DiscreteChannel(modulation.bits_per_symbol, partial(in_plane, points, priors), note)


def _on_grid(points: Array, priors: Array) -> Callable[[float], Array] | None:
    """The regions are rectangles if the points form a grid, and the priors are a product over its dimensions."""
    if not (grid := find_grid(points) or find_grid(squared_up(points))):
        return None
    dimensions = [
        (levels, cells, np.bincount(cells, priors)) for levels, cells in zip(grid.levels, grid.cells.T, strict=True)
    ]
    if not np.allclose(math.prod(shares[cells] for _, cells, shares in dimensions), priors, rtol=1e-6, atol=0):
        return None

    def transitions(n0: float) -> Array:
        factors = [_on_line(levels, shares, n0)[np.ix_(cells, cells)] for levels, cells, shares in dimensions]
        return np.prod(factors, axis=0)

    return transitions


def _on_line(levels: Array, priors: Array, n0: float) -> Array:
    """Level i beats a higher level j below (x_i + x_j)/2 + N0 ln(P_i/P_j) / (2(x_j − x_i)). Some levels never win."""
    x, logs = levels[priors > 0], np.log(priors[priors > 0])
    gaps = x - x[:, None]
    borders = (x + x[:, None]) / 2 + n0 / 2 * (logs[:, None] - logs) / np.where(gaps, gaps, 1)
    low = borders.max(axis=1, where=gaps < 0, initial=-np.inf)
    high = np.maximum(low, borders.min(axis=1, where=gaps > 0, initial=np.inf))
    transitions, deviation = np.zeros((len(levels), len(levels))), np.sqrt(n0 / 2)
    transitions[:, priors > 0] = gaussian_mass(*((edge - levels[:, None]) / deviation for edge in (low, high)))
    return transitions


def in_plane(points: Array, priors: Array, n0: float, phase: float = 0) -> Array:
    """Each region is a convex polygon. Seen from the point sent, its mass is 1 if it holds that point, less what lies
    behind each edge that the point is inside of, plus what lies behind each other edge. The points arrive rotated by
    `phase`."""
    sent, possible = (points[:, 0] + 1j * points[:, 1]) / math.sqrt(n0 / 2), np.flatnonzero(priors)
    transitions = np.zeros((len(points), len(points)))
    for label in possible:
        rivals = possible[possible != label]
        steps = sent[rivals] - sent[label]
        normals, depths = steps / abs(steps), abs(steps) / 2 + np.log(priors[label] / priors[rivals]) / abs(steps)
        starts, ends = _edges(normals, depths)
        # For each point sent and each border: its distance inside the border, and its place along it.
        turned = (sent * np.exp(1j * phase) - sent[label])[:, None] / normals
        inside, is_edge = depths - turned.real, starts < ends
        heights, places = inside[:, is_edge], turned.imag[:, is_edge]
        behind = _behind(np.maximum(abs(heights), 1e-100), starts[is_edge] - places, ends[is_edge] - places)
        transitions[:, label] = (inside >= 0).all(axis=1) - np.where(heights >= 0, behind, -behind).sum(axis=1)
    return transitions.clip(0, 1)


def _edges(normals: Array, depths: Array) -> tuple[Array, Array]:
    """Border j is the line normal·(depth + it). These are the least and the greatest t that the other borders allow."""
    turns = normals[:, None] / normals
    slopes, room = -turns.imag, depths - depths[:, None] * turns.real
    is_parallel = abs(slopes) < 1e-12
    limits = room / np.where(is_parallel, 1, slopes)
    starts = limits.max(axis=1, where=~is_parallel & (slopes < 0), initial=-np.inf)
    ends = limits.min(axis=1, where=~is_parallel & (slopes > 0), initial=np.inf)
    is_hidden = (is_parallel & (room < 0) & ~np.eye(len(normals), dtype=bool)).any(axis=1)
    return starts, np.where(is_hidden, -np.inf, ends)


def _behind(heights: Array, starts: Array, ends: Array) -> Array:
    """The mass that a segment hides from the centre of a standard Gaussian, whose distance from its line is given."""
    first, last = _tail(heights, abs(starts)), _tail(heights, abs(ends))
    return np.where((starts < 0) & (ends > 0), q_function(heights) - first - last, abs(first - last))


def _tail(h: Array, t: Array) -> Array:
    """The same for the half line from t ≥ 0 on: Q(h)/2 − T(h, t/h), or far out its integral by Gauss-Laguerre."""
    from scipy import special

    nodes, weights = _laguerre()
    squares = np.maximum(t, _FAR)[..., None] ** 2 + 2 * nodes
    integral = (1 / ((h[..., None] ** 2 + squares) * np.sqrt(squares))) @ weights
    far = h * np.exp(-(h**2 + t**2) / 2) * integral / (2 * np.pi)
    return np.where(t > _FAR, far, q_function(h) / 2 - special.owens_t(h, t / h))


@cache
def _laguerre() -> tuple[Array, Array]:
    return np.polynomial.laguerre.laggauss(24)
