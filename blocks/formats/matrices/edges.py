"""A base matrix as a list of its edges: a line for each block that is not zero, with its row, column and shift."""

import numpy as np

from blocks.codes.ldpc.construction import nr_set_index
from blocks.codes.sparse.matrix import require_size
from blocks.core.signals import Array
from blocks.formats.matrices.rows import Line, Shape

_NR_SETS = 8


def read_edges(lines: list[Line], lifting: int, shape: Shape | None = None) -> Array:
    """The base matrix, with −1 for a zero block. Without `shape`, each of its rows and columns must be listed.

    Indexes count from 0, or from 1 if none is 0. Of 5G's eight shifts, that for `lifting` is taken, modulo `lifting`.
    """
    edges = _shifts_by_place(lines)
    places, shifts = np.array(list(edges)), np.array(list(edges.values()))
    first = min(places.min(), 1)
    rows, columns = (places - first).T
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    if shape and height <= shape[0] and width <= shape[1]:
        height, width = shape
    else:
        for what, indexes in ("row", rows), ("column", columns):
            if missing := sorted(set(range(min(indexes.max(), len(edges)))) - set(indexes.tolist())):
                raise ValueError(f"{what} {missing[0] + first} has no block. If that is right, give shape=")
        if height > width:
            raise ValueError(f"it has {height} rows and only {width} columns. Put the row first, or give shape=")
    require_size("H", (height * lifting, width * lifting))
    require_size("the base matrix", (height, width), height * width)
    base = np.full((height, width), -1)
    base[rows, columns] = shifts[:, 0] if shifts.shape[1] == 1 else shifts[:, nr_set_index(lifting)]
    return base if shifts.shape[1] == 1 else np.where(base < 0, -1, base % lifting)


def _shifts_by_place(lines: list[Line]) -> dict[tuple[int, int], list[int]]:
    width = len(lines[0].cells)
    if width - 2 not in (1, _NR_SETS):
        raise lines[0].fault(f"it must hold a row, a column, and 1 or {_NR_SETS} shifts, not {width} numbers")
    short = next((line for line in lines if len(line.cells) == width - 1), None)
    starts = [line.cells[0] for line in lines if len(line.cells) == width]
    # A row's index stands on each of its lines or on the first alone, so that a lost number cannot pass for that.
    widths = (width, width - 1) if short and len(set(starts)) == len(starts) else (width,)
    edges: dict[tuple[int, int], list[int]] = {}
    row = 0
    for line in lines:
        if len(values := line.integers()) not in widths:
            raise line.fault(f"it has {len(values)} numbers, and line {lines[0].number} has {width}")
        row, column, *shifts = values if len(values) == width else [row, *values]
        if min(row, column) < 0 or min(shifts) < -1 or max(values) > 2**31:
            raise line.fault("an index must be from 0, and a shift from −1, to 2^31")
        if (row, column) in edges:
            raise line.fault(f"row {row}, column {column} is listed twice")
        edges[row, column] = shifts
    return edges
