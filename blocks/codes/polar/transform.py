"""The polar transform."""

import numpy as np

from blocks.compiled.kernel import kernel
from blocks.core.signals import Array


def transform(rows: Array) -> Array:
    """Each row times F⊗m, which is its own inverse. An item may hold a bit of each of several words."""
    return _transformed(rows, np.arange(rows.shape[1], dtype=np.uint32), rows.shape[1])


def placed_and_transformed(payloads: Array, is_frozen: Array) -> Array:
    """The same for rows that leave out the frozen inputs."""
    return _transformed(payloads, np.flatnonzero(~is_frozen).astype(np.uint32), len(is_frozen))


@kernel
def _transformed(rows: Array, places: Array, n: int) -> Array:
    words = np.zeros((len(rows), max(n, 8)), rows.dtype)
    for index in range(len(rows)):
        row, word = rows[index], words[index]
        for j in range(len(places)):
            word[places[j]] = row[j]
        _butterflies(word.view(np.uint64), 8 * rows.itemsize)
    return words if n >= 8 else words[:, :n].copy()


@kernel
def _butterflies(word: Array, item_bits: int) -> None:
    """For runs of each length, every second one is added to the one before it. A short run is part of 64 bits."""
    for span, mask in ((8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0x00000000FFFFFFFF)):
        for i in range(len(word) if span >= item_bits else 0):
            word[i] ^= word[i] >> np.uint64(span) & np.uint64(mask)
    run = 1
    while run < len(word):
        for start in range(0, len(word), 2 * run):
            for i in range(np.uint64(start), np.uint64(start + run)):
                word[i] ^= word[i + np.uint64(run)]
        run *= 2
