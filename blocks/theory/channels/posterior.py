"""The discrete channel of a maximum a posteriori (MAP) detector in Gaussian noise."""

import math

import numpy as np

from blocks.core.errors import NoTheoryError
from blocks.core.signals import Array
from blocks.modulation.constellation import Constellation
from blocks.modulation.grid import find_grid
from blocks.theory.channels.gaussian import DiscreteChannel, gaussian_mass, squared_up


def map_channel(modulation: Constellation, priors: Array) -> DiscreteChannel:
    """The regions are rectangles if the points form a grid, and the priors are a product over its dimensions."""
    points = modulation.coordinates
    if len(points) == 2:
        points = np.array([[0], [np.linalg.norm(points[1] - points[0])]])
    refusal = NoTheoryError(
        f"the MAP decision regions of {modulation} with these priors are not rectangles: the formula needs two points, "
        "PAM, or QAM whose I and Q are independent"
    )
    if not (grid := find_grid(points) or find_grid(squared_up(points))):
        raise refusal
    dimensions = [
        (levels, cells, np.bincount(cells, priors)) for levels, cells in zip(grid.levels, grid.cells.T, strict=True)
    ]
    if not np.allclose(math.prod(shares[cells] for _, cells, shares in dimensions), priors, rtol=1e-6, atol=0):
        raise refusal

    def transitions(n0: float) -> Array:
        factors = [_on_line(levels, shares, n0)[np.ix_(cells, cells)] for levels, cells, shares in dimensions]
        return np.prod(factors, axis=0)

    return DiscreteChannel(modulation.bits_per_symbol, transitions, "MAP decision thresholds, by Q-functions.")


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
