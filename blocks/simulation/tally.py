"""What a point has counted so far, and when that is enough."""

from typing import NamedTuple

from blocks.core.meter import Counts
from blocks.simulation.chunks import Point
from blocks.simulation.intervals import groups_in_error


class Tally(NamedTuple):
    """Each meter's counts over a point's first `chunks` whole chunks.

    A last chunk that `max_bits` cut short is kept apart, as the `tail`, because a longer run replaces it.
    """

    chunks: int
    whole: tuple[Counts, ...]
    tail: tuple[Counts, ...] = ()
    tail_bits: int = 0

    @classmethod
    def empty(cls, point: Point) -> "Tally":
        return cls(0, (Counts(),) * len(point.chain.taps))

    @property
    def counts(self) -> tuple[Counts, ...]:
        return tuple(map(Counts.plus, self.whole, self.tail)) if self.tail else self.whole

    def bits(self, point: Point) -> int:
        """The information bits that have been simulated."""
        return point.start(self.chunks) + self.tail_bits

    def plus(self, point: Point, counts: list[Counts]) -> "Tally":
        """The tally after the next chunk."""
        if point.start(self.chunks) + point.bits(self.chunks) < point.start(self.chunks + 1):
            return self._replace(tail=tuple(counts), tail_bits=point.bits(self.chunks))
        return Tally(self.chunks + 1, tuple(map(Counts.plus, self.whole, counts)))


class StopRule(NamedTuple):
    """On a medium with memory, one deep fade holds any number of errors, so `min_errors` counts groups in error."""

    min_errors: int | None
    min_bits: int
    has_memory: bool

    def reason(self, point: Point, tally: Tally) -> str:
        """Why the point is finished, if it is."""
        if self._share_met(tally.whole[-1]) >= 1:
            return "min_errors"
        if tally.bits(point) < point.max_bits:
            return ""
        return "min_errors" if self._share_met(tally.counts[-1]) >= 1 else "max_bits"

    def share_done(self, point: Point, tally: Tally) -> float:
        return min(1, max(self._share_met(tally.counts[-1]), tally.bits(point) / point.max_bits))

    def _share_met(self, counts: Counts) -> float:
        if self.min_errors is None:
            return 0
        errors: float = counts.frame_errors
        if self.has_memory:
            errors = groups_in_error(counts.frame_errors, counts.frame_error_squares)
        return min(errors / self.min_errors, counts.bits / max(self.min_bits, 1))
