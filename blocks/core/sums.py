"""What a gauge has added up, and how its mean is to be read."""

from __future__ import annotations

from collections.abc import Callable
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.signals import Array


class Scale(NamedTuple):
    """How to read a mean.

    Attributes:
        limits: The least and the most that the mean can be, if that is known.
        shown: Turns the mean into the reading. It must rise throughout, or fall throughout.
        unseen: For values of at least 0 whose sum rare events can dominate: what one event that has not been seen yet
            may add to that sum. It is given the number of words so far, and the number that one burst can reach.
        tolerance: Over √min_errors, how closely the reading is to be known. By default, a tenth of its value.
    """

    unit: str = ""
    limits: tuple[float, float] | None = None
    shown: Callable[[float], float] = float
    unseen: Callable[[int, int], float] | None = None
    tolerance: float | None = None


class Sums(NamedTuple):
    """A mean, which is the sum of values over the sum of weights, and what its interval needs.

    Words fall into independent groups. A group's residual is its value less the mean times its weight. Residuals are
    kept in place of plain squares, in which a small scatter round a large mean would be lost to rounding.

    Attributes:
        products: The sum of each residual times its group's weight.
        least: With `most`, the extremes among the groups, on the scale of the mean.
        is_binary: Whether every word gave 0 or 1.
    """

    words: int = 0
    groups: int = 0
    values: float = 0.0
    weights: float = 0.0
    residual_squares: float = 0.0
    products: float = 0.0
    weight_squares: float = 0.0
    least: float = 0.0
    most: float = 0.0
    is_binary: bool = True
    histogram: tuple[int, ...] = ()

    @property
    def size(self) -> float:
        """What the sum of the values would be at most, if none had cancelled another."""
        return abs(self.values) + (self.residual_squares * self.groups) ** 0.5

    @classmethod
    def of(cls, values: Array, weights: ArrayLike, group_words: int) -> Sums:
        """From a value and a weight for each word."""
        is_binary = bool(np.all(np.equal(weights, 1)) and ((values == 0) | (values == 1)).all())
        a, b = (_grouped(np.broadcast_to(each, values.shape), group_words) for each in (values, weights))
        value, weight = float(a.sum()), float(b.sum())
        mean = value / weight if weight else 0.0
        residuals = a - mean * b
        squares, products, weight_squares = (float(each.sum()) for each in (residuals**2, residuals * b, b**2))
        if not np.isfinite(squares + weight_squares) or b.min() < 0:
            raise ValueError("a reading needs finite values below 1e150 in size, and finite weights of at least 0")
        least, most = (mean + float(end) * len(b) / (weight or 1) for end in (residuals.min(), residuals.max()))
        return cls(len(values), len(b), value, weight, squares, products, weight_squares, least, most, is_binary)

    @property
    def mean(self) -> float:
        return self.values / self.weights if self.weights else 0.0

    def plus(self, other: Sums) -> Sums:
        if not (self.words and other.words):
            return self if self.words else other
        values, weights = self.values + other.values, self.weights + other.weights
        a, b = (each._about(values / weights if weights else 0.0) for each in (self, other))
        return Sums(
            words=self.words + other.words,
            groups=self.groups + other.groups,
            values=values,
            weights=weights,
            residual_squares=a[0] + b[0],
            products=a[1] + b[1],
            weight_squares=self.weight_squares + other.weight_squares,
            least=min(self.least, other.least),
            most=max(self.most, other.most),
            is_binary=self.is_binary and other.is_binary,
            histogram=tuple(map(sum, zip_longest(self.histogram, other.histogram, fillvalue=0))),
        )

    def _about(self, mean: float) -> tuple[float, float]:
        """The residuals' squares and products, had they been taken from another mean."""
        shift = mean - self.mean
        squares = self.residual_squares - 2 * shift * self.products + shift**2 * self.weight_squares
        return max(0.0, squares), self.products - shift * self.weight_squares


def _grouped(values: Array, words: int) -> Array:
    if words == 1:
        return values.astype(float)
    return np.add.reduceat(values, np.arange(0, len(values), words), dtype=float)
