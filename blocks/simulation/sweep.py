"""Runs a link at each point until a stop rule is met."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np

from blocks.core.arguments import one_of, whole_number
from blocks.core.chain import Chain, Tap
from blocks.core.curve import COUNTS, Curve
from blocks.core.meter import Counts
from blocks.core.signals import Array
from blocks.simulation.chunks import Point, choose_seed
from blocks.simulation.intervals import interval
from blocks.simulation.progress import ProgressBar
from blocks.simulation.rehearsal import rehearse, require_complete
from blocks.simulation.scheduling import available_cores, counts_in_order

MAX_WORKERS = 1024


class StopRule(NamedTuple):
    """When a point has seen enough, before it runs out of chunks."""

    min_errors: int | None
    min_bits: int

    def share_met(self, counts: Counts) -> float:
        if self.min_errors is None:
            return 0
        return min(counts.frame_errors / self.min_errors, counts.bits / max(self.min_bits, 1))


class Tally(NamedTuple):
    """A point so far: each meter's counts, the share of the work that is done, and why it stopped, if it has."""

    counts: list[Counts]
    done: float
    stop_reason: str


def sweep(
    chain: Chain,
    axis: str,
    values: Array,
    *,
    min_errors: int | None,
    min_bits: int,
    max_bits: int,
    seed: int | None,
    workers: int | None,
    progress: bool | None,
) -> list[Curve]:
    """A curve for each meter."""
    require_complete(chain)
    max_bits = whole_number("max_bits", max_bits, 1, 10**18)
    min_errors = None if min_errors is None else whole_number("min_errors", min_errors)
    rule = StopRule(min_errors, whole_number("min_bits, which max_bits caps,", min_bits, 0, max_bits))
    seed = choose_seed(seed)
    workers = available_cores() if workers is None else whole_number("workers", workers, 1, MAX_WORKERS)
    points = [Point(chain, axis, float(value), seed, max_bits) for value in values]
    rehearse(points)

    tallies = []
    with ExitStack() as stack:
        bar = stack.enter_context(closing(ProgressBar(len(points), one_of("progress", progress, (None, True, False)))))
        pool = stack.enter_context(ThreadPoolExecutor(workers, "linkblocks")) if workers > 1 else None
        for number, point in enumerate(points):
            for tally in _run_point(point, rule, pool, workers):
                bar.update(number + tally.done, point, tally.counts[-1], tally.stop_reason)
            tallies.append(tally)
    return [_curve(tap, index, points, tallies) for index, tap in enumerate(chain.taps)]


def _run_point(point: Point, rule: StopRule, pool: Executor | None, workers: int) -> Iterator[Tally]:
    """The tally after each chunk. Stopping is decided in chunk order, so the workers cannot affect the counts."""
    totals = [Counts()] * len(point.chain.taps)
    with closing(counts_in_order(point, pool, workers)) as chunks:
        for done, counts in enumerate(chunks, start=1):
            totals = list(map(Counts.plus, totals, counts))
            met = rule.share_met(totals[-1])
            reason = "min_errors" if met >= 1 else "max_bits" if done == point.chunks else ""
            yield Tally(totals, min(1, max(met, point.start(done) / point.max_bits)), reason)
            if reason:
                return


def _curve(tap: Tap, index: int, points: Sequence[Point], tallies: Sequence[Tally]) -> Curve:
    rows = [tally.counts[index] for tally in tallies]
    counts = {name: np.array([getattr(row, name) for row in rows]) for name in COUNTS}
    ber_low, ber_high = np.transpose([interval(r.bit_errors, r.bits, r.groups, r.bit_error_squares) for r in rows])
    fer_low, fer_high = np.transpose(
        [interval(r.frame_errors, r.frames, r.groups, r.frame_error_squares) for r in rows]
    )
    return Curve(
        x=np.array([point.value for point in points]),
        axis=points[0].axis,
        ber=counts["bit_errors"] / counts["bits"],
        ber_low=ber_low,
        ber_high=ber_high,
        fer=counts["frame_errors"] / counts["frames"],
        fer_low=fer_low,
        fer_high=fer_high,
        stop_reasons=tuple(tally.stop_reason for tally in tallies),
        seed=points[0].seed,
        meter=tap.name,
        unit=tap.meter.unit,
        note=f"Compared with the output of {points[0].chain.blocks[tap.sent - 1].label}." if tap.sent > 1 else "",
        **counts,  # type: ignore[arg-type]
    )
