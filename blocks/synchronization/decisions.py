"""What hard decisions say of the level and the noise of derotated symbols. Each row is a burst."""

from typing import NamedTuple

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES, Lanes, load, spread, where
from blocks.compiled.tiles import as_pairs, side_by_side
from blocks.core.signals import Array


class Fit(NamedTuple):
    """The least-squares fit z ≈ c·x̂ of each row to its nearest points: c, and the SNR in dB if they were all right."""

    gain: Array
    snr_db: Array


def fit_to_decisions(z: Array, points: Array, extents: Array) -> Fit:
    """Over the items of each row from `extents[0]` up to `extents[1]`."""
    sums = np.empty((-(-len(z) // LANES), 3, LANES), np.float32)
    _sum_decisions(as_pairs(z), np.ascontiguousarray(extents.T, np.float32), as_pairs(points), sums)
    squares, products, energies = sums.transpose(1, 0, 2).reshape(3, -1)[:, : len(z)].astype(float)
    excess = products / np.maximum(energies, 1e-30)
    gain, distance = np.maximum(1 + excess, 1e-3), (squares - excess * products) / (extents[1] - extents[0])
    return Fit(gain, -10 * np.log10(np.maximum(distance / np.mean(abs(points) ** 2), 1e-10) / gain**2))


def unbiased(fit: Fit, usual: Fit, snrs_db: Array) -> Fit:
    """Wrong decisions hide some of the noise. The `usual` fits, at those true SNRs, tell how much."""
    apparent_db = np.maximum.accumulate(usual.snr_db)
    snr_db = np.maximum(fit.snr_db + np.interp(fit.snr_db, apparent_db, snrs_db - apparent_db), snrs_db[0])
    return Fit(fit.gain / np.interp(snr_db, snrs_db, usual.gain), snr_db)


@kernel
def nearest(i: Lanes, q: Lanes, points: Array) -> tuple[Lanes, Lanes]:
    least, nearest_i, nearest_q = spread(np.inf), spread(0), spread(0)
    for point in range(len(points) // 2):
        a, b = spread(points[2 * point]), spread(points[2 * point + 1])
        distance = (i - a) * (i - a) + (q - b) * (q - b)
        is_nearer = distance < least
        least = where(is_nearer, distance, least)
        nearest_i, nearest_q = where(is_nearer, a, nearest_i), where(is_nearer, b, nearest_q)
    return nearest_i, nearest_q


@kernel
def _sum_decisions(pairs: Array, extents: Array, points: Array, sums: Array) -> None:
    """With d = z − x̂, the sums of |d|², Re(d x̂*) and |x̂|² over each burst."""
    for group in range(len(sums)):
        rows = slice(group * LANES, (group + 1) * LANES)
        z, extent = side_by_side(pairs[rows]), side_by_side(extents[rows])
        begin, end, squares, products, energies = load(extent, 0), load(extent, 1), spread(0), spread(0), spread(0)
        for k in range(len(z) // 2):
            i, q = load(z, 2 * k), load(z, 2 * k + 1)
            a, b = nearest(i, q, points)
            counts = where((begin < spread(k + 1)) & (spread(k) < end), spread(1), spread(0))
            squares = squares + counts * ((i - a) * (i - a) + (q - b) * (q - b))
            products = products + counts * ((i - a) * a + (q - b) * b)
            energies = energies + counts * (a * a + b * b)
        sums[group, 0], sums[group, 1], sums[group, 2] = squares, products, energies
