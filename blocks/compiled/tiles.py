"""Takes a stream of float32 or complex numbers into the lanes and out of them, a tile at a time."""

import numpy as np

from blocks.compiled import Array
from blocks.compiled.kernel import kernel
from blocks.compiled.lanes import LANES

#: The side of a square that is transposed in the registers.
SQUARE = 8


def as_pairs(values: Array) -> Array:
    """Read-only float32, each real part followed by its imaginary one. Loops over complex numbers do not vectorise."""
    pairs = np.ascontiguousarray(values, np.complex64).view(np.float32)
    pairs.flags.writeable = False
    return pairs


def in_tiles(rows: Array, depth: int) -> Array:
    """Read-only float32 for `transpose`, indexed [tile, lane, number]. A lane has `depth` rows. Spare ones are 0."""
    if spare := -len(rows) % (LANES * depth):
        rows = np.concatenate([rows, np.zeros((spare, rows.shape[1]), rows.dtype)])
    tiles = np.ascontiguousarray(rows, np.float32).reshape(-1, LANES, depth * rows.shape[1])
    tiles.flags.writeable = False
    return tiles


@kernel
def transpose(source: Array, i: int, target: Array, j: int) -> None:
    """target[j] = source[i].T, for float32."""
    _, height, width = source.shape
    for row in range(0, height - SQUARE + 1, SQUARE):
        for column in range(0, width - SQUARE + 1, SQUARE):
            transpose_square(source, i, target, j, row, column)
    if (height | width) % SQUARE:
        for row in range(height):
            for column in range(width - width % SQUARE if row < height - height % SQUARE else 0, width):
                target[j, column, row] = source[i, row, column]


def transpose_square(source: Array, i: int, target: Array, j: int, row: int, column: int) -> None:
    """One square of `transpose`, from that corner. `square_compiler` teaches Numba the same."""
    rows, columns = slice(row, row + SQUARE), slice(column, column + SQUARE)
    target[j, columns, rows] = source[i, rows, columns].T
