"""Parity-check matrices to build LDPC codes from."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.matrices import MAX_MATRIX_ENTRIES
from blocks.core.arguments import whole_number, within_limit
from blocks.core.signals import Array, numbers

_ATTEMPTS, _SWAPS = 20, 300


def lifted(base: ArrayLike, size: int) -> Array:
    """Each shift s becomes an identity of `size`, turned s places to the right, and each −1 a block of zeros."""
    shifts, size = numbers(base, "base"), whole_number("lifting", size)
    if shifts.ndim != 2 or not shifts.size:
        raise ValueError(f"base must be a matrix of shifts, not of shape {shifts.shape}")
    within_limit("the number of entries in H", shifts.size * size**2, MAX_MATRIX_ENTRIES)
    H, steps = np.zeros((len(shifts), size, shifts.shape[1], size), np.uint8), np.arange(size)
    for (row, column), shift in np.ndenumerate(shifts):
        if whole_number(f"base[{row}, {column}]", shift, -1) >= 0:
            H[row, steps, column, (steps + int(shift)) % size] = 1
    return H.reshape(len(shifts) * size, -1)


def regular(n: int, column_weight: int, row_weight: int, seed: int) -> Array:
    """A random matrix with these weights, in which no two columns share two rows."""
    n, column_weight = whole_number("n", n, 2), whole_number("column_weight", column_weight, 2, 32)
    row_weight = whole_number("row_weight", row_weight, column_weight + 1, 1024)
    rows, rest = divmod(n * column_weight, row_weight)
    if rest:
        raise ValueError(f"n·column_weight must be a multiple of row_weight={row_weight}, not {n * column_weight}")
    within_limit("the number of entries in H", n * rows, MAX_MATRIX_ENTRIES)
    stream = np.random.SFC64(whole_number("seed", seed, 0))  # NumPy keeps the raw stream the same in every version
    is_possible = rows > row_weight * (column_weight - 1)
    for _ in range(_ATTEMPTS * is_possible):
        if (columns := _deal(n, rows, column_weight, row_weight, stream)) is not None:
            H = np.zeros((rows, n), np.uint8)
            H[columns, np.arange(n)[:, None]] = 1
            return H
    raise ValueError(f"n={n} is too short to find weights {column_weight} and {row_weight} with no 4-cycle: raise it")


def _deal(n: int, rows: int, column_weight: int, row_weight: int, stream: np.random.SFC64) -> Array | None:
    """Deal the rows' places out to the columns, then trade the ones that close a 4-cycle for ones that do not."""
    places = np.argsort(stream.random_raw(n * column_weight), kind="stable") // row_weight
    columns: list[list[int]] = places.reshape(n, column_weight).tolist()
    members: list[list[int]] = [[] for _ in range(rows)]
    for column, own in enumerate(columns):
        for row in own:
            members[row].append(column)

    def clashes(column: int, slot: int) -> bool:
        row, others = columns[column][slot], columns[column][:slot] + columns[column][slot + 1 :]
        return row in others or any(x in others for near in members[row] if near != column for x in columns[near])

    def trade(a: int, i: int, b: int, j: int) -> None:
        for column, old, new in ((a, columns[a][i], columns[b][j]), (b, columns[b][j], columns[a][i])):
            members[old].remove(column)
            members[new].append(column)
        columns[a][i], columns[b][j] = columns[b][j], columns[a][i]

    for a, i in np.ndindex(n, column_weight):
        if not clashes(a, i):
            continue
        for draw in stream.random_raw(_SWAPS).tolist():
            b, j = divmod(draw % (n * column_weight), column_weight)
            trade(a, i, b, j)
            if not (clashes(a, i) or clashes(b, j)):
                break
            trade(a, i, b, j)
        else:
            return None
    return np.array(columns)
