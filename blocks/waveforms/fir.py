"""Finite impulse response (FIR) filters on rows of real or complex samples. Beyond its ends, a row is 0."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, complex_total, load, spread
from blocks.compiled.tiles import as_pairs
from blocks.core.signals import Array, frozen

#: With more taps than this, the FFT is quicker.
_MANY_TAPS = 1024
#: The numbers that a filter gives at a time: eight independent sums keep the processor busy.
_STRETCH = 8 * LANES

#: An Interpolator as kernels take it: its filters with each tap twice, for both parts of a sample; `first`; `lowest`.
Bank = tuple[Array, int, float]


def correlated(x: Array, taps: Array, first: Array | int, count: int) -> Array:
    """y[m] = Σ taps[i] · x[first + m + i], for m up to `count`. Each row may have its own taps and its own `first`."""
    if np.iscomplexobj(taps):
        return correlated(x, taps.real, first, count) + 1j * correlated(x, taps.imag, first, count)
    if taps.ndim == 1 and len(taps) > _MANY_TAPS:
        from scipy.signal import oaconvolve

        full = oaconvolve(x, taps[None, ::-1].astype(np.float32), axes=1)
        return correlated(full, np.ones(1), first + len(taps) - 1, count)
    width = 2 if np.iscomplexobj(x) else 1
    numbers = as_pairs(x) if width == 2 else frozen(np.ascontiguousarray(x, np.float32))
    each = np.full((len(x), taps.shape[-1]), taps, np.float32)
    y = np.empty((len(x), count * width), np.float32)
    _correlate(numbers, each, np.full(len(x), first * width), width, y)
    return y.view(np.complex64) if width == 2 else y


@kernel
def _correlate(x: Array, taps: Array, firsts: Array, width: int, y: Array) -> None:
    """An item is `width` numbers. Taps that lie a whole vector apart share their loads."""
    length = taps.shape[1]
    apart, reach = LANES // width, _STRETCH + length * width
    edge, sums = np.empty(reach, np.float32), np.empty(_STRETCH, np.float32)
    for row in range(len(y)):
        samples, weights, given = x[row], taps[row], y[row]
        for done in range(0, len(given), _STRETCH):
            start = firsts[row] + done
            is_inside = 0 <= start <= len(samples) - reach
            if not is_inside:
                edge[:] = 0
                there, place = samples[max(start, 0) : max(start + reach, 0)], edge[max(-start, 0) :]
                for i in range(len(there)):
                    place[i] = there[i]
            source = samples[start:] if is_inside else edge
            s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = spread(0)
            for phase in range(min(apart, length)):
                at = phase * width
                a, b, c = load(source, at), load(source, at + LANES), load(source, at + 2 * LANES)
                d, e = load(source, at + 3 * LANES), load(source, at + 4 * LANES)
                f, g = load(source, at + 5 * LANES), load(source, at + 6 * LANES)
                i = phase
                while i < length:
                    h, tap = load(source, i * width + 7 * LANES), spread(weights[np.uint64(i)])
                    s0, s1, s2, s3 = s0 + tap * a, s1 + tap * b, s2 + tap * c, s3 + tap * d
                    s4, s5, s6, s7 = s4 + tap * e, s5 + tap * f, s6 + tap * g, s7 + tap * h
                    a, b, c, d, e, f, g = b, c, d, e, f, g, h
                    i += apart
            is_whole = done + _STRETCH <= len(given)
            target = given[done:] if is_whole else sums
            target[0], target[LANES], target[2 * LANES], target[3 * LANES] = s0, s1, s2, s3
            target[4 * LANES], target[5 * LANES], target[6 * LANES], target[7 * LANES] = s4, s5, s6, s7
            if not is_whole:
                for i in range(len(given) - done):
                    given[done + i] = sums[i]


class Interpolator:
    """A polyphase interpolator: a filter for each of many places between two samples.

    Args:
        filters: Indexed [phase, tap]. The phases lie evenly from `lowest` to `lowest` + 1 samples after some sample.
        first: Where the first tap lies, from that sample.
        lowest: −1/2 for an odd number of taps, and 0 for an even one.
    """

    def __init__(self, filters: Array, first: int, lowest: float) -> None:
        self.filters, self.first, self.lowest = frozen(np.ascontiguousarray(filters, np.float32)), first, lowest
        whole_vectors = np.pad(self.filters, ((0, 0), (0, -filters.shape[1] % (LANES // 2))))
        self.bank: Bank = frozen(whole_vectors.repeat(2, axis=1)), first, lowest

    def at(self, x: Array, positions: Array) -> Array:
        """Each row of x at its own row of positions."""
        y = np.empty(positions.shape, np.complex64)
        _interpolate(as_pairs(x), frozen(np.ascontiguousarray(positions, float)), self.bank, y)
        return y if np.iscomplexobj(x) else y.real.copy()

    def shifted(self, x: Array, starts: Array, count: int) -> Array:
        """Each row of x at `count` positions, one sample apart from its own start. One filter then serves the row."""
        nearest = np.floor(starts - self.lowest)
        phases = ((starts - self.lowest - nearest) * (len(self.filters) - 1) + 0.5).astype(int)
        return correlated(x, self.filters[phases], nearest.astype(int) + self.first, count)


@kernel
def _interpolate(pairs: Array, positions: Array, bank: Bank, y: Array) -> None:
    paired, first, lowest = bank
    size = paired.shape[1]
    for row in range(len(y)):
        for m in range(y.shape[1]):
            start, phase = placed(positions[row, m], len(paired), first, lowest)
            if 0 <= start <= pairs.shape[1] - size:
                sums, i = load(pairs, row, start) * load(paired, phase, 0), LANES
                while i < size:
                    sums, i = sums + load(pairs, row, start + i) * load(paired, phase, i), i + LANES
                y[row, m] = complex_total(sums)
            else:
                y[row, m] = 0
                for i in range(max(0, -start), min(size, pairs.shape[1] - start), 2):
                    y[row, m] += paired[phase, i] * complex(pairs[row, start + i], pairs[row, start + i + 1])


@kernel
def placed(position: float, phases: int, first: int, lowest: float) -> tuple[int, int]:
    """For a position in a row of pairs: the number that meets the first tap, and which filter of the bank to use."""
    sample = np.floor(position - lowest)
    return 2 * (int(sample) + first), int((position - lowest - sample) * (phases - 1) + 0.5)
