"""The true timing and phase of each burst. A synchroniser's readings look at them, and its output never does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blocks.core.signals import Array

#: From positions within bursts, with a row for each burst, to a value at each. They need not be whole.
Track = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Ramp:
    """start + slope · position, where each is one number or a column with one for each burst.

    Attributes:
        runs_over: If the count of positions runs on from burst to burst, the items in the whole pass.
    """

    start: Array | float
    slope: Array | float
    runs_over: int = 0

    def __call__(self, positions: Array) -> Array:
        before = np.arange(len(positions))[:, None] * (self.runs_over // len(positions))
        return self.start + self.slope * (positions + before)


@dataclass(frozen=True, eq=False)
class Table:
    """Linear between the values at whole positions, which have a row for each burst."""

    values: Array

    def __call__(self, positions: Array) -> Array:
        last = self.values.shape[1] - 1
        left = np.floor(positions).clip(0, max(0, last - 1)).astype(np.intp)
        low, high = (np.take_along_axis(self.values, at, axis=1) for at in (left, np.minimum(left + 1, last)))
        return low + (high - low) * (positions - left)


class Offsets(NamedTuple):
    """The rotations and resamplings since the transmitter, in order. Nothing is computed until a reading asks."""

    steps: tuple[tuple[bool, Track], ...] = ()

    def rotated(self, phase: Track) -> "Offsets":
        """After each item is multiplied by e^(j·phase)."""
        return Offsets((*self.steps, (False, phase)))

    def resampled(self, origin: Track) -> "Offsets":
        """After a block whose output at each position is its input at the `origin` of that position."""
        return Offsets((*self.steps, (True, origin)))

    def at(self, positions: Array) -> tuple[Array, Array]:
        """For positions on this wire: where they were as the transmitter sent them, and their phase in radians."""
        phase = np.zeros(positions.shape)
        for moves, track in reversed(self.steps):
            positions, phase = (track(positions), phase) if moves else (positions, phase + track(positions))
        return positions, phase
