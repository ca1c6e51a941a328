"""Short FFTs, sixteen side by side. SciPy's, with the copying that they need, would take most of a link's time."""

from functools import cache

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, load, spread
from blocks.compiled.tiles import as_pairs, in_tiles, transpose
from blocks.core.signals import Array, frozen

#: Beyond this size, sixteen transforms do not fit in the cache.
_MAX_IN_LANES = 2**11
_MOST_RUNS = 64


def transform(x: Array, places: Array, picks: Array, size: int, scale: float = 1.0) -> Array:
    """y[j] = scale · Σ x[i] · exp(−2πi · places[i] · picks[j] / size), along the last axis.

    So it is an FFT of values that are put in those places, read at those bins. Negated places make it the inverse.
    If x has more values than there are places, the first ones are left out.

    >>> transform(np.array([9, 1, 1j]), np.array([0, 1]), np.array([0, 1, -1]), 4).round(6) + 0
    array([1.+1.j, 2.+0.j, 0.+0.j])
    """
    places, picks = places % size, picks % size
    if size & (size - 1) or size > _MAX_IN_LANES or x.dtype not in (np.float32, np.complex64):
        return _by_scipy(x[..., x.shape[-1] - len(places) :], places, picks, size, scale)
    rows, (twiddles, reversal) = as_pairs(x).reshape(-1, 2 * x.shape[-1]), tables(size)
    tiles = _in_lanes(in_tiles(rows, 1), reversal[places], picks, twiddles, scale)
    return tiles.view(np.complex64).reshape(-1, len(picks))[: len(rows)].reshape(*x.shape[:-1], len(picks))


@cache
def tables(size: int) -> tuple[Array, Array]:
    """For a power of two: the twiddle factors, and the bit-reversal permutation."""
    indexes, width = np.arange(size), size.bit_length() - 1
    reversal = (indexes[:, None] >> np.arange(width) & 1) @ (1 << np.arange(width)[::-1])
    return frozen(np.exp(-2j * np.pi * indexes / size).astype(np.complex64)), frozen(reversal)


@kernel
def butterflies(x: Array, twiddles: Array) -> None:
    """The radix-2 FFT in place, from bit-reversed order. A row of real parts is followed by its imaginary parts."""
    size, half = len(twiddles), 1
    while half < size:
        step = size // (2 * half)
        for start in range(0, size, 2 * half):
            for k in range(half):
                low, high, twiddle = 2 * (start + k), 2 * (start + k + half), twiddles[np.uint64(k * step)]
                a, b, c, d = load(x, low), load(x, low + 1), load(x, high), load(x, high + 1)
                c, d = c * twiddle.real - d * twiddle.imag, c * twiddle.imag + d * twiddle.real
                x[low], x[low + 1], x[high], x[high + 1] = a + c, b + d, a - c, b - d
        half *= 2


@kernel
def _in_lanes(tiles: Array, places: Array, picks: Array, twiddles: Array, scale: float) -> Array:
    transformed, first = np.empty((len(tiles), LANES, 2 * len(picks)), np.float32), tiles.shape[2] - 2 * len(places)
    given, found = np.empty((1, tiles.shape[2], LANES), np.float32), np.empty((1, 2 * len(picks), LANES), np.float32)
    work = np.empty((2 * len(twiddles), LANES), np.float32)
    for tile in range(len(tiles)):
        transpose(tiles, tile, given, 0)
        for row in range(len(work)):
            work[row] = spread(0)
        for i in range(len(places)):
            for part in range(2):
                row = 2 * places[i] + part
                work[row] = load(work, row) + load(given, 0, first + 2 * i + part) * scale
        butterflies(work, twiddles)
        for j in range(len(picks)):
            for part in range(2):
                found[0, 2 * j + part] = load(work, 2 * picks[j] + part)
        transpose(found, 0, transformed, tile)
    return transformed


def _by_scipy(x: Array, places: Array, picks: Array, size: int, scale: float) -> Array:
    from scipy import fft

    grid = np.zeros((*x.shape[:-1], size), np.result_type(x, np.complex64))
    for values, bins in _runs(places):
        grid[..., bins] += x[..., values] * scale
    grid = fft.fft(grid, overwrite_x=True)
    return np.concatenate([grid[..., bins] for _, bins in _runs(picks)], axis=-1)


def _runs(bins: Array) -> list[tuple[slice, slice | Array]]:
    """Each run of neighbours, up or down, as a slice of the list and one of the FFT. Slices copy far faster."""
    step = 1 if np.sum(np.diff(bins) == 1) >= np.sum(np.diff(bins) == -1) else -1
    starts = [0, *(np.flatnonzero(np.diff(bins) != step) + 1).tolist()]
    if len(starts) > _MOST_RUNS and len(np.unique(bins)) == len(bins):  # as between the pilots of a comb
        return [(slice(None), bins)]
    runs = [(a, b, bins[a] + step * (b - a)) for a, b in zip(starts, [*starts[1:], len(bins)], strict=True)]
    return [(slice(a, b), slice(bins[a], end if end >= 0 else None, step)) for a, b, end in runs]
