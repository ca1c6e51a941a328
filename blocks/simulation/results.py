"""Turns a sweep's counts into curves."""

from collections.abc import Sequence

import numpy as np

from blocks.core.chain import Tap
from blocks.core.curve import COUNTS, Curve
from blocks.core.meter import Counts
from blocks.simulation.chunks import Point
from blocks.simulation.intervals import FEW_GROUPS, groups_in_error, interval, skewed_interval
from blocks.simulation.memory import overlap


def curve_of(
    tap: Tap, has_memory: bool, points: Sequence[Point], rows: Sequence[Counts], stop_reasons: Sequence[str]
) -> Curve:
    """A point that never ran gets NaN, not zero."""
    chain = points[0].chain

    def rate(errors: int, trials: int, groups: int, squares: int, trial_bits: int) -> tuple[float, float, float]:
        if not trials:
            return np.nan, np.nan, np.nan
        sums = errors, trials, groups, squares
        limits = skewed_interval(*sums, 1 - 0.5**trial_bits, overlap(chain, tap)) if has_memory else interval(*sums)
        return errors / trials, *limits

    ber, ber_low, ber_high = np.transpose([rate(r.bit_errors, r.bits, r.groups, r.bit_error_squares, 1) for r in rows])
    fer, fer_low, fer_high = np.transpose(
        [rate(r.frame_errors, r.frames, r.groups, r.frame_error_squares, tap.meter.frame_size) for r in rows]
    )
    notes = [f"Compared with the output of {chain.blocks[tap.sent - 1].label}."] if tap.sent > 1 else []
    notes += _doubts(points, rows) if has_memory else []
    return Curve(
        x=np.array([point.value for point in points]),
        axis=points[0].axis,
        ber=ber,
        ber_low=ber_low,
        ber_high=ber_high,
        fer=fer,
        fer_low=fer_low,
        fer_high=fer_high,
        stop_reasons=tuple(stop_reasons),
        seed=points[0].seed,
        meter=tap.name,
        unit=tap.meter.unit,
        note=" ".join(notes),
        **{name: np.array([getattr(row, name) for row in rows]) for name in COUNTS},  # type: ignore[arg-type]
    )


def _doubts(points: Sequence[Point], rows: Sequence[Counts]) -> list[str]:
    """Programs look for this sentence in the note, so its words are fixed."""
    values = [
        f"{point.value:g}"
        for point, row in zip(points, rows, strict=True)
        if row.bits and groups_in_error(row.bit_errors, row.bit_error_squares) < FEW_GROUPS
    ]
    if not values:
        return []
    return [
        f"Too few independent groups in error at {points[0].axis} = {', '.join(values)}: "
        "the rates there rest on few fades or bursts, and may be far off. Run more bits."
    ]
