"""Equalises any known channel, by solving its normal equations over one window of the pass at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocks.channels.awgn import add_gaussian
from blocks.core.arguments import within_limit
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen
from blocks.receivers import banded
from blocks.receivers.feedback import decide_successively
from blocks.receivers.reception import Reception

#: The work for each symbol grows as the square of this.
MAX_BAND = 256
_WINDOW = 2**12


class _Window(NamedTuple):
    """Some channel uses of a period. Each unknown symbol has a place in the equations.

    Attributes:
        observed: The uses of y that the window reads.
        places: For each of those uses and each path, the place of the symbol that arrives.
        uses: The uses of x that the window estimates.
        answers: The places of those uses.
    """

    observed: Array
    places: Array
    uses: slice
    answers: Array


def require_narrow(mixing: Mixing) -> None:
    band = (mixing.spread + 1) * mixing.transmit
    within_limit(
        "the impulse response's length in symbols, times the transmit antennas, for this equaliser", band, MAX_BAND
    )


def by_windows(
    reception: Reception, prior: float, points: Array | None = None, rng: np.random.Generator | None = None
) -> tuple[Array, Array]:
    """Linear estimates or, given the `points` to decide among, those of decision feedback.

    Args:
        rng: For zero forcing. Time-varying taps can make the channel matrix almost singular. The noise should then be
            enhanced without bound, but the regularisation would suppress it. So the regularisation gets noise too, as
            one more path 120 dB down would: the enhancement stops there, and the variances stay exact.
    """
    mixing, y = reception.mixing, frozen(reception.y.astype(np.complex64, copy=False))
    require_narrow(mixing)
    antennas, period = mixing.transmit, reception.period if mixing.delays != (0,) else len(y)
    estimates, variances = np.empty((len(y), antennas), np.complex64), np.empty((len(y), antennas), np.float32)
    # With a priori variances, the unknowns are the symbols over their standard deviations, whose variance is 1 again.
    deviations = None if reception.variances is None else np.sqrt(reception.variances)
    for window in _windows(mixing, period, points is not None):
        band = (int(np.ptp(window.places, axis=1).max()) + 1) * antennas
        for start in range(0, len(y), period):
            factor, matched = banded.normal_equations(
                y, reception.weights, mixing.taps, start + window.observed, window.places, band, prior
            )
            if deviations is not None:
                scales = np.ones((len(matched) // antennas, antennas))
                scales[window.places] = deviations[start + np.subtract.outer(window.observed, mixing.delays) % period]
                banded.rescale(factor, matched, scales.reshape(-1), prior)
            if rng and mixing.spread:
                zeros = np.zeros(len(matched), reception.y.dtype)
                matched += add_gaussian(zeros, 1 if reception.is_real else 0.5**0.5, rng) * np.sqrt(prior)
            pivots = banded.factorize(factor, matched, prior)
            skews = np.zeros(len(pivots))
            if reception.is_skew and prior == 1:
                skews = banded.skews(factor, pivots, points is None)
            if points is None:
                found = banded.solve(factor, pivots, matched, skews, prior)
            else:
                found = decide_successively(
                    factor, pivots, matched, skews, points, reception.is_real, reception.is_skew
                )
            for whole, part in zip((estimates, variances), found, strict=True):
                whole[start : start + period][window.uses] = part.reshape(-1, antennas)[window.answers]
    return (estimates, variances) if deviations is None else (estimates * deviations, variances * deviations**2)


def _windows(mixing: Mixing, period: int, feeds_back: bool) -> Iterator[_Window]:
    delays, spread = np.array(mixing.delays), mixing.spread
    # A window reaches beyond its own uses at both ends, round the period if need be, until its edges do not matter.
    margin = min(32 + 8 * spread, spread + max(2 * period, 32)) if feeds_back else 512 + 16 * spread
    margin *= spread > 0
    size = max(_WINDOW // mixing.transmit, 4 * margin)
    if spread and period <= size and not feeds_back:
        # In the order 0, last, 1, last but one, ... neighbours on a circle stay close, so it is solved whole.
        uses = np.arange(period)
        folded = np.minimum(2 * uses, 2 * (period - uses) - 1)
        yield _Window(uses, folded[(uses[:, None] - delays) % period], slice(None), folded)
        return
    for first in range(0, period, size):
        last = min(first + size, period) - 1
        observed = np.arange(first - margin + delays[-1], last + margin + delays[0] + 1)
        # The last place is solved first, so the places run against time.
        places = last + margin - (observed[:, None] - delays)
        yield _Window(observed % period, places, slice(first, last + 1), last + margin - np.arange(first, last + 1))
