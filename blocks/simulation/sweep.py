"""Runs a link at each point until a stop rule is met."""

import math
import sys
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from time import monotonic

from blocks.core.axes import AXES
from blocks.core.curve import Curve
from blocks.core.errors import BlockError
from blocks.simulation.chunks import Point
from blocks.simulation.progress import Listener, Progress
from blocks.simulation.rehearsal import rehearse
from blocks.simulation.results import curve_of
from blocks.simulation.scheduling import counts_in_order
from blocks.simulation.tally import StopRule, Tally
from blocks.simulation.workers import Threads


@dataclass
class Sweep:
    """One run over its points.

    Attributes:
        gather: Makes the result from a curve for each meter.
        tallies: The work so far, by each point's `key`. A checkpoint shares this dictionary.
        on_chunk: Called after each chunk, and during long waits.
    """

    points: Sequence[Point]
    rule: StopRule
    min_ber: float
    max_seconds: float
    gather: Callable[[list[Curve]], Curve]
    tallies: dict[float, Tally] = field(default_factory=dict)
    on_chunk: Callable[[], None] = lambda: None
    _floor: float = math.inf

    def run(self, workers: Threads | None, listener: Listener | None) -> Curve:
        deadline = monotonic() + self.max_seconds
        try:
            rehearse(self.points)
            for number, point in enumerate(self.points):
                self._run_point(number, point, workers, listener, deadline)
        except KeyboardInterrupt:
            if workers:
                workers.is_patient = False
            print("linkblocks: the sweep was interrupted, and its curve holds what had been counted", file=sys.stderr)
            return self.curve("interrupted")
        return self.curve("max_seconds")

    def curve(self, unfinished: str = "running") -> Curve:
        counts = [self._tally(point).counts for point in self.points]
        reasons = [self._reason(point) or unfinished for point in self.points]
        taps = enumerate(self.points[0].chain.taps)
        return self.gather([curve_of(tap, self.points, [row[i] for row in counts], reasons) for i, tap in taps])

    def _run_point(
        self, number: int, point: Point, workers: Threads | None, listener: Listener | None, deadline: float
    ) -> None:
        """Stopping is decided in chunk order, so the workers cannot affect the counts."""
        with closing(counts_in_order(point, self._tally(point).chunks, workers)) as chunks:
            while not self._reason(point) and monotonic() < deadline:
                try:
                    counts = next(chunks)
                except BlockError as error:
                    raise point.blamed(error) from error.__cause__
                if counts:
                    self.tallies[point.key] = self._tally(point).plus(point, counts)
                self.on_chunk()
                if listener:
                    listener(self._progress(number, point))
        counted = self._tally(point).counts[-1]
        if self._reason(point) and counted.bit_errors < self.min_ber * counted.bits:
            self._floor = min(self._floor, _quality(point))

    def _tally(self, point: Point) -> Tally:
        return self.tallies.get(point.key) or Tally.empty(point)

    def _reason(self, point: Point) -> str:
        return self.rule.reason(point, self._tally(point)) or ("skipped" if _quality(point) > self._floor else "")

    def _progress(self, number: int, point: Point) -> Progress:
        tally, reason = self._tally(point), self._reason(point)
        text = f"{AXES[point.axis]} = {point.value:g}: {tally.counts[-1].frame_errors:,} frame errors"
        text += f" in {tally.bits(point):.2g} bits" + (f", stopped by {reason}" if reason else "")
        share = (number + self.rule.share_done(point, tally)) / len(self.points)
        return Progress(share, number + bool(reason), text, self.curve)


def _quality(point: Point) -> float:
    return -point.value if point.axis == "p" else point.value
