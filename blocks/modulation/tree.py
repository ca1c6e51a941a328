"""The LLRs of all the bits of a label, by a tree of partial sums that they share.

A set of points is held as the cost (the metric, −log P) of its most likely point, and the sum of P over the set
relative to that point's. The sum is at least 1, so nothing underflows at any SNR. Costs are large and nearly cancel, so
they alone are float64.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, exp, load, log, maximum, minimum, narrowed, where, widened
from blocks.compiled.packing import all_words
from blocks.compiled.tiles import SQUARE, in_tiles, transpose
from blocks.core.signals import LLR_LIMIT, Array


class Part(NamedTuple):
    """Some bits of the label, and the points that alone decide them, in the order of those bits."""

    bits: Array
    points: Array


class Tree:
    """The single points of the parts are its first sets.

    Attributes:
        penalties: For each point, a cost that does not depend on the noise. Empty if there are none.
        ones: For each point, which bits of the label it makes 1.
        unions: For each further set, the two earlier ones that it joins.
        halves: For each bit, the set of the points where it is 0, and that where it is 1.
    """

    def __init__(self, parts: Sequence[Part], penalties: Array | None = None) -> None:
        self.penalties = np.empty(0) if penalties is None else penalties
        self.points, width = np.vstack([part.points for part in parts]), sum(len(part.bits) for part in parts)
        self.ones, self.halves = np.zeros((len(self.points), width), bool), np.empty((width, 2), np.uint32)
        self.unions, first = np.empty((0, 2), np.uint32), 0
        for part in parts:
            sets = first + np.arange(len(part.points))
            self.ones[sets[:, None], part.bits], self.halves[part.bits] = all_words(len(part.bits)), self._halve(sets)
            first += len(sets)

    def _halve(self, sets: Array) -> list[Array]:
        """Sum over the last half of the bits to go on with the first, and the reverse: about 2M unions in all."""
        if len(sets) == 2:
            return [sets]
        table = sets.reshape(1 << len(sets).bit_length() // 2, -1)
        return self._halve(self._join_rows(table.T)) + self._halve(self._join_rows(table))

    def _join_rows(self, sets: Array) -> Array:
        while len(sets) > 1:
            first, pairs = len(self.points) + len(self.unions), sets.reshape(2, -1).T
            self.unions = np.vstack([self.unions, pairs]).astype(np.uint32, order="C")
            sets = first + np.arange(len(pairs)).reshape(len(sets) // 2, -1)
        return sets[0]

    def llrs(self, received: Array, n0: float, exact: bool, strengths: Array | None, priors: Array | None) -> Array:
        """log Σ exp(−|y − x|²/N0) over the points x whose bit is 0, minus the same over those whose bit is 1.

        With `priors`, each point is also weighted by the a priori probability of its other bits.
        """
        count, (width, dimensions) = len(received), (len(self.halves), self.points.shape[1])
        # None gives no tiles, so that one compiled kernel serves every case.
        tiles = [
            in_tiles(np.empty((0, columns)) if values is None else values.reshape(count, columns), SQUARE)
            for values, columns in ((received, dimensions), (strengths, 1), (priors, width))
        ]
        # |y|² is left out. All the points share it, and for an outlier rounding it would lose the other terms.
        slopes, energies = -2 * self.points / n0, np.sum(self.points**2, axis=1) / n0
        llrs = _llrs(*tiles, slopes, energies, self.penalties, self.ones, self.unions, self.halves, bool(exact))
        return llrs.reshape(-1, width)[:count]


@kernel
def _llrs(
    received: Array,
    strengths: Array,
    priors: Array,
    slopes: Array,
    energies: Array,
    penalties: Array,
    ones: Array,
    unions: Array,
    halves: Array,
    exact: bool,
) -> Array:
    depth, width, sets = strengths.shape[2], len(halves), len(slopes) + len(unions)
    llrs = np.empty((len(received), LANES, depth * width), np.float32)
    y, weights = np.empty((1, received.shape[2], LANES), np.float32), np.ones((1, depth, LANES), np.float32)
    known, found = np.zeros((1, depth * width, LANES), np.float32), np.empty((1, depth * width, LANES), np.float32)
    costs, sums = np.empty((sets, depth, LANES), np.float64), np.ones((sets, depth, LANES), np.float32)
    wide = np.empty((slopes.shape[1] + 1, depth, LANES), np.float64)
    for tile in range(len(received)):
        transpose(received, tile, y, 0)
        if len(strengths):
            transpose(strengths, tile, weights, 0)
        _weigh(y, weights, slopes, energies, wide, costs)
        for point in range(len(penalties)):
            for item in range(depth):
                costs[point, item] = load(costs, point, item) + penalties[point]
        if len(priors):
            transpose(priors, tile, known, 0)
            _add_priors(known, ones, costs)
        _unite(unions, costs, sums, exact)
        for bit in range(width):
            zero, one = halves[bit, 0], halves[bit, 1]
            for item in range(depth):
                place, lead = item * width + bit, load(costs, one, item) - load(costs, zero, item)
                llr = narrowed(lead - widened(load(known, 0, place)) if len(priors) else lead)
                if exact and zero >= len(slopes):
                    llr = llr + log(load(sums, zero, item) / load(sums, one, item))
                found[0, place] = minimum(maximum(llr, -LLR_LIMIT), LLR_LIMIT)
        transpose(found, 0, llrs, tile)
    return llrs


@kernel
def _weigh(y: Array, weights: Array, slopes: Array, energies: Array, wide: Array, costs: Array) -> None:
    """The cost of each point: (slopes · y + energy) times the item's weight."""
    depth, dimensions = costs.shape[1], slopes.shape[1]
    for item in range(depth):
        wide[dimensions, item] = weight = widened(load(weights, 0, item))
        for d in range(dimensions):
            wide[d, item] = widened(load(y, 0, item * dimensions + d)) * weight
    for point in range(len(slopes)):
        energy, is_first = energies[point], True
        for d in range(dimensions):
            slope = slopes[point, d]
            if is_first and (slope != 0 or d == dimensions - 1):
                is_first = False
                for item in range(depth):
                    costs[point, item] = load(wide, d, item) * slope + load(wide, dimensions, item) * energy
            elif slope != 0:
                for item in range(depth):
                    costs[point, item] = load(wide, d, item) * slope + load(costs, point, item)


