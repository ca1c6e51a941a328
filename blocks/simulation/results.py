"""Turns a sweep's counts into curves."""

from collections.abc import Sequence

import numpy as np

from blocks.core.chain import Tap
from blocks.core.curve import COUNTS, Curve
from blocks.core.meter import Counts
from blocks.simulation.chunks import Point
from blocks.simulation.intervals import interval


def curve_of(tap: Tap, points: Sequence[Point], rows: Sequence[Counts], stop_reasons: Sequence[str]) -> Curve:
    """A point that never ran gets NaN, not zero."""
    ber, ber_low, ber_high = np.transpose([_rate(r.bit_errors, r.bits, r.groups, r.bit_error_squares) for r in rows])
    fer, fer_low, fer_high = np.transpose(
        [_rate(r.frame_errors, r.frames, r.groups, r.frame_error_squares) for r in rows]
    )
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
        note=f"Compared with the output of {points[0].chain.blocks[tap.sent - 1].label}." if tap.sent > 1 else "",
        **{name: np.array([getattr(row, name) for row in rows]) for name in COUNTS},  # type: ignore[arg-type]
    )


def _rate(errors: int, trials: int, groups: int, squares: int) -> tuple[float, float, float]:
    return (errors / trials, *interval(errors, trials, groups, squares)) if trials else (np.nan, np.nan, np.nan)
