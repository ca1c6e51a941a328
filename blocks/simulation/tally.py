"""What a point has counted so far, and when that is enough."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from blocks.core.meter import Counts
from blocks.core.sums import Sums
from blocks.simulation.checkpoints.states import SavedState
from blocks.simulation.chunks import Point
from blocks.simulation.statistics.batches import Batches, joined, widened
from blocks.simulation.statistics.intervals import groups_in_error
from blocks.simulation.statistics.means import MeanEstimator

#: How many words a CCDF wants for each of `min_errors`: that many then lie in its top hundredth.
_WORDS_FOR_CCDF = 100


class Tally(NamedTuple):
    """Each gauge's sums, and then each meter's counts, over a point's first `chunks` whole chunks.

    A last chunk that `max_bits` cut short is kept apart, as the `tail`, because a longer run replaces it.

    Attributes:
        batches: For a stream, those of each row of `whole`. `tail_batches` are those of the tail.
        state: For a stream with a checkpoint, its state after the whole chunks, if that can be saved.
    """

    chunks: int
    whole: tuple[Counts | Sums, ...]
    tail: tuple[Counts | Sums, ...] = ()
    tail_bits: int = 0
    batches: tuple[Batches, ...] = ()
    tail_batches: tuple[Batches, ...] = ()
    state: SavedState | None = None

    @classmethod
    def empty(cls, point: Point) -> "Tally":
        return cls(0, (Sums(),) * len(point.chain.gauges) + (Counts(),) * len(point.chain.meters))

    @property
    def counts(self) -> tuple[Counts, ...]:
        return tuple(row for row in self._rows if isinstance(row, Counts))

    @property
    def sums(self) -> tuple[Sums, ...]:
        return tuple(row for row in self._rows if isinstance(row, Sums))

    @property
    def _rows(self) -> tuple[Counts | Sums, ...]:
        rows = _added(self.whole, self.tail) if self.tail else self.whole
        batches = _joined(self.batches, self.tail_batches)
        return tuple(map(widened, rows, batches)) if batches else rows  # type: ignore[arg-type]

    @property
    def without_tail(self) -> "Tally":
        return self._replace(tail=(), tail_bits=0, tail_batches=())

    def bits(self, point: Point) -> int:
        """The information bits that have been simulated."""
        return point.start(self.chunks) + self.tail_bits

    def plus(
        self,
        point: Point,
        counts: Sequence[Counts | Sums],
        batches: Sequence[Batches] = (),
        state: SavedState | None = None,
    ) -> "Tally":
        """The tally after the next chunk."""
        if not point.is_whole(self.chunks):
            return self._replace(tail=tuple(counts), tail_bits=point.bits(self.chunks), tail_batches=tuple(batches))
        return Tally(self.chunks + 1, _added(self.whole, counts), batches=_joined(self.batches, batches), state=state)


def _joined(these: Sequence[Batches], those: Sequence[Batches]) -> tuple[Batches, ...]:
    return tuple(map(joined, these, those)) if these and those else (*these, *those)


def _added(these: Sequence[Any], those: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(a.plus(b) for a, b in zip(these, those, strict=True))


class StopRule(NamedTuple):
    """On a channel with memory, one deep fade holds any number of errors, so `min_errors` counts groups in error.

    A link with gauges only has no errors to count. It runs until each reading rests on `min_errors` groups, and its
    interval is within 0.1/√min_errors of its value, so that the work grows with `min_errors` as it does for errors.
    """

    min_errors: int | None
    min_bits: int
    has_memory: bool
    estimators: Sequence[MeanEstimator] = ()

    def reason(self, point: Point, tally: Tally) -> str:
        """Why the point is finished, if it is."""
        enough = "min_errors" if point.chain.meters else "precision"
        if self._share_met(point, tally.without_tail) >= 1:
            return enough
        if tally.bits(point) < point.max_bits:
            return ""
        return enough if self._share_met(point, tally) >= 1 else "max_bits"

    def share_done(self, point: Point, tally: Tally) -> float:
        return min(1, max(self._share_met(point, tally), tally.bits(point) / point.max_bits))

    def _share_met(self, point: Point, tally: Tally) -> float:
        if self.min_errors is None:
            return 0
        if not point.chain.meters:
            # A gauge in a round that is never needed has no words, and must not hold the others up.
            pairs = zip(self.estimators, tally.sums, strict=True)
            shares = (_worth(estimator, sums) / self.min_errors for estimator, sums in pairs if sums.words)
            return min(min(shares, default=0), tally.bits(point) / max(self.min_bits, 1))
        counts = tally.counts[-1]
        errors: float = counts.frame_errors
        if self.has_memory:
            errors = groups_in_error(counts.frame_errors, counts.frame_error_squares)
        return min(errors / self.min_errors, counts.bits / max(self.min_bits, 1))


def _worth(estimator: MeanEstimator, sums: Sums) -> float:
    """The largest `min_errors` that a reading satisfies."""
    value, low, high = estimator.read(sums)
    if math.isnan(low):
        return 0
    doubt = max(value - low, high - value)
    words = sums.words / _WORDS_FOR_CCDF if sums.histogram else math.inf
    return min(sums.groups, words, ((estimator.scale.tolerance or 0.1 * value) / doubt) ** 2 if doubt else math.inf)
