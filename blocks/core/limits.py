"""How low the BER of a point with no errors is known to be.

The counts bound the FER. The strict bound on the BER then lets a failed frame have every bit wrong, which for long
frames is decades too high. The points nearby show how many bits a failed frame really has wrong.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from blocks.core.signals import Array

if TYPE_CHECKING:
    from blocks.core.curve import Curve

#: How often the truth may lie above a limit: one tail of a 95% interval.
_TAIL = 0.025
#: Neighbours are taken, nearest first, until they hold so many failed frames.
_ENOUGH_FAILURES = 10
#: An assumption is only worth making if it lowers the limit by this factor.
_WORTHWHILE = 3

ASSUMPTION = "limit assumes"
_ASSUMED = (
    "Where no error was seen, the BER's limit assumes that a frame would fail no worse than at the nearest points "
    "with errors. The 95% interval ends at the strict bound, which assumes nothing."
)
_UNAIDED = (
    "Where a curve has too few errors to show how badly a frame fails, "
    "the BER's limit is the strict bound, which lets all its bits be wrong."
)


def assumed_shares(curve: Curve) -> Array:
    """The share of a failed frame's bits that each point's limit takes to be wrong, or NaN if it assumes nothing."""
    shares = np.full(len(curve.x), np.nan)
    witnesses = np.flatnonzero((curve.bit_errors > 0) & (curve.frame_errors > 0) & (curve.frames > 0))
    for point in np.flatnonzero(_clean(curve)) if len(witnesses) else ():
        distances = np.abs(curve.x[witnesses] - curve.x[point])
        order = np.argsort(distances)
        last = int(np.searchsorted(np.cumsum(curve.frame_errors[witnesses[order]]), _ENOUGH_FAILURES))
        near = witnesses[distances <= distances[order[min(last, len(order) - 1)]]]
        failed_bits = curve.frame_errors[near] / curve.frames[near] * curve.bits[near]
        if not failed_bits.all():
            continue
        share = curve.bit_errors[near].sum() / failed_bits.sum() * _margin(curve.frame_errors[near].sum())
        if _WORTHWHILE * share * curve.fer_high[point] <= curve.ber_high[point]:
            shares[point] = share
    return shares


def assumptions(curve: Curve) -> list[str]:
    """A table's cell for each point."""
    errors = assumed_shares(curve) * curve.bits / np.maximum(curve.frames, 1)
    texts = (f"{each:.1f}" if each < 100 else f"{each:,.0f}" for each in errors)
    return ["-" if text == "nan" else f"{text} errors a failed {curve.unit}" for text in texts]


def explanation(curve: Curve) -> str:
    """What to say under the table."""
    if not np.isnan(assumed_shares(curve)).all():
        return _ASSUMED.replace("frame", curve.unit)
    is_loose = _clean(curve) & (curve.bits > _WORTHWHILE * curve.frames)
    return (
        _UNAIDED.replace("frame", curve.unit) if is_loose.any() and curve.frame_errors.sum() < _ENOUGH_FAILURES else ""
    )


def _clean(curve: Curve) -> Array:
    return curve.upper_limit & (curve.frames > 0) & (curve.frame_errors == 0)


def _margin(failures: int) -> float:
    """The mean of a few bursts may be too low. This keeps the limit's confidence if their sizes are exponential.

    >>> [round(_margin(failures), 2) for failures in (1, 10, 100)]
    [10.57, 1.21, 1.02]
    """
    exponent = -np.log(_TAIL) / failures
    return float(np.expm1(exponent) / exponent)
