"""A meter of anything."""

from __future__ import annotations

import copy

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.block import Block
from blocks.core.errors import BlockError
from blocks.core.knowledge import Knowledge
from blocks.core.meter import Meter
from blocks.core.signals import Array, Kind
from blocks.core.sums import Scale, Sums
from blocks.core.wire import Wire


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
    #: Its name among a curve's readings, if that is not its title.
    _reading_name = ""

    def measure(self, sent: Array, received: Array) -> ArrayLike:
        """A number for each word. Both signals have one word to a row."""
        raise NotImplementedError(f"{type(self).__name__} must define measure(self, sent, received)")

    def connect(self, wire: Wire) -> Block:
        gauge = copy.copy(self)
        gauge.gives, gauge.size_out = wire.kind, self.size_in
        return gauge

    @property
    def _reading_scale(self) -> Scale:
        return Scale()

    def _checked_sums(self, sent: Array, received: Array, known: Knowledge, group_words: int) -> Sums:
        try:
            return self._group_sums(sent, received, known, group_words)
        except BlockError:
            raise
        except Exception as error:
            raise BlockError(f"{self.label} raised {type(error).__name__}: {error}") from error

    def _group_sums(self, sent: Array, received: Array, known: Knowledge, group_words: int) -> Sums:
        return Sums.of(self._measured(sent, received), 1, group_words)

    def _measured(self, sent: Array, received: Array) -> Array:
        values = np.asarray(self.measure(sent, received))
        rule = f"{self.label}.measure must give a finite real number for each of the {len(received)} words"
        if values.size != len(received) or values.dtype.kind not in "buif":
            raise BlockError(f"{rule}, not {values.dtype} of shape {values.shape}")
        if not (is_finite := np.isfinite(values)).all():
            raise BlockError(f"{rule}, not {values[~is_finite].flat[0]}")
        return values.reshape(-1)
