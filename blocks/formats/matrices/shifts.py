"""The base matrix of a quasi-cyclic code: a table of shifts, with or without a header, or a list of edges."""

from typing import Any

import numpy as np

from blocks.codes.ldpc.construction import lifted
from blocks.codes.sparse.matrix import Sparse, require_size
from blocks.core.errors import warn
from blocks.core.signals import Array
from blocks.formats.matrices.edges import read_edges
from blocks.formats.matrices.meanings import require_shape
from blocks.formats.matrices.rows import Line, Shape, header


def lift(shifts: Any, lifting: int) -> Sparse:
    H = lifted(shifts, lifting)
    if (greatest := int(np.max(shifts))) >= lifting:
        warn(f"the table has shifts up to {greatest}, which were taken modulo lifting={lifting}")
    return H


def stored_shifts(array: Any, lifting: int, shape: Shape | None) -> Any:
    """The base matrix, from an array that NumPy or SciPy has read."""
    if hasattr(array, "toarray"):
        raise ValueError("lifting= needs a full table of shifts, with −1 for a zero block, not a sparse matrix")
    if array.ndim != 2 or not array.size or array.dtype.kind not in "iuf":
        return array  # for `lifted` to judge
    require_size("H", (len(array), array.shape[1] * lifting), array.size)
    lines = [Line(number, list(map(str, row))) for number, row in enumerate(array.tolist(), start=1)]
    return read_shifts(lines, lifting, shape)


def read_shifts(lines: list[Line], lifting: int, shape: Shape | None) -> Array:
    """A base matrix is wider than it is tall, so more lines than numbers in a line are a list of edges."""
    table = [line.integers() for line in lines]
    written = len(table), max(map(len, table))
    is_tall = written[0] > written[1]
    if shape != written and all(min(row[:2]) >= 0 for row in table if len(row) > 2):
        try:
            listed = read_edges(lines[_states_size(table, lifting) :], lifting, shape)
        except ValueError as error:
            if is_tall:
                advice = f". If it is a table of shifts, give shape={written}" * (len(set(map(len, table))) == 1)
                raise type(error)(f"as a list of row, column and shift, {error}{advice}") from None
        else:
            if is_tall or shape or len(set(map(len, table))) > 1:
                return listed
            if len(listed) > 1:
                warn(
                    f"the matrix was read as a table of shifts, which is in doubt. Give shape={written} to confirm "
                    f"that, or shape={listed.shape} to read it as a list of row, column and shift"
                )
    for line, row in zip(lines, table, strict=True):
        if len(row) != len(table[0]):
            raise line.fault(f"it has {len(row)} shifts, and line {lines[0].number} has {len(table[0])}")
        if wrong := [value for value in row if not -1 <= value <= 2**31]:
            raise line.fault(f"a shift must be −1 or more, not {wrong[0]}")
    return np.array(table)


def _states_size(table: list[list[int]], lifting: int) -> bool:
    """Whether a list starts with its numbers of rows and columns, and perhaps its length or the lifting."""
    first, *edges = table
    if not edges or min(map(len, edges)) < 2 or first[2:] not in ([], [len(edges)], [lifting]):
        return False
    return sorted(first[:2]) == sorted(len({edge[axis] for edge in edges}) for axis in (0, 1))


def states_lifting(lines: list[Line], suffix: str, lifting: int) -> bool:
    """Whether the first line is the header of a .qc file, which must then agree with `lifting`."""
    if len(lines[0].cells) != 3 or len(lines) == 1:
        return False
    columns, rows, size = lines[0].integers()
    fits = columns == len(lines[1].cells) and len(lines) - rows in (1, 2)
    is_header = fits and (columns != 3 or size == lifting or suffix == ".qc")
    if is_header and size != lifting:
        raise lines[0].fault(f"it gives a lifting of {size}, not lifting={lifting}")
    return is_header


def read_quasi_cyclic(lines: list[Line], shape: Shape | None) -> tuple[Sparse, Array | None]:
    """Columns, rows and lifting size, then the shifts, then perhaps 1 for each block column that is sent."""
    columns, rows, size = header(lines[0], 3, "the numbers of columns and of rows, and the lifting size")
    require_shape(shape, (rows, columns))
    require_size("H", (rows * size, columns * size), place=f"line {lines[0].number}: ")
    if len(lines) - 1 not in (rows, rows + 1):
        raise lines[-1].fault(f"the header promises {rows} rows of shifts, and there are {len(lines) - 1}")
    table = [line.integers() for line in lines[1:]]
    for index, (line, row) in enumerate(zip(lines[1:], table, strict=True)):
        if len(row) != columns:
            raise line.fault(f"it has {len(row)} entries, and the header promises {columns}")
        low, high = (-1, 2**31) if index < rows else (0, 1)
        if wrong := [value for value in row if not low <= value <= high]:
            rule = "a shift must be −1 or more" if index < rows else "the row after the shifts must be 0 or 1"
            raise line.fault(f"{rule}, not {wrong[0]}")
    return lifted(table[:rows], size), np.repeat(table[rows], size) if len(table) > rows else None
