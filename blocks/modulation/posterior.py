"""Maximum a posteriori (MAP) decisions and LLRs, for labels of unequal probabilities."""

import math

import numpy as np

from blocks.compiled.matching import best_match
from blocks.compiled.packing import all_words, to_bits
from blocks.core.signals import LLR_LIMIT, Array, frozen
from blocks.modulation.detection import Detector
from blocks.modulation.tree import Part, Tree

#: The cost of a point of probability 0. It outweighs any distance, and float32 still holds it.
_IMPOSSIBLE = 1e37


class MAPDetector:
    """Adds the cost −ln P to the metric of each point. It keeps the parts of a Detector that are independent."""

    def __init__(self, detector: Detector, points: Array, probabilities: Array) -> None:
        self.detector, labels = detector, all_words(detector.width)
        parts = detector.parts
        values = [labels[:, part.bits] @ (1 << np.arange(len(part.bits))[::-1]) for part in parts]
        shares = [np.bincount(value, probabilities) for value in values]
        product = math.prod(share[value] for share, value in zip(shares, values, strict=True))
        if not np.allclose(product, probabilities, rtol=1e-9, atol=0):
            parts, shares = [Part(np.arange(detector.width), points)], [probabilities]
        self.couples_bits = any(len(part.points) > 2 for part in parts)
        self.tree = Tree(parts, np.concatenate([_costs(share) for share in shares]))
        self.possible = np.flatnonzero(probabilities).astype(np.uint32)
        self.points, self.costs = points[self.possible], _costs(probabilities)[self.possible]

    def decide(self, received: Array, n0: float, strengths: Array | None) -> Array:
        """The most probable point x has the largest y·x − |x|²/2 + (N0/2) ln P."""
        if self.detector.width == 1:
            return (self.llrs(received, n0, False, strengths) < 0).view(np.uint8)
        points, offsets = self.points, -np.sum(self.points**2, axis=1) / 2
        if strengths is None:
            offsets = offsets - n0 / 2 * self.costs
        else:  # the variance of each symbol becomes one more coordinate
            variances = (n0 / np.maximum(strengths, 1e-30, dtype=float)).clip(max=1e30).astype(np.float32)
            received, points = np.column_stack([received, variances]), np.column_stack([points, -self.costs / 2])
        best = best_match(frozen(received), frozen(points.astype(np.float32)), offsets.astype(np.float32))
        return to_bits(self.possible[best], self.detector.width)

    def llrs(
        self, received: Array, n0: float, exact: bool, strengths: Array | None, priors: Array | None = None
    ) -> Array:
        if self.detector.width == 1 and len(self.possible) == 2:
            llrs = self.detector.llrs(received, n0, exact, strengths, None) + np.float32(self.costs[1] - self.costs[0])
            return llrs.clip(-LLR_LIMIT, LLR_LIMIT, out=llrs)
        n0 = self.detector.floored(n0)
        return self.tree.llrs(received, n0, exact, strengths, priors if self.couples_bits else None)


def _costs(probabilities: Array) -> Array:
    """−ln P, less that of the most probable."""
    with np.errstate(divide="ignore"):
        return np.minimum(np.log(probabilities.max()) - np.log(probabilities), _IMPOSSIBLE)
