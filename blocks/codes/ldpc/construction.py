"""Parity-check matrices to build LDPC codes from."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.codes.sparse.matrix import Sparse, is_long, require_size, with_ones_at
from blocks.core.arguments import show, whole_number, within_limit
from blocks.core.signals import Array, numbers

MAX_SEARCH_STEPS = 2**28
GROUP = 360  # the message bits that share a row of DVB's tables
#: The lifting sizes of 3GPP TS 38.212. Each of its eight sets is one of these numbers times the powers of two.
NR_LIFTINGS = sorted(size for first in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8) if (size := first << j) <= 384)
_ATTEMPTS, _SWAPS = 20, 300


def lifted(base: ArrayLike, size: int) -> Sparse:
    """Each shift s becomes an identity of `size`, rotated s places to the right, and each −1 a block of zeros."""
    shifts, size = numbers(base, "base"), whole_number("lifting", size)
    if shifts.ndim != 2 or not shifts.size:
        raise ValueError(f"base must be a matrix of shifts, not of shape {shifts.shape}")
    shape, (rows, columns) = (len(shifts) * size, shifts.shape[1] * size), np.nonzero(shifts != -1)
    require_size("H", shape, len(rows) * size)
    rotations = [whole_number(f"base[{i}, {j}]", shifts[i, j], -1) % size for i, j in zip(rows, columns, strict=True)]
    steps = np.arange(size)[:, None]
    return with_ones_at(rows * size + steps, columns * size + (steps + np.array(rotations, int)) % size, shape)


def nr_set_index(lifting: int) -> int:
    if lifting not in NR_LIFTINGS:
        raise ValueError(
            "its 8 shifts are for 5G's sets, so lifting must be 2, 3, 5, 7, 9, 11, 13 or 15 times a power of two, up "
            f"to 384, not {lifting}"
        )
    return lifting // (lifting & -lifting) // 2


def accumulated(rows: Iterable[Iterable[int]], n: int) -> Sparse:
    """Bit j of a group joins the checks x + j·(n − k)/360, for each x in its row. Parity bit i joins i and i + 1."""
    table = [_listed(f"rows[{i}]", row, "address") for i, row in enumerate(_listed("rows", rows, "row of addresses"))]
    n, k = whole_number("n", n), GROUP * len(table)
    if n <= k or n % GROUP:
        raise ValueError(f"n must be a multiple of {GROUP} above k = {GROUP} × {len(table)} rows = {k}, not {n}")
    m = n - k
    require_size("H", (m, n), GROUP * sum(map(len, table)) + 2 * m - 1)
    for i, row in enumerate(table):
        row[:] = (
            whole_number(f"rows[{i}][{j}], an address among n − k checks,", x, 0, m - 1) for j, x in enumerate(row)
        )
        if len(set(row)) < len(row):
            raise ValueError(f"rows[{i}] must hold different addresses, but it repeats {max(row, key=row.count)}")
    groups, steps = np.repeat(np.arange(len(table)), list(map(len, table))), np.arange(GROUP)[:, None]
    checks, bits, stairs = (np.concatenate(table) + steps * (m // GROUP)) % m, groups * GROUP + steps, np.arange(m)
    return with_ones_at(
        np.r_[checks.ravel(), stairs, stairs[1:]], np.r_[bits.ravel(), k + stairs, k + stairs[:-1]], (m, n)
    )


def _listed(name: str, items: Any, item: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not np.iterable(items):
        raise TypeError(f"{name} must be a list with each {item} as an item, not {show(items)}")
    if not (listed := list(items)):
        raise ValueError(f"{name} must hold at least one {item}, not none")
    return listed


def regular(n: int, column_weight: int, row_weight: int, seed: int) -> Sparse:
    """A random matrix with these weights, in which no two columns share two rows."""
    n, column_weight = whole_number("n", n, 2), whole_number("column_weight", column_weight, 2, 32)
    row_weight = whole_number("row_weight", row_weight, column_weight + 1, 1024)
    rows, rest = divmod(n * column_weight, row_weight)
    if rest:
        raise ValueError(f"n·column_weight must be a multiple of row_weight={row_weight}, not {n * column_weight}")
    require_size("H", (rows, n), n * column_weight)
    if is_long((rows, n)):
        within_limit("n·column_weight²·row_weight", n * column_weight**2 * row_weight, MAX_SEARCH_STEPS)
    stream = np.random.SFC64(whole_number("seed", seed, 0))  # NumPy keeps the raw stream the same in every version
    is_possible = rows > row_weight * (column_weight - 1)
    for _ in range(_ATTEMPTS * is_possible):
        if (columns := _deal(n, rows, column_weight, row_weight, stream)) is not None:
            return with_ones_at(columns, np.arange(n)[:, None], (rows, n))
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
