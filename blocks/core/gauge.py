"""A meter of anything, and the sums that it hands back."""

from __future__ import annotations

import copy
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.block import Block
from blocks.core.errors import BlockError
from blocks.core.knowledge import Knowledge
from blocks.core.meter import Meter
from blocks.core.signals import Array, Kind
from blocks.core.wire import Wire


class Sums(NamedTuple):
    """What a reading, the sum of values over the sum of weights, and its interval need. Squares are those of groups."""

    words: int = 0
    groups: int = 0
    values: float = 0.0
    weights: float = 0.0
    value_squares: float = 0.0
    products: float = 0.0
    weight_squares: float = 0.0
    histogram: tuple[int, ...] = ()

    @classmethod
    def of(cls, values: Array, weights: ArrayLike, group_words: int) -> Sums:
        """From a value and a weight for each word."""
        starts = np.arange(0, len(values), group_words)
        a, b = (np.add.reduceat(np.broadcast_to(each, values.shape), starts, dtype=float) for each in (values, weights))
        return cls._make([len(values), len(starts), *(float(each.sum()) for each in (a, b, a * a, a * b, b * b)), ()])

    def plus(self, other: Sums) -> Sums:
        histogram = tuple(a + b for a, b in zip_longest(self.histogram, other.histogram, fillvalue=0))
        return Sums._make([*(a + b for a, b in zip(self[:-1], other[:-1], strict=True)), histogram])


class Gauge(Meter):
    """A meter of anything. Write `measure`, and a sweep puts its mean in `curve.readings`, under the gauge's name.

    It passes its input on, and may stand in the transmitter too.

    Attributes:
        size_in: The items in a word.
        compares: Whether it needs the transmitter's matching wire. If not, `sent` is its own input again.
    """

    takes: Kind | tuple[Kind, ...] = tuple(Kind)
    gives: Kind | tuple[Kind, ...] = takes
    compares = True

    def measure(self, sent: Array, received: Array) -> ArrayLike:
        """A number for each word. Both signals have one word to a row."""
        raise NotImplementedError(f"{type(self).__name__} must define measure(self, sent, received)")

    @property
    def reading(self) -> str:
        """Its name among a curve's readings."""
        return self.title

    def connect(self, wire: Wire) -> Block:
        gauge = copy.copy(self)
        gauge.gives, gauge.size_out = wire.kind, self.size_in
        return gauge

    def sums(self, sent: Array, received: Array, known: Knowledge, group_words: int) -> Sums:
        try:
            values = np.asarray(self.measure(sent, received))
        except Exception as error:
            raise BlockError(f"{self.label} raised {type(error).__name__}: {error}") from error
        if values.size != len(received) or values.dtype.kind not in "buif" or not np.isfinite(values).all():
            raise BlockError(
                f"{self.label}.measure must give a finite real number for each of the {len(received)} words, "
                f"not {values.dtype} of shape {values.shape}" + " with NaN or infinity" * (values.size == len(received))
            )
        return Sums.of(values.reshape(-1), 1, group_words)