@kernel
def _add_priors(priors: Array, ones: Array, costs: Array) -> None:
    """Each bit of a point's label that is 1 adds its a priori LLR to the point's cost."""
    points, width = ones.shape
    for point in range(points):
        for bit in range(width):
            if ones[point, bit]:
                for item in range(costs.shape[1]):
                    costs[point, item] = load(costs, point, item) + widened(load(priors, 0, item * width + bit))


@kernel
def _unite(unions: Array, costs: Array, sums: Array, exact: bool) -> None:
    """The loops are short, so that the processor can overlap their iterations."""
    points, depth = len(costs) - len(unions), costs.shape[1]
    for both in range(points, len(costs)):
        a, b = unions[np.uint64(both - points), 0], unions[np.uint64(both - points), 1]
        for item in range(depth):
            cost_a, cost_b = load(costs, a, item), load(costs, b, item)
            costs[both, item] = minimum(cost_a, cost_b)
            if exact:
                sums[both, item] = narrowed(cost_a - cost_b)  # the gap, for now
        if exact and a < points:  # two single points
            for item in range(depth):
                sums[both, item] = 1 + exp(-abs(load(sums, both, item)))
        elif exact:
            for item in range(depth):
                gap, sum_a, sum_b = load(sums, both, item), load(sums, a, item), load(sums, b, item)
                sums[both, item] = where(gap < 0, sum_a, sum_b) + where(gap < 0, sum_b, sum_a) * exp(-abs(gap))
