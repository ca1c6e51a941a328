"""The design of a quantiser with the least mean square error.

Both methods start from the optimum for many levels, whose density of levels is proportional to f(x)^(1/3).
"""

import math

import numpy as np

from blocks.core.signals import Array
from blocks.source_coding.densities import cell_moments, density

#: Lloyd's algorithm on an array stops after so many iterations, if samples are still changing their cells.
MAX_LLOYD_ITERATIONS = 20_000
#: Newton's method reaches the rounding error in 5 steps or fewer, for every named signal and number of bits.
_NEWTON_STEPS = 8


def optimal_levels(signal: str | Array, count: int) -> Array:
    """Rising levels, each the centroid of the samples that are nearest to it. Their number is even."""
    return _for_density(signal, count) if isinstance(signal, str) else _for_samples(signal, count)


def _for_density(name: str, count: int) -> Array:
    """Newton's method on the positive thresholds. Lloyd's iteration would need about count² steps."""
    from scipy.linalg import solve_banded

    def positive_cells(thresholds: Array) -> tuple[Array, Array]:
        moments = cell_moments(name, np.append(0, thresholds))
        return moments.probability[1:], moments.first[1:] / moments.probability[1:]

    thresholds = _first_thresholds(name, np.arange(count // 2 + 1, count) / count)
    for _ in range(_NEWTON_STEPS if len(thresholds) else 0):
        probabilities, levels = positive_cells(thresholds)
        # The derivatives, by each threshold, of the centroids below and above it.
        below = density(name, thresholds) * (thresholds - levels[:-1]) / probabilities[:-1]
        above = density(name, thresholds) * (levels[1:] - thresholds) / probabilities[1:]
        jacobian = np.array([-below, 2 - below - above, -above])
        thresholds = thresholds - solve_banded((1, 1), jacobian, 2 * thresholds - levels[:-1] - levels[1:])
    levels = positive_cells(thresholds)[1]
    return np.concatenate([-levels[::-1], levels])


def _first_thresholds(name: str, shares: Array) -> Array:
    """The quantiles of f(x)^(1/3), for shares above one half."""
    from scipy import special

    if name == "uniform":
        return math.sqrt(3) * (2 * shares - 1)
    if name == "gaussian":
        return math.sqrt(3) * special.ndtri(shares)
    if name == "laplace":
        return -3 / math.sqrt(2) * np.log(2 - 2 * shares)
    return math.sqrt(2) * (2 * special.betaincinv(5 / 6, 5 / 6, shares) - 1)


def _for_samples(samples: Array, count: int) -> Array:
    """Lloyd's algorithm. On sorted samples a cell is a slice, and its centroid comes from running sums."""
    values, repeats = np.unique(samples.astype(float), return_counts=True)
    if len(values) < count:
        raise ValueError(
            f"signal must have at least {count:,} different samples, one for each level, not {len(values):,}: "
            "give more samples or fewer bits"
        )
    counts, sums = np.append(0, np.cumsum(repeats)), np.append(0, np.cumsum(values * repeats))
    starts, levels = _first_starts(values, repeats, count), np.empty(count)
    for _ in range(MAX_LLOYD_ITERATIONS):
        edges = np.concatenate([[0], starts, [len(values)]])
        sizes = np.diff(counts[edges])
        np.divide(np.diff(sums[edges]), sizes, out=levels, where=sizes > 0)  # an empty cell keeps its level
        previous, starts = starts, np.searchsorted(values, (levels[:-1] + levels[1:]) / 2)
        if np.array_equal(starts, previous):
            break
    return levels


def _first_starts(values: Array, repeats: Array, count: int) -> Array:
    """Where each cell but the first starts among the sorted values. No cell is empty."""
    gaps = np.diff(values)
    # Between neighbours, f is proportional to repeats / gap.
    shares = np.cbrt(gaps**2 * (repeats[:-1] + repeats[1:]))
    # A gap can use only one threshold, so the widest gaps are cut down to the share of one.
    falling = np.sort(shares)[::-1]
    rests = np.cumsum(falling[::-1])[::-1]
    cumulative = np.cumsum(np.minimum(shares, np.min(rests[: count - 1] / np.arange(count - 1, 0, -1))))
    ranks = np.arange(1, count)
    starts = np.searchsorted(cumulative, cumulative[-1] * ranks / count) + 1
    return np.maximum.accumulate(starts - ranks).clip(0, len(values) - count) + ranks
